"""The keys that are out, and the signals kept at stop, for each slowdown: a table beside the PI table."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

from pydantic import ConfigDict

from railway.line import Line
from railway.rules import Rules
from railway.slowdown import Measure
from scmt.formats.document import guard, read_csv, resolving
from scmt.formats.files import FilePath, write_file
from scmt.formats.schema import Model, Name, Scope, one_of, validate

_KEY, _AT_STOP = "key", "signal_at_stop"


class Row(Model):
    model_config = ConfigDict(extra="ignore")

    slowdown: Name
    measure: Annotated[str, one_of([_KEY, _AT_STOP])]
    name: Name


def beside(pi_table: FilePath) -> Path:
    """`pis.keys.csv`, for `pis.csv`."""
    path = Path(pi_table)
    return path.with_name(f"{path.stem}.keys.csv")


def load_measures(path: FilePath, line: Line) -> tuple[Measure, ...]:
    document, _ = read_csv(path)
    rows = validate(list[Row], document, Scope(Rules(), line))
    for index, row in enumerate(rows):
        with resolving(document, index, "name"):
            (line.key if row.measure == _KEY else line.signal)(row.name)
    document.refuse_problems()
    return tuple(Measure(row.slowdown, row.measure == _KEY, row.name) for row in rows)


def write_measures(measures: Iterable[Measure], path: FilePath) -> None:
    write_file(path, measures_text(measures))


def measures_text(measures: Iterable[Measure]) -> str:
    table = io.StringIO()
    writer = csv.writer(table, lineterminator="\n")
    writer.writerow(Row.model_fields)
    writer.writerows((guard(each.slowdown), _KEY if each.is_key else _AT_STOP, guard(each.name)) for each in measures)
    return table.getvalue()
