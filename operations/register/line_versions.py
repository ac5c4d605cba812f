"""The register's lines. Each load is a new version, and the old ones stay."""

from datetime import datetime
from typing import NamedTuple

from sqlalchemy import Connection, func, insert, select, update

from operations.procedures.roles import Person
from operations.procedures.signalling import POSSESSION_FACTS
from operations.procedures.steps import RefusalKind, StepRefusedError, not_now
from operations.register.database import Database
from operations.register.line_names import LineName, LineNames
from operations.register.search_words import searchable
from operations.register.signalboxes import read_state
from operations.register.tables import cases, history_insert, line_names, line_versions
from scmt_messages.errors import Invalid
from scmt_messages.text import joined, say


class LineVersion(NamedTuple):
    id: int  # counted through the whole register
    line: str  # the identity
    at: datetime
    login: str
    number: int  # counted from 1 for each line
    name: str  # what the line is called now
    is_retired: bool


class LineVersions:
    def __init__(self, database: Database) -> None:
        self._database = database

    def add(
        self, name: str, text: str, by: Person, at: datetime, after: int | None = None, despite_possession: bool = False
    ) -> None:
        """The same text again is no new version. `after` is the number of the version that the person saw, or 0."""
        with self._database.writing() as connection:
            known = LineNames(connection).find(name)
            line = known.line if known else name
            versions = _versions(connection, line)
            if known is None or known.is_retired:
                _set_name(connection, LineName(line, known.name if known else name, False, at))
            if versions and _text(connection, versions[-1].id) == text:
                if known and known.is_retired:
                    connection.execute(history_insert("line_reinstated", {"line": known.name}, by, at))
                return
            if after not in (None, len(versions)):
                refusal = say("Another version of the line has been loaded meanwhile. Load the file again.")
                raise StepRefusedError(RefusalKind.OVERTAKEN, refusal)
            if not despite_possession and any(fact.kind in POSSESSION_FACTS for fact in read_state(connection, line)):
                raise Invalid(say("a possession is in force on the line as it is; load this when that has ended"))
            connection.execute(insert(line_versions).values(line=line, text=text, at=at, login=by.login))
            data = {"line": known.name if known else name, "version": str(len(versions) + 1)}
            connection.execute(history_insert("line_loaded", data, by, at))

    def rename(self, name: str, new_name: str, by: Person, at: datetime) -> None:
        with self._database.writing() as connection:
            names = LineNames(connection)
            known, holder = _require(names, name), names.find(new_name)
            if holder and holder.line != known.line:
                raise Invalid(say("'{name}' is, or has been, the name of another line", name=new_name))
            if known.name == new_name:
                return
            _set_name(connection, known._replace(name=new_name, at=at))
            words = cases.c.words.concat(f" {searchable(new_name)}")
            connection.execute(update(cases).filter_by(line=known.line).values(words=words))
            connection.execute(history_insert("line_renamed", {"line": known.name, "name": new_name}, by, at))

    def set_retired(self, name: str, is_retired: bool, by: Person, at: datetime) -> None:
        with self._database.writing() as connection:
            known = _require(LineNames(connection), name)
            if known.is_retired == is_retired:
                return
            query = select(cases.c.prefix, cases.c.number).filter_by(line=known.line, closed=False)
            still_open = [f"{prefix}-{number}" for prefix, number in connection.execute(query)]
            if is_retired and still_open:
                raise not_now(say("Close the line's open cases first: {cases}.", cases=joined(still_open)))
            _set_name(connection, known._replace(is_retired=is_retired, at=at))
            step = "line_retired" if is_retired else "line_reinstated"
            connection.execute(history_insert(step, {"line": known.name}, by, at))

    def names(self) -> LineNames:
        with self._database.reading() as connection:
            return LineNames(connection)

    def latest(self, with_retired: bool = False) -> dict[str, LineVersion]:
        """The newest version of each line, by the line's name."""
        with self._database.reading() as connection:
            newest = {version.name: version for version in _versions(connection)}
        return {name: newest[name] for name in sorted(newest) if with_retired or not newest[name].is_retired}

    def all_of(self, name: str) -> list[LineVersion]:
        """The oldest first."""
        with self._database.reading() as connection:
            return _versions(connection, _require(LineNames(connection), name).line)

    def latest_of(self, name: str) -> LineVersion:
        return self.all_of(name)[-1]

    def text(self, version_id: int) -> str:
        with self._database.reading() as connection:
            return _text(connection, version_id)


def _require(names: LineNames, name: str) -> LineName:
    if known := names.find(name):
        return known
    in_use = sorted(row.name for row in names.current.values() if not row.is_retired)
    raise Invalid(say("the register has no line '{name}'; it has {known}", name=name, known=joined(in_use or "-")))


def _set_name(connection: Connection, name: LineName) -> None:
    connection.execute(insert(line_names).values(name._asdict()))


def _versions(connection: Connection, line: str | None = None) -> list[LineVersion]:
    columns, names = line_versions.c, LineNames(connection).current
    number = func.row_number().over(partition_by=columns.line, order_by=columns.id)
    query = select(*columns["id", "line", "at", "login"], number).order_by(columns.id)
    rows = connection.execute(query if line is None else query.where(columns.line == line))
    return [LineVersion._make((*row, names[row.line].name, names[row.line].is_retired)) for row in rows]


def _text(connection: Connection, version_id: int) -> str:
    return str(connection.execute(select(line_versions.c.text).filter_by(id=version_id)).scalar_one())
