"""Matching a name that a user typed to the names that a line has."""

from collections.abc import Collection


def match_ignoring_case(name: str, known: Collection[str]) -> str:
    """The known name that differs from it only in letter case, if there is just one; or else the name as it is."""
    alike = [candidate for candidate in known if candidate.casefold() == name.casefold()]
    return alike[0] if len(alike) == 1 else name
