"""An emulated run's lost PIs and alarms, recorded against the slowdowns that they bear on."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from operations.procedures.roles import Person
from railway.track import Track
from scmt.emulator.result import RunResult
from scmt.staff.service.office import Office
from sst.faults import LostCode, PIFault
from sst.slowdown_pi import SlowdownPI


def record_run(office: Office, person: Person, run: RunResult) -> dict[str, list[str]]:
    """Returns what was recorded for each. The register is kept in Italian."""
    notes = defaultdict[str, list[str]](list)
    for name, what in dict.fromkeys(_anomalies(run)):
        notes[name].append(f"Corsa emulata: {what}.")
        office.take(person, name, office.cases.get(name).version, "report", {"note": notes[name][-1]})
    return notes


def _anomalies(run: RunResult) -> Iterator[tuple[str, str]]:
    scenario = run.scenario
    pis = {pi.name: pi for pi in (*scenario.trackside.pis, *scenario.pis)}
    for pi in (pis[event.pi] for event in run.events if event.kind == "pi_lost" and event.pi in pis):
        names = [pi.slowdown] if isinstance(pi, SlowdownPI) else _around(run, pi.track, pi.position_m)
        yield from ((name, f"perso il PI {pi.name} al km {pi.km}") for name in names)
    raised = {alarm.text for alarm in run.alarms}
    for fault in scenario.faults:
        if fault.alarm and fault.alarm in raised and isinstance(fault, PIFault | LostCode):
            track, at = (fault.pi.track, fault.pi) if isinstance(fault, PIFault) else scenario.line.signal(fault.signal)
            yield from ((name, fault.alarm.it) for name in _around(run, track, at.position_m))


def _around(run: RunResult, track: Track, position_m: float) -> list[str]:
    """The slowdowns between whose outermost PIs a place lies."""
    names = []
    for slowdown in run.scenario.slowdowns:
        places_m = [pi.position_m for pi in run.scenario.pis if pi.slowdown == slowdown.id and pi.track is track]
        places_m += [slowdown.begin_m, slowdown.end_m] * (slowdown.track is track)
        names += [slowdown.id] * bool(places_m and min(places_m) <= position_m <= max(places_m))
    return names
