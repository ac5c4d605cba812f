"""Lost PIs, and works on equipment (05/2003 4 to 6).

Invariant: the formulas that the regulation prescribes are in Italian, whatever the user's language.
"""
