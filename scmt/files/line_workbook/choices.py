"""The words of the drop-down lists, by the line file's own word. Users' workbooks hold them, so none may change."""

from collections.abc import Iterable

from railway.grades import GRADE_NAMES
from railway.station import ZoneRules
from railway.track import Block
from scmt.files.line_workbook.columns import spelt
from scmt_messages.text import Text, verbatim


def _translated(**italian: str) -> dict[str, Text]:
    return {choice: spelt(choice.replace("_", " "), word) for choice, word in italian.items()}


def untranslated(choices: Iterable[str]) -> dict[str, Text]:
    return {str(choice): verbatim(str(choice)) for choice in choices}


FACINGS = _translated(increasing="crescente", decreasing="decrescente")
DIRECTIONS = _translated(both="entrambi") | FACINGS
ENDS = {"from": spelt("beginning", "inizio"), "to": spelt("end", "fine")}
BLOCKS = untranslated(Block)
GRADES = untranslated(GRADE_NAMES)
ZONE_RULES = untranslated(ZoneRules)
SIGNAL_KINDS = _translated(distant="avviso", main="prima categoria", block="blocco")
SIGNAL_FUNCTIONS = _translated(home="protezione", starting="partenza")
STATION_KINDS = _translated(station="stazione", junction="bivio")
CONTROLS = _translated(local="locale", remote="telecomando")
STAFFINGS = _translated(enabled="abilitata", disabled="disabilitata", unstaffed="impresenziata")
CROSSINGS = _translated(full_barriers="barriere complete", half_barriers="semibarriere", own_signals="segnali propri")
AREA_KINDS = _translated(shunting="di manovra", local="non telecomandata", DM="DM")
MARKS = _translated(
    eoa_release="EOA con rilascio",
    eoa_danger_point="EOA con punto protetto",
    electric_joint="giunto elettrico",
    mixed_joint="giunto misto",
    av_begins="inizio AV",
    av_ends="fine AV",
    neutral_section="tratto neutro",
    power_border="confine elettrico",
    switched_pi="PI commutato",
    pvb="PVB",
    departure_end="termine itinerario di partenza",
)
