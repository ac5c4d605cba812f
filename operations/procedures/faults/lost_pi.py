"""What follows a lost PI (05/2003 4 and 5). Rules that we do not have are only cited."""

from typing import NamedTuple

from operations.procedures.advice import Advice, AdviceItem
from operations.procedures.faults.exclusions import at_signal
from operations.procedures.posts import Equipment, SignalFunction
from railway.station import Staffing
from railway.track import Block
from scmt_messages.text import Sentence, Text, joined, say

_LETTER_UNLIT = Sentence("Go on as when the signal is passed at stop with its letter {letter} unlit.")
_STARTING_CLOSED = say("Go on as when a starting signal closes suddenly.")
_ON_SIGHT = say("Go on at sight as far as the next signal.")
_UNLESS_CODE = say("A code on board ends that sooner.")
_NO_RELEASE = say("The block must not be released artificially.")
_NO_CASE = say("None of the cases fits this signal. It is assumed that the train waits for the DM's order.")


class Resumption(NamedTuple):
    """How a train goes on after it has been stopped by the loss of a signal's PI."""

    indent: str | None  # the letter of 4.2, if one applies
    instruction: Text
    by_order: bool = True  # and not on the driver's own initiative

    @property
    def clause(self) -> str:
        return f"05/2003 4.2.{self.indent}" if self.indent else "05/2003 4.2"


def resumption(lost: Equipment) -> Resumption:
    signal, function, block = lost.signal, lost.function, lost.track.block
    assert signal is not None
    staffing = lost.station.staffing if lost.station else None
    is_unstaffed = staffing is Staffing.UNSTAFFED
    is_automatic = block is not None and block.is_automatic
    is_manual = block in (Block.BCA, Block.BEM)
    if function is SignalFunction.DISTANT:
        return Resumption("i", say("Go on, ready to obey the next main signal."), by_order=False)
    if is_automatic and signal.letter == "P" and (is_unstaffed or function is SignalFunction.PBA):
        return Resumption("h", _LETTER_UNLIT.fill(letter="P"))
    if function is SignalFunction.PBA and signal.permissive:
        return Resumption("a", say("Go on as past a permissive signal at stop (art. 48 RS)."), by_order=False)
    if function is SignalFunction.PBA:
        return Resumption("b", joined((_ON_SIGHT, _UNLESS_CODE), " ") if block is Block.BACC else _ON_SIGHT)
    if function is SignalFunction.STARTING and not is_unstaffed:
        return Resumption("c" if staffing is Staffing.ENABLED else "d", _STARTING_CLOSED)
    is_unstaffed_pbi = function is SignalFunction.PBI and not signal.staffed
    is_starting_with_a = function is SignalFunction.STARTING and is_unstaffed and signal.letter == "A"
    if is_manual and (is_unstaffed_pbi or is_starting_with_a):
        how = _LETTER_UNLIT.fill(letter="A")
        return Resumption("e", joined((how, _NO_RELEASE), " ") if block is Block.BCA else how)
    if function is SignalFunction.PBI and block is Block.BEM:
        return Resumption("f", say("Go on as when a PBI signal closes suddenly."))
    if is_manual and function is SignalFunction.HOME and is_unstaffed and signal.letter == "D":
        return Resumption("g", _LETTER_UNLIT.fill(letter="D"))
    return Resumption(None, _NO_CASE)


def report_formula(lost: Equipment | None) -> str:
    return f"SCMT: rilevato guasto al segnale di {lost.designation}" if lost and lost.signal else "SCMT: guasto a terra"


_REPORT = Sentence("At a stand, the driver tells the {who} by a recorded message, and presses RIC.")
_REPORT_WITH_CODES = Sentence(
    "At a stand, the driver tells the {who} by a recorded message, with the codes on the display, and presses RIC."
)
_IF_IT_LASTS = Sentence("If it lasts, the {who} tells maintenance.")
_UNDER_ETCS = say("Under ETCS level 2 the train goes on by its authority, and 05/2003 4.2 does not apply.")
_FOLLOWING_TRAINS = say(
    "Following trains are then given this. Each stops at the signal, excludes SCMT, includes it just beyond, and "
    "runs in Predisposizione until the next main signal's PI or, on two-aspect block, the PI at a station's exit."
)
_BRAKED = say("The train is braked to a stand.")
_BRAKED_UNLESS_CODE = say("The train is braked to a stand, unless it has a code on board.")


def advise(lost: Equipment | None) -> Advice:
    """`lost` is None for a PI that is not in the line file."""
    who = lost.driver_reports_to if lost else "DM della successiva stazione (o DCO)"
    answer: dict[str, object] = {"case": None, "tell": who, "exclusion": None}
    if not (lost and lost.signal):
        report = AdviceItem(_REPORT_WITH_CODES.fill(who=who), "05/2003 5", report_formula(lost))
        headline = say("The train goes on, and remembers it.")
        return Advice(headline, [report, AdviceItem(_IF_IT_LASTS.fill(who=who), "05/2003 5")], answer)
    report = AdviceItem(_REPORT.fill(who=who), "05/2003 4.1", report_formula(lost))
    if_it_lasts = AdviceItem(_IF_IT_LASTS.fill(who=who), "05/2003 4.3")
    if lost.track.is_radio:
        return Advice(_UNDER_ETCS, [report, if_it_lasts], answer)
    resuming = resumption(lost)
    answer["case"] = resuming.indent
    items = [report, AdviceItem(resuming.instruction, resuming.clause), if_it_lasts]
    if lost.signal.can_stop:
        answer["exclusion"] = formula = at_signal(lost, "05/2003 4.3").formula
        items.append(AdviceItem(_FOLLOWING_TRAINS, "05/2003 4.3", formula))
    return Advice(_BRAKED_UNLESS_CODE if lost.track.block is Block.BACC else _BRAKED, items, answer)
