"""Setting up a desk session on one of the register's lines."""

from collections.abc import Mapping
from datetime import UTC, datetime

from operations.procedures.fields import IS_NEEDED, LINE, Field
from operations.procedures.slowdowns.procedure import SLOWDOWNS
from operations.procedures.slowdowns.slowdown_case import Restriction
from operations.procedures.steps import RefusalKind, RefusalReason, StepRefusedError, read_fields
from railway.clock import ROME
from railway.line import Line
from railway.rules import Rules
from scmt.api.placing import resolve_slowdown
from scmt.api.register import in_force_on
from scmt.files.measures_file import measures_text
from scmt.files.parsing.tables import csv_text
from scmt.files.pi_table import pi_table_text
from scmt.slowdowns.planner import find_best_layout
from scmt.slowdowns.trains import DEFAULT_FLEET, train_name
from scmt.staff.desk.session import DeskSession
from scmt.staff.service.refusals import refusing_problems
from scmt.staff.service.register_service import RegisterService
from scmt.staff.service.restrictions import parse_restriction
from scmt.staff.service.train_orders import WAY_FIELDS
from scmt_messages.text import joined, say

_TRAINS = {train.name: train for train in DEFAULT_FLEET if train.braked_percent}
_TRAIN_CHOICES = {
    name: joined((train_name(name), f"{train.length_m:g} m", f"{train.max_kmh:g} km/h"))
    for name, train in _TRAINS.items()
}
_TRAIN_KEYS = ("name", "length_m", "max_kmh", "braked_percent", "brake", "rank")
_PRACTICE = "prova"
SETUP_FIELDS = (
    LINE,
    *WAY_FIELDS,
    Field("train", say("Train"), choices=_TRAIN_CHOICES),
    Field("slow_from", say("A slowdown for practice: from km"), required=False),
    Field("slow_to", say("to km"), required=False),
    Field("slow_kmh", say("at km/h"), required=False),
    Field("by_hand", say("I set the routes myself"), "flag", required=False),
)


def new_desk_session(service: RegisterService, typed: Mapping[str, str]) -> DeskSession:
    """It has the slowdowns that are in force with the PIs that are laid, and any slowdown for practice."""
    data = read_fields(SETUP_FIELDS, typed)
    now = datetime.now(UTC)
    version_id, line = service.lines.latest(data["line"])
    cases = {stored.name: stored.case for stored in service.cases.open_on(SLOWDOWNS, line.name)}
    with refusing_problems(RefusalKind.ORDER, say("A slowdown in force does not fit the line as it is now.")):
        slowdowns, pis, measures = in_force_on(line, cases, service.rules).at(now)
    names = {slowdown.id for slowdown in slowdowns}
    listed = {name: case.in_force for name, case in cases.items() if name in names and case.in_force}
    if practice := _practice_restriction(data, line, now, service.rules):
        listed[_PRACTICE] = practice
        slowdown = resolve_slowdown(_PRACTICE, practice, line, service.rules)
        planned, _ = find_best_layout(line, [slowdown], DEFAULT_FLEET, service.rules, beside=pis)
        pis, measures = (*pis, *planned.pis), (*measures, *planned.measures)
    files = {"line.yaml": service.lines.versions.text(version_id)}
    train = _TRAINS[data["train"]]
    scenario = {
        "scmt": "1",
        "line": "line.yaml",
        "train": {key: str(getattr(train, key)) for key in _TRAIN_KEYS},
        "route": {field.name: data[field.name] for field in WAY_FIELDS if data[field.name]},
        "start": {"time": now.astimezone(ROME).isoformat(timespec="seconds")},
        "procedures": "true",
        "routes": "manual" if data["by_hand"] else "auto",
        "driver": [{"at_s": "0", "drive": "careful"}],
    }
    if listed:
        files["slowdowns.csv"] = _slowdown_table(listed)
        files["pis.csv"] = pi_table_text(pis)
        files["pis.keys.csv"] = measures_text(measures)
        scenario |= {"slowdowns": "slowdowns.csv", "pis": "pis.csv"}
    return DeskSession(files, scenario, service.rules)


def _practice_restriction(data: Mapping[str, str], line: Line, now: datetime, rules: Rules) -> Restriction | None:
    typed = {name: data[f"slow_{name}"] for name in ("from", "to", "kmh")}
    if not any(typed.values()):
        return None
    for name, text in typed.items():
        if not text:
            raise StepRefusedError(RefusalKind.DATA, RefusalReason(IS_NEEDED, f"slow_{name}"))
    try:
        return parse_restriction(typed | {"track": data["track"]}, line, now, rules)
    except StepRefusedError as refusal:
        objections = (RefusalReason(reason.text, f"slow_{reason.field}") for reason in refusal.objections)
        raise StepRefusedError(RefusalKind.DATA, *objections) from None


def _slowdown_table(restrictions: Mapping[str, Restriction]) -> str:
    rows = [{"id": name} | restriction.entry.to_columns() for name, restriction in restrictions.items()]
    header = list(dict.fromkeys(key for row in rows for key in row))
    return csv_text([header, *([row.get(key, "") for key in header] for row in rows)])
