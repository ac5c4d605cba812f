"""The register as JSON, for the API, the commands and the export."""

from __future__ import annotations

from datetime import UTC, datetime
from typing import Any

from operations.procedures.slowdowns.dossier import Dossier
from operations.procedures.slowdowns.notices import where_told
from operations.procedures.steps import Request
from operations.register.cases import Entry, Filed, Waiting
from railway.rules import Rules
from scmt.staff.service.office import PROCEDURES
from scmt_messages.text import Language


def summary(filed: Filed[Any], lang: Language) -> dict[str, Any]:
    case = filed.case
    return {"name": filed.name, "version": filed.version, "kind": case.kind, "stage": case.stage, "line": case.line} | {
        "title": case.title.to(lang)
    }


def whole(filed: Filed[Any], rules: Rules, lang: Language) -> dict[str, Any]:
    case, tasks = filed.case, filed.procedure.tasks(filed.case, rules)
    view: dict[str, Any] = summary(filed, lang) | case.model_dump(mode="json")
    view["waiting"] = [
        {"step": step, "roles": list(filed.request(step).roles), "due": _time(due)} for step, due in tasks
    ]
    if isinstance(case, Dossier):
        view |= {"digest": case.digest, "passes": case.passes, "managed": case.is_managed}
        view["told"] = where_told(case).to(lang) if case.in_force else None
    return view


def waiting(each: Waiting, lang: Language) -> dict[str, Any]:
    overdue = each.due is not None and each.due <= datetime.now(UTC)
    return summary(each.filed, lang) | {"step": each.step.name, "due": _time(each.due), "overdue": overdue}


def entry(each: Entry) -> dict[str, Any]:
    return each._asdict() | {"at": _time(each.at)}


def steps(lang: Language) -> list[dict[str, Any]]:
    return [
        _request(each, lang) | {"cases": procedure.prefix, "opens": name in procedure.openings}
        for procedure in PROCEDURES
        for name, each in (*procedure.openings.items(), *procedure.steps.items())
    ]


def _request(each: Request, lang: Language) -> dict[str, Any]:
    fields = [
        {"name": field.name, "label": field.label.to(lang), "kind": field.kind, "required": field.required}
        | {"choices": list(field.choices)}
        for field in each.fields
    ]
    return {"step": each.name, "title": each.title.to(lang), "clause": each.clause, "roles": list(each.roles)} | {
        "fields": fields
    }


def _time(moment: datetime | None) -> str | None:
    return moment.isoformat() if moment else None
