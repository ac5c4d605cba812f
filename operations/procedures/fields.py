"""The fields of a step's form. Pages, the API and commands all give their values as text."""

import re
import unicodedata
from collections.abc import Mapping
from datetime import datetime
from typing import Literal, NamedTuple

from railway.clock import format_minute, parse_minute, parse_moment
from scmt_messages.errors import Invalid
from scmt_messages.text import Text, joined, say

YES = "yes"
_MOST_CHARACTERS = {"note": 2000, "table": 200_000}
_MOST_IN_A_LINE = 200
IS_NEEDED = say("this is needed")
MUST_BE_LATER = say("it must be after the beginning")


class Field(NamedTuple):
    name: str
    label: Text
    kind: Literal["text", "note", "table", "moment", "minute", "flag"] = "text"
    required: bool = True
    choices: Mapping[str, Text] = {}
    example: str = ""

    def read(self, typed: str) -> str:
        """Checks a value and normalises it: a moment to UTC, a flag to `yes` or nothing."""
        most = _MOST_CHARACTERS.get(self.kind, _MOST_IN_A_LINE)
        text = typed.strip().replace("\r\n", "\n")
        allowed = "\n\t" if self.kind in _MOST_CHARACTERS else ""
        if len(text) > most:
            raise Invalid(say("at most {most} characters", most=most))
        if any(unicodedata.category(char) in ("Cc", "Cs", "Cn") and char not in allowed for char in text):
            raise Invalid(say("it holds a control character"))
        if not text:
            if self.required and self.kind != "flag":
                raise Invalid(IS_NEEDED)
            return ""
        choices = [YES, "no"] if self.kind == "flag" else list(self.choices)
        if choices and text not in choices:
            raise Invalid(say("give one of {choices}", choices=joined(choices)))
        match self.kind:
            case "flag":
                return YES if text == YES else ""
            case "moment":
                return parse_moment(text).isoformat()
            case "minute":
                return format_minute(parse_minute(text))
        return text


LINE = Field("line", say("Line"))
NOTE = Field("note", say("Note"), "note", required=False)
REQUIRED_NOTE = NOTE._replace(required=True)


class FieldError(Invalid):
    """A field that does not agree with another, or with the line."""

    def __init__(self, text: Text, field: str) -> None:
        super().__init__(text)
        self.field = field


def split_names(text: str) -> list[str]:
    """Splits a list at its commas and semicolons."""
    return [name.strip() for name in re.split("[,;]", text) if name.strip()]


def read_period(data: Mapping[str, str], first: str, last: str) -> tuple[datetime, datetime]:
    """The moments in two fields, which must both be given, and in order."""
    for name in (first, last):
        if not data[name]:
            raise FieldError(IS_NEEDED, name)
    begins, ends = (datetime.fromisoformat(data[name]) for name in (first, last))
    if ends <= begins:
        raise FieldError(MUST_BE_LATER, last)
    return begins, ends
