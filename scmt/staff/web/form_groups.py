"""How the long forms of a slowdown are set out."""

from collections.abc import Sequence
from typing import NamedTuple

from operations.procedures.fields import Field
from operations.procedures.slowdowns import form_fields
from scmt_messages.text import Text, say


class FieldGroup(NamedTuple):
    title: Text
    fields: list[Field]
    is_folded: bool  # it is seldom needed, so it opens only if it has a value or a mistake


_WHERE, _RARE = say("Where, and at what speed"), say("Special cases")
_GROUPS = {
    _WHERE: ("track", "direction", "from", "to", "kmh", "stretch", "scope", "precoded", "managed"),
    say("When"): ("starts", "ends", "daily_from", "daily_to"),
    say("Why"): ("reason",),
    say("Your office"): tuple(field.name for field in form_fields.OFFICE),
    _RARE: ("movable_from", "movable_to", "stop", "head_only"),
}


def groups_of(fields: Sequence[Field]) -> list[FieldGroup]:
    """Nothing for a form that does not describe a slowdown."""
    by_name = {field.name: field for field in fields if field.name != "line"}
    if "kmh" not in by_name:
        return []
    groups = [
        FieldGroup(title, [by_name.pop(name) for name in names if name in by_name], title is _RARE)
        for title, names in _GROUPS.items()
    ]
    groups[0].fields.extend(by_name.values())
    return [group for group in groups if group.fields]
