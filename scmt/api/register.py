"""The register in place of a slowdown file: what is in force on a line, with the PIs and keys on the ground."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from operations.procedures.slowdowns.dossier import Configuration, Restriction
from railway.line import Line
from railway.rules import Rules
from railway.slowdown import Measure, Slowdown
from scmt.files.disk import FilePath, Upload
from scmt.files.measures_file import held_at_stop
from scmt.files.parsing.document import Document
from scmt.files.pi_table import read_pis
from scmt.files.problems import Problem, Refused
from scmt.files.slowdown_file import from_table, slowdowns_of
from scmt_messages.errors import Invalid
from sst.slowdown_pi import SlowdownPI

_NO_END = datetime.max.replace(year=9000, tzinfo=UTC)


class InForce(NamedTuple):
    slowdowns: tuple[Slowdown, ...]
    pis: tuple[SlowdownPI, ...]
    measures: tuple[Measure, ...]

    def at(self, moment: datetime) -> InForce:
        return self.only(each for each in self.slowdowns if each.valid_between(moment, moment))

    def only(self, slowdowns: Iterable[Slowdown]) -> InForce:
        names = {each.id for each in slowdowns}
        return InForce(
            tuple(each for each in self.slowdowns if each.id in names),
            tuple(each for each in self.pis if each.slowdown in names),
            tuple(each for each in self.measures if each.slowdown in names),
        )


def slowdown_of(name: str, restriction: Restriction, line: Line, rules: Rules) -> Slowdown:
    (slowdown,) = slowdowns_of(from_table(Document(name, [{"id": name} | restriction.entry])), line, rules)
    return replace(slowdown, valid=(restriction.starts, restriction.ends or _NO_END))


def pis_of(name: str, configuration: Configuration, line: Line) -> tuple[SlowdownPI, ...]:
    return read_pis(Upload(name, configuration.pis.encode()), line)


def measures_of(name: str, configuration: Configuration, line: Line) -> tuple[Measure, ...]:
    keys = (Measure(name, True, key) for key in configuration.keys)
    return (*keys, *(held_at_stop(name, held, line) for held in configuration.at_stop))


def read_register(path: FilePath, line: Line, rules: Rules) -> InForce:
    """PIs that are not yet laid, or that were found faulty, are not there."""
    from operations.procedures.slowdowns.procedure import SLOWDOWNS
    from operations.register.cases import Cases
    from operations.register.database import Database
    from operations.register.plans import Plans

    try:
        database = Database(Path(path))
        Plans(database).of(line.name)
        filed = Cases(database, [SLOWDOWNS], rules).open_on(SLOWDOWNS, line.name)
    except Invalid as error:
        raise Refused([Problem(error.text)]) from None
    slowdowns, pis, measures = list[Slowdown](), list[SlowdownPI](), list[Measure]()
    for name, case in ((each.name, each.case) for each in filed):
        if case.in_force:
            slowdowns.append(slowdown_of(name, case.in_force, line, rules))
            if case.laid and not case.laid.faulty:
                pis += pis_of(name, case.laid.configuration, line)
                measures += measures_of(name, case.laid.configuration, line)
    return InForce(tuple(slowdowns), tuple(pis), tuple(measures))
