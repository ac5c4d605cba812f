"""The staff's procedures, as tables of steps over a case.

Invariants: a step takes a case and returns the next one, or is refused and changes nothing. Nothing here knows of
storage, HTTP or the check. A verdict arrives as a value, together with a digest of what it judged.
"""
