"""Whether works or a possession can go on as they were recorded, now that the line or the hour may be another."""

from datetime import datetime
from typing import NamedTuple

from operations.interlocking.plant import Plant
from operations.procedures.correspondence import Correspondence
from operations.procedures.faults.exclusions import M40, M45
from operations.procedures.faults.procedure import SIGNAL_WORK_FIELDS, WORKED_ON_FIELDS, Works, exclusion_for
from operations.procedures.possessions.possession import Possession
from operations.procedures.possessions.programme import programme_of
from operations.procedures.possessions.zone_possession import ZoneWorks
from operations.procedures.posts import equipment_named
from operations.procedures.steps import StepRefusedError, Task
from railway.station import ZoneRules
from scmt_messages.errors import Invalid
from scmt_messages.text import Text, joined, say

CALLING_OFF = ("drop", "withdraw")
_NOT_BEGUN = ("programmed", "asked", "announced")  # the stages at which nothing is in force yet


class LineFit(NamedTuple):
    misfit: Text | None = None
    task: Task | None = None  # what must be done in place of the case's usual next step


def fit_on_changed_line(case: Correspondence, plant: Plant) -> LineFit:
    try:
        _require_fit(case, plant)
    except StepRefusedError as refusal:
        return _misfit(case, joined((objection.text for objection in refusal.objections), "; "))
    except Invalid as error:
        return _misfit(case, error.text)
    if isinstance(case, Possession) and case.stage == "programmed":
        return LineFit(task=_preparation_to_repeat(case, plant))
    return LineFit()


def last_moment_to_begin(case: Correspondence) -> datetime | None:
    """After it, a possession can no longer be announced or confirmed (27/2004 18.3, 18.5, 19.4, 19.5)."""
    if not (isinstance(case, Possession) and case.stage == "programmed"):
        return None
    return case.suspension[0] if case.suspension and "announce" not in case.marks else case.ends


def _misfit(case: Correspondence, reason: Text) -> LineFit:
    text = say("It does not fit the line as it is now: {reason}.", reason=reason)
    return LineFit(text, Task("drop") if case.stage in _NOT_BEGUN else None)


def _require_fit(case: Correspondence, plant: Plant) -> None:
    if isinstance(case, Possession):
        extent = {"track": case.programme.track, "whole_line": "yes" if case.programme.whole_line else ""}
        ends = dict(zip(("from_station", "to_station"), case.programme.ends, strict=True))
        programme_of(plant, extent | ends, case.programme.in_suspension)
    elif isinstance(case, ZoneWorks):
        _require_zones(case, plant)
    elif isinstance(case, Works):
        _require_equipment(case, plant)


def _require_zones(case: ZoneWorks, plant: Plant) -> None:
    stations = (each for each in plant.zones_of if each.id == case.station and each.zone_rules is ZoneRules.ACCM)
    known = {zone.id for station in stations for zone in plant.zones_of[station]}
    if missing := [zone for zone in case.zones if zone not in known]:
        raise Invalid(say("{station} has no zone {zones} under 24/2008", station=case.station, zones=joined(missing)))


def _require_equipment(case: Works, plant: Plant) -> None:
    data = {field.name: "" for field in (*WORKED_ON_FIELDS, *SIGNAL_WORK_FIELDS)} | case.marks[case.opening].data
    if case.kind == "lost_pi":
        equipment_named(plant, data["equipment"])
    elif data.get("spares_scmt"):
        if data["equipment"] not in {*plant.network.points, *(circuit.id for circuit in plant.circuits.all)}:
            raise Invalid(say("it has no points or circuit {name}", name=data["equipment"]))
    elif case.kind in ("m40", "m45"):
        if "m45a" in case.marks:
            data["held_at_stop"] = ""
        if exclusion_for(plant, M40 if case.kind == "m40" else M45, data) != case.exclusion:
            raise Invalid(say("SCMT would now be excluded in another place, or with other prescriptions"))


def _preparation_to_repeat(case: Possession, plant: Plant) -> Task | None:
    """The line may have gained a station that must be told, or a level crossing."""
    programme, due = case.programme, case.suspension[0] if case.suspension else case.starts
    untold = set(programme.stations_to_tell(plant)) - {dispatch.recipient for dispatch in case.dispatches}
    if programme.is_announced and (untold or "announce" not in case.marks):
        return Task("announce", due)
    if programme.crossing_posts(plant) != case.crossings:
        return Task("guard_crossings", due)
    return None
