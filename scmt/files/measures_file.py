"""The keys that are out, and the signals or routes kept at stop, for each slowdown: a table beside the PI table."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

from operations.interlocking.plant import Plant
from railway.line import Line
from railway.rules import Rules
from railway.slowdown import Measure, MeasureKind
from scmt.files.disk import FilePath, write_file
from scmt.files.parsing.columns import Columns
from scmt.files.parsing.document import Document, resolving
from scmt.files.parsing.notes import warn_of
from scmt.files.parsing.schema import Model, Name, Scope, one_of, validate
from scmt.files.parsing.tables import TableFile, csv_text
from scmt_messages.errors import Invalid
from scmt_messages.text import joined, say


class MeasureRow(Model):
    slowdown: Name
    measure: Annotated[MeasureKind, one_of(MeasureKind)]
    name: Name


_NAMES = list(MeasureRow.model_fields)
COLUMNS = Columns("keys", _NAMES, required=[[name] for name in _NAMES], guarded=_NAMES)


def measures_path(pi_table: FilePath) -> Path:
    """The measures file that goes with a PI table: `pis.keys.csv` for `pis.csv`."""
    path = Path(pi_table)
    return path.with_name(f"{path.stem}.keys.csv")


def load_measures(path: FilePath, line: Line) -> tuple[Measure, ...]:
    """Read the keys that are out, and the signals and routes that are kept at stop.

    A `UserWarning` names whatever is not read.

    Args:
        path: The table, as CSV or xlsx.
        line: The line that has those keys, signals and routes.

    Returns:
        The measures, to pass to `check_pis`.

    Raises:
        Refused: The file cannot be read, or has problems.
    """
    document = TableFile(path).read_one(COLUMNS)
    warn_of(document)
    return parse_measures(document, line)


def parse_measures(document: Document, line: Line) -> tuple[Measure, ...]:
    rows = validate(list[MeasureRow], document, Scope(Rules(), line))
    for index, row in enumerate(rows):
        with resolving(document, index, "name"):
            if row.measure is MeasureKind.KEY_OUT:
                line.key(row.name)
            elif row.measure is MeasureKind.SIGNAL_AT_STOP:
                line.signal(row.name)
            else:
                _require_route(row.name, line)
    document.refuse_problems()
    return tuple(Measure(row.slowdown, row.measure, row.name) for row in rows)


def at_stop_measure(slowdown: str, name: str, line: Line) -> Measure:
    """The measure for a signal or a route. A name that is both means the signal, which is more restrictive."""
    is_signal = any(signal.id == name for track in line.tracks for signal in track.signals)
    if not is_signal and name in Plant(line, Rules()).routes:
        return Measure(slowdown, MeasureKind.ROUTE_AT_STOP, name)
    return Measure(slowdown, MeasureKind.SIGNAL_AT_STOP, name)


def require_signal_or_route(name: str, line: Line) -> None:
    routes = Plant(line, Rules()).routes
    try:
        if name not in routes:
            line.signal(name)
    except Invalid as error:
        if not routes:
            raise
        raise Invalid(joined([error.text, say("its routes are {known}", known=joined(routes))], "; ")) from None


def _require_route(name: str, line: Line) -> None:
    routes = Plant(line, Rules()).routes
    if name not in routes:
        known = joined(routes) if routes else "-"
        raise Invalid(say("there is no route '{name}'; the line has {known}", name=name, known=known))


def write_measures(measures: Iterable[Measure], path: FilePath) -> None:
    """Write the keys that are out, and the signals and routes that are kept at stop, as CSV.

    Args:
        measures: The measures, such as a plan's.
        path: The file. For a PI table `pis.csv`, the commands look for `pis.keys.csv`.

    Raises:
        Refused: The file cannot be written.
    """
    write_file(path, measures_text(measures))


def measures_text(measures: Iterable[Measure]) -> str:
    rows = ((measure.slowdown, measure.kind.value, measure.name) for measure in measures)
    return csv_text([_NAMES, *rows])
