"""How much a configuration has to spare, what it costs, and which assumed numbers could turn its verdict."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from railway.rules import Rules
from railway.slowdown import Slowdown
from railway.track import Block
from scmt.slowdowns.assessment import Assessed
from scmt.slowdowns.running_time import time_lost_s
from scmt.slowdowns.check import CheckResult, Progress, check_with, new_assessor
from scmt.slowdowns.trains import EveryTrain
from scmt_messages.text import Language

# The plausible range of each assumed number that a check uses. The ranges are themselves assumed.
PLAUSIBLE: dict[str, tuple[float, float]] = {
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


class Turn(NamedTuple):
    """With this rule-book entry at this value, and all else as it is, the slowdown's verdict is the other one."""

    rule: str
    value: float


@dataclass(frozen=True)
class Margin:
    slowdown: Slowdown
    passes: bool
    worst: Assessed | None
    spare_m: float | None  # None if no train has to slow down for it
    time_lost_s: float | None  # by the train that loses most, on the worst way
    time_lost_by: str | None
    turns: tuple[Turn, ...]

    def to_json(self, lang: Language = "en") -> dict[str, Any]:
        outcome = self.worst
        trial = outcome.outcome.worst if outcome else None
        return {
            "slowdown": self.slowdown.id,
            "verdict": "pass" if self.passes else "fail",
            "worst_train": trial.train.name if trial else None,
            "direction": outcome.approach.direction.value if outcome else None,
            "way": outcome.way.to(lang) if outcome and outcome.way else None,
            "spare_kmh": round(-trial.judgement.excess_kmh, 1) if trial else None,
            "spare_m": None if self.spare_m is None else math.floor(self.spare_m),
            "time_lost_s": None if self.time_lost_s is None else round(self.time_lost_s),
            "time_lost_by": self.time_lost_by,
            "survives": not self.turns,
            "turned_by": [turn._asdict() for turn in self.turns],
        }


def margins(result: CheckResult, progress: Progress | None = None) -> list[Margin]:
    """The whole check is run again with each number at each end of its range, one at a time."""
    variants, turned = list(_variants(result)), []
    for done, (turn, rules) in enumerate(variants, start=1):
        assessor = new_assessor(result.line, result.slowdowns, result.fleet, rules)
        again = check_with(assessor, result.pis, result.measures, at=result.at, only_the_verdict=True)
        turned.append((turn, again.failing ^ result.failing))
        if progress:
            progress(done, len(variants))
    return [_margin(result, each, tuple(turn for turn, ids in turned if each.id in ids)) for each in result.slowdowns]


def _margin(result: CheckResult, slowdown: Slowdown, turns: tuple[Turn, ...]) -> Margin:
    assessed = [each for each in result.assessed if each.approach.slowdown.id == slowdown.id and each.outcome.worst]
    worst = max(assessed, key=lambda each: each.badness, default=None)
    spare_m = max(min((each.outcome.spare_m for each in assessed), default=math.inf), 0.0)
    # The time lost is that of trains which run, not of the weakest that could.
    from_afar = next((each for each in assessed if each.movement.origin is None), None)
    timed = worst if worst and worst.movement.origin is None else from_afar or worst
    named = [trial.train for trial in timed.outcome.trials if trial.train in result.fleet] if timed else []
    losses = ((time_lost_s(timed, train, result.assessor), train.name) for train in dict.fromkeys(named) if timed)
    lost_s, by = max(((seconds, name) for seconds, name in losses if seconds is not None), default=(None, None))
    return Margin(
        slowdown, slowdown.id not in result.failing, worst, None if spare_m == math.inf else spare_m, lost_s, by, turns
    )


def _variants(result: CheckResult) -> Iterator[tuple[Turn, Rules]]:
    own = result.rules.model_dump()
    for name in [name for name in PLAUSIBLE if name not in _without_effect(result)]:
        for value in (value for value in PLAUSIBLE[name] if value != own[name]):
            try:
                yield Turn(name, value), Rules.model_validate(own | {name: value})
            except ValueError:  # it contradicts a number that the user has set
                continue


def _without_effect(result: CheckResult) -> set[str]:
    """The numbers of things that this line and these slowdowns do not have."""
    tracks, slowdowns = result.line.tracks, result.slowdowns
    is_every_train = isinstance(result.fleet, EveryTrain)
    present = {
        "bacc_signal_distance_m": any(track.block is Block.BACC for track in tracks),
        "recalibration_pi_m early_pi_margin_m": any(track.signals for track in tracks),
        "supero_rosso_kmh supero_rosso_s longest_route_m": bool(result.line.stations),
        "predisposizione_kmh longest_standing_track_m": any(each.movement.origin for each in result.assessed),
        "place_reach_m": any(place.starts or place.staffed for track in tracks for place in track.places),
        "most_traction_ms2": is_every_train,
        "traction_ms2": not is_every_train,
        "stop_window_m stop_reach_m": any(each.stop for each in slowdowns),
        "contiguous_gap_m": len(slowdowns) > 1,
        "precoded_distance_m precoded_length_m": any(each.precoded for each in slowdowns)
        or any(pi.precoded for pi in result.pis),
        "movable_step_m": any(each.movable for each in slowdowns),
    }
    return {name for names, is_there in present.items() if not is_there for name in names.split()}
