"""A track's speeds and gradients, from those of its sections."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from scmt.files.importers.draft import km_text
from scmt.files.importers.rinf.doubts import TrackNotes
from scmt.files.importers.rinf.runs import Leg
from scmt_messages.text import joined, say


def read_speeds(legs: Sequence[Leg], default_kmh: float, notes: TrackNotes) -> Iterator[tuple[float, float]]:
    """In doubt the higher speed is the safe one, because the check then brings trains to a slowdown faster."""
    for leg in legs:
        stated = sorted(leg.section.speeds_kmh)
        kmh = max(stated, default=default_kmh)
        if len(stated) > 1:
            note = say(
                "all but the highest of the speeds of {section}: {speeds} km/h", section=leg.name, speeds=joined(stated)
            )
            notes.doubt_leg(f"speed {leg.name}", leg, note)
        elif not all(row.get("kmh") for row in leg.section.rows) or not stated:
            note = say("a speed of {section}, which RINF does not give. It has {kmh} km/h", section=leg.name, kmh=kmh)
            notes.doubt_leg(f"speed {leg.name}", leg, note)
        yield leg.first_m, kmh


def read_gradients(legs: Sequence[Leg], notes: TrackNotes) -> list[tuple[float, float]]:
    """Each holds from its km to the next, whichever section lists that.

    No gradient is safe for both directions, so every doubt marks its stretch.
    """
    first_m, last_m = legs[0].first_m, legs[-1].last_m
    stated: dict[float, set[float]] = defaultdict(set)
    for leg in legs:
        for at_m, permille in leg.section.gradients:
            if first_m <= at_m < last_m:
                stated[at_m].add(permille)
    changes_m = [*sorted(stated), last_m]
    for leg in legs:
        _name_misplaced(leg, first_m, changes_m, notes)
    if changes_m[0] > first_m:
        note = say("the gradient from km {first} to {last}, which RINF does not give", **_extent(first_m, changes_m[0]))
        notes.doubt(f"gradient {km_text(first_m)}", first_m, changes_m[0], note)
    gradients = []
    for at_m, next_m in pairwise(changes_m):
        values = sorted(stated[at_m])
        if len(values) > 1:
            note = say(
                "all but the steepest of the gradients at km {km}: {values} ‰",
                km=km_text(at_m),
                values=joined(values, "; "),
            )
            notes.doubt(f"gradient {km_text(at_m)}", at_m, next_m, note)
        gradients.append((at_m, max(values, key=abs)))
    return gradients


def _extent(first_m: float, last_m: float) -> dict[str, str]:
    return {"first": km_text(first_m), "last": km_text(last_m)}


def _name_misplaced(leg: Leg, first_m: float, changes_m: Sequence[float], notes: TrackNotes) -> None:
    """`changes_m` are the places of all the track's gradients, and then its end."""
    listed = list(dict.fromkeys(leg.section.gradients))
    if not listed:
        note = say(
            "the gradient from km {first} to {last}, which RINF does not give", **_extent(leg.first_m, leg.last_m)
        )
        notes.doubt_leg(f"gradient {km_text(leg.first_m)}", leg, note)
    if listed not in (sorted(listed), sorted(listed, reverse=True)):
        notes.imported.assume(say("the gradients, which RINF lists out of order, follow one another by their km"))
    for at_m, permille in sorted(listed):
        if leg.first_m <= at_m <= leg.last_m:
            continue
        km = km_text(at_m) if at_m >= 0 else f"-{km_text(-at_m)}"
        fields = {"permille": permille, "km": km, "section": leg.name}
        if first_m <= at_m < changes_m[-1]:
            note = say(
                "whether {permille} ‰ begins at km {km}, since RINF lists it under {section}, which lies elsewhere. "
                "It is taken to begin there",
                **fields,
            )
            notes.doubt(f"gradient {km}", at_m, changes_m[bisect_right(changes_m, at_m)], note)
        else:
            note = say("{permille} ‰ at km {km}, which is off the line. It may belong anywhere in {section}", **fields)
            notes.doubt_leg(f"gradient {km}", leg, note)
