"""The verification report. Above the signatures is only what was stored with the verdict; the annex is redrawn."""

from collections.abc import Sequence

from operations.procedures.slowdowns.check_figures import CheckFigures
from operations.procedures.slowdowns.slowdown_case import SlowdownCase, Verdict
from operations.register.cases import StoredCase
from railway.clock import format_moment
from railway.rules import RuleOrigin
from scmt.api.judging.figures import figures_of
from scmt.reports import movement_diagram, movement_list, wording
from scmt.reports.speed_picture import SpeedPicture
from scmt.slowdowns.check import CheckResult
from scmt.slowdowns.sensitivity import PLAUSIBLE_RANGES
from scmt.slowdowns.trains import train_name
from scmt.staff.forms import plain_words
from scmt.staff.forms.configuration import NOT_CERTIFIED, balise_name, signed_document, write_as_stored
from scmt.staff.forms.plain_words import in_plain_words
from scmt.staff.forms.sheet import GetLayout, Sheet, Styled
from scmt_messages.text import Text, joined, say, verbatim

_TELEGRAM_RULES = {"telegram", "balise_order"}
_PROMISE = say(
    "No movement that the line allows, by any of the trains named above, with any driver, any odometry error within "
    "its bounds and any one PI lost, is too fast in the slowdown, except where a warning below says that it is left to "
    "the driver, and gives the speed."
)
_NOT_COVERED = say(
    "It does not cover excluding SCMT or RSC, Manovra, false train data, Supero Rosso without authority, or a "
    "movement that the line's description does not allow."
)
_OTHER_NUMBERS = say(
    "These margins hold for the assumed numbers in the annex. Other values were not tried here: the report that is "
    "downloaded from the case's page says whether one would turn the verdict."
)


def write_verification(sheet: Sheet, stored: StoredCase[SlowdownCase], get_layout: GetLayout) -> None:
    verdict, checked = stored.case.verdict, get_layout()
    assert verdict is not None
    with signed_document(sheet, stored, say("Verification of each balise")):
        sheet.facts(
            (say("Verdict"), say("FAIL") if verdict.errors else say("PASS")),
            (say("Emulated runs"), verdict.runs),
            (say("Trains"), in_plain_words(verdict.covers) if verdict.covers else _only_these(verdict.fleet)),
            (say("Numbers set by the user"), _own_rules(verdict)),
        )
        _write_promise(sheet, verdict)
        for finding in verdict.remarks:
            sheet.text(plain_words.heading_of(finding), "heading")
            is_grave = finding.is_error or finding.rule == "driver_only"
            sheet.text(plain_words.body_of(finding), "alarm" if is_grave else "body")
            sheet.text(say("Source: {source}", source=in_plain_words(finding.source)), "small")
        if verdict.figures:
            _write_figures(sheet, verdict.figures)
        if checked:
            _write_balises(sheet, verdict, checked)
        else:
            write_as_stored(sheet, stored.case)
        sheet.text(NOT_CERTIFIED, "small")
    if checked:
        _write_annex(sheet, verdict, checked)


def _only_these(fleet: Sequence[str]) -> Text | None:
    """A stored verdict that does not say what it covers was reached with its named trains alone."""
    return say("Only these: {names}", names=joined(map(train_name, fleet))) if fleet else None


def _own_rules(verdict: Verdict) -> Text | None:
    return joined(map(in_plain_words, map(verbatim, verdict.own_rules)), "\n") if verdict.own_rules else None


def _write_promise(sheet: Sheet, verdict: Verdict) -> None:
    """A verdict that does not say what it covers is older than the promise, and must not be given it now."""
    sheet.text(say("What the check promises"), "heading")
    if verdict.errors:
        sheet.text(say("Nothing: it has found errors, so the slowdown is not shown to be protected."), "alarm")
    elif verdict.covers:
        sheet.text(_PROMISE)
        sheet.text(_NOT_COVERED, "small")
    else:
        sheet.text(say("An earlier version of scmt made this check. It covers only the runs that it emulated."))


def _write_figures(sheet: Sheet, figures: CheckFigures) -> None:
    if figures.movements:
        sheet.text(say("Movements and speeds"), "heading")
        rows = ([cell for _, cell in movement] for movement in figures.movements)
        sheet.table(wording.MOVEMENT_HEADERS, rows, (1, 7.4, 2.5, 1.7, 2.2, 2.8))
        sheet.text(say("The peak is the highest speed that any train can have while the slowdown binds it."), "small")
    if figures.footnote:
        sheet.text(figures.footnote, "small")
    if figures.margins:
        sheet.text(say("Margins"), "heading")
        sheet.text(joined(figures.margins, " "))
        sheet.text(_OTHER_NUMBERS, "small")


def _write_balises(sheet: Sheet, verdict: Verdict, checked: CheckResult) -> None:
    right, wrong = say("right"), Styled(say("WRONG"), "warning")
    rows = []
    for pi in checked.pis:
        broken_rules = {error.rule for error in verdict.errors if error.pi == str(pi.name)}
        telegrams = wrong if broken_rules & _TELEGRAM_RULES else right
        place_and_values = wrong if broken_rules - _TELEGRAM_RULES else right
        rows += [(balise_name(pi, number), telegrams, place_and_values) for number in (1, 2)]
    if rows:
        sheet.text(say("Balises"), "heading")
        sheet.table((say("Balise"), say("The PI's telegrams"), say("Place and values")), rows, (5, 1.7, 1.7))


def _write_annex(sheet: Sheet, verdict: Verdict, checked: CheckResult) -> None:
    slowdown = checked.slowdowns[0]
    redone = figures_of(checked, slowdown.id)
    sheet.new_page()
    sheet.text(say("Annex: drawings and assumed numbers"), "title")
    made = say(
        "The signatures do not cover this annex. It was worked out on {time}, on version {version} of the line.",
        time=format_moment(sheet.block.printed_at),
        version=sheet.block.line_version,
    )
    sheet.text(made, "cell")
    if verdict.figures and verdict.figures.movements == redone.movements:
        sheet.text(say("Its movements and speeds are the same as those above."), "cell")
    else:
        if verdict.figures:
            sheet.text(say("Its movements or speeds DIFFER from those above."), "warning")
        _write_figures(sheet, redone)
    for panel in movement_diagram.movement_panels(checked, slowdown):
        sheet.drawing(panel.draw(sheet.lang), panel.title)
    drawn = movement_list.movements_to_draw(checked, slowdown)
    for listed in drawn:
        picture = SpeedPicture(checked, listed.assessed).draw(sheet.lang)
        sheet.drawing(picture, wording.movement_heading(listed), wording.outcome_summary(listed))
    if left_out := wording.not_drawn(movement_list.number_movements(checked, slowdown), drawn):
        sheet.text(left_out, "small")
    _write_assumptions(sheet, checked)


def _write_assumptions(sheet: Sheet, checked: CheckResult) -> None:
    sheet.text(say("The numbers that the verdict rests on"), "heading")
    sheet.text(say("These are assumed by this program or set by its user. None is RFI's."), "small")
    entries = checked.rules.entries()
    assumed = (entry for entry in entries if entry.origin is RuleOrigin.USER or entry.name in PLAUSIBLE_RANGES)
    rows = ((joined((entry.shown, entry.unit), " "), in_plain_words(entry.meaning)) for entry in assumed)
    sheet.facts(*rows, is_dense=True)
