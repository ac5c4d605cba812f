"""Put a movement through its cases, with every train that can be the worst."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from railway.grades import braking_stretches, stopping_room_m
from railway.rules import Rules
from railway.slowdown import Measure
from railway.train import Train
from railway.units import KMH_PER_MS, to_kmh
from scmt.emulator.course import run_in_m
from scmt.emulator.route_knowledge import braking_speeds
from scmt.slowdowns import trains
from scmt.slowdowns.by_emulation.variants import Case, Speeds, cases_of, speeds_in, starts_m, worst_cases
from scmt.slowdowns.by_emulation.exposures import BeyondOrigin, Cause, Excuses, Exposure
from scmt.slowdowns.by_emulation.grid import Grid, places_between
from scmt.slowdowns.by_emulation.outcome import Allowed, Outcome, Trial
from scmt.slowdowns.by_emulation.protection import Judgement, margins_kmh, stop_missed
from scmt.slowdowns.by_emulation.reach import FREE
from scmt.slowdowns.by_emulation.track_setup import Scene, Scenes, held_signals
from scmt.slowdowns.by_emulation.sweep import Floats
from scmt.slowdowns.movements import FOLLOWED_SIGNAL_DISTANCES, Movement, Movements
from scmt.slowdowns.requirements import Requirement
from sst.line_pis import Trackside
from sst.slowdown_pi import SlowdownPI

_WORST_SHOWN = 3  # of the trains that have no name


@dataclass(frozen=True)
class Laid:
    """What is on the ground for one slowdown, and round it."""

    trackside: Trackside
    pis: Sequence[SlowdownPI]
    measures: Sequence[Measure]
    other_pis: Sequence[SlowdownPI] = ()  # of its neighbours, which may be lifted at any time
    other_measures: Sequence[Measure] = ()


class Emulation:
    def __init__(self, movements: Movements, fleet: Sequence[Train], rules: Rules) -> None:
        self.scenes, self._movements, self._fleet, self._rules = Scenes(movements.ways, rules), movements, fleet, rules
        self._known: dict[Hashable, Outcome] = {}

    def run(
        self, movement: Movement, requirement: Requirement, laid: Laid, pair: BeyondOrigin, is_quick: bool
    ) -> Outcome:
        """`is_quick`: any train that is too fast will do, and need not be the worst."""
        approach, rules = movement.approach, self._rules
        room_m = stopping_room_m(approach.path, approach.start_m, rules)
        first_m = approach.start_m - FOLLOWED_SIGNAL_DISTANCES * room_m
        first_m = movement.origin.first_m if movement.origin else max(first_m, -1.0)
        settled_m = self._settled_m(movement, laid.pis, room_m)
        last_m = min(approach.cleared_m(self._movements.longest_m), movement.last_m, settled_m)
        scenes = self._scenes(movement, requirement, laid, first_m, last_m)
        is_met = requirement.is_met_by(laid.measures)
        content = [scene.content for scene in scenes]
        key = replace(approach, way=None), movement.origin, requirement.needs, requirement.content_kmh, is_met, pair
        if outcome := self._known.get(known := (key, last_m, *content)):
            return outcome
        trying = _Trying(movement, scenes, (first_m, last_m), self._fleet, rules)
        outcome = trying.outcome(requirement, is_met, laid.pis, pair, is_quick)
        outcome.is_cut_short = last_m == settled_m
        if not (is_quick and outcome.is_too_fast):
            self._known[known] = outcome
        return outcome

    def _settled_m(self, movement: Movement, pis: Sequence[SlowdownPI], room_m: float) -> float:
        """Well past two PIs, a train is like the one that runs the whole slowdown. The rules hold their coding."""
        approach, origin = movement.approach, movement.origin
        if approach.slowdown.stop or not (movement.comes_from_afar and (origin or movement.joins_inside)):
            return math.inf
        placed = (approach.find(pi.track, pi.position_m, pi.facing) for pi in pis)
        met_m = sorted(run_m for run_m in placed if run_m is not None and (origin is None or run_m > origin.last_m))
        if len(met_m) < 2:
            return math.inf
        told_m = max(met_m[1], approach.start_m)
        return told_m + FOLLOWED_SIGNAL_DISTANCES * room_m + self._movements.longest_m

    def _scenes(
        self, movement: Movement, requirement: Requirement, laid: Laid, first_m: float, last_m: float
    ) -> list[Scene]:
        """With its own measures alone; past signals that are held for no good reason; and among its neighbours."""
        way, rules = movement.way, self._rules
        ends_m = first_m - (0.0 if movement.origin else run_in_m(self._movements.longest_m, rules)), last_m
        keys = frozenset(measure.name for measure in laid.measures if measure.is_key)
        held = held_signals(way, [measure for measure in laid.measures if requirement.is_held_by(measure)])
        all_held = held_signals(way, [*laid.measures, *laid.other_measures])
        variants = [(laid.pis, held)]
        if all_held != held:
            variants.append((laid.pis, all_held))
        if laid.other_pis:
            variants.append(([*laid.pis, *laid.other_pis], all_held))
        return [self.scenes.on(way, ends_m, laid.trackside, pis, keys, at_stop) for pis, at_stop in variants]


class _Trying:
    def __init__(
        self,
        movement: Movement,
        scenes: Sequence[Scene],
        ends_m: tuple[float, float],
        fleet: Sequence[Train],
        rules: Rules,
    ) -> None:
        self._movement, self._approach, self._scenes, self._rules = movement, movement.approach, scenes, rules
        self._first_m, self._last_m = ends_m
        self._is_every_train, path = isinstance(fleet, trains.EveryTrain), movement.approach.path
        under_m = self._first_m - trains.longest_m(fleet, rules), self._last_m
        self._speeds = set(path.speeds.values_between(*under_m))
        # Beyond the start, a grade can only keep a train out.
        told_m = max(self._approach.start_m, movement.origin.last_m if movement.origin else 0.0) + rules.advance_pi_m
        self._stretches = set(braking_stretches(path, rules).values_between(under_m[0], told_m))
        self._is_hilly = len(set(path.gradients.values_between(*under_m))) > 1
        self._result = Outcome()
        self._named = [train for train in fleet if self._is_admitted(train)]
        self._result.not_admitted = [train for train in fleet if train not in self._named]

    def _is_admitted(self, train: Train) -> bool:
        allowed = braking_speeds(self._approach.path, train, self._rules)
        return 0 not in allowed.values_between(self._first_m - train.length_m, self._approach.cleared_m(train.length_m))

    def outcome(
        self, requirement: Requirement, is_met: bool, pis: Sequence[SlowdownPI], pair: BeyondOrigin, is_quick: bool
    ) -> Outcome:
        rules, result, origin = self._rules, self._result, self._movement.origin
        if not (self._named or self._is_every_train):
            return result
        cases = list(cases_of(self._movement, self._scenes, pis, self._first_m - rules.line_pi_spacing_m))
        scouts = self._grid(self._scouts(), pair)
        kept = worst_cases(cases, self._movement, scouts, False, rules)
        result.runs, result.memory_full = 2 * len(cases) * len(scouts.trains), kept[0][1].memory_full
        top_kmh = max(to_kmh(float(speeds.highest.max())) for _, speeds in kept) if origin else math.inf

        if is_quick:
            excuses = Excuses(self._movement, requirement, is_met, pair, scouts, rules)
            self._judge([case for case, _ in kept], excuses, scouts, [speeds for _, speeds in kept])
            if result.is_too_fast:
                return result
        for builds in (trains.builds(rules), trains.more_builds(rules)):
            grid = self._grid(self._trains(builds, top_kmh), pair)
            self._judge(
                [case for case, _ in kept], Excuses(self._movement, requirement, is_met, pair, grid, rules), grid
            )
            is_close = 0 <= result.spare_m < rules.laying_tolerance_m and not result.is_too_fast
            if not (self._is_every_train and is_close):
                break
        if self._approach.stop_m is not None:
            self._judge_stop([case for case, _ in worst_cases(cases, self._movement, scouts, True, rules)], grid, pair)
        return result

    def _top_kmh(self) -> float:
        return max(map(max, self._speeds))

    def _scouts(self) -> Sequence[Train]:
        if not self._is_every_train:
            return self._named
        top_kmh = min(self._top_kmh(), self._rules.predisposizione_kmh if self._movement.origin else math.inf)
        found = trains.scouts(self._stretches, trains.fastest_ranks(self._speeds), top_kmh, self._rules)
        if self._top_kmh() > self._rules.conversion_max_kmh:
            ranks, builds = trains.fastest_ranks(self._speeds), trains.builds(self._rules)[:1]
            found += trains.high_speed_trains(builds, self._stretches, ranks, self._top_kmh(), self._rules)[-1:]
        return found

    def _trains(self, builds: Sequence[trains.Build], top_kmh: float) -> list[Train]:
        if not self._is_every_train:
            return self._named
        ranks, top_kmh = trains.fastest_ranks(self._speeds), min(self._top_kmh(), top_kmh)
        others = trains.worst_trains(builds, self._stretches, ranks, top_kmh, self._rules)
        if self._movement.origin and self._is_hilly:
            others += trains.slowest_to_brake(ranks, self._rules)
        others += trains.high_speed_trains(builds, self._stretches, ranks, top_kmh, self._rules)
        others = list(dict.fromkeys(others))
        if max(each.descent_permille for each in self._stretches) > self._rules.braking_grades_permille[-1]:
            others = [train for train in others if self._is_admitted(train)]
        return [*self._named, *others]

    def _grid(self, fleet: Sequence[Train], pair: BeyondOrigin) -> Grid:
        approach, rules = self._approach, self._rules
        exactly_m = {approach.cleared_m(train.length_m) for train in fleet} | {pair.told_m, self._first_m}
        exactly_m |= {approach.start_m if approach.stop_m is None else approach.stop_m}
        news_m = []
        for scene in self._scenes:
            exactly_m |= {start_m for start_m in starts_m(self._movement, scene) if start_m is not None}
            news_m += np.asarray(scene.course.balises())["run_m"][1::2].tolist()
            news_m += np.asarray(scene.rails)["begin_m"].tolist() + np.asarray(scene.authorities)["run_m"].tolist()
        # The run-on at the start counts any brake commanded before it, even where this train never is.
        is_near = self._movement.origin is not None and not self._movement.only_its_tail
        begin_m = min(self._first_m, approach.start_m - rules.stop_reach_m) if is_near else self._first_m
        news_m = [run_m for run_m in news_m if math.isfinite(run_m)]
        places_m = places_between(begin_m, self._last_m, approach.start_m, exactly_m - {math.inf}, news_m)
        return Grid(approach.path, places_m, fleet, rules)

    def _judge(self, cases: list[Case], excuses: Excuses, grid: Grid, known: Sequence[Speeds] = ()) -> None:
        result, rules = self._result, self._rules
        if not (grid.trains and excuses.binds.any()):
            return
        found = [*known] or [speeds_in(case, grid, False, rules) for case in cases]
        result.exposures, allowed = excuses.judge(cases, found)
        excess = self._excess(found, allowed, excuses)
        worst_case = cases[int(excess.max(axis=(1, 2)).argmax())]
        if excess.max() > 0 and worst_case.lost and not known:  # is it too fast with nothing lost, too?
            whole = [
                replace(worst_case, start_m=at_m, lost=None) for at_m in starts_m(self._movement, worst_case.scene)
            ]
            cases, found = [*cases, *whole], [*found, *(speeds_in(case, grid, False, rules) for case in whole)]
            result.exposures, allowed = excuses.judge(cases, found)
            excess = self._excess(found, allowed, excuses)
        result.runs += 2 * len(cases) * len(grid.trains)

        by_case = excess.max(axis=2)
        ranked = by_case + 1000 * ((by_case > 0) & np.array([case.lost is None for case in cases])[:, None])
        judged = np.flatnonzero(excuses.binds.any(axis=1)).tolist()
        unnamed = sorted((row for row in judged if row >= len(self._named)), key=lambda row: -ranked[:, row].max())
        result.trials = []
        for row in [*(row for row in judged if row < len(self._named)), *unnamed[:_WORST_SHOWN]]:
            number = int(ranked[:, row].argmax())
            column = int(excess[number, row].argmax())
            trial = self._trial(cases[number], found[number], allowed[number], grid, row, column)
            where = excuses.binds[row]
            result.trials.append(
                replace(
                    trial,
                    allowed=Allowed(grid.places_m[where], excuses.allowed[row, where], allowed[number][row, where]),
                )
            )
        self._summarise(np.array([speeds.highest for speeds in found]) * KMH_PER_MS, allowed, excess, excuses, grid)
        if not self._is_every_train:
            self._note_stalls(cases[0], found[0], grid, excuses)

    def _excess(self, found: Sequence[Speeds], allowed: Sequence[Floats], excuses: Excuses) -> Floats:
        """By case, train and place."""
        over = [speeds.highest * KMH_PER_MS - most for speeds, most in zip(found, allowed, strict=True)]
        return np.where(excuses.binds, over, -np.inf)

    def _trial(self, case: Case, speeds: Speeds, allowed: Floats, grid: Grid, row: int, column: int) -> Trial:
        limit_kmh, most_kmh = self._approach.slowdown.kmh, float(allowed[row, column])
        run_on_kmh = to_kmh(float(grid.run_on(limit_kmh)[row, column]))
        held_kmh = max(limit_kmh, round(most_kmh - run_on_kmh - margins_kmh(self._rules)))  # more, where it is exposed
        kmh, run_m = to_kmh(float(speeds.highest[row, column])), float(grid.places_m[column])
        judgement = Judgement(kmh, run_m, held_kmh, run_on_kmh, most_kmh)
        if any(pi.name == case.lost and at_m > run_m for at_m, pi in case.scene.course.facing):
            case = replace(case, lost=None)  # the train has not come to it yet
        return Trial(grid.trains[row], case, judgement, self._free_at(speeds, grid, row, column))

    def _summarise(self, kmh: Floats, allowed: Sequence[Floats], excess: Floats, excuses: Excuses, grid: Grid) -> None:
        result, start_m = self._result, self._approach.start_m
        bound = np.where(excuses.binds, kmh, -np.inf)
        worst = (excess if excess.max() > 0 else bound).argmax()
        number, row, column = map(int, np.unravel_index(worst, excess.shape))
        result.peak_kmh, result.allowed_kmh = float(bound.max()), float(allowed[number][row, column])
        if excess.max() > 0:
            result.spare_m = min(start_m - float(grid.places_m[(excess > 0).any(axis=(0, 1))][-1]), -1e-3)
            return
        start = min(grid.index(start_m), len(grid.places_m) - 1)
        too_fast = np.flatnonzero((kmh[:, :, :start] > np.array(allowed)[:, :, start, None]).any(axis=(0, 1)))
        result.spare_m = start_m - float(grid.places_m[too_fast[-1] + 1]) if too_fast.size else math.inf

    def _note_stalls(self, case: Case, speeds: Speeds, grid: Grid, excuses: Excuses) -> None:
        under_way = grid.places_m > (self._first_m if case.start_m is None else case.start_m) + 1
        for row, train in enumerate(grid.trains):
            not_out = grid.places_m <= self._approach.cleared_m(train.length_m)
            stands = np.flatnonzero((speeds.highest[row] == 0) & under_way & not_out)
            if stands.size and excuses.binds[row].any():
                self._result.stuck.append((train, float(grid.places_m[stands[0]])))

    def _judge_stop(self, cases: Sequence[Case], grid: Grid, pair: BeyondOrigin) -> None:
        """A stop is made only if the onboard side holds the train at a stand, near enough before it."""
        result, rules, stop_m = self._result, self._rules, self._approach.stop_m
        if stop_m is None or stop_m > self._last_m:
            return
        first, stop = grid.index(stop_m - rules.stop_reach_m), grid.index(stop_m)
        exposed_kmh = []
        for case in (case for case in cases if case.start_m is None or case.start_m < stop_m):
            speeds = speeds_in(case, grid, True, rules)
            result.runs += 2 * len(grid.trains)
            near = slice(max(first, 0 if case.start_m is None else grid.index(case.start_m) + 1), stop + 1)
            misses = ~((speeds.highest[:, near] == 0) & (speeds.intervention[:, near] == 0)).any(axis=1)
            if case.start_m is not None and (pair.are_laid or pair.told_m >= stop_m):
                excused = misses & (grid.brought_down_m(pair.told_m, speeds.highest, 0.0) >= stop_m)
                exposed_kmh += (speeds.highest[excused, stop] * KMH_PER_MS).tolist()
                misses &= ~excused
            if misses.any():
                row = int(np.where(misses, speeds.highest[:, stop], -1).argmax())
                judgement = stop_missed(stop_m, to_kmh(float(speeds.highest[row, stop])))
                result.trials.append(Trial(grid.trains[row], case, judgement, self._free_at(speeds, grid, row, stop)))
                result.allowed_kmh, result.spare_m = 0.0, min(result.spare_m, -1e-3)
        if exposed_kmh:
            kmh = max(math.ceil(max(exposed_kmh) - rules.emergency_margin_kmh), 1)
            result.exposures = [*result.exposures, Exposure(Cause.START, kmh, stop_m, stop_m, of_stop=True)]

    def _free_at(self, speeds: Speeds, grid: Grid, row: int, column: int) -> tuple[tuple[float, float], ...]:
        last = column if speeds.last_free[row, column] == FREE else int(speeds.last_free[row, column])
        indices = grid.index(max(self._first_m, 0.0)), last
        return tuple((float(grid.places_m[index]), to_kmh(float(speeds.free[row, index]))) for index in indices)
