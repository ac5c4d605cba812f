"""The service through which every step is taken."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext, suppress
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from threading import Lock
from typing import Any

from operations.procedures.catalogue import PROCEDURES
from operations.procedures.roles import Person
from operations.procedures.slowdowns.procedure import SLOWDOWNS
from operations.procedures.slowdowns.slowdown_case import Configuration
from operations.procedures.steps import Opening, Procedure, RefusalKind, StepInput, StepRefusedError
from operations.register.accounts import Accounts
from operations.register.cases import StoredCase
from operations.register.database import Database
from railway.rules import Rules
from railway.train import Train
from scmt.api.judging.checker import Checker
from scmt.api.judging.judged_cases import JudgedCases
from scmt.files.disk import FilePath
from scmt.slowdowns.trains import DEFAULT_FLEET
from scmt.staff.service.configurator import Configurator
from scmt.staff.service.judge import Judge
from scmt.staff.service.lines import Lines
from scmt.staff.service.pi_numbers import PINumbers
from scmt_messages.errors import Unavailable
from scmt_messages.text import joined, say

OPENINGS = {name: (procedure, opening) for procedure in PROCEDURES for name, opening in procedure.openings.items()}
_log = logging.getLogger(__name__)


class RegisterService:
    """One register, with the rules and the fleet by which its slowdowns are checked."""

    def __init__(
        self, path: FilePath, rules: Rules | None = None, fleet: Sequence[Train] = DEFAULT_FLEET, create: bool = False
    ) -> None:
        self.rules = rules or Rules()
        self.database = Database(Path(path), create)
        self.accounts = Accounts(self.database)
        self.lines = Lines(self.database, self.rules)
        self.cases = JudgedCases(self.database, Checker(self.rules, fleet))
        self.judge = Judge(self.cases)
        self._numbers = PINumbers(self.database, self.cases)
        self.configurator = Configurator(self.lines, self.cases, self._numbers)
        self._configuring = Lock()  # two who plan at once would be given the same numbers and places

    def reopened(self) -> "RegisterService":
        return RegisterService(self.database.path, self.rules, self.cases.checker.fleet)

    def open(self, person: Person, step: str, typed: Mapping[str, str]) -> StoredCase[Any]:
        """Makes a new case, from the values of an opening step's form."""
        with _logging_refusal(person, step, "a new case"), self.judge.step_under_way():
            procedure, opening = find_opening(step)
            opening.require_role(person)
            data = opening.read(typed)
            data["line"] = self.lines.in_use(data["line"]).name
            now = datetime.now(UTC)
            if procedure is SLOWDOWNS:
                evidence = self.configurator.evidence_for_opening(step, data, now)
            else:
                evidence = (self.lines.interlocking(data["line"]),)
            stored = self.cases.open(procedure, opening, StepInput(person, now, data, evidence))
            _log.info("%s opened %s with step %r", person.login, stored.name, step)
            return self._judged(stored)

    def take(self, person: Person, name: str, version: int, step: str, typed: Mapping[str, str]) -> StoredCase[Any]:
        """Takes a step on a case. `version` is that of the case as the person saw it."""
        with _logging_refusal(person, step, name), self.judge.step_under_way():
            self.cases.get(name).procedure.step(step).require_role(person)
            name = self.cases.get(name, unchanged_since=version).name
            self.judge.judge_here(self.cases.open_questions(case=name))
            with self._configuring if step in ("configure", "move") else nullcontext():
                stored = self._take(person, self.cases.get(name, unchanged_since=version), step, typed)
            _log.info("%s took step %r on %s, now at version %d", person.login, step, stored.name, stored.version)
            return self._judged(stored)

    def _take(self, person: Person, stored: StoredCase[Any], step: str, typed: Mapping[str, str]) -> StoredCase[Any]:
        data = stored.procedure.permit(stored.case, step, person, self.rules).read(typed)
        if stored.procedure is SLOWDOWNS:
            evidence = self.configurator.evidence_for_step(stored, step, data, datetime.now(UTC))
        else:
            evidence = (self.lines.interlocking(stored.line_name),)
        act, guard = StepInput(person, datetime.now(UTC), data, evidence), None
        if step == "configure":
            guard = partial(self._numbers.require_unique, stored, act.evidence_of(Configuration))
        return self.cases.take(stored.name, stored.version, step, act, guard)

    def _judged(self, stored: StoredCase[Any]) -> StoredCase[Any]:
        """The step stands whatever happens here. At worst, the case is returned as not judged."""
        with suppress(Unavailable):
            if stored.procedure is SLOWDOWNS:
                self.judge.judge_around(stored.name, stored.case.line)
            current = self.cases.get(stored.name)
            if current.version == stored.version:
                return current
        return stored


@contextmanager
def _logging_refusal(person: Person, step: str, case: str) -> Iterator[None]:
    try:
        yield
    except StepRefusedError as refusal:
        _log.info("%s was refused step %r on %r: %s", person.login, step, case, refusal.why)
        raise


def find_opening(step: str) -> tuple[Procedure[Any], Opening[Any]]:
    if step not in OPENINGS:
        text = say("No case begins with '{step}'; there are {known}.", step=step, known=joined(OPENINGS))
        raise StepRefusedError(RefusalKind.UNKNOWN, text)
    return OPENINGS[step]
