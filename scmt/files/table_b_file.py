"""Table B of the PGOS from a sheet that is laid out as a printed table is.

A block has a title that names its brake, a header, and rows. The grades run along the header and the braked masses down
the side, or the other way round. Every cell is read or named, and a row of figures that is not read is a refusal.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import PurePath
from typing import NamedTuple

from railway.table_b import GRADE_NAMES, KMH_RANGE, PERCENT_RANGE, BrakeName, Entry, GradeRow, TableB, contradictions
from scmt.files.disk import Source, Upload, read_file, read_text
from scmt.files.limits import MAX_PROBLEMS
from scmt.files.parsing.csv_rows import DELIMITERS, csv_rows
from scmt.files.parsing.document import Document
from scmt.files.parsing.notes import excerpt, hidden_but_read, sheet_extras, warn_of
from scmt.files.parsing.sheets import Row, Sheet, column_letter, read_sheets
from scmt.files.problems import Problem, Refused, refusal
from scmt.files.table_b_template import HELP
from scmt_messages.text import Text, joined, say

_DASHES = re.compile(r"[-\u2010-\u2015\u2212]+")
_WHOLE = r"([0-9]{1,4})(?:[.,]0+)?"
_GRADE = re.compile(r"(?:grad[oe] +)?([ivx]+|i ?[aª]) ?[°º]?")
_CORNER = re.compile(r"grad|mass|peso|percent|%|λ")
_BRAKE_WORDS: dict[BrakeName, re.Pattern[str]] = {
    "P": re.compile(r"(freno|tipo|continuo) viaggiatori|passenger brake", re.IGNORECASE),
    "G": re.compile(r"(freno|tipo|continuo) merci|goods brake", re.IGNORECASE),
}
_FREIGHT_P = re.compile(r"\b(freight|merci)[- ](in )?P\b", re.IGNORECASE)
_GOODS_TRAINS = re.compile(r"tren[oi] (di |per )?merci|(freight|goods) trains", re.IGNORECASE)
_PASSENGER_TRAINS = re.compile(r"\b(tren[oi]|e|o) (di |per )?viaggiatori|passenger(?! brake)", re.IGNORECASE)
_LONGEST_TITLE = 200

_NO_BRAKE = say("no title above says which brake these speeds are for; write Brake P or Brake G above the header")
_NO_HEADER = say(
    "this looks like a row of table B, but no header is above it; a header has the grades Ia to IX, or the braked "
    "masses after a cell such as 'Braking grade'"
)


class _Cell(NamedTuple):
    sheet: str  # with the file's name
    row: int
    column: int
    text: str

    @property
    def name(self) -> str:
        return f"{column_letter(self.column)}{self.row}"

    def problem(self, text: Text) -> Problem:
        return Problem(text, self.sheet, self.row, cell=self.name)

    def refusal(self, text: Text) -> Refused:
        return Refused([self.problem(text)])


_Heading = str | int  # a grade, or a braked mass in %
_Speeds = dict[tuple[BrakeName, str, int], tuple[int | None, _Cell]]  # by brake, grade and braked mass; None if empty


def is_sheet(file: Upload) -> bool:
    return file.data.startswith(b"PK\x03\x04") or file.name.lower().endswith((".csv", ".tsv", ".xlsx", ".xls", ".ods"))


def load_table_b(source: Source) -> TableB:
    file = read_file(source)
    reader = _Reader()
    sheets = _sheets(file)
    for sheet in sheets:
        reader.read(sheet, f"{file.name} [{sheet.name}]" if len(sheets) > 1 else file.name)
    speeds = _without_empty_lines(reader.speeds)
    if not speeds:
        raise refusal(say("no speeds of table B were found; `scmt template table-b` shows the layout"), file.name)
    rows = _grade_rows(speeds)
    if questions := [_cell_of(found.worse, speeds).problem(found.text) for found in contradictions(rows)]:
        raise Refused(questions[:MAX_PROBLEMS])
    unread = [cell.problem(say("'{text}' is not read", text=excerpt([cell.text]))) for cell in reader.unread]
    warn_of(Document(file.name, unread=unread + reader.extras, doubts=list(_gap_notes(speeds))))
    return TableB(source=PurePath(file.name).name, title=reader.title, rows=rows)


def _gap_notes(speeds: _Speeds) -> Iterator[Problem]:
    """A cell that was forgotten would keep trains out of the check, so the empty ones are named."""
    gaps = [cell for kmh, cell in speeds.values() if kmh is None]
    for sheet in dict.fromkeys(cell.sheet for cell in gaps):
        names = joined(cell.name for cell in gaps if cell.sheet == sheet)
        yield Problem(say("these cells are empty, and so mean not admitted: {cells}", cells=names), sheet)


def _sheets(file: Upload) -> list[Sheet]:
    if file.data.startswith(b"PK\x03\x04"):
        return read_sheets(file)
    text = read_text(file)
    delimiter = max(DELIMITERS, key=lambda candidate: len(re.findall(rf'[-0-9IVXa%"] *[{candidate}]', text)))
    return [Sheet("", csv_rows(text, delimiter, file.name))]


class _Reader:
    def __init__(self) -> None:
        self.speeds: _Speeds = {}
        self.unread: list[_Cell] = []
        self.extras: list[Problem] = []  # comments, pictures and hidden rows
        self.title = ""

    def read(self, sheet: Sheet, name: str) -> None:
        header: dict[int, _Heading] = {}  # by column
        named = _brakes_in(sheet.name)
        brake = named[0] if len(named) == 1 else None
        titles: list[list[_Cell]] = []  # the rows of words since the last row of speeds
        corner: list[_Cell] = []
        has_rows = False
        for row in sheet.rows:
            cells = _cells(row, name)
            if found := _header(cells, may_lack_corner=not header or bool(titles)):
                header = found
                corner += [cell for cell in cells if cell.column < min(header)]
            elif not _looks_like_speeds(cells):
                titles.append(cells)
            elif not header:
                raise cells[0].refusal(_NO_HEADER)
            else:
                # Words between two rows may begin another brake's block, so the last brake does not carry over them.
                brake = self._brake(titles, corner) or (None if titles and has_rows else brake)
                if brake is None:
                    raise cells[0].refusal(_NO_BRAKE)
                self._read_row(cells, header, brake)
                titles, corner, has_rows = [], [], True
        self.unread += [cell for cells in titles for cell in cells]
        hidden = [row.number for row in sheet.rows if row.is_hidden]
        self.extras += [*sheet_extras(sheet, name), *hidden_but_read(hidden, (), name)]

    def _brake(self, titles: Sequence[list[_Cell]], corner: list[_Cell]) -> BrakeName | None:
        """The one that the nearest title names. The titles above the first block are kept, to cite the table by."""
        naming = next((cells for cells in reversed([*titles, corner]) if _brakes_in(_words(cells))), [])
        others = [cell for cells in titles if cells is not naming for cell in cells]
        if not self.speeds and len(_words(others)) <= _LONGEST_TITLE:
            self.title = _words(others)
        else:
            self.unread += others
        brakes = _brakes_in(_words(naming))
        alone = {found[0] for cells in (*titles, corner) if len(found := _brakes_in(_words(cells))) == 1}
        if len(brakes) > 1 or {"P", "G"} <= alone or {"freight-P", "G"} <= alone:
            raise naming[0].refusal(say("this names more than one brake; give each brake a block of its own"))
        return brakes[0] if brakes else None

    def _read_row(self, cells: list[_Cell], header: dict[int, _Heading], brake: BrakeName) -> None:
        first, *others = cells
        if first.column in header:
            raise first.refusal(say("this row has speeds, but no grade or braked mass before them"))
        has_grades_across = isinstance(header[min(header)], str)
        side = _percent(first) if has_grades_across else _grade(first)
        for cell in others:
            if cell.column not in header:
                raise cell.refusal(say("no grade or braked mass stands above this cell; add it, or empty the cell"))
        by_column = {cell.column: cell for cell in others}
        for column, heading in header.items():
            grade, percent = (heading, side) if has_grades_across else (side, heading)
            key = brake, str(grade), int(percent)
            cell = by_column.get(column, first._replace(column=column, text=""))
            if key in self.speeds:
                text = say(
                    "cell {cell} has the same brake, grade and braked mass; keep one", cell=self.speeds[key][1].name
                )
                raise cell.refusal(text)
            self.speeds[key] = _kmh(cell) if cell.text else None, cell


def _cells(row: Row, sheet: str) -> list[_Cell]:
    for column, mark in row.marks.items():
        raise _Cell(sheet, row.number, column, "").refusal(mark)
    cells = (_Cell(sheet, row.number, column, " ".join(text.split())) for column, text in enumerate(row.cells))
    return [cell for cell in cells if cell.text and not any(cell.text in line for line in HELP)]


def _words(cells: Sequence[_Cell]) -> str:
    return " ".join(cell.text for cell in cells)


def _brakes_in(words: str) -> list[BrakeName]:
    words, count = _FREIGHT_P.subn("", words.replace("P.G.O.S", ""))
    letters = re.findall(r"\b[PG]\b", words.upper()) if re.search(r"(?i)fren|brake|regime|^.$", words) else []
    found = [brake for brake, pattern in _BRAKE_WORDS.items() if brake in letters or pattern.search(words)]
    if found == ["P"] and _GOODS_TRAINS.search(words) and not _PASSENGER_TRAINS.search(words):
        return ["freight-P"]  # as speeds for P, they would keep the faster passenger trains out of the check
    return [*found, "freight-P"] if count else found


def _is_figure(cell: _Cell) -> bool:
    return bool(_DASHES.fullmatch(cell.text) or re.fullmatch(r"[-+]?[0-9][0-9.,]* ?(%|km/h)?", cell.text))


def _is_grade(cell: _Cell) -> bool:
    return bool(_GRADE.fullmatch(cell.text.lower()))


def _looks_like_speeds(cells: Sequence[_Cell]) -> bool:
    """Also a row that is mistyped, or that has all gone into one cell."""
    if any(_is_figure(cell) or _is_grade(cell) for cell in cells):
        return True
    tokens = re.split(r"[\s,;|]+", _words(cells))
    figures = sum(token[:1].isdigit() or bool(_DASHES.fullmatch(token)) for token in tokens)
    return figures >= 2 and 2 * figures > len(tokens)


def _header(cells: Sequence[_Cell], may_lack_corner: bool) -> dict[int, _Heading]:
    """Empty if the row is no header. Among rows of speeds, bare numbers are a row that has lost its grade."""
    first = next((index for index, cell in enumerate(cells) if _is_grade(cell) or _is_figure(cell)), len(cells))
    corner, headings = cells[:first], cells[first:]
    has_corner = bool(_CORNER.search(_words(corner).lower()) or _brakes_in(_words(corner)))
    if not headings or headings[0].column == 0:
        return {}
    if _is_grade(headings[0]):
        is_header = not any(map(_is_figure, headings)) and (has_corner or len(headings) > 1)
        return {cell.column: _grade(cell) for cell in headings} if is_header else {}
    if has_corner or (may_lack_corner and not corner and not any(map(_is_grade, headings))):
        return {cell.column: _percent(cell) for cell in headings}
    return {}


def _grade(cell: _Cell) -> str:
    match = _GRADE.fullmatch(cell.text.lower())
    name = match[1].replace(" ", "").replace("ª", "a") if match else ""
    for grade in GRADE_NAMES:
        if grade.lower() == name:
            return grade
    raise cell.refusal(
        say("'{text}' is no braking grade; give one of {names}", text=cell.text[:40], names=joined(GRADE_NAMES))
    )


def _percent(cell: _Cell) -> int:
    least, most = PERCENT_RANGE
    if (match := re.fullmatch(_WHOLE + " ?%?", cell.text)) and least <= int(match[1]) <= most:
        return int(match[1])
    text = say(
        "'{text}' is no braked mass; give a whole percentage from {least} to {most}",
        text=cell.text[:40],
        least=least,
        most=most,
    )
    raise cell.refusal(text)


def _kmh(cell: _Cell) -> int:
    if _DASHES.fullmatch(cell.text):
        return 0
    if (match := re.fullmatch(_WHOLE + "(?: ?km/h)?", cell.text)) and int(match[1]) <= KMH_RANGE[1]:
        return int(match[1])
    text = say(
        "'{text}' is no speed; give whole km/h up to {most}, or a dash where no train is admitted",
        text=cell.text[:40],
        most=KMH_RANGE[1],
    )
    raise cell.refusal(text)


def _without_empty_lines(speeds: _Speeds) -> _Speeds:
    """A grade or a braked mass with nothing at all in its line was not typed, which is not the same as not admitted."""
    typed = [key for key, (kmh, _) in speeds.items() if kmh is not None]
    grades, percents = {key[:2] for key in typed}, {key[::2] for key in typed}
    return {key: value for key, value in speeds.items() if key[:2] in grades and key[::2] in percents}


def _grade_rows(speeds: _Speeds) -> tuple[GradeRow, ...]:
    steps = defaultdict(list)
    for (brake, grade, percent), (kmh, _) in speeds.items():
        steps[brake, grade].append((percent, kmh or 0))
    keys = sorted(steps, key=lambda key: (key[0] == "G", key[0], GRADE_NAMES.index(key[1])))
    return tuple(GradeRow(brake=key[0], grade=key[1], kmh_by_percent=tuple(sorted(steps[key]))) for key in keys)


def _cell_of(entry: Entry, speeds: _Speeds) -> _Cell:
    return speeds[entry.brake, entry.grade, entry.percent][1]
