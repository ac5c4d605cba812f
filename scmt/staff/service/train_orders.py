"""The slowdowns and the prescriptions of which one train must be told (05/2003 3.5.c and 3.6.b)."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime, timedelta
from typing import Any, NamedTuple

from operations.procedures.faults.exclusions import exclusion_on_path
from operations.procedures.faults.procedure import WORKS
from operations.procedures.fields import LINE, Field
from operations.procedures.slowdowns import form_fields
from operations.procedures.slowdowns.notices import Notice, notices, unplaced_notice
from operations.procedures.slowdowns.procedure import SLOWDOWNS
from operations.procedures.slowdowns.slowdown_case import SlowdownCase
from operations.procedures.steps import RefusalKind, RefusalReason, StepRefusedError, read_fields
from operations.register.cases import StoredCase
from operations.register.line_versions import LineVersion
from scmt.api.placing import misfit, resolve_slowdown
from scmt.files.parsing.document import Document
from scmt.files.parsing.schema import Scope, validate
from scmt.files.problems import Refused
from scmt.files.scenario.trains import SLOWEST_MS, RouteEntry
from scmt.staff.service.line_identity import are_copies
from scmt.staff.service.register_service import RegisterService
from scmt_messages.text import Language, Text, say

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
    warnings: list[Text]

    def to_json(self, lang: Language = "en") -> dict[str, Any]:
        return {
            "slowdowns": [notice.to_json(lang) for notice in self.slowdowns],
            "prescriptions": [prescription._asdict() for prescription in self.prescriptions],
            "warnings": [warning.to(lang) for warning in self.warnings],
        }


def orders_for(service: RegisterService, typed: Mapping[str, str]) -> Orders:
    """A slowdown counts if it is in force while the train may be on its way; an exclusion, if it is in force now."""
    data = read_fields(JOURNEY_FIELDS, typed)
    version = service.lines.in_use(data["line"])
    departure = datetime.fromisoformat(data["at"]) if data["at"] else datetime.now(UTC)
    open_slowdowns = service.cases.open_on(SLOWDOWNS, version.name)
    open_works = [] if data["unequipped"] else service.cases.open_on(WORKS, version.name)
    warnings = list(_namesake_warnings(service, version))
    if problem := service.lines.problem(version):
        return _without_the_line(open_slowdowns, open_works, departure, [problem, *warnings])
    plant = service.lines.interlocking(version.name).plant
    line = plant.line
    ends = {field.name: data[field.name] for field in WAY_FIELDS if data[field.name]}
    try:
        route = validate(RouteEntry, Document("", ends), Scope(service.rules, line))
        path, first_m, last_m = route.way(line, service.rules)
    except Refused as refusal:
        objections = (RefusalReason(problem.text, problem.field) for problem in refusal.problems)
        raise StepRefusedError(RefusalKind.DATA, *objections) from None
    latest_arrival = departure + timedelta(seconds=(last_m - first_m) / SLOWEST_MS)
    in_force, unplaced = [], []
    for stored in open_slowdowns:
        restriction = stored.case.in_force
        if restriction and restriction.holds_between(departure, latest_arrival):
            try:
                in_force.append((stored.case, resolve_slowdown(stored.name, restriction, line, service.rules)))
            except Refused as refusal:
                unplaced.append(unplaced_notice(stored.name, stored.case, misfit(refusal)))
    prescriptions, excluded_m = [], []
    for works in open_works:
        exclusion = works.case.in_force
        if exclusion is None:
            continue
        met = exclusion_on_path(exclusion, plant, path)
        if met and met.first_m <= last_m and met.last_m >= first_m:
            prescriptions += [Prescription(works.name, formula, exclusion.clause) for formula in met.formulas]
            if exclusion.ends:
                excluded_m.append((met.first_m, met.last_m))
    return Orders(unplaced + notices(in_force, plant, path, first_m, last_m, excluded_m), prescriptions, warnings)


def _without_the_line(
    slowdowns: Sequence[StoredCase[SlowdownCase]], works: Sequence[StoredCase[Any]], at: datetime, warnings: list[Text]
) -> Orders:
    """Nothing can be placed, so all that has not ended is listed."""
    listed = []
    for stored in slowdowns:
        restriction = stored.case.in_force
        if restriction and (restriction.ends is None or at <= restriction.ends):
            listed.append(unplaced_notice(stored.name, stored.case, warnings[0]))
    exclusions = {stored.name: stored.case.in_force for stored in works if stored.case.in_force}
    prescriptions = [
        Prescription(name, formula, exclusion.clause)
        for name, exclusion in exclusions.items()
        for formula in exclusion.formulas()
    ]
    return Orders(listed, prescriptions, warnings)


def _namesake_warnings(service: RegisterService, version: LineVersion) -> Iterator[Text]:
    """An earlier release made a second line of each copy of a table, and the slowdowns are on only one of them."""
    in_force = (stored for stored in service.cases.open_cases() if getattr(stored.case, "in_force", None))
    for other in sorted({stored.line_name for stored in in_force} - {version.name}):
        if are_copies(version.name, other):
            yield say(
                "The line {line} may be this same line, and what is in force on it is not in this list.", line=other
            )
