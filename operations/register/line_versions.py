"""The line files that have been loaded. Each load is a new version, and the old ones stay."""

from datetime import datetime
from typing import NamedTuple

from sqlalchemy import func, insert, select

from operations.interlocking import facts
from operations.procedures.roles import Person
from operations.register.database import Database
from operations.register.signalboxes import read_state
from operations.register.tables import history_insert, line_names, line_versions
from scmt_messages.errors import Invalid
from scmt_messages.text import joined, say

_POSSESSION_FACTS = facts.possessed("").kind, facts.stabilised("").kind


class LineVersion(NamedTuple):
    id: int
    line: str
    at: datetime
    login: str


class LineVersions:
    def __init__(self, database: Database) -> None:
        self._database = database

    def add(self, line: str, text: str, by: Person, at: datetime) -> None:
        """The same text again is no new version, and so voids nothing."""
        latest = select(line_versions.c.text).filter_by(line=line).order_by(line_versions.c.id.desc()).limit(1)
        with self._database.writing() as connection:
            if connection.scalar(latest) == text:
                return
            if any(fact.kind in _POSSESSION_FACTS for fact in read_state(connection, line)):
                raise Invalid(say("a possession is in force on the line as it is; load this when that has ended"))
            if connection.scalar(latest) is None:
                connection.execute(insert(line_names).values(line=line, name=line, is_retired=False, at=at))
            connection.execute(insert(line_versions).values(line=line, text=text, at=at, login=by.login))
            connection.execute(history_insert("line_loaded", {"line": line}, by, at))

    def latest(self) -> dict[str, LineVersion]:
        """The newest version of each line, by the line's name."""
        columns = line_versions.c
        is_newest = columns.id.in_(select(func.max(columns.id)).group_by(columns.line))
        query = select(*columns["id", "line", "at", "login"]).where(is_newest).order_by(columns.line)
        with self._database.reading() as connection:
            return {row.line: LineVersion(*row) for row in connection.execute(query)}

    def latest_of(self, line: str) -> LineVersion:
        known = self.latest()
        if line not in known:
            names = joined(known or "-")
            raise Invalid(say("the register has no line '{name}'; it has {known}", name=line, known=names))
        return known[line]

    def text(self, version_id: int) -> str:
        with self._database.reading() as connection:
            return str(connection.execute(select(line_versions.c.text).filter_by(id=version_id)).scalar_one())
