"""Runs a scenario. Trains advance together in compiled code, and return here when the trackside may change."""

import math
from collections import ChainMap, defaultdict, deque
from functools import cache, partial
from itertools import permutations, product
from typing import Any

from operations.interlocking.circuits import Circuit
from operations.interlocking.logic import State
from railway.km import Heading
from railway.network import Passing
from railway.signals import Aspect, AspectOrder
from scmt.emulator.air_gap import SILENT
from scmt.emulator.journey import CHUNK_CYCLES
from scmt.emulator.kernel import StopReason
from scmt.emulator.result import RunResult, build_result
from scmt.emulator.scenario import Scenario, Service
from scmt.emulator.signalbox import Signalbox, to_cycles
from scmt.emulator.staff import ROUND_S, ProcedureStaff
from scmt.emulator.train_position import TrainPosition
from scmt.emulator.train_runner import TrainRunner
from scmt.emulator.wayside import Wayside
from scmt_messages.errors import Invalid
from scmt_messages.text import say
from ssb.cab import Cab
from ssb.telegram import TelegramLibrary


def run_scenario(scenario: Scenario) -> RunResult:
    """Run a scenario to its end.

    Args:
        scenario: What `load_scenario` returns.

    Returns:
        The trains' traces, the events, and whether the run went as the scenario expects.
    """
    return Simulation(scenario).finish()


