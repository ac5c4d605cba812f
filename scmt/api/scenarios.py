"""A scenario made ready to run: its files are read, its register is opened, and its PIs are planned."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from pathlib import Path

from operations.interlocking.interlocking import Interlocking
from operations.interlocking.plant import Plant
from railway.line import Line
from railway.rules import Rules
from railway.slowdown import Measure, Slowdown
from scmt.api.register import read_register
from scmt.emulator.scenario import Scenario, Service
from scmt.files.disk import FilePath
from scmt.files.problems import ProblemCollector
from scmt.files.scenario.file import add_events
from scmt.files.scenario.inputs import read_inputs, read_sources
from scmt.files.scenario.trains import SLOWEST_MS
from scmt.slowdowns.planner import find_best_layout
from scmt.slowdowns.trains import DEFAULT_FLEET, EveryTrain
from scmt_messages.text import Text
from sst.line_pis import Trackside
from sst.slowdown_pi import SlowdownPI, normalise_slowdown_ids, with_telegrams


def load_scenario(path: FilePath, rules: Rules | None = None) -> Scenario:
    """Read a scenario and the files that it names. PIs are planned unless a PI table or a register gives them.

    Args:
        path: The YAML or JSON file. The names in it are relative to its folder.
        rules: The rule book, if not the default one.

    Returns:
        The scenario, to pass to `run_scenario`.

    Raises:
        Refused: One of the files cannot be read, or has problems.
        Invalid: The line cannot be equipped, as when it has a speed too low for a PI to code.
    """
    rules = rules or Rules()
    collector = ProblemCollector()
    sources = read_sources(path, collector)
    registered = None
    if sources.register and sources.line:
        with collector.collecting():
            registered = read_register(sources.register, sources.line, rules)
    inputs = read_inputs(sources, rules, collector)

    line = inputs.line
    slowdowns = inputs.slowdowns if registered is None else registered.slowdowns
    in_force = tuple(_in_force(slowdowns, inputs.file.start.time, inputs.services))
    pis: tuple[SlowdownPI, ...] = ()
    measures: tuple[Measure, ...] = ()
    notes: list[Text] = []
    if inputs.pis is not None:
        pis = normalise_slowdown_ids(inputs.pis, slowdowns)
        measures = normalise_slowdown_ids(inputs.measures, slowdowns)
    elif registered is not None:
        _, pis, measures = registered.only(in_force)
    elif slowdowns:
        pis, measures, notes = _plan(line, slowdowns, in_force, inputs.services, rules)
    scenario = Scenario(
        line=line,
        rules=rules,
        slowdowns=in_force,
        pis=tuple(with_telegrams(pis, line.network)),
        measures=measures,
        trackside=Trackside(line, pis, rules),
        interlocking=Interlocking(Plant(line, rules)),
        services=(),
        start_time=inputs.file.start.time,
        files=(Path(path), *sources.paths.values()),
        register=sources.register,
        notes=tuple(notes),
    )
    return add_events(scenario, sources.document, inputs.file, inputs.services)


def _in_force(slowdowns: Sequence[Slowdown], start: datetime | None, services: Sequence[Service]) -> Iterator[Slowdown]:
    longest_s = max(service.start_s + (service.end_m - service.start_m) / SLOWEST_MS for service in services)
    for slowdown in slowdowns:
        if start is None or slowdown.is_valid_between(start, start + timedelta(seconds=longest_s)):
            yield slowdown


def _plan(
    line: Line, slowdowns: Sequence[Slowdown], in_force: Sequence[Slowdown], services: Sequence[Service], rules: Rules
) -> tuple[tuple[SlowdownPI, ...], tuple[Measure, ...], list[Text]]:
    """The PIs and measures of the slowdowns in force, and a note for each that a train meets unprotected.

    Every slowdown is planned, in force or not, so that a PI's number does not depend on the date.
    """
    fleet = EveryTrain((*DEFAULT_FLEET, *dict.fromkeys(service.train for service in services)))
    checked, obstacles = find_best_layout(line, slowdowns, fleet, rules)
    approaches = (approach for slowdown in in_force for service in services for approach in slowdown.on(service.path))
    met = {(approach.slowdown.id, approach.direction) for approach in approaches}
    notes = [reason for error, reason in obstacles if (error.slowdown, error.direction) in met]
    ids = {slowdown.id for slowdown in in_force}
    pis = tuple(pi for pi in checked.pis if pi.slowdown in ids)
    measures = tuple(measure for measure in checked.measures if measure.slowdown in ids)
    return pis, measures, notes
