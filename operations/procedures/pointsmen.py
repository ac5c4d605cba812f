"""A pointsman's qualifications (29/2005 1), and who makes sure that a train is complete (29/2005 5).

Both clauses amend the ISD, whose text we do not have.
"""

from collections.abc import Collection

from operations.interlocking.plant import Plant
from operations.procedures.advice import Advice, AdviceItem
from railway.station import Station
from railway.track import Block, Track
from scmt_messages.text import Text, joined, say

QUALIFICATIONS = {
    "electric_block": say("electric block"),
    "radio_block": say("radio block"),
    "interlocking": say("central interlockings"),
}
_PROVES_CLEAR = (Block.BACC, Block.BACF, Block.BCA, Block.RADIO)

_TELEPHONE_BLOCK = say(
    "With the telephone block in force, the equipment is taken not to count, and no exemption to hold (art. 15.8 ISD)."
)
_STAFF_EXCUSED = say(
    "In stations named for it, the DM, the pointsman or both may be excused from attending and checking trains."
)
_DM_EXCUSED = say("For the layout's sake, the DM alone may be excused from attending the train.")


def qualifications(plant: Plant, station: Station, held: Collection[str]) -> Advice:
    blocks = {track.block for track, extents in plant.sections.extents.items() if station in extents}
    has = {"electric_block": blocks - {None, Block.RADIO}, "radio_block": Block.RADIO in blocks, "interlocking": True}
    needed = [name for name in QUALIFICATIONS if has[name]]
    items = []
    for name in needed:
        status = say("held") if name in held else say("lacking")
        items.append(AdviceItem(joined((QUALIFICATIONS[name], status), ": "), "29/2005 1", is_lacking=name not in held))
    items.append(AdviceItem(say("The list is open: the plant may ask for others."), "29/2005 1"))
    headline = say("A pointsman at {station} needs {count} qualifications.", station=station.id, count=len(needed))
    return Advice(headline, items, {"needed": needed, "lacking": [name for name in needed if name not in held]})


def completeness(track: Track, is_crossing: bool, telephone_block: bool, at_block_distance: bool) -> Advice:
    """Who makes sure that a train from this track is complete. In an overtaking, it is the train that gives way."""

    def advice(by: str, headline: Text, *texts: Text) -> Advice:
        return Advice(headline, [AdviceItem(text, "29/2005 5") for text in texts], {"by": by})

    if telephone_block and not at_block_distance:
        return advice("staff", say("Staff, on the ground."), _TELEPHONE_BLOCK)
    if track.block not in _PROVES_CLEAR:
        return advice("staff", say("Staff, as art. 15 ISD says."), say("This block does not prove it."), _DM_EXCUSED)
    if is_crossing:
        return advice("dm", say("The DM, by the block's equipment."), _STAFF_EXCUSED, _DM_EXCUSED)
    return advice("nobody", say("Nobody needs to."), _STAFF_EXCUSED, _DM_EXCUSED)