class Simulation:
    """A scenario that is run a cycle at a time, or to its end. Both give the same trace.

    Args:
        scenario: What `load_scenario` returns.

    Attributes:
        finished: Whether the run has ended.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._cycle_s = scenario.rules.cycle_s
        self._wayside = cache(partial(Wayside, scenario, library=TelegramLibrary()))  # one for each path
        held_routes = {measure.name for measure in scenario.measures if measure.is_route}
        self._signalbox = Signalbox(scenario.interlocking, held_routes)
        self._aspects = defaultdict[str, list[tuple[float, Aspect]]](list)
        self._waiting = list(scenario.services)  # not yet on the line
        self._runners: list[TrainRunner] = []
        self._timeline, self._commands = deque(scenario.orders), deque(scenario.commands)
        self._orders: dict[str, AspectOrder] = {}  # those of the timeline that are in force
        times_s = [at_s for at_s, _ in (*scenario.orders, *scenario.commands)]
        times_s += [service.start_s for service in scenario.services]
        times_s += [at_s for fault in scenario.faults for at_s in (fault.from_s, fault.until_s)]
        self._due_cycles = deque(sorted({self._cycle_at(at_s) for at_s in times_s} - {math.inf}))
        self._marks: list[int] = []
        self._collided: tuple[TrainRunner, TrainRunner] | None = None
        self._cycle = 0
        self.finished = False
        self._staff = ProcedureStaff(scenario) if scenario.procedures else None
        self._round_cycles = to_cycles(ROUND_S, self._cycle_s)
        self._last_cycle = self._cycle_at(scenario.until_s)
        for key in dict.fromkeys(measure.name for measure in scenario.measures if measure.is_key):
            self._signalbox.give(scenario.interlocking.command(f"take {key}"), 0.0)
        self._apply_due_changes()

    @property
    def time_s(self) -> float:
        """The time since the start of the run."""
        return self._cycle * self._cycle_s

    @property
    def cabs(self) -> dict[str, Cab]:
        """The cab of each train that has come onto the line, by name."""
        return {runner.service.name: runner.cab for runner in self._runners}

    @property
    def places(self) -> dict[str, str]:
        """The km of each train's head, by name."""
        return {runner.service.name: str(runner.service.path.km(runner.head_m)) for runner in self._runners}

    @property
    def inputs(self) -> list[dict[str, Any]]:
        """The first train's last arguments to `OnboardUnit.step`; before the first step, all those of its run-in."""
        first = self._runners[0]
        return [first.as_arguments(first.motion.inputs)] if self._cycle else first.run_in_inputs

    @property
    def balises(self) -> list[tuple[float, bytes]]:
        """The balises ahead of the first train: metres from its start, and the bits that they send now."""
        first = self._runners[0]
        bits, rows = first.journey.course.library.bits, first.journey.balises
        ahead = (rows[index] for index in range(first.motion.sensors.next_balise, len(rows)))
        sending = (row for row in ahead if row.telegram != SILENT)
        return [(float(row.run_m) - first.service.start_m, bits[row.telegram]) for row in sending]

    def step(self) -> Cab:
        """Run one cycle of every train.

        Returns:
            The first train's cab.

        Raises:
            Invalid: The run has already ended.
        """
        if self.finished:
            raise Invalid(say("the run has ended"))
        self._advance(1)
        return self._runners[0].cab

    @property
    def state(self) -> State:
        """The state of the interlocking."""
        return self._signalbox.state

    def finish(self) -> RunResult:
        """Run to the end.

        Returns:
            The same as `run_scenario`.
        """
        self.run_until(math.inf)
        return self.result()

    def run_until(self, time_s: float) -> None:
        """Run until a time, or until the run ends if that is sooner.

        Args:
            time_s: Seconds from the start of the run.
        """
        last = min(self._cycle_at(time_s), self._last_cycle)
        while not self.finished and self._cycle < last:
            chunk = self._round_cycles - self._cycle % self._round_cycles if self._staff else CHUNK_CYCLES
            safe = [runner.safe_cycles(self._nearest_train_m(runner)) for runner in self._running]
            self._advance(int(min(chunk, last - self._cycle, self._next_due_cycle - self._cycle, *safe)))

    def result(self) -> RunResult:
        """Give the result so far. If no cycle has been run, one is.

        Returns:
            The same as `run_scenario`, up to the present time.
        """
        if not self._cycle:
            self._advance(1)
        runners = [runner for runner in self._runners if runner.journey.rows]
        dispatches = self._staff.log if self._staff else []
        commands = self._signalbox.log
        ended = self.finished and self._cycle < self._last_cycle
        return build_result(self._scenario, runners, self._aspects, commands, dispatches, self._collided, ended)

    def _cycle_at(self, time_s: float) -> float:
        return to_cycles(time_s, self._cycle_s) if time_s < math.inf else math.inf

    @property
    def _running(self) -> list[TrainRunner]:
        return [runner for runner in self._runners if not runner.arrived]

    @property
    def _next_due_cycle(self) -> float:
        scheduled = self._due_cycles[0] if self._due_cycles else math.inf
        return min(scheduled, self._signalbox.next_timer, *(runner.next_action_cycle for runner in self._running))

    def _others_m(self, runner: TrainRunner) -> list[float]:
        """Where the heads and tails of other trains are on its path, ahead of it."""
        others = (other for other in self._running if other is not runner)
        ends = (other.place(end_m) for other in others for end_m in (other.head_m, other.tail_m))
        found = filter(None, (runner.service.path.find(*end) for end in ends))
        return [run_m for run_m, _ in found if run_m > runner.head_m]

    def _nearest_train_m(self, runner: TrainRunner) -> float:
        return min(self._others_m(runner), default=math.inf)

    def _find_collision(self) -> tuple[TrainRunner, TrainRunner] | None:
        for runner, other in permutations(self._running, 2):
            found = other.service.path.find(*runner.place(runner.head_m))
            if found and other.tail_m <= found[0] <= other.head_m:
                return runner, other
        return None

    def _advance(self, cycles: int) -> None:
        for runner in self._running:
            runner.arrived = runner.journey.advance(cycles) is StopReason.ARRIVED
            runner.collect_faults()
        self._cycle += cycles
        self._collided = self._find_collision()
        has_struck = any(runner.struck_obstacle for runner in self._runners)
        if self._collided or has_struck or not (self._running or self._waiting):
            self.finished = True
            return
        self._apply_due_changes()
        self.finished = self._cycle >= self._last_cycle
        is_nothing_due = min(self._next_due_cycle, self._last_cycle) == math.inf
        is_over = is_nothing_due and all(runner.motion.stuck_at for runner in self._running)
        if is_over and not (self._staff and self._staff.is_busy(self._running)):
            self._end_at(max((int(runner.motion.stuck_at) for runner in self._running), default=self._cycle))

    def _end_at(self, cycle: int) -> None:
        """End the run and cut the traces: standing trains may have been run for longer than was needed."""
        if self._staff and self._staff.log:
            cycle = max(cycle, to_cycles(self._staff.log[-1].time_s, self._cycle_s))
        for runner in self._running:
            runner.journey.rows = cycle - runner.first_cycle
        self._cycle = cycle
        self.finished = True

    def _apply_due_changes(self) -> None:
        """Bring about all that is due before the next cycle."""
        is_due = bool(self._due_cycles) and self._due_cycles[0] <= self._cycle
        if is_due:
            self._due_cycles.popleft()
        has_moved = self._marks != [runner.position.mark(runner.head_m) for runner in self._running]
        if is_due or has_moved or self._signalbox.next_timer <= self._cycle:
            self._change_trackside()
        for runner in self._running:
            runner.run_script()
        if self._staff and self._cycle % self._round_cycles == 0:
            self._staff.play_round(round(self.time_s, 3), self._running)

    def _change_trackside(self) -> None:
        box, scenario = self._signalbox, self._scenario
        self._sense()
        while self._timeline and self._cycle_at(self._timeline[0][0]) <= self._cycle:
            self._orders |= self._timeline.popleft()[1]
        while self._commands and self._cycle_at(self._commands[0][0]) <= self._cycle:
            box.give(self._commands.popleft()[1], self.time_s)
        earlier_count = len(self._runners)
        for service in [service for service in self._waiting if self._cycle_at(service.start_s) <= self._cycle]:
            self._enter(service)
        if scenario.line.stations and scenario.sets_routes:
            self._set_routes()
        box.run_timers(self._cycle, self._have_stopped)
        if scenario.line.stations:
            for runner in self._running:
                first = runner.service.path.legs[0]
                path = scenario.line.network.onward(first.track, first.heading, runner.lie_for_train(box.lie))
                if path != runner.service.path:
                    runner.divert(self._wayside(path))
                    self._sense()
        self._update_trains(entered=self._runners[earlier_count:])
        self._marks = [runner.position.mark(runner.head_m) for runner in self._running]

    def _set_routes(self) -> None:
        """Where two trains need the same unprotected points, the one that came onto the line first has them."""
        claimed = self._claimed_lies(self._running)
        for runner in self._running:
            passings = self._unprotected_points(runner.requested, runner.head_m)
            self._signalbox.throw_points(passings, not self._cycle, claimed)
        for runner in self._running:
            ahead = runner.position.worked_signals(runner.head_m, self._nearest_train_m(runner))
            others = self._claimed_lies([other for other in self._running if other is not runner])
            self._signalbox.set_routes(runner.requested.path, ahead, not self._cycle, others)

    def _claimed_lies(self, runners: list[TrainRunner]) -> dict[str, bool]:
        """How these trains need their unprotected points to lie, by machine."""
        claimed: dict[str, bool] = {}
        for runner in runners:
            for passing in self._unprotected_points(runner.requested, runner.head_m):
                claimed.setdefault(passing.points.machine, passing.reverse)
        return claimed

    def _unprotected_points(self, requested: Service, head_m: float, behind_m: float = 0.0) -> list[Passing]:
        """The points on a train's way before the first main signal that it meets, which no route will set for it."""
        mains_m = (run_m for run_m, signal in requested.path.signals if signal.can_stop and run_m >= requested.start_m)
        until_m = min(next(mains_m, math.inf), requested.end_m + self._scenario.rules.pi_spacing_m)
        passings = self._scenario.line.network.passings(requested.path)
        return [passing for passing in passings if head_m - behind_m <= passing.run_m < until_m]

    def _sense(self) -> None:
        """Tell the interlocking where the trains are."""
        occupied, approached, passed = list[Circuit](), list[str](), list[str]()
        for runner in self._running:
            occupied += runner.position.occupied(runner.head_m)
            approached += runner.position.approached(runner.head_m)
            passed += runner.position.worked_signals(runner.sensed_m, runner.head_m)
            runner.sensed_m = runner.head_m
        self._signalbox.sense(occupied, approached, passed)

    def _have_stopped(self, signal: str) -> bool:
        """Whether all the trains that approach a signal stand. One that has run no cycle yet counts as standing."""
        approaching = (runner for runner in self._running if signal in runner.position.approached(runner.head_m))
        return not any(runner.journey.rows and runner.journey.trace["speed"][-1] for runner in approaching)

    def _update_trains(self, entered: list[TrainRunner]) -> None:
        """Work out the aspects, record their changes, and pass them on. `entered` have just come onto the line."""
        scenario, network = self._scenario, self._scenario.line.network
        begun = (fault for fault in scenario.faults if self._cycle_at(fault.from_s) <= self._cycle)
        faults = [fault for fault in begun if self._cycle < self._cycle_at(fault.until_s)]
        orders, at_stop = self._signalbox.restrictions(self._orders)
        held = {name for name, order in orders.items() if order.aspect is Aspect.R}
        held |= at_stop & self._signalbox.plant.station_of_signal.keys()
        for runner in entered:
            # On its way in, it met no signal at stop.
            behind = {signal.id for run_m, signal in runner.service.path.signals if run_m < runner.head_m}
            kept = {name: order for name, order in orders.items() if name not in behind or order.aspect is not Aspect.R}
            if runner.service.after_m:
                kept |= self._signalbox.orders_behind(runner.service.path, behind, self._orders)
            runner.enter(runner.wayside.block.show(kept, at_stop - behind), faults)

        paths = [runner.service.path for runner in self._running]
        if scenario.line.stations:
            for track, heading in product(scenario.line.tracks, Heading):
                paths.append(network.onward(track, heading, lambda points: [self._signalbox.lie(points)]))
        shown = {path: self._wayside(path).block.show(orders, at_stop) for path in dict.fromkeys(paths)}
        for name, (aspect, *_) in ChainMap(*shown.values()).items():
            if not self._aspects[name] or self._aspects[name][-1][1] is not aspect:
                self._aspects[name].append((self.time_s, aspect))
        for runner in self._running:
            runner.see_obstacles(self._signalbox.obstacles)
            runner.update_trackside(shown[runner.service.path], held, faults, self._others_m(runner))
            runner.wake()

    def _enter(self, service: Service) -> None:
        """Put a train on the line, if the block admits it."""
        wayside = self._wayside(service.path)
        leg, position_m = service.path.locate(service.start_m)
        sections = TrainPosition(wayside, service.train.length_m, [], self._scenario.rules).sections(service.start_m)
        if not self._signalbox.admit(sections, leg.track, position_m, leg.heading, at_start=not self._cycle):
            return
        if self._scenario.line.stations and self._scenario.sets_routes:
            # Once it stands on their circuits, they can no longer be thrown.
            under_and_ahead = self._unprotected_points(service, service.start_m, service.train.length_m)
            self._signalbox.throw_points(under_and_ahead, True, self._claimed_lies(self._running))
        self._waiting.remove(service)
        self._runners.append(TrainRunner(self._scenario, service, wayside, self._cycle))
        self._sense()
