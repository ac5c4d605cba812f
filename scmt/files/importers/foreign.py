"""What the models of other tools' YAML and JSON are made of."""

from __future__ import annotations

import math
from typing import Annotated

from pydantic import ConfigDict

from scmt.files.parsing.schema import Model, Parsed, parsed
from scmt_messages.errors import Invalid
from scmt_messages.text import say


class Foreign(Model):
    model_config = ConfigDict(extra="allow")


def between(least: float, most: float, unit: str) -> Parsed:
    """A program wrote it, so a point is a decimal point."""

    def parse(text: str) -> float:
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not least <= value <= most:
            en = "'{text}' is not accepted; give a number from {a} to {b} {unit}"
            it = "'{text}' non è ammesso; indicare un numero da {a} a {b} {unit}"
            raise Invalid(say(en, it, text=text, a=float(least), b=float(most), unit=unit))
        return value

    return parsed(parse)


Metres = Annotated[float, between(-10_000_000, 10_000_000, "m")]
Kmh = Annotated[float, between(1, 400, "km/h")]
Permille = Annotated[float, between(-100, 100, "‰")]
