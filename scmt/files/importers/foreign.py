"""The base model and the field types for other tools' YAML and JSON."""

from contextlib import suppress
from typing import Annotated

from pydantic import ConfigDict

from scmt.files.parsing.schema import Model, Parsed, number_error, parsed


class Foreign(Model):
    model_config = ConfigDict(extra="allow")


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
