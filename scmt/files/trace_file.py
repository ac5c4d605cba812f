"""A run's trace, as CSV."""

from collections.abc import Iterable, Iterator

from scmt.emulator.result import RunResult
from scmt.files.disk import FilePath, write_file
from scmt.files.parsing.tables import csv_text


def write_trace(result: RunResult, path: FilePath) -> None:
    """Write a run's trace as CSV. Several trains' rows follow one another, and a last column names the train.

    Args:
        result: What `run_scenario` returned.
        path: The file.

    Raises:
        Refused: The file cannot be written.
    """
    write_file(path, csv_text(_rows(result)))


def _rows(result: RunResult) -> Iterator[Iterable[object]]:
    has_several_trains = len(result.scenario.services) > 1
    yield [*result.trace, "train"] if has_several_trains else list(result.trace)
    for train, trace in result.traces.items():
        # Adding 0.0 turns -0.0 into 0.0.
        columns = [column.round(3) + 0.0 if column.dtype.kind == "f" else column for column in trace.values()]
        for row in zip(*(column.tolist() for column in columns), strict=True):
            yield (*row, train) if has_several_trains else row
