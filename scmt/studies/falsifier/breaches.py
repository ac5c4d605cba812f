"""Judging a run: whether it breaks what the check claims, and what kind of finding that is."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scmt.studies.falsifier.attack import Attack, AttackRunner, Run
from scmt.studies.falsifier.claims import Claims, Exemption
from scmt.studies.falsifier.layout import pis_read_on
from scmt.studies.falsifier.plant import Plant, Slowdown, values_over
from scmt.studies.falsifier.trains import RULES, Floats, gravity_ms2, run_on_kmh
from scmt.studies.falsifier.ways import CLEAR_OF_POINTS_M, Origin, origins

_PEAK_TOLERANCE_KMH = 1.0
_POINTS_MATTER_M = 1500  # points further than this before the first PI do not give a breach its kind
_MID_PLATFORM_M = 30  # a train further than this behind its signal did not start at it


class Breach(NamedTuple):
    kind: str  # too_fast, stop_missed, above_peak or unlisted_movement
    head_m: float
    kmh: float
    allowed_kmh: float


def start_origins(plant: Plant, attack: Attack) -> list[Origin]:
    """The origins in which the attack's train starts; it may stand in several at once."""
    if not attack.starts_standing:
        return []
    found = []
    for origin in origins(plant):
        first_m = origin.first_m - CLEAR_OF_POINTS_M if origin.kind == "signal" else origin.first_m
        is_same_way = (origin.track, origin.heading) == (attack.way.legs[0].track.id, attack.way.heading)
        if is_same_way and first_m <= attack.start_m <= origin.last_m:
            found.append(origin)
    return found


def find_breach(runner: AttackRunner, claims: Claims, run: Run) -> Breach | None:
    """The gravest breach in the slowdown that was attacked, if there is any."""
    plant, attack, heading = runner.plant, run.attack, run.attack.way.heading
    slowdown = plant.slowdown(attack.slowdown)
    names = [(origin.kind, origin.name) for origin in start_origins(plant, attack)]
    exemptions = claims.exemptions(slowdown.id, attack.way, names, run.routes)
    inside = _is_bound_by(run, slowdown)
    if not inside.any():
        return None
    if missed := _missed_stop(runner, run, slowdown, exemptions):
        return missed

    head_m, kmh = run.head_m[inside], run.kmh[inside]
    allowed = _allowed_kmh(plant, attack, slowdown.kmh, head_m, kmh)
    for exemption in exemptions:
        covered = (exemption.first_m <= head_m) & (head_m <= exemption.last_m) & (kmh > allowed)
        if covered.any():
            eased = _allowed_kmh(plant, attack, exemption.kmh, head_m[covered], kmh[covered])
            allowed[covered] = np.maximum(allowed[covered], eased)
    worst = int(np.argmax(kmh - allowed))
    if kmh[worst] > allowed[worst]:
        return Breach("too_fast", float(head_m[worst]), float(kmh[worst]), float(allowed[worst]))

    peak_kmh = claims.peak_kmh(slowdown.id, heading, names)
    fastest = int(np.argmax(kmh))
    if peak_kmh is None:
        return Breach("unlisted_movement", float(head_m[fastest]), float(kmh[fastest]), 0.0)
    if kmh[fastest] > peak_kmh + _PEAK_TOLERANCE_KMH:
        return Breach("above_peak", float(head_m[fastest]), float(kmh[fastest]), peak_kmh + _PEAK_TOLERANCE_KMH)
    return None


def _is_bound_by(run: Run, slowdown: Slowdown) -> NDArray[np.bool_]:
    """For each sample, whether the train is in the slowdown during its hours."""
    inside = np.zeros(len(run.head_m), bool)
    for first_m, last_m in run.attack.way.slowdown_parts(slowdown):
        cleared_m = last_m if slowdown.head_only else last_m + run.attack.train.length_m
        inside |= (first_m <= run.head_m) & (run.head_m < cleared_m)
    if slowdown.daily:
        begins, ends = slowdown.daily
        inside &= (run.attack.minute + run.time_s / 60 - begins) % 1440 < (ends - begins) % 1440
    return inside


def _allowed_kmh(plant: Plant, attack: Attack, limit_kmh: float, head_m: Floats, kmh: Floats) -> Floats:
    """The speed allowed at each place. The run-on is slow to compute, so it is added only where it matters."""
    braked_at_kmh = limit_kmh + RULES.emergency_margin_kmh
    allowed = np.full(len(head_m), braked_at_kmh + RULES.protection_tolerance_kmh, float)
    above = kmh > allowed
    if above.any():
        allowed[above] += run_on_kmh(attack.train, attack.way.gradients(plant), braked_at_kmh, head_m[above])
    return allowed


