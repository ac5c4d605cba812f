"""One train of a scenario while it is on the line: its journey, kept in step with the trackside and its script."""

import math
from collections import deque
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from operations.interlocking.obstacles import Obstacle
from railway.clock import seconds_of_day
from railway.codes import CODE_LABELS
from railway.network import Points
from railway.path import Path
from railway.signals import AT_STOP, CLEAR, SignalState
from railway.track import Track
from railway.units import to_ms
from scmt.emulator.air_gap import Slip
from scmt.emulator.drivers import DrivingStyle
from scmt.emulator.journey import Journey
from scmt.emulator.route_knowledge import RouteKnowledge
from scmt.emulator.scenario import Scenario, Service
from scmt.emulator.signalbox import to_cycles
from scmt.emulator.train_position import TrainPosition
from scmt.emulator.wayside import Wayside
from scmt_jit.records import copy_of
from scmt_messages.errors import Invalid
from ssb.cab import Cab, display, make_cab
from ssb.faults import MAX_FAULTS
from ssb.faults import Fault as NoticedFault
from ssb.modes import Key, Phase
from ssb.state import Inputs
from sst.faults import Fault

NOON_S = 12 * 3600.0
_ROUTE_AWARE = (DrivingStyle.CAREFUL, DrivingStyle.FLAT_OUT)  # the drivers who need route knowledge
_MAX_ACCELERATION = 4.0  # m/s²: the strongest traction that a file may give, down the steepest gradient


def _end_m_on(path: Path, requested: Service) -> float:
    """The route's end; or the same km on the track that the train has been sent to; or else as far as that goes."""
    leg, position_m = requested.path.locate(requested.end_m)
    places = [(leg.track, position_m)]
    for other in path.legs:
        with suppress(Invalid):
            places.append((other.track, other.track.chainage.locate(leg.track.km(position_m))))
    found = filter(None, (path.find(*place) for place in places))
    return next((run_m for run_m, _ in found if requested.start_m < run_m <= path.length_m), path.length_m)


