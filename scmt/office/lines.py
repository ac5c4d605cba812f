"""The register's lines, as the rest of the product knows lines."""

from __future__ import annotations

from datetime import UTC, datetime
from functools import lru_cache

from operations.procedures.roles import Person, Role
from operations.procedures.steps import Declined, Objection, Request, Why
from operations.register.plans import Plans
from railway.line import Line
from railway.text import Invalid, Text
from scmt.formats.files import Source, Upload, read_text
from scmt.formats.line_file import load_line
from scmt.formats.problems import Refused

LOADING = Request(
    name="line", title=Text("Load a line", "Caricare una linea"), clause="05/2003 3.5.a", roles=(Role.CRI,)
)


class Lines:
    def __init__(self, plans: Plans) -> None:
        self.plans = plans
        self.version = lru_cache(maxsize=16)(self._read)

    def load(self, person: Person, source: Source) -> Line:
        LOADING.require_role(person)
        try:
            text = read_text(source)
            line = load_line(Upload(str(source), text.encode()))
        except Refused as refusal:
            raise declined(refusal, "file") from None
        self.plans.add(line.name, text, person, datetime.now(UTC))
        return line

    def latest(self, name: str) -> tuple[int, Line]:
        try:
            plan = self.plans.of(name).id
        except Invalid as error:
            raise Declined(Why.DATA, Objection(error.text, "line")) from None
        return plan, self.version(plan)

    def _read(self, plan: int) -> Line:
        return load_line(Upload("line.yaml", self.plans.text(plan).encode()))


def declined(refusal: Refused, field: str) -> Declined:
    return Declined(Why.DATA, *(Objection(each.text, field, each.line, each.field) for each in refusal.problems))
