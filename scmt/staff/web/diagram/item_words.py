"""What lies on a line, in words: for the list under its diagram, and for those who cannot see that."""

from railway.clock import NO_END, format_moment
from scmt.staff.service.line_items import LineItem
from scmt_messages.text import Text, joined, say


def period_of(item: LineItem) -> Text:
    first = format_moment(item.starts)
    if item.ends == NO_END:
        period = say("from {first}, until further notice", first=first)
    else:
        period = say("from {first} until {last}", first=first, last=format_moment(item.ends))
    return joined((period, say("each day {hours}", hours=item.daily))) if item.daily else period


def describe(item: LineItem) -> Text:
    return joined((item.stored.name, item.title, item.state.text, period_of(item)), " · ")
