"""What a train is told of the slowdowns on its way, and where (05/2003 3.5.c and 3.6.b)."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from operations.interlocking.plant import Plant
from operations.procedures.posts import Post, posts_on
from operations.procedures.slowdowns.dossier import Dossier, Kind, Restriction
from railway.clock import format_minute, format_moment
from railway.path import Path
from railway.slowdown import Approach, Slowdown
from scmt_messages.text import Language, Text, say

NOTES = {
    "A": Text("for the whole train", "per tutto il treno"),
    "B": Text("also affects", "interessa anche"),
    "C": Text("contiguous to the next", "contiguo al successivo"),
    "D": Text("each day from", "ogni giorno dalle"),
    "E": Text("each day until", "ogni giorno fino alle"),
    "F": Text("with a stop", "con fermata"),
    "G": Text("piloted", "con pilotaggio"),
    "H": Text("valid from", "valido dal"),
    "I": Text("valid until", "valido fino al"),
}


class Notice(NamedTuple):
    """A row of form M3."""

    name: str
    is_reduction: bool
    after: str | None
    before: str | None
    track: str
    km: str
    movable_to: str | None
    kmh: float
    length_m: int
    notes: dict[str, str]
    managed: bool
    told_directly: bool
    told_at: str | None
    told: Text

    def to_json(self, lang: Language = "en") -> dict[str, Any]:
        return self._asdict() | {"told": self.told.to(lang)}


def is_told_directly(case: Dossier) -> bool:
    return not (case.is_managed and (case.is_signposted or case.kind == Kind.REDUCTION))


def where_told(case: Dossier, place: str | None = None, is_excluded: bool = False) -> Text:
    clause = "05/2003 3.6.b" if case.kind == Kind.REDUCTION else "05/2003 3.5.c"
    if not (is_told_directly(case) or is_excluded):
        return say("Trains are told as usual ({c}).", "Notifica ai treni secondo le norme comuni ({c}).", c=clause)
    why = Text("it has no signs", "non è segnalato sul terreno")
    nearest = Text(
        "at the adjacent staffed place (under CTC, the adjacent PdS)",
        "nella località limitrofa abilitata (con CTC, nel PdS limitrofo)",
    )
    return say(
        "Trains must be told directly {place}, since {why} ({clause}).",
        "Notifica ai treni direttamente {place}, perché {why} ({clause}).",
        place=say("at {a}", "a {a}", a=place) if place else nearest,
        why=why if case.is_managed and not is_excluded else Text("SCMT does not manage it", "non è gestito da SCMT"),
        clause=clause,
    )


def notices(
    in_force: Iterable[tuple[Dossier, Slowdown]],
    plant: Plant,
    path: Path,
    first_m: float,
    last_m: float,
    excluded_m: Sequence[tuple[float, float]],
) -> list[Notice]:
    """In running order. A movable slowdown is listed if any of its range is on the way.

    SCMT does not manage one whose PIs the train may pass while it is excluded.
    """
    met = sorted(
        (
            (approach, case, slowdown)
            for case, slowdown in in_force
            for approach in slowdown.over_its_range().on(path)
            if approach.start_m < last_m and approach.end_m > first_m - plant.rules.longest_train_m
        ),
        key=lambda each: each[0].start_m,
    )
    posts, listed = posts_on(plant, path), []
    for index, (approach, case, slowdown) in enumerate(met):
        behind = [post for post in posts if post.first_m <= approach.start_m]
        teller = next(
            (post.name for post in reversed(behind) if post.in_charge and post.last_m <= approach.start_m), None
        )
        notes = dict(_notes(approach, case.in_force or case.restriction, posts))
        if any(each.start_m - approach.end_m < plant.rules.contiguous_gap_m for each, _, _ in met[index + 1 :]):
            notes["C"] = ""
        first_pi_m = approach.start_m - approach.warning_distance_m(plant.rules) - plant.rules.advance_pi_m
        is_excluded = any(from_m < approach.end_m and first_pi_m < to_m for from_m, to_m in excluded_m)
        listed.append(
            Notice(
                name=slowdown.id,
                is_reduction=case.kind == Kind.REDUCTION,
                after=behind[-1].name if behind else None,
                before=next((post.name for post in posts if post.first_m > approach.end_m), None),
                track=slowdown.track.id,
                km=str(path.km(approach.start_m)),
                movable_to=str(path.km(approach.end_m)) if slowdown.movable else None,
                kmh=slowdown.kmh,
                length_m=round(min(slowdown.end_m - slowdown.begin_m, approach.end_m - approach.start_m)),
                notes=dict(sorted(notes.items())),
                managed=case.is_managed and not is_excluded,
                told_directly=is_told_directly(case) or is_excluded,
                told_at=teller if is_told_directly(case) or is_excluded else None,
                told=where_told(case, teller, is_excluded),
            )
        )
    return listed


def _notes(approach: Approach, restriction: Restriction, posts: Iterable[Post]) -> Iterator[tuple[str, str]]:
    slowdown = approach.slowdown
    if not slowdown.head_only:
        yield "A", ""
    if inside := [post.name for post in posts if post.first_m <= approach.end_m and approach.start_m <= post.last_m]:
        yield "B", ", ".join(inside)
    if slowdown.daily:
        yield from zip("DE", map(format_minute, (slowdown.daily.from_minute, slowdown.daily.to_minute)), strict=True)
    if slowdown.stop:
        yield from ((letter, "") for letter in ("FG" if slowdown.stop.piloted else "F"))
    for letter, moment in (("H", restriction.starts), ("I", restriction.ends)):
        if moment:
            yield letter, format_moment(moment)
