"""The judgement by rule: the PI table against the regulation and the slowdown.

Invariant: nothing here runs a train or reads the outcome of an emulation. Each `check_` function yields its findings.
"""
