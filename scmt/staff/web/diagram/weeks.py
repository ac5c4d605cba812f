"""The weeks ahead, under a line's plan: km across, and days down."""

from collections.abc import Iterable, Iterator
from datetime import datetime, time, timedelta

from markupsafe import Markup

from railway.clock import DAY_MINUTES, ROME, seconds_of_day
from scmt.reports.drawing import Layer
from scmt.staff.service.line_items import LineItem
from scmt.staff.web.diagram.canvas import element, rectangle
from scmt.staff.web.diagram.item_words import describe
from scmt.staff.web.diagram.labels import Spot
from scmt.staff.web.diagram.profiles import add_titled_band
from scmt.staff.web.diagram.sheet import Diagram
from scmt_messages.text import say

_HEIGHT_PX, _LEAST_DAY_PX, _MOST_DAY_PX = 448.0, 8.0, 32.0
_MONDAY, _SATURDAY = 0, 5


def draw_weeks(diagram: Diagram, items: Iterable[LineItem], moment: datetime, weeks: int) -> None:
    """It begins with the day of `moment`, whose hour is marked."""
    days, first = 7 * weeks, datetime.combine(moment.astimezone(ROME).date(), time(), ROME)
    day_px = min(max(_HEIGHT_PX / days, _LEAST_DAY_PX), _MOST_DAY_PX)
    top = add_titled_band(diagram, say("Day by day · weekends are grey"), days * day_px)
    for index in range(days):
        day, y = first + timedelta(days=index), top + index * day_px
        if day.weekday() >= _SATURDAY:
            diagram.area(0, y, 100, y + day_px, "weekend")
        is_monday = day.weekday() == _MONDAY
        diagram.line([(0, y), (100, y)], "axis" if is_monday else "grid", Layer.BACKGROUND)
        if is_monday or day_px >= 14:
            css = "strong" if is_monday else "quiet"
            diagram.label(0, [Spot(y + day_px / 2, "start", 3)], f"{day:%d/%m}", css=css, rank=100)
    moment_y = top + _days_after(first, moment) * day_px
    diagram.line([(0, moment_y), (100, moment_y)], "moment", Layer.GUIDES)
    diagram.legend["moment"] = say("the hour that the plan shows")
    for item in sorted(items, key=lambda item: item.state.gravity):
        spans = [(top + begin * day_px, top + end * day_px) for begin, end in periods_in_days(item, first, days)]
        _draw_block(diagram, item, spans, moment_y)
    diagram.add_band(4)


def _days_after(first: datetime, moment: datetime) -> float:
    """By the clock on the wall, so that a day on which the clocks change is as high as any other."""
    return (moment.astimezone(ROME).date() - first.date()).days + seconds_of_day(moment) / (60 * DAY_MINUTES)


def periods_in_days(item: LineItem, first: datetime, days: int) -> Iterator[tuple[float, float]]:
    """When it holds within some days, counted from the midnight `first`."""
    begin, end = max(_days_after(first, item.starts), 0), min(_days_after(first, item.ends), days)
    periods = [(begin, end)]
    if daily := item.daily:
        openings = (day + daily.from_minute / DAY_MINUTES for day in range(-1, days))
        periods = [(max(opens, begin), min(opens + daily.minutes / DAY_MINUTES, end)) for opens in openings]
    return (period for period in periods if period[0] < period[1])


def _draw_block(diagram: Diagram, item: LineItem, spans: list[tuple[float, float]], moment_y: float) -> None:
    xs = [x for part in item.parts for x, _ in diagram.trace(*part)]
    if not (xs and spans):
        return
    left, right, name, state = min(xs), max(xs), item.stored.name, item.state
    about, href = describe(item).to(diagram.lang), f"/cases/{name}"
    top, bottom = spans[0][0], spans[-1][1]
    blocks = Markup().join(rectangle(left, first, right, last, "block") for first, last in spans)
    content = element("title", {}, about) + rectangle(left, top, right, bottom, "reach") + blocks
    diagram.add(element("a", {"href": href, "class": f"period {state}", "aria-label": about}, content), Layer.LINES)
    tracks = ", ".join(dict.fromkeys(part.track.id for part in item.parts))
    wordings = [f"{state.mark} {name} · {tracks}"] if len(diagram.railway.tracks) > 1 else []
    wordings += f"{state.mark} {name}", state.mark
    ys = [y for y in (top + 8 + 15 * step for step in range(6)) if y < bottom and abs(y - moment_y) > 8] or [
        (top + bottom) / 2
    ]
    x, side = (right, ("start", 7)) if right < 70 else (left, ("end", -7))
    spots = [Spot(y, *side) for y in ys] + [Spot(y, "start", 44) for y in ys if x < 1]
    diagram.label(x, spots, *wordings, css=f"name strong {state}", rank=60 + state.gravity, href=href)
