"""A run's trace, as CSV."""

from __future__ import annotations

import csv
import io

from scmt.emulator.result import RunResult
from scmt.formats.files import FilePath, write_file


def write_trace(result: RunResult, path: FilePath) -> None:
    columns = result.trace
    table = io.StringIO()
    writer = csv.writer(table, lineterminator="\n")
    writer.writerow(columns)
    rounded = ((column.round(3) + 0.0 if column.dtype.kind == "f" else column).tolist() for column in columns.values())
    writer.writerows(zip(*rounded, strict=True))
    write_file(path, table.getvalue())
