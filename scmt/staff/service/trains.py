"""All that the register has to tell one train."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import UTC, datetime, timedelta
from typing import Any, NamedTuple

from operations.procedures.faults.exclusions import prescribed
from operations.procedures.faults.procedure import WORKS
from operations.procedures.fields import LINE, Field
from operations.procedures.slowdowns import asked
from operations.procedures.slowdowns.notices import Notice, notices
from operations.procedures.slowdowns.procedure import SLOWDOWNS
from operations.procedures.steps import Objection, StepRefusedError, Why, read_fields
from scmt.api.register import slowdown_of
from scmt.files.parsing.document import Document
from scmt.files.parsing.schema import Scope, validate
from scmt.files.problems import Refused
from scmt.files.scenario.trains import SLOWEST_MS, RouteEntry
from scmt.staff.service.office import Office
from scmt_messages.text import Language, Text, joined

WAY = (
    *asked.PLACE[:2],
    Field("to_track", Text("To track, if another", "Binario di arrivo, se diverso"), required=False),
    asked.PLACE[2],
)
JOURNEY = (
    *(LINE, *WAY, Field("at", Text("Departure", "Partenza"), "moment", required=False)),
    Field("unequipped", Text("It has no SCMT on board", "Non attrezzato con SCMT"), "flag", required=False),
)


class Prescription(NamedTuple):
    case: str
    formula: str
    clause: str


class Orders(NamedTuple):
    slowdowns: list[Notice]  # the same whether or not it is equipped (05/2003 3.3)
    prescriptions: list[Prescription]

    def to_json(self, lang: Language = "en") -> dict[str, Any]:
        listed = [each._asdict() for each in self.prescriptions]
        return {"slowdowns": [each.to_json(lang) for each in self.slowdowns], "prescriptions": listed}


def orders_for(office: Office, typed: Mapping[str, str]) -> Orders:
    """Slowdowns count if they come into force while it may still be on its way; exclusions, if they are now."""
    data = read_fields(JOURNEY, typed)
    plant = office.lines.interlocking(data["line"]).plant
    line, ends = plant.line, {field.name: data[field.name] for field in WAY if data[field.name]}
    try:
        route = validate(RouteEntry, Document("", ends), Scope(office.rules, line))
        path, first_m, last_m = route.way(line, office.rules)
        first = datetime.fromisoformat(data["at"]) if data["at"] else datetime.now(UTC)
        last = first + timedelta(seconds=(last_m - first_m) / SLOWEST_MS)
        in_force = [
            (each.case, slowdown_of(each.name, each.case.in_force, line, office.rules))
            for each in office.cases.open_on(SLOWDOWNS, line.name)
            if each.case.in_force and each.case.in_force.holds_between(first, last)
        ]
    except Refused as refusal:
        found = (
            Objection(joined((each.file, each.text), ": ")) if each.file else Objection(each.text, each.field)
            for each in refusal.problems
        )
        raise StepRefusedError(Why.DATA, *found) from None
    prescriptions, excluded_m = [], []
    for works in () if data["unequipped"] else office.cases.open_on(WORKS, line.name):
        exclusion = works.case.in_force
        if (
            exclusion
            and (met := prescribed(exclusion, plant, path))
            and met.first_m <= last_m
            and met.last_m >= first_m
        ):
            prescriptions += [Prescription(works.name, formula, exclusion.clause) for formula in met.formulas]
            excluded_m += [(met.first_m, met.last_m)] if exclusion.ends else []
    return Orders(notices(in_force, plant, path, first_m, last_m, excluded_m), prescriptions)
