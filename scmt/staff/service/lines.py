"""Loading lines into the register, reading them back, and commanding their interlockings."""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime
from functools import lru_cache
from pathlib import PurePath
from typing import NamedTuple

from operations.interlocking.interlocking import Interlocking
from operations.interlocking.logic import Actor
from operations.procedures.fields import Field
from operations.procedures.roles import Person, Role
from operations.procedures.signalling import Signalling
from operations.procedures.steps import (
    BaseStep,
    RefusalKind,
    RefusalReason,
    StepRefusedError,
    not_now,
    refusing_invalid,
)
from operations.register.database import Database
from operations.register.line_versions import LineVersion, LineVersions
from operations.register.signalboxes import Signalboxes
from railway.line import Line
from railway.rules import Rules
from scmt.api.judging.cautions import interlocking_on
from scmt.api.placing import stored_line, unreadable_line
from scmt.files.disk import Source, Upload, read_file, read_text
from scmt.files.importers.draft import Answers, ImportResult
from scmt.files.importers.recognise import import_if_foreign
from scmt.files.problems import MissingAnswerError, Refused, refusal
from scmt.staff.service.import_notes import dismissals_of, import_notes, with_dismissals
from scmt.staff.service.line_identity import are_copies, cover_the_same_km, look_alike
from scmt.staff.service.refusals import refusing_file
from scmt_messages.errors import Invalid
from scmt_messages.text import Text, say

LOAD_LINE = BaseStep(name="line", title=say("Load a line"), clause="05/2003 3.5.a", roles=(Role.CRI,))
GIVE_COMMAND = BaseStep(name="command", title=say("Work the interlocking"), clause="27/2004 17.5", roles=(Role.DM,))
_NAME = Field("name", say("Name"))
_NAME_IN_A_FILE = re.compile(r'(?m)^(line:).*$|("line"\s*:)\s*"(?:[^"\\]|\\.)*"')  # in YAML, and in JSON
_LINE_POSSESSION_COMMANDS = ("grant", "grant-line", "reopen", "reopen-line")
_ZONE_POSSESSION_COMMANDS = ("request", "consent", "request-removal", "consent-removal", "withdraw", "ti")
_CASE_COMMANDS = _LINE_POSSESSION_COMMANDS + _ZONE_POSSESSION_COMMANDS  # given only by the steps of a case


def free_commands(signalling: Signalling) -> list[str]:
    """The commands that the DM may give directly."""
    commands = signalling.interlocking.transitions_of(Actor.OPERATOR, Actor.FAULT)
    return [command.name for command in commands if command.name.split()[0] not in _CASE_COMMANDS]


class SpeedNeededError(StepRefusedError):
    """A file cannot be imported until it is given a speed for where it has none."""


class OfferedLine(NamedTuple):
    """A line that has been read, and is not in the register yet."""

    text: str
    line: Line
    is_named_by_its_file: bool  # as a table is, which has no name of its own
    file: Upload | None = None  # if it was imported from one
    imported: ImportResult | None = None
    kmh: float | None = None  # the speed that was given for where the file has none

    @property
    def notes(self) -> list[str]:
        return import_notes(self.text)


