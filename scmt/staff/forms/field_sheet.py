"""The field sheet, which the Agente takes to the track."""

from collections.abc import Sequence

from operations.procedures.slowdowns.fieldwork import is_recorded, kept_ticks
from operations.procedures.slowdowns.slowdown_case import SlowdownCase
from operations.register.cases import StoredCase
from scmt.staff.forms.configuration import write_as_stored, write_plan_drawing
from scmt.staff.forms.field_items import FieldItem, ground_layout, items_by_track, items_to_lift, track_heading
from scmt.staff.forms.item_table import ITEM_HEADERS, item_cells, item_shares
from scmt.staff.forms.sheet import GetLayout, Sheet, Styled
from scmt_messages.text import say

WHEN_TO_LAY = say(
    "Lay PIs only in an interval free of trains, or under a possession (05/2003 3.5.a). The direction is that of the "
    "trains for which each item is meant."
)
OTHER_PLATES = say(
    "A PI's number is in its telegrams. If your plates have other numbers, give them in the register before you lay: "
    "the PIs are then coded and checked again."
)
_BLANK = Styled("", "box")  # with room for handwriting


def is_ticked(item: FieldItem, case: SlowdownCase) -> bool:
    return is_recorded(case, item.step) or item.id in kept_ticks(case, item.step)


def write_field_sheet(sheet: Sheet, stored: StoredCase[SlowdownCase], get_layout: GetLayout) -> None:
    case, checked = stored.case, get_layout()
    sheet.title_block(say("Field sheet"))
    if checked is None:
        write_as_stored(sheet, case)
        return
    ground = ground_layout(case, checked)
    sheet.text(WHEN_TO_LAY, "cell")
    if ground.pis:
        sheet.text(OTHER_PLATES, "cell")
    for track, items in items_by_track(ground, items_to_lift(case)).items():
        sheet.text(track_heading(track), "heading")
        _write_items(sheet, items, case)
    headers = say("Interval or possession"), say("From, until"), say("Laid by"), say("Signature")
    sheet.table(headers, [[_BLANK] * len(headers)], (1, 1, 1, 1))
    sheet.text(say("Configuration with the digest {digest}.", digest=case.digest[:16]), "small")
    write_plan_drawing(sheet, ground)


def _write_items(sheet: Sheet, items: Sequence[FieldItem], case: SlowdownCase) -> None:
    rows = ([*item_cells(item), Styled("☑" if is_ticked(item, case) else "☐", "box")] for item in items)
    sheet.table((*ITEM_HEADERS, say("Done")), rows, (*item_shares(items), 1.3))
