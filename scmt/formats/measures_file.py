"""The keys that are out, and the signals kept at stop, for each slowdown: a table beside the PI table."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

from railway.line import Line
from railway.rules import Rules
from railway.slowdown import Measure
from scmt.formats.columns import Columns
from scmt.formats.document import resolving
from scmt.formats.files import FilePath, write_file
from scmt.formats.schema import Model, Name, Scope, one_of, validate
from scmt.formats.tables import csv_text, read_table

_KEY, _AT_STOP = "key", "signal_at_stop"


class Row(Model):
    slowdown: Name
    measure: Annotated[str, one_of([_KEY, _AT_STOP])]
    name: Name


def beside(pi_table: FilePath) -> Path:
    """`pis.keys.csv`, for `pis.csv`."""
    path = Path(pi_table)
    return path.with_name(f"{path.stem}.keys.csv")


def load_measures(path: FilePath, line: Line) -> tuple[Measure, ...]:
    document = read_table(path, Columns(Row.model_fields, ([name] for name in Row.model_fields)))
    rows = validate(list[Row], document, Scope(Rules(), line))
    for index, row in enumerate(rows):
        with resolving(document, index, "name"):
            (line.key if row.measure == _KEY else line.signal)(row.name)
    document.refuse_problems()
    return tuple(Measure(row.slowdown, row.measure == _KEY, row.name) for row in rows)


def write_measures(measures: Iterable[Measure], path: FilePath) -> None:
    write_file(path, measures_text(measures))


def measures_text(measures: Iterable[Measure]) -> str:
    rows = ((each.slowdown, _KEY if each.is_key else _AT_STOP, each.name) for each in measures)
    return csv_text([Row.model_fields, *rows])