class Lines:
    """A line is found by any name that it has had."""

    def __init__(self, database: Database, rules: Rules) -> None:
        self.versions = LineVersions(database)
        self._signalboxes = Signalboxes(database)
        self._rules = rules
        self._cached_text = lru_cache(maxsize=32)(self.versions.text)

    def load(self, person: Person, source: Source) -> Line:
        """Reads a file and accepts it, with no review."""
        offered = self.read(person, source)
        return self.accept(person, offered, self.name_for(offered))

    def read(self, person: Person, source: Source, kmh: float | None = None) -> OfferedLine:
        """From a line file, or from any format that can be imported as one. `kmh` holds where that has no speed."""
        LOAD_LINE.require_role(person)
        with refusing_file("file"):
            file = read_file(source)
            text, imported = self._as_line_file(file, kmh)
            line = stored_line(text)
        is_named_by_its_file = bool(import_notes(text)) and line.name == PurePath(file.name).stem.strip()
        return OfferedLine(text, line, is_named_by_its_file, file if imported else None, imported, kmh)

    def dismiss(self, person: Person, offered: OfferedLine, reasons: Mapping[str, str]) -> OfferedLine:
        """The same line, with a reason why each of these names of what an import left out does not matter."""
        LOAD_LINE.require_role(person)
        before = dismissals_of(offered.line)
        changed = {name: reason for name, reason in reasons.items() if before.get(name, reason) != reason}
        if not changed:
            return offered
        with refusing_file("dismissed"):
            text = with_dismissals(offered.text, changed)
            return offered._replace(text=text, line=stored_line(text))

    def earlier(self, person: Person, name: str, number: int) -> OfferedLine:
        LOAD_LINE.require_role(person)
        version = self._numbered(name, number)
        return OfferedLine(self._cached_text(version.id), self._line(version), is_named_by_its_file=False)

    def name_for(self, offered: OfferedLine, version_of: str | None = None, new_name: str | None = None) -> str:
        """The line that it is to be: the one that is asked for, the one that it names, or the one that it copies."""
        names = self.versions.names()
        if version_of and new_name:
            raise StepRefusedError(RefusalKind.DATA, say("It is either a version of a line or a new line, not both."))
        if version_of:
            return self._numbered(version_of).name
        if new_name is not None:
            with refusing_invalid("name"):
                name = _NAME.read(new_name)
                if names.find(name):
                    raise Invalid(say("'{name}' is, or has been, the name of another line", name=name))
            return name
        name = offered.line.name
        if offered.is_named_by_its_file and names.find(name) is None:
            for other in self._readable_lines():
                if are_copies(name, other.name) and cover_the_same_km(offered.line, other):
                    return other.name
        return name

    def look_alikes(self, offered: OfferedLine) -> list[str]:
        own = offered.line
        return [
            line.name for line in self._readable_lines() if are_copies(own.name, line.name) or look_alike(own, line)
        ]

    def accept(self, person: Person, offered: OfferedLine, name: str, after: int | None = None) -> Line:
        """Makes it the version in use. `after` is the number of the one that it was reviewed against, or 0."""
        LOAD_LINE.require_role(person)
        with refusing_invalid("file"):
            known = self.versions.names().find(name)
            # No possession can be ended on a line that cannot be read, so none may keep it from being replaced.
            is_unreadable = known is not None and self.problem(self.versions.latest_of(name)) is not None
            name = name if known else _NAME.read(name)
            self.versions.add(name, offered.text, person, datetime.now(UTC), after, despite_possession=is_unreadable)
        return self.latest(name)[1]

    def rename(self, person: Person, name: str, new_name: str) -> None:
        LOAD_LINE.require_role(person)
        version = self._numbered(name)
        with refusing_invalid("name"):
            self.versions.rename(version.name, _NAME.read(new_name), person, datetime.now(UTC))

    def set_retired(self, person: Person, name: str, is_retired: bool) -> None:
        LOAD_LINE.require_role(person)
        with refusing_invalid("line"):
            self.versions.set_retired(name, is_retired, person, datetime.now(UTC))

    def file_text(self, name: str, number: int | None = None) -> str:
        """A version as it was loaded, but under the line's present name, so that it can be loaded again."""
        version = self._numbered(name, number)
        text, quoted = self._cached_text(version.id), json.dumps(version.name, ensure_ascii=False)
        if re.search(rf"(?m)^line: {re.escape(version.name)}$", text):
            return text
        return _NAME_IN_A_FILE.sub(lambda found: f"{found[1] or found[2]} {quoted}", text, count=1)

    def notes(self, version_id: int) -> list[str]:
        return import_notes(self._cached_text(version_id))

    def problem(self, version: LineVersion) -> Text | None:
        """Why this release cannot read it."""
        try:
            stored_line(self._cached_text(version.id))
        except Refused as error:
            return unreadable_line(version.name, error)
        return None

    def in_use(self, name: str) -> LineVersion:
        version = self._numbered(name)
        if version.is_retired:
            raise not_now(say("The line {line} is retired.", line=version.name))
        return version

    def latest(self, name: str) -> tuple[int, Line]:
        """The id of a line's newest version, and the line."""
        version = self._numbered(name)
        return version.id, self._line(version)

    def interlocking(self, name: str) -> Interlocking:
        return interlocking_on(self.latest(name)[1], self._rules)

    def signalling(self, name: str) -> Signalling:
        return self._signalboxes.read(self.interlocking(name))

    def command(self, person: Person, name: str, words: str) -> Signalling:
        GIVE_COMMAND.require_role(person)
        interlocking = self.interlocking(name)
        with refusing_invalid("command"):
            words = interlocking.command(words).name
            if words.split()[0] in _CASE_COMMANDS:
                raise StepRefusedError(RefusalKind.ORDER, say("That is done by a step of its case."))
            return self._signalboxes.give_command(interlocking, words, person, datetime.now(UTC))

    def _as_line_file(self, file: Upload, kmh: float | None) -> tuple[str, ImportResult | None]:
        if file.name.lower().endswith((".yaml", ".yml", ".json")):
            # Recognising the format would parse it too, so that is left for a file that is no sound line file.
            with suppress(Refused):
                text = read_text(file)
                stored_line(text)
                return text, None
        try:
            imported = import_if_foreign(file, Answers(kmh), self._rules)
        except MissingAnswerError as missing:
            if missing.name != "kmh":  # only rolling stock lacks anything else
                raise refusal(say("this is not a line"), file.name) from None
            reasons = (RefusalReason(problem.text, "file") for problem in missing.problems)
            raise SpeedNeededError(RefusalKind.DATA, *reasons) from None
        if imported is None:
            return read_text(file), None
        if imported.kind != "line":
            raise refusal(say("this is not a line"), file.name)
        return imported.text("it"), imported

    def _numbered(self, name: str, number: int | None = None) -> LineVersion:
        with refusing_invalid("line"):
            versions = self.versions.all_of(name)
        if number is not None and not 1 <= number <= len(versions):
            raise StepRefusedError(RefusalKind.UNKNOWN, say("It has no version {version}.", version=number))
        return versions[-1 if number is None else number - 1]

    def _line(self, version: LineVersion) -> Line:
        if problem := self.problem(version):
            raise not_now(problem)
        return stored_line(self._cached_text(version.id), version.name)

    def _readable_lines(self) -> list[Line]:
        return [self._line(version) for version in self.versions.latest().values() if not self.problem(version)]
