"""The service through which every step is taken."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from operations.procedures.faults.procedure import WORKS
from operations.procedures.possessions.line_possession import POSSESSIONS
from operations.procedures.possessions.zone_possession import ZONES
from operations.procedures.roles import Person
from operations.procedures.slowdowns.procedure import SLOWDOWNS
from operations.procedures.steps import Opening, Procedure, RefusalKind, StepInput, StepRefusedError
from operations.register.accounts import Accounts
from operations.register.cases import Cases, StoredCase
from operations.register.database import Database
from railway.rules import Rules
from railway.train import Train
from scmt.files.disk import FilePath
from scmt.slowdowns.trains import DEFAULT_FLEET
from scmt.staff.service.configurator import Configurator
from scmt.staff.service.lines import Lines
from scmt_messages.text import joined, say

PROCEDURES: tuple[Procedure[Any], ...] = (SLOWDOWNS, WORKS, POSSESSIONS, ZONES)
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
        self.cases = Cases(self.database, PROCEDURES, self.rules)
        self.configurator = Configurator(self.lines, self.cases, fleet, self.rules)

    def open(self, person: Person, step: str, typed: Mapping[str, str]) -> StoredCase[Any]:
        """Makes a new case, from the values of an opening step's form."""
        with _logging_refusal(person, step, "a new case"):
            procedure, opening = find_opening(step)
            opening.require_role(person)
            data = opening.read(typed)
            now = datetime.now(UTC)
            if procedure is SLOWDOWNS:
                evidence = self.configurator.evidence_for_opening(step, data, now)
            else:
                evidence = (self.lines.interlocking(data["line"]),)
            stored = self.cases.open(procedure, opening, StepInput(person, now, data, evidence))
        _log.info("%s opened %s with step %r", person.login, stored.name, step)
        return stored

    def take(self, person: Person, name: str, version: int, step: str, typed: Mapping[str, str]) -> StoredCase[Any]:
        """Takes a step on a case. `version` is that of the case as the person saw it."""
        with _logging_refusal(person, step, name):
            self.cases.get(name).procedure.step(step).require_role(person)
            stored = self.cases.get(name, unchanged_since=version)
            data = stored.procedure.permit(stored.case, step, person, self.rules).read(typed)
            if stored.procedure is SLOWDOWNS:
                evidence = self.configurator.evidence_for_step(stored, step, data, datetime.now(UTC))
            else:
                evidence = (self.lines.interlocking(stored.case.line),)
            stored = self.cases.take(name, version, step, StepInput(person, datetime.now(UTC), data, evidence))
        _log.info("%s took step %r on %s, now at version %d", person.login, step, stored.name, stored.version)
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
