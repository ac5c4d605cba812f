"""The trackside of one path during a run: aspects from the block, and from them the bits and codes for each train."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence

from operations.interlocking.block import BlockLine
from railway.codes import Code
from railway.path import Path
from railway.signals import AT_STOP, Aspect, Order, Shown
from scmt.emulator.air_gap import SILENT, Rail
from scmt.emulator.course import CodedPI, Course, run_in_m
from scmt.emulator.journey import Journey
from scmt.emulator.scenario import Scenario, Service
from ssb.telegram import TelegramLibrary
from sst.faults import Fault, LostCode, PIFault, spoil
from sst.line_pis import LinePI
from sst.track_codes import TrackCodes
from telegrams.payload import PIName


class Wayside:
    def __init__(self, scenario: Scenario, path: Path) -> None:
        self.path, self._scenario = path, scenario
        self.block = BlockLine(path, scenario.rules)
        self.codes = TrackCodes(path, [approach.start_m for approach in scenario.approaches(path)], scenario.rules)
        self.shown: dict[str, Shown] = {}
        self.history: dict[str, list[tuple[float, Aspect]]] = defaultdict(list)
        self._library = TelegramLibrary()
        self._moved_m: dict[PIName, float] = defaultdict(float)
        for fault in scenario.faults:
            if isinstance(fault, PIFault):
                self._moved_m[fault.pi.name] += fault.by_m

    def course(self, service: Service) -> Course:
        """From far enough behind the start for the train to have read all that bears on it there."""
        scenario, rules = self._scenario, self._scenario.rules
        slowdowns_m = [found[0] for pi in scenario.pis if (found := self.path.find(pi.track, pi.position_m))]
        tail_m = service.start_m - service.train.length_m
        signals_m = [run_m for run_m, _ in self.codes.mains if run_m < tail_m][-2:]
        told_m = [
            pi.site.run_m
            for pi in scenario.line_pis
            if pi.chain.path == self.path and pi.encoder and any(at.run_m > tail_m for at in pi.encoder.signals)
        ]
        nearest_m = service.start_m - run_in_m(service.train.length_m, rules)
        begin_m = min([nearest_m, *slowdowns_m, *signals_m, *told_m]) - rules.pi_spacing_m
        pis: list[CodedPI] = [*scenario.pis, *scenario.line_pis]
        return Course(self.path, begin_m, service.end_m + rules.pi_spacing_m, pis, self._library, rules, self._moved_m)

    def show(self, orders: Mapping[str, Order], sections: Collection[int], time_s: float) -> None:
        self.shown = self.block.show(orders, self.block.protecting(sections))
        for name, (aspect, *_) in self.shown.items():
            if not self.history[name] or self.history[name][-1][1] is not aspect:
                self.history[name].append((time_s, aspect))

    def as_run_in(self, orders: Mapping[str, Order], sections: Collection[int], start_m: float) -> dict[str, Shown]:
        """What a train that starts here would have seen on its way: no signal behind it at stop."""
        behind = {signal.id for run_m, signal in self.path.signals if run_m < start_m}
        kept = {name: order for name, order in orders.items() if name not in behind or order.aspect is not Aspect.R}
        return self.block.show(kept, self.block.protecting(sections) - behind)

    def code_balises(self, journey: Journey, shown: Mapping[str, Shown], faults: Sequence[Fault]) -> None:
        """Set the bits of the balises that the train has still to pass."""
        spoiling = defaultdict(list)
        for fault in faults:
            if isinstance(fault, PIFault):
                spoiling[fault.pi.name].append(fault)
        for index in range(journey.motion.sensors.next_balise, len(journey.balises)):
            pi, position = journey.course.owners[index]
            switched = isinstance(pi, LinePI) and pi.encoder is not None
            if switched or pi.name in self._moved_m:  # the names of all PIs that have a fault at some time
                sent = pi.sends(shown) if isinstance(pi, LinePI) else pi.telegrams
                bits = spoil(sent, spoiling[pi.name])[position]
                journey.balises[index].telegram = SILENT if bits is None else self._library.index(bits)

    def code_rails(
        self, journey: Journey, shown: Mapping[str, Shown], faults: Sequence[Fault], barred: Collection[int]
    ) -> None:
        """No code reaches a train in a section that is `barred` to it."""
        lost = {fault.signal for fault in faults if isinstance(fault, LostCode)}
        dead = {section for section, (_, signal) in enumerate(self.codes.mains) if signal.id in lost}
        if not len(journey.rails):
            journey.rails = Rail.array(len(self.codes.circuits))
        for index, circuit in enumerate(self.codes.circuits):
            rail, silent = journey.rails[index], circuit.section in dead or circuit.section in barred
            rail.begin_m, rail.uncoded = circuit.begin_m, not circuit.coded
            rail.code = Code.AC if silent else self.codes.code(circuit, shown)

    def closed_sections(self, shown: Mapping[str, Shown]) -> set[int]:
        mains = enumerate(self.codes.mains, start=1)
        return {section for section, (_, signal) in mains if shown[signal.id].kmh == AT_STOP}
