"""What people do, as pure transitions: a step takes a case and gives the next, or is refused and changes nothing.

Nothing here knows of storage, of HTTP or of the check. A verdict comes as a value, bound to what it judged.
"""
