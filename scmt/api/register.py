"""The register in place of a slowdown file: what is in force on a line."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from operations.procedures.slowdowns.slowdown_case import CheckState, SlowdownCase
from railway.line import Line
from railway.rules import Rules
from railway.slowdown import Measure, Slowdown
from scmt.api.placing import resolve_measures, resolve_pis, resolve_slowdown
from scmt.files.disk import FilePath
from scmt.files.problems import Problem, Refused
from scmt_messages.errors import Invalid
from scmt_messages.text import joined, say
from sst.slowdown_pi import SlowdownPI


class RegisterWarning(UserWarning):
    """The register says something that a check or a run on a line file would not show. Its argument is a `Text`."""


class InForce(NamedTuple):
    """The slowdowns that trains have been told of, with the PIs and the measures that are on the ground."""

    slowdowns: tuple[Slowdown, ...]
    pis: tuple[SlowdownPI, ...]
    measures: tuple[Measure, ...]

    def at(self, moment: datetime) -> InForce:
        return self.only(slowdown for slowdown in self.slowdowns if slowdown.is_valid_between(moment, moment))

    def only(self, slowdowns: Iterable[Slowdown]) -> InForce:
        names = {slowdown.id for slowdown in slowdowns}
        return InForce(
            tuple(slowdown for slowdown in self.slowdowns if slowdown.id in names),
            tuple(pi for pi in self.pis if pi.slowdown in names),
            tuple(measure for measure in self.measures if measure.slowdown in names),
        )


def in_force_on(line: Line, cases: Mapping[str, SlowdownCase], rules: Rules) -> InForce:
    """PIs that are not yet laid, or that were found faulty, are left out."""
    slowdowns, pis, measures = list[Slowdown](), list[SlowdownPI](), list[Measure]()
    for name, case in cases.items():
        if case.in_force:
            slowdowns.append(resolve_slowdown(name, case.in_force, line, rules))
            if case.laid and not case.laid.faulty:
                pis += resolve_pis(name, case.laid.configuration, line)
                measures += resolve_measures(name, case.laid.configuration, line)
    return InForce(tuple(slowdowns), tuple(pis), tuple(measures))


def read_register(path: FilePath, line: Line, rules: Rules) -> InForce:
    """What is in force on a line, which is found by any name that it has had."""
    # Imported here, so that a command which is given no register does not load SQLAlchemy.
    from operations.procedures.slowdowns.procedure import SLOWDOWNS
    from operations.register.database import Database
    from operations.register.line_versions import LineVersions
    from scmt.api.judging.checker import Checker
    from scmt.api.judging.judged_cases import JudgedCases

    try:
        database = Database(Path(path))
        LineVersions(database).latest_of(line.name)  # refuses a line that the register lacks
        open_cases = JudgedCases(database, Checker(rules)).open_on(SLOWDOWNS, line.name)
    except Invalid as error:
        raise Refused([Problem(error.text)]) from None
    cases = {stored.name: stored.case for stored in open_cases}
    _warn_of_standing(cases)
    return in_force_on(line, cases, rules)


def _warn_of_standing(cases: Mapping[str, SlowdownCase]) -> None:
    """The line file may not be the register's version of the line, so a pass on it says nothing of the register."""
    if names := [name for name, case in cases.items() if case.laid_check is CheckState.FAILED]:
        text = say("On the register's own line these fail, and are not managed: {cases}.", cases=joined(names))
        warnings.warn(RegisterWarning(text), stacklevel=3)
    if names := [name for name, case in cases.items() if case.laid_check is CheckState.NOT_JUDGED]:
        text = say(
            "On the register's own line these are not judged yet: {cases}. `scmt register judge` does that.",
            cases=joined(names),
        )
        warnings.warn(RegisterWarning(text), stacklevel=3)
