"""Set up the track for each movement of a line, start its trials, and keep their outcomes."""

import math
from collections.abc import Hashable, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, replace

from railway.grades import stopping_room_m
from railway.rules import Rules
from railway.slowdown import Measure
from railway.train import Train
from scmt.batches import start_in_thread
from scmt.emulator.course import run_in_m
from scmt.slowdowns.by_emulation.exposures import StartingPair
from scmt.slowdowns.by_emulation.movement_trials import MovementTrials
from scmt.slowdowns.by_emulation.outcome import Outcome
from scmt.slowdowns.by_emulation.track_setup import TrackSetup, TrackSetups, held_signals
from scmt.slowdowns.movements import FOLLOWED_SIGNAL_DISTANCES, Movement, Movements, pis_read
from scmt.slowdowns.requirements import Requirement
from sst.line_pis import Trackside
from sst.slowdown_pi import SlowdownPI


@dataclass(frozen=True)
class LaidEquipment:
    """What is on the ground for one slowdown, and round it."""

    trackside: Trackside
    pis: Sequence[SlowdownPI]
    measures: Sequence[Measure]
    other_pis: Sequence[SlowdownPI] = ()  # of its neighbours, which may be lifted at any time
    other_measures: Sequence[Measure] = ()

    @property
    def keys_out(self) -> frozenset[str]:
        return frozenset(measure.name for measure in self.measures if measure.is_key)


class Emulation:
    """Emulates the movements of one line, and caches their outcomes."""

    def __init__(self, movements: Movements, setups: TrackSetups, fleet: Sequence[Train], rules: Rules) -> None:
        self._movements, self.setups, self._fleet, self._rules = movements, setups, fleet, rules
        self._known: dict[Hashable, tuple[Future[Outcome], bool]] = {}  # each with whether it was run quickly

    def __getstate__(self) -> dict[str, object]:
        """A check's result can be pickled and copied, but futures cannot."""
        return self.__dict__ | {"_known": {}}

    def start(
        self, movement: Movement, requirement: Requirement, laid: LaidEquipment, pair: StartingPair, is_quick: bool
    ) -> Future[Outcome]:
        """Set the track up, and leave the movement's runs to a thread as one batch.

        All that movements share is made here, in order, so no outcome depends on the number of threads.
        With `is_quick`, any train that is too fast will do, and need not be the worst.
        """
        approach, rules = movement.approach, self._rules
        room_m = stopping_room_m(approach.path, approach.start_m, rules)
        from_afar_m = max(approach.start_m - FOLLOWED_SIGNAL_DISTANCES * room_m, -1.0)
        first_m = movement.origin.first_m if movement.origin else from_afar_m
        settled_m = self._settled_m(movement, laid.pis, room_m)
        last_m = min(approach.cleared_m(self._movements.longest_m), movement.last_m, settled_m)
        setups = self._setups(movement, requirement, laid, first_m, last_m)
        is_met = requirement.is_met_by(laid.measures)
        demands = requirement.needs, requirement.accepted_kmh, is_met, pair
        unsigned = replace(approach, way=None, shared_sign_m=None, continues=False)  # no train reads a name or a sign
        key = unsigned, movement.origin, demands, last_m, tuple(setup.content for setup in setups)
        if key in self._known:
            known, was_quick = self._known[key]
            if not (was_quick and known.result().is_too_fast):
                return known
        trials = MovementTrials(movement, setups, (first_m, last_m), pair, self._fleet, rules)

        def run() -> Outcome:
            return replace(trials.run(requirement, is_met, laid.pis, is_quick), is_cut_short=last_m == settled_m)

        future = start_in_thread(run)
        self._known[key] = future, is_quick
        return future

    def _settled_m(self, movement: Movement, pis: Sequence[SlowdownPI], room_m: float) -> float:
        """Where a train, well past two PIs, is like the one from afar. The PIs' coding is checked by rule."""
        approach, origin = movement.approach, movement.origin
        runs_all_of_it = origin is None and not movement.joins_inside
        if approach.slowdown.stop or runs_all_of_it or not movement.comes_from_afar:
            return math.inf
        if self._rules.table_b:  # it may admit a train here that it bars from the way further back
            return math.inf
        met_m = [run_m for run_m, _ in pis_read(approach, pis) if origin is None or run_m > origin.last_m]
        if len(met_m) < 2:
            return math.inf
        informed_m = max(met_m[1], approach.start_m)
        return informed_m + FOLLOWED_SIGNAL_DISTANCES * room_m + self._movements.longest_m

    def _setups(
        self, movement: Movement, requirement: Requirement, laid: LaidEquipment, first_m: float, last_m: float
    ) -> list[TrackSetup]:
        """With only the signals held that it requires; with all that any measure holds; and with neighbours' PIs."""
        way, rules = movement.way, self._rules
        begin_m = first_m if movement.origin else first_m - run_in_m(self._movements.longest_m, rules)
        held = held_signals(way, [measure for measure in laid.measures if requirement.is_held_by(measure)])
        all_held = held_signals(way, [*laid.measures, *laid.other_measures])
        variants = [(laid.pis, held)]
        if all_held != held:
            variants.append((laid.pis, all_held))
        if laid.other_pis:
            variants.append(([*laid.pis, *laid.other_pis], all_held))
        return [
            self.setups.build(way, (begin_m, last_m), laid.trackside, pis, laid.keys_out, at_stop)
            for pis, at_stop in variants
        ]
