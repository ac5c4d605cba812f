"""Possessions of the line (27/2004 17 to 19, 15/2004 e) and of a station's zones (24/2008 3.2).

Invariant: a step that the interlocking refuses changes neither the case nor the interlocking.
"""
