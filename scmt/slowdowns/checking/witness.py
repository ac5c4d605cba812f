"""A witness: a trial as an ordinary run, through the interlocking, so that anyone can replay it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from functools import lru_cache

import numpy as np

from operations.interlocking.interlocking import Interlocking
from railway.clock import ROME
from railway.line import Line
from railway.rules import Rules
from railway.signals import Aspect, AspectOrder
from railway.slowdown import Measure, MeasureKind
from railway.units import KMH_PER_MS, to_kmh, to_ms
from scmt.emulator.course import run_in_m
from scmt.emulator.drivers import DrivingStyle
from scmt.emulator.journey import OdometryBias, Trace
from scmt.emulator.scenario import Scenario, ScriptAction, Service
from scmt.emulator.simulation import run_scenario
from scmt.emulator.way import TrackPosition, find_way
from scmt.slowdowns.assessment import Assessment
from scmt.slowdowns.by_emulation.outcome import Trial
from scmt.slowdowns.by_emulation.protection import Judgement, has_stood, margins_kmh, stop_missed
from scmt_messages.errors import Invalid
from ssb.modes import Key, Phase
from sst.faults import Failure, PIFault
from sst.line_pis import Trackside
from sst.slowdown_pi import SlowdownPI

_ANY_DAY = date(2027, 1, 15)
_AS_BAD_KMH = 0.4  # a run this near to the worst that was worked out is as bad
_SUPERO_ROSSO_M = 25.0  # so far before a signal at stop, the driver presses SR
_PAST_THE_STOP_M = 20.0


@dataclass(frozen=True)
class Witness:
    scenario: Scenario
    first: TrackPosition
    last: TrackPosition
    via: tuple[str, ...]
    trace: Trace  # in the movement's metres run
    judgement: Judgement

    @property
    def service(self) -> Service:
        return self.scenario.services[0]


@dataclass(frozen=True)
class _Attempt:
    start_m: float
    kmh: float
    script: tuple[ScriptAction, ...]
    odometry: OdometryBias


def find_witness(assessment: Assessment, trial: Trial, interlocking: Interlocking) -> Witness | None:
    """The worst of a few drivers. None if no scenario can take the movement's way."""
    replay = _Replay(assessment, trial, interlocking)
    best: Witness | None = None
    for attempt in replay.attempts():
        found = replay.run(attempt)
        if found and (best is None or found.judgement.excess_kmh > best.judgement.excess_kmh + _AS_BAD_KMH / 4):
            best = found
        is_as_bad = best and best.judgement.excess_kmh >= trial.judgement.excess_kmh - _AS_BAD_KMH
        if best and is_as_bad and best.judgement.is_protected == trial.judgement.is_protected:
            break
    return best


@lru_cache(maxsize=4)
def _trackside(line: Line, pis: tuple[SlowdownPI, ...], rules: Rules) -> Trackside:
    """As a scenario with only these PIs would derive it. A slowdown's witnesses share it, since it is slow to make."""
    return Trackside(line, pis, rules)


