"""The true limits along a path, as a careful driver knows them from the timetable, the forms, signs and signals."""

import math
from collections.abc import Collection, Iterator, Mapping
from functools import lru_cache

from braking.brakes import slope_of
from braking.spans import Span
from railway.codes import code_meanings
from railway.grades import braking_stretches
from railway.path import Path
from railway.profile import Profile
from railway.rules import Rules
from railway.signals import AT_STOP, CLEAR, SignalState
from railway.train import Train
from railway.units import to_ms
from scmt.emulator.drivers import SLOPE, DrivingStyle, KnownSpan
from scmt.emulator.journey import Journey
from scmt.emulator.scenario import Scenario, Service
from scmt.emulator.wayside import Wayside
from ssb.braking_speed import braking_speed, grade_speeds_of
from ssb.constraints import Constraint
from ssb.daily_slowdowns import MAX_DAILY, DailySlowdown
from ssb.state import new_onboard
from ssb.stops import STANDSTILL_MS
from ssb.train_data import brakes_of
from sst.encoder import MainSignal


@lru_cache(maxsize=256)  # a check asks again for every slowdown on the path
def braking_speeds(path: Path, train: Train, rules: Rules) -> Profile[float]:
    """The speed allowed by braking, in m/s; zero where the train is not admitted."""
    brakes, table = brakes_of(train, rules), grade_speeds_of(train, rules)
    top, margin, step = map(to_ms, (train.max_kmh, rules.emergency_margin_kmh, rules.braking_speed_step_kmh))
    stretches = braking_stretches(path, rules)
    speeds = {}
    for stretch in set(stretches.values):
        descent_permille, room_m = map(float, stretch)
        speeds[stretch] = braking_speed(table, brakes, descent_permille, room_m, top, margin, step)
    return stretches.map(speeds.__getitem__)


