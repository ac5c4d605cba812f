"""What happened to a train, read from its trace."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from operations.interlocking.plant import Plant
from operations.procedures.posts import signal_at
from railway.codes import CODE_LABELS
from railway.km import Km
from railway.signals import Aspect, Signal
from railway.units import to_kmh
from scmt.emulator.train_runner import TrainRunner
from scmt_messages.text import say
from ssb.cab import fault_message
from ssb.modes import MODE_NAMES
from ssb.state import Halt
from ssb.telegram import pi_name
from sst.line_pis import LinePI
from telegrams.payload import PIName

EVENT_NAMES = {
    "signal_passed": say("signal passed"),
    "code": say("code"),
    "mode": say("mode"),
    "supero_rosso": say("Supero Rosso"),
    "pi_lost": say("PI lost"),
    "train_trip": say("train trip"),
    "code_ignored": say("code not acknowledged"),
    "alert": say("alert and traction cut"),
    "emergency_brake": say("emergency brake"),
    "brake_released": say("brake released"),
    "standstill": say("standstill"),
    "fault_shown": say("fault shown"),
    "fault_acknowledged": say("fault acknowledged"),
    "collision": say("collision"),
    "obstacle_struck": say("obstacle struck"),
    "board_passed": say("end of the departure route"),
}


@dataclass(frozen=True)
class Event:
    """Something that happened to a train. `kind` is a key of `EVENT_NAMES`."""

    kind: str
    train: str
    time_s: float
    run_m: float  # along the path
    km: Km
    kmh: float
    pi: PIName | None = None
    signal: str | None = None
    detail: str | None = None  # an aspect, a code, a mode, a formula, an obstacle or another train

    def to_json(self) -> dict[str, Any]:
        place = {"time_s": round(self.time_s, 3), "km": str(self.km), "kmh": round(self.kmh, 2)}
        optional = {"pi": self.pi, "signal": self.signal, "detail": self.detail}
        present = {name: str(value) for name, value in optional.items() if value}
        return {"kind": self.kind, **place, "train": self.train, **present}


_RawEvent = tuple[str, int, dict[str, Any]]  # its kind, its row of the trace, and its optional fields
AspectHistory = Mapping[str, Sequence[tuple[float, Aspect]]]  # each signal's aspects, from each time on


def find_events(runner: TrainRunner, plant: Plant, aspects: AspectHistory, hit: TrainRunner | None) -> list[Event]:
    """A train's events in order. `hit` is the train that it ran into, if any."""
    samples, service = runner.journey.trace, runner.service
    found = [*_state_changes(runner), *_signals_passed(runner, aspects), *_fault_events(runner, plant)]
    found += _boards_passed(runner, plant)
    if runner.struck_obstacle:
        found.append(("obstacle_struck", len(samples) - 1, {"detail": runner.struck_obstacle}))
    if hit:
        found.append(("collision", len(samples) - 1, {"detail": hit.service.name}))
    kinds = list(EVENT_NAMES)
    found.sort(key=lambda raw: (raw[1], kinds.index(raw[0])))
    events = []
    for kind, row, fields in found:
        time_s, run_m, speed = (float(samples[name][row]) for name in ("time_s", "run_m", "speed"))
        events.append(Event(kind, service.name, time_s, run_m, service.path.km(run_m), to_kmh(speed), **fields))
    return events


def _rising_rows(flags: NDArray[np.bool_], from_the_start: bool = True) -> list[int]:
    """The rows at which a flag becomes true. Row 0 counts only with `from_the_start`."""
    return np.flatnonzero(np.diff(flags.astype(int), prepend=0 if from_the_start else 1) == 1).tolist()


def _state_changes(runner: TrainRunner) -> Iterator[_RawEvent]:
    samples = runner.journey.trace
    for kind, rows in (
        ("alert", _rising_rows(samples["alert"])),
        ("emergency_brake", _rising_rows(samples["emergency"])),
        ("brake_released", _rising_rows(~samples["emergency"], from_the_start=False)),
        ("standstill", _rising_rows(samples["speed"] == 0, from_the_start=False)),
        ("train_trip", _rising_rows(samples["halt"] & Halt.TRIP > 0)),
        ("code_ignored", _rising_rows(samples["halt"] & Halt.CODE_IGNORED > 0)),
        ("supero_rosso", _rising_rows(samples["supero_rosso"])),
    ):
        yield from ((kind, row, {}) for row in rows)
    for kind, names in (("code", CODE_LABELS), ("mode", MODE_NAMES)):
        for row in (np.flatnonzero(np.diff(samples[kind])) + 1).tolist():
            yield kind, row, {"detail": names[samples[kind][row]]}


def _signals_passed(runner: TrainRunner, aspects: AspectHistory) -> Iterator[_RawEvent]:
    samples = runner.journey.trace
    for run_m, signal in runner.service.path.signals:
        row = int(np.searchsorted(samples["run_m"], run_m, side="right"))
        if 0 < row < len(samples):
            history = aspects[signal.id]
            aspect = history[bisect_right(history, samples["time_s"][row], key=lambda change: change[0]) - 1][1]
            yield "signal_passed", row, {"signal": signal.id, "detail": aspect.value}


def _boards_passed(runner: TrainRunner, plant: Plant) -> Iterator[_RawEvent]:
    samples, path = runner.journey.trace, runner.service.path
    if not any(end.has_board for end in plant.departure_ends.values()):
        return
    passings = plant.network.passings(path)
    for _, signal in path.signals:
        route = plant.route_along(signal.id, passings)
        end = plant.departure_ends.get(route.id) if route else None
        if end and end.has_board and (found := path.find(end.track, end.position_m)):
            row = int(np.searchsorted(samples["run_m"], found[0], side="right"))
            if 0 < row < len(samples):
                yield "board_passed", row, {"signal": signal.id}


def _fault_events(runner: TrainRunner, plant: Plant) -> Iterator[_RawEvent]:
    samples = runner.journey.trace
    signals: dict[PIName | None, Signal] = {
        pi.name: pi.signal for _, pi in runner.journey.course.facing_pis if isinstance(pi, LinePI) and pi.signal
    }
    for number, fault in runner.faults.items():
        pi = pi_name(int(fault.pi))
        signal = signals.get(pi)
        fields = {"pi": pi, "signal": signal.id if signal else None}
        yield "pi_lost", int(np.searchsorted(samples["faults"], number + 1)), fields
        showing = samples["fault_shown"] == number
        words = fault_message(fault, signal_at(plant, signal.id).designation if signal else None)
        yield from (("fault_shown", row, fields | {"detail": words}) for row in _rising_rows(showing))
        yield from (("fault_acknowledged", row, fields) for row in _rising_rows(~showing, from_the_start=False))
