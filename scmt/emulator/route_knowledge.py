"""The true limits along a path, as a careful driver knows them from the timetable, the forms, signs and signals."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import lru_cache

from braking.brakes import allowed_speed, slope_of
from braking.spans import Span
from railway.codes import meanings
from railway.grades import braking_stretches
from railway.path import Path
from railway.profile import Profile
from railway.rules import Rules
from railway.signals import AT_STOP, CLEAR, Shown
from railway.slowdown import Approach
from railway.train import Train
from railway.units import to_ms
from scmt.emulator.drivers import SLOPE, Known, Style
from scmt.emulator.journey import Journey
from scmt.emulator.scenario import Scenario, Service
from scmt.emulator.wayside import Wayside
from ssb.constraints import Constraint
from ssb.hours import MAX_DAILY, Daily
from ssb.state import new_onboard
from ssb.stops import NO_ROOM_TO_MOVE
from ssb.train_data import brakes_of
from sst.encoder import Main


@lru_cache(maxsize=256)  # a check asks again for every slowdown on the path
def braking_speeds(path: Path, train: Train, rules: Rules) -> Profile[float]:
    """The speed allowed by braking, in m/s; zero where the train is not admitted."""
    brakes = brakes_of(train, rules)
    top, margin, step = map(to_ms, (train.max_kmh, rules.emergency_margin_kmh, rules.braking_speed_step_kmh))
    stretches = braking_stretches(path, rules)
    speeds = {
        stretch: allowed_speed(
            brakes,
            slope_of(brakes, -float(stretch.descent_permille)),
            float(stretch.signal_distance_m),
            top,
            margin,
            step,
        )
        for stretch in set(stretches.values)
    }
    return stretches.map(speeds.__getitem__)


class Knowledge:
    """A careful driver sees every aspect ahead, and foresees what each PI and code will tell the onboard side."""

    def __init__(self, journey: Journey, wayside: Wayside, scenario: Scenario, service: Service) -> None:
        self._journey, self._wayside, self._train, self._rules = journey, wayside, service.train, scenario.rules
        self._driver = journey.motion.driver
        self._driver.envelope = new_onboard(self._train, self._rules).envelope
        self._driver.daily.count = 0
        self._is_flat_out = any(action.style is Style.FLAT_OUT for action in service.script)
        self._fixed = [*self._line(service.path), *self._slowdowns(scenario.approaches(service.path))]
        if self._is_flat_out:
            self._fixed.append(self._known(service.end_m, math.inf, NO_ROOM_TO_MOVE))  # all but a stop
        self._by_signal: dict[str, list[Known]] = {}

    def see(self, shown: Mapping[str, Shown], head_m: float, stops: Collection[str] = ()) -> None:
        """What was seen of a signal that is now behind the train stays as it was. `stops` have been prescribed."""
        for main in self._wayside.mains:
            if main.run_m >= head_m:
                kmh = AT_STOP if main.signal.id in stops else shown[main.signal.id].kmh
                self._by_signal[main.signal.id] = list(self._signal(main, kmh))
        at_signals = (row for rows in self._by_signal.values() for row in rows)
        known = [*self._fixed, *at_signals, *self._told_by_pis(shown, head_m), *self._told_by_codes(shown)]
        self._journey.known = Known.array(len(known))
        for index, row in enumerate(sorted(known, key=lambda row: row.span.begin_m)):
            self._journey.known[index] = row
        self._driver.next_look_m = -math.inf

    def _known(self, begin_m: float, end_m: float, value: float, tag: int = 0, until_m: float = math.inf) -> Known:
        margin_m = 0.0 if self._is_flat_out else self._rules.driver_margin_m
        span = Span.new(begin_m=begin_m - margin_m, end_m=end_m, value=value, tag=tag, slack_m=2 * margin_m)
        return Known.new(span=span, until_m=until_m)

    def _line(self, path: Path) -> Iterator[Known]:
        train, brakes = self._train, self._driver.envelope.brakes
        for profile, tag, beyond_m in (
            (path.speeds.map(lambda speeds: to_ms(speeds.of(train.rank))), 0, 0.0),
            (braking_speeds(path, train, self._rules), 0, 0.0),
            (
                path.gradients.map(lambda permille: slope_of(brakes, float(permille))),
                SLOPE,
                self._rules.driver_margin_m,
            ),
        ):
            edges_m = [-math.inf, *profile.places_m[1:], math.inf]
            for begin_m, end_m, value in zip(edges_m, edges_m[1:], profile.values, strict=False):
                yield self._known(begin_m, end_m + train.length_m + beyond_m, value, tag)

    def _slowdowns(self, approaches: Iterable[Approach]) -> Iterator[Known]:
        """Those that have hours go straight to the driver, who follows the clock."""
        daily = self._driver.daily
        for approach in approaches:
            slowdown, cleared_m = approach.slowdown, approach.cleared_m(self._train.length_m)
            held = self._known(approach.start_m, cleared_m, to_ms(slowdown.kmh), Constraint.DAILY_SLOWDOWN)
            if approach.stop_m is not None:  # the last of the way to it is driven by the onboard side's curve
                near_m = approach.stop_m - self._rules.stop_window_m
                yield self._known(approach.stop_m, approach.stop_m, to_ms(self._rules.reduced_vril_kmh), until_m=near_m)
            if slowdown.daily and daily.count < MAX_DAILY and not self._is_flat_out:
                from_s, to_s = slowdown.daily.from_minute * 60, slowdown.daily.to_minute * 60
                daily.rows[daily.count] = Daily.new(span=held.span, from_s=from_s, to_s=to_s)
                daily.count += 1
            else:
                yield held

    def _signal(self, main: Main, kmh: float) -> Iterator[Known]:
        if kmh == AT_STOP:
            stop = Span.new(begin_m=main.run_m - self._rules.driver_stop_margin_m, end_m=main.run_m)
            yield Known.new(span=stop, until_m=math.inf)
            yield self._vril(main, math.inf)
        elif kmh != CLEAR:
            yield self._known(main.run_m, main.run_m + main.route_m + self._train.length_m, to_ms(kmh))

    def _vril(self, main: Main, until_m: float) -> Known:
        return self._known(main.run_m, main.run_m, to_ms(main.vril_kmh), until_m=until_m)

    def _told_by_pis(self, shown: Mapping[str, Shown], head_m: float) -> Iterator[Known]:
        """Where a PI will tell of a stop that is none, until the onboard side has taken it over."""
        for encoder in self._wayside.encoders.values():
            until_m = encoder.site.run_m + self._rules.pi_spacing_m
            for main, kmh in encoder.told(shown) if until_m >= head_m else ():
                if kmh < shown[main.signal.id].kmh:
                    yield self._vril(main, until_m)

    def _told_by_codes(self, shown: Mapping[str, Shown]) -> Iterator[Known]:
        codes, meaning_of = self._wayside.codes, meanings(self._rules)
        first_phase = self._wayside.path.legs[0].track.first_phase
        for circuit, end_m in zip(codes.circuits, [*(c.begin_m for c in codes.circuits[1:]), math.inf], strict=True):
            meaning = meaning_of[codes.code(circuit, shown)]
            if meaning.ceiling_kmh < self._train.max_kmh:
                yield self._known(circuit.begin_m, end_m, to_ms(meaning.ceiling_kmh))
            spoken_of = circuit.section + meaning.clear
            if first_phase and meaning.then_kmh is not None and spoken_of < len(codes.mains):
                yield self._vril(self._wayside.mains[spoken_of], circuit.begin_m + self._rules.pi_spacing_m)
