"""Reading a slowdown from a step's form, and moving one along its track (05/2003 3.4.e)."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, datetime

from operations.procedures.fields import MUST_BE_LATER, Field
from operations.procedures.slowdowns import form_fields
from operations.procedures.slowdowns.records import SlowdownRecord, daily_hours
from operations.procedures.slowdowns.slowdown_case import Restriction
from operations.procedures.steps import RefusalKind, RefusalReason, StepRefusedError, refusing_invalid
from railway.clock import DailyHours
from railway.km import Direction, Km
from railway.line import Line
from railway.rules import Rules
from railway.slowdown import SlowdownKind, Stop
from railway.track import Track
from scmt.api.placing import resolve_slowdown
from scmt.files.parsing.schema import as_text, parse_number
from scmt.files.problems import Refused
from scmt.staff.service.refusals import refusing_problems
from scmt_messages.errors import Invalid
from scmt_messages.text import say

KM_FIELDS = ("from", "to", "movable_from", "movable_to")
_PARTICULARS = tuple(field.name for field in (*form_fields.HEADINGS, form_fields.REASON, form_fields.SCOPE))
_STOPS = {"plain": Stop(None, piloted=False), "piloted": Stop(None, piloted=True)}
_DIRECTIONS = {direction.value: direction for direction in Direction}  # "both" is None
_LEAST_KMH, _MOST_KMH = 5, 400  # as in a slowdown file


def parse_restriction(typed: Mapping[str, str], line: Line, now: datetime, rules: Rules) -> Restriction:
    """Parses a form's values, and refuses a slowdown that the line cannot have. With no start, it begins `now`."""
    given = {name: text for name, text in typed.items() if text}
    restriction, objections = draft_restriction(given, line, now, rules)
    if objections or restriction is None:
        raise StepRefusedError(RefusalKind.DATA, *objections)
    stored_kmh = float(f"{restriction.entry.kmh:g}")  # to the digits that are stored
    return restriction.with_changes(entry=replace(restriction.entry, kmh=stored_kmh))


def draft_restriction(
    given: Mapping[str, str], line: Line, now: datetime, rules: Rules
) -> tuple[Restriction | None, list[RefusalReason]]:
    """As far as it can be made, with all that is wrong. Any value may be missing, and the rest are still checked."""
    starts = datetime.fromisoformat(given["starts"]) if "starts" in given else now
    ends = datetime.fromisoformat(given["ends"]) if "ends" in given else None
    kms, objections = _read_kms(given, line) if "track" in given else ({}, [])
    objections += _incomplete_pairs(given)
    if ends and ends <= starts:
        objections.append(RefusalReason(MUST_BE_LATER, "ends"))
    kmh = daily = None
    with _noting_invalid(objections, "kmh"):
        kmh = parse_number(as_text(given["kmh"]), _LEAST_KMH, _MOST_KMH, "km/h") if "kmh" in given else None
    with _noting_invalid(objections, "daily_to"):
        daily = daily_hours(given) if "daily_to" in given else None
    if not kms.keys() >= {"from", "to"}:
        return None, objections
    record = _record_of(given, kms, kmh or _LEAST_KMH, daily)
    particulars = {name: given[name] for name in _PARTICULARS if name in given}
    restriction = Restriction(entry=record, starts=starts, ends=ends, particulars=particulars)
    placed = restriction if kmh else restriction.with_changes(entry=replace(record, precoded=False))
    try:
        resolve_slowdown("RL", placed, line, rules)
    except Refused as refusal:
        objections += (RefusalReason(problem.text) for problem in refusal.problems)
    return restriction if kmh else None, objections


@contextmanager
def _noting_invalid(objections: list[RefusalReason], field: str) -> Iterator[None]:
    try:
        yield
    except Invalid as error:
        objections.append(RefusalReason(error.text, field))


def with_other_mistakes(
    refusal: StepRefusedError, fields: Iterable[Field], typed: Mapping[str, str], line: Line, rules: Rules
) -> StepRefusedError:
    """Adds what the line says of the fields that could be read, so that a form's mistakes all come at once."""
    blamed = {objection.field for objection in refusal.objections}
    read = {field.name: field.read(typed.get(field.name, "")) for field in fields if field.name not in blamed}
    given = {name: text for name, text in read.items() if text and not (name == "ends" and "starts" in blamed)}
    _, objections = draft_restriction(given, line, datetime.now(UTC), rules)
    return StepRefusedError(
        refusal.why, *refusal.objections, *(each for each in objections if each.field not in blamed)
    )


def moved_to(restriction: Restriction, typed_km: str, line: Line, rules: Rules) -> tuple[Restriction, float]:
    """The slowdown with a new first km and the same length, and how many metres it has moved."""
    record = restriction.entry
    with refusing_invalid("from"), refusing_problems(RefusalKind.DATA, field="from"):
        track = line.track_or_crossover(record.track)
        first_m, last_m = track.chainage.locate(record.from_km), track.chainage.locate(record.to_km)
        new_first_m = track.chainage.locate(Km.parse(typed_km))
        record = replace(record, from_km=track.km(new_first_m), to_km=track.km(last_m + new_first_m - first_m))
        if record.movable:
            record = replace(record, movable=(_label(record.movable[0], track), _label(record.movable[1], track)))
        moved = restriction.with_changes(entry=record)
        resolve_slowdown("RL", moved, line, rules)
    return moved, new_first_m - first_m


def _label(km: Km, track: Track) -> Km:
    """The km as the track itself writes it, to the nearest metre."""
    return track.km(track.chainage.locate(km))


def _read_kms(given: Mapping[str, str], line: Line) -> tuple[dict[str, Km], list[RefusalReason]]:
    try:
        track = line.track_or_crossover(given["track"])
    except Invalid as error:
        return {}, [RefusalReason(error.text, "track")]
    kms, objections = {}, []
    for name in KM_FIELDS:
        if name in given:
            try:
                kms[name] = _label(Km.parse(given[name]), track)
            except Invalid as error:
                objections.append(RefusalReason(error.text, name))
    return kms, objections


def _incomplete_pairs(given: Mapping[str, str]) -> Iterator[RefusalReason]:
    labels = {field.name: field.label for field in form_fields.HOURS_AND_RANGE}
    for first, last in (("daily_from", "daily_to"), ("movable_from", "movable_to")):
        if (first in given) != (last in given):
            present, missing = (first, last) if first in given else (last, first)
            yield RefusalReason(say("this is needed with “{field}”", field=labels[present]), missing)


def _record_of(given: Mapping[str, str], kms: Mapping[str, Km], kmh: float, daily: DailyHours | None) -> SlowdownRecord:
    return SlowdownRecord(
        track=given["track"],
        from_km=kms["from"],
        to_km=kms["to"],
        kmh=kmh,
        kind=SlowdownKind(given.get("kind", SlowdownKind.SLOWDOWN)),
        direction=_DIRECTIONS.get(given.get("direction", "both")),
        daily=daily,
        movable=(kms["movable_from"], kms["movable_to"]) if kms.keys() >= {"movable_from", "movable_to"} else None,
        stop=_STOPS.get(given.get("stop", "no")),
        head_only="head_only" in given,
        precoded="precoded" in given,
    )
