"""What 29/2005 1 and 5 say of pointsmen, and of seeing that a train is complete. They amend a text that we lack."""

from __future__ import annotations

from collections.abc import Collection

from operations.interlocking.plant import Plant
from operations.procedures.advice import Advice, Point, point
from railway.station import Station
from railway.track import Block, Track
from scmt_messages.text import Text, joined, say

QUALIFICATIONS = {
    "electric_block": Text("electric block", "blocco elettrico"),
    "radio_block": Text("radio block", "blocco radio"),
    "interlocking": Text("central interlockings", "apparati centrali"),
}
_PROVES_CLEAR = (Block.BACC, Block.BACF, Block.BCA, Block.RADIO)


def qualifications(plant: Plant, station: Station, held: Collection[str]) -> Advice:
    blocks = {track.block for track, extents in plant.sections.extents.items() if station in extents}
    has = {"electric_block": blocks - {None, Block.RADIO}, "radio_block": Block.RADIO in blocks, "interlocking": True}
    needed = [name for name in QUALIFICATIONS if has[name]]
    points = [
        Point(
            joined(
                (QUALIFICATIONS[name], Text("held", "posseduta") if name in held else Text("lacking", "mancante")), ": "
            ),
            "29/2005 1",
            is_lacking=name not in held,
        )
        for name in needed
    ]
    points.append(
        point(
            "29/2005 1",
            "The list is open: the plant may ask for others.",
            "L'elenco è aperto: l'impianto può richiederne altre.",
        )
    )
    headline = say(
        "A pointsman at {x} needs {n} qualifications.",
        "A un deviatore di {x} occorrono {n} abilitazioni.",
        x=station.id,
        n=len(needed),
    )
    return Advice(headline, points, {"needed": needed, "lacking": [name for name in needed if name not in held]})


def completeness(track: Track, is_crossing: bool, telephone_block: bool, at_block_distance: bool) -> Advice:
    """Of a train that arrives from this track. In an overtaking, it is the one that gives way."""
    clause, is_equipped = "29/2005 5", track.block in _PROVES_CLEAR
    for_the_layout = point(
        clause,
        "For the layout's sake, the DM alone may be excused from attending the train.",
        "Per la situazione d'impianto, il solo DM può essere esonerato dal presenziamento.",
    )
    if telephone_block and not at_block_distance:
        by, headline = "staff", Text("Staff, on the ground.", "Il personale, sul terreno.")
        en = (
            "With the telephone block in force, the equipment is taken not to count, and no exemption to hold (art. "
            "15.8 ISD)."
        )
        points = [
            point(
                clause,
                en,
                "Con il blocco telefonico si considerano non validi gli apparati e gli esoneri (art. 15.8 ISD).",
            )
        ]
    elif not is_equipped:
        by, headline = "staff", Text("Staff, as art. 15 ISD says.", "Il personale, secondo l'art. 15 ISD.")
        points = [point(clause, "This block does not prove it.", "Questo blocco non la accerta."), for_the_layout]
    else:
        by = "dm" if is_crossing else "nobody"
        headline = (
            Text("The DM, by the block's equipment.", "Il DM, tramite gli apparati di blocco.")
            if is_crossing
            else Text("Nobody needs to.", "Non occorre accertarla.")
        )
        en = (
            "In stations named for it, the DM, the pointsman or both may be excused from attending and checking trains."
        )
        points = [
            point(
                clause,
                en,
                "Nelle stazioni stabilite, il DM, il deviatore o entrambi possono essere esonerati da "
                "presenziamento e accertamento.",
            ),
            for_the_layout,
        ]
    return Advice(headline, points, {"by": by})