class _Replay:
    def __init__(self, assessment: Assessment, trial: Trial, interlocking: Interlocking) -> None:
        self._trial, self._approach, self._way = trial, assessment.approach, assessment.movement.way
        self._path, self._last_m = self._way.path, assessment.movement.last_m
        line, setup = interlocking.plant.line, trial.variant.setup
        self._rules: Rules = interlocking.plant.rules
        name, pis = self._approach.slowdown.id, tuple(setup.pis)
        measures = [measure for measure in assessment.laid.measures if measure.is_key]
        measures += (Measure(name, MeasureKind.SIGNAL_AT_STOP, signal) for signal in sorted(setup.held))
        trackside = _trackside(line, pis, self._rules)
        lost = next((pi for pi in (*pis, *trackside.pis) if pi.name == trial.lost), None)
        self._held_m = [run_m for run_m, signal in self._path.signals if signal.id in setup.held]
        self._scenario = Scenario(
            line=line,
            rules=self._rules,
            slowdowns=(replace(self._approach.slowdown, valid=None, movable=None),),
            pis=pis,
            trackside=trackside,
            interlocking=interlocking,
            services=(),
            start_time=datetime.combine(_ANY_DAY, time(), ROME) + timedelta(seconds=trial.variant.clock_s),
            orders=((0.0, dict.fromkeys(setup.held, AspectOrder(Aspect.R))),),
            measures=tuple(measures),
            faults=(PIFault(failure=Failure.LOSE_PI, pi=lost),) if lost else (),
        )

    def attempts(self) -> Iterator[_Attempt]:
        """A train from afar is put down at a speed that it can have there. One that starts is driven from its stand."""
        reckless, start_m = (ScriptAction(0.0, DrivingStyle.RECKLESS),), self._trial.variant.start_m
        for odometry in (OdometryBias.SHORT, OdometryBias.LONG):
            if start_m is None:
                for run_m, kmh in self._trial.replay_starts:
                    yield _Attempt(*self._before_held_signals(run_m, kmh), reckless, odometry)
                continue
            yield _Attempt(start_m, 0.0, reckless, odometry)
            _, last_free_kmh = self._trial.replay_starts[-1]
            steady = (ScriptAction(0.0, DrivingStyle.SPEED, to_ms(_just_under_kmh(last_free_kmh))),)
            yield _Attempt(start_m, 0.0, steady, odometry)

    def _before_held_signals(self, run_m: float, kmh: float) -> tuple[float, float]:
        """A train that is put down past one would not know that it was at stop."""
        for signal_m in self._held_m:
            if run_m - self._rules.longest_route_m < signal_m - _SUPERO_ROSSO_M < run_m:
                return signal_m - _SUPERO_ROSSO_M, self._rules.supero_rosso_kmh + self._rules.alert_margin_kmh
        return run_m, _just_under_kmh(kmh)

    def run(self, attempt: _Attempt) -> Witness | None:
        stop_m = self._approach.stop_m
        if self._trial.judgement.misses_stop and stop_m is not None:
            end_m = stop_m + _PAST_THE_STOP_M
        else:
            end_m = min(self._approach.cleared_m(self._trial.train.length_m) + 1, self._last_m)
        for signal_m in self._held_m:
            if attempt.start_m <= signal_m < end_m:
                attempt = self._with_supero_rosso(attempt, signal_m, end_m)
        found = self._run_until(attempt, end_m)
        if found and not found.judgement.is_protected and not found.judgement.misses_stop:
            # Further on, a descent may rightly let it go faster. The run ends first, so that its peak is the fault.
            later = found.trace[found.trace["run_m"] > found.judgement.peak_m]
            faster = np.flatnonzero(later["speed"] > to_ms(found.judgement.peak_kmh))
            if faster.size and later["run_m"][faster[0]] < end_m - 1:
                return self._run_until(attempt, float(later["run_m"][faster[0]]))
        return found

    def _with_supero_rosso(self, attempt: _Attempt, signal_m: float, end_m: float) -> _Attempt:
        """A run without the key tells when the train nears the signal."""
        ran = self._emulate(attempt, end_m)
        if ran is None:
            return attempt
        times_s = ran.trace["time_s"][ran.trace["run_m"] >= signal_m - _SUPERO_ROSSO_M - 1]
        if not times_s.size:
            return attempt
        pressed = ScriptAction(round(float(times_s[0]), 1), None, keys=Key.SR.value)
        return replace(attempt, script=(*attempt.script, pressed))

    def _run_until(self, attempt: _Attempt, end_m: float) -> Witness | None:
        ran = self._emulate(attempt, end_m)
        judgement = self._judge(ran.trace) if ran else None
        return replace(ran, judgement=judgement) if ran and judgement else None

    def _emulate(self, attempt: _Attempt, end_m: float) -> Witness | None:
        """The run is not judged yet, and carries the trial's own judgement."""
        rules, path = self._rules, self._path
        starts = self._trial.variant.start_m is not None
        from_m = math.floor(attempt.start_m) + 1.0 if starts else max(attempt.start_m, 0.0)
        behind_m = self._trial.variant.setup.course.begin_m
        turns = self._way.turns(max(behind_m, from_m - 2 * run_in_m(self._trial.train.length_m, rules)), from_m)
        # It must have come over the points behind it, and read what lay before them.
        first_m = from_m if starts or not turns else max(min(behind_m, turns[0].run_m - 1), 0.0)
        first, last = self._spot(first_m), self._spot(min(end_m, path.length_m))
        via = tuple(turn.points.id for turn in self._way.turns(first_m + 1e-3, math.inf))
        try:
            way = find_way(self._scenario.line, first, last, via, rules)
        except Invalid:
            return None
        offset_m = path.run_m(*first) - way.from_m
        after_m = 0.0 if starts else round(max(from_m - offset_m - way.from_m, 0.0), 2)
        if way.from_m + after_m >= way.to_m:
            return None
        service = Service(
            name=self._trial.train.name,
            train=self._trial.train,
            path=way.path,
            start_m=way.from_m + after_m,
            end_m=way.to_m,
            start_s=0.0,
            start_kmh=attempt.kmh,
            phase=Phase.PREDISPOSIZIONE if starts else Phase.SCMT,
            script=attempt.script,
            odometry=attempt.odometry,
            worst_case=True,
            after_m=after_m,
        )
        scenario = replace(self._scenario, services=(service,))
        trace = run_scenario(scenario).trains[0].samples.copy()
        trace["run_m"] += offset_m
        return Witness(scenario, first, last, via, trace, self._trial.judgement)

    def _spot(self, run_m: float) -> TrackPosition:
        """At a whole metre of km, and not beyond the place."""
        leg, position_m = self._path.locate(run_m)
        near_m = leg.track.chainage.nearest_metre(position_m)
        if (near_m - position_m) * leg.heading > 1e-6:
            near_m = leg.track.chainage.nearest_metre(near_m - leg.heading)
        return TrackPosition(leg.track, near_m)

    def _judge(self, trace: Trace) -> Judgement | None:
        """Judge a run at its highest speed that is too fast; or, if it never is, where it comes nearest."""
        allowed, run_m = self._trial.allowed, trace["run_m"]
        if allowed is None:  # the trial is of a missed stop
            stop_m = self._trial.judgement.peak_m
            if run_m[-1] <= stop_m or has_stood(trace, stop_m, self._rules):
                return None
            return stop_missed(stop_m, to_kmh(float(np.interp(stop_m, run_m, trace["speed"]))))
        first_m, last_m = max(allowed.places_m[0], run_m[0]), min(allowed.places_m[-1], run_m[-1])
        if first_m > last_m:
            return None
        places_m = np.concatenate([[first_m, last_m], run_m[(run_m > first_m) & (run_m < last_m)]])
        kmh = np.interp(places_m, run_m, trace["speed"]) * KMH_PER_MS
        most = np.interp(places_m, allowed.places_m, allowed.kmh)
        exposed = np.interp(places_m, allowed.places_m, allowed.exposed_kmh)
        if (kmh > exposed).any():
            at = int(np.where(kmh > most, kmh, 0.0).argmax())
            most_kmh = float(exposed[at] if kmh[at] > exposed[at] else most[at])
        else:
            at = int((kmh - exposed).argmax())
            most_kmh = float(exposed[at])
        limit_kmh = self._approach.slowdown.kmh
        run_on_kmh = max(float(most[at]) - limit_kmh - margins_kmh(self._rules), 0.0)
        held_kmh = max(limit_kmh, round(most_kmh - run_on_kmh - margins_kmh(self._rules)))
        return Judgement(float(kmh[at]), float(places_m[at]), held_kmh, run_on_kmh, most_kmh)


def _just_under_kmh(kmh: float) -> float:
    return max(math.floor(kmh * 100 - 0.5) / 100, 0.0)
