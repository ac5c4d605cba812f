"""A careful driver carries out "Escludete SCMT": stops, excludes, passes, and includes again (05/2003 4.3)."""

from __future__ import annotations

from operations.interlocking.plant import Plant
from operations.procedures.faults.exclusions import Exclusion, prescribed
from railway.grades import stopping_room_m
from railway.path import Path
from scmt.emulator.drivers import Style
from scmt.emulator.runner import Runner
from ssb.modes import Key
from ssb.state import Halt


class Obedience:
    def __init__(self, runner: Runner, plant: Plant) -> None:
        self._runner, self._plant, self._rules = runner, plant, plant.rules
        self._weighed: set[tuple[Exclusion, Path]] = set()
        self._given: set[str] = set()
        self._stops: dict[str, float] = {}  # at each signal, how far SCMT is then to stay excluded
        self._excluded_until_m: float | None = None
        self._waits_s: dict[str, float] = {}  # for the DM's order, at a signal that counts as at stop (6.2)
        self.may_resume = False

    def prescribe(self, exclusion: Exclusion) -> list[str]:
        """The formulas that are new to this train. One that could stop for none of it is given none."""
        path = self._runner.service.path
        if (exclusion, path) in self._weighed:
            return []
        self._weighed.add((exclusion, path))
        found = prescribed(exclusion, self._plant, path)
        if found is None:
            return []
        places_m = {signal.id: run_m for run_m, signal in path.signals}
        stops = [name for name in found.stops if self._can_stop_at(places_m[name])]
        if not (stops or self._can_stop_at(found.first_m)):
            return []
        self._stops |= {name: max(found.last_m, self._stops.get(name, 0.0)) for name in stops}
        if exclusion.at_the_signal in found.formulas and exclusion.signal in stops:
            self._waits_s[exclusion.signal] = self._rules.dispatch_s
        new = [words for words in found.formulas if words not in self._given]
        self._given.update(new)
        return new

    def _can_stop_at(self, run_m: float) -> bool:
        runner = self._runner
        needed_m = stopping_room_m(runner.service.path, run_m, self._rules) if runner.motion.vehicle.speed else 0.0
        return run_m - runner.head_m >= needed_m

    def resume(self) -> None:
        self.may_resume = self._runner.motion.driver.style <= Style.RECKLESS

    def act(self, round_s: float) -> list[str]:
        """The signals that the train is now ordered past."""
        runner, motion, rules = self._runner, self._runner.motion, self._rules
        self.may_resume &= motion.onboard.halt == Halt.SIGNAL_LOST and bool(motion.onboard.may_release)
        if self.may_resume:
            self._press(Key.RF)
        if motion.driver.style != Style.CAREFUL:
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
            ordered_past += [name] * (self._waits_s.pop(name, None) is not None)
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
