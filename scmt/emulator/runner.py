"""One train of a scenario while it is on the line: its journey, kept in step with the trackside and its script."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections import deque
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from braking.records import copy_of
from railway.clock import seconds_of_day
from railway.codes import LABELS
from railway.signals import Aspect, Order, Shown
from railway.units import to_ms
from scmt.emulator.air_gap import SILENT, Slip
from scmt.emulator.drivers import Style
from scmt.emulator.journey import Journey
from scmt.emulator.route_knowledge import Knowledge
from scmt.emulator.scenario import Scenario, Service
from scmt.emulator.wayside import Wayside
from ssb.cab import Cab, cab_of, display
from ssb.faults import MAX_FAULTS
from ssb.faults import Fault as NoticedFault
from ssb.modes import Key, Phase
from ssb.state import Inputs, new_onboard
from sst.faults import Fault

NOON_S = 12 * 3600.0
_MOST_ACCELERATION = 4.0  # m/s²: the strongest traction that a file may give, down the steepest gradient


def cycles_in(seconds: float, cycle_s: float) -> int:
    return math.ceil(round(seconds / cycle_s, 6))


class Runner:
    def __init__(self, scenario: Scenario, service: Service, wayside: Wayside, cycle: int) -> None:
        self.service, self.wayside, self.first_cycle = service, wayside, cycle
        self._rules = rules = scenario.rules
        self.journey = Journey(
            wayside.course(service),
            service.train,
            rules,
            service.start_m,
            service.end_m,
            clock_s=seconds_of_day(scenario.start_time) if scenario.start_time else NOON_S,
            odometry=service.odometry,
            worst_case=service.worst_case,
        )
        self.motion = motion = self.journey.motion
        motion.cycles, motion.patient, motion.vehicle.speed = cycle, True, to_ms(service.start_kmh)
        for index in range(len(motion.vehicle.brakes.deceleration)):
            motion.vehicle.brakes.deceleration[index] *= service.brake_share
        for index, (begin_m, end_m, share) in enumerate(service.slips):
            motion.sensors.slips[index] = Slip.new(begin_m=begin_m, end_m=end_m, share=share)
        motion.sensors.slip_count = len(service.slips)
        motion.driver.style = Style.HANDLE
        careful = any(action.style is Style.CAREFUL for action in service.script)
        self._knowledge = Knowledge(self.journey, wayside, scenario, service) if careful else None
        self._script = deque(service.script)
        self._barred: set[int] = set()
        self._supplied: object = None
        self._shown: Mapping[str, Shown] = {}
        self.arrived = False
        self.faults: dict[int, NoticedFault] = {}  # by number; the onboard side keeps only the latest
        self.run_in_inputs: list[dict[str, Any]] = []

    @property
    def head_m(self) -> float:
        return float(self.motion.sensors.position_m)

    @property
    def tail_m(self) -> float:
        return self.head_m - self.service.train.length_m

    @property
    def sections(self) -> range:
        return self.wayside.block.sections(self.tail_m, self.head_m)

    @property
    def cab(self) -> Cab:
        return cab_of(self.motion.onboard, display(self.motion.onboard, self.motion.inputs))

    def come_in(self, shown: Mapping[str, Shown], faults: Sequence[Fault]) -> None:
        """Put the onboard side into the state that it has at the start."""
        journey, service, sensors = self.journey, self.service, self.motion.sensors
        self.wayside.code_balises(journey, shown, faults)
        self.wayside.code_rails(journey, shown, faults, ())
        if self._knowledge:
            self._knowledge.see(shown, -math.inf)
        if service.phase is Phase.SCMT:
            log = Inputs.array(len(journey.balises) + 3)
            self.run_in_inputs = [self.as_arguments(log[index]) for index in range(journey.run_in(log))]
            return
        self.motion.onboard = new_onboard(service.train, self._rules, service.phase)
        places_m = [journey.balises[index].run_m for index in range(len(journey.balises))]
        sensors.next_balise = bisect_right(places_m, service.start_m)

    def supply(self, orders: Mapping[str, Order], faults: Sequence[Fault], taken_ahead: Collection[int]) -> None:
        """Bring the bits, the codes and the driver's view up to date. `taken_ahead` are other trains' sections."""
        wayside, shown, head_m = self.wayside, self.wayside.shown, self.head_m
        ahead = (signal.id for run_m, signal in wayside.path.signals if run_m + self._rules.balise_spacing_m >= head_m)
        given = dict(orders), list(faults), set(taken_ahead)
        if given == self._supplied and all(shown[name] == self._shown[name] for name in ahead):
            return
        self._supplied, self._shown = given, shown

        # A signal that closes behind a train takes nothing from it. One that it passed at stop has left it no code.
        section = bisect_right(wayside.codes.mains, head_m, key=lambda main: main[0])
        held = section > 0 and orders.get(wayside.codes.mains[section - 1][1].id, Order(Aspect.V)).aspect is Aspect.R
        still_barred = self._barred & {section} if held or section in taken_ahead else set()
        self._barred = still_barred | {closed for closed in wayside.closed_sections(shown) if closed > section}
        wayside.code_balises(self.journey, shown, faults)
        wayside.code_rails(self.journey, shown, faults, self._barred)
        if self._knowledge:
            self._knowledge.see(shown, head_m)

    @property
    def next_action(self) -> float:
        """The cycle of the script's next line."""
        return cycles_in(self._script[0].at_s, self._rules.cycle_s) if self._script else math.inf

    def act(self) -> None:
        driver = self.motion.driver
        while self.next_action <= self.motion.cycles:
            action = self._script.popleft()
            self.motion.keys |= action.keys
            if action.style is not None:
                driver.style, driver.setting, driver.wanted = action.style, action.setting, 0.0
            self.wake()

    def wake(self) -> None:
        """Something has changed that may let a standing train go on."""
        self.motion.stood_s, self.motion.stuck_at = 0.0, 0

    def cycles_free(self, obstacle_m: float) -> int:
        """So many cycles can be run before the last of them might change the block, arrive or reach the obstacle."""
        joints_m, vehicle = self.wayside.block.joints_m, self.motion.vehicle
        head_joint, tail_joint = (bisect_right(joints_m, at_m) for at_m in (self.head_m, self.tail_m))
        tail_joints_m = (joint_m + self.service.train.length_m for joint_m in joints_m[tail_joint : tail_joint + 1])
        nearest_m = min(self.service.end_m, obstacle_m, *joints_m[head_joint : head_joint + 1], *tail_joints_m)
        room_m, speed = max(nearest_m - vehicle.position_m, 0.0), vehicle.speed
        soonest_s = (math.sqrt(speed * speed + 2 * _MOST_ACCELERATION * room_m) - speed) / _MOST_ACCELERATION
        return int(soonest_s / self._rules.cycle_s) + 1

    def gather_faults(self) -> None:
        faults = self.motion.onboard.faults
        for number in range(max(len(self.faults) - 1, faults.count - MAX_FAULTS, 0), faults.count):
            self.faults[number] = copy_of(faults.rows[number % MAX_FAULTS])

    def as_arguments(self, inputs: Inputs) -> dict[str, Any]:
        """A cycle's inputs, as `OnboardUnit.step` takes them."""
        library, readings = self.journey.course.library, [inputs.readings[at] for at in range(inputs.reading_count)]
        return {
            "odometer_m": float(inputs.odometer_m),
            "speed_ms": float(inputs.speed),
            "balises": [(float(reading.odometer_m), library.bits[reading.telegram]) for reading in readings],
            "code": LABELS[inputs.code],
            "keys": [key.name for key in Key if inputs.keys & key],
            "clock_s": float(inputs.clock_s),
        }

    @property
    def balises(self) -> list[tuple[float, bytes]]:
        bits, rows = self.journey.course.library.bits, self.journey.balises
        ahead = (rows[index] for index in range(self.motion.sensors.next_balise, len(rows)))
        return [
            (float(row.run_m) - self.service.start_m, bits[row.telegram]) for row in ahead if row.telegram != SILENT
        ]
