"""How much a layout has to spare, what it costs trains, and which assumed numbers could change its verdict."""

import math
from dataclasses import dataclass, replace
from typing import Any

from railway.grades import stopping_room_m
from railway.slowdown import Slowdown
from railway.train import Train
from railway.units import to_ms
from scmt.emulator.course import run_in_m
from scmt.emulator.journey import Journey
from scmt.emulator.kernel import StopReason
from scmt.slowdowns.assessment import Assessment, Assessor
from scmt.slowdowns.by_emulation.variants import clocks_s
from scmt.slowdowns.check import CheckResult, Progress
from scmt.slowdowns.sensitivity import VerdictChange, verdict_changes
from scmt_messages.text import Language


@dataclass(frozen=True)
class Margin:
    """What one slowdown's layout has to spare, and which assumed numbers would change its verdict."""

    slowdown: Slowdown
    passes: bool
    worst: Assessment | None
    spare_m: float | None  # None if no train has to slow down for it
    time_lost_s: float | None  # by the train that loses most, on the worst way
    time_lost_by: str | None
    turned_by: tuple[VerdictChange, ...]
    driver_kmh: float | None = None  # the highest peak of the movements that are left to the driver

    def to_json(self, lang: Language = "en") -> dict[str, Any]:
        """The margin as `scmt check --margins --json` prints it.

        Args:
            lang: The language of the movement's name, "en" or "it".

        Returns:
            A dict with the worst train, the km/h and metres to spare, the time lost, and `turned_by`.
        """
        worst = self.worst
        trial = worst.worst if worst else None
        return {
            "slowdown": self.slowdown.id,
            "verdict": "pass" if self.passes else "fail",
            "worst_train": trial.train.name if trial else None,
            "direction": worst.approach.direction.value if worst else None,
            "way": worst.way.to(lang) if worst and worst.way else None,
            "spare_kmh": round(-trial.judgement.excess_kmh, 1) if trial else None,
            "spare_m": None if self.spare_m is None else math.floor(self.spare_m),
            "time_lost_s": None if self.time_lost_s is None else round(self.time_lost_s),
            "time_lost_by": self.time_lost_by,
            "survives": not self.turned_by,
            "turned_by": [change._asdict() for change in self.turned_by],
        }


def margins(result: CheckResult, progress: Progress | None = None) -> list[Margin]:
    """Work out the margins of a checked layout.

    The verdict is found again with each assumed number at each end of its plausible range, one at a time.

    Args:
        result: What `check_pis` returned.
        progress: Called after each of those numbers, with how many are done and how many there are.

    Returns:
        One margin for each slowdown, in their order.
    """
    changes = verdict_changes(result, progress)
    return [_margin(result, slowdown, tuple(changes[slowdown.id])) for slowdown in result.slowdowns]


def spare_margin(result: CheckResult, slowdown: Slowdown) -> Margin:
    """Only what the check has found already: the time lost and the assumed numbers are not tried."""
    passes, judged = slowdown.id not in result.failing, _judged(result, slowdown)
    if not judged:
        return Margin(slowdown, passes, None, None, None, None, ())
    worst = max(judged, key=lambda assessment: assessment.badness)
    spare_m = max(min(assessment.outcome.spare_m for assessment in judged), 0.0)
    driver_kmh = max((each.outcome.peak_kmh for each in judged if each.verdict == "driver_only"), default=None)
    return Margin(slowdown, passes, worst, None if spare_m == math.inf else spare_m, None, None, (), driver_kmh)


def _judged(result: CheckResult, slowdown: Slowdown) -> list[Assessment]:
    return [assessment for assessment in result.assessments_of(slowdown.id) if assessment.worst]


def _margin(result: CheckResult, slowdown: Slowdown, changes: tuple[VerdictChange, ...]) -> Margin:
    margin = replace(spare_margin(result, slowdown), turned_by=changes)
    worst, judged = margin.worst, _judged(result, slowdown)
    if worst is None:
        return margin
    # The time lost is that of the named trains, on a movement from afar if there is one.
    timed = next((assessment for assessment in (worst, *judged) if assessment.movement.origin is None), worst)
    losses = []
    for train in dict.fromkeys(trial.train for trial in timed.outcome.trials if trial.train in result.fleet):
        seconds = _time_lost_s(timed, train, result.assessor)
        if seconds is not None:
            losses.append((seconds, train.name))
    lost_s, lost_by = max(losses, default=(None, None))
    return replace(margin, time_lost_s=lost_s, time_lost_by=lost_by)


def _time_lost_s(assessment: Assessment, train: Train, assessor: Assessor) -> float | None:
    """For a driver who keeps to the permitted speed, until the train has had room to regain the line speed."""
    approach, origin, laid, rules = assessment.approach, assessment.movement.origin, assessment.laid, assessor.rules
    room_m = stopping_room_m(approach.path, approach.start_m, rules)
    regained_m = to_ms(train.max_kmh) ** 2 / (2 * (train.traction_ms2 or rules.traction_ms2))
    end_m = min(approach.cleared_m(train.length_m) + regained_m, approach.path.length_m)
    start_m = origin.first_m if origin else max(approach.start_m - 3 * room_m, 0.0)
    ends_m = start_m - run_in_m(train.length_m, rules), end_m
    times_s = []
    for pis, keys_out in ((laid.pis, laid.keys_out), ((), frozenset[str]())):  # with the slowdown, and without
        course = assessor.emulation.setups.build(assessment.movement.way, ends_m, laid.trackside, pis, keys_out).course
        journey = Journey(course, train, rules, start_m, end_m, clock_s=clocks_s(approach, ())[0])
        journey.run_in()
        journey.keep_to_permitted(from_a_stand=origin is not None)
        if journey.finish() is not StopReason.ARRIVED:
            return None
        times_s.append(float(journey.trace["time_s"][-1]))
    return times_s[0] - times_s[1]
