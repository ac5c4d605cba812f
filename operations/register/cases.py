"""Cases, their history, and the numbers of their forms."""

import math
import re
from collections.abc import Callable, Collection, Iterable
from dataclasses import replace
from datetime import datetime
from itertools import islice
from typing import Any, NamedTuple

from sqlalchemy import Connection, Row, Select, func, insert, select, update

from operations.interlocking.interlocking import Interlocking
from operations.procedures.roles import Person, Role
from operations.procedures.signalling import Signalling
from operations.procedures.steps import (
    BaseStep,
    C,
    Opening,
    Procedure,
    RefusalKind,
    StepInput,
    StepRefusedError,
    not_now,
)
from operations.register.database import Database
from operations.register.line_names import LineNames
from operations.register.numbers import next_case_number, next_form_number
from operations.register.receipts import Receipt, case_with_receipt, write_receipt
from operations.register.search_words import Piece, search_conditions, searchable
from operations.register.signalboxes import read_state, write_state
from operations.register.stored_case import StoredCase
from operations.register.tables import cases, forms, history, history_insert
from railway.clock import format_moment
from railway.rules import Rules
from scmt_messages.text import say

__all__ = ["Cases", "HistoryEntry", "StoredCase", "WaitingStep"]


class HistoryEntry(NamedTuple):
    case: str | None
    version: int | None
    at: datetime
    login: str
    name: str
    step: str
    data: dict[str, Any]
    form: str | None
    number: int | None


class WaitingStep(NamedTuple):
    stored: StoredCase[Any]
    step: BaseStep
    due: datetime | None


