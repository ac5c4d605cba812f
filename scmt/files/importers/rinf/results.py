"""The results of a SPARQL query, saved as JSON or CSV, as rows under our own variable names."""

import csv
import io
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from scmt.files import limits
from scmt.files.disk import Upload, decode_text, detect_encoding
from scmt.files.parsing.document import Document
from scmt.files.problems import Problem, Refused, refusal
from scmt_messages.text import Text, say

# Each variable of our query, with its name in the query by which published samples were made.
VARIABLES = {
    "line": "lineId",
    "section": "sol",
    "track": "track",
    "start": "opStart",
    "end": "opEnd",
    "start_name": "opStartName",
    "end_name": "opEndName",
    "start_km": "opStartKm",
    "end_km": "opEndKm",
    "length_km": "length_km",
    "length_m": "length",
    "kmh": "maxSpeed",
    "gradients": "gradientProfile",
    "protection": "protection",
    "etcs": "etcsLevel",
}
_OURS = {name.casefold(): ours for ours, theirs in VARIABLES.items() for name in (ours, theirs)}
_TELLING = {"start_name", "end_name"}  # no other table has these
_OF_LINES_QUERY = {"line", "place", "next_place"}
_HEAD_BYTES = 2000


class Row(NamedTuple):
    values: dict[str, str]  # without the empty ones
    file: str
    line: int | None

    def get(self, variable: str) -> str:
        return self.values.get(variable, "")

    def refusal(self, text: Text, variable: str = "") -> Refused:
        return Refused([Problem(text, self.file, self.line, variable)])


def wrong_results(file: str) -> Refused:
    text = say(
        "this is not a form of RINF's data that scmt reads; run the query that `scmt rinf --line` prints, and save its "
        "results as JSON or CSV"
    )
    return refusal(text, file)


def _variable(heading: str) -> str:
    """One that is not ours keeps its name."""
    name = heading.strip().strip('"').removeprefix("?")
    return _OURS.get(name.casefold(), name)


def _row(pairs: Iterable[tuple[str, str]], file: str, line: int | None) -> Row:
    row = Row({}, file, line)
    for heading, value in pairs:
        variable = _variable(heading)
        if value.strip() and variable in row.values:
            raise row.refusal(say("this variable is given twice; keep one"), heading)
        if value.strip():
            row.values[variable] = value.strip()
    return row


def _first_line(file: Upload) -> str:
    head = file.data[:_HEAD_BYTES].decode(detect_encoding(file.data), "ignore")
    return re.split("[\r\n]", head.lstrip("\ufeff"), maxsplit=1)[0]


def is_csv_results(file: Upload) -> bool:
    """Those of the query for a line's code count too, so that their refusal can name the right query."""
    variables = {_variable(heading) for heading in re.split("[,;]", _first_line(file))}
    return variables >= _TELLING or variables == _OF_LINES_QUERY


def read_csv_results(file: Upload) -> list[Row]:
    """A spreadsheet program may have saved it again, with semicolons."""
    text = decode_text(file.data, file.name)
    delimiter = ";" if ";" in _first_line(file) else ","
    limits.CELLS.require(text.count(delimiter), file.name)
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, strict=True)
    rows: list[Row] = []
    try:
        headings = next(reader)
        for cells in filter(any, reader):
            limits.ROWS.require(len(rows) + 1, file.name)
            if len(cells) != len(headings):
                reason = say(
                    "this row has {cells} cells under {headings} headings; download the results again",
                    cells=len(cells),
                    headings=len(headings),
                )
                raise refusal(reason, file.name, reader.line_num)
            rows.append(_row(zip(headings, cells, strict=True), file.name, reader.line_num))
    except csv.Error as error:
        reason = say("this is not sound CSV ({reason}); download the results again", reason=error)
        raise refusal(reason, file.name, reader.line_num) from None
    return rows


def read_json_results(document: Document) -> list[Row]:
    document.refuse_problems()
    bindings = _member(_member(document.data, "results"), "bindings")
    if not isinstance(bindings, list):
        raise wrong_results(document.file)
    limits.ROWS.require(len(bindings), document.file)
    rows = []
    for index, binding in enumerate(bindings):
        line = document.lines.get(("results", "bindings", index))
        if not isinstance(binding, dict) or not all(isinstance(_member(t, "value"), str) for t in binding.values()):
            reason = say("each variable of a result needs a 'value'; download the results again")
            raise refusal(reason, document.file, line)
        rows.append(_row(((name, term["value"]) for name, term in binding.items()), document.file, line))
    return rows


def _member(value: Any, key: str) -> Any:
    return value.get(key) if isinstance(value, dict) else None
