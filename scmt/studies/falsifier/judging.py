"""Whether a run breaks the promise, and of what kind the breach is."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scmt.studies.falsifier.attack import Attack, Ground, Run
from scmt.studies.falsifier.claims import Claims, Exposure
from scmt.studies.falsifier.plant import Plant, Slowdown
from scmt.studies.falsifier.run_on import Floats, run_on_kmh
from scmt.studies.falsifier.trains import RULES, gravity_ms2
from scmt.studies.falsifier.ways import CLEAR_OF_POINTS_M, Origin, origins

_PEAK_TOLERANCE_KMH = 1.0
_POINTS_MATTER_M = 1500  # points further than this before the first PI do not give a breach its kind
_MID_PLATFORM_M = 30  # a train further than this behind its signal did not start at it


class Breach(NamedTuple):
    what: str  # too_fast, stop_missed, above_peak or unlisted_movement
    head_m: float
    kmh: float
    allowed_kmh: float


def origins_of(plant: Plant, attack: Attack) -> list[Origin]:
    """Where its train starts; it may stand in several origins at once."""
    there = attack.way.legs[0].track.id, attack.way.heading
    facing = (each for each in origins(plant) if attack.starts and (each.track, each.heading) == there)
    return [
        each
        for each in facing
        if each.first_m - CLEAR_OF_POINTS_M * (each.kind == "signal") <= attack.start_m <= each.last_m
    ]


def breach_of(ground: Ground, claims: Claims, run: Run) -> Breach | None:
    """The gravest, in the slowdown that was attacked."""
    return next(_breaches(ground, claims, run), None)


def _breaches(ground: Ground, claims: Claims, run: Run) -> Iterator[Breach]:
    plant, attack, heading = ground.plant, run.attack, run.attack.way.heading
    slowdown = plant.slowdown(attack.slowdown)
    names = [(origin.kind, origin.name) for origin in origins_of(plant, attack)]
    exposures = claims.exposures(slowdown.id, heading, names, run.routes)
    inside = _in_the_slowdown(run, slowdown)
    if not inside.any():
        return
    head_m, kmh = run.head_m[inside], run.kmh[inside]

    missed = _missed_stop(ground, run, slowdown, exposures)
    if missed:
        yield missed

    allowed = _allowed_kmh(plant, attack, slowdown.kmh, head_m, kmh)
    for exposure in exposures:
        there = (exposure.first_m <= head_m) & (head_m <= exposure.last_m) & (kmh > allowed)
        if there.any():
            eased = _allowed_kmh(plant, attack, exposure.kmh, head_m[there], kmh[there])
            allowed[there] = np.maximum(allowed[there], eased)
    worst = int(np.argmax(kmh - allowed))
    if kmh[worst] > allowed[worst]:
        yield Breach("too_fast", float(head_m[worst]), float(kmh[worst]), float(allowed[worst]))

    peak_kmh, fastest = claims.peak_kmh(slowdown.id, heading, names), int(np.argmax(kmh))
    if peak_kmh is None:
        yield Breach("unlisted_movement", float(head_m[fastest]), float(kmh[fastest]), 0.0)
    elif kmh[fastest] > peak_kmh + _PEAK_TOLERANCE_KMH:
        yield Breach("above_peak", float(head_m[fastest]), float(kmh[fastest]), peak_kmh + _PEAK_TOLERANCE_KMH)


def _in_the_slowdown(run: Run, slowdown: Slowdown) -> NDArray[np.bool_]:
    inside = np.zeros(len(run.head_m), bool)
    for first_m, last_m in run.attack.way.through(slowdown):
        cleared_m = last_m if slowdown.head_only else last_m + run.attack.train.length_m
        inside |= (first_m <= run.head_m) & (run.head_m < cleared_m)
    if slowdown.daily:
        begins, ends = slowdown.daily
        inside &= (run.attack.minute + run.time_s / 60 - begins) % 1440 < (ends - begins) % 1440
    return inside


def _allowed_kmh(plant: Plant, attack: Attack, limit_kmh: float, head_m: Floats, kmh: Floats) -> Floats:
    """The run-on costs time, and is left out where the train does not need it."""
    braked_at = limit_kmh + RULES.emergency_margin_kmh
    allowed = np.full(len(head_m), braked_at + RULES.protection_tolerance_kmh, float)
    above = kmh > allowed
    if above.any():
        allowed[above] += run_on_kmh(attack.train, attack.way.gradients(plant), braked_at, head_m[above])
    return allowed


def _missed_stop(ground: Ground, run: Run, slowdown: Slowdown, exposures: list[Exposure]) -> Breach | None:
    attack, way = run.attack, run.attack.way
    start_m = slowdown.begin_m if way.heading > 0 else slowdown.end_m
    stop_m = way.run_m(slowdown.track, start_m if slowdown.stop_m is None else slowdown.stop_m)
    if not slowdown.has_stop or stop_m is None or not attack.start_m < stop_m < run.head_m[-1]:
        return None
    if not any(first_m <= stop_m < last_m for first_m, last_m in way.through(slowdown)):
        return None
    read_m = [float("inf")]
    for pi in ground.layout.pis:
        at_m = way.run_m(pi.track, pi.at_m)
        tells_of_it = (pi.slowdown, pi.heading) == (slowdown.id, way.heading) and pi.row.get("stop_m")
        if at_m is not None and tells_of_it and pi.name != attack.lost and (at_m > attack.start_m or not attack.starts):
            read_m.append(at_m)
    counts = (max(min(read_m), stop_m - RULES.stop_reach_m) <= run.head_m) & (run.head_m <= stop_m)
    if (run.kmh[counts] == 0).any():
        return None
    if any(each.of_the_stop and each.first_m <= stop_m <= each.last_m for each in exposures):
        return None
    return Breach("stop_missed", stop_m, float(run.kmh[np.searchsorted(run.head_m, stop_m)]), 0.0)


def kind_of(ground: Ground, attack: Attack, breach: Breach) -> str:
    """By what can be seen of an attack that has been made as plain as it can be. The first that fits is taken."""
    if breach.what in ("above_peak", "unlisted_movement"):
        return breach.what.replace("_", "-")
    if attack.moved_m:
        return "movable"
    if breach.what == "stop_missed":
        return "stop-counted-as-made" if _started_at_the_stop(ground, attack, breach) else "stop-missed"
    if _descent_elsewhere_would_excuse(ground.plant, attack, breach):
        return "run-on-elsewhere"
    return _kind_of_start(ground.plant, attack) if attack.starts else _kind_of_through_run(ground, attack, breach)


def _started_at_the_stop(ground: Ground, attack: Attack, breach: Breach) -> bool:
    """It stood near enough, but knew nothing yet; and PIs then told it of the stop."""
    pis_m = (attack.way.run_m(pi.track, pi.at_m) for pi in ground.layout.pis if pi.heading == attack.way.heading)
    was_told = any(at_m is not None and attack.start_m < at_m <= breach.head_m for at_m in pis_m)
    return attack.starts and breach.head_m - attack.start_m <= RULES.stop_reach_m and was_told


def _descent_elsewhere_would_excuse(plant: Plant, attack: Attack, breach: Breach) -> bool:
    slowdown, gradients = plant.slowdown(attack.slowdown), attack.way.gradients(plant)
    parts = attack.way.through(slowdown)
    first_m, last_m = parts[0][0] - attack.train.length_m, parts[-1][1] + attack.train.length_m
    met = [permille for at_m, permille in gradients if at_m <= first_m][-1:]
    met += [permille for at_m, permille in gradients if first_m < at_m < last_m]
    most_run_on_kmh = 3.6 * gravity_ms2(max(-min(met), 0)) * attack.train.build_up_s
    return breach.kmh <= slowdown.kmh + RULES.emergency_margin_kmh + RULES.protection_tolerance_kmh + most_run_on_kmh


def _kind_of_start(plant: Plant, attack: Attack) -> str:
    origin, track = origins_of(plant, attack)[0], attack.way.legs[0].track
    if origin.kind == "signal" and attack.lost == origin.name:
        return "lost-starting-pi"
    if -origin.heading in track.buffer_stops and origin.first_m <= attack.way.legs[0].first_m + 20:
        return "terminus"
    if any(leg.track.one_way == -origin.heading for leg in attack.way.legs[:2]):
        return "turn-back"
    if origin.kind == "signal":
        return "start-mid-platform" if origin.last_m - attack.start_m > _MID_PLATFORM_M else "start-at-signal"
    return "start-at-place"


def _kind_of_through_run(ground: Ground, attack: Attack, breach: Breach) -> str:
    plant, way = ground.plant, attack.way
    first_m = way.through(plant.slowdown(attack.slowdown))[0][0]
    pis_m = [way.run_m(pi.track, pi.at_m) for pi in ground.layout.pis if pi.heading == way.heading]
    told_m = min([first_m, *(at_m for at_m in pis_m if at_m is not None)])
    taken = {points: points.at_m * way.heading for points in way.reversed_points}
    taken = {points: at_m for points, at_m in taken.items() if told_m - _POINTS_MATTER_M < at_m <= breach.head_m}
    if not taken:
        return "fleet-gap"
    signal_m = min((at_m for at_m, _ in way.signals(plant) if at_m > first_m), default=way.legs[-1].last_m)
    facing = (way.run_m(each.track, each.at_m) for each in plant.points if each.heading == way.heading)
    forks_further_on = any(at_m is not None and first_m < at_m < signal_m for at_m in facing)
    if forks_further_on and any(measure.measure == "key" for measure in ground.layout.measures):
        return "onward-route"
    if any(points.heading != way.heading and at_m < told_m < first_m for points, at_m in taken.items()):
        return "merged-ways"
    return "diverging-route"