class Cases:
    """Read through this class alone, no slowdown has been judged, and so none passes or is managed."""

    def __init__(self, database: Database, procedures: Iterable[Procedure[Any]], rules: Rules) -> None:
        self._database, self._rules = database, rules
        self._procedures = {procedure.prefix: procedure for procedure in procedures}
        self._last_read: dict[int, StoredCase[Any]] = {}

    def open(
        self, procedure: Procedure[C], opening: Opening[C], act: StepInput, receipt: Receipt | None = None
    ) -> StoredCase[C]:
        with self._database.writing() as connection:
            _require_new(connection, receipt)
            act = _with_form_number(connection, opening, act)
            number = next_case_number(connection, procedure.prefix)
            names = LineNames(connection)
            line = names.current[names.identity(act.data["line"])]
            if line.is_retired:
                raise not_now(say("The line {line} is retired.", line=line.name))
            case = opening.take(act).with_changes(line=line.line)
            stored = StoredCase(f"{procedure.prefix}-{number}", 1, case, procedure, line.name)
            row = {"prefix": procedure.prefix, "number": number} | _columns(stored)
            case_id = connection.execute(insert(cases).values(row).returning(cases.c.id)).scalar_one()
            self._record(connection, case_id, stored, opening, act, receipt)
        return stored

    def take(
        self,
        name: str,
        version: int,
        step: str,
        act: StepInput,
        guard: Callable[[], None] | None = None,
        receipt: Receipt | None = None,
    ) -> StoredCase[Any]:
        """Takes a step, provided that the case is still at `version`, which the person saw.

        The case's standing is read, and `guard` may refuse, while nobody else can write.
        """
        with self._database.writing() as connection:
            _require_new(connection, receipt)
            row = self._find_row(connection, name)
            _require_version(connection, row, version)
            (stored,) = self._as_they_stand([self._load(row)])
            if guard:
                guard()
            definition = stored.procedure.step(step)
            act = _with_form_number(connection, definition, act)
            if definition.works:
                before = Signalling(act.evidence_of(Interlocking), read_state(connection, row.line))
                case, after = stored.procedure.work(stored.case, step, act, self._rules, before)
                write_state(connection, row.line, after.state)
            else:
                case = stored.procedure.take(stored.case, step, act, self._rules)
            stored = replace(stored, version=version + 1, case=case)
            connection.execute(update(cases).where(cases.c.id == row.id).values(_columns(stored)))
            self._record(connection, row.id, stored, definition, act, receipt)
        return stored

    def get(self, name: str, unchanged_since: int | None = None) -> StoredCase[Any]:
        with self._database.reading() as connection:
            row = self._find_row(connection, name)
            if unchanged_since is not None:
                _require_version(connection, row, unchanged_since)
        return self._as_they_stand([self._load(row)])[0]

    def with_receipt(self, receipt: Receipt) -> StoredCase[Any] | None:
        """The case, as it is now, on which this step has already been taken."""
        with self._database.reading() as connection:
            row = connection.execute(select(cases).filter_by(id=case_with_receipt(connection, receipt))).first()
        return self._as_they_stand([self._load(row)])[0] if row else None

    def last_typed(self, steps: Collection[str], login: str, line: str) -> dict[str, str]:
        """The values of the latest of these steps. One on this line comes first, and then one of this person's."""
        with self._database.reading() as connection:
            is_on_line, is_own = cases.c.line == LineNames(connection).identity(line), history.c.login == login
            query = select(history.c.data).join(cases).where(history.c.step.in_(steps), cases.c.stage != "withdrawn")
            query = query.order_by(is_on_line.desc(), is_own.desc(), history.c.id.desc())
            return connection.scalar(query.limit(1)) or {}

    def at_version(self, name: str, version: int) -> StoredCase[Any]:
        with self._database.reading() as connection:
            row = self._find_row(connection, name)
            if not 1 <= version <= row.version:
                raise StepRefusedError(RefusalKind.UNKNOWN, say("It has no version {version}.", version=version))
            body = connection.scalar(select(history.c.body).filter_by(case_id=row.id, version=version))
        (stored,) = self._as_they_stand([self._load(row)])
        return replace(stored, version=version, case=stored.procedure.model.model_validate_json(str(body)))

    def search(
        self, words: str = "", closed: bool | None = None, skip: int = 0, most: int | None = None
    ) -> tuple[int, list[StoredCase[Any]]]:
        """How many cases have all these words, and one page of them, the newest first."""
        wanted = search_conditions(words, self._pieces_across_jumps)
        if closed is not None:
            wanted.append(cases.c.closed == closed)
        with self._database.reading() as connection:
            total = connection.execute(select(func.count()).select_from(cases).where(*wanted)).scalar_one()
            rows = connection.execute(select(cases).where(*wanted).order_by(cases.c.id.desc()).offset(skip).limit(most))
            found = [self._load(row) for row in rows]
        return total, self._as_they_stand(found)

    def open_cases(self) -> list[StoredCase[Any]]:
        """The oldest first. One that has not changed since the last call is the same object."""
        known = {}
        with self._database.reading() as connection:
            listed = connection.execute(select(cases.c.id, cases.c.version).filter_by(closed=False).order_by("id"))
            for case_id, version in listed.all():
                stored = self._last_read.get(case_id)
                if stored is None or stored.version != version:
                    stored = self._load(connection.execute(select(cases).filter_by(id=case_id)).one())
                known[case_id] = stored
        self._last_read = known
        return list(known.values())

    def open_on(self, procedure: Procedure[C], line: str) -> list[StoredCase[C]]:
        """`line` is any name that the line has had."""
        with self._database.reading() as connection:
            identity = LineNames(connection).identity(line)
        on_line = (stored for stored in self.open_cases() if stored.case.line == identity)
        return [stored for stored in on_line if stored.procedure is procedure]

    def waiting(self, roles: Collection[Role], most: int | None = None) -> list[WaitingStep]:
        """The steps that wait for these roles, the most pressing first."""
        return [task for task in self._all_waiting() if any(role in roles for role in task.step.roles)][:most]

    def waiting_for(self, person: Person, most: int | None = None) -> list[WaitingStep]:
        """Those that this person can take: not another holder's, nor the review of the person's own work."""
        mine = (task for task in self.waiting(person.roles) if _can_take(task, person))
        return list(islice(mine, most))

    def _all_waiting(self) -> list[WaitingStep]:
        found = [
            WaitingStep(stored, stored.request(task.step), task.due)
            for stored in self.open_cases()
            for task in stored.tasks(self._rules)
        ]
        return sorted(found, key=lambda task: task.due.timestamp() if task.due else -math.inf)

    def _pieces_across_jumps(self) -> Iterable[Piece]:
        """For a subclass that can read the lines."""
        return ()

    def _as_they_stand(self, found: list[StoredCase[Any]]) -> list[StoredCase[Any]]:
        """For a subclass that can add what holds for each case now."""
        return found

    def history(self, name: str | None = None) -> list[HistoryEntry]:
        """Of one case, or of all the register."""
        case = (cases.c.prefix + "-").concat(cases.c.number)
        columns = history.c["version", "at", "login", "name", "step", "data"]
        query: Select[Any] = select(case, *columns, forms.c.series, forms.c.number).select_from(history)
        query = query.outerjoin(cases).outerjoin(forms).order_by(history.c.id)
        with self._database.reading() as connection:
            if name:
                query = query.where(history.c.case_id == self._find_row(connection, name).id)
            return [HistoryEntry._make(row) for row in connection.execute(query)]

    def _find_row(self, connection: Connection, name: str) -> Row[Any]:
        parts = re.fullmatch(r"([A-Z]+)-([0-9]{1,9})", name.upper())
        row = None
        if parts:
            row = connection.execute(select(cases).filter_by(prefix=parts[1], number=int(parts[2]))).first()
        if row is None:
            raise StepRefusedError(RefusalKind.UNKNOWN, say("The register has no {name}.", name=name))
        return row

    def _load(self, row: Row[Any]) -> StoredCase[Any]:
        procedure = self._procedures[row.prefix]
        case = procedure.model.model_validate_json(row.body)
        return StoredCase(f"{row.prefix}-{row.number}", row.version, case, procedure, case.line)

    def _record(
        self,
        connection: Connection,
        case_id: int,
        stored: StoredCase[Any],
        step: BaseStep,
        act: StepInput,
        receipt: Receipt | None,
    ) -> None:
        """Adds the step to the history."""
        tables = {field.name for field in step.fields if field.kind == "table"}  # those are in the body
        data = {key: text for key, text in act.data.items() if text and key not in tables}
        added = history_insert(step.name, data, act.by, act.at)
        added = added.values(case_id=case_id, version=stored.version, body=stored.case.model_dump_json())
        history_id = connection.execute(added.returning(history.c.id)).scalar_one()
        if step.form:
            connection.execute(insert(forms).values(series=step.form, number=act.number, history_id=history_id))
        if receipt:
            write_receipt(connection, receipt, history_id)


