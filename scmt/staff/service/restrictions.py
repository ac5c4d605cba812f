"""A slowdown as it is typed into a form, made into one that the line can have."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from datetime import datetime

from operations.procedures.slowdowns import asked
from operations.procedures.slowdowns.dossier import Restriction
from operations.procedures.steps import Objection, StepRefusedError, Why
from railway.km import Km
from railway.line import Line
from railway.rules import Rules
from scmt.api.register import slowdown_of
from scmt.files.problems import Refused
from scmt_messages.errors import Invalid
from scmt_messages.text import Text, say

_KMS = ("from", "to", "movable_from", "movable_to")
_COLUMNS = (*_KMS, "track", "kmh", "direction", "daily_from", "daily_to", "head_only", "precoded", "kind")
_PARTICULARS = tuple(field.name for field in (*asked.HEADINGS, asked.REASON, asked.SCOPE))


def as_typed(restriction: Restriction) -> dict[str, str]:
    entry = restriction.entry
    stop = "piloted" if "stop_piloted" in entry else "plain" if "stop_at" in entry else ""
    dates = {"starts": restriction.starts.isoformat(), "ends": restriction.ends.isoformat() if restriction.ends else ""}
    return (
        {name: text for name, text in entry.items() if name in _COLUMNS}
        | {"stop": stop}
        | dates
        | restriction.particulars
    )


def restriction_of(typed: Mapping[str, str], line: Line, now: datetime, rules: Rules) -> Restriction:
    entry = {name: typed[name] for name in _COLUMNS if typed.get(name) not in (None, "", "both")}
    entry |= {"stop_at": "start"} if typed.get("stop") in ("plain", "piloted") else {}
    entry |= {"stop_piloted": "yes"} if typed.get("stop") == "piloted" else {}
    starts = datetime.fromisoformat(typed["starts"]) if typed.get("starts") else now
    ends = datetime.fromisoformat(typed["ends"]) if typed.get("ends") else None
    objections = [*_write_kms_plainly(entry, line), *_half_pairs(entry)]
    if ends and ends <= starts:
        objections.append(Objection(Text("it must be after the beginning", "deve seguire l'inizio"), "ends"))
    if objections:
        raise StepRefusedError(Why.DATA, *objections)
    particulars = {name: typed[name] for name in _PARTICULARS if typed.get(name)}
    restriction = Restriction(entry=entry, starts=starts, ends=ends, particulars=particulars)
    try:
        slowdown = slowdown_of("RL", restriction, line, rules)
    except Refused as refusal:
        found = (Objection(each.text, each.field if each.field in entry else "") for each in refusal.problems)
        raise StepRefusedError(Why.DATA, *found) from None
    return restriction.but(entry=entry | {"kmh": f"{slowdown.kmh:g}"})


def moved_to(restriction: Restriction, km: str, line: Line, rules: Rules) -> tuple[Restriction, float]:
    """With how far it has moved. Its length stays (05/2003 3.4.e)."""
    try:
        track = line.track_or_crossover(restriction.entry["track"])
        first_m, last_m, new_m = (
            track.chainage.locate(Km.parse(each)) for each in (*map(restriction.entry.__getitem__, _KMS[:2]), km)
        )
        ends = {"from": str(track.km(new_m)), "to": str(track.km(last_m + new_m - first_m))}
        return restriction_of(as_typed(restriction) | ends, line, restriction.starts, rules), new_m - first_m
    except StepRefusedError as refusal:
        raise StepRefusedError(Why.DATA, *(Objection(each.text, "from") for each in refusal.objections)) from None
    except Invalid as error:
        raise StepRefusedError(Why.DATA, Objection(error.text, "from")) from None


def _write_kms_plainly(entry: dict[str, str], line: Line) -> Iterator[Objection]:
    try:
        track = line.track_or_crossover(entry["track"])
    except Invalid as error:
        yield Objection(error.text, "track")
        return
    for name in (name for name in _KMS if name in entry):
        try:
            entry[name] = str(track.km(track.chainage.locate(Km.parse(entry[name]))))
        except Invalid as error:
            yield Objection(error.text, name)


def _half_pairs(entry: Mapping[str, str]) -> Iterator[Objection]:
    labels = {field.name: field.label for field in asked.SPECIAL}
    for pair in (("daily_from", "daily_to"), ("movable_from", "movable_to")):
        for given, other in (pair, pair[::-1]):
            if given in entry and other not in entry:
                yield Objection(say("this is needed with “{a}”", "è necessario con «{a}»", a=labels[given]), other)
