"""The slowdowns and the prescriptions of which one train must be told (05/2003 3.5.c and 3.6.b)."""

from collections.abc import Mapping
from datetime import UTC, datetime, timedelta
from typing import Any, NamedTuple

from operations.procedures.faults.exclusions import exclusion_on_path
from operations.procedures.faults.procedure import WORKS
from operations.procedures.fields import LINE, Field
from operations.procedures.slowdowns import form_fields
from operations.procedures.slowdowns.notices import Notice, notices
from operations.procedures.slowdowns.procedure import SLOWDOWNS
from operations.procedures.steps import RefusalKind, RefusalReason, StepRefusedError, read_fields
from scmt.api.register import resolve_slowdown
from scmt.files.parsing.document import Document
from scmt.files.parsing.schema import Scope, validate
from scmt.files.problems import Problem, Refused
from scmt.files.scenario.trains import SLOWEST_MS, RouteEntry
from scmt.staff.service.register_service import RegisterService
from scmt_messages.text import Language, joined, say

WAY_FIELDS = (
    form_fields.TRACK,
    form_fields.FROM_KM,
    Field("to_track", say("To track, if another"), required=False),
    form_fields.TO_KM,
)
JOURNEY_FIELDS = (
    LINE,
    *WAY_FIELDS,
    Field("at", say("Departure"), "moment", required=False),
    Field("unequipped", say("It has no SCMT on board"), "flag", required=False),
)


class Prescription(NamedTuple):
    case: str
    formula: str
    clause: str


class Orders(NamedTuple):
    slowdowns: list[Notice]  # the same whether or not it is equipped (05/2003 3.3)
    prescriptions: list[Prescription]

    def to_json(self, lang: Language = "en") -> dict[str, Any]:
        return {
            "slowdowns": [notice.to_json(lang) for notice in self.slowdowns],
            "prescriptions": [prescription._asdict() for prescription in self.prescriptions],
        }


def orders_for(service: RegisterService, typed: Mapping[str, str]) -> Orders:
    """A slowdown counts if it is in force while the train may be on its way; an exclusion, if it is in force now."""
    data = read_fields(JOURNEY_FIELDS, typed)
    plant = service.lines.interlocking(data["line"]).plant
    line = plant.line
    ends = {field.name: data[field.name] for field in WAY_FIELDS if data[field.name]}
    try:
        route = validate(RouteEntry, Document("", ends), Scope(service.rules, line))
        path, first_m, last_m = route.way(line, service.rules)
        departure = datetime.fromisoformat(data["at"]) if data["at"] else datetime.now(UTC)
        latest_arrival = departure + timedelta(seconds=(last_m - first_m) / SLOWEST_MS)
        in_force = []
        for stored in service.cases.open_on(SLOWDOWNS, line.name):
            restriction = stored.case.in_force
            if restriction and restriction.holds_between(departure, latest_arrival):
                in_force.append((stored.case, resolve_slowdown(stored.name, restriction, line, service.rules)))
    except Refused as refusal:
        raise StepRefusedError(RefusalKind.DATA, *map(_objection, refusal.problems)) from None
    prescriptions, excluded_m = [], []
    open_works = [] if data["unequipped"] else service.cases.open_on(WORKS, line.name)
    for works in open_works:
        exclusion = works.case.in_force
        if exclusion is None:
            continue
        met = exclusion_on_path(exclusion, plant, path)
        if met and met.first_m <= last_m and met.last_m >= first_m:
            prescriptions += [Prescription(works.name, formula, exclusion.clause) for formula in met.formulas]
            if exclusion.ends:
                excluded_m.append((met.first_m, met.last_m))
    return Orders(notices(in_force, plant, path, first_m, last_m, excluded_m), prescriptions)


def _objection(problem: Problem) -> RefusalReason:
    if problem.file:  # it is of a stored case, and not of the form
        return RefusalReason(joined((problem.file, problem.text), ": "))
    return RefusalReason(problem.text, problem.field)
