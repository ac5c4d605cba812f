"""A pointsman's qualifications (29/2005 1), and who makes sure that a train is complete (29/2005 5).

Both clauses amend the ISD, whose text we do not have.
"""

from __future__ import annotations

from collections.abc import Collection

from operations.interlocking.plant import Plant
from operations.procedures.advice import Advice, AdviceItem
from railway.station import Station
from railway.track import Block, Track
from scmt_messages.text import Sentence, Text, joined

QUALIFICATIONS = {
    "electric_block": Text("electric block", "blocco elettrico"),
    "radio_block": Text("radio block", "blocco radio"),
    "interlocking": Text("central interlockings", "apparati centrali"),
}
_PROVES_CLEAR = (Block.BACC, Block.BACF, Block.BCA, Block.RADIO)

_NEEDS = Sentence(
    "A pointsman at {station} needs {count} qualifications.",
    "A un deviatore di {station} occorrono {count} abilitazioni.",
)
_OPEN_LIST = Text(
    "The list is open: the plant may ask for others.", "L'elenco è aperto: l'impianto può richiederne altre."
)
_TELEPHONE_BLOCK = Text(
    "With the telephone block in force, the equipment is taken not to count, and no exemption to hold (art. 15.8 ISD).",
    "Con il blocco telefonico si considerano non validi gli apparati e gli esoneri (art. 15.8 ISD).",
)
_STAFF_EXCUSED = Text(
    "In stations named for it, the DM, the pointsman or both may be excused from attending and checking trains.",
    "Nelle stazioni stabilite, il DM, il deviatore o entrambi possono essere esonerati da presenziamento e "
    "accertamento.",
)
_DM_EXCUSED = Text(
    "For the layout's sake, the DM alone may be excused from attending the train.",
    "Per la situazione d'impianto, il solo DM può essere esonerato dal presenziamento.",
)


def qualifications(plant: Plant, station: Station, held: Collection[str]) -> Advice:
    blocks = {track.block for track, extents in plant.sections.extents.items() if station in extents}
    has = {"electric_block": blocks - {None, Block.RADIO}, "radio_block": Block.RADIO in blocks, "interlocking": True}
    needed = [name for name in QUALIFICATIONS if has[name]]
    items = []
    for name in needed:
        status = Text("held", "posseduta") if name in held else Text("lacking", "mancante")
        items.append(AdviceItem(joined((QUALIFICATIONS[name], status), ": "), "29/2005 1", is_lacking=name not in held))
    items.append(AdviceItem(_OPEN_LIST, "29/2005 1"))
    headline = _NEEDS.fill(station=station.id, count=len(needed))
    return Advice(headline, items, {"needed": needed, "lacking": [name for name in needed if name not in held]})


def completeness(track: Track, is_crossing: bool, telephone_block: bool, at_block_distance: bool) -> Advice:
    """Who makes sure that a train from this track is complete. In an overtaking, it is the train that gives way."""

    def advice(by: str, headline: Text, *texts: Text) -> Advice:
        return Advice(headline, [AdviceItem(text, "29/2005 5") for text in texts], {"by": by})

    if telephone_block and not at_block_distance:
        return advice("staff", Text("Staff, on the ground.", "Il personale, sul terreno."), _TELEPHONE_BLOCK)
    if track.block not in _PROVES_CLEAR:
        headline = Text("Staff, as art. 15 ISD says.", "Il personale, secondo l'art. 15 ISD.")
        unproven = Text("This block does not prove it.", "Questo blocco non la accerta.")
        return advice("staff", headline, unproven, _DM_EXCUSED)
    if is_crossing:
        headline = Text("The DM, by the block's equipment.", "Il DM, tramite gli apparati di blocco.")
        return advice("dm", headline, _STAFF_EXCUSED, _DM_EXCUSED)
    return advice("nobody", Text("Nobody needs to.", "Non occorre accertarla."), _STAFF_EXCUSED, _DM_EXCUSED)
