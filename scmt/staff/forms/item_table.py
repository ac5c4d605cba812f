"""The columns in which the schematic plan and the field sheet list what is on the ground."""

from collections.abc import Sequence

from scmt.staff.forms.field_items import FieldItem
from scmt.staff.forms.sheet import Styled
from scmt_messages.text import say, say_in

ITEM_HEADERS = ("km", say_in("a sign or a PI", "What"), say("Facing"), say("Plate"), say("Coding"))
_SHARE_OF_A_FIGURE = 0.24
_MOST_FIGURES = 15


def item_shares(items: Sequence[FieldItem]) -> tuple[float, ...]:
    """The columns' widths. A km or a plate that broke across two lines could be misread."""
    km, plate = (_share(texts) for texts in ([item.km for item in items], [item.plate for item in items]))
    return km, 3.7, 2.4, plate, 11.6 - km - plate


def _share(texts: Sequence[str]) -> float:
    longest = max(len(word) for text in texts for word in _in_lines(text).split() or [""])
    return 0.4 + _SHARE_OF_A_FIGURE * min(max(longest, 8), _MOST_FIGURES)


def _in_lines(km: str) -> str:
    """The name of a stretch goes under its km."""
    return km.replace("@", "\n@", 1)


def item_cells(item: FieldItem) -> list[object]:
    km, plate = Styled(_in_lines(item.km), "label"), Styled(item.plate, "label")
    what = Styled(item.what, "warning") if item.kind == "lift" else item.what
    return [km, what, item.direction or "", plate, item.coding or ""]
