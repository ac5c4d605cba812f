"""The trackside along one path: its signals, and the telegrams and codes that their aspects send to a train."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence

from operations.interlocking.block import BlockLine
from railway.codes import Code
from railway.grades import stopping_room_m
from railway.path import Path
from railway.signals import AT_STOP, SignalState
from scmt.emulator.air_gap import SILENT, RailCircuit
from scmt.emulator.course import CodedPI, Course, run_in_m
from scmt.emulator.journey import Journey
from scmt.emulator.scenario import Scenario, Service
from ssb.telegram import TelegramLibrary, pi_name
from sst.encoder import main_signals_along
from sst.faults import Fault, LostCode, PIFault, apply_faults
from sst.line_pis import LinePI
from sst.radio import movement_authority
from sst.track_codes import TrackCodes
from telegrams.payload import PIName


class Wayside:
    def __init__(self, scenario: Scenario, path: Path, library: TelegramLibrary) -> None:
        self.path, self._scenario, self._library = path, scenario, library
        rules, trackside = scenario.rules, scenario.trackside
        self.block = BlockLine(path, rules)
        self.encoders = trackside.encoders(path)
        self.mains = main_signals_along(path, trackside.network, trackside.signal_sites(path), rules)
        starts_m = [approach.start_m for approach in scenario.approaches(path)]
        self.codes = TrackCodes(path, [(main.run_m, main.signal) for main in self.mains], starts_m, rules)
        self.circuits = scenario.interlocking.plant.circuits.placed(path)
        self.has_radio = any(leg.track.is_radio for leg in path.legs)
        # A train approaches a signal from where it is first told of it, or could no longer stop.
        self.approach_m = {
            main.signal.id: main.run_m - stopping_room_m(path, main.run_m, rules) - rules.early_pi_margin_m
            for main in self.mains
            if main.signal.id in scenario.interlocking.plant.station_of_signal
        }
        for encoder in self.encoders.values():
            for name in self.approach_m.keys() & (main.signal.id for main in encoder.watched):
                self.approach_m[name] = min(self.approach_m[name], encoder.site.run_m)
        self._moved_m: dict[PIName, float] = defaultdict(float)
        for fault in scenario.faults:
            if isinstance(fault, PIFault):
                self._moved_m[fault.pi.name] += fault.by_m

    def run_in_from_m(self, service: Service) -> float:
        """Far enough behind the start for the train to have read all that bears on it there."""
        scenario, tail_m = self._scenario, service.start_m - service.train.length_m
        places = (self.path.find(pi.track, pi.position_m) for pi in scenario.pis)
        slowdowns_m = [run_m for run_m, _ in filter(None, places)]
        signals_m = [main.run_m for main in self.mains if main.run_m < tail_m][-2:]
        encoders = self.encoders.values()
        encoders_m = [encoder.site.run_m for encoder in encoders for main in encoder.watched if main.run_m > tail_m]
        nearest_m = service.start_m - run_in_m(service.train.length_m, scenario.rules)
        return min([nearest_m, *slowdowns_m, *signals_m, *encoders_m]) - scenario.rules.pi_spacing_m

    def course(self, begin_m: float, end_m: float) -> Course:
        scenario, rules = self._scenario, self._scenario.rules
        pis: list[CodedPI] = [*scenario.pis, *scenario.trackside.on(self.path)]
        return Course(self.path, begin_m, end_m + rules.pi_spacing_m, pis, self._library, rules, self._moved_m)

    def update_balises(self, journey: Journey, shown: Mapping[str, SignalState], faults: Sequence[Fault]) -> None:
        """Set the bits of the balises that the train has still to pass."""
        faults_by_pi = defaultdict(list)
        for fault in faults:
            if isinstance(fault, PIFault):
                faults_by_pi[fault.pi.name].append(fault)
        for index in range(journey.motion.sensors.next_balise, len(journey.balises)):
            pi, position = journey.course.owners[index]
            encoder = self.encoders.get(pi.name) if isinstance(pi, LinePI) else None
            if encoder or pi.name in self._moved_m:  # the names of all PIs that have a fault at some time
                sent = (pi.telegrams[0], encoder.telegram(shown)) if encoder else pi.telegrams
                bits = apply_faults(sent, faults_by_pi[pi.name])[position]
                journey.balises[index].telegram = SILENT if bits is None else self._library.index(bits)

    def update_rails(
        self, journey: Journey, shown: Mapping[str, SignalState], faults: Sequence[Fault], barred: Collection[int]
    ) -> None:
        """No code reaches a train in a section that is `barred` to it."""
        lost = {fault.signal for fault in faults if isinstance(fault, LostCode)}
        dead = {section for section, main in enumerate(self.mains) if main.signal.id in lost}
        journey.rails = RailCircuit.array(len(self.codes.circuits))
        for index, circuit in enumerate(self.codes.circuits):
            silent = circuit.section in dead or circuit.section in barred
            code = Code.AC if silent else self.codes.code(circuit, shown)
            journey.rails[index] = RailCircuit.new(begin_m=circuit.begin_m, code=code, uncoded=not circuit.coded)

    def send_authority(self, journey: Journey, shown: Mapping[str, SignalState]) -> None:
        motion = journey.motion
        reported = pi_name(int(motion.onboard.faults.last_good_pi))
        pi = next((pi for _, pi in journey.course.facing_pis if pi.name == reported), None)
        if pi and self.path.locate(motion.sensors.position_m)[0].track.is_radio:
            unread_m = motion.sensors.position_m - self._scenario.rules.balise_spacing_m
            ahead = [main for main in self.mains if main.run_m > unread_m]
            bits = movement_authority(pi.name, self.path.run_m(pi.track, pi.position_m), ahead, shown)
            motion.authority = self._library.index(bits)

    def section_at(self, run_m: float) -> int:
        """The number of the block section: how many main signals lie at or behind this place."""
        return bisect_right(self.mains, run_m, key=lambda main: main.run_m)

    def closed_sections(self, shown: Mapping[str, SignalState]) -> set[int]:
        return {section for section, main in enumerate(self.mains, start=1) if shown[main.signal.id].kmh == AT_STOP}
