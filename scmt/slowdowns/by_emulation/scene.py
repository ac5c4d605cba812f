"""What a check's trains meet on one way in: the PIs, and signals as the interlocking sets them."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

from operations.interlocking import facts as f
from operations.interlocking.block import BlockLine
from operations.interlocking.interlocking import AT_REST, Interlocking
from operations.interlocking.logic import Actor, after
from railway.km import Heading
from railway.path import Path
from railway.rules import Rules
from railway.signals import AT_STOP, CLEAR, Aspect, Order, Shown
from railway.slowdown import Approach, Measure
from railway.track import Track
from scmt.emulator.course import CodedPI, Course, run_in_m
from scmt.emulator.journey import Journey
from scmt.slowdowns.movements import Ways
from ssb.telegram import TelegramLibrary, pi_name
from sst.encoder import mains_along
from sst.line_pis import Trackside
from sst.planner import usual_places
from sst.radio import movement_authority
from sst.slowdown_pi import Role, SlowdownPI
from telegrams.payload import PIName


@dataclass(frozen=True)
class _Switched:
    name: PIName
    track: Track
    position_m: float
    facing: Heading
    telegrams: tuple[bytes, ...]


@dataclass(frozen=True)
class Scene:
    course: Course
    shown: dict[str, Shown]  # empty where every signal is clear
    trackside: Trackside

    def send_authority(self, journey: Journey) -> None:
        """On ETCS level 2 that is how a route's speed comes. It ends nowhere, so that nothing else slows the train."""
        path, motion, trackside = self.course.path, journey.motion, self.trackside
        reported = pi_name(int(motion.onboard.faults.last_good_pi))
        reference = next(((run_m, pi) for run_m, pi in self.course.facing if pi.name == reported), None)
        mains = mains_along(path, trackside.network, trackside.signal_sites(path), trackside.rules)
        ahead = [
            main for main in mains if main.run_m > motion.vehicle.position_m and self.shown[main.signal.id].kmh != CLEAR
        ]
        if reference and ahead:
            bits = movement_authority(reference[1].name, reference[0], ahead, self.shown)
            journey.receive(self.course.library.index(bits))


class Scenes:
    def __init__(self, ways: Ways, trackside: Trackside, longest_m: float, rules: Rules) -> None:
        self.trackside, self._ways, self._longest_m, self._rules = trackside, ways, longest_m, rules
        self._library = TelegramLibrary()

    @cached_property
    def _interlocking(self) -> Interlocking:
        return Interlocking(self._ways.plant)

    def __call__(self, approach: Approach, pis: Sequence[SlowdownPI], measures: Collection[Measure] = ()) -> Scene:
        path, rules = approach.path, self._rules
        places_m = [found[0] for pi in pis if (found := path.find(pi.track, pi.position_m))]
        places_m += [approach.diverging.signal_m - rules.bacc_signal_distance_m] if approach.diverging else []
        begin_m = min([*places_m, usual_places(approach, rules)[Role.ADVANCE]]) - run_in_m(self._longest_m, rules)
        end_m = approach.end_m + self._longest_m
        shown = self._shown(path, begin_m, end_m, measures) if self._ways.line.stations else {}
        encoders = self.trackside.encoders(path) if shown else {}
        laid: list[CodedPI] = [*pis]
        for pi in self.trackside.on(path, begin_m, end_m):
            encoder = encoders.get(pi.name)
            sent = (pi.telegrams[0], encoder.telegram(shown)) if encoder else ()
            laid.append(_Switched(pi.name, pi.track, pi.position_m, pi.facing, sent) if encoder else pi)
        return Scene(Course(path, begin_m, end_m, laid, self._library, rules), shown, self.trackside)

    def _shown(self, path: Path, begin_m: float, end_m: float, measures: Collection[Measure]) -> dict[str, Shown]:
        """Each route is set by itself, with the slowdown's keys out. One that cannot be set lets the train run free."""
        interlocking, plant = self._interlocking, self._ways.plant
        keys_out = after(AT_REST, {f.key_out(measure.name): True for measure in measures if measure.is_key})
        passings, orders = plant.network.passings(path), dict[str, Order]()
        for run_m, signal in path.signals:
            route = plant.route_along(signal.id, passings) if begin_m <= run_m <= end_m else None
            if route:
                state = interlocking.give(keys_out, interlocking.command(f"set {route.id}"))[0]
                kmh = interlocking.passing_kmh(interlocking.settle(state, interlocking.of(Actor.MACHINE)), signal.id)
                orders |= {signal.id: Order(Aspect.V, kmh)} if AT_STOP < kmh < math.inf else {}
        at_stop = {measure.name for measure in measures if not measure.is_key}
        return BlockLine(path, self._rules).show(orders, at_stop)
