"""Carry out a scenario. Trains run compiled, in step, and come back here only when the trackside may have to change."""

from __future__ import annotations

import math
from collections import ChainMap, defaultdict, deque
from itertools import permutations
from typing import Any

from operations.interlocking.logic import State
from railway.km import Heading
from railway.network import Passing
from railway.path import Path
from railway.signals import Aspect, Order
from scmt.emulator.journey import CHUNK_CYCLES
from scmt.emulator.kernel import Stop
from scmt.emulator.result import RunResult, result_of
from scmt.emulator.runner import Runner
from scmt.emulator.scenario import Scenario, Service
from scmt.emulator.signalbox import Signalbox, cycles_in
from scmt.emulator.staff import ROUND_S, Staff
from scmt.emulator.wayside import Wayside
from scmt.emulator.whereabouts import Whereabouts
from scmt_messages.errors import Invalid
from scmt_messages.text import Text
from ssb.cab import Cab
from ssb.telegram import TelegramLibrary


def run_scenario(scenario: Scenario) -> RunResult:
    return Simulation(scenario).finish()


class Simulation:
    """A scenario that is run a cycle at a time, or to its end. Both give the same trace."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._cycle_s = scenario, scenario.rules.cycle_s
        self._library, self._waysides = TelegramLibrary(), dict[Path, Wayside]()
        self._box = Signalbox(scenario.interlocking, {each.name for each in scenario.measures if each.is_route})
        self._aspects = defaultdict[str, list[tuple[float, Aspect]]](list)
        self._waiting, self._runners = list(scenario.services), list[Runner]()
        self._timeline, self._orders, self._commands = (
            deque(scenario.orders),
            dict[str, Order](),
            deque(scenario.commands),
        )
        times_s = [
            *(at_s for at_s, _ in (*scenario.orders, *scenario.commands)),
            *(service.start_s for service in scenario.services),
            *(at_s for fault in scenario.faults for at_s in (fault.from_s, fault.until_s)),
        ]
        self._due = deque(sorted({self._cycle_at(at_s) for at_s in times_s} - {math.inf}))
        self._marks: list[int] = []
        self._collided: tuple[Runner, Runner] | None = None
        self._cycle, self.finished = 0, False
        self._staff, self._round = Staff(scenario) if scenario.procedures else None, cycles_in(ROUND_S, self._cycle_s)
        self._last_cycle = self._cycle_at(scenario.until_s)
        for key in dict.fromkeys(measure.name for measure in scenario.measures if measure.is_key):
            self._box.give(scenario.interlocking.command(f"take {key}"), 0.0)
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

    @property
    def state(self) -> State:
        """The interlocking's."""
        return self._box.state

    def finish(self) -> RunResult:
        self.run_until(math.inf)
        return self.result()

    def run_until(self, time_s: float) -> None:
        last = min(self._cycle_at(time_s), self._last_cycle)
        while not self.finished and self._cycle < last:
            free = min(
                (runner.cycles_free(min(self._others_m(runner), default=math.inf)) for runner in self._running),
                default=math.inf,
            )
            most = self._round - self._cycle % self._round if self._staff else CHUNK_CYCLES
            self._advance(int(min(free, self._next_due - self._cycle, last - self._cycle, most)))

    def result(self) -> RunResult:
        """So far."""
        if not self._cycle:
            self._advance(1)
        runners = [runner for runner in self._runners if runner.journey.rows]
        said, ended = self._staff.log if self._staff else [], self.finished and self._cycle < self._last_cycle
        return result_of(self._scenario, runners, self._aspects, self._box.log, said, self._collided, ended)

    def _cycle_at(self, time_s: float) -> float:
        return cycles_in(time_s, self._cycle_s) if time_s < math.inf else math.inf

    @property
    def _running(self) -> list[Runner]:
        return [runner for runner in self._runners if not runner.arrived]

    @property
    def _next_due(self) -> float:
        return min(
            [
                self._due[0] if self._due else math.inf,
                self._box.next_timer,
                *(runner.next_action for runner in self._running),
            ]
        )

    def _others_m(self, runner: Runner) -> list[float]:
        """Where the heads and tails of other trains are on its path, ahead of it."""
        ends = (
            other.place(at_m) for other in self._running if other is not runner for at_m in (other.head_m, other.tail_m)
        )
        return [found[0] for end in ends if (found := runner.service.path.find(*end)) and found[0] > runner.head_m]

    def _collision(self) -> tuple[Runner, Runner] | None:
        for runner, other in permutations(self._running, 2):
            found = other.service.path.find(*runner.place(runner.head_m))
            if found and other.tail_m <= found[0] <= other.head_m:
                return runner, other
        return None

    def _advance(self, cycles: int) -> None:
        for runner in self._running:
            runner.arrived = runner.journey.advance(cycles) is Stop.ARRIVED
            runner.gather_faults()
        self._cycle += cycles
        self._collided = self._collision()
        if self._collided or not (self._running or self._waiting):
            self.finished = True
            return
        self._settle()
        self.finished = self._cycle >= self._last_cycle
        is_over = min(self._next_due, self._last_cycle) == math.inf and all(r.motion.stuck_at for r in self._running)
        if is_over and not (self._staff and self._staff.is_busy(self._running)):
            self._end_at(max((int(runner.motion.stuck_at) for runner in self._running), default=self._cycle))

    def _end_at(self, cycle: int) -> None:
        """Standing trains may have been run for longer than it took to see that none will move."""
        if self._staff and self._staff.log:
            cycle = max(cycle, cycles_in(self._staff.log[-1].time_s, self._cycle_s))
        for runner in self._running:
            runner.journey.rows = cycle - runner.first_cycle
        self._cycle, self.finished = cycle, True

    def _settle(self) -> None:
        """Bring about all that is due before the next cycle."""
        is_due = bool(self._due) and self._due[0] <= self._cycle
        if is_due:
            self._due.popleft()
        if is_due or self._box.next_timer <= self._cycle or self._marks != [runner.mark for runner in self._running]:
            self._change_trackside()
        for runner in self._running:
            runner.act()
        if self._staff and self._cycle % self._round == 0:
            self._staff.look_round(round(self.time_s, 3), self._running)

    def _change_trackside(self) -> None:
        box, scenario = self._box, self._scenario
        self._sense()
        while self._timeline and self._cycle_at(self._timeline[0][0]) <= self._cycle:
            self._orders |= self._timeline.popleft()[1]
        while self._commands and self._cycle_at(self._commands[0][0]) <= self._cycle:
            box.give(self._commands.popleft()[1], self.time_s)
        entered = list(filter(None, map(self._enter, list(self._waiting))))
        if scenario.line.stations and scenario.sets_routes:
            self._set_routes()
        box.run_timers(self._cycle, self._have_stopped)
        for runner in self._running if scenario.line.stations else ():
            first = runner.service.path.legs[0]
            path = scenario.line.network.onward(first.track, first.heading, runner.keeps(box.lie))
            if path != runner.service.path:
                runner.follow(self._wayside(path))
                self._sense()
        self._supply(entered)
        self._marks = [runner.mark for runner in self._running]

    def _set_routes(self) -> None:
        """Where two trains need the same unprotected points, the one that came onto the line first has them."""
        claimed = self._claimed(self._running)
        for runner in self._running:
            self._box.throw_points(self._unprotected(runner.wished, runner.head_m), not self._cycle, claimed)
        for runner in self._running:
            ahead = runner.whereabouts.worked_signals(runner.head_m, min(self._others_m(runner), default=math.inf))
            others = self._claimed([other for other in self._running if other is not runner])
            self._box.set_routes(runner.wished.path, ahead, not self._cycle, others)

    def _claimed(self, runners: list[Runner]) -> dict[str, bool]:
        """How these trains need their unprotected points to lie, by machine."""
        claimed: dict[str, bool] = {}
        for runner in runners:
            for each in self._unprotected(runner.wished, runner.head_m):
                claimed.setdefault(each.points.machine, each.reverse)
        return claimed

    def _unprotected(self, wished: Service, head_m: float, behind_m: float = 0.0) -> list[Passing]:
        """The points on a train's way before the first main signal that it meets, which no route will set for it."""
        mains_m = (run_m for run_m, signal in wished.path.signals if signal.can_stop and run_m >= wished.start_m)
        until_m = min(next(mains_m, math.inf), wished.end_m + self._scenario.rules.pi_spacing_m)
        passings = self._scenario.line.network.passings(wished.path)
        return [each for each in passings if head_m - behind_m <= each.run_m < until_m]

    def _sense(self) -> None:
        passed = [name for r in self._running for name in r.whereabouts.worked_signals(r.sensed_m, r.head_m)]
        for runner in self._running:
            runner.sensed_m = runner.head_m
        self._box.sense(
            (circuit for runner in self._running for circuit in runner.whereabouts.occupied(runner.head_m)),
            (name for runner in self._running for name in runner.whereabouts.approached(runner.head_m)),
            passed,
        )

    def _have_stopped(self, signal: str) -> bool:
        return not any(
            r.journey.trace["speed"][-1:].any() for r in self._running if signal in r.whereabouts.approached(r.head_m)
        )

    def _supply(self, entered: list[Runner]) -> None:
        scenario, network = self._scenario, self._scenario.line.network
        faults = [f for f in scenario.faults if self._cycle_at(f.from_s) <= self._cycle < self._cycle_at(f.until_s)]
        orders, at_stop = self._box.restrictions(self._orders)
        held = {name for name, order in orders.items() if order.aspect is Aspect.R} | (
            at_stop & self._box.plant.worked.keys()
        )
        for runner in entered:
            # On its way in, it met no signal at stop.
            behind = {signal.id for run_m, signal in runner.service.path.signals if run_m < runner.head_m}
            kept = {name: order for name, order in orders.items() if name not in behind or order.aspect is not Aspect.R}
            if runner.service.after_m:
                kept |= self._box.orders_come_over(runner.service.path, behind, self._orders)
            runner.come_in(runner.wayside.block.show(kept, at_stop - behind), faults)

        paths = [runner.service.path for runner in self._running]
        for track in scenario.line.tracks if scenario.line.stations else ():
            paths += (network.onward(track, heading, lambda points: [self._box.lie(points)]) for heading in Heading)
        shown = {path: self._wayside(path).block.show(orders, at_stop) for path in dict.fromkeys(paths)}
        for name, (aspect, *_) in ChainMap(*shown.values()).items():
            if not self._aspects[name] or self._aspects[name][-1][1] is not aspect:
                self._aspects[name].append((self.time_s, aspect))
        for runner in self._running:
            runner.supply(shown[runner.service.path], held, faults, self._others_m(runner))
            runner.wake()

    def _wayside(self, path: Path) -> Wayside:
        if path not in self._waysides:
            self._waysides[path] = Wayside(self._scenario, path, self._library)
        return self._waysides[path]

    def _enter(self, service: Service) -> Runner | None:
        if self._cycle_at(service.start_s) > self._cycle:
            return None
        wayside, (leg, position_m) = self._wayside(service.path), service.path.locate(service.start_m)
        sections = Whereabouts(wayside, service.train.length_m, [], self._scenario.rules).sections(service.start_m)
        if not self._box.admit(sections, leg.track, position_m, leg.heading, at_start=not self._cycle):
            return None
        if self._scenario.line.stations and self._scenario.sets_routes:
            # Once it stands on their circuits, they can no longer be thrown.
            under_and_ahead = self._unprotected(service, service.start_m, service.train.length_m)
            self._box.throw_points(under_and_ahead, True, self._claimed(self._running))
        self._waiting.remove(service)
        self._runners.append(Runner(self._scenario, service, wayside, self._cycle))
        self._sense()
        return self._runners[-1]
