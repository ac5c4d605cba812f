"""Cases, their history, and the numbers of their forms."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any, Generic, NamedTuple

from sqlalchemy import ColumnElement, Connection, Row, Select, delete, func, insert, select, update

from operations.interlocking.interlocking import Interlocking
from operations.procedures.roles import Role
from operations.procedures.signalling import Signalling
from operations.procedures.steps import Act, C, Opening, Procedure, Request, StepRefusedError, Why
from operations.register.database import Database
from operations.register.signalboxes import read_state, write_state
from operations.register.tables import cases, forms, history, tasks
from railway.clock import format_moment
from railway.rules import Rules
from scmt_messages.text import say

_MOST_WORDS = 12


@dataclass(frozen=True)
class Filed(Generic[C]):
    name: str
    version: int
    case: C
    procedure: Procedure[C]

    def request(self, step: str) -> Request:
        return self.procedure.steps.get(step) or self.procedure.openings[step]


class Entry(NamedTuple):
    """A line of the history."""

    case: str | None
    version: int | None
    at: datetime
    login: str
    name: str
    step: str
    data: dict[str, Any]
    form: str | None
    number: int | None


class Waiting(NamedTuple):
    filed: Filed[Any]
    step: Request
    due: datetime | None


class Cases:
    def __init__(self, database: Database, procedures: Iterable[Procedure[Any]], rules: Rules) -> None:
        self._database, self._rules = database, rules
        self._procedures = {procedure.prefix: procedure for procedure in procedures}

    def open(self, procedure: Procedure[C], opening: Opening[C], act: Act) -> Filed[C]:
        with self._database.writing() as connection:
            act = _numbered(connection, opening, act)
            number = _next(connection, cases.c.number, cases.c.prefix == procedure.prefix)
            filed = Filed(f"{procedure.prefix}-{number}", 1, opening.take(act), procedure)
            row = {"prefix": procedure.prefix, "number": number} | _columns(filed)
            case_id = connection.execute(insert(cases).values(row).returning(cases.c.id)).scalar_one()
            self._record(connection, case_id, filed, opening, act)
        return filed

    def take(self, name: str, version: int, step: str, act: Act) -> Filed[Any]:
        """`version` is the one that the person has seen."""
        with self._database.writing() as connection:
            row = self._row(connection, name)
            _require_version(connection, row, version)
            filed = self._filed(row)
            request = filed.procedure.step(step)
            act = _numbered(connection, request, act)
            if request.works:
                before = Signalling(act.given(Interlocking), read_state(connection, row.line))
                case, worked = filed.procedure.work(filed.case, step, act, self._rules, before)
                write_state(connection, row.line, worked.state)
            else:
                case = filed.procedure.take(filed.case, step, act, self._rules)
            filed = replace(filed, version=version + 1, case=case)
            connection.execute(update(cases).where(cases.c.id == row.id).values(_columns(filed)))
            self._record(connection, row.id, filed, request, act)
        return filed

    def get(self, name: str, unchanged_since: int | None = None) -> Filed[Any]:
        with self._database.reading() as connection:
            row = self._row(connection, name)
            if unchanged_since is not None:
                _require_version(connection, row, unchanged_since)
            return self._filed(row)

    def as_it_was(self, name: str, version: int) -> Filed[Any]:
        with self._database.reading() as connection:
            row = self._row(connection, name)
            if not 1 <= version <= row.version:
                raise StepRefusedError(
                    Why.UNKNOWN, say("It has no version {n}.", "Non ha una versione {n}.", n=version)
                )
            body = connection.scalar(select(history.c.body).filter_by(case_id=row.id, version=version))
        filed = self._filed(row)
        return replace(filed, version=version, case=filed.procedure.model.model_validate_json(str(body)))

    def search(
        self, words: str = "", closed: bool | None = None, skip: int = 0, most: int | None = None
    ) -> tuple[int, list[Filed[Any]]]:
        """How many there are, and some of them, the newest first."""
        wanted = [cases.c.words.contains(word, autoescape=True) for word in _plain(words).split()[:_MOST_WORDS]]
        wanted += [] if closed is None else [cases.c.closed == closed]
        with self._database.reading() as connection:
            total = connection.execute(select(func.count()).select_from(cases).where(*wanted)).scalar_one()
            rows = connection.execute(select(cases).where(*wanted).order_by(cases.c.id.desc()).offset(skip).limit(most))
            return total, [self._filed(row) for row in rows]

    def open_on(self, procedure: Procedure[C], line: str) -> list[Filed[C]]:
        query = select(cases).filter_by(prefix=procedure.prefix, line=line, closed=False).order_by(cases.c.id)
        with self._database.reading() as connection:
            return [self._filed(row) for row in connection.execute(query)]

    def waiting(self, roles: Collection[Role], most: int | None = None) -> list[Waiting]:
        """The most pressing first."""
        mine = select(*tasks.c["case_id", "step", "due"]).where(tasks.c.role.in_(roles)).distinct().subquery()
        query = select(cases, mine.c.step, mine.c.due).join(mine, mine.c.case_id == cases.c.id)
        with self._database.reading() as connection:
            rows = connection.execute(query.order_by(mine.c.due.nulls_first(), cases.c.id).limit(most))
            return [Waiting(filed := self._filed(row), filed.request(row.step), row.due) for row in rows]

    def history(self, name: str | None = None) -> list[Entry]:
        """Of one case, or of all the register."""
        case = (cases.c.prefix + "-").concat(cases.c.number)
        what = history.c["version", "at", "login", "name", "step", "data"]
        query: Select[Any] = select(case, *what, forms.c.series, forms.c.number).select_from(history)
        query = query.outerjoin(cases).outerjoin(forms).order_by(history.c.id)
        with self._database.reading() as connection:
            query = query.where(history.c.case_id == self._row(connection, name).id) if name else query
            return [Entry._make(row) for row in connection.execute(query)]

    def _row(self, connection: Connection, name: str) -> Row[Any]:
        parts = re.fullmatch(r"([A-Z]+)-([0-9]{1,9})", name.upper())
        row = parts and connection.execute(select(cases).filter_by(prefix=parts[1], number=int(parts[2]))).first()
        if not row:
            raise StepRefusedError(
                Why.UNKNOWN, say("The register has no {name}.", "Nel registro non c'è {name}.", name=name)
            )
        return row

    def _filed(self, row: Row[Any]) -> Filed[Any]:
        procedure = self._procedures[row.prefix]
        return Filed(
            f"{row.prefix}-{row.number}", row.version, procedure.model.model_validate_json(row.body), procedure
        )

    def _record(self, connection: Connection, case_id: int, filed: Filed[Any], request: Request, act: Act) -> None:
        tables = {field.name for field in request.fields if field.kind == "table"}  # those are in the body
        entry = {"case_id": case_id, "version": filed.version, "at": act.at, "login": act.by.login, "name": act.by.name}
        entry |= {
            "step": request.name,
            "data": {key: text for key, text in act.data.items() if text and key not in tables},
        }
        added = insert(history).values(body=filed.case.model_dump_json(), **entry).returning(history.c.id)
        history_id = connection.execute(added).scalar_one()
        if request.form:
            connection.execute(insert(forms).values(series=request.form, number=act.number, history_id=history_id))
        connection.execute(delete(tasks).where(tasks.c.case_id == case_id))
        for task in filed.procedure.tasks(filed.case, self._rules):
            rows = [{"case_id": case_id, "role": role} | task._asdict() for role in filed.request(task.step).roles]
            connection.execute(insert(tasks), rows)


def _require_version(connection: Connection, row: Row[Any], version: int) -> None:
    if version != row.version:
        last = connection.execute(select(history).filter_by(case_id=row.id, version=row.version)).one()
        text = say(
            "{name} acted on it at {at}, after you had opened it. Nothing was changed; look at it again.",
            "{name} è intervenuto il {at}, dopo che era stato aperto. Nulla è cambiato; riesaminarlo.",
            name=last.name,
            at=format_moment(last.at),
        )
        raise StepRefusedError(Why.OVERTAKEN, text)


def _next(connection: Connection, column: ColumnElement[int], among: ColumnElement[bool]) -> int:
    return (connection.scalar(select(func.max(column)).where(among)) or 0) + 1


def _numbered(connection: Connection, request: Request, act: Act) -> Act:
    return (
        replace(act, number=_next(connection, forms.c.number, forms.c.series == request.form)) if request.form else act
    )


def _columns(filed: Filed[Any]) -> dict[str, Any]:
    case = filed.case
    words = [filed.name, case.line, *case.title, *filed.procedure.stages[case.stage]]
    for step, mark in case.marks.items():
        words += [mark.name, *mark.data.values(), f"{filed.request(step).form}-{mark.number}" if mark.number else ""]
    row = {"version": filed.version, "line": case.line, "stage": case.stage, "closed": case.is_closed}
    return row | {"words": _plain(" ".join(dict.fromkeys(words))), "body": case.model_dump_json()}


def _plain(text: str) -> str:
    """Without case or accents, and without what SQLite cannot take."""
    kept = (each for each in unicodedata.normalize("NFKD", text) if each.isspace() or each.isprintable())
    return "".join(each for each in kept if not unicodedata.combining(each)).casefold()
