"""The files of a plan or a check, read together so that all their problems come at once."""

from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from railway.line import Line
from railway.rules import Rules
from railway.slowdown import Measure, Slowdown
from railway.train import Train
from scmt.api.register import InForce, read_register
from scmt.cli.terminal import Terminal
from scmt.files.disk import is_register
from scmt.files.line_file import load_line
from scmt.files.measures_file import load_measures
from scmt.files.pi_table import read_pis
from scmt.files.problems import ProblemCollector, refusal
from scmt.files.slowdown_file import read_slowdowns
from scmt.files.train_file import load_fleet
from scmt.slowdowns.trains import DEFAULT_FLEET
from scmt_messages.text import say
from sst.slowdown_pi import SlowdownPI


class Inputs(NamedTuple):
    line: Line
    slowdowns: tuple[Slowdown, ...]
    pis: tuple[SlowdownPI, ...]
    fleet: tuple[Train, ...]
    rules: Rules
    measures: tuple[Measure, ...]


def read_inputs(
    terminal: Terminal,
    line_file: Path,
    slowdown_file: Path,
    pi_file: Path | None,
    fleet_file: Path | None,
    keys_file: Path | None = None,
    at: datetime | None = None,
) -> Inputs:
    """If `slowdown_file` is a register, it also gives the PIs and keys, unless files are given for them."""
    terminal.announce_compiling()
    collector = ProblemCollector()
    rules = Rules()
    line = None
    with collector.collecting():
        rules = terminal.load_rules()
    with collector.collecting():
        line = load_line(line_file)
    with collector.collecting():
        registered = _read_in_force(slowdown_file, line, rules, at) if is_register(slowdown_file) else None
        slowdowns = registered.slowdowns if registered else read_slowdowns(slowdown_file, line, rules)
    with collector.collecting():
        pis = read_pis(pi_file, line) if pi_file else ()
    with collector.collecting():
        fleet = load_fleet(fleet_file, rules) if fleet_file else DEFAULT_FLEET
    with collector.collecting():
        measures = load_measures(keys_file, line) if keys_file and line else ()
    collector.raise_if_any()
    assert line is not None
    if registered and not pi_file:
        pis = registered.pis
        if not keys_file:
            measures = registered.measures
    return Inputs(line, slowdowns, pis, fleet, rules, measures)


def _read_in_force(register: Path, line: Line | None, rules: Rules, at: datetime | None) -> InForce:
    if line is None:
        return InForce((), (), ())
    in_force = read_register(register, line, rules).at(at or datetime.now(UTC))
    if not in_force.slowdowns:
        raise refusal(say("no slowdown of this line is in force then"), str(register))
    return in_force
