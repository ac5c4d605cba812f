"""A run's trace, as CSV."""

from __future__ import annotations

from collections.abc import Iterator

from scmt.emulator.result import RunResult
from scmt.files.disk import FilePath, write_file
from scmt.files.parsing.tables import csv_text


def write_trace(result: RunResult, path: FilePath) -> None:
    """With several trains, their rows follow one another, and a last column names the train."""
    several = len(result.scenario.services) > 1

    def rows() -> Iterator[list[object]]:
        yield [*result.trace, *["train"] * several]
        for name, columns in result.traces.items():
            rounded = ((each.round(3) + 0.0 if each.dtype.kind == "f" else each).tolist() for each in columns.values())
            yield from ([*row, *[name] * several] for row in zip(*rounded, strict=True))

    write_file(path, csv_text(rows()))
