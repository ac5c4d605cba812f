"""What a movement's trains meet: the PIs, the codes in the rails, and signals as the interlocking sets them."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, cast

import numpy as np

from operations.interlocking import facts
from operations.interlocking.block import BlockLine
from operations.interlocking.interlocking import AT_REST, Interlocking
from operations.interlocking.logic import apply_changes
from operations.interlocking.routes import Route
from operations.interlocking.signal_rules import route_speeds
from railway.codes import Code
from railway.km import Heading
from railway.path import Path
from railway.rules import Rules
from railway.signals import ALL_CLEAR, AT_STOP, Aspect, AspectOrder, SignalState
from railway.slowdown import Measure, MeasureKind
from railway.track import Block, Track
from scmt.emulator.air_gap import Balise, RailCircuit
from scmt.emulator.course import CodedPI, Course
from scmt.slowdowns.ways import Way, Ways, passed_m
from scmt_jit.records import Rows, dtype_of
from ssb.telegram import Telegram, TelegramLibrary
from sst.encoder import MainSignal, main_signals_along
from sst.line_pis import LinePI, Trackside
from sst.radio import movement_authority
from sst.slowdown_pi import SlowdownPI
from sst.track_codes import TrackCodes
from telegrams.payload import PIName


@dataclass(frozen=True)
class _SwitchedPI:
    """A signal's PI, with the telegram that its encoder now sends."""

    name: PIName
    track: Track
    position_m: float
    facing: Heading
    telegrams: tuple[bytes, ...]


@dataclass(frozen=True)
class TrackSetup:
    course: Course
    rails: Rows[RailCircuit]
    authorities: Rows[Balise]  # on ETCS level 2, where each comes by radio, and its index in the library
    telegrams: Rows[Telegram]  # the library as it stands, since it may grow while another thread reads it
    pis: Sequence[SlowdownPI]
    line_pis: Mapping[PIName, LinePI]
    held: frozenset[str]  # the signals that are kept at stop

    @cached_property
    def content(self) -> bytes:
        """Two set-ups with the same content give the same speeds."""
        return b"|".join(np.asarray(rows).tobytes() for rows in (self.course.balises(), self.rails, self.authorities))


class _AllClear(dict[str, SignalState]):
    """The aspects on a way where no route or measure bears on any signal."""

    def __missing__(self, signal_id: str) -> SignalState:
        return self.setdefault(signal_id, ALL_CLEAR)


def held_signals(way: Way, measures: Collection[Measure]) -> frozenset[str]:
    """The signals that a train on this way finds at stop."""
    signals = {measure.name for measure in measures if measure.kind is MeasureKind.SIGNAL_AT_STOP}
    routes = {measure.name for measure in measures if measure.is_route}
    signals |= {signal.id for _, signal, route in way.routes if route and route.id in routes}
    return frozenset(signal.id for _, signal in way.path.signals if signal.id in signals)