def _require_new(connection: Connection, receipt: Receipt | None) -> None:
    if receipt and case_with_receipt(connection, receipt):
        raise StepRefusedError(RefusalKind.OVERTAKEN, say("That has already been done."))


def _can_take(task: WaitingStep, person: Person) -> bool:
    return not list(task.stored.procedure.step(task.step.name).needs(task.stored.case, person))


def _require_version(connection: Connection, row: Row[Any], version: int) -> None:
    if version != row.version:
        last = connection.execute(select(history).filter_by(case_id=row.id, version=row.version)).one()
        text = say(
            "{name} acted on it at {time}, after you had opened it. Nothing was changed; look at it again.",
            name=last.name,
            time=format_moment(last.at),
        )
        raise StepRefusedError(RefusalKind.OVERTAKEN, text)


def _with_form_number(connection: Connection, step: BaseStep, act: StepInput) -> StepInput:
    if not step.form:
        return act
    return replace(act, number=next_form_number(connection, step.form))


def _columns(stored: StoredCase[Any]) -> dict[str, Any]:
    case = stored.case
    title, stage = case.title, stored.procedure.stages[case.stage]
    words = [stored.name, case.line, stored.line_name, title.to("en"), title.to("it"), stage.to("en"), stage.to("it")]
    for step, mark in case.marks.items():
        words += [mark.name, *mark.data.values(), f"{stored.request(step).form}-{mark.number}" if mark.number else ""]
    row = {"version": stored.version, "line": case.line, "stage": case.stage, "closed": case.is_closed}
    return row | {"words": searchable(" ".join(dict.fromkeys(words))), "body": case.model_dump_json()}
