"""What a train is told of the slowdowns on its way, and where (05/2003 3.5.c and 3.6.b)."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from operations.interlocking.plant import Plant
from operations.procedures.posts import posts_on
from operations.procedures.slowdowns.excluded_pis import usual_first_pi_m
from operations.procedures.slowdowns.slowdown_case import CaseKind, Restriction, SlowdownCase
from railway.clock import format_minute, format_moment
from railway.path import Path
from railway.slowdown import Slowdown
from scmt_messages.text import Language, Sentence, Text, joined, say

NOTES = {  # by their letters on form M3
    "A": say("for the whole train"),
    "B": say("also affects"),
    "C": say("contiguous to the next"),
    "D": say("each day from"),
    "E": say("each day until"),
    "F": say("with a stop"),
    "G": say("piloted"),
    "H": say("valid from"),
    "I": say("valid until"),
}
_AS_USUAL = Sentence("Trains are told as usual ({clause}).")
_UNMANAGED_AT_PLACE = Sentence("Trains must be told directly at {place}, since SCMT does not manage it ({clause}).")
_NO_SIGNS_AT_PLACE = Sentence("Trains must be told directly at {place}, since it has no signs ({clause}).")
_UNMANAGED = Sentence(
    "Trains must be told directly at the adjacent staffed place (under CTC, the adjacent PdS), since SCMT does not "
    "manage it ({clause})."
)
_NO_SIGNS = Sentence(
    "Trains must be told directly at the adjacent staffed place (under CTC, the adjacent PdS), since it has no signs "
    "({clause})."
)


_UNPLACED = Sentence(
    "WARNING: this slowdown is in force ({slowdown}), but cannot be placed on the line. Find out whether the train "
    "meets it."
)


class Notice(NamedTuple):
    """A row of form M3."""

    name: str
    is_reduction: bool
    after: str | None  # the places between which it lies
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
    misfit: Text | None = None  # why it cannot be placed on the line, so that it may or may not be on the way

    def to_json(self, lang: Language = "en") -> dict[str, Any]:
        return self._asdict() | {"told": self.told.to(lang), "misfit": self.misfit.to(lang) if self.misfit else None}


def is_told_directly(case: SlowdownCase) -> bool:
    """Whether trains must be told at the adjacent place, because SCMT or the signs cannot be relied on."""
    lacks_signs = case.kind != CaseKind.REDUCTION and not case.is_signposted
    return lacks_signs or not case.is_managed


def notification_rule(case: SlowdownCase, place: str | None = None, is_excluded: bool = False) -> Text:
    """Where trains must be told of a slowdown, and why. `is_excluded` says that SCMT is excluded there."""
    clause = "05/2003 3.6.b" if case.kind == CaseKind.REDUCTION else "05/2003 3.5.c"
    if is_excluded or not case.is_managed:
        sentence = _UNMANAGED_AT_PLACE if place else _UNMANAGED
    elif is_told_directly(case):
        sentence = _NO_SIGNS_AT_PLACE if place else _NO_SIGNS
    else:
        sentence = _AS_USUAL
    return sentence.fill(place=place, clause=clause)


def notices(
    in_force: Iterable[tuple[SlowdownCase, Slowdown]],
    plant: Plant,
    path: Path,
    first_m: float,
    last_m: float,
    excluded_m: Sequence[tuple[float, float]] = (),
) -> list[Notice]:
    """The slowdowns on a train's way, in running order. A movable one is listed if any of its range is on the way.

    `excluded_m` is where this train runs with SCMT excluded. If it turns off an excluded stretch, that goes farther
    than the cases know.
    """
    met = []
    for case, slowdown in in_force:
        for approach in slowdown.widened_to_range().on(path):
            if approach.start_m < last_m and approach.end_m > first_m - plant.rules.longest_train_m:
                met.append((approach, case, slowdown))
    met.sort(key=lambda meeting: meeting[0].start_m)
    posts = posts_on(plant, path)
    listed = []
    for index, (approach, case, slowdown) in enumerate(met):
        behind = [post for post in posts if post.first_m <= approach.start_m]
        staffed = [post.name for post in behind if post.in_charge and post.last_m <= approach.start_m]
        adjacent_place = staffed[-1] if staffed else None
        restriction = case.in_force or case.restriction
        notes = dict(_notes(restriction))
        inside = [post.name for post in posts if post.first_m <= approach.end_m and approach.start_m <= post.last_m]
        if inside:
            notes["B"] = ", ".join(inside)
        if any(later.start_m - approach.end_m < plant.rules.contiguous_gap_m for later, _, _ in met[index + 1 :]):
            notes["C"] = ""
        first_pi_m = usual_first_pi_m(approach, plant.rules)
        is_excluded = any(from_m < approach.end_m and first_pi_m < to_m for from_m, to_m in excluded_m)
        told_directly = is_told_directly(case) or is_excluded
        listed.append(
            Notice(
                name=slowdown.id,
                is_reduction=case.kind == CaseKind.REDUCTION,
                after=behind[-1].name if behind else None,
                before=next((post.name for post in posts if post.first_m > approach.end_m), None),
                track=slowdown.track.id,
                km=str(path.km(approach.start_m)),
                movable_to=str(path.km(approach.end_m)) if slowdown.movable else None,
                kmh=slowdown.kmh,
                length_m=round(min(slowdown.end_m - slowdown.begin_m, approach.end_m - approach.start_m)),
                notes=dict(sorted(notes.items())),
                managed=case.is_managed and not is_excluded,
                told_directly=told_directly,
                told_at=adjacent_place if told_directly else None,
                told=notification_rule(case, adjacent_place, is_excluded),
            )
        )
    return listed


def unplaced_notice(name: str, case: SlowdownCase, misfit: Text) -> Notice:
    """The row of a slowdown in force that no longer fits its line. Every train of the line gets it."""
    restriction = case.in_force or case.restriction
    entry = restriction.entry
    first_km, last_km = entry.movable or (entry.from_km, None)
    return Notice(
        name=name,
        is_reduction=case.kind == CaseKind.REDUCTION,
        after=None,
        before=None,
        track=entry.track,
        km=str(first_km),
        movable_to=str(last_km) if last_km else None,
        kmh=entry.kmh,
        length_m=round(abs(entry.to_km.figure_m - entry.from_km.figure_m)),
        notes=dict(_notes(restriction)),
        managed=False,
        told_directly=True,
        told_at=None,
        told=joined((_UNPLACED.fill(slowdown=restriction.title), notification_rule(case, is_excluded=True)), " "),
        misfit=misfit,
    )


def _notes(restriction: Restriction) -> Iterator[tuple[str, str]]:
    """Those that do not depend on the line."""
    slowdown = restriction.entry
    if not slowdown.head_only:
        yield "A", ""
    if slowdown.daily:
        yield "D", format_minute(slowdown.daily.from_minute)
        yield "E", format_minute(slowdown.daily.to_minute)
    if slowdown.stop:
        yield "F", ""
        if slowdown.stop.piloted:
            yield "G", ""
    for letter, moment in (("H", restriction.starts), ("I", restriction.ends)):
        if moment:
            yield letter, format_moment(moment)
