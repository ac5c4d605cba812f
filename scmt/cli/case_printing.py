"""A case of the register, as the commands print it."""

from typing import TYPE_CHECKING, Any

from scmt.cli.terminal import Terminal
from scmt_messages.text import Text, joined, say

if TYPE_CHECKING:
    from operations.procedures.slowdowns.slowdown_case import SlowdownCase
    from operations.register.cases import StoredCase
    from scmt.staff.service.register_service import RegisterService
    from scmt.staff.service.sending import Outcome


def case_row(stored: "StoredCase[Any]") -> tuple[object, ...]:
    return stored.name, stored.line_name, stored.case.title, stored.procedure.stages[stored.case.stage]


def alerts_text(stored: "StoredCase[Any]") -> Text:
    from scmt.staff.service import views

    return joined((alert.text for alert in views.alerts_of(stored)), " ")


def _print_standing(terminal: Terminal, case: "SlowdownCase") -> None:
    from operations.procedures.slowdowns.notices import notification_rule

    if case.in_force:
        managed = say("Managed by SCMT.") if case.is_managed else say("NOT managed by SCMT.")
        why = [say("Trains pass its PIs with SCMT excluded.")] if case.current.excluded_by else []
        terminal.print(joined((managed, *why, notification_rule(case)), " "), "green" if case.is_managed else "yellow")
    verdict = case.verdict if case.is_closed else case.current.configured
    laid_errors = case.current.laid.errors if case.current.laid else []
    for remark in dict.fromkeys((*laid_errors, *(verdict.remarks if verdict else ()))):
        text = joined((remark.heading, remark.problem, remark.remedy), "\n  ")
        terminal.print(text, "red" if remark.is_error else "yellow")


def print_outcome(terminal: Terminal, service: "RegisterService", outcome: "Outcome") -> None:
    from scmt.staff.service import views

    for slip in outcome.slips:
        terminal.print_note(say("Is this right? {slip}", slip=slip.text))
    if outcome.is_repeat:
        terminal.print_note(say("That has already been done."))
    if terminal.as_json:
        described = views.outcome_json(outcome, service.rules, terminal.lang)
        terminal.print_json(described | views.checker_json(service.cases.checker))
    else:
        print_case(terminal, service, outcome.stored)


def print_case(terminal: Terminal, service: "RegisterService", stored: "StoredCase[Any]") -> None:
    from operations.procedures.slowdowns.slowdown_case import SlowdownCase
    from scmt.staff.service import views

    case = stored.case
    if terminal.as_json:
        described = views.case_json(stored, service.rules, terminal.lang)
        terminal.print_json(described | views.checker_json(service.cases.checker))
        return
    terminal.print(joined(case_row(stored), " · "), "bold")
    for alert in views.alerts_of(stored):
        terminal.print(alert.text, "red" if alert.is_grave else "yellow")
    if isinstance(case, SlowdownCase):
        _print_standing(terminal, case)
        if case.current.configured or case.current.laid:
            terminal.print(service.cases.checker.description, "dim")
    for dispatch in getattr(case, "dispatches", ()):
        terminal.print(joined((f"{dispatch.sender} → {dispatch.recipient}", dispatch.text), ": "))
    for task in stored.tasks(service.rules):
        step = stored.request(task.step)
        terminal.print(say("Waits for {step}: {title} ({roles})", step=step.name, title=step.title, roles=step.who))
