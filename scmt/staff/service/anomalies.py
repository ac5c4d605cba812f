"""An emulated run's lost PIs and alarms, recorded against the slowdowns that they bear on."""

from collections import defaultdict
from collections.abc import Iterator

from operations.procedures.roles import Person
from railway.track import Track
from scmt.emulator.result import RunResult
from scmt.staff.service.register_service import RegisterService
from sst.faults import LostCode, PIFault
from sst.slowdown_pi import SlowdownPI


def record_run(service: RegisterService, person: Person, run: RunResult) -> dict[str, list[str]]:
    """Returns the notes that were recorded, by case. They are in Italian, as the register is."""
    notes = defaultdict[str, list[str]](list)
    for name, anomaly in dict.fromkeys(_anomalies(run)):
        notes[name].append(f"Corsa emulata: {anomaly}.")
        service.take(person, name, service.cases.get(name).version, "report", {"note": notes[name][-1]})
    return notes


def _anomalies(run: RunResult) -> Iterator[tuple[str, str]]:
    scenario = run.scenario
    pis = {pi.name: pi for pi in (*scenario.trackside.pis, *scenario.pis)}
    for event in run.events:
        if event.kind == "pi_lost" and event.pi in pis:
            pi = pis[event.pi]
            names = [pi.slowdown] if isinstance(pi, SlowdownPI) else _slowdowns_around(run, pi.track, pi.position_m)
            yield from ((name, f"perso il PI {pi.name} al km {pi.km}") for name in names)
    raised = {alarm.text for alarm in run.alarms}
    for fault in scenario.faults:
        if not fault.alarm or fault.alarm not in raised:
            continue
        if isinstance(fault, PIFault):
            names = _slowdowns_around(run, fault.pi.track, fault.pi.position_m)
        elif isinstance(fault, LostCode):
            track, signal = scenario.line.signal(fault.signal)
            names = _slowdowns_around(run, track, signal.position_m)
        else:
            continue
        yield from ((name, fault.alarm.to("it")) for name in names)


def _slowdowns_around(run: RunResult, track: Track, position_m: float) -> list[str]:
    """The slowdowns between whose outermost PIs a place lies."""
    names = []
    for slowdown in run.scenario.slowdowns:
        places_m = [pi.position_m for pi in run.scenario.pis if pi.slowdown == slowdown.id and pi.track is track]
        if slowdown.track is track:
            places_m += [slowdown.begin_m, slowdown.end_m]
        if places_m and min(places_m) <= position_m <= max(places_m):
            names.append(slowdown.id)
    return names
