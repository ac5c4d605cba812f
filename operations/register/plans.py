"""The line files that have been loaded. Each load is a new version, and the old ones stay."""

from __future__ import annotations

from datetime import datetime
from typing import NamedTuple

from sqlalchemy import func, insert, select

from operations.interlocking import facts as f
from operations.procedures.roles import Person
from operations.register.database import Database
from operations.register.signalboxes import read_state
from operations.register.tables import history, plans
from scmt_messages.errors import Invalid
from scmt_messages.text import Text, joined, say

_HELD = f.possessed("").kind, f.stabilised("").kind


class Plan(NamedTuple):
    id: int
    line: str
    at: datetime
    login: str


class Plans:
    def __init__(self, database: Database) -> None:
        self._database = database

    def add(self, line: str, text: str, by: Person, at: datetime) -> None:
        """The same text again is no new version, and so voids nothing."""
        with self._database.writing() as connection:
            latest = select(plans.c.text).where(plans.c.line == line).order_by(plans.c.id.desc()).limit(1)
            if connection.scalar(latest) != text:
                if any(fact.kind in _HELD for fact in read_state(connection, line)):
                    en = "a possession is in force on the line as it is; load this when that has ended"
                    raise Invalid(Text(en, "sulla linea attuale c'è un'interruzione in atto; caricare dopo il termine"))
                connection.execute(insert(plans).values(line=line, text=text, at=at, login=by.login))
                row = {"at": at, "login": by.login, "name": by.name, "step": "line_loaded", "data": {"line": line}}
                connection.execute(insert(history).values(row))

    def latest(self) -> dict[str, Plan]:
        newest = plans.c.id.in_(select(func.max(plans.c.id)).group_by(plans.c.line))
        with self._database.reading() as connection:
            rows = connection.execute(
                select(*plans.c["id", "line", "at", "login"]).where(newest).order_by(plans.c.line)
            )
            return {row.line: Plan(*row) for row in rows}

    def of(self, line: str) -> Plan:
        known = self.latest()
        if line not in known:
            en, it = (
                "the register has no line '{name}'; it has {known}",
                "nel registro manca la linea '{name}'; ha {known}",
            )
            raise Invalid(say(en, it, name=line, known=joined(known or "-")))
        return known[line]

    def text(self, plan: int) -> str:
        with self._database.reading() as connection:
            return str(connection.execute(select(plans.c.text).where(plans.c.id == plan)).scalar_one())
