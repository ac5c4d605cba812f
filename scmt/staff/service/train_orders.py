"""The slowdowns and the prescriptions of which one train must be told (05/2003 3.5.c and 3.6.b)."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import UTC, datetime, timedelta
from typing import Any, NamedTuple

from operations.interlocking.plant import Plant
from operations.procedures.faults.exclusions import exclusion_on_path
from operations.procedures.faults.procedure import WORKS, Works
from operations.procedures.fields import LINE, Field
from operations.procedures.slowdowns import form_fields
from operations.procedures.slowdowns.notices import Notice, notices, unplaced_notice
from operations.procedures.slowdowns.procedure import SLOWDOWNS
from operations.procedures.slowdowns.slowdown_case import SlowdownCase
from operations.procedures.steps import read_fields
from operations.register.cases import StoredCase
from operations.register.line_versions import LineVersion
from railway.path import Path
from railway.slowdown import Slowdown
from railway.station import TrackPart
from scmt.api.placing import misfit, resolve_slowdown
from scmt.emulator.way import Way
from scmt.files.problems import Refused
from scmt.files.scenario.trains import SLOWEST_MS
from scmt.staff.service.journeys import find_journey, lies_in_place
from scmt.staff.service.line_identity import are_copies
from scmt.staff.service.register_service import RegisterService
from scmt.staff.service.slips import slip_of_km
from scmt_messages.text import Language, Text, joined, say

_TO_TRACK = Field("to_track", say("To track, if another"), required=False)
WAY_FIELDS = (form_fields.TRACK, form_fields.FROM_KM, _TO_TRACK, form_fields.TO_KM)
JOURNEY_FIELDS = (
    LINE,
    form_fields.TRACK,
    Field("from", say("From station or km"), example="4+000"),
    Field("to", say("To station or km"), example="18+000"),
    _TO_TRACK,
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
    for works in open_works:
        if works.fit.misfit and works.case.in_force:  # it cannot be placed, so it may be on any train's way
            warnings.append(joined((f"{works.name}:", works.fit.misfit, *works.case.in_force.formulas()), " "))
    if problem := service.lines.problem(version):
        return _without_the_line(open_slowdowns, open_works, departure, [problem, *warnings])
    plant = service.lines.interlocking(version.name).plant
    line = plant.line
    (path, first_m, last_m), stations = find_journey(plant, data)
    ends = (data["from"], path.legs[0].track), (data["to"], path.legs[-1].track)
    warnings += filter(None, (slip_of_km(typed_km, track) for typed_km, track in ends))
    latest_arrival = departure + timedelta(seconds=(last_m - first_m) / SLOWEST_MS)
    in_force, unplaced = [], []
    for stored in open_slowdowns:
        restriction = stored.case.in_force
        if restriction and restriction.holds_between(departure, latest_arrival):
            try:
                in_force.append((stored.case, resolve_slowdown(stored.name, restriction, line, service.rules)))
            except Refused as refusal:
                unplaced.append(unplaced_notice(stored.name, stored.case, misfit(refusal)))
    prescriptions, excluded_m = _exclusions_met(open_works, plant, Way(path, first_m, last_m))
    listed = notices(in_force, plant, path, first_m, last_m, excluded_m)
    if failing := service.judge.failing_at(departure, version.line, [each.name for each in listed if each.managed]):
        # A case that has been changed has no current checks.
        in_force = [(case.with_changes() if placed.id in failing else case, placed) for case, placed in in_force]
        listed = notices(in_force, plant, path, first_m, last_m, excluded_m)
    names = {notice.name for notice in listed}
    warnings += _on_other_tracks([each for each in in_force if each[1].id not in names], stations, plant, path)
    return Orders(unplaced + listed, prescriptions, warnings)


def _exclusions_met(
    open_works: Iterable[StoredCase[Works]], plant: Plant, way: Way
) -> tuple[list[Prescription], list[tuple[float, float]]]:
    """The prescriptions for a way, and the stretches of its path on which SCMT is excluded."""
    prescriptions, excluded_m = [], []
    for works in open_works:
        exclusion = works.case.in_force
        if exclusion is None:
            continue
        met = exclusion_on_path(exclusion, plant, way.path)
        if met and met.first_m <= way.to_m and met.last_m >= way.from_m:
            prescriptions += [Prescription(works.name, formula, exclusion.clause) for formula in met.formulas]
            if exclusion.ends:
                excluded_m.append((met.first_m, met.last_m))
    return prescriptions, excluded_m


def _on_other_tracks(
    unlisted: Sequence[tuple[SlowdownCase, Slowdown]], stations: Sequence[str], plant: Plant, path: Path
) -> Iterator[Text]:
    """A station's name does not say on which of its tracks the train stands."""
    for case, slowdown in unlisted:
        if stations and slowdown.track not in path.tracks:
            whole = slowdown.widened_to_range()
            for station in stations:
                if lies_in_place(plant, station, TrackPart(whole.track, whole.begin_m, whole.end_m)):
                    yield say(
                        "{case} ({slowdown}) is in force on another track of {station}. Find out whether the train "
                        "runs over it.",
                        case=slowdown.id,
                        slowdown=(case.in_force or case.restriction).title,
                        station=station,
                    )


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
