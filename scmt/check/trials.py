"""The runs that a slowdown's PIs are put through: a reckless driver, in the worst train that its data allow."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np

from railway.grades import braking_stretches
from railway.rules import Rules
from railway.slowdown import Approach
from railway.train import Train
from scmt.check.protection import Judge, Judgement
from scmt.emulator.course import CodedPI, Course, run_in_m
from scmt.emulator.journey import Journey, OdometryError, Trace
from scmt.emulator.kernel import Stop
from scmt.emulator.route_knowledge import braking_speeds
from ssb.constraints import Constraint
from ssb.hours import DAY_S
from ssb.telegram import TelegramLibrary
from sst.line_pis import WITH_LINE_DATA, LinePI, Trackside
from sst.planner import Planner, usual_places
from sst.slowdown_pi import Role, SlowdownPI, coded
from telegrams.payload import PIName

_BEFORE_PI_M = 1.0
_BEFORE_HOURS_END_S = 600.0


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
    trials: list[Trial] = field(default_factory=list)
    not_admitted: list[Train] = field(default_factory=list)
    stuck: list[tuple[Train, float]] = field(default_factory=list)  # with where it stood
    runs: int = 0
    worst: Trial | None = None
    worst_trace: Trace | None = None

    @property
    def failures(self) -> list[Trial]:
        return [trial for trial in self.trials if not trial.judgement.protected]


class Trials:
    """A slowdown is tried with its own PIs alone, since a neighbour's may be lifted first."""

    def __init__(self, trackside: Trackside, fleet: Sequence[Train], rules: Rules) -> None:
        self._fleet, self.rules = fleet, rules
        self._library = TelegramLibrary()
        self._trackside = trackside

    def run(self, approach: Approach, pis: Sequence[SlowdownPI]) -> Outcome:
        rules, outcome = self.rules, Outcome(approach)
        course = self._course(approach, pis)
        own = {pi.name for pi in pis}
        # The train comes at full speed to each PI in turn, so that no lucky rhythm of braking can hide a fault.
        starts_m = [run_m for run_m, pi in course.facing if pi.name in own and run_m < approach.start_m]
        starts_m = starts_m or [usual_places(approach, rules)[Role.WARNING]]
        for train in self._fleet:
            judge = Judge(approach, train, rules)
            allowed = braking_speeds(approach.path, train, rules)
            if 0 in allowed.values_between(starts_m[0] - train.length_m, judge.cleared_m):
                outcome.not_admitted.append(train)
                continue
            cases = product(self._losses(course, own, starts_m, judge.cleared_m), _EXTREMES, _clocks_s(approach))
            for (lost, start_m), odometry, clock_s in cases:
                start_m = min(start_m, approach.start_m) - _BEFORE_PI_M
                journey = self._journey(course, train, start_m, judge.cleared_m, clock_s, lost, odometry)
                stop, trace = journey.finish(), journey.trace
                outcome.runs += 1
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
        rooms_m = [stretch.signal_distance_m for stretch in braking_stretches(approach.path, self.rules).values]
        far_out = self.trial_planner(approach).additional_at(approach, approach.start_m - 3 * max(rooms_m))
        (probe,) = coded([replace(far_out, daily=None)])
        probe_m = approach.path.run_m(probe.track, probe.position_m)
        course, needed_m = self._course(approach, [probe]), 0.0
        for train in self._fleet:
            journey = self._journey(course, train, probe_m, approach.start_m, 0.0, None, OdometryError.NONE)
            journey.finish()
            met = np.flatnonzero(journey.trace["constraint"] == Constraint.SLOWDOWN)
            if met.size:
                needed_m = max(needed_m, approach.start_m - float(journey.trace["run_m"][met[0]]))
        return needed_m

    def trial_planner(self, approach: Approach, laid: Sequence[SlowdownPI] = ()) -> Planner:
        return Planner.for_trying([*laid, *self._trackside.on(approach.path)], self._trackside.network, self.rules)

    def _course(self, approach: Approach, pis: Sequence[SlowdownPI]) -> Course:
        path, longest_m = approach.path, max(train.length_m for train in self._fleet)
        places_m = [found[0] for pi in pis if (found := path.find(pi.track, pi.position_m))]
        begin_m = min([*places_m, usual_places(approach, self.rules)[Role.ADVANCE]]) - run_in_m(longest_m, self.rules)
        on_path: list[CodedPI] = [*pis, *self._trackside.on(path)]
        return Course(path, begin_m, approach.end_m + longest_m, on_path, self._library, self.rules)

    def _losses(
        self, course: Course, own: set[PIName], starts_m: list[float], end_m: float
    ) -> Iterator[tuple[PIName | None, float]]:
        """Nothing lost, then each PI on the way in turn; with each, the places to start from.

        Signals are clear, and their PIs are never lost: either could only slow the train.
        """
        yield from ((None, start_m) for start_m in starts_m)
        for run_m, pi in course.facing:
            if pi.name in own:
                yield from ((pi.name, at_m) for at_m in [at_m for at_m in starts_m if at_m != run_m] or starts_m)
                continue
            has_line_data = isinstance(pi, LinePI) and pi.pi_type in WITH_LINE_DATA
            if has_line_data and starts_m[0] - self.rules.line_pi_spacing_m <= run_m <= end_m:
                yield pi.name, starts_m[0]

    def _journey(
        self,
        course: Course,
        train: Train,
        start_m: float,
        end_m: float,
        clock_s: float,
        lost: PIName | None,
        odometry: OdometryError,
    ) -> Journey:
        journey = Journey(
            course,
            train,
            self.rules,
            start_m,
            end_m,
            clock_s=clock_s,
            lost=[lost] if lost else [],
            odometry=odometry,
            worst_case=True,
        )
        journey.run_in()
        journey.set_highest_speed()
        return journey


_EXTREMES = (OdometryError.SHORT, OdometryError.LONG)


def _clocks_s(approach: Approach) -> list[float]:
    """For daily hours, a run as they begin and one shortly before they end."""
    daily = approach.slowdown.daily
    if daily is None:
        return [0.0]
    last_s = max(daily.minutes * 60 - _BEFORE_HOURS_END_S, -_BEFORE_HOURS_END_S / 10)
    return [(daily.from_minute * 60 + offset_s) % DAY_S for offset_s in (0.0, last_s)]


def _note_stuck(outcome: Outcome, train: Train, trace: Trace) -> None:
    if trace["constraint"][-1] == Constraint.BRAKING:  # held before a descent on which it is not admitted
        if train not in outcome.not_admitted:
            outcome.not_admitted.append(train)
    elif all(train is not other for other, _ in outcome.stuck):
        outcome.stuck.append((train, float(trace["run_m"][-1])))
