"""A run's trace, as CSV."""

from __future__ import annotations

import csv
import io

from scmt.emulator.result import RunResult
from scmt.formats.document import guard
from scmt.formats.files import FilePath, write_file


def write_trace(result: RunResult, path: FilePath) -> None:
    """With several trains, their rows follow one another, and a last column names the train."""
    several = len(result.scenario.services) > 1
    table = io.StringIO()
    writer = csv.writer(table, lineterminator="\n")
    writer.writerow([*result.trace, *(["train"] if several else [])])
    for name, columns in result.traces.items():
        rounded = ((each.round(3) + 0.0 if each.dtype.kind == "f" else each).tolist() for each in columns.values())
        last = [guard(name)] if several else []
        writer.writerows([*row, *last] for row in zip(*rounded, strict=True))
    write_file(path, table.getvalue())
