"""A run in real time, with its cabs drawn on standard error."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from rich.console import Console, Group
from rich.live import Live
from rich.panel import Panel
from rich.text import Text as Styled

from scmt.cli.terminal import Terminal
from scmt.emulator.pacing import Pacer
from scmt.emulator.result import RunResult
from scmt.emulator.scenario import Scenario
from scmt.emulator.simulation import Simulation
from scmt_messages.text import Language, Text, say
from ssb.cab import Cab

_FRAME_S = 0.1
_DIAL_CELLS = 50


def run_in_real_time(terminal: Terminal, scenario: Scenario, speed_up: float) -> tuple[RunResult, Pacer]:
    """Ctrl-C ends the run where it is. Where there is no screen to redraw, a line is printed at each change."""
    simulation = Simulation(scenario)
    console = Console(stderr=True, markup=False, highlight=False, emoji=False)
    simulation.step()  # compiles, before the clock starts
    max_speeds_kmh = {service.name: service.train.max_kmh for service in scenario.services}
    pacer = Pacer(scenario.rules.cycle_s / speed_up)
    cycles_per_frame = max(round(_FRAME_S / pacer.period_s), 1)
    last_printed: dict[str, str] = {}
    with _catch_interrupt() as interrupted, Live(console=console, auto_refresh=False) as screen:
        while not (simulation.finished or interrupted.is_set()):
            simulation.step()
            if not console.is_terminal:
                _print_changes(terminal, simulation, last_printed)
            elif pacer.cycles % cycles_per_frame == 0 or simulation.finished:
                cabs = simulation.cabs.items()
                panels = (
                    _draw_cab(cab, _title(simulation, name), max_speeds_kmh[name], terminal.lang) for name, cab in cabs
                )
                screen.update(Group(*panels), refresh=True)
            pacer.end_cycle()
    return simulation.result(), pacer


@contextmanager
def _catch_interrupt() -> Iterator[threading.Event]:
    """Turn Ctrl-C into an event, so that the run stops between two cycles."""
    interrupted = threading.Event()
    previous_handler = signal.signal(signal.SIGINT, lambda *_: interrupted.set())
    try:
        yield interrupted
    finally:
        signal.signal(signal.SIGINT, previous_handler)


def _title(simulation: Simulation, name: str) -> str:
    return f"{name}  {simulation.time_s:.1f} s  km {simulation.places[name]}"


def _lamps(cab: Cab, lang: Language) -> list[tuple[str, bool, str]]:
    """Each lamp's label, whether it is lit, and its colour."""
    return [
        (say("BRAKE").to(lang), cab.emergency_brake, "red"),
        (say("CUT").to(lang), cab.traction_cut, "yellow"),
        ("TRIP", cab.train_trip, "red"),
        (f"Vril {cab.vril_kmh:g}" if cab.vril_kmh else "Vril", bool(cab.vril_kmh), "yellow"),
        ("RIC", cab.ric, "yellow"),
        ("RF", cab.rf, "green"),
        ("SR", cab.sr, "red"),
        ("PRE", cab.pre, "cyan"),
    ]


def _state(cab: Cab, lang: Language) -> str:
    return say("{mode}, code {code}", mode=cab.mode, code=cab.code).to(lang)


def _draw_cab(cab: Cab, title: str, max_kmh: float, lang: Language) -> Panel:
    filled = min(round(cab.kmh / max_kmh * _DIAL_CELLS), _DIAL_CELLS)
    if cab.emergency_brake:
        colour = "red"
    elif cab.alert:
        colour = "yellow"
    else:
        colour = "green"
    dial = Styled.assemble(
        (f"{cab.kmh:3.0f} km/h ", "bold"), ("█" * filled, colour), ("·" * (_DIAL_CELLS - filled), "dim")
    )
    lamps = Styled(" ").join(
        Styled(f" {label} ", f"bold reverse {hue}" if lit else "dim") for label, lit, hue in _lamps(cab, lang)
    )
    lines = dial, Styled(_state(cab, lang)), lamps, Styled(cab.message or "", "bold yellow")
    return Panel(Group(*lines), title=Styled(title), title_align="left", width=_DIAL_CELLS + 22)


def _print_changes(terminal: Terminal, simulation: Simulation, last_printed: dict[str, str]) -> None:
    for name, cab in simulation.cabs.items():
        lit = (label for label, is_lit, _ in _lamps(cab, terminal.lang) if is_lit)
        state = "  ".join([_state(cab, terminal.lang), *lit, cab.message or ""]).rstrip()
        if last_printed.get(name) != state:
            last_printed[name] = state
            terminal.print_note(f"{_title(simulation, name)}  {cab.kmh:.0f} km/h  {state}")


def pacing_json(pacer: Pacer) -> dict[str, Any]:
    worst_late_ms = round(pacer.worst_late_s * 1e3, 3)
    return {"cycles": pacer.cycles, "missed_deadlines": pacer.missed, "worst_late_ms": worst_late_ms}


def pacing_summary(pacer: Pacer) -> Text:
    fields = {"missed": pacer.missed, "cycles": pacer.cycles, "period_ms": round(pacer.period_s * 1e3, 3)}
    if not pacer.missed:
        return say("Missed deadlines: {missed} in {cycles} cycles of {period_ms} ms.", **fields)
    return say(
        "Missed deadlines: {missed} in {cycles} cycles of {period_ms} ms, the worst by {late_ms} ms.",
        late_ms=round(pacer.worst_late_s * 1e3, 2),
        **fields,
    )
