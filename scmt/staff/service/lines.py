"""The register's lines, as the rest of the product knows lines."""

from __future__ import annotations

from datetime import UTC, datetime
from functools import lru_cache
from itertools import takewhile

from operations.interlocking.interlocking import Interlocking
from operations.interlocking.logic import Actor
from operations.interlocking.plant import Plant
from operations.procedures.roles import Person, Role
from operations.procedures.signalling import Signalling
from operations.procedures.steps import Objection, Request, StepRefusedError, Why, objecting
from operations.register.database import Database
from operations.register.plans import Plans
from operations.register.signalboxes import Signalboxes
from railway.line import Line
from railway.rules import Rules
from scmt.files.disk import Source, Upload, read_file, read_text
from scmt.files.importers.draft import Answers
from scmt.files.importers.recognise import foreign
from scmt.files.line_file import load_line
from scmt.files.problems import Problem, Refused
from scmt_messages.errors import Invalid
from scmt_messages.text import Text

LOADING = Request(
    name="line", title=Text("Load a line", "Caricare una linea"), clause="05/2003 3.5.a", roles=(Role.CRI,)
)
COMMANDING = Request(
    name="command", title=Text("Work the interlocking", "Comandare l'apparato"), clause="27/2004 17.5", roles=(Role.DM,)
)
_BY_A_CASE = (
    "grant",
    "grant-line",
    "reopen",
    "reopen-line",
    "request",
    "consent",
    "request-removal",
    "consent-removal",
    "withdraw",
    "ti",
)


def free_commands(signalling: Signalling) -> list[str]:
    names = (each.name for each in signalling.interlocking.of(Actor.OPERATOR, Actor.FAULT))
    return [words for words in names if words.split()[0] not in _BY_A_CASE]


class Lines:
    def __init__(self, database: Database, rules: Rules) -> None:
        self.plans, self._signalboxes, self._rules = Plans(database), Signalboxes(database), rules
        self.version, self._interlocking = lru_cache(maxsize=16)(self._read), lru_cache(maxsize=16)(self._derive)

    def load(self, person: Person, source: Source) -> Line:
        LOADING.require_role(person)
        try:
            file = read_file(source)
            imported = foreign(file, Answers(), self._rules)
            if imported and imported.kind != "line":
                raise Refused([Problem(Text("this is not a line", "non è una linea"), file.name)])
            text = imported.text("it") if imported else read_text(file)
            line = load_line(Upload(str(source), text.encode()))
        except Refused as refusal:
            raise declined(refusal, "file") from None
        with objecting("file"):
            self.plans.add(line.name, text, person, datetime.now(UTC))
        return line

    def notes(self, plan: int) -> list[str]:
        """What was left out or assumed, if it was imported."""
        lines = self.plans.text(plan).splitlines()
        return (
            [each[2:] for each in takewhile(lambda each: each.startswith("# "), lines)]
            if lines[0].startswith("# Importato da")
            else []
        )

    def latest(self, name: str) -> tuple[int, Line]:
        try:
            plan = self.plans.of(name).id
        except Invalid as error:
            raise StepRefusedError(Why.DATA, Objection(error.text, "line")) from None
        return plan, self.version(plan)

    def interlocking(self, name: str) -> Interlocking:
        return self._interlocking(self.latest(name)[0])

    def signalling(self, name: str) -> Signalling:
        return self._signalboxes.read(self.interlocking(name))

    def command(self, person: Person, name: str, words: str) -> Signalling:
        COMMANDING.require_role(person)
        interlocking = self.interlocking(name)
        with objecting("command"):
            words = interlocking.command(words).name
            if words.split()[0] in _BY_A_CASE:
                raise StepRefusedError(
                    Why.ORDER, Text("That is done by a step of its case.", "Si esegue con un passo della sua pratica.")
                )
            return self._signalboxes.give(interlocking, words, person, datetime.now(UTC))

    def _derive(self, plan: int) -> Interlocking:
        return Interlocking(Plant(self.version(plan), self._rules))

    def _read(self, plan: int) -> Line:
        return load_line(Upload("line.yaml", self.plans.text(plan).encode()))


def declined(refusal: Refused, field: str) -> StepRefusedError:
    return StepRefusedError(
        Why.DATA, *(Objection(each.text, field, each.line, each.field) for each in refusal.problems)
    )
