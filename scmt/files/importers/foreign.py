"""The base model and the field types for other tools' YAML and JSON."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Annotated

from pydantic import ConfigDict

from scmt.files.importers.draft import ImportResult, printable
from scmt.files.parsing.schema import Model, Parsed, number_error, parsed
from scmt_messages.text import verbatim

_DESCRIPTIVE_KEYS = ("schema", "uuid", "description")


class Foreign(Model):
    model_config = ConfigDict(extra="allow")


def name_unread_keys(
    model: Foreign,
    imported: ImportResult,
    track: str | None = None,
    km: str | None = None,
    harmless: Iterable[str] = (),
) -> None:
    """A key that we do not know may bear on speeds, ways or signals, so it is marked as well as named."""
    for key in model.model_extra or ():
        name = printable(key) or "?"
        if key.casefold() not in _DESCRIPTIVE_KEYS:
            imported.leave_out(verbatim(name))
        if key.casefold() not in (*_DESCRIPTIVE_KEYS, *harmless):
            imported.mark_left_out(track, km, name)


def between(least: float, most: float, unit: str) -> Parsed:
    """A number that a program wrote, so that a point in it is always a decimal point."""

    def parse(text: str) -> float:
        with suppress(ValueError):
            if least <= float(text) <= most:
                return float(text)
        raise number_error(text, least, most, unit)

    return parsed(parse)


Metres = Annotated[float, between(-10_000_000, 10_000_000, "m")]
Kmh = Annotated[float, between(1, 400, "km/h")]
Permille = Annotated[float, between(-100, 100, "‰")]
