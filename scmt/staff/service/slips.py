"""Slips: values that can be right, but are more likely to be mistyped. They are questioned, and never refused."""

import hashlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import datetime, timedelta

from operations.procedures.slowdowns.slowdown_case import Restriction, SlowdownCase
from operations.procedures.steps import RefusalKind, RefusalReason, StepRefusedError
from operations.register.cases import StoredCase
from railway.clock import NO_END, format_moment
from railway.km import Km
from railway.line import Line
from railway.rules import Rules
from railway.slowdown import Slowdown
from railway.track import Track
from scmt.api.placing import resolve_slowdown
from scmt.files.parsing.km_doubts import short_metres_doubt
from scmt.files.problems import Refused
from scmt.staff.service.restrictions import KM_FIELDS
from scmt_messages.errors import Invalid
from scmt_messages.text import Text, say

# These only decide when to ask, and no regulation gives them.
_FAR_AHEAD = timedelta(days=366)
_LONGEST_WINDOW = {"interval": timedelta(days=1), "possession": timedelta(days=31)}


class SlipsQuestionedError(StepRefusedError):
    """The step waits until the person corrects these values, or confirms them."""

    def __init__(self, slips: Sequence[RefusalReason]) -> None:
        super().__init__(RefusalKind.DATA, *slips)
        self.confirmation = hashlib.sha256(self.text.en.encode()).hexdigest()[:16]  # confirms these slips and no others


def slips_of_dates(data: Mapping[str, str], now: datetime) -> Iterator[RefusalReason]:
    """In the values of any step, once they have been read."""
    names = ("starts", "ends", "window_from", "window_to")
    starts, ends, first, last = (datetime.fromisoformat(data[name]) if data.get(name) else None for name in names)
    if starts and starts > now + _FAR_AHEAD:
        yield RefusalReason(
            say("It begins more than a year from now, on {time}.", time=format_moment(starts)), "starts"
        )
    if ends and ends <= now:
        yield RefusalReason(say("It has already ended, on {time}.", time=format_moment(ends)), "ends")
    if first and last and data.get("window") and last - first > _LONGEST_WINDOW[data["window"]]:
        text = say(
            "The work on the track lasts {hours} hours, from {first} to {last}.",
            hours=round((last - first) / timedelta(hours=1)),
            first=format_moment(first),
            last=format_moment(last),
        )
        yield RefusalReason(text, "window_to")


def slips_of_kms(data: Mapping[str, str], track: Track) -> Iterator[RefusalReason]:
    for name in KM_FIELDS:
        if slip := slip_of_km(data.get(name, ""), track):
            yield RefusalReason(slip, name)


def slip_of_km(typed: str, track: Track) -> Text | None:
    """4+3 is read as km 4+003, and 4+3000 as 7+000 unless that kilometre is overlength. Both may stand for 4+300."""
    try:
        km = Km.parse(typed)
        read = track.km(track.chainage.locate(km))
    except Invalid:  # it is empty, or names a place
        return None
    if km.is_overlength and not read.is_overlength:
        return say("{typed} is read as km {km}.", typed=typed, km=read)
    return short_metres_doubt(typed)


def slips_of_slowdown(
    restriction: Restriction, line: Line, others: Iterable[StoredCase[SlowdownCase]], rules: Rules
) -> Iterator[RefusalReason]:
    """`others` are the line's other open slowdowns."""
    slowdown = resolve_slowdown("RL", restriction, line, rules)
    line_kmh = _highest_line_kmh(slowdown)
    if slowdown.kmh >= line_kmh:
        text = say(
            "{kmh} km/h is not under the line's speed, which is at most {line_kmh} km/h there.",
            kmh=slowdown.kmh,
            line_kmh=line_kmh,
        )
        yield RefusalReason(text, "kmh")
    for other in others:
        theirs = filter(None, (other.case.restriction, other.case.in_force))
        with suppress(Refused):  # it no longer fits the line, as it says itself
            for each in theirs:
                if _are_at_once(restriction, each) and _is_copy(slowdown, resolve_slowdown("RL", each, line, rules)):
                    text = say("It looks like {case}, which is open: {title}.", case=other.name, title=each.title)
                    yield RefusalReason(text, "from")
                    break


def _highest_line_kmh(slowdown: Slowdown) -> float:
    profiles = (slowdown.track.speeds_for(heading) for heading in slowdown.headings)
    return max(max(ranks) for each in profiles for ranks in each.values_between(slowdown.begin_m, slowdown.end_m))


def _are_at_once(first: Restriction, second: Restriction) -> bool:
    return first.starts < (second.ends or NO_END) and second.starts < (first.ends or NO_END)


def _is_copy(first: Slowdown, second: Slowdown) -> bool:
    """The same km at any speed, or the same speed over some of the same km. A slower part of another is usual."""
    if first.track.id != second.track.id or set(first.headings).isdisjoint(second.headings):
        return False
    has_same_km = (first.begin_m, first.end_m) == (second.begin_m, second.end_m)
    overlaps = first.begin_m < second.end_m and second.begin_m < first.end_m
    return has_same_km or (overlaps and first.kmh == second.kmh)
