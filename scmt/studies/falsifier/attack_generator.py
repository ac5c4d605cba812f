"""Choosing attacks. Each movement is first attacked where it should be weakest, and then at random."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from random import Random

from scmt.studies.falsifier import table_trains, trains
from scmt.studies.falsifier.attack import NOON, RECKLESS, Attack, AttackRunner, as_attacked, steepest_permille
from scmt.studies.falsifier.layout import Layout, pis_read_on
from scmt.studies.falsifier.plant import Plant, Slowdown, values_over
from scmt.studies.falsifier.plant_files import Entry
from scmt.studies.falsifier.trains import LEAST_BRAKED, LONGEST_M, RULES, SHORTEST_M, Train
from scmt.studies.falsifier.ways import Movement, Origin, Way, movements, over_whole_range

_BEHIND_M = 3500  # ways that differ only further back than this are attacked as one
_BEYOND_M = 1500  # and likewise further on
_MOST_ROUNDS = 200


class AttackGenerator:
    def __init__(self, rng: Random, plant: Plant, layout: Layout) -> None:
        self._rng, self._plant, self._layout = rng, plant, layout
        self._runners: dict[tuple[str, int, bool], AttackRunner] = {}
        self._moves_m = {slowdown.id: self._draw_moves_m(slowdown) for slowdown in plant.slowdowns}

    def attacks(self) -> Iterator[tuple[AttackRunner, Attack]]:
        """Yield attacks on all the movements in turn, round after round."""
        targets = self._targets()
        for turn in range(_MOST_ROUNDS):
            for slowdown, movement in targets:
                is_aimed = turn == 0 or self._rng.random() < 0.55
                if runner_and_attack := self._attack(slowdown, movement, is_aimed, turn):
                    yield runner_and_attack

    def _targets(self) -> list[tuple[Slowdown, Movement]]:
        """The movements that differ near each slowdown, in the order in which to attack them."""
        shuffled = movements(self._plant)
        self._rng.shuffle(shuffled)
        targets: dict[object, tuple[Slowdown, Movement]] = {}
        for slowdown in self._plant.slowdowns:
            for origin, way in shuffled:
                for first_m, last_m in way.slowdown_parts(over_whole_range(slowdown)):
                    if origin and (origin.last_m < first_m - _BEHIND_M or origin.first_m > last_m + LONGEST_M):
                        continue
                    taken = way.reversed_points.items()
                    near = [points.id for points, at_m in taken if first_m - _BEHIND_M < at_m < last_m + _BEYOND_M]
                    targets.setdefault((slowdown.id, way.heading, origin, *near), (slowdown, Movement(origin, way)))
        # A big station has more movements than there are attacks, so every origin comes once before any comes twice.
        seen = Counter[object]()
        ranked = []
        for slowdown, movement in targets.values():
            key = slowdown.id, movement.way.heading, movement.origin
            rank = seen[key] if movement.origin else seen[key] / 3
            seen[key] += 1
            ranked.append(((rank, self._rng.random()), (slowdown, movement)))
        return [target for _, target in sorted(ranked, key=lambda entry: entry[0])]

    def _draw_moves_m(self, slowdown: Slowdown) -> list[int]:
        """How far to move a slowdown. Each position costs a reading of the files, so there are few."""
        if slowdown.movable is None:
            return [0]
        least_m, most_m = slowdown.movable[0] - slowdown.begin_m, slowdown.movable[1] - slowdown.end_m
        return [least_m, most_m, self._rng.randint(least_m, most_m), 0]

    def _attack(
        self, slowdown: Slowdown, movement: Movement, is_aimed: bool, turn: int
    ) -> tuple[AttackRunner, Attack] | None:
        rng = self._rng
        origin, way = movement
        first_m = way.legs[0].first_m
        attack = Attack(slowdown.id, way, first_m + 1, first_m + 2, trains.random_train(rng), None)
        lifted = len(self._plant.slowdowns) > 1 and rng.random() < 0.5
        attack = replace(attack, moved_m=rng.choice(self._moves_m[slowdown.id]), neighbours_lifted=lifted)
        attacked = as_attacked(self._plant, self._layout, attack)
        if attacked is None:
            return None
        plant, layout = attacked
        parts = way.slowdown_parts(plant.slowdown(slowdown.id))
        if not parts:
            return None
        builder = _AttackBuilder(rng, plant, layout, attack, parts[0][0], parts[-1][1])
        placed = builder.place_standing(origin, is_aimed, turn) if origin else builder.place_running(is_aimed, turn)
        if placed is None:
            return None
        attack = builder.complete(placed, is_aimed)
        key = (slowdown.id if lifted or attack.moved_m else "", attack.moved_m, lifted)
        if key not in self._runners:
            self._runners[key] = AttackRunner(plant, layout, attack)
        runner = self._runners[key]
        if attack.lost is None and rng.random() < 0.6:
            near = [name for at_m, name in runner.line_pis(way) if attack.start_m - 1000 < at_m < parts[-1][1]]
            attack = replace(attack, lost=rng.choice(near) if near else None)
        return runner, attack


class _AttackBuilder:
    """Builds one attack. An aimed one seeks the worst case, and any other is random. Places are in metres run."""

    def __init__(self, rng: Random, plant: Plant, layout: Layout, attack: Attack, first_m: int, last_m: int) -> None:
        self._rng, self._plant, self._layout, self._attack = rng, plant, layout, attack
        self._way, self._slowdown = attack.way, plant.slowdown(attack.slowdown)
        self._first_m, self._last_m = first_m, last_m
        own = [pi for pi in layout.pis if pi.slowdown == attack.slowdown]
        self._pis = sorted((run_m, pi.name) for run_m, pi in pis_read_on(attack.way, own))

    def place_running(self, is_aimed: bool, turn: int) -> Attack | None:
        """Put a train from afar down before the slowdown, just under the speed at which it would be braked."""
        rng, way, pis = self._rng, self._way, self._pis
        lost = None
        if pis and (turn == 0 or rng.random() < 0.65):
            lost = pis[0][1] if turn == 0 or rng.random() < 0.6 else rng.choice(pis)[1]
        warned_m = min([self._first_m, *(at_m for at_m, name in pis if name != lost)])
        start_m = warned_m - 5 if is_aimed else rng.randint(warned_m - 1200, self._first_m - 5)
        start_m = max(min(start_m, self._latest_start_m()), way.legs[0].first_m + 1)
        if start_m >= self._first_m:
            return None
        train = self._attack.train
        kmh = float(trains.TOP_KMH)
        if is_aimed:
            kmh, train = self._weakest_train(warned_m, turn) or (kmh, train)
        kmh = min(min(kmh, train.max_kmh) + RULES.emergency_margin_kmh, self._reachable_kmh(train, start_m)) - 0.02
        if not is_aimed and rng.random() < 0.3:
            kmh *= rng.random()
        return replace(self._attack, start_m=start_m, start_kmh=round(kmh, 2), train=train, lost=lost)

    def _latest_start_m(self) -> int:
        """A train put down beyond a diverging route or a signal at stop might be faster than it could have come."""
        way = self._way
        signals = way.signals(self._plant)
        limit_m = way.legs[0].last_m
        if way.reversed_points:
            limit_m = max((at_m for at_m, _ in signals if limit_m - 1500 < at_m < limit_m), default=limit_m)
        held = {name.partition("-")[0] for name in self._layout.held_at_stop}  # a route is named after its signal
        held_m = [at_m for at_m, signal in signals if signal.id in held]
        return min([limit_m, *held_m]) - 20

    def _reachable_kmh(self, train: Train, start_m: int) -> float:
        """The highest speed that the train can have gained since each lower limit behind it."""
        track, heading = self._way.legs[0].track, self._way.heading
        rank = "ABCP".index(train.rank)
        limits = [(start_m, track.speeds_at(start_m * heading)[rank])]
        limits += [(at_m * heading, track.speeds_at(at_m - heading)[rank]) for at_m, _ in track.speeds[1:]]
        for slowdown in self._plant.slowdowns:
            kmh = 0 if slowdown.has_stop else slowdown.kmh
            limits += [(last_m, kmh) for _, last_m in self._way.slowdown_parts(slowdown)]
        reachable = []
        for until_m, kmh in (limit for limit in limits if limit[0] <= start_m):
            free_m = max(start_m - until_m - train.length_m - 100, 0)  # the odometry holds a limit a little longer
            reachable.append(math.hypot(kmh + RULES.emergency_margin_kmh, 3.6 * math.sqrt(train.traction_ms2 * free_m)))
        return min(reachable)

    def _weakest_train(self, warned_m: int, turn: int) -> tuple[int, Train] | None:
        """A speed and a train: one that is admitted where it learns of the slowdown, but is hard to slow down."""
        plant, way = self._plant, self._way
        speeds = way.leg_at(warned_m).track.speeds_at(way.axis_m(warned_m))
        room_m = plant.signal_room_m()
        gradients = way.gradients(plant)
        if not (plant.signal_distance_m or plant.block == "BAcc"):
            room_m = 1200 if speeds[0] > 110 or max(speeds) > 120 else 1000
            if min(values_over(gradients, warned_m, warned_m + room_m)) >= 10:
                room_m -= 200
        points_kmh = (points.kmh for points, at_m in way.reversed_points.items() if -800 < at_m - warned_m < 0)
        top_kmh = min([max(speeds), *points_kmh])
        descent = -min(values_over(gradients, warned_m, warned_m + room_m))
        if plant.table_b:
            running = replace(self._attack, start_kmh=top_kmh, end_m=self._last_m + LONGEST_M)
            steepest = steepest_permille(plant, running, warned_m)
            hardest = table_trains.hardest_to_slow(plant.table_b, top_kmh, self._slowdown.kmh, descent, steepest)
        else:
            hardest = trains.hardest_to_slow(top_kmh, self._slowdown.kmh, room_m, descent)
        if not hardest:
            return None
        if turn == 0:
            return hardest[0]
        candidates = self._rng.choice([3, 10, len(hardest)])
        return self._rng.choice(hardest[:candidates])

    def place_standing(self, origin: Origin, is_aimed: bool, turn: int) -> Attack | None:
        """Stand a train in its origin, and lose one of the first PIs ahead of it."""
        rng, way = self._rng, self._way
        last_m = min(origin.last_m, way.legs[0].last_m - 1, self._last_m + LONGEST_M - 30)
        if origin.first_m > last_m:
            return None
        # Just past a PI, the train has the longest run before it reads another.
        past_pis_m = [at_m + 4 for at_m, _ in self._pis if origin.first_m <= at_m + 4 <= last_m]
        start_m = rng.choice([origin.first_m, last_m, *past_pis_m[-1:], *past_pis_m])
        if not is_aimed or rng.random() < 0.2:
            start_m = rng.randint(origin.first_m, last_m)

        train = self._attack.train
        if is_aimed:
            brake, braked = rng.choice([("G", LEAST_BRAKED), ("G", 100.0), ("P", LEAST_BRAKED), ("P", 150.0)])
            train = Train(rng.choice([SHORTEST_M, LONGEST_M]), braked, brake)
        length_m = LONGEST_M if start_m >= self._last_m else train.length_m
        train = train._replace(length_m=min(length_m, start_m - way.legs[0].first_m))  # it stands on one track
        if start_m >= self._last_m + (0 if self._slowdown.head_only else train.length_m):
            return None

        ahead = [name for at_m, name in self._pis if at_m > start_m][:2]
        signals = [signal.id for at_m, signal in way.signals(self._plant) if at_m > start_m][:1]
        losses: list[str | None] = [*ahead[:1], *ahead, *signals, *signals]  # repeated to weight them
        if turn > 0:
            losses.append(None)
        return replace(self._attack, start_m=start_m, train=train, lost=rng.choice(losses) if losses else None)

    def complete(self, attack: Attack, is_aimed: bool) -> Attack:
        script = RECKLESS if is_aimed else self._script(attack)
        odometry = self._rng.choice(["short", "short", "long"] if is_aimed else ["short", "long", "exact"])
        return replace(attack, end_m=self._end_m(attack), script=script, odometry=odometry, minute=self._minute())

    def _end_m(self, attack: Attack) -> int:
        """The run ends with the tail clear, and far enough on to name the route that the train takes."""
        clear_m = max(self._last_m + attack.train.length_m, attack.start_m)
        points_m = [at_m for at_m in self._way.reversed_points.values() if at_m < self._last_m + _BEYOND_M]
        return end_of_run_m(self._way, max([clear_m, *points_m]) + 10)

    def _script(self, attack: Attack) -> tuple[Entry, ...]:
        rng = self._rng
        run_s = max(self._first_m - attack.start_m, 100) / (max(attack.start_kmh or 0, 40) / 3.6)
        script = list(RECKLESS)
        at_s = 0.0
        for _ in range(rng.choice([0, 1, 1, 2, 3])):
            at_s += rng.uniform(0, run_s)
            kmh = rng.choice([self._slowdown.kmh + 2, 30, 50, rng.randint(5, 120)])
            action = rng.choice([{"kmh": kmh}, {"brake": rng.choice([30, 100])}, {"traction": rng.choice([0, 100])}])
            script.append({"at_s": round(at_s, 1), **action})
            script.append({"at_s": round(at_s + rng.uniform(0, 10), 1), "press": rng.choice(["RF", "RIC", "PRE"])})
            at_s += rng.uniform(2, 40)
            script.append({"at_s": round(at_s, 1), "drive": "reckless"})
        return tuple(script)

    def _minute(self) -> int:
        if self._slowdown.daily is None:
            return NOON
        begins, ends = self._slowdown.daily
        return self._rng.choice([begins - 2, begins - 1, begins - 1, begins, begins + 20, ends - 3, ends - 2]) % 1440


def end_of_run_m(way: Way, wanted_m: int) -> int:
    """A scenario's route cannot end on a crossover, or beyond the line."""
    leg = way.leg_at(wanted_m)
    return min(leg.last_m + 10 if leg.track.is_crossover else wanted_m, way.legs[-1].last_m - 1)