class TrainRunner:
    def __init__(self, scenario: Scenario, service: Service, wayside: Wayside, cycle: int) -> None:
        self.requested = service  # as the scenario has it
        self.service = service  # on the path that the points really give it
        self.first_cycle = cycle
        self._scenario = scenario
        self._rules = scenario.rules
        self.journey = Journey(
            wayside.course(wayside.run_in_from_m(service), service.end_m),
            service.train,
            scenario.rules,
            service.start_m,
            service.end_m,
            clock_s=seconds_of_day(scenario.start_time) if scenario.start_time else NOON_S,
            odometry=service.odometry,
            worst_case=service.worst_case,
            phase=service.phase,
        )
        self.motion = motion = self.journey.motion
        motion.cycles = cycle
        motion.runs_on_when_stuck = True
        motion.vehicle.speed = to_ms(service.start_kmh)
        for index in range(len(motion.vehicle.brakes.deceleration)):
            motion.vehicle.brakes.deceleration[index] *= service.brake_share
        for index, (begin_m, end_m, share) in enumerate(service.slips):
            motion.sensors.slips[index] = Slip.new(begin_m=begin_m, end_m=end_m, share=share)
        motion.sensors.slip_count = len(service.slips)
        motion.driver.style = DrivingStyle.HANDLE
        # The route-aware driver who last took over, or who is the first to do so.
        self._aware_style = next((action.style for action in service.script if action.style in _ROUTE_AWARE), None)
        self._attach_wayside(wayside)
        self._script = deque(service.script)
        self._barred: set[int] = set()  # the block sections in which this train gets no code
        self._stops: set[str] = set()  # the signals at which it is ordered to stop
        self.shown: Mapping[str, SignalState] = {}
        self.sensed_m = service.start_m  # where the interlocking last saw it
        self.arrived = False
        self.obstacles: list[tuple[float, str]] = []  # those ahead, nearest first: metres along its path, and id
        self.faults: dict[int, NoticedFault] = {}  # by number; the onboard side keeps only the latest
        self.run_in_inputs: list[dict[str, Any]] = []

    @property
    def head_m(self) -> float:
        return float(self.motion.sensors.position_m)

    @property
    def tail_m(self) -> float:
        return self.head_m - self.service.train.length_m

    def place(self, run_m: float) -> tuple[Track, float]:
        leg, position_m = self.service.path.locate(run_m)
        return leg.track, position_m

    def lie_for_train(self, lie: Callable[[Points], bool]) -> Callable[[Points], list[bool]]:
        """Points behind the train count as they lay when it passed them."""
        position_m = self.motion.vehicle.position_m
        passings = self._scenario.line.network.passings(self.service.path)
        passed = {passing.points: passing.reverse for passing in passings if passing.run_m <= position_m}
        return lambda points: [passed[points] if points in passed else lie(points)]

    def divert(self, wayside: Wayside) -> None:
        """Take another path, because points ahead have moved."""
        end_m = _end_m_on(wayside.path, self.requested)
        self.service = replace(self.service, path=wayside.path, end_m=end_m)
        self.journey.divert(wayside.course(self.journey.course.begin_m, end_m), end_m)
        self._attach_wayside(wayside)

    def _attach_wayside(self, wayside: Wayside) -> None:
        self.wayside = wayside
        pis_m = [run_m for run_m, _ in self.journey.course.facing_pis]
        self.position = TrainPosition(wayside, self.service.train.length_m, pis_m, self._rules)
        self._last_conditions: tuple[list[Fault], bool] | None = None
        self._knowledge: RouteKnowledge | None = None
        if self._aware_style is not None:
            self._knowledge = RouteKnowledge(self.journey, wayside, self._scenario, self.service, self._aware_style)

    @property
    def cab(self) -> Cab:
        return make_cab(self.motion.onboard, display(self.motion.onboard, self.motion.inputs))

    def enter(self, shown: Mapping[str, SignalState], faults: Sequence[Fault]) -> None:
        """Put the onboard side into the state that it has at the start."""
        journey, service = self.journey, self.service
        self.wayside.update_balises(journey, shown, faults)
        self.wayside.update_rails(journey, shown, faults, ())
        if self._knowledge:
            self._knowledge.observe(shown, -math.inf)
        if service.phase is not Phase.SCMT:
            return
        # By radio, a route's speed comes with the authority that the train gets before its signal.
        if self.wayside.has_radio and service.after_m:
            for main in self.wayside.mains:
                is_behind = journey.course.begin_m < main.run_m <= service.start_m
                if is_behind and AT_STOP < shown[main.signal.id].kmh < CLEAR:
                    self._run_in_until(main.run_m - self._rules.balise_spacing_m)
                    self.wayside.send_authority(journey, shown)
        self._run_in_until(service.start_m)

    def _run_in_until(self, run_m: float) -> None:
        """Run in only as far as `run_m`, so that the train can be sent something there."""
        log = Inputs.array(len(self.journey.balises) + 3)
        self.motion.vehicle.position_m = run_m
        cycles = self.journey.run_in(log)
        self.motion.vehicle.position_m = self.service.start_m
        self.run_in_inputs += [self.as_arguments(log[index]) for index in range(cycles)]

    def update_trackside(
        self,
        shown: Mapping[str, SignalState],
        held: Collection[str],
        faults: Sequence[Fault],
        others_m: Sequence[float],
    ) -> None:
        """Bring the bits, the codes and the driver's view up to date.

        `held` are the signals that are at stop for a reason other than this train; `others_m`, where trains ahead are.
        """
        wayside, head_m = self.wayside, self.head_m
        before = self.shown
        self.shown = shown
        if wayside.has_radio:
            wayside.send_authority(self.journey, shown)
        # A signal that closes behind a train takes nothing from it. One that it passed at stop has left it no code.
        section = wayside.section_at(head_m)
        taken = [wayside.section_at(other_m) for other_m in others_m]
        still_barred = section in self._barred and (wayside.mains[section - 1].signal.id in held or section in taken)
        conditions = list(faults), still_barred
        ahead = (signal.id for run_m, signal in wayside.path.signals if run_m + self._rules.balise_spacing_m >= head_m)
        if conditions == self._last_conditions and all(shown[name] == before[name] for name in ahead):
            return
        self._last_conditions = conditions
        self._barred = {closed for closed in wayside.closed_sections(shown) if closed > section}
        if still_barred:
            self._barred.add(section)
        wayside.update_balises(self.journey, shown, faults)
        wayside.update_rails(self.journey, shown, faults, self._barred)
        if self._knowledge:
            self._knowledge.observe(shown, head_m, self._stops)

    def see_obstacles(self, obstacles: Iterable[Obstacle]) -> None:
        """Call this before `update_trackside`, which shows them to the driver."""
        path = self.service.path
        places = ((path.find(*place), obstacle.id) for obstacle in obstacles for place in obstacle.places)
        self.obstacles = sorted((at[0], name) for at, name in places if at and self.head_m < at[0] <= path.length_m)
        ahead_m = [run_m for run_m, _ in self.obstacles]
        if self._knowledge and self._knowledge.obstacles_m != ahead_m:
            self._knowledge.obstacles_m = ahead_m
            self._last_conditions = None

    @property
    def struck_obstacle(self) -> str | None:
        return next((name for run_m, name in self.obstacles if run_m <= self.head_m), None)

    def stop_at(self, signals: Collection[str]) -> None:
        """Order the driver to stop at these signals, whatever they show."""
        if self._knowledge and self._stops != {*signals}:
            self._stops = {*signals}
            self._knowledge.observe(self.shown, self.head_m, self._stops)
            self.wake()

    @property
    def next_action_cycle(self) -> float:
        return to_cycles(self._script[0].at_s, self._rules.cycle_s) if self._script else math.inf

    def run_script(self) -> None:
        """Carry out the lines of the script that are due."""
        driver = self.motion.driver
        while self.next_action_cycle <= self.motion.cycles:
            action = self._script.popleft()
            self.motion.keys |= action.keys
            if action.style is not None:
                driver.style, driver.setting = action.style, action.setting
                driver.wanted = 0.0
            if self._knowledge and action.style in _ROUTE_AWARE and action.style is not self._aware_style:
                self._aware_style = action.style
                self._knowledge.set_style(action.style)
                self._knowledge.observe(self.shown, self.head_m, self._stops)
            self.wake()

    def wake(self) -> None:
        """Restart the count that declares a standing train stuck, because something has changed that may free it."""
        self.motion.stood_s = 0.0
        self.motion.stuck_at = 0

    def safe_cycles(self, obstacle_m: float) -> int:
        """How many cycles can run before the train might change the block, arrive or reach the obstacle."""
        vehicle = self.motion.vehicle
        halfway_m = (self.head_m + obstacle_m) / 2  # it may be coming this way
        fixed_m = (run_m for run_m, _ in self.obstacles)
        nearest_m = min(self.service.end_m, halfway_m, self.position.next_mark_m(self.head_m), *fixed_m)
        room_m, speed = max(nearest_m - vehicle.position_m, 0.0), vehicle.speed
        soonest_s = (math.sqrt(speed * speed + 2 * _MAX_ACCELERATION * room_m) - speed) / _MAX_ACCELERATION
        return int(soonest_s / self._rules.cycle_s) + 1

    def collect_faults(self) -> None:
        faults = self.motion.onboard.faults
        for number in range(max(len(self.faults) - 1, faults.count - MAX_FAULTS, 0), faults.count):
            self.faults[number] = copy_of(faults.rows[number % MAX_FAULTS])

    def as_arguments(self, inputs: Inputs) -> dict[str, Any]:
        """A cycle's inputs, as `OnboardUnit.step` takes them."""
        library = self.journey.course.library
        readings = [inputs.readings[index] for index in range(inputs.reading_count)]
        return {
            "odometer_m": float(inputs.odometer_m),
            "speed_ms": float(inputs.speed),
            "balises": [(float(reading.odometer_m), library.bits[reading.telegram]) for reading in readings],
            "code": CODE_LABELS[inputs.code],
            "keys": [key.name for key in Key if inputs.keys & key],
            "clock_s": float(inputs.clock_s),
            "authority": library.bits[inputs.authority],
        }
