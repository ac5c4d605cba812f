"""Put a movement through its variants, with every train that can be the worst."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from railway.grades import braking_stretches
from railway.rules import Rules
from railway.train import Train
from railway.units import KMH_PER_MS, to_kmh
from scmt.emulator.route_knowledge import braking_speeds
from scmt.slowdowns import trains
from scmt.slowdowns.by_emulation.exposures import Cause, Exposure, ExposureJudge, StartingPair
from scmt.slowdowns.by_emulation.grid import Grid, places_between
from scmt.slowdowns.by_emulation.outcome import AllowedSpeeds, Outcome, Trial
from scmt.slowdowns.by_emulation.protection import Judgement, Mask, margins_kmh, stop_missed
from scmt.slowdowns.by_emulation.reach import FREE
from scmt.slowdowns.by_emulation.sweep import Floats
from scmt.slowdowns.by_emulation.track_setup import TrackSetup
from scmt.slowdowns.by_emulation.variants import Speeds, Variant, list_variants, speeds_in, starts_m, worst_variants
from scmt.slowdowns.movements import Movement
from scmt.slowdowns.requirements import Requirement
from scmt.slowdowns.table_limits import TableGap, first_overrun, missing_rows
from sst.slowdown_pi import SlowdownPI

_WORST_SHOWN = 3  # of the trains that have no name
_NOTHING_LOST_BONUS_KMH = 1000  # ranks a failure with nothing lost above any that needs a lost PI
_NO_SPARE_M = -1e-3  # a movement that fails has less than nothing to spare


class MovementTrials:
    """Works out the outcome of one movement. Arrays of three dimensions go by variant, train and place."""

    def __init__(
        self,
        movement: Movement,
        setups: Sequence[TrackSetup],
        ends_m: tuple[float, float],
        pair: StartingPair,
        fleet: Sequence[Train],
        rules: Rules,
    ) -> None:
        self._movement, self._setups, self._pair, self._rules = movement, setups, pair, rules
        self._approach, path = movement.approach, movement.approach.path
        self._first_m, self._last_m = ends_m
        self._is_every_train = isinstance(fleet, trains.EveryTrain)
        tail_m = self._first_m - trains.longest_m(fleet, rules)
        line_speeds = set(path.speeds.values_between(tail_m, self._last_m))
        self._line_kmh = max(map(max, line_speeds))
        self._ranks = trains.fastest_ranks(line_speeds)
        # Beyond the start, a grade can only keep a train out.
        start_m = max(self._approach.start_m, movement.origin.last_m if movement.origin else 0.0)
        self._entered_m, self._tail_m, self._fleet = start_m, tail_m, fleet
        self._stretches = set(braking_stretches(path, rules).values_between(tail_m, start_m + rules.advance_pi_m))
        self._is_hilly = len(set(path.gradients.values_between(tail_m, self._last_m))) > 1
        self._named = [train for train in fleet if self._is_admitted(train)]
        self._outcome = Outcome(not_admitted=[train for train in fleet if train not in self._named])
        if rules.table_b:
            self._outcome.line_kmh, self._outcome.table_top_kmh = self._line_kmh, rules.table_b.top_kmh

    def _is_admitted(self, train: Train) -> bool:
        allowed = braking_speeds(self._approach.path, train, self._rules)
        return 0 not in allowed.values_between(self._first_m - train.length_m, self._approach.cleared_m(train.length_m))

    def _gets_there(self, train: Train) -> bool:
        """Whether table B admits it on the track that it must cover to reach the slowdown, wherever it starts."""
        origin = self._movement.origin
        tail_m = (origin.last_m if origin else self._first_m) - train.length_m
        return 0 not in braking_speeds(self._approach.path, train, self._rules).values_between(tail_m, self._entered_m)

    def _table_gaps(self) -> list[TableGap]:
        path, rules = self._approach.path, self._rules
        others = trains.trains_of_table(trains.basic_kinds(rules), self._ranks, rules) if self._is_every_train else []
        ends_m = self._tail_m, self._last_m
        if missing := list(missing_rows(path, ends_m, [*self._fleet, *others], rules)):
            return missing
        overrun = first_overrun(path, ends_m, [*self._named, *filter(self._gets_there, others)], rules)
        return [overrun] if overrun else []

    def run(self, requirement: Requirement, is_met: bool, pis: Sequence[SlowdownPI], is_quick: bool) -> Outcome:
        """A few probe trains find the worst variants, and then all the trains are tried in those."""
        rules, outcome, movement = self._rules, self._outcome, self._movement
        if rules.table_b and (gaps := self._table_gaps()):
            return Outcome(table_gaps=gaps)
        probe_trains = self._probe_trains()
        if not probe_trains:
            return outcome
        variants = list(list_variants(movement, self._setups, pis, self._first_m - rules.line_pi_spacing_m))
        probes = self._grid(probe_trains)
        kept, outcome.is_memory_full = worst_variants(variants, movement, probes, rules)
        outcome.runs = 2 * len(variants) * len(probes.trains)
        top_kmh = self._line_kmh
        if movement.origin:
            top_kmh = min(top_kmh, max(to_kmh(float(speeds.highest.max())) for speeds in kept.values()))

        if is_quick:
            judge = ExposureJudge(movement, requirement, is_met, self._pair, probes, rules)
            self._judge(list(kept), judge, probes, known=list(kept.values()))
            if outcome.is_too_fast:
                return outcome
        for kinds in (trains.basic_kinds(rules), trains.all_kinds(rules)):
            grid = self._grid(self._trains(kinds, top_kmh))
            if not movement.origin:  # a starting train's speed is also read where it meets its PIs
                grid.follow_only_to([self._approach.cleared_m(train.length_m) for train in grid.trains])
            self._judge(list(kept), ExposureJudge(movement, requirement, is_met, self._pair, grid, rules), grid)
            is_close = 0 <= outcome.spare_m < rules.laying_tolerance_m and not outcome.is_too_fast
            if not (self._is_every_train and is_close):
                break
        if self._approach.stop_m is not None:
            kept, _ = worst_variants(variants, movement, probes, rules, keeps_stops=True)
            self._judge_stop(self._approach.stop_m, list(kept), grid)
        return outcome

    def _probe_trains(self) -> Sequence[Train]:
        if not self._is_every_train:
            return self._named
        rules, line_kmh = self._rules, self._line_kmh
        top_kmh = min(line_kmh, rules.predisposizione_kmh) if self._movement.origin else line_kmh
        if rules.table_b:
            admitted = filter(self._gets_there, trains.trains_of_table(trains.basic_kinds(rules), self._ranks, rules))
            found = trains.probes_of_table(list(admitted), self._stretches, rules)
            found += [train for train in self._named if train.braked_percent is None]  # the table does not hold them
        else:
            found = trains.probes(self._stretches, self._ranks, top_kmh, rules)
        if line_kmh > rules.conversion_max_kmh:
            quickest = trains.basic_kinds(rules)[0]
            found += trains.high_speed_trains([quickest], self._stretches, self._ranks, line_kmh, rules)[-1:]
        return found

    def _trains(self, kinds: Sequence[trains.TrainKind], top_kmh: float) -> list[Train]:
        """The named trains come first."""
        if not self._is_every_train:
            return self._named
        others = trains.worst_trains(kinds, self._stretches, self._ranks, top_kmh, self._rules)
        if self._movement.origin and self._is_hilly:
            others += trains.slowest_to_brake(self._ranks, self._rules)
        others += trains.high_speed_trains(kinds, self._stretches, self._ranks, top_kmh, self._rules)
        others = list(dict.fromkeys(others))
        if self._rules.table_b:
            others = list(filter(self._gets_there, others))
        elif max(stretch.descent_permille for stretch in self._stretches) > self._rules.braking_grades_permille[-1]:
            others = [train for train in others if self._is_admitted(train)]
        return [*self._named, *others]

    def _grid(self, fleet: Sequence[Train]) -> Grid:
        approach, rules = self._approach, self._rules
        exactly_m = {approach.cleared_m(train.length_m) for train in fleet} | {self._pair.informed_m, self._first_m}
        exactly_m |= {approach.start_m if approach.stop_m is None else approach.stop_m}
        news_m = []
        for setup in self._setups:
            exactly_m |= {start_m for start_m in starts_m(self._movement, setup) if start_m is not None}
            news_m += np.asarray(setup.course.balises())["run_m"][1::2].tolist()  # the second balise of each PI
            news_m += np.asarray(setup.rails)["begin_m"].tolist() + np.asarray(setup.authorities)["run_m"].tolist()
        # The run-on at the start counts any brake commanded before it, even where this train never is.
        is_near = self._movement.origin is not None and not self._movement.has_only_tail_inside
        begin_m = min(self._first_m, approach.start_m - rules.stop_reach_m) if is_near else self._first_m
        news_m = [run_m for run_m in news_m if math.isfinite(run_m)]
        places_m = places_between(begin_m, self._last_m, approach.start_m, exactly_m - {math.inf}, news_m)
        return Grid(approach.path, places_m, fleet, rules)

    def _judge(self, variants: list[Variant], judge: ExposureJudge, grid: Grid, known: Sequence[Speeds] = ()) -> None:
        """Fill in the outcome for the grid's trains. `known` has their speeds, if those are already worked out."""
        outcome, rules = self._outcome, self._rules
        if not (grid.trains and judge.binds.any()):
            return
        speeds = list(known) if known else [speeds_in(variant, grid, rules) for variant in variants]
        outcome.exposures, allowed = judge.judge(variants, speeds)
        excess = _excess_kmh(speeds, allowed, judge.binds)
        worst = variants[int(excess.max(axis=(1, 2)).argmax())]
        if excess.max() > 0 and worst.lost and not known:  # see whether it is too fast with nothing lost, too
            intact = [replace(worst, start_m=start_m, lost=None) for start_m in starts_m(self._movement, worst.setup)]
            variants = [*variants, *intact]
            speeds += [speeds_in(variant, grid, rules) for variant in intact]
            outcome.exposures, allowed = judge.judge(variants, speeds)
            excess = _excess_kmh(speeds, allowed, judge.binds)
        outcome.runs += 2 * len(variants) * len(grid.trains)

        outcome.trials = []
        for number, row in self._trials_to_keep(variants, excess, judge.binds):
            column = int(excess[number, row].argmax())
            trial = self._trial(variants[number], speeds[number], allowed[number], grid, row, column)
            bound = judge.binds[row]
            along = AllowedSpeeds(grid.places_m[bound], judge.allowed[row, bound], allowed[number][row, bound])
            outcome.trials.append(replace(trial, allowed=along))
        self._summarise(speeds, allowed, excess, judge.binds, grid)
        if not self._is_every_train:
            self._note_stalls(variants[0], speeds[0], grid, judge.binds)

    def _trials_to_keep(self, variants: Sequence[Variant], excess: Floats, binds: Mask) -> list[tuple[int, int]]:
        """The index of the worst variant and the train's row, for each named train and for the worst of the others."""
        scores = excess.max(axis=2)
        for number, variant in enumerate(variants):
            if variant.lost is None:
                scores[number, scores[number] > 0] += _NOTHING_LOST_BONUS_KMH
        rows = np.flatnonzero(binds.any(axis=1)).tolist()
        named = [row for row in rows if row < len(self._named)]
        worst_scores = scores.max(axis=0).tolist()
        others = sorted((row for row in rows if row >= len(self._named)), key=lambda row: -worst_scores[row])
        return [(int(scores[:, row].argmax()), row) for row in named + others[:_WORST_SHOWN]]

    def _trial(self, variant: Variant, speeds: Speeds, allowed: Floats, grid: Grid, row: int, column: int) -> Trial:
        limit_kmh, most_kmh = self._approach.slowdown.kmh, float(allowed[row, column])
        run_on_kmh = to_kmh(float(grid.run_on(limit_kmh)[row, column]))
        held_kmh = max(limit_kmh, round(most_kmh - run_on_kmh - margins_kmh(self._rules)))  # more, where it is exposed
        run_m = float(grid.places_m[column])
        judgement = Judgement(to_kmh(float(speeds.highest[row, column])), run_m, held_kmh, run_on_kmh, most_kmh)
        if any(pi.name == variant.lost and at_m > run_m for at_m, pi in variant.setup.course.facing_pis):
            variant = replace(variant, lost=None)  # the train has not come to it yet
        return Trial(grid.trains[row], variant, judgement, self._free_at(speeds, grid, row, column))

    def _summarise(
        self, all_speeds: Sequence[Speeds], allowed: Sequence[Floats], excess: Floats, binds: Mask, grid: Grid
    ) -> None:
        """Set the outcome's peak, the speed allowed there, and its metres to spare."""
        outcome, start_m = self._outcome, self._approach.start_m
        kmh = np.array([speeds.highest for speeds in all_speeds]) * KMH_PER_MS
        bound_kmh = np.where(binds, kmh, -np.inf)
        is_too_fast = excess.max() > 0
        worst = excess.argmax() if is_too_fast else bound_kmh.argmax()
        number, row, column = map(int, np.unravel_index(worst, excess.shape))
        outcome.peak_kmh, outcome.allowed_kmh = float(bound_kmh.max()), float(allowed[number][row, column])
        if is_too_fast:
            last_too_fast = np.flatnonzero((excess > 0).any(axis=(0, 1)))[-1]
            outcome.spare_m = min(start_m - float(grid.places_m[last_too_fast]), _NO_SPARE_M)
            return
        start = min(grid.index(start_m), len(grid.places_m) - 1)
        allowed_at_start = np.array(allowed)[:, :, start, None]
        faster = np.flatnonzero((kmh[:, :, :start] > allowed_at_start).any(axis=(0, 1)))
        outcome.spare_m = start_m - float(grid.places_m[faster[-1] + 1]) if faster.size else math.inf

    def _note_stalls(self, variant: Variant, speeds: Speeds, grid: Grid, binds: Mask) -> None:
        under_way = grid.places_m > (self._first_m if variant.start_m is None else variant.start_m) + 1
        for row, train in enumerate(grid.trains):
            not_out = grid.places_m <= self._approach.cleared_m(train.length_m)
            stands = np.flatnonzero((speeds.highest[row] == 0) & under_way & not_out)
            if stands.size and binds[row].any():
                self._outcome.stalled.append((train, float(grid.places_m[stands[0]])))

    def _judge_stop(self, stop_m: float, variants: Sequence[Variant], grid: Grid) -> None:
        """A stop is made only if the onboard side holds the train at a stand, near enough before it."""
        outcome, rules, pair = self._outcome, self._rules, self._pair
        if stop_m > self._last_m:
            return
        stop = grid.index(stop_m)
        exposed_kmh = []
        for variant in variants:
            first = grid.index(stop_m - rules.stop_reach_m)
            if variant.start_m is not None:
                if variant.start_m >= stop_m:
                    continue
                first = max(first, grid.index(variant.start_m) + 1)  # standing where it starts is no stop
            speeds = speeds_in(variant, grid, rules, keeps_stops=True)
            outcome.runs += 2 * len(grid.trains)
            is_held = (speeds.highest == 0) & (speeds.intervention == 0)
            misses = ~is_held[:, first : stop + 1].any(axis=1)
            if variant.start_m is not None and (pair.are_laid or pair.informed_m >= stop_m):
                excused = misses & (grid.brought_down_m(pair.informed_m, speeds.highest, 0.0) >= stop_m)
                exposed_kmh += (speeds.highest[excused, stop] * KMH_PER_MS).tolist()
                misses &= ~excused
            if misses.any():
                row = int(np.where(misses, speeds.highest[:, stop], -1).argmax())
                judgement = stop_missed(stop_m, to_kmh(float(speeds.highest[row, stop])))
                free_at = self._free_at(speeds, grid, row, stop)
                outcome.trials.append(Trial(grid.trains[row], variant, judgement, free_at))
                outcome.allowed_kmh, outcome.spare_m = 0.0, min(outcome.spare_m, _NO_SPARE_M)
        if exposed_kmh:
            kmh = max(math.ceil(max(exposed_kmh) - rules.emergency_margin_kmh), 1)
            outcome.exposures.append(Exposure(Cause.START, kmh, stop_m, stop_m, is_of_stop=True))

    def _free_at(self, speeds: Speeds, grid: Grid, row: int, column: int) -> tuple[tuple[float, float], ...]:
        last = column if speeds.last_free[row, column] == FREE else int(speeds.last_free[row, column])
        indices = grid.index(max(self._first_m, 0.0)), last
        return tuple((float(grid.places_m[index]), to_kmh(float(speeds.free[row, index]))) for index in indices)


def _excess_kmh(all_speeds: Sequence[Speeds], allowed: Sequence[Floats], binds: Mask) -> Floats:
    over = [speeds.highest * KMH_PER_MS - most for speeds, most in zip(all_speeds, allowed, strict=True)]
    return np.where(binds, over, -np.inf)
