"""The PI table as a form: a group of fields for each PI."""

from collections.abc import Iterable, Mapping

from operations.procedures.fields import Field
from railway.km import Direction
from scmt.files.parsing.tables import csv_text
from scmt_messages.text import say, say_in, verbatim
from sst.slowdown_pi import Role

SPARE_ROWS = 2
MAIN_COLUMNS = (
    Field("pi", say_in("field of a form", "PI number"), example="3-1-334"),
    Field("role", say("Role"), choices={role: role.text for role in Role}),
    Field("track", say("Track")),
    Field("km", say("km")),
    Field("facing", say("Facing"), choices={direction: direction.text for direction in Direction}),
    Field("kmh", verbatim("km/h")),
    Field("distance_m", say("Distance, m")),
    Field("length_m", say_in("on forms", "Length, m")),
)
FURTHER_COLUMNS = (
    Field("daily_from", say("Each day from"), "minute"),
    Field("daily_to", say("until"), "minute"),
    Field("stop_m", say("Stop after, m")),
    Field("piloted", say("Piloted"), "flag"),
    Field("head_only", say("Head only"), "flag"),
    Field("precoded", say("Precoded"), "flag"),
    Field("speed_reduction", say("Speed reduction"), "flag"),
)
_COLUMNS = [field.name for field in (*MAIN_COLUMNS, *FURTHER_COLUMNS)]


def rows_typed(typed: Mapping[str, str]) -> list[dict[str, str]]:
    """The rows of the posted grid, without those that are left empty or are to be removed."""
    prefixes = (name.removesuffix("pi") for name in typed if name.endswith(".pi"))
    rows = (
        {name: typed.get(prefix + name, "") for name in _COLUMNS}
        for prefix in prefixes
        if f"{prefix}remove" not in typed
    )
    return [row for row in rows if any(text.strip() for text in row.values())]


def table_of(rows: Iterable[Mapping[str, str]], slowdown: str) -> str:
    return csv_text([["slowdown", *_COLUMNS], *([slowdown, *(row[name] for name in _COLUMNS)] for row in rows)])
