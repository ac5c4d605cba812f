"""What a paper is worth when it is printed. Its content never changes, so this is said above it."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any, NamedTuple

from operations.procedures.slowdowns.slowdown_case import CaseKind, CheckState, SlowdownCase, Stage
from operations.register.cases import StoredCase
from railway.clock import format_moment
from scmt.reports.drawing import BLUE, RED
from scmt_messages.text import Text, joined, say, say_in


class Tone(NamedTuple):
    name: str  # the class that pages give it
    ink: str
    ground: str


GOOD, NEUTRAL = Tone("good", "#1b6e38", "#e9f6ed"), Tone("neutral", BLUE, "#eaf1fa")
WARN, BAD = Tone("warn", "#7d5200", "#fdf4dc"), Tone("bad", RED, "#fdeeec")


class PaperState(NamedTuple):
    stamp: Text
    reason: Text
    tone: Tone
    warnings: tuple[Text, ...] = ()


_VOID, _CEASED, _IN_FORCE = say_in("stamp", "VOID"), say_in("stamp", "CEASED"), say_in("stamp", "IN FORCE")
_NOT_SIGNED, _NO_LONGER_VALID = say_in("stamp", "NOT SIGNED"), say_in("stamp", "NO LONGER VALID")
_DO_NOT_LAY, _UNDER_WAY = say_in("stamp", "DO NOT LAY THE PIs"), say_in("stamp", "UNDER WAY")
_FAILS = say("This configuration FAILS its check.")
# For each step that makes a paper, the later steps that sign it.
SIGNED_BY = {"configure": ("sign", "countersign"), "confirm": ("forward",), "cease": ("remove",)}
_REST_ON_THE_CHECK = ("configure", "confirm", "m50")


class Paper(NamedTuple):
    """One of a slowdown's papers, and what has become of its case."""

    step: str  # that made it
    printed: SlowdownCase
    current: SlowdownCase
    at_last_m50: SlowdownCase | None
    successor: Text | None  # the next form of its kind
    now: datetime

    def stands_in(self, case: SlowdownCase | None) -> bool:
        """Whether that version of the case has this paper, with every signature that is printed on it."""
        steps = (step for step in (self.step, *SIGNED_BY.get(self.step, ())) if step in self.printed.marks)
        return case is not None and all(case.marks.get(step) == self.printed.marks[step] for step in steps)

    @property
    def is_current(self) -> bool:
        return self.stands_in(self.current)

    @property
    def led_to_the_last_m50(self) -> bool:
        """An amendment voids the chain of signatures, but what trains were told holds until the next M50."""
        return self.stands_in(self.at_last_m50)


def state_of_form(paper: Paper) -> PaperState:
    if ended := _ended(paper):
        return ended
    if paper.step == "cease":
        return PaperState(_UNDER_WAY, say("The removal has not been confirmed yet."), WARN)
    state = _in_force(paper) if paper.led_to_the_last_m50 else _on_its_way(paper)
    if paper.step == "configure" and _have_its_signs_changed(paper):
        note = say("Its signs are no longer those that were signed for. The field sheet has them as they are now.")
        state = state._replace(tone=BAD if state.tone is BAD else WARN, warnings=(*state.warnings, note))
    return _with_its_check(paper, state) if paper.step in _REST_ON_THE_CHECK else state


def _have_its_signs_changed(paper: Paper) -> bool:
    """They do when a neighbour that shares them comes or goes (05/2003 3.4.d), though the check may still pass."""
    verdicts = paper.printed.verdict, paper.current.current.configured
    figures = [verdict.figures for verdict in verdicts if verdict and verdict.figures]
    places = {frozenset((sign.kind, sign.track, sign.km) for sign in each.signs) for each in figures}
    return paper.is_current and "sign" in paper.printed.marks and len(places) > 1


def _ended(paper: Paper) -> PaperState | None:
    if not (paper.is_current or paper.led_to_the_last_m50):
        if paper.successor:
            return PaperState(_VOID, say("{form} has replaced it.", form=paper.successor), BAD)
        return PaperState(_VOID, say("A later change or a rejection has voided it."), BAD)
    if paper.step == "cease" and "remove" in paper.current.marks:
        return PaperState(_CEASED, _removed(paper.current), NEUTRAL)
    return _closed(paper.current)


def _closed(case: SlowdownCase) -> PaperState | None:
    if mark := case.marks.get("withdraw"):
        reason = say("The case was withdrawn on {time}: {reason}", time=mark.formatted_time, reason=mark.data["reason"])
        return PaperState(_VOID, reason, BAD)
    return PaperState(_CEASED, _removed(case), BAD) if case.is_closed else None


def _removed(case: SlowdownCase) -> Text:
    return say(
        "Ceased by L65 no. {number}. The removal was confirmed on {time}.",
        number=case.marks["cease"].number,
        time=case.marks["remove"].formatted_time,
    )


def _in_force(paper: Paper) -> PaperState:
    case, notified = paper.current, paper.at_last_m50
    assert notified is not None
    starts, ends = notified.restriction.starts, notified.restriction.ends
    stamp, tone = _IN_FORCE, GOOD
    reasons = [say("Notified by M50 no. {number}.", number=notified.marks["m50"].number)]
    if paper.now < starts:
        stamp, tone = say_in("stamp", "ISSUED"), NEUTRAL
        reasons.append(say("It comes into force on {time}.", time=format_moment(starts)))
    if case.stage == Stage.CEASING:
        tone = WARN
        text = say("L65 no. {number} asks for its removal. It holds until that is confirmed.", number=_ceased_by(case))
        reasons.append(text)
    elif "m50" not in case.marks:
        tone = WARN
        reasons.append(say("A change is under way. This holds until the new M50."))
    elif ends and ends < paper.now:
        tone = WARN
        reasons.append(say("It was to end on {time}, and has not been ceased yet.", time=format_moment(ends)))
    warnings = () if case.is_managed else (say("Note of {time}: NOT managed by SCMT.", time=format_moment(paper.now)),)
    return PaperState(stamp, joined(reasons, " "), WARN if warnings else tone, warnings)


