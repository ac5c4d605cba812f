"""Carry out a scenario. Trains run compiled, in step, and come back here only when the trackside may have to change."""

from __future__ import annotations

import math
from collections import deque
from typing import Any

from railway.signals import Order
from railway.text import Invalid, Text
from scmt.emulator.journey import CHUNK_CYCLES
from scmt.emulator.kernel import Stop
from scmt.emulator.result import RunResult, result_of
from scmt.emulator.runner import Runner, cycles_in
from scmt.emulator.scenario import Scenario, Service
from scmt.emulator.wayside import Wayside
from ssb.cab import Cab


def run_scenario(scenario: Scenario) -> RunResult:
    return Simulation(scenario).finish()


class Simulation:
    """A scenario that is run a cycle at a time, or to its end. Both give the same trace."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._cycle_s = scenario, scenario.rules.cycle_s
        self._waysides = {path: Wayside(scenario, path) for path in {service.path for service in scenario.services}}
        self._waiting, self._runners = list(scenario.services), list[Runner]()
        self._timeline, self._orders = deque(scenario.orders), dict[str, Order]()
        times_s = [
            *(at_s for at_s, _ in scenario.orders),
            *(service.start_s for service in scenario.services),
            *(at_s for fault in scenario.faults for at_s in (fault.from_s, fault.until_s)),
        ]
        self._due = deque(sorted({self._cycle_at(at_s) for at_s in times_s} - {math.inf}))
        self._occupation: list[range] = []
        self._collided: tuple[Runner, Runner] | None = None
        self._cycle, self.finished = 0, False
        self._settle()

    @property
    def time_s(self) -> float:
        return self._cycle * self._cycle_s

    @property
    def cabs(self) -> dict[str, Cab]:
        """Of each train that has come onto the line."""
        return {runner.service.name: runner.cab for runner in self._runners}

    @property
    def places(self) -> dict[str, str]:
        return {runner.service.name: str(runner.service.path.km(runner.head_m)) for runner in self._runners}

    @property
    def inputs(self) -> list[dict[str, Any]]:
        """What the first train's onboard side was last given; before the first step, all that it read running in."""
        first = self._runners[0]
        return [first.as_arguments(first.motion.inputs)] if self._cycle else first.run_in_inputs

    @property
    def balises(self) -> list[tuple[float, bytes]]:
        """Those ahead of the first train, by metres from its start, with the bits that they send now."""
        return self._runners[0].balises

    def step(self) -> Cab:
        """One cycle of every train. Returns the first train's cab."""
        if self.finished:
            raise Invalid(Text("the run has ended", "la corsa è terminata"))
        self._advance(1)
        return self._runners[0].cab

    def finish(self) -> RunResult:
        while not self.finished:
            free = min((runner.cycles_free(self._obstacle_m(runner)) for runner in self._running), default=math.inf)
            self._advance(int(min(free, self._next_due - self._cycle, CHUNK_CYCLES)))
        return self.result()

    def result(self) -> RunResult:
        """So far."""
        if not self._cycle:
            self._advance(1)
        runners = [runner for runner in self._runners if runner.journey.rows]
        return result_of(self._scenario, runners, self._collided, self.finished)

    def _cycle_at(self, time_s: float) -> float:
        return cycles_in(time_s, self._cycle_s) if time_s < math.inf else math.inf

    @property
    def _running(self) -> list[Runner]:
        return [runner for runner in self._runners if not runner.arrived]

    @property
    def _next_due(self) -> float:
        return min([self._due[0] if self._due else math.inf, *(runner.next_action for runner in self._running)])

    def _ahead_of(self, runner: Runner) -> list[Runner]:
        return [other for other in self._running if other.wayside is runner.wayside and other.head_m > runner.head_m]

    def _obstacle_m(self, runner: Runner) -> float:
        return min((other.tail_m for other in self._ahead_of(runner)), default=math.inf)

    def _advance(self, cycles: int) -> None:
        following = [(runner, other) for runner in self._running for other in self._ahead_of(runner)]
        for runner in self._running:
            runner.arrived = runner.journey.advance(cycles) is Stop.ARRIVED
            runner.gather_faults()
        self._cycle += cycles
        self._collided = next(((rear, front) for rear, front in following if rear.head_m >= front.tail_m), None)
        if self._collided or not (self._running or self._waiting):
            self.finished = True
            return
        self._settle()
        if self._next_due == math.inf and all(runner.motion.stuck_at for runner in self._running):
            self._end_at(max(int(runner.motion.stuck_at) for runner in self._running))

    def _end_at(self, cycle: int) -> None:
        """Standing trains may have been run for longer than it took to see that none will move."""
        for runner in self._running:
            runner.journey.rows = cycle - runner.first_cycle
        self._cycle, self.finished = cycle, True

    def _settle(self) -> None:
        """Bring about all that is due before the next cycle."""
        is_due = bool(self._due) and self._due[0] <= self._cycle
        if is_due:
            self._due.popleft()
        if is_due or self._occupation != [runner.sections for runner in self._running]:
            self._change_trackside()
        for runner in self._running:
            runner.act()

    def _change_trackside(self) -> None:
        while self._timeline and self._cycle_at(self._timeline[0][0]) <= self._cycle:
            self._orders |= self._timeline.popleft()[1]
        faults = [
            f for f in self._scenario.faults if self._cycle_at(f.from_s) <= self._cycle < self._cycle_at(f.until_s)
        ]
        entered = [self._enter(service) for service in list(self._waiting) if self._may_enter(service)]
        for wayside in self._waysides.values():
            wayside.show(self._orders, self._sections_on(wayside), self.time_s)
        for runner in entered:
            wayside = runner.wayside
            runner.come_in(wayside.as_run_in(self._orders, self._sections_on(wayside), runner.head_m), faults)
        for runner in self._running:
            runner.supply(self._orders, faults, {at for other in self._ahead_of(runner) for at in other.sections})
            runner.wake()
        self._occupation = [runner.sections for runner in self._running]

    def _sections_on(self, wayside: Wayside) -> set[int]:
        return {section for runner in self._running if runner.wayside is wayside for section in runner.sections}

    def _may_enter(self, service: Service) -> bool:
        """The block lets no train into a section that holds another."""
        wayside = self._waysides[service.path]
        wanted = wayside.block.sections(service.start_m - service.train.length_m, service.start_m)
        return self._cycle_at(service.start_s) <= self._cycle and self._sections_on(wayside).isdisjoint(wanted)

    def _enter(self, service: Service) -> Runner:
        self._waiting.remove(service)
        self._runners.append(Runner(self._scenario, service, self._waysides[service.path], self._cycle))
        return self._runners[-1]
