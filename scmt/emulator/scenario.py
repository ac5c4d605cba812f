"""A scenario, as the emulator takes it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path as FileName
from typing import NamedTuple

from operations.interlocking.interlocking import Interlocking
from operations.interlocking.logic import Transition
from operations.procedures.faults.exclusions import Exclusion
from railway.line import Line
from railway.path import Path
from railway.rules import Rules
from railway.signals import AspectOrder
from railway.slowdown import Approach, Measure, Slowdown
from railway.train import Train
from scmt.emulator.drivers import DrivingStyle
from scmt.emulator.journey import OdometryBias
from scmt_messages.text import Text
from ssb.modes import Phase
from sst.faults import Fault
from sst.line_pis import Trackside
from sst.slowdown_pi import SlowdownPI


class ScriptAction(NamedTuple):
    """One line of a driver's script."""

    at_s: float
    style: DrivingStyle | None  # None leaves the driving as it is
    setting: float = 0.0
    keys: int = 0


@dataclass(frozen=True, kw_only=True)
class Service:
    """One train, its way and its driver."""

    name: str
    train: Train
    path: Path  # the way that it is meant to take, from the beginning of its first track
    start_m: float
    end_m: float
    start_s: float
    start_kmh: float
    phase: Phase
    script: tuple[ScriptAction, ...]
    odometry: OdometryBias
    worst_case: bool
    slips: tuple[tuple[float, float, float], ...] = ()  # from, to, and the share by which the wheel turns too fast
    brake_share: float = 1.0
    after_m: float = 0.0  # how much of its route is behind it when it is put down


@dataclass(frozen=True, kw_only=True)
class Expectation:
    """Something that a run must do for `scmt test` to pass it."""

    kind: str
    subject: str  # a signal, an event's kind, a mode or some words
    train: str
    max_kmh: float | None = None
    between_m: tuple[float, float] | None = None


class Works(NamedTuple):
    """Maintenance works that exclude SCMT for a time (05/2003 6)."""

    form: str
    on: str  # a signal, or a PI's number
    exclusion: Exclusion
    from_s: float
    until_s: float


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """A line, its slowdowns and PIs, the trains that run on it, and what happens when."""

    line: Line
    rules: Rules
    slowdowns: tuple[Slowdown, ...]
    pis: tuple[SlowdownPI, ...]  # with their telegrams
    trackside: Trackside
    interlocking: Interlocking
    services: tuple[Service, ...]
    start_time: datetime | None
    orders: tuple[tuple[float, Mapping[str, AspectOrder]], ...] = ()  # by time
    commands: tuple[tuple[float, Transition], ...] = ()  # likewise
    sets_routes: bool = True  # each train gets those that it needs
    procedures: bool = False  # staff and drivers follow 05/2003 4 to 6
    works: tuple[Works, ...] = ()
    until_s: float = math.inf
    measures: tuple[Measure, ...] = ()
    faults: tuple[Fault, ...] = ()
    expectations: tuple[Expectation, ...] = ()
    files: tuple[FileName, ...] = ()  # that it was read from
    register: FileName | None = None  # that its slowdowns are from
    notes: tuple[Text, ...] = ()  # what the run should say of how it was set up

    def approaches(self, path: Path) -> list[Approach]:
        return [approach for slowdown in self.slowdowns for approach in slowdown.on(path)]
