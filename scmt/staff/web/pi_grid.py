"""The columns of a PI table, as the fields of a form."""

from collections.abc import Mapping, Sequence

from operations.procedures.fields import YES, Field
from railway.km import Direction
from scmt_messages.text import Text, say, say_in, verbatim
from sst.slowdown_pi import Role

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


def columns_in_use(rows: Sequence[Mapping[str, str]]) -> list[Field]:
    """Whoever signs must see all that is coded."""
    return [*MAIN_COLUMNS, *(field for field in FURTHER_COLUMNS if any(cell(row, field) for row in rows))]


def cell(row: Mapping[str, str], field: Field) -> Text | str:
    text = row.get(field.name, "")
    return say("yes") if field.kind == "flag" and text == YES else field.choices.get(text, text)
