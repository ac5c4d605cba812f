"""How much a layout has to spare, what it costs trains, and which assumed numbers could change its verdict."""

import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

from railway.grades import stopping_room_m
from railway.rules import Rules
from railway.slowdown import Slowdown
from railway.track import Block
from railway.train import Train
from railway.units import to_ms
from scmt.emulator.course import run_in_m
from scmt.emulator.journey import Journey
from scmt.emulator.kernel import StopReason
from scmt.slowdowns.assessment import Assessment, Assessor
from scmt.slowdowns.by_emulation.variants import clocks_s
from scmt.slowdowns.check import CheckResult, Progress, check_with
from scmt.slowdowns.trains import EveryTrain
from scmt_messages.text import Language

# The plausible range of each assumed number that a check uses. The ranges are themselves assumed.
PLAUSIBLE_RANGES: dict[str, tuple[float, float]] = {
    "warning_distance_m": (800, 1200),
    "fast_warning_distance_m": (1000, 1500),
    "fast_line_kmh": (90, 130),
    "balise_spacing_m": (2, 3),
    "pi_spacing_m": (15, 25),
    "laying_tolerance_m": (5, 20),
    "line_pi_spacing_m": (500, 2000),
    "cycle_s": (0.05, 0.25),
    "alert_margin_kmh": (1, 5),
    "emergency_margin_kmh": (3, 10),
    "alert_lead_s": (1, 4),
    "permitted_lead_s": (2, 8),
    "creep_kmh": (3, 10),
    "odometry_fixed_m": (2, 10),
    "odometry_percent": (1, 5),
    "unknown_line_kmh": (10, 50),
    "unknown_descent_permille": (25, 50),
    "protection_tolerance_kmh": (0.5, 2),
    "kv": (0.7, 1),
    "braking_speed_step_kmh": (1, 10),
    "traction_ms2": (0.4, 1),
    "bacc_signal_distance_m": (2000, 4000),
    "recalibration_pi_m": (100, 300),
    "early_pi_margin_m": (50, 200),
    "predisposizione_kmh": (30, 60),
    "supero_rosso_kmh": (20, 30),
    "supero_rosso_s": (8, 20),
    "longest_route_m": (1000, 3000),
    "place_reach_m": (200, 600),
    "longest_standing_track_m": (1000, 3000),
    "most_traction_ms2": (0.5, 1.3),
    "stop_window_m": (50, 200),
    "stop_reach_m": (300, 800),
    "contiguous_gap_m": (300, 500),
    "precoded_distance_m": (1000, 1400),
    "precoded_length_m": (500, 2000),
    "movable_step_m": (50, 200),
}


class VerdictChange(NamedTuple):
    """With this rule-book entry at this value, and all else as it is, the slowdown's verdict is the other one."""

    rule: str
    value: float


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

    The whole check is run again with each assumed number at each end of its plausible range, one at a time.

    Args:
        result: What `check_pis` returned.
        progress: Called after each of those checks, with how many are done and how many there are.

    Returns:
        One margin for each slowdown, in their order.
    """
    rule_books = list(_varied_rules(result))
    changes: dict[str, list[VerdictChange]] = defaultdict(list)
    for done, (change, rules) in enumerate(rule_books, start=1):
        assessor = Assessor(result.line, result.slowdowns, result.fleet, rules)
        again = check_with(assessor, result.pis, result.measures, at=result.at, verdict_only=True)
        for slowdown_id in again.failing ^ result.failing:
            changes[slowdown_id].append(change)
        if progress:
            progress(done, len(rule_books))
    return [_margin(result, slowdown, tuple(changes[slowdown.id])) for slowdown in result.slowdowns]


def _margin(result: CheckResult, slowdown: Slowdown, changes: tuple[VerdictChange, ...]) -> Margin:
    passes = slowdown.id not in result.failing
    judged = [assessment for assessment in result.assessments_of(slowdown.id) if assessment.worst]
    if not judged:
        return Margin(slowdown, passes, None, None, None, None, changes)
    worst = max(judged, key=lambda assessment: assessment.badness)
    spare_m = max(min(assessment.outcome.spare_m for assessment in judged), 0.0)
    # The time lost is that of the named trains, on a movement from afar if there is one.
    timed = next((assessment for assessment in (worst, *judged) if assessment.movement.origin is None), worst)
    losses = []
    for train in dict.fromkeys(trial.train for trial in timed.outcome.trials if trial.train in result.fleet):
        seconds = _time_lost_s(timed, train, result.assessor)
        if seconds is not None:
            losses.append((seconds, train.name))
    lost_s, lost_by = max(losses, default=(None, None))
    return Margin(slowdown, passes, worst, None if spare_m == math.inf else spare_m, lost_s, lost_by, changes)


def _varied_rules(result: CheckResult) -> Iterator[tuple[VerdictChange, Rules]]:
    own, without_effect = result.rules.model_dump(), _without_effect(result)
    for name, ends in PLAUSIBLE_RANGES.items():
        for value in ends:
            if name not in without_effect and value != own[name]:
                with suppress(ValueError):  # it may contradict a number that the user has set
                    yield VerdictChange(name, value), Rules.model_validate(own | {name: value})


def _without_effect(result: CheckResult) -> set[str]:
    """The rule-book entries about things that this line and these slowdowns do not have."""
    tracks, slowdowns = result.line.tracks, result.slowdowns
    is_every_train = isinstance(result.fleet, EveryTrain)
    has_origins = any(assessment.movement.origin for assessment in result.assessments)
    has_precoded = any(slowdown.precoded for slowdown in slowdowns) or any(pi.precoded for pi in result.pis)
    present = {
        ("bacc_signal_distance_m",): any(track.block is Block.BACC for track in tracks),
        ("recalibration_pi_m", "early_pi_margin_m"): any(track.signals for track in tracks),
        ("supero_rosso_kmh", "supero_rosso_s", "longest_route_m"): bool(result.line.stations),
        ("predisposizione_kmh", "longest_standing_track_m"): has_origins,
        ("place_reach_m",): any(place.starts or place.staffed for track in tracks for place in track.places),
        ("most_traction_ms2",): is_every_train,
        ("traction_ms2",): not is_every_train,
        ("stop_window_m", "stop_reach_m"): any(slowdown.stop for slowdown in slowdowns),
        ("contiguous_gap_m",): len(slowdowns) > 1,
        ("precoded_distance_m", "precoded_length_m"): has_precoded,
        ("movable_step_m",): any(slowdown.movable for slowdown in slowdowns),
    }
    return {name for names, is_present in present.items() if not is_present for name in names}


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
