"""Times of day and dates, in Italian local time."""

from __future__ import annotations

import re
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from scmt_messages.errors import Invalid
from scmt_messages.text import say

ROME = ZoneInfo("Europe/Rome")
DAY_MINUTES = 24 * 60
NO_END = datetime(
    9000, 1, 1, tzinfo=UTC
)  # the end of what holds until further notice; later than any date that is read


@dataclass(frozen=True)
class DailyHours:
    """A daily period from one minute of the day to another. It may run through midnight."""

    from_minute: int
    to_minute: int

    def __post_init__(self) -> None:
        if self.from_minute == self.to_minute:
            raise Invalid(
                say(
                    "the daily hours {hours} have no length; give two different times, or none for the whole day",
                    hours=self,
                )
            )

    @property
    def minutes(self) -> int:
        return (self.to_minute - self.from_minute) % DAY_MINUTES

    def covers(self, other: DailyHours) -> bool:
        return (other.from_minute - self.from_minute) % DAY_MINUTES + other.minutes <= self.minutes

    def __str__(self) -> str:
        return f"{format_minute(self.from_minute)}-{format_minute(self.to_minute)}"


def format_minute(minute: int) -> str:
    return f"{minute // 60:02}:{minute % 60:02}"


def parse_minute(text: str) -> int:
    match = re.fullmatch(r"([01]?[0-9]|2[0-3]|24(?=.00))[:.,]([0-5][0-9])(?:[:.]00)? ?([ap]m)?", text.strip().lower())
    if match is None or (match[3] and not 1 <= int(match[1]) <= 12):
        raise Invalid(say("'{text}' is not a time of day; write it as 22:00", text=text))
    hour = int(match[1])
    if match[3]:
        hour = hour % 12 + (12 if match[3] == "pm" else 0)
    return (hour * 60 + int(match[2])) % DAY_MINUTES


def _as_iso(text: str) -> str:
    """Rewrite a date and time in ISO form. A two-digit year must follow a slash, as in Italian spreadsheets."""
    clock = r"(?:[ ,T]+(?:ore )?)(?P<hour>[0-9]{1,2})[:.](?P<minute>[0-9]{2})(?:[:.](?P<second>[0-9]{2}))?"
    day_first = r"(?P<day>[0-9]{1,2})[/.-](?P<month>[0-9]{1,2})(?:[/.-](?=[0-9]{4})|/)(?P<year>[0-9]{4}|[0-9]{2})"
    year_first = r"(?P<year>[0-9]{4})[/.-](?P<month>[0-9]{1,2})[/.-](?P<day>[0-9]{1,2})"
    for date in (day_first, year_first):
        if match := re.fullmatch(date + clock + r" ?(?P<offset>\+0[0-2](?::?00)?|Z)?", text):
            parts = match.groupdict("")
            parts["year"] = parts["year"] if len(parts["year"]) == 4 else f"20{parts['year']}"
            return "{year}-{month:0>2}-{day:0>2} {hour:0>2}:{minute}:{second:0>2}{offset}".format(**parts)
    return text


def parse_moment(text: str) -> datetime:
    """Parse a date and time into UTC. Without an offset it is Rome time, and must occur exactly once there."""
    try:
        iso = _as_iso(text.strip())
        if not re.match(r"(19|2[0-9])[0-9]{2}-[0-9]{2}-[0-9]{2}[ T][0-9]{2}:", iso):
            raise ValueError(text)
        if iso[11:19] == "24:00:00":
            moment = datetime.fromisoformat(f"{iso[:11]}00{iso[13:]}") + timedelta(days=1)
        else:
            moment = datetime.fromisoformat(iso)
    except ValueError:
        raise Invalid(
            say(
                "'{text}' is not a date and time; write it as 2027-03-01 08:00, or day first as 01/03/2027 08:00",
                text=text,
            )
        ) from None
    if moment.tzinfo is not None:
        return moment.astimezone(UTC)
    first, second = (moment.replace(tzinfo=ROME, fold=fold).astimezone(UTC) for fold in (0, 1))
    if first < second:
        raise Invalid(
            say("{text} occurs twice, because the clocks go back; add the offset, +02:00 or +01:00", text=text)
        )
    if first > second:
        raise Invalid(
            say(
                "{text} does not exist, because the clocks go forward; give a time before 02:00 or from 03:00",
                text=text,
            )
        )
    return first


def format_moment(moment: datetime) -> str:
    """Write a moment in Rome time, day first, as the forms do."""
    return moment.astimezone(ROME).strftime("%d/%m/%Y %H:%M")


def seconds_of_day(moment: datetime) -> float:
    local = moment.astimezone(ROME)
    return local.hour * 3600 + local.minute * 60 + local.second + local.microsecond / 1e6
