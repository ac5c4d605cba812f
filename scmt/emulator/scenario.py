"""What a run is asked to do."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path as FileName

from railway.line import Line
from railway.path import Path
from railway.rules import Rules
from railway.slowdown import Slowdown
from railway.text import Text
from railway.train import Train
from scmt.emulator.journey import OdometryError
from sst.slowdown_pi import SlowdownPI
from telegrams.payload import PIName


@dataclass(frozen=True, kw_only=True)
class Scenario:
    line: Line
    rules: Rules
    slowdowns: tuple[Slowdown, ...]
    pis: tuple[SlowdownPI, ...]
    train: Train
    path: Path
    start_m: float
    end_m: float
    start_time: datetime | None
    start_kmh: float
    careful: bool  # the driver; reckless otherwise
    lost: frozenset[PIName]
    odometry: OdometryError
    worst_case: bool
    files: tuple[FileName, ...] = ()  # that it was read from
    notes: tuple[Text, ...] = ()  # what the run should say of how it was set up
