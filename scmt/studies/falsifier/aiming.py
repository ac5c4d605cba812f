"""Which attacks to make. Each movement is first attacked where it should be weakest, and then at random."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from random import Random

from scmt.studies.falsifier import trains
from scmt.studies.falsifier.attack import NOON, RECKLESS, Attack, Ground, as_it_lies
from scmt.studies.falsifier.layout import Layout
from scmt.studies.falsifier.plant import Plant, Slowdown
from scmt.studies.falsifier.plant_files import Entry
from scmt.studies.falsifier.trains import LEAST_BRAKED, LONGEST_M, RULES, SHORTEST_M, Train
from scmt.studies.falsifier.ways import Movement, Origin, Way, movements, over_its_range

_BEHIND_M = 3500  # ways that differ only further back than this are attacked as one
_BEYOND_M = 1500  # and likewise further on
_MOST_ROUNDS = 200


class Aimer:
    def __init__(self, dice: Random, plant: Plant, layout: Layout) -> None:
        self._dice, self._plant, self._layout = dice, plant, layout
        self._grounds: dict[tuple[str, int, bool], Ground] = {}
        self._moves_m = {slowdown.id: self._some_moves_m(slowdown) for slowdown in plant.slowdowns}

    def attacks(self) -> Iterator[tuple[Ground, Attack]]:
        """Round after round of all the movements, for as long as they are asked for."""
        targets = self._targets()
        for turn in range(_MOST_ROUNDS):
            for slowdown, movement in targets:
                aimed = self._attack(slowdown, movement, is_aimed=turn == 0 or self._dice.random() < 0.55, turn=turn)
                if aimed:
                    yield aimed

    def _targets(self) -> list[tuple[Slowdown, Movement]]:
        every = movements(self._plant)
        self._dice.shuffle(every)
        targets: dict[object, tuple[Slowdown, Movement]] = {}
        for slowdown in self._plant.slowdowns:
            for origin, way in every:
                for first_m, last_m in way.through(over_its_range(slowdown)):
                    if origin and origin.last_m < first_m - _BEHIND_M:
                        continue
                    if origin and origin.first_m > last_m + LONGEST_M:
                        continue
                    places_m = {points.id: points.at_m * way.heading for points in way.reversed_points}
                    near = [name for name, at_m in places_m.items() if first_m - _BEHIND_M < at_m < last_m + _BEYOND_M]
                    targets.setdefault((slowdown.id, way.heading, origin, *near), (slowdown, Movement(origin, way)))
        # A big station has more movements than there are attacks, so every origin comes once before any comes twice.
        turns: dict[object, Iterator[int]] = {}
        ranked = []
        for slowdown, (origin, way) in targets.values():
            turn = next(turns.setdefault((slowdown.id, way.heading, origin), count()))
            ranked.append((turn if origin else turn / 3, self._dice.random(), (slowdown, Movement(origin, way))))
        return [target for *_, target in sorted(ranked, key=lambda entry: entry[:2])]

    def _some_moves_m(self, slowdown: Slowdown) -> list[int]:
        """Each position costs a reading of the files, so a plant is tried in few."""
        if slowdown.movable is None:
            return [0]
        least_m, most_m = slowdown.movable[0] - slowdown.begin_m, slowdown.movable[1] - slowdown.end_m
        return [least_m, most_m, self._dice.randint(least_m, most_m), 0]

    def _attack(
        self, slowdown: Slowdown, movement: Movement, is_aimed: bool, turn: int
    ) -> tuple[Ground, Attack] | None:
        dice, (origin, way) = self._dice, movement
        first_m = way.legs[0].first_m
        attack = Attack(slowdown.id, way, first_m + 1, first_m + 2, trains.random_train(dice), None)
        lifted = len(self._plant.slowdowns) > 1 and dice.random() < 0.5
        attack = replace(attack, moved_m=dice.choice(self._moves_m[slowdown.id]), neighbours_lifted=lifted)
        lying = as_it_lies(self._plant, self._layout, attack)
        parts = way.through(lying[0].slowdown(slowdown.id)) if lying else []
        if not (lying and parts):
            return None
        aim = _Aim(dice, *lying, attack, parts[0][0], parts[-1][1])
        placed = aim.starting(origin, is_aimed, turn) if origin else aim.running(is_aimed, turn)
        if placed is None:
            return None
        attack = aim.finished(placed, is_aimed)
        key = slowdown.id if lifted or attack.moved_m else "", attack.moved_m, lifted
        if key not in self._grounds:
            self._grounds[key] = Ground(*lying, attack)
        ground = self._grounds[key]
        if attack.lost is None and dice.random() < 0.6:
            near = [name for at_m, name in ground.line_pis(way) if attack.start_m - 1000 < at_m < parts[-1][1]]
            attack = replace(attack, lost=dice.choice(near) if near else None)
        return ground, attack


class _Aim:
    """One attack in the making. Places are in metres run."""

    def __init__(self, dice: Random, plant: Plant, layout: Layout, attack: Attack, first_m: int, last_m: int) -> None:
        self._dice, self._plant, self._layout, self._attack = dice, plant, layout, attack
        self._way, self._slowdown = attack.way, plant.slowdown(attack.slowdown)
        self._first_m, self._last_m = first_m, last_m
        own = (pi for pi in layout.pis if (pi.slowdown, pi.heading) == (attack.slowdown, attack.way.heading))
        self._pis = sorted((at_m, pi.name) for pi in own if (at_m := self._way.run_m(pi.track, pi.at_m)) is not None)

    def running(self, is_aimed: bool, turn: int) -> Attack | None:
        dice, way, pis = self._dice, self._way, self._pis
        lost = None
        if pis and (turn == 0 or dice.random() < 0.65):
            lost = pis[0][1] if turn == 0 or dice.random() < 0.6 else dice.choice(pis)[1]
        told_m = min([self._first_m, *(at_m for at_m, name in pis if name != lost)])
        start_m = told_m - 5
        if not is_aimed:
            start_m = dice.randint(told_m - 1200, self._first_m - 5)
        start_m = max(min(start_m, self._last_put_down_m()), way.legs[0].first_m + 1)
        if start_m >= self._first_m:
            return None
        train, kmh = self._attack.train, float(trains.TOP_KMH)
        if is_aimed:
            kmh, train = self._weakest(told_m, turn) or (kmh, train)
        kmh = min(min(kmh, train.max_kmh) + RULES.emergency_margin_kmh, self._reachable_kmh(train, start_m)) - 0.02
        if not is_aimed and dice.random() < 0.3:
            kmh *= dice.random()
        return replace(self._attack, start_m=start_m, start_kmh=round(kmh, 2), train=train, lost=lost)

    def _last_put_down_m(self) -> int:
        """A train put down beyond a diverging route or a signal at stop might be faster than it could have come."""
        way, signals = self._way, self._way.signals(self._plant)
        limit_m = way.legs[0].last_m
        if way.reversed_points:
            limit_m = max((at_m for at_m, _ in signals if limit_m - 1500 < at_m < limit_m), default=limit_m)
        held = [measure.name for measure in self._layout.measures if measure.measure != "key"]
        held_m = [at_m for at_m, signal in signals if any(name.partition("-")[0] == signal.id for name in held)]
        return min([limit_m, *held_m]) - 20

    def _reachable_kmh(self, train: Train, start_m: int) -> float:
        """It must have been able to gain its speed since each lower limit behind it."""
        track, rank, heading = self._way.legs[0].track, "ABCP".index(train.rank), self._way.heading
        limits = [(start_m, track.speeds_at(start_m * heading)[rank])]
        limits += [(at_m * heading, track.speeds_at(at_m - heading)[rank]) for at_m, _ in track.speeds[1:]]
        for slowdown in self._plant.slowdowns:
            limits += [(last_m, 0 if slowdown.has_stop else slowdown.kmh) for _, last_m in self._way.through(slowdown)]
        reachable = []
        for until_m, kmh in (limit for limit in limits if limit[0] <= start_m):
            free_m = max(start_m - until_m - train.length_m - 100, 0)  # the odometry holds a limit a little longer
            reachable.append(math.hypot(kmh + RULES.emergency_margin_kmh, 3.6 * math.sqrt(train.traction_ms2 * free_m)))
        return min(reachable)

    def _weakest(self, told_m: int, turn: int) -> tuple[int, Train] | None:
        """Of the trains that are admitted where they learn of the slowdown, one that is hard to slow down."""
        plant, way = self._plant, self._way
        speeds = way.leg_at(told_m).track.speeds_at(told_m * way.heading)
        room_m = plant.stopping_room_m()
        gradients = way.gradients(plant)
        if not (plant.signal_distance_m or plant.block == "BAcc"):
            room_m = 1200 if speeds[0] > 110 or max(speeds) > 120 else 1000
            room_m -= 200 if _steepest_descent(gradients, told_m, told_m + room_m) <= -10 else 0
        near = (points.kmh for points in way.reversed_points if -800 < points.at_m * way.heading - told_m < 0)
        top_kmh = min([max(speeds), *near])
        descent = _steepest_descent(gradients, told_m, told_m + room_m)
        hardest = trains.hardest_to_slow(top_kmh, self._slowdown.kmh, room_m, descent)
        if not hardest:
            return None
        return hardest[0] if turn == 0 else self._dice.choice(hardest[: self._dice.choice([3, 10, len(hardest)])])

    def starting(self, origin: Origin, is_aimed: bool, turn: int) -> Attack | None:
        dice, way = self._dice, self._way
        first_m = origin.first_m
        last_m = min(origin.last_m, way.legs[0].last_m - 1, self._last_m + LONGEST_M - 30)
        if first_m > last_m:
            return None
        # Just past a PI, the train has the longest run before it is told.
        past_pis_m = [at_m + 4 for at_m, _ in self._pis if first_m <= at_m + 4 <= last_m]
        start_m = dice.choice([first_m, last_m, *past_pis_m[-1:], *past_pis_m])
        if not is_aimed or dice.random() < 0.2:
            start_m = dice.randint(first_m, last_m)

        train = self._attack.train
        if is_aimed:
            brake, braked = dice.choice([("G", LEAST_BRAKED), ("G", 100.0), ("P", LEAST_BRAKED), ("P", 150.0)])
            train = Train(dice.choice([SHORTEST_M, LONGEST_M]), braked, brake)
        length_m = LONGEST_M if start_m >= self._last_m else train.length_m
        train = train._replace(length_m=min(length_m, start_m - way.legs[0].first_m))  # it stands on one track
        if start_m >= self._last_m + (0 if self._slowdown.head_only else train.length_m):
            return None

        ahead = [name for at_m, name in self._pis if at_m > start_m][:2]
        signals = [signal.id for at_m, signal in way.signals(self._plant) if at_m > start_m][:1]
        losses: list[str | None] = [*ahead[:1], *ahead, *signals, *signals, *([None] if turn else [])]
        return replace(self._attack, start_m=start_m, train=train, lost=dice.choice(losses) if losses else None)

    def finished(self, attack: Attack, is_aimed: bool) -> Attack:
        dice = self._dice
        script = RECKLESS if is_aimed else self._script(attack)
        odometry = dice.choice(["short", "short", "long"] if is_aimed else ["short", "long", "exact"])
        return replace(attack, end_m=self._end_m(attack), script=script, odometry=odometry, minute=self._minute())

    def _end_m(self, attack: Attack) -> int:
        """With the tail clear, and far enough to name the route on which the train goes on."""
        way = self._way
        points_m = [points.at_m * way.heading for points in way.reversed_points]
        end_m = max(self._last_m + attack.train.length_m, attack.start_m) + 10
        end_m = max([end_m, *(at_m + 10 for at_m in points_m if at_m < self._last_m + _BEYOND_M)])
        return end_of_run_m(way, end_m)

    def _script(self, attack: Attack) -> tuple[Entry, ...]:
        dice = self._dice
        run_s = max(self._first_m - attack.start_m, 100) / (max(attack.start_kmh or 0, 40) / 3.6)
        script, at_s = list(RECKLESS), 0.0
        for _ in range(dice.choice([0, 1, 1, 2, 3])):
            at_s += dice.uniform(0, run_s)
            kmh = dice.choice([self._slowdown.kmh + 2, 30, 50, dice.randint(5, 120)])
            action = dice.choice([{"kmh": kmh}, {"brake": dice.choice([30, 100])}, {"traction": dice.choice([0, 100])}])
            script.append({"at_s": round(at_s, 1), **action})
            script.append({"at_s": round(at_s + dice.uniform(0, 10), 1), "press": dice.choice(["RF", "RIC", "PRE"])})
            at_s += dice.uniform(2, 40)
            script.append({"at_s": round(at_s, 1), "drive": "reckless"})
        return tuple(script)

    def _minute(self) -> int:
        if self._slowdown.daily is None:
            return NOON
        begins, ends = self._slowdown.daily
        return self._dice.choice([begins - 2, begins - 1, begins - 1, begins, begins + 20, ends - 3, ends - 2]) % 1440


def end_of_run_m(way: Way, wanted_m: int) -> int:
    """A scenario's route cannot end on a crossover, or beyond the line."""
    leg = way.leg_at(wanted_m)
    return min(leg.last_m + 10 if leg.track.is_crossover else wanted_m, way.legs[-1].last_m - 1)


def _steepest_descent(gradients: list[tuple[int, int]], first_m: int, last_m: int) -> int:
    behind = [permille for at_m, permille in gradients if at_m <= first_m][-1:] or [gradients[0][1]]
    return -min(behind + [permille for at_m, permille in gradients if first_m < at_m <= last_m])
