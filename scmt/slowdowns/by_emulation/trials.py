"""The runs that a slowdown's PIs are put through: a reckless driver, in the worst train that its data allow."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np

from railway.grades import stopping_room_m
from railway.rules import Rules
from railway.slowdown import Approach, Measure
from railway.train import Train
from scmt.emulator.course import Course
from scmt.emulator.journey import Journey, OdometryError, Trace
from scmt.emulator.kernel import Stop
from scmt.emulator.route_knowledge import braking_speeds
from scmt.slowdowns.by_emulation.protection import Judge, Judgement
from scmt.slowdowns.by_emulation.scene import Scene, Scenes
from scmt.slowdowns.movements import Ways
from ssb.constraints import Constraint
from ssb.hours import DAY_S
from ssb.modes import Key, Phase
from sst.line_pis import WITH_LINE_DATA, LinePI, Trackside
from sst.planner import Planner, usual_places
from sst.slowdown_pi import Role, SlowdownPI, coded
from telegrams.payload import PIName

_BEFORE_PI_M = 1.0
_BEFORE_HOURS_END_S = 600.0
_EXTREMES = (OdometryError.SHORT, OdometryError.LONG)
_RESTRICTIONS = (Constraint.SLOWDOWN, Constraint.SPEED_REDUCTION, Constraint.STOP, Constraint.PILOTED_STOP)


@dataclass(frozen=True)
class Trial:
    train: Train
    odometry: OdometryError
    lost: PIName | None
    judgement: Judgement

    @property
    def badness(self) -> tuple[bool, float]:
        """A failure with nothing lost comes first: it is the one that will happen."""
        return self.lost is None and not self.judgement.protected, round(self.judgement.excess_kmh, 6)


@dataclass
class Outcome:
    """What the runs on one way into a slowdown came to."""

    approach: Approach
    pis: Sequence[SlowdownPI]  # the slowdown's, where they lay for these runs
    measures: Collection[Measure]
    moved_m: float = 0.0  # a movable slowdown, from where the file has it
    trials: list[Trial] = field(default_factory=list)
    not_admitted: list[Train] = field(default_factory=list)
    stuck: list[tuple[Train, float]] = field(default_factory=list)  # with where it stood
    memory_full: bool = False
    runs: int = 0
    worst: Trial | None = None
    worst_trace: Trace | None = None

    @property
    def failures(self) -> list[Trial]:
        return [trial for trial in self.trials if not trial.judgement.protected]


class Trials:
    """A slowdown is tried with its own PIs alone, since a neighbour's may be lifted first; and once among them."""

    def __init__(self, ways: Ways, trackside: Trackside, fleet: Sequence[Train], rules: Rules) -> None:
        self._ways, self._fleet, self.rules, self.trackside = ways, fleet, rules, trackside
        self._scenes = Scenes(ways, trackside, max(train.length_m for train in fleet), rules)

    def giving_way_to(self, pis: Sequence[SlowdownPI]) -> Trials:
        return Trials(self._ways, Trackside(self._ways.line, pis, self.rules), self._fleet, self.rules)

    def run(
        self,
        approach: Approach,
        pis: Sequence[SlowdownPI],
        measures: Collection[Measure] = (),
        neighbours: Sequence[SlowdownPI] = (),
    ) -> Outcome:
        held = approach.diverging.signal if approach.diverging else None
        measures = [measure for measure in measures if measure.is_key or measure.name == held]
        outcome, own = Outcome(approach, pis, measures), {pi.name for pi in pis}
        scene = self._scenes(approach, pis, measures)
        among = self._scenes(approach, [*pis, *neighbours], measures) if neighbours else None
        starts_m = self._starts_m(outcome, scene.course, own)
        losses, clocks_s = list(self._losses(approach, scene.course, own, starts_m)), _clocks_s(approach, pis)
        for train in self._fleet:
            judge = Judge(approach, train, self.rules)
            allowed = braking_speeds(approach.path, train, self.rules)
            if 0 in allowed.values_between(starts_m[0] - train.length_m, judge.cleared_m):
                outcome.not_admitted.append(train)
                continue
            cases = [(scene, *case) for case in product(losses, _EXTREMES, clocks_s)]
            cases += [(among, (None, starts_m[0]), OdometryError.SHORT, clocks_s[0])] if among else []
            for met, (lost, start_m), odometry, clock_s in cases:
                journey = self._journey(outcome, met, train, (start_m, judge.cleared_m), clock_s, lost, odometry)
                stop, trace = journey.finish(), journey.trace
                outcome.runs += 1
                outcome.memory_full |= met is among and bool((trace["constraint"] < 0).any())
                trial = Trial(train, odometry, lost, judge(trace, clock_s))
                if stop is Stop.STUCK and trial.judgement.protected:
                    _note_stuck(outcome, train, trace)
                    continue
                outcome.trials.append(trial)
                if outcome.worst is None or trial.badness > outcome.worst.badness:
                    outcome.worst, outcome.worst_trace = trial, trace.copy()
        return outcome

    def needed_m(self, approach: Approach) -> float:
        """How far before the start the first train of the fleet meets the slowdown's curve."""
        far_m = approach.start_m - 3 * stopping_room_m(approach.path, approach.start_m, self.rules)
        far_out = self.trial_planner(approach).additional_at(approach, far_m)
        (probe,) = coded([replace(far_out, daily=None)], self.trackside.network)
        probe_m = approach.path.run_m(probe.track, probe.position_m)
        outcome, needed_m = Outcome(replace(approach, origin_m=None), [probe], ()), 0.0
        scene = self._scenes(approach, [probe])
        for train in self._fleet:
            journey = self._journey(outcome, scene, train, (probe_m, approach.start_m), 0.0, None, OdometryError.NONE)
            journey.finish()
            met = np.flatnonzero(np.isin(journey.trace["constraint"], _RESTRICTIONS))
            if met.size:
                needed_m = max(needed_m, approach.start_m - float(journey.trace["run_m"][met[0]]))
        return needed_m

    def time_lost_s(self, outcome: Outcome, train: Train) -> float | None:
        """For a driver who keeps to the permitted speed, until the train has had room to regain the line speed."""
        approach, times_s = outcome.approach, []
        room_m = stopping_room_m(approach.path, approach.start_m, self.rules)
        regained_m = (train.max_kmh / 3.6) ** 2 / (2 * (train.traction_ms2 or self.rules.traction_ms2))
        end_m = min(approach.cleared_m(train.length_m) + regained_m, approach.path.length_m)
        start_m = max(approach.start_m - 3 * room_m, 0.0) if approach.origin_m is None else approach.origin_m
        whole = replace(approach, start_m=start_m, end_m=end_m)
        keys = [measure for measure in outcome.measures if measure.is_key]
        for pis, measures in ((outcome.pis, keys), ((), ())):
            course = self._scenes(whole, pis, measures).course
            journey = Journey(course, train, self.rules, start_m, end_m, clock_s=_clocks_s(approach, ())[0])
            journey.run_in()
            journey.keep_to_permitted(from_a_stand=approach.origin_m is not None)
            if journey.finish() is not Stop.ARRIVED:
                return None
            times_s.append(float(journey.trace["time_s"][-1]))
        return times_s[0] - times_s[1]

    def trial_planner(self, approach: Approach, laid: Sequence[SlowdownPI] = ()) -> Planner:
        taken = [*laid, *self.trackside.on(approach.path, -math.inf, approach.end_m + self.rules.line_pi_spacing_m)]
        return Planner.for_trying(taken, self.trackside.network, self.rules)

    def _starts_m(self, outcome: Outcome, course: Course, own: set[PIName]) -> list[float]:
        """The train comes at full speed to each PI in turn, so that no lucky rhythm of braking can hide a fault."""
        approach, rules = outcome.approach, self.rules
        if approach.origin_m is not None:
            return [approach.origin_m]
        if approach.diverging and _passes_at_stop(outcome):
            return [approach.diverging.signal_m - _BEFORE_PI_M]
        # A train that is put down nearer to its stop than this would be taken to have made it.
        last_m = approach.start_m - (0.0 if approach.stop_m is None else rules.stop_reach_m)
        starts_m = [run_m for run_m, pi in course.facing if pi.name in own and run_m < last_m]
        first_m = usual_places(approach, rules)[Role.WARNING]
        if approach.diverging:
            first_m = approach.diverging.signal_m - stopping_room_m(approach.path, approach.start_m, rules)
            starts_m += [first_m, approach.diverging.signal_m]
        elif approach.way:  # its PIs may lie beyond points, where only the route's speed holds the train
            starts_m.append(first_m)
        return sorted(min(run_m, approach.start_m) - _BEFORE_PI_M for run_m in starts_m or [first_m])

    def _losses(
        self, approach: Approach, course: Course, own: set[PIName], starts_m: list[float]
    ) -> Iterator[tuple[PIName | None, float]]:
        """Nothing lost, then each PI on the way in turn; with each, the places to start from.

        The PIs of signals are never lost, since that could only stop the train.
        """
        yield from ((None, start_m) for start_m in starts_m)
        spacing_m = self.rules.line_pi_spacing_m
        last_m = min(approach.end_m, approach.start_m + spacing_m) + spacing_m
        for run_m, pi in course.facing:
            if pi.name in own:
                others_m = [at_m for at_m in starts_m if at_m != run_m - _BEFORE_PI_M]
                yield from ((pi.name, at_m) for at_m in others_m or starts_m)
            elif isinstance(pi, LinePI) and pi.pi_type in WITH_LINE_DATA and starts_m[0] - spacing_m <= run_m <= last_m:
                yield pi.name, starts_m[0]

    def _journey(
        self,
        outcome: Outcome,
        scene: Scene,
        train: Train,
        ends_m: tuple[float, float],
        clock_s: float,
        lost: PIName | None,
        odometry: OdometryError,
    ) -> Journey:
        starts_here = outcome.approach.origin_m is not None
        journey = Journey(
            scene.course,
            train,
            self.rules,
            *ends_m,
            clock_s=clock_s,
            lost=[lost] if lost else [],
            odometry=odometry,
            worst_case=True,
            phase=Phase.PREDISPOSIZIONE if starts_here else Phase.SCMT,
        )
        if not starts_here:
            journey.run_in()
            if scene.shown and scene.course.path.locate(ends_m[0])[0].track.is_radio:
                scene.send_authority(journey)
        if _passes_at_stop(outcome):
            journey.motion.keys = Key.SR.value
        elif not starts_here:
            journey.set_highest_speed()
        return journey


def _passes_at_stop(outcome: Outcome) -> bool:
    return any(not measure.is_key for measure in outcome.measures)


def _clocks_s(approach: Approach, pis: Sequence[SlowdownPI]) -> list[float]:
    """For daily hours, a run as they begin and one shortly before they end. With none, as any PI's hours end."""
    daily = approach.slowdown.daily
    if daily is None:
        return sorted({(pi.daily.to_minute + 1) * 60.0 % DAY_S for pi in pis if pi.daily}) or [0.0]
    last_s = max(daily.minutes * 60 - _BEFORE_HOURS_END_S, -_BEFORE_HOURS_END_S / 10)
    return [(daily.from_minute * 60 + offset_s) % DAY_S for offset_s in (0.0, last_s)]


def _note_stuck(outcome: Outcome, train: Train, trace: Trace) -> None:
    if trace["constraint"][-1] == Constraint.BRAKING:  # held before a descent on which it is not admitted
        if train not in outcome.not_admitted:
            outcome.not_admitted.append(train)
    elif all(train is not other for other, _ in outcome.stuck):
        outcome.stuck.append((train, float(trace["run_m"][-1])))
