"""The scenario file.

`inputs` reads it and the files that it names, and checks its form. Once the PIs are known, `file.add_events` resolves
the signals, PIs and trains that its entries name. Opening a register and planning PIs are left to `scmt.api`.
"""