class RouteKnowledge:
    """What a careful or flat-out driver knows: every aspect ahead, and what each PI and code will tell the train."""

    def __init__(
        self, journey: Journey, wayside: Wayside, scenario: Scenario, service: Service, style: DrivingStyle
    ) -> None:
        self._journey, self._wayside, self._scenario, self._service = journey, wayside, scenario, service
        self._train, self._rules = service.train, scenario.rules
        self._driver = journey.motion.driver
        self._seen_kmh: dict[str, float] = {}  # the speed at which each main signal was last seen to allow passing
        self.obstacles_m: list[float] = []  # each has a hand stop signal at it (29/2005 9)
        self.set_style(style)

    def set_style(self, style: DrivingStyle) -> None:
        """Take the margins of this kind of driver; a flat-out one has none. They apply from the next `observe`."""
        self.style = style
        self._driver.envelope = new_onboard(self._train, self._rules).envelope
        self._driver.daily.count = 0
        self._fixed = [*self._line_spans(self._service.path), *self._slowdown_spans()]
        if style is DrivingStyle.FLAT_OUT:  # it slows almost to a stop at the end of its route
            self._fixed.append(self._span(self._service.end_m, math.inf, STANDSTILL_MS))

    def observe(self, shown: Mapping[str, SignalState], head_m: float, stops: Collection[str] = ()) -> None:
        """Look at the signals ahead; those behind count as last seen. At `stops` the train is ordered to stop."""
        known = list(self._fixed)
        for main in self._wayside.mains:
            name = main.signal.id
            if main.run_m >= head_m:
                self._seen_kmh[name] = AT_STOP if name in stops else shown[name].kmh
            known += self._signal_spans(main, self._seen_kmh.get(name, CLEAR))
        known += map(self._stop_span, self.obstacles_m)
        known += self._spans_from_pis(shown, head_m)
        known += self._spans_from_codes(shown)
        self._journey.known = KnownSpan.array(len(known))
        for index, row in enumerate(sorted(known, key=lambda row: row.span.begin_m)):
            self._journey.known[index] = row
        self._driver.next_look_m = -math.inf

    def _span(self, begin_m: float, end_m: float, value: float, tag: int = 0, until_m: float = math.inf) -> KnownSpan:
        margin_m = 0.0 if self.style is DrivingStyle.FLAT_OUT else self._rules.driver_margin_m
        span = Span.new(begin_m=begin_m - margin_m, end_m=end_m, value=value, tag=tag, slack_m=2 * margin_m)
        return KnownSpan.new(span=span, until_m=until_m)

    def _line_spans(self, path: Path) -> Iterator[KnownSpan]:
        train, brakes = self._train, self._driver.envelope.brakes
        line_speeds = path.speeds.map(lambda speeds: to_ms(speeds.of(train.rank)))
        slopes = path.gradients.map(lambda permille: slope_of(brakes, float(permille)))
        for profile, tag, beyond_m in (
            (line_speeds, 0, 0.0),
            (braking_speeds(path, train, self._rules), 0, 0.0),
            (slopes, SLOPE, self._rules.driver_margin_m),
        ):
            edges_m = [-math.inf, *profile.places_m[1:], math.inf]
            for begin_m, end_m, value in zip(edges_m, edges_m[1:], profile.values, strict=False):
                yield self._span(begin_m, end_m + train.length_m + beyond_m, value, tag)

    def _slowdown_spans(self) -> Iterator[KnownSpan]:
        """A slowdown with daily hours is not yielded: it goes to the careful driver, who follows the clock."""
        daily = self._driver.daily
        for approach in self._scenario.approaches(self._service.path):
            slowdown, cleared_m = approach.slowdown, approach.cleared_m(self._train.length_m)
            held = self._span(approach.start_m, cleared_m, to_ms(slowdown.kmh), Constraint.DAILY_SLOWDOWN)
            if approach.stop_m is not None:  # the last of the way to it is driven by the onboard side's curve
                near_m = approach.stop_m - self._rules.stop_window_m
                yield self._span(approach.stop_m, approach.stop_m, to_ms(self._rules.reduced_vril_kmh), until_m=near_m)
            if slowdown.daily and daily.count < MAX_DAILY and self.style is not DrivingStyle.FLAT_OUT:
                from_s, to_s = slowdown.daily.from_minute * 60, slowdown.daily.to_minute * 60
                daily.rows[daily.count] = DailySlowdown.new(span=held.span, from_s=from_s, to_s=to_s)
                daily.count += 1
            else:
                yield held

    def _signal_spans(self, main: MainSignal, kmh: float) -> Iterator[KnownSpan]:
        if kmh == AT_STOP:
            yield self._stop_span(main.run_m)
            yield self._vril_span(main, math.inf)
        elif kmh != CLEAR:
            yield self._span(main.run_m, main.run_m + main.route_m + self._train.length_m, to_ms(kmh))

    def _stop_span(self, run_m: float) -> KnownSpan:
        stop = Span.new(begin_m=run_m - self._rules.driver_stop_margin_m, end_m=run_m)
        return KnownSpan.new(span=stop, until_m=math.inf)

    def _vril_span(self, main: MainSignal, until_m: float) -> KnownSpan:
        return self._span(main.run_m, main.run_m, to_ms(main.vril_kmh), until_m=until_m)

    def _spans_from_pis(self, shown: Mapping[str, SignalState], head_m: float) -> Iterator[KnownSpan]:
        """Where a PI will announce a stop that the signal does not show. It holds until the train has read that PI."""
        for encoder in self._wayside.encoders.values():
            until_m = encoder.site.run_m + self._rules.pi_spacing_m
            if until_m < head_m:
                continue
            for main, kmh in encoder.signal_speeds(shown):
                if kmh < shown[main.signal.id].kmh:
                    yield self._vril_span(main, until_m)

    def _spans_from_codes(self, shown: Mapping[str, SignalState]) -> Iterator[KnownSpan]:
        codes, meaning_of = self._wayside.codes, code_meanings(self._rules)
        first_phase = self._wayside.path.legs[0].track.first_phase
        ends_m = [*(circuit.begin_m for circuit in codes.circuits[1:]), math.inf]
        for circuit, end_m in zip(codes.circuits, ends_m, strict=True):
            meaning = meaning_of[codes.code(circuit, shown)]
            if meaning.ceiling_kmh < self._train.max_kmh:
                yield self._span(circuit.begin_m, end_m, to_ms(meaning.ceiling_kmh))
            announced_section = circuit.section + meaning.clear
            if first_phase and meaning.then_kmh is not None and announced_section < len(codes.mains):
                until_m = circuit.begin_m + self._rules.pi_spacing_m
                yield self._vril_span(self._wayside.mains[announced_section], until_m)
