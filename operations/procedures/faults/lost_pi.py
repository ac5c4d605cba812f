"""What follows a lost PI (05/2003 4 and 5). Rules that we do not have are named, and not retold."""

from __future__ import annotations

from typing import NamedTuple

from operations.procedures.advice import Advice, Point, point
from operations.procedures.faults.exclusions import at_signal
from operations.procedures.posts import Equipment, Function
from railway.station import Staffing
from railway.track import Block
from scmt_messages.text import Text, say


class Resumption(NamedTuple):
    case: str | None  # the letter of 4.2
    how: Text
    by_order: bool = True  # and not on the driver's own initiative

    @property
    def clause(self) -> str:
        return f"05/2003 4.2.{self.case}" if self.case else "05/2003 4.2"


def _as_with_letter_out(case: str, letter: str) -> Resumption:
    en = "Go on as when the signal is passed at stop with its letter {a} unlit."
    return Resumption(
        case, say(en, "Ripartire come per il segnale a via impedita con la lettera {a} spenta.", a=letter)
    )


_CLOSED_SUDDENLY = "Go on as when a {en} closes suddenly.", "Ripartire come per l'improvvisa chiusura di un {it}."
_STARTING = say(*_CLOSED_SUDDENLY, en="starting signal", it="segnale di partenza")
_PERMISSIVE = Text(
    "Go on as past a permissive signal at stop (art. 48 RS).",
    "Ripartire come oltre un segnale permissivo a via impedita (art. 48 RS).",
)
_ON_SIGHT = Text(
    "Go on at sight as far as the next signal.", "Proseguire con marcia a vista fino al successivo segnale."
)
_UNLESS_CODE = Text(" A code on board ends that sooner.", " Un codice ricevuto a bordo vi pone fine prima.")
_NO_RELEASE = Text(
    " The block must not be released artificially.", " Non va eseguita la liberazione artificiale del blocco."
)
_READY = Text(
    "Go on, ready to obey the next main signal.",
    "Ripartire, in condizione di rispettare il successivo segnale di 1ª categoria.",
)
_NO_CASE = Text(
    "None of the cases fits this signal. It is assumed that the train waits for the DM's order.",
    "Nessun caso riguarda questo segnale. Si ipotizza che il treno attenda l'ordine del DM.",
)


def resumption(lost: Equipment) -> Resumption:
    signal, function, block = lost.signal, lost.function, lost.track.block
    assert signal is not None
    staffing = lost.station.staffing if lost.station else None
    is_automatic, is_manual = bool(block and block.is_automatic), block in (Block.BCA, Block.BEM)
    unstaffed_with = signal.letter if staffing is Staffing.UNSTAFFED else None
    if function is Function.DISTANT:
        return Resumption("i", _READY, by_order=False)
    if is_automatic and "P" in (unstaffed_with, signal.letter if function is Function.PBA else None):
        return _as_with_letter_out("h", "P")
    if function is Function.PBA:
        on_sight = _added(_ON_SIGHT, _UNLESS_CODE) if block is Block.BACC else _ON_SIGHT
        return Resumption("a", _PERMISSIVE, by_order=False) if signal.permissive else Resumption("b", on_sight)
    if function is Function.STARTING and staffing is not Staffing.UNSTAFFED:
        return Resumption("c" if staffing is Staffing.ENABLED else "d", _STARTING)
    if is_manual and (
        (function is Function.PBI and not signal.staffed) or (function, unstaffed_with) == (Function.STARTING, "A")
    ):
        found = _as_with_letter_out("e", "A")
        return found._replace(how=_added(found.how, _NO_RELEASE)) if block is Block.BCA else found
    if function is Function.PBI and block is Block.BEM:
        return Resumption("f", say(*_CLOSED_SUDDENLY, en="PBI signal", it="segnale di PBI"))
    if is_manual and (function, unstaffed_with) == (Function.HOME, "D"):
        return _as_with_letter_out("g", "D")
    return Resumption(None, _NO_CASE)


def _added(first: Text, second: Text) -> Text:
    return Text(first.en + second.en, first.it + second.it)


def report_formula(lost: Equipment | None) -> str:
    return f"SCMT: rilevato guasto al segnale di {lost.designation}" if lost and lost.signal else "SCMT: guasto a terra"


def advise(lost: Equipment | None) -> Advice:
    who = lost.told_by_driver if lost else "DM della successiva stazione (o DCO)"
    is_signals = bool(lost and lost.signal)
    clause = "05/2003 4.1" if is_signals else "05/2003 5"
    codes = Text("", "") if is_signals else Text(", with the codes on the display", ", con i codici del cruscotto")
    en = "At a stand, the driver tells the {who} by a recorded message{codes}, and presses RIC."
    it = "A treno fermo, il guidatore avvisa con comunicazione registrata il {who}{codes}, e preme RIC."
    points = [point(clause, en, it, report_formula(lost), who=who, codes=codes)]
    en, it = (
        "If it lasts, the {who} tells maintenance.",
        "Se l'anormalità si prolunga, il {who} avvisa la manutenzione.",
    )
    lasting = [point("05/2003 4.3" if is_signals else clause, en, it, who=who)]
    facts: dict[str, object] = {"case": None, "tell": who, "exclusion": None}
    if not (lost and lost.signal):
        return Advice(
            Text("The train goes on, and remembers it.", "Il treno prosegue, e lo memorizza."), points + lasting, facts
        )
    if lost.track.is_radio:
        en = "Under ETCS level 2 the train goes on by its authority, and 05/2003 4.2 does not apply."
        return Advice(
            Text(en, "In ETCS L2 il treno prosegue con l'autorizzazione, e 05/2003 4.2 non si applica."),
            points + lasting,
            facts,
        )
    way_on = resumption(lost)
    points.append(Point(way_on.how, way_on.clause))
    if lost.signal.can_stop:
        facts["exclusion"] = formula = at_signal(lost, "05/2003 4.3").formula
        en = (
            "Following trains are then given this. Each stops at the signal, excludes SCMT, includes it just "
            "beyond, and runs in Predisposizione until the next main signal's PI or, on two-aspect block, the PI "
            "at a station's exit."
        )
        it = (
            "Ai treni successivi si prescrive allora quanto segue. Ognuno si ferma al segnale, esclude SCMT, lo "
            "reinclude subito dopo, e resta in Predisposizione fino al successivo PI di segnale di 1ª categoria "
            "o, con blocco a due aspetti, al PI in uscita da un PdS."
        )
        lasting.append(point("05/2003 4.3", en, it, formula))
    unless = (
        Text(", unless it has a code on board", ", salvo che abbia un codice a bordo")
        if lost.track.block is Block.BACC
        else ""
    )
    headline = say(
        "The train is braked to a stand{unless}.", "Il treno è frenato fino all'arresto{unless}.", unless=unless
    )
    return Advice(headline, points + lasting, facts | {"case": way_on.case})
