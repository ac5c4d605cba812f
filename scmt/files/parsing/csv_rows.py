"""The rows of a CSV file, in the form that the rows of an xlsx sheet have."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress

from scmt.files import limits
from scmt.files.parsing.sheets import Row
from scmt.files.problems import refusal
from scmt_messages.text import say

DELIMITERS = ",;\t|"
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_SAMPLE_CHARACTERS = 100_000


def sample_rows(text: str, delimiter: str) -> Iterator[Row]:
    """The rows with which the file begins, if this is its delimiter."""
    sample = io.StringIO(text[:_SAMPLE_CHARACTERS], newline="")
    with suppress(csv.Error):
        for cells in csv.reader(sample, delimiter=delimiter, skipinitialspace=True):
            if any(cells):
                yield Row(0, [cell.strip() for cell in cells], {})


def csv_rows(text: str, delimiter: str, file: str) -> list[Row]:
    limits.CELLS.require(text.count(delimiter) + max(text.count("\n"), text.count("\r")), file)
    # A space after a closing quote is harmless, but the strict reader would refuse it.
    text = re.sub(rf'(?<=") +(?=[{delimiter}\r\n]|\Z)', "", text)
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=True)
    rows = []
    try:
        for raw_cells in reader:
            cells = [_unescape_formula(cell.strip()) for cell in raw_cells]
            if any(cells):
                rows.append(Row(reader.line_num, cells, {}))
                limits.ROWS.require(len(rows), file)
    except csv.Error as error:
        raise refusal(say("this is not valid CSV: {reason}", reason=error), file, reader.line_num) from None
    return rows


def _unescape_formula(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and cell.lstrip("'").startswith(FORMULA_STARTS) else cell