def _ceased_by(case: SlowdownCase) -> int | None:
    return case.marks["cease"].number


def _on_its_way(paper: Paper) -> PaperState:
    case = paper.current
    rejection = case.marks.get("send_back") or (case.marks.get("reject") if paper.step == "configure" else None)
    if case.stage == Stage.CEASING:
        reason = say("L65 no. {number} asks for its removal.", number=_ceased_by(case))
        return PaperState(say_in("stamp", "BEING CEASED"), reason, WARN)
    if rejection:
        reason = say("Sent back by {name}: {reason}", name=rejection.name, reason=rejection.data["reason"])
        return PaperState(say_in("stamp", "SENT BACK"), reason, BAD)
    if case.kind != CaseKind.PLANNED:
        return PaperState(_NOT_SIGNED, say("It was set up without an L65, so its documents are not signed."), NEUTRAL)
    if paper.step == "configure" and "sign" not in case.marks:
        return PaperState(_NOT_SIGNED, say("This is a draft, which the Agente dei Lavori has not signed."), WARN)
    if any(step not in case.marks for step in SIGNED_BY.get(paper.step, ())):
        return PaperState(_UNDER_WAY, say("It waits for the signature of the Capo Reparto Infrastrutture."), NEUTRAL)
    return PaperState(_UNDER_WAY, say("Its M50 has not been issued yet."), NEUTRAL)


def _with_its_check(paper: Paper, state: PaperState) -> PaperState:
    """An M50 keeps its stamp whatever the check says, since its speed binds trains all the same."""
    case, time = paper.current, format_moment(paper.now)
    is_signed, checks = "sign" in paper.printed.marks, set(_checks_of(paper))
    is_line_changed = case.current.is_for_another_line_version and not paper.led_to_the_last_m50
    if CheckState.FAILED in checks:
        warning = say("Note of {time}: this configuration now FAILS its check.", time=time) if is_signed else _FAILS
    elif is_line_changed and case.kind == CaseKind.PLANNED:
        warning = say("The line has changed since it was configured, so it must be configured and signed again.")
    elif CheckState.NOT_JUDGED in checks or not checks:
        warning = say("Note of {time}: this configuration has no current check.", time=time)
        return state._replace(tone=BAD if state.tone is BAD else WARN, warnings=(warning, *state.warnings))
    else:
        return state
    stamp = _NO_LONGER_VALID if is_signed and paper.step != "m50" else state.stamp
    return PaperState(stamp, state.reason, BAD, (warning, *state.warnings))


def _checks_of(paper: Paper) -> Iterator[CheckState]:
    """The current checks that are of the configuration which this paper rests on."""
    case, printed = paper.current, paper.printed
    if case.check and case.digest == printed.digest:
        yield case.check
    laid = case.laid
    is_on_the_ground = laid and laid.configuration == printed.configuration
    if laid and is_on_the_ground and laid.restriction.is_laid_like(printed.restriction) and case.laid_check:
        yield case.laid_check


def state_of_field_sheet(printed: SlowdownCase, case: SlowdownCase) -> PaperState:
    """Whether to go and lay what it lists."""
    if printed.digest != case.digest:
        return PaperState(_VOID, say("The slowdown or its configuration has changed. Take the new field sheet."), BAD)
    if closed := _closed(case):
        return closed
    if case.stage == Stage.CEASING:
        reason = say("L65 no. {number} asks for its removal.", number=_ceased_by(case))
        return PaperState(say_in("stamp", "TO BE REMOVED"), reason, WARN)
    if case.check is CheckState.FAILED or (case.is_laid_as_configured and case.laid_check is CheckState.FAILED):
        return PaperState(_DO_NOT_LAY, _FAILS, BAD)
    if not case.passes:
        return PaperState(_DO_NOT_LAY, case.current.misfit or say("This configuration has no current check."), BAD)
    if case.is_laid_as_configured:
        reason = say("The PIs were recorded as laid on {time}.", time=case.marks["lay_pis"].formatted_time)
        return PaperState(say_in("stamp", "PIs LAID"), reason, GOOD)
    if case.kind == CaseKind.PLANNED and ("confirm" not in case.marks or _must_be_signed_again(case)):
        reason = say("It passes its check, but may still change: no RL/SCMT confirms it on the line as it is.")
        return PaperState(say_in("stamp", "PROVISIONAL"), reason, WARN)
    return PaperState(say_in("stamp", "TO BE LAID"), say("This configuration passes its check."), NEUTRAL)


def _must_be_signed_again(case: SlowdownCase) -> bool:
    return case.current.is_for_another_line_version and "m50" not in case.marks


def state_of_record(printed: StoredCase[Any], current: StoredCase[Any]) -> PaperState:
    """Of works, a possession or a report."""
    reason = say("The case is now at the stage “{stage}”.", stage=current.procedure.stages[current.case.stage])
    if mark := current.case.marks.get("withdraw"):
        reason = say("The case was withdrawn on {time}: {reason}", time=mark.formatted_time, reason=mark.data["reason"])
        return PaperState(_VOID, reason, BAD)
    if current.case.is_closed:
        return PaperState(say_in("stamp", "CLOSED"), reason, BAD)
    if printed.version != current.version:
        return PaperState(say_in("stamp", "EARLIER COPY"), reason, WARN)
    warnings = (current.line_problem,) if current.line_problem else ()
    return PaperState(_UNDER_WAY, reason, NEUTRAL, warnings)
