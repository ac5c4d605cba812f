"""A careful driver carries out "Escludete SCMT": stops, excludes, passes, and includes again (05/2003 4.3)."""

from operations.interlocking.plant import Plant
from operations.procedures.faults.exclusions import Exclusion, exclusion_on_path
from railway.grades import stopping_room_m
from railway.path import Path
from scmt.emulator.drivers import DrivingStyle
from scmt.emulator.train_runner import TrainRunner
from ssb.modes import Key
from ssb.state import Halt


class ExclusionProcedure:
    """The exclusions that one train has been prescribed, and how far its driver has got with them."""

    def __init__(self, runner: TrainRunner, plant: Plant) -> None:
        self._runner, self._plant, self._rules = runner, plant, plant.rules
        self._considered: set[tuple[Exclusion, Path]] = set()
        self._formulas_given: set[str] = set()
        self._stops: dict[str, float] = {}  # at each signal, how far SCMT is then to stay excluded
        self._excluded_until_m: float | None = None
        self._waits_s: dict[str, float] = {}  # for the DM's order, at a signal that counts as at stop (6.2)
        self.may_resume = False

    def prescribe(self, exclusion: Exclusion) -> list[str]:
        """Return the formulas that are new to this train: none if it is too near to stop for the exclusion."""
        path = self._runner.service.path
        if (exclusion, path) in self._considered:
            return []
        self._considered.add((exclusion, path))
        prescription = exclusion_on_path(exclusion, self._plant, path)
        if prescription is None:
            return []
        places_m = {signal.id: run_m for run_m, signal in path.signals}
        stops = [name for name in prescription.stops if self._can_stop_at(places_m[name])]
        if not (stops or self._can_stop_at(prescription.first_m)):
            return []
        for name in stops:
            self._stops[name] = max(prescription.last_m, self._stops.get(name, 0.0))
        if exclusion.at_the_signal in prescription.formulas and exclusion.signal in stops:
            self._waits_s[exclusion.signal] = self._rules.dispatch_s
        new = [words for words in prescription.formulas if words not in self._formulas_given]
        self._formulas_given.update(new)
        return new

    def _can_stop_at(self, run_m: float) -> bool:
        runner = self._runner
        needed_m = stopping_room_m(runner.service.path, run_m, self._rules) if runner.motion.vehicle.speed else 0.0
        return run_m - runner.head_m >= needed_m

    def allow_resumption(self) -> None:
        """Let a driver who follows no script release the brake after a lost signal PI (05/2003 4.2)."""
        self.may_resume = self._runner.motion.driver.style <= DrivingStyle.RECKLESS

    def act(self, round_s: float) -> list[str]:
        """Play one round. Return the signals that the DM now orders the train to pass."""
        runner, motion, rules = self._runner, self._runner.motion, self._rules
        self.may_resume &= motion.onboard.halt == Halt.SIGNAL_LOST and bool(motion.onboard.may_release)
        if self.may_resume:
            self._press(Key.RF)
        if motion.driver.style != DrivingStyle.CAREFUL:
            return []
        ahead_m = {signal.id: run_m - runner.head_m for run_m, signal in runner.service.path.signals}
        self._stops = {name: until_m for name, until_m in self._stops.items() if ahead_m.get(name, -1) >= 0}
        near_m = rules.driver_stop_margin_m + rules.driver_margin_m
        ordered_past = []
        for name in [name for name in self._stops if motion.vehicle.speed == 0 and ahead_m[name] <= near_m]:
            if self._waits_s.get(name, 0.0) > 0:
                self._waits_s[name] -= round_s
                runner.wake()
                continue
            if name in self._waits_s:
                del self._waits_s[name]
                ordered_past.append(name)
            self._excluded_until_m = max(self._stops.pop(name), self._excluded_until_m or 0.0)
            if not motion.onboard.modes.scmt_excluded:
                self._press(Key.SCMT)
        if self._excluded_until_m is not None and runner.head_m > self._excluded_until_m + rules.pi_spacing_m:
            self._excluded_until_m = None
            self._press(Key.SCMT)
        runner.stop_at(self._stops)
        return ordered_past

    def _press(self, key: Key) -> None:
        self._runner.motion.keys |= key.value
        self._runner.wake()
