"""A line with what the register has on it: the whole line's diagram, and a case's own."""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

from operations.register.cases import StoredCase
from scmt.staff.service.line_items import LineItem, LineItems
from scmt.staff.service.register_service import RegisterService
from scmt.staff.web.diagram.item_words import describe
from scmt.staff.web.diagram.overlays import draw_pi, draw_signs, draw_slowdown, draw_stretch, place_of
from scmt.staff.web.diagram.profiles import draw_profiles
from scmt.staff.web.diagram.sheet import Diagram, shows_details
from scmt.staff.web.diagram.track_plan import draw_line
from scmt.staff.web.diagram.window import Window
from scmt_messages.errors import Invalid
from scmt_messages.text import Language

_SIGNS_WITHIN_M = 5000.0  # of their slowdown, but for the first sign of a long chain of contiguous ones


def draw_items(items: LineItems, window: Window, lang: Language, moment: datetime, own: str | None = None) -> Diagram:
    """The line at a moment. The case called `own` is not a link, and is drawn in full whatever its hours."""
    line = items.line
    wider = Window(window.low_m - _SIGNS_WITHIN_M, window.high_m + _SIGNS_WITHIN_M)
    near = [item for item in items.all if item.parts and wider.meets(*Window.around(line, item.places, 0, 0))]
    signs = {item: items.signs_of(item) for item in near} if shows_details(window) else {}
    roomy = {track for item in near for track, _ in item.places}
    diagram = draw_line(line, window, lang, roomy | {place_of(sign)[0] for own in signs.values() for sign in own})
    # The gravest is drawn last, so that nothing covers it.
    for item in sorted(near, key=lambda item: (item.holds_at(moment), item.state.gravity)):
        name = item.stored.name
        href, is_idle = (None, False) if name == own else (f"/cases/{name}", not item.holds_at(moment))
        if item.slowdown:
            draw_slowdown(diagram, item.slowdown, item.state, href, is_idle, describe(item), is_first=name == own)
        else:
            wordings = f"{item.state.mark} {name}", item.state.mark
            draw_stretch(diagram, item.parts, item.state, wordings, href, is_idle, describe(item), name == own)
        if item in signs:
            draw_signs(diagram, signs[item], item.is_signposted)
            for pi in item.pis:
                draw_pi(diagram, pi, is_laid=pi in item.laid_pis)
    return diagram


def window_of(items: LineItems, shown: Sequence[LineItem]) -> Window:
    """It holds them, with their PIs and signs."""
    places = [place for item in shown for place in item.places]
    places += (place_of(sign)[:2] for item in shown for sign in items.signs_of(item))
    return Window.around(items.line, places).within(Window.whole(items.line))


def case_diagram(service: RegisterService, stored: StoredCase[Any], lang: Language, view: str = "") -> Diagram | None:
    """An open slowdown or possession among its neighbours. None for another case, or one that does not fit its line."""
    now = datetime.now(UTC)
    try:
        items = LineItems(service, stored.line_name, now)
    except Invalid:
        return None
    own = [item for item in items.all if item.stored.name == stored.name and item.parts]
    if not own:
        return None
    window = Window.parse(view, items.line, window_of(items, own))
    diagram = draw_items(items, window, lang, max(now, own[0].starts), stored.name)
    draw_profiles(diagram, own[0].parts[0].track)
    return diagram
