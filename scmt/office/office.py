"""Every step that anyone takes goes through here."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

from operations.procedures.fields import Field
from operations.procedures.roles import Person
from operations.procedures.slowdowns import asked
from operations.procedures.slowdowns.notices import Notice, notices
from operations.procedures.slowdowns.procedure import SLOWDOWNS
from operations.procedures.steps import Act, Declined, Objection, Opening, Procedure, Why, read_fields
from operations.register.accounts import Accounts
from operations.register.cases import Cases, Filed
from operations.register.database import Database
from operations.register.plans import Plans
from railway.rules import Rules
from railway.text import Text, joined, say
from railway.train import Train
from scmt.check.fleet import DEFAULT_FLEET
from scmt.formats.document import Document
from scmt.formats.files import FilePath
from scmt.formats.problems import Refused
from scmt.formats.register_file import slowdown_of
from scmt.formats.scenario.trains import SLOWEST_MS, RouteEntry
from scmt.formats.schema import Scope, validate
from scmt.office.configuring import Configuring
from scmt.office.lines import Lines

PROCEDURES: tuple[Procedure[Any], ...] = (SLOWDOWNS,)
JOURNEY = (
    asked.LINE,
    *asked.PLACE[:2],
    Field("to_track", Text("To track, if another", "Binario di arrivo, se diverso"), required=False),
    asked.PLACE[2],
    Field("at", Text("Departure", "Partenza"), "moment", required=False),
)


class Office:
    def __init__(
        self, path: FilePath, rules: Rules | None = None, fleet: Sequence[Train] = DEFAULT_FLEET, create: bool = False
    ) -> None:
        self.rules, self.database = rules or Rules(), Database(Path(path), create)
        self.accounts, self.lines = Accounts(self.database), Lines(Plans(self.database))
        self.cases = Cases(self.database, PROCEDURES, self.rules)
        self.configuring = Configuring(self.lines, self.cases, fleet, self.rules)

    def open(self, person: Person, step: str, typed: Mapping[str, str]) -> Filed[Any]:
        procedure, opening = opening_named(step)
        opening.require_role(person)
        data, now = opening.read(typed), datetime.now(UTC)
        return self.cases.open(
            procedure, opening, Act(person, now, data, self.configuring.for_opening(step, data, now))
        )

    def take(self, person: Person, name: str, version: int, step: str, typed: Mapping[str, str]) -> Filed[Any]:
        """`version` is that of the case as the person saw it."""
        self.cases.get(name).procedure.step(step).require_role(person)
        filed = self.cases.get(name, unchanged_since=version)
        data = filed.procedure.permit(filed.case, step, person, self.rules).read(typed)
        evidence = self.configuring.for_step(filed, step, data, datetime.now(UTC))
        return self.cases.take(name, version, step, Act(person, datetime.now(UTC), data, evidence))

    def notices(self, typed: Mapping[str, str]) -> list[Notice]:
        """A train's slowdowns, with those that come into force while it may still be on its way."""
        data = read_fields(JOURNEY, typed)
        _, line = self.lines.latest(data["line"])
        ends = {name: text for name, text in data.items() if text and name not in ("line", "at")}
        try:
            route = validate(RouteEntry, Document("", ends), Scope(self.rules, line))
            path, first = route.path(line), datetime.fromisoformat(data["at"]) if data["at"] else datetime.now(UTC)
            first_m, last_m = (
                path.run_m(route.track, route.first),
                path.run_m(route.to_track or route.track, route.last),
            )
            last = first + timedelta(seconds=(last_m - first_m) / SLOWEST_MS)
            in_force = [
                (each.case, slowdown_of(each.name, each.case.in_force, line, self.rules))
                for each in self.cases.open_on(SLOWDOWNS, line.name)
                if each.case.in_force and each.case.in_force.holds_between(first, last)
            ]
        except Refused as refusal:
            found = (
                Objection(joined((each.file, each.text), ": ")) if each.file else Objection(each.text, each.field)
                for each in refusal.problems
            )
            raise Declined(Why.DATA, *found) from None
        return notices(in_force, line, path, first_m, last_m, self.rules)


def openings() -> dict[str, tuple[Procedure[Any], Opening[Any]]]:
    return {name: (procedure, each) for procedure in PROCEDURES for name, each in procedure.openings.items()}


def opening_named(step: str) -> tuple[Procedure[Any], Opening[Any]]:
    if step not in openings():
        en, it = (
            "No case begins with '{step}'; there are {known}.",
            "Nessuna pratica inizia con '{step}'; ci sono {known}.",
        )
        raise Declined(Why.UNKNOWN, say(en, it, step=step, known=joined(openings())))
    return openings()[step]
