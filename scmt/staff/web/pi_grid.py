"""The PI table as a form: a group of fields for each PI."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from operations.procedures.fields import Field
from railway.km import Direction
from scmt.files.parsing.tables import csv_text
from scmt_messages.text import Text, verbatim
from sst.slowdown_pi import Role

SPARE_ROWS = 2
MAIN_COLUMNS = (
    Field("pi", Text("PI number", "Numero PI"), example="3-1-334"),
    Field("role", Text("Role", "Tipologia"), choices={role: role.text for role in Role}),
    Field("track", Text("Track", "Binario")),
    Field("km", Text("km", "Progressiva")),
    Field("facing", Text("Facing", "Senso"), choices={direction: direction.text for direction in Direction}),
    Field("kmh", verbatim("km/h")),
    Field("distance_m", Text("Distance, m", "Distanza, m")),
    Field("length_m", Text("Length, m", "Estesa, m")),
)
FURTHER_COLUMNS = (
    Field("daily_from", Text("Each day from", "Ogni giorno dalle"), "minute"),
    Field("daily_to", Text("until", "alle"), "minute"),
    Field("stop_m", Text("Stop after, m", "Fermata dopo, m")),
    Field("piloted", Text("Piloted", "Con pilotaggio"), "flag"),
    Field("head_only", Text("Head only", "Sola testa"), "flag"),
    Field("precoded", Text("Precoded", "Precodificato"), "flag"),
    Field("speed_reduction", Text("Speed reduction", "Riduzione di velocità"), "flag"),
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
