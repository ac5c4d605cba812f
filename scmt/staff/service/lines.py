"""Loading lines into the register, reading them back, and commanding their interlockings."""

from contextlib import suppress
from datetime import UTC, datetime
from functools import lru_cache
from itertools import takewhile

from operations.interlocking.interlocking import Interlocking
from operations.interlocking.logic import Actor
from operations.interlocking.plant import Plant
from operations.procedures.roles import Person, Role
from operations.procedures.signalling import Signalling
from operations.procedures.steps import BaseStep, RefusalKind, StepRefusedError, refusing_invalid
from operations.register.database import Database
from operations.register.line_versions import LineVersions
from operations.register.signalboxes import Signalboxes
from railway.line import Line
from railway.rules import Rules
from scmt.files.disk import Source, Upload, read_file, read_text
from scmt.files.importers.draft import Answers
from scmt.files.importers.recognise import import_if_foreign
from scmt.files.line_file import load_line
from scmt.files.problems import Refused, refusal
from scmt.staff.service.refusals import refusing_file
from scmt_messages.text import say

LOAD_LINE = BaseStep(name="line", title=say("Load a line"), clause="05/2003 3.5.a", roles=(Role.CRI,))
GIVE_COMMAND = BaseStep(name="command", title=say("Work the interlocking"), clause="27/2004 17.5", roles=(Role.DM,))
_LINE_POSSESSION_COMMANDS = ("grant", "grant-line", "reopen", "reopen-line")
_ZONE_POSSESSION_COMMANDS = ("request", "consent", "request-removal", "consent-removal", "withdraw", "ti")
_CASE_COMMANDS = _LINE_POSSESSION_COMMANDS + _ZONE_POSSESSION_COMMANDS  # given only by the steps of a case


def free_commands(signalling: Signalling) -> list[str]:
    """The commands that the DM may give directly."""
    commands = signalling.interlocking.transitions_of(Actor.OPERATOR, Actor.FAULT)
    return [command.name for command in commands if command.name.split()[0] not in _CASE_COMMANDS]


class Lines:
    def __init__(self, database: Database, rules: Rules) -> None:
        self.versions = LineVersions(database)
        self._signalboxes = Signalboxes(database)
        self._rules = rules
        self._cached_parse = lru_cache(maxsize=16)(_parse_line)
        self.version = lru_cache(maxsize=16)(self._read_version)
        self._cached_interlocking = lru_cache(maxsize=16)(self._build_interlocking)

    def load(self, person: Person, source: Source) -> Line:
        """Adds a version of a line, from a line file or from any format that can be imported as one."""
        LOAD_LINE.require_role(person)
        with refusing_file("file"):
            text = self._as_line_file(read_file(source))
            line = self._cached_parse(text)
        with refusing_invalid("file"):
            self.versions.add(line.name, text, person, datetime.now(UTC))
        return line

    def notes(self, version_id: int) -> list[str]:
        """What was left out or assumed, if it was imported. The importer writes that as the opening comment."""
        rows = self.versions.text(version_id).splitlines()
        if not rows[0].startswith("# Importato da"):
            return []
        return [row.removeprefix("# ") for row in takewhile(lambda row: row.startswith("# "), rows)]

    def latest(self, name: str) -> tuple[int, Line]:
        """The id of a line's newest version, and the line."""
        with refusing_invalid("line"):
            version_id = self.versions.latest_of(name).id
        return version_id, self.version(version_id)

    def interlocking(self, name: str) -> Interlocking:
        return self._cached_interlocking(self.latest(name)[0])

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

    def _as_line_file(self, file: Upload) -> str:
        if file.name.lower().endswith((".yaml", ".yml", ".json")):
            # Recognising the format would parse it too, so that is left for a file that is no sound line file.
            with suppress(Refused):
                text = read_text(file)
                self._cached_parse(text)
                return text
        imported = import_if_foreign(file, Answers(), self._rules)
        if imported is None:
            return read_text(file)
        if imported.kind != "line":
            raise refusal(say("this is not a line"), file.name)
        return imported.text("it")

    def _read_version(self, version_id: int) -> Line:
        return self._cached_parse(self.versions.text(version_id))

    def _build_interlocking(self, version_id: int) -> Interlocking:
        return Interlocking(Plant(self.version(version_id), self._rules))


def _parse_line(text: str) -> Line:
    return load_line(Upload("line.yaml", text.encode()))
