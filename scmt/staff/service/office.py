"""Every step that anyone takes goes through here."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from operations.procedures.faults.procedure import WORKS
from operations.procedures.possessions.of_line import POSSESSIONS
from operations.procedures.possessions.of_zones import ZONES
from operations.procedures.roles import Person
from operations.procedures.slowdowns.procedure import SLOWDOWNS
from operations.procedures.steps import Act, Opening, Procedure, StepRefusedError, Why
from operations.register.accounts import Accounts
from operations.register.cases import Cases, Filed
from operations.register.database import Database
from railway.rules import Rules
from railway.train import Train
from scmt.files.disk import FilePath
from scmt.slowdowns.trains import DEFAULT_FLEET
from scmt.staff.service.configuring import Configuring
from scmt.staff.service.lines import Lines
from scmt_messages.text import joined, say

PROCEDURES: tuple[Procedure[Any], ...] = (SLOWDOWNS, WORKS, POSSESSIONS, ZONES)


class Office:
    def __init__(
        self, path: FilePath, rules: Rules | None = None, fleet: Sequence[Train] = DEFAULT_FLEET, create: bool = False
    ) -> None:
        self.rules, self.database = rules or Rules(), Database(Path(path), create)
        self.accounts, self.lines = Accounts(self.database), Lines(self.database, self.rules)
        self.cases = Cases(self.database, PROCEDURES, self.rules)
        self.configuring = Configuring(self.lines, self.cases, fleet, self.rules)

    def open(self, person: Person, step: str, typed: Mapping[str, str]) -> Filed[Any]:
        procedure, opening = opening_named(step)
        opening.require_role(person)
        data, now = opening.read(typed), datetime.now(UTC)
        evidence = (
            self.configuring.for_opening(step, data, now) if procedure is SLOWDOWNS else self._plant(data["line"])
        )
        return self.cases.open(procedure, opening, Act(person, now, data, evidence))

    def take(self, person: Person, name: str, version: int, step: str, typed: Mapping[str, str]) -> Filed[Any]:
        """`version` is that of the case as the person saw it."""
        self.cases.get(name).procedure.step(step).require_role(person)
        filed = self.cases.get(name, unchanged_since=version)
        data = filed.procedure.permit(filed.case, step, person, self.rules).read(typed)
        is_slowdown = filed.procedure is SLOWDOWNS
        evidence = (
            self.configuring.for_step(filed, step, data, datetime.now(UTC))
            if is_slowdown
            else self._plant(filed.case.line)
        )
        return self.cases.take(name, version, step, Act(person, datetime.now(UTC), data, evidence))

    def _plant(self, line: str) -> tuple[object, ...]:
        return (self.lines.interlocking(line),)


def openings() -> dict[str, tuple[Procedure[Any], Opening[Any]]]:
    return {name: (procedure, each) for procedure in PROCEDURES for name, each in procedure.openings.items()}


def opening_named(step: str) -> tuple[Procedure[Any], Opening[Any]]:
    if step not in openings():
        en, it = (
            "No case begins with '{step}'; there are {known}.",
            "Nessuna pratica inizia con '{step}'; ci sono {known}.",
        )
        raise StepRefusedError(Why.UNKNOWN, say(en, it, step=step, known=joined(openings())))
    return openings()[step]
