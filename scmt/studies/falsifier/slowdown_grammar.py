"""Slowdowns of every kind, drawn anywhere on a plant, and most often near its signals, points and ends."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise
from random import Random

from scmt.studies.falsifier.grammar import draw_plant, open_end_margin_m
from scmt.studies.falsifier.plant import BOTH, Plant, Slowdown, Track
from scmt.studies.falsifier.trains import RULES
from scmt.studies.falsifier.ways import Movement, movements, room_from_open_end_m

NEAR_AN_OPEN_END = 0.005  # the share of plants whose line file is too short on purpose
_TRIES = 200
_KINDS = {"fixed": 42, "stop": 12, "movable": 12, "daily": 8, "head_only": 6, "precoded": 6, "reduction": 8}


def invent(seed: int) -> Plant:
    dice = Random(f"plant {seed}")
    is_short = dice.random() < NEAR_AN_OPEN_END
    while True:
        plant = draw_plant(dice, f"Invented plant {seed}")
        found = movements(plant)
        for _ in range(_TRIES):
            slowdowns = _slowdowns(dice, plant)
            room_m = min(room_from_open_end_m(found, slowdown) for slowdown in slowdowns)
            has_its_room = room_m < 800 if is_short else room_m >= open_end_margin_m(plant)
            if has_its_room and all(_is_on_a_way(plant, found, slowdown) for slowdown in slowdowns):
                return replace(plant, slowdowns=slowdowns)


def _is_on_a_way(plant: Plant, found: list[Movement], slowdown: Slowdown) -> bool:
    track = plant.track(slowdown.track)
    if not track.begin_m <= slowdown.begin_m <= slowdown.end_m - 20 <= track.end_m - 20:
        return False
    for origin, way in found:
        if any(origin is None or origin.first_m < last_m for _, last_m in way.through(slowdown)):
            return True
    return False


def _slowdowns(dice: Random, plant: Plant) -> tuple[Slowdown, ...]:
    with_points = {points.track for points in plant.points}
    weights = [2 if track.site and track.id not in with_points else 5 for track in plant.tracks]
    track = dice.choices(plant.tracks, weights)[0]
    begin_m, end_m = _ends_m(dice, plant, track)
    begin_m, end_m = max(begin_m, track.begin_m), min(end_m, track.end_m)
    first = _of_some_kind(dice, track, Slowdown("RL-1", track.id, begin_m, end_m, _kmh(dice, track, begin_m)))
    if first.movable or dice.random() > 0.15:
        return (first,)
    begin_m = end_m + dice.choice([0, dice.randint(20, 399), dice.randint(400, 1100)])  # contiguous, or close
    second = Slowdown("RL-2", track.id, begin_m, begin_m + dice.randint(50, 500), _kmh(dice, track, begin_m))
    return first, second


def _ends_m(dice: Random, plant: Plant, track: Track) -> tuple[int, int]:
    marks_m = [each.at_m for each in plant.signals if each.track == track.id and each.kind == "main"]
    marks_m += [each.at_m for each in plant.points if each.track == track.id]
    marks_m += [each.at_m for each in plant.places if each.track == track.id] * 2
    marks_m += [track.begin_m, track.end_m]
    length_m = dice.randint(*dice.choices([(20, 150), (100, 600), (600, 3500)], [30, 55, 15])[0])
    placing = dice.choices(["near a mark", "mark to mark", "change of gradient", "anywhere"], [60, 15, 10, 15])[0]
    if placing == "mark to mark":
        return dice.choice(list(pairwise(sorted(set(marks_m)))))
    if placing == "change of gradient":
        begin_m = dice.choice(plant.gradients)[0] - dice.randint(-100, length_m + 100)
    elif placing == "near a mark":
        reach_m = dice.choice([0, 60, 60, 300, 300, 900, 1800, 2700])
        begin_m = dice.choice(marks_m) + dice.randint(-reach_m, reach_m) - dice.choice([0, length_m])
    else:
        begin_m = dice.randint(track.begin_m, track.end_m)
    return begin_m, begin_m + length_m


def _kmh(dice: Random, track: Track, at_m: int) -> int:
    line_kmh = max(track.speeds_at(at_m))
    return dice.choice([kmh for kmh in (10, 10, 20, 30, 30, 30, 40, 50, 60, 60, 80, 100) if kmh < line_kmh])


def _of_some_kind(dice: Random, track: Track, slowdown: Slowdown) -> Slowdown:
    if track.one_way == BOTH and not track.site and dice.random() < 0.3:
        slowdown = replace(slowdown, heading=dice.choice([1, -1]))
    begins = dice.randrange(0, 24 * 60, 30)
    hours = begins, (begins + dice.randrange(60, 12 * 60, 30)) % (24 * 60)
    if max(track.speeds_at(slowdown.begin_m)) > 160 and dice.random() < 0.12:
        return replace(slowdown, kind="timetable", kmh=160, daily=hours)
    kind = dice.choices(list(_KINDS), list(_KINDS.values()))[0]
    if kind == "stop":
        stop_m = dice.choice([None, (slowdown.begin_m + slowdown.end_m) // 2])
        return replace(slowdown, has_stop=True, stop_m=stop_m, piloted=dice.random() < 0.5)
    if kind == "movable":
        begin_m = max(slowdown.begin_m - dice.randint(0, 900), track.begin_m)
        return replace(slowdown, movable=(begin_m, min(slowdown.end_m + dice.randint(50, 900), track.end_m)))
    if kind == "precoded":
        kmh = max(kmh for kmh in RULES.precoded_kmh if kmh <= slowdown.kmh)
        end_m = min(slowdown.end_m, slowdown.begin_m + int(RULES.precoded_length_m))
        return replace(slowdown, precoded=True, kmh=int(kmh), end_m=end_m)
    if kind == "daily":
        return replace(slowdown, daily=hours)
    if kind == "reduction":
        return replace(slowdown, kind="reduction")
    return replace(slowdown, head_only=kind == "head_only")
