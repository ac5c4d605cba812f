"""A slowdown or a speed reduction, from its request to its removal (05/2003 3.5 and 3.6).

Each signature is of a digest of the line, the slowdown and its configuration, so any change to those voids it.
What trains have been told, and what lies on the ground, change only by steps of their own.
Whether a case passes, or is managed, is never read from what is stored: see `CurrentChecks`.
"""
