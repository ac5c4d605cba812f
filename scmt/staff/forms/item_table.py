"""The columns in which the schematic plan and the field sheet list what is on the ground."""

from scmt.staff.forms.field_items import FieldItem
from scmt.staff.forms.sheet import Styled
from scmt_messages.text import say, say_in

ITEM_HEADERS = ("km", say_in("a sign or a PI", "What"), say("Facing"), say("Plate"), say("Coding"))
ITEM_SHARES = (1.8, 3.7, 2.4, 2.6, 7.2)


def item_cells(item: FieldItem) -> list[object]:
    what = Styled(item.what, "warning") if item.kind == "lift" else item.what
    return [Styled(item.km, "label"), what, item.direction or "", Styled(item.plate, "label"), item.coding or ""]