class TrackSetups:
    def __init__(self, ways: Ways, rules: Rules) -> None:
        self._ways, self._rules = ways, rules
        self._library = TelegramLibrary()
        self._route_speeds: dict[tuple[Route, frozenset[str]], float] = {}
        self._codes: dict[tuple[Path, Trackside], tuple[list[MainSignal], TrackCodes]] = {}

    @cached_property
    def interlocking(self) -> Interlocking:
        return Interlocking(self._ways.plant)

    def build(
        self,
        way: Way,
        ends_m: tuple[float, float],
        trackside: Trackside,
        pis: Sequence[SlowdownPI],
        keys: frozenset[str],
        held: frozenset[str] = frozenset(),
    ) -> TrackSetup:
        """The line's PIs between two places, and the slowdowns' however far back they lie."""
        path, rules = way.path, self._rules
        begin_m, end_m = ends_m
        shown = self._shown(way, begin_m, end_m, keys, held)
        encoders = trackside.encoders(path) if way.routes or held else {}
        laid: list[CodedPI] = [*pis]
        facing = [pi for pi in trackside.on(path, begin_m, end_m) if _faces(pi, path)]  # a train ignores the others
        # While the planner only tries a PI, the line's have not yet given way to it.
        facing = [pi for pi in facing if pi.signal or not any(_collide(pi, other, rules) for other in pis)]
        for pi in facing:
            encoder = encoders.get(pi.name)
            if encoder:
                sent = pi.fixed_telegram, encoder.telegram(shown)
                laid.append(_SwitchedPI(pi.name, pi.track, pi.position_m, pi.facing, sent))
            else:
                laid.append(pi)
        course = Course(path, min([begin_m, *passed_m(path, pis)]), end_m, laid, self._library, rules)
        rails = _rows(self._rails(path, ends_m, trackside, shown), RailCircuit)
        authorities = _rows(self._authorities(course, trackside, shown), Balise)
        return TrackSetup(course, rails, authorities, self._library.records, pis, {pi.name: pi for pi in facing}, held)

    def _shown(
        self, way: Way, begin_m: float, end_m: float, keys: frozenset[str], held: frozenset[str]
    ) -> Mapping[str, SignalState]:
        """Each signal is as clear as its route allows, since anything else could only slow the train."""
        orders, at_stop = dict[str, AspectOrder](), set(held)
        for run_m, signal, route in way.routes:
            if not begin_m <= run_m <= end_m + self._rules.bacc_signal_distance_m:
                continue
            kmh = self._route_kmh(route, keys) if route else math.inf
            if kmh < math.inf:
                orders[signal.id] = AspectOrder(Aspect.V, kmh)
            elif not self._ways.plant.routes_from.get(signal.id):
                at_stop.add(signal.id)
        if orders or at_stop:
            return BlockLine(way.path, self._rules).show(orders, at_stop)
        return _AllClear()

    def _route_kmh(self, route: Route, keys: frozenset[str]) -> float:
        """With these keys out, and nothing else amiss."""
        if (route, keys) not in self._route_speeds:
            keys_out = apply_changes(AT_REST, {facts.key_out(name): True for name in keys})
            speeds = (kmh for when, kmh in route_speeds(route, self._ways.plant) if when.holds(keys_out))
            self._route_speeds[route, keys] = min(speeds, default=math.inf)
        return self._route_speeds[route, keys]

    def _mains_and_codes(self, path: Path, trackside: Trackside) -> tuple[list[MainSignal], TrackCodes]:
        """The code 180 before a slowdown is not counted on: nothing in a PI table shows that it has been set."""
        if (path, trackside) not in self._codes:
            mains = main_signals_along(path, trackside.network, trackside.signal_sites(path), self._rules)
            codes = TrackCodes(path, [(main.run_m, main.signal) for main in mains], (), self._rules)
            self._codes[path, trackside] = mains, codes
        return self._codes[path, trackside]

    def _rails(
        self, path: Path, ends_m: tuple[float, float], trackside: Trackside, shown: Mapping[str, SignalState]
    ) -> list[tuple[float, int, bool]]:
        """A code lets a train go on past a lost signal PI, and infill frees one that has passed a signal at stop."""
        has_bacc = any(leg.track.block is Block.BACC for leg in path.legs)
        if not (path.signals and (has_bacc or any(signal.infill_m for _, signal in path.signals))):
            return []
        mains, codes = self._mains_and_codes(path, trackside)
        circuit_ends_m = [*(circuit.begin_m for circuit in codes.circuits[1:]), math.inf]
        rails = []
        for circuit, end_m in zip(codes.circuits, circuit_ends_m, strict=True):
            if end_m > ends_m[0] and circuit.begin_m < ends_m[1]:
                is_barred = circuit.section > 0 and shown[mains[circuit.section - 1].signal.id].kmh == AT_STOP
                code = Code.AC if is_barred else codes.code(circuit, shown)
                rails.append((circuit.begin_m, code.value, not circuit.coded))
        return rails

    def _authorities(
        self, course: Course, trackside: Trackside, shown: Mapping[str, SignalState]
    ) -> list[tuple[float, int]]:
        """A train reports each PI that it reads, and gets its authority anew. That is how a route's speed comes."""
        path, rules = course.path, self._rules
        if not any(leg.track.is_radio for leg in path.legs) or isinstance(shown, _AllClear):
            return []
        mains, _ = self._mains_and_codes(path, trackside)
        authorities = []
        for run_m, pi in course.facing_pis:
            sent_m = run_m + rules.pi_spacing_m
            if path.locate(sent_m)[0].track.is_radio:
                ahead = [main for main in mains if main.run_m > sent_m - rules.balise_spacing_m]
                authorities.append((sent_m, self._library.index(movement_authority(pi.name, run_m, ahead, shown))))
        return authorities


def _faces(pi: LinePI, path: Path) -> bool:
    found = path.find(pi.track, pi.position_m)
    return found is not None and found[1] is pi.facing


def _collide(pi: LinePI, other: SlowdownPI, rules: Rules) -> bool:
    return pi.track is other.track and abs(pi.position_m - other.position_m) < 2 * rules.balise_spacing_m


def _rows(values: Sequence[tuple[Any, ...]], kind: type) -> Any:
    rows = np.zeros(len(values), dtype_of(kind))
    rows[:] = cast(Any, values)
    return rows
