"""Slowdowns of every kind, drawn anywhere on a plant, and most often near its signals, points and ends."""

from dataclasses import replace
from itertools import pairwise
from random import Random

from railway.table_b import TableB
from scmt.studies.falsifier.grammar import PlantBuilder, open_end_margin_m
from scmt.studies.falsifier.plant import BOTH, Plant, Slowdown, Track
from scmt.studies.falsifier.trains import RULES
from scmt.studies.falsifier.ways import Movement, movements, room_from_open_end_m

_SHORT_LINE_SHARE = 0.005  # the share of plants whose line file is too short on purpose
_TRIES = 200
_KINDS = {"fixed": 42, "stop": 12, "movable": 12, "daily": 8, "head_only": 6, "precoded": 6, "reduction": 8}


def invent_plant(seed: int, table_b: TableB | None = None) -> Plant:
    rng = Random(f"plant {seed}")
    is_short = rng.random() < _SHORT_LINE_SHARE
    while True:
        plant = PlantBuilder(rng, f"Invented plant {seed}", table_b).build()
        plant_movements = movements(plant)
        for _ in range(_TRIES):
            slowdowns = _draw_slowdowns(rng, plant)
            room_m = room_from_open_end_m(plant_movements, slowdowns)
            has_wanted_room = room_m < 800 if is_short else room_m >= open_end_margin_m(plant)
            if has_wanted_room and all(_is_on_a_way(plant, plant_movements, slowdown) for slowdown in slowdowns):
                return replace(plant, slowdowns=slowdowns)


def with_drawn_slowdowns(plant: Plant, seed: int, least_room_m: int) -> Plant:
    """A given plant with slowdowns that lie at least so far from its open ends."""
    rng = Random(f"slowdowns {seed}")
    plant_movements = movements(plant)
    while True:
        slowdowns = _draw_slowdowns(rng, plant)
        has_room = room_from_open_end_m(plant_movements, slowdowns) >= least_room_m
        if has_room and all(_is_on_a_way(plant, plant_movements, slowdown) for slowdown in slowdowns):
            return replace(plant, slowdowns=slowdowns)


def _is_on_a_way(plant: Plant, plant_movements: list[Movement], slowdown: Slowdown) -> bool:
    track = plant.track(slowdown.track)
    if not track.begin_m <= slowdown.begin_m <= slowdown.end_m - 20 <= track.end_m - 20:
        return False
    ends_m = ((origin, last_m) for origin, way in plant_movements for _, last_m in way.slowdown_parts(slowdown))
    return any(origin is None or origin.first_m < last_m for origin, last_m in ends_m)


def _draw_slowdowns(rng: Random, plant: Plant) -> tuple[Slowdown, ...]:
    with_points = {points.track for points in plant.points}
    weights = [2 if track.site and track.id not in with_points else 5 for track in plant.tracks]
    track = rng.choices(plant.tracks, weights)[0]
    begin_m, end_m = _draw_ends_m(rng, plant, track)
    begin_m, end_m = max(begin_m, track.begin_m), min(end_m, track.end_m)
    first = _with_random_kind(rng, track, Slowdown("RL-1", track.id, begin_m, end_m, _draw_kmh(rng, track, begin_m)))
    if first.movable or rng.random() > 0.15:
        return (first,)
    begin_m = end_m + rng.choice([0, rng.randint(20, 399), rng.randint(400, 1100)])  # contiguous, or close
    second = Slowdown("RL-2", track.id, begin_m, begin_m + rng.randint(50, 500), _draw_kmh(rng, track, begin_m))
    return first, second


def _draw_ends_m(rng: Random, plant: Plant, track: Track) -> tuple[int, int]:
    marks_m = [signal.at_m for signal in plant.signals if signal.track == track.id and signal.kind == "main"]
    marks_m += [points.at_m for points in plant.points if points.track == track.id]
    marks_m += [place.at_m for place in plant.places if place.track == track.id] * 2
    marks_m += [track.begin_m, track.end_m]
    length_m = rng.randint(*rng.choices([(20, 150), (100, 600), (600, 3500)], [30, 55, 15])[0])
    placing = rng.choices(["near a mark", "mark to mark", "change of gradient", "anywhere"], [60, 15, 10, 15])[0]
    if placing == "mark to mark":
        return rng.choice(list(pairwise(sorted(set(marks_m)))))
    if placing == "change of gradient":
        begin_m = rng.choice(plant.gradients)[0] - rng.randint(-100, length_m + 100)
    elif placing == "near a mark":
        reach_m = rng.choice([0, 60, 60, 300, 300, 900, 1800, 2700])
        begin_m = rng.choice(marks_m) + rng.randint(-reach_m, reach_m) - rng.choice([0, length_m])
    else:
        begin_m = rng.randint(track.begin_m, track.end_m)
    return begin_m, begin_m + length_m


def _draw_kmh(rng: Random, track: Track, at_m: int) -> int:
    line_kmh = max(track.speeds_at(at_m))
    return rng.choice([kmh for kmh in (10, 10, 20, 30, 30, 30, 40, 50, 60, 60, 80, 100) if kmh < line_kmh])


def _with_random_kind(rng: Random, track: Track, slowdown: Slowdown) -> Slowdown:
    if track.one_way == BOTH and not track.site and rng.random() < 0.3:
        slowdown = replace(slowdown, heading=rng.choice([1, -1]))
    begins = rng.randrange(0, 24 * 60, 30)
    hours = begins, (begins + rng.randrange(60, 12 * 60, 30)) % (24 * 60)
    if max(track.speeds_at(slowdown.begin_m)) > 160 and rng.random() < 0.12:
        return replace(slowdown, kind="timetable", kmh=160, daily=hours)
    kind = rng.choices(list(_KINDS), list(_KINDS.values()))[0]
    if kind == "stop":
        stop_m = rng.choice([None, (slowdown.begin_m + slowdown.end_m) // 2])
        return replace(slowdown, has_stop=True, stop_m=stop_m, piloted=rng.random() < 0.5)
    if kind == "movable":
        begin_m = max(slowdown.begin_m - rng.randint(0, 900), track.begin_m)
        return replace(slowdown, movable=(begin_m, min(slowdown.end_m + rng.randint(50, 900), track.end_m)))
    if kind == "precoded":
        kmh = max(kmh for kmh in RULES.precoded_kmh if kmh <= slowdown.kmh)
        end_m = min(slowdown.end_m, slowdown.begin_m + int(RULES.precoded_length_m))
        return replace(slowdown, precoded=True, kmh=int(kmh), end_m=end_m)
    if kind == "daily":
        return replace(slowdown, daily=hours)
    if kind == "reduction":
        return replace(slowdown, kind="reduction")
    return replace(slowdown, head_only=kind == "head_only")