def _missed_stop(runner: AttackRunner, run: Run, slowdown: Slowdown, exemptions: list[Exemption]) -> Breach | None:
    """A stop counts only if the train stood within reach of it, after it had read of it."""
    attack, way = run.attack, run.attack.way
    start_m = slowdown.begin_m if way.heading > 0 else slowdown.end_m
    stop_m = way.run_m(slowdown.track, start_m if slowdown.stop_m is None else slowdown.stop_m)
    if not slowdown.has_stop or stop_m is None or not attack.start_m < stop_m < run.head_m[-1]:
        return None
    if not any(first_m <= stop_m < last_m for first_m, last_m in way.slowdown_parts(slowdown)):
        return None
    read_m = [float("inf")]
    for at_m, pi in pis_read_on(way, runner.layout.pis):
        codes_stop = pi.slowdown == slowdown.id and pi.row.get("stop_m")
        is_read = pi.name != attack.lost and (at_m > attack.start_m or not attack.starts_standing)
        if codes_stop and is_read:
            read_m.append(at_m)
    in_reach = (max(min(read_m), stop_m - RULES.stop_reach_m) <= run.head_m) & (run.head_m <= stop_m)
    if (run.kmh[in_reach] == 0).any():
        return None
    if any(exemption.is_for_stop and exemption.first_m <= stop_m <= exemption.last_m for exemption in exemptions):
        return None
    return Breach("stop_missed", stop_m, float(run.kmh[np.searchsorted(run.head_m, stop_m)]), 0.0)


def classify_breach(runner: AttackRunner, attack: Attack, breach: Breach) -> str:
    """The kind of finding: the first that fits. It is most telling once the attack has been simplified."""
    if breach.kind in ("above_peak", "unlisted_movement"):
        return breach.kind.replace("_", "-")
    if attack.moved_m:
        return "movable"
    if breach.kind == "stop_missed":
        return "stop-counted-as-made" if _has_started_near_stop(runner, attack, breach) else "stop-missed"
    if _is_within_steepest_run_on(runner.plant, attack, breach):
        return "run-on-elsewhere"
    if attack.starts_standing:
        return _classify_start(runner.plant, attack)
    return _classify_through_run(runner, attack, breach)


def _has_started_near_stop(runner: AttackRunner, attack: Attack, breach: Breach) -> bool:
    """The train stood within reach of the stop before it knew of it, and then read PIs."""
    has_read = any(attack.start_m < at_m <= breach.head_m for at_m, _ in pis_read_on(attack.way, runner.layout.pis))
    return attack.starts_standing and breach.head_m - attack.start_m <= RULES.stop_reach_m and has_read


def _is_within_steepest_run_on(plant: Plant, attack: Attack, breach: Breach) -> bool:
    """Whether the steepest descent anywhere in the slowdown would have excused the speed."""
    slowdown = plant.slowdown(attack.slowdown)
    parts = attack.way.slowdown_parts(slowdown)
    first_m, last_m = parts[0][0] - attack.train.length_m, parts[-1][1] + attack.train.length_m
    descent = -min(values_over(attack.way.gradients(plant), first_m, last_m - 1))
    most_run_on_kmh = 3.6 * gravity_ms2(max(descent, 0)) * attack.train.build_up_s
    return breach.kmh <= slowdown.kmh + RULES.emergency_margin_kmh + RULES.protection_tolerance_kmh + most_run_on_kmh


def _classify_start(plant: Plant, attack: Attack) -> str:
    origin = start_origins(plant, attack)[0]
    track = attack.way.legs[0].track
    if origin.kind == "signal" and attack.lost == origin.name:
        return "lost-starting-pi"
    if -origin.heading in track.buffer_stops and origin.first_m <= attack.way.legs[0].first_m + 20:
        return "terminus"
    if any(leg.track.one_way == -origin.heading for leg in attack.way.legs[:2]):
        return "turn-back"
    if origin.kind == "signal":
        return "start-mid-platform" if origin.last_m - attack.start_m > _MID_PLATFORM_M else "start-at-signal"
    return "start-at-place"


def _classify_through_run(runner: AttackRunner, attack: Attack, breach: Breach) -> str:
    plant, way = runner.plant, attack.way
    first_m = way.slowdown_parts(plant.slowdown(attack.slowdown))[0][0]
    warned_m = min([first_m, *(at_m for at_m, _ in pis_read_on(way, runner.layout.pis))])
    since_m = warned_m - _POINTS_MATTER_M
    taken = {points: at_m for points, at_m in way.reversed_points.items() if since_m < at_m <= breach.head_m}
    if not taken:
        return "fleet-gap"
    signal_m = min((at_m for at_m, _ in way.signals(plant) if at_m > first_m), default=way.legs[-1].last_m)
    facing = (way.run_m(points.track, points.at_m) for points in plant.points if points.heading == way.heading)
    forks_further_on = any(at_m is not None and first_m < at_m < signal_m for at_m in facing)
    if forks_further_on and runner.layout.keys_out:
        return "onward-route"
    if any(points.heading != way.heading and at_m < warned_m < first_m for points, at_m in taken.items()):
        return "merged-ways"
    return "diverging-route"
