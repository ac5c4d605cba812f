"""What lines are called. A line's identity is the name that it first had, and any name that it has had finds it."""

from datetime import datetime
from typing import NamedTuple

from sqlalchemy import Connection, select

from operations.register.tables import line_names


class LineName(NamedTuple):
    line: str  # the identity
    name: str
    is_retired: bool
    at: datetime


class LineNames:
    def __init__(self, connection: Connection) -> None:
        query = select(*line_names.c["line", "name", "is_retired", "at"]).order_by(line_names.c.id)
        self._rows = [LineName(*row) for row in connection.execute(query)]
        self.current = {row.line: row for row in self._rows}  # by identity

    def find(self, name: str) -> LineName | None:
        return next((self.current[row.line] for row in self._rows if row.name == name), None)

    def identity(self, name: str) -> str:
        found = self.find(name)
        return found.line if found else name

    def name(self, line: str) -> str:
        return self.current[line].name if line in self.current else line

    def name_at(self, line: str, moment: datetime) -> str:
        names = [row.name for row in self._rows if row.line == line and row.at <= moment]
        return names[-1] if names else line
