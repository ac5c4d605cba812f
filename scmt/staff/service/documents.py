"""Which documents a case has, and printing them."""

from typing import Any, NamedTuple

from operations.procedures.slowdowns.slowdown_case import SlowdownCase
from operations.procedures.steps import RefusalKind, StepRefusedError
from operations.register.cases import StoredCase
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
    kind.write(sheet, stored, lambda: service.configurator.layout(stored))
    return sheet.render()
