"""Which documents a case has, and printing them."""

from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any, NamedTuple

from operations.procedures.slowdowns.slowdown_case import SlowdownCase
from operations.procedures.steps import RefusalKind, StepRefusedError
from operations.register.cases import StoredCase
from operations.register.line_versions import LineVersion
from railway.clock import format_moment
from scmt.slowdowns.check import CheckResult
from scmt.staff.forms import configuration, correspondence, field_sheet, slowdown_forms, verification
from scmt.staff.forms.paper_state import state_of_field_sheet, state_of_record
from scmt.staff.forms.sheet import Sheet, TitleBlock, WriteDocument
from scmt.staff.service.case_history import CaseHistory
from scmt.staff.service.register_service import RegisterService
from scmt_messages.text import Language, Text, joined, say, verbatim


class DocumentKind(NamedTuple):
    title: Text
    step: str | None  # it exists while this step stands
    write: WriteDocument


FIELD_SHEET = "field-sheet"
_SLOWDOWN_DOCUMENTS = {
    "l65": DocumentKind(verbatim("L65"), "l65", slowdown_forms.write_l65),
    "plan": DocumentKind(say("Schematic plan"), "configure", configuration.write_schematic),
    "keys": DocumentKind(say("Key profile"), "configure", configuration.write_key_profile),
    "telegrams": DocumentKind(say("Telegram printout"), "configure", configuration.write_telegrams),
    "verification": DocumentKind(say("Verification report"), "configure", verification.write_verification),
    FIELD_SHEET: DocumentKind(say("Field sheet"), "configure", field_sheet.write_field_sheet),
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
    standing = set(case.marks) if case.verdict else case.marks.keys() - {"configure"}
    if case.in_force and "stretch" in case.in_force.particulars:  # only an M50 puts an L65's headings in force
        standing.add("m50")
    return {name: kind for name, kind in _SLOWDOWN_DOCUMENTS.items() if kind.step in standing}


def render_document(
    service: RegisterService, name: str, kind_name: str, lang: Language, version: int | None = None
) -> bytes:
    """Prints a document as it was made, under a title block that says what it is worth now."""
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
    kind, now = available[kind_name], datetime.now(UTC)
    layout: Callable[[StoredCase[SlowdownCase]], CheckResult] = service.configurator.recorded_layout
    if kind.step is None:
        state, made_at = state_of_record(stored, current), stored.case.marks[stored.case.opening].at
        line_version = _line_version_at(service, current, made_at)
    else:
        history = CaseHistory(service, current)
        stored = history.as_issued(stored, kind.step)
        is_for_the_track = kind_name == FIELD_SHEET
        state = (
            state_of_field_sheet(stored.case, current.case)
            if is_for_the_track
            else history.state(stored, kind.step, now)
        )
        if _follows_the_current_check(stored, current, kind, is_for_the_track):
            stored, layout = with_current_verdict(current), service.configurator.layout
            line_version = service.lines.versions.latest_of(current.line_name)
        else:
            stored, line_version = _on_its_own_line(service, stored, kind.step)
    block = TitleBlock(kind.title, stored.name, _subject(stored), stored.line_name, line_version.number, now, state)
    sheet = Sheet(block, lang)
    kind.write(sheet, stored, lambda: _if_it_can_be_drawn(layout, stored))
    return sheet.render()


def with_current_verdict(stored: StoredCase[SlowdownCase]) -> StoredCase[SlowdownCase]:
    return replace(stored, case=stored.case.with_changes(verdict=stored.case.current.configured))


def _follows_the_current_check(
    stored: StoredCase[SlowdownCase], current: StoredCase[SlowdownCase], kind: DocumentKind, is_for_the_track: bool
) -> bool:
    """A draft and a field sheet do, since nobody has signed them."""
    is_unsigned = is_for_the_track or (kind.step == "configure" and "sign" not in stored.case.marks)
    return is_unsigned and stored.version == current.version and current.case.current.configured is not None


def _on_its_own_line(
    service: RegisterService, stored: StoredCase[SlowdownCase], step: str
) -> tuple[StoredCase[SlowdownCase], LineVersion]:
    """With the name that the line had when the paper was signed, and the version that the paper was made for."""
    case, versions = stored.case, service.lines.versions
    line_version = _line_version_at(service, stored, case.marks[step].at)
    if case.configuration and step not in ("l65", "cease"):
        line_version = next(each for each in versions.all_of(stored.line_name) if each.id == case.configuration.plan)
    if signed := case.marks.get("sign" if step == "configure" else step):
        stored = replace(stored, line_name=versions.names().name_at(case.line, signed.at))
    return stored, line_version


def _line_version_at(service: RegisterService, stored: StoredCase[Any], moment: datetime) -> LineVersion:
    first, *later = service.lines.versions.all_of(stored.line_name)
    return next((version for version in reversed(later) if version.at <= moment), first)


def _subject(stored: StoredCase[Any]) -> Text:
    if not isinstance(stored.case, SlowdownCase):
        return joined([stored.case.title])
    restriction = stored.case.restriction
    begins, ends = format_moment(restriction.starts), restriction.ends and format_moment(restriction.ends)
    period = (
        say("from {begins} until {ends}", begins=begins, ends=ends) if ends else say("from {begins}", begins=begins)
    )
    entry = restriction.entry
    direction = say("facing {direction}", direction=entry.direction.text) if entry.direction else None
    parts = restriction.title, direction, restriction.particulars.get("stretch"), period, entry.daily
    return joined(filter(None, parts), " · ")


def _if_it_can_be_drawn(
    layout: Callable[[StoredCase[SlowdownCase]], CheckResult], stored: StoredCase[SlowdownCase]
) -> CheckResult | None:
    try:
        return layout(stored)
    except StepRefusedError:
        return None
