"""The register as JSON, for the API, the commands and the export."""

from datetime import UTC, datetime
from typing import Any

from operations.procedures.catalogue import PROCEDURES
from operations.procedures.slowdowns.alerts import Alert, alerts
from operations.procedures.slowdowns.notices import notification_rule
from operations.procedures.slowdowns.slowdown_case import SlowdownCase
from operations.procedures.steps import BaseStep
from operations.register.cases import HistoryEntry, StoredCase, WaitingStep
from operations.register.line_versions import LineVersion
from railway.rules import Rules
from scmt.api.judging.checker import Checker
from scmt.staff.service.sending import Outcome
from scmt_messages.text import Language


def alerts_of(stored: StoredCase[Any]) -> list[Alert]:
    if isinstance(stored.case, SlowdownCase):
        return list(alerts(stored.case))
    if stored.fit.misfit:
        return [Alert("misfit", stored.fit.misfit)]
    if stored.hindrance:
        return [Alert("hindered", stored.hindrance.text, is_grave=False)]
    return [Alert("not_judged", stored.line_problem)] if stored.line_problem else []


def case_summary_json(stored: StoredCase[Any], lang: Language) -> dict[str, Any]:
    case = stored.case
    summary = {
        "name": stored.name,
        "version": stored.version,
        "kind": case.kind,
        "stage": case.stage,
        "line": stored.line_name,
        "title": case.title.to(lang),
        "alerts": [{"kind": alert.kind, "message": alert.text.to(lang)} for alert in alerts_of(stored)],
    }
    if isinstance(case, SlowdownCase):
        summary |= {"managed": case.is_managed, "check": case.check, "laid_check": case.laid_check}
        summary["excluded_by"] = list(case.current.excluded_by)
    return summary


def case_json(stored: StoredCase[Any], rules: Rules, lang: Language) -> dict[str, Any]:
    case = stored.case
    tasks = stored.tasks(rules)
    view: dict[str, Any] = case_summary_json(stored, lang) | case.model_dump(mode="json", exclude={"line"})
    view["waiting"] = [
        {"step": step, "roles": list(stored.request(step).roles), "due": _iso_time(due)} for step, due in tasks
    ]
    if isinstance(case, SlowdownCase):
        view |= {"digest": case.digest, "passes": case.passes}
        for key, verdict in (("current_verdict", case.current.configured), ("laid_verdict", case.current.laid)):
            view[key] = verdict.model_dump(mode="json") if verdict else None
        view["told"] = notification_rule(case).to(lang) if case.in_force else None
    return view


def outcome_json(outcome: Outcome, rules: Rules, lang: Language) -> dict[str, Any]:
    warnings = [{"field": slip.field, "message": slip.text.to(lang)} for slip in outcome.slips]
    return case_json(outcome.stored, rules, lang) | {"warnings": warnings, "repeated": outcome.is_repeat}


def checker_json(checker: Checker) -> dict[str, Any]:
    """Each list is empty if it is the standard one."""
    return {"judged_with": {"rules": list(checker.own_rules), "trains": list(checker.own_trains)}}


def waiting_step_json(task: WaitingStep, lang: Language) -> dict[str, Any]:
    overdue = task.due is not None and task.due <= datetime.now(UTC)
    summary = case_summary_json(task.stored, lang)
    return summary | {"step": task.step.name, "due": _iso_time(task.due), "overdue": overdue}


def history_entry_json(history_entry: HistoryEntry) -> dict[str, Any]:
    return history_entry._asdict() | {"at": _iso_time(history_entry.at)}


def line_version_json(version: LineVersion) -> dict[str, Any]:
    loaded = {"at": _iso_time(version.at), "login": version.login}
    return {"line": version.name, "version": version.number, "retired": version.is_retired} | loaded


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
