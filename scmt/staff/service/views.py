"""The register as JSON, for the API, the commands and the export."""

from datetime import UTC, datetime
from typing import Any

from operations.procedures.slowdowns.notices import notification_rule
from operations.procedures.slowdowns.slowdown_case import SlowdownCase
from operations.procedures.steps import BaseStep
from operations.register.cases import HistoryEntry, StoredCase, WaitingStep
from railway.rules import Rules
from scmt.staff.service.register_service import PROCEDURES
from scmt_messages.text import Language


def case_summary_json(stored: StoredCase[Any], lang: Language) -> dict[str, Any]:
    case = stored.case
    return {
        "name": stored.name,
        "version": stored.version,
        "kind": case.kind,
        "stage": case.stage,
        "line": case.line,
        "title": case.title.to(lang),
    }


def case_json(stored: StoredCase[Any], rules: Rules, lang: Language) -> dict[str, Any]:
    case = stored.case
    tasks = stored.procedure.tasks(case, rules)
    view: dict[str, Any] = case_summary_json(stored, lang) | case.model_dump(mode="json")
    view["waiting"] = [
        {"step": step, "roles": list(stored.request(step).roles), "due": _iso_time(due)} for step, due in tasks
    ]
    if isinstance(case, SlowdownCase):
        view |= {"digest": case.digest, "passes": case.passes, "managed": case.is_managed}
        view["told"] = notification_rule(case).to(lang) if case.in_force else None
    return view


def waiting_step_json(task: WaitingStep, lang: Language) -> dict[str, Any]:
    overdue = task.due is not None and task.due <= datetime.now(UTC)
    summary = case_summary_json(task.stored, lang)
    return summary | {"step": task.step.name, "due": _iso_time(task.due), "overdue": overdue}


def history_entry_json(history_entry: HistoryEntry) -> dict[str, Any]:
    return history_entry._asdict() | {"at": _iso_time(history_entry.at)}


def steps_json(lang: Language) -> list[dict[str, Any]]:
    return [
        _step_json(step, lang) | {"cases": procedure.prefix, "opens": name in procedure.openings}
        for procedure in PROCEDURES
        for name, step in (*procedure.openings.items(), *procedure.steps.items())
    ]


def _step_json(step: BaseStep, lang: Language) -> dict[str, Any]:
    fields = [
        {"name": field.name, "label": field.label.to(lang), "kind": field.kind, "required": field.required}
        | {"choices": list(field.choices)}
        for field in step.fields
    ]
    title = step.title.to(lang)
    return {"step": step.name, "title": title, "clause": step.clause, "roles": list(step.roles), "fields": fields}


def _iso_time(moment: datetime | None) -> str | None:
    return moment.isoformat() if moment else None
