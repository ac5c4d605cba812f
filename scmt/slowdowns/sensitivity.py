"""Which assumed numbers could change a verdict. For each, only the part of the check that reads it is run again."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from railway.rules import Rules
from railway.track import Block
from scmt.slowdowns.assessment import Assessor, Layout
from scmt.slowdowns.check import CheckResult, Progress, has_error, slowdowns_with_errors
from scmt.slowdowns.checking.pis import check_each_pi
from scmt.slowdowns.trains import EveryTrain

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

# Read only by trains and by the judge of their speeds: no movement, telegram or rule for PIs depends on these.
OF_TRAINS = {
    "cycle_s",
    "alert_margin_kmh",
    "emergency_margin_kmh",
    "alert_lead_s",
    "permitted_lead_s",
    "creep_kmh",
    "odometry_fixed_m",
    "odometry_percent",
    "unknown_line_kmh",
    "unknown_descent_permille",
    "protection_tolerance_kmh",
    "kv",
    "braking_speed_step_kmh",
    "traction_ms2",
    "most_traction_ms2",
    "predisposizione_kmh",
    "supero_rosso_kmh",
    "supero_rosso_s",
}
# With table B, these also decide the room that its trains need to stop, and so the movements and the line's PIs.
OF_STOPPING_ROOM = {"kv", "emergency_margin_kmh"}
# Read only in placing and coding signs and PIs: they reach a train only through the balises that it meets.
OF_SIGNING = {
    "warning_distance_m",
    "fast_warning_distance_m",
    "fast_line_kmh",
    "recalibration_pi_m",
    "early_pi_margin_m",
    "contiguous_gap_m",
    "precoded_distance_m",
    "precoded_length_m",
}


class VerdictChange(NamedTuple):
    """With this rule-book entry at this value, and all else as it is, the slowdown's verdict is the other one."""

    rule: str
    value: float


def verdict_changes(result: CheckResult, progress: Progress | None) -> dict[str, list[VerdictChange]]:
    """For each slowdown's id, the ends of plausible ranges at which its verdict is the other one."""
    rule_books = list(_varied_rules(result))
    with_wrong_pis = _with_wrong_pis(result, result.assessor, result.layout)
    changes = defaultdict(list)
    for done, (change, rules) in enumerate(rule_books, start=1):
        if change.rule in OF_TRAINS and not (rules.table_b and change.rule in OF_STOPPING_ROOM):
            assessor, layout = result.assessor.with_other_trains(rules), result.layout
            failing = set(with_wrong_pis)
        else:
            if change.rule in OF_SIGNING:
                assessor = result.assessor.with_other_signing(rules)
            else:
                assessor = Assessor(result.line, result.slowdowns, result.fleet, rules)
            layout = Layout(result.line, result.layout.pis, result.measures, rules)
            failing = _with_wrong_pis(result, assessor, layout)
        undecided = [slowdown for slowdown in result.slowdowns if slowdown.id not in failing]
        for slowdown, assessments in zip(undecided, assessor.assess_each(undecided, layout), strict=True):
            if has_error(slowdown, assessments, assessor, layout):
                failing.add(slowdown.id)
        for slowdown_id in failing ^ result.failing:
            changes[slowdown_id].append(change)
        if progress:
            progress(done, len(rule_books))
    return changes


def _with_wrong_pis(result: CheckResult, assessor: Assessor, layout: Layout) -> set[str]:
    """The slowdowns that fail by a rule for one of their PIs, and so need no emulation."""
    return slowdowns_with_errors(check_each_pi(assessor, layout, result.pis, result.beside, result.at))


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
