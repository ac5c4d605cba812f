"""Setting a sitting up on one of the register's lines."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import UTC, datetime

from operations.procedures.fields import LINE, Field
from operations.procedures.slowdowns.dossier import Restriction
from operations.procedures.slowdowns.procedure import SLOWDOWNS
from operations.procedures.steps import Objection, StepRefusedError, Why, read_fields
from railway.clock import ROME
from scmt.api.register import read_register, slowdown_of
from scmt.files.measures_file import measures_text
from scmt.files.parsing.tables import csv_text
from scmt.files.pi_table import pi_table_text
from scmt.slowdowns.planner import best_layout
from scmt.slowdowns.trains import DEFAULT_FLEET
from scmt.staff.desk.sitting import Sitting
from scmt.staff.service.office import Office
from scmt.staff.service.restrictions import restriction_of
from scmt.staff.service.trains import WAY
from scmt_messages.text import Text

_TRAINS = {train.name: train for train in DEFAULT_FLEET if train.braked_percent}
_PRACTICE = "prova"
SETTING = (
    *(LINE, *WAY),
    Field(
        "train",
        Text("Train", "Treno"),
        choices={n: Text(*[f"{n}, {t.length_m:g} m, {t.max_kmh:g} km/h"] * 2) for n, t in _TRAINS.items()},
    ),
    Field("slow_from", Text("A slowdown for practice: from km", "Rallentamento di prova: dal km"), required=False),
    Field("slow_to", Text("to km", "al km"), required=False),
    Field("slow_kmh", Text("at km/h", "a km/h"), required=False),
    Field("by_hand", Text("I set the routes myself", "Comando io gli itinerari"), "flag", required=False),
)


def new_sitting(office: Office, typed: Mapping[str, str]) -> Sitting:
    """With the slowdowns that are in force, and the PIs that are laid for them."""
    data, now = read_fields(SETTING, typed), datetime.now(UTC)
    plan, line = office.lines.latest(data["line"])
    slowdowns, pis, measures = read_register(office.database.path, line, office.rules).at(now)
    names = {each.id for each in slowdowns}
    listed = {
        each.name: each.case.in_force
        for each in office.cases.open_on(SLOWDOWNS, line.name)
        if each.name in names and each.case.in_force
    }
    practice = {name: data[f"slow_{name}"] for name in ("from", "to", "kmh")}
    if any(practice.values()):
        for name in (name for name, text in practice.items() if not text):
            raise StepRefusedError(Why.DATA, Objection(Text("this is needed", "è necessario"), f"slow_{name}"))
        try:
            listed[_PRACTICE] = restriction_of(practice | {"track": data["track"]}, line, now, office.rules)
        except StepRefusedError as refusal:
            raise StepRefusedError(
                Why.DATA, *(Objection(each.text, f"slow_{each.field}") for each in refusal.objections)
            ) from None
        slowdown = slowdown_of(_PRACTICE, listed[_PRACTICE], line, office.rules)
        planned, _ = best_layout(line, [slowdown], DEFAULT_FLEET, office.rules, beside=pis)
        pis, measures = (*pis, *planned.pis), (*measures, *planned.measures)
    files, train = {"line.yaml": office.lines.plans.text(plan)}, _TRAINS[data["train"]]
    scenario = {
        "scmt": "1",
        "line": "line.yaml",
        "train": {
            name: str(getattr(train, name))
            for name in ("name", "length_m", "max_kmh", "braked_percent", "brake", "rank")
        },
        "route": {field.name: data[field.name] for field in WAY if data[field.name]},
        "start": {"time": now.astimezone(ROME).isoformat(timespec="seconds")},
        "procedures": "true",
        "routes": "manual" if data["by_hand"] else "auto",
        "driver": [{"at_s": "0", "drive": "careful"}],
    }
    if listed:
        files |= {
            "slowdowns.csv": _table(listed),
            "pis.csv": pi_table_text(pis),
            "pis.keys.csv": measures_text(measures),
        }
        scenario |= {"slowdowns": "slowdowns.csv", "pis": "pis.csv"}
    return Sitting(files, scenario, office.rules)


def _table(restrictions: Mapping[str, Restriction]) -> str:
    rows = [{"id": name} | each.entry for name, each in restrictions.items()]
    header = list(dict.fromkeys(key for row in rows for key in row))
    return csv_text([header, *([row.get(key, "") for key in header] for row in rows)])
