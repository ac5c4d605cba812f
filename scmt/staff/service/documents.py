"""Which documents a case has, and printing them."""

from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any, NamedTuple

from operations.procedures.slowdowns.slowdown_case import CheckState, SlowdownCase
from operations.procedures.steps import RefusalKind, StepRefusedError
from operations.register.cases import StoredCase
from railway.clock import format_moment
from scmt.slowdowns.check import CheckResult
from scmt.staff.forms import configuration, correspondence, slowdown_forms
from scmt.staff.forms.sheet import Sheet, WriteDocument
from scmt.staff.service.register_service import RegisterService
from scmt_messages.text import Language, Text, joined, say, verbatim


class DocumentKind(NamedTuple):
    title: Text
    step: str | None  # it exists while this step stands
    write: WriteDocument


_SLOWDOWN_DOCUMENTS = {
    "l65": DocumentKind(verbatim("L65"), "l65", slowdown_forms.write_l65),
    "plan": DocumentKind(say("Schematic plan"), "configure", configuration.write_schematic),
    "keys": DocumentKind(say("Key profile"), "configure", configuration.write_key_profile),
    "telegrams": DocumentKind(say("Telegram printout"), "configure", configuration.write_telegrams),
    "verification": DocumentKind(say("Verification report"), "configure", configuration.write_verification),
    "rl-scmt": DocumentKind(verbatim("RL/SCMT"), "confirm", slowdown_forms.write_rl_scmt),
    "m50": DocumentKind(verbatim("M50"), "m50", slowdown_forms.write_m50),
    "cessation": DocumentKind(say("L65 of cessation"), "cease", slowdown_forms.write_cessation),
}
_RECORD = DocumentKind(say("Form and dispatches"), None, correspondence.write_record)
_L65_ISSUED_BY = dict.fromkeys(("l65", "amend", "convert"), "l65")
DOCUMENT_ISSUED_BY = _L65_ISSUED_BY | {"confirm": "rl-scmt", "m50": "m50", "cease": "cessation"}


def documents_of(stored: StoredCase[Any]) -> dict[str, DocumentKind]:
    case = stored.case
    if not isinstance(case, SlowdownCase):
        return {"record": _RECORD}
    standing = case.marks.keys() if case.verdict else case.marks.keys() - {"configure"}
    return {name: kind for name, kind in _SLOWDOWN_DOCUMENTS.items() if kind.step in standing}


def render_document(
    service: RegisterService, name: str, kind_name: str, lang: Language, version: int | None = None
) -> bytes:
    """Prints a document. That of an earlier version says so, if it has since been voided or replaced."""
    current = service.cases.get(name)
    stored = current if version is None else service.cases.at_version(name, version)
    available = documents_of(stored)
    if kind_name not in available:
        text = say(
            "{name} has no '{document}' at this stage; it has {known}.",
            name=stored.name,
            document=kind_name,
            known=joined(available or "-"),
        )
        raise StepRefusedError(RefusalKind.UNKNOWN, text)
    kind = available[kind_name]
    is_replaced = stored.case.marks.get(kind.step) != current.case.marks.get(kind.step)
    is_void = is_replaced or kind_name not in documents_of(current)
    sheet = Sheet(joined((kind.title, stored.name), " · "), lang, is_void)
    case, layout = stored.case, service.configurator.recorded_layout
    if kind.step and isinstance(case, SlowdownCase):
        if version is None and kind.step == "configure" and "sign" not in case.marks and case.current.configured:
            stored = replace(stored, case=case.with_changes(verdict=case.current.configured))  # it is still a draft
            layout = service.configurator.layout
        elif version is None and kind.step in ("configure", "confirm", "m50"):
            _write_standing(sheet, case)
        signed = case.marks.get("sign") if kind.step == "configure" else case.marks[kind.step]
        if signed:
            stored = replace(stored, line_name=service.lines.versions.names().name_at(case.line, signed.at))
    kind.write(sheet, stored, lambda: _if_it_can_be_drawn(layout, stored))
    return sheet.render()


def _write_standing(sheet: Sheet, case: SlowdownCase) -> None:
    """The document is as it was made. Above it goes what has become of its check since."""
    states = case.check, case.laid_check if case.is_laid_as_configured else None
    if CheckState.FAILED in states:
        sheet.text(say("Note of {time}: this configuration now FAILS its check.", time=_now()), "alarm")
    elif CheckState.NOT_JUDGED in states and not case.is_closed:
        sheet.text(say("Note of {time}: this configuration has no current check.", time=_now()), "alarm")


def _now() -> str:
    return format_moment(datetime.now(UTC))


def _if_it_can_be_drawn(
    layout: Callable[[StoredCase[SlowdownCase]], CheckResult], stored: StoredCase[SlowdownCase]
) -> CheckResult | None:
    try:
        return layout(stored)
    except StepRefusedError:
        return None
