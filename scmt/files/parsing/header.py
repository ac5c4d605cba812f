"""One header of a table: where our columns are, and what each row under it holds for them."""

from collections.abc import Iterator, Sequence

from scmt.files.parsing.cells import Look, cell_damage, is_dash, is_value, look_of
from scmt.files.parsing.columns import Columns
from scmt.files.parsing.document import Column
from scmt.files.parsing.sheets import Row, column_letter
from scmt.files.parsing.spelling import Vocabulary, fold, heading_for, is_a_choice, unit_of
from scmt_messages.text import Text, say

# By the folded text of a unit row's cell.
_UNITS = {
    **dict.fromkeys(("km", "kmm", "chilometri"), "km"),
    **dict.fromkeys(("m", "mt", "metri", "metres"), "m"),
    **dict.fromkeys(("kmh", "kph"), "km/h"),
    **dict.fromkeys(("permille", "percento", "mmm"), "‰"),
    **dict.fromkeys(("mph", "ms", "percent", "cm", "h", "hhmm", "ora", "ore", "ggmmaaaa", "ggmmaaaahhmm", "nr"), "?"),
}
_NAME_COLUMNS = ("id", "slowdown", "track", "line", "place", "name", "from_station", "to_station")
_LINE_HEADING = Vocabulary(["line"])
_SPLIT_ROW = say("the row has more cells than the header; put a value that holds a comma in quotes")


class Header:
    """An xlsx sheet has no `delimiter`."""

    def __init__(self, row: Row, columns: Columns, delimiter: str | None) -> None:
        self.row = row
        self.rows: list[Row] = []  # all that stand under it, or under a repetition of it
        self._kind = columns
        self._delimiter = delimiter
        self._matches = list(columns.match(row))
        self.indices = dict(reversed(self._matches))
        self.columns = {name: self.column(index) for name, index in sorted(self.indices.items(), key=lambda c: c[1])}
        self.ours = set(self.indices.values())
        self._may_split = self.ours if delimiter == "," and not columns.is_lenient_for(row) else set()
        first, last = min(self.ours), max(self.ours)
        while first > 0 and row.cells[first - 1]:
            first -= 1
        while self.heading(last + 1):
            last += 1
        self._unbroken = range(first, last + 1)

    def heading(self, index: int) -> str:
        return " ".join(self.row.cells[index].split()) if index < len(self.row.cells) else ""

    def column(self, index: int) -> Column:
        return Column(self.heading(index), "" if self._delimiter else column_letter(index))

    def problems(self) -> Iterator[tuple[int, Text]]:
        """What is wrong with the headings, each with its index."""
        repeated = [(name, index) for name, index in self._matches if index != self.indices[name]]
        if all({name for name, _ in repeated}.intersection(group) for group in self._kind.required):
            yield repeated[0][1], say("a second table begins here, beside the first; move it below the first")
            return
        for name, index in repeated:
            yield index, say("this and '{heading}' are the same column; keep one", heading=self.columns[name].heading)
        for index, name in self._kind.look_alikes(self.row, self.rows, self.indices):
            text = say(
                "did you mean '{column}'? If the column is your own, give it a name less like that",
                column=heading_for(name),
            )
            yield index, text
        if self._kind.is_evidence:
            yield from self._several_lines()

    def _several_lines(self) -> Iterator[tuple[int, Text]]:
        """Another line's PI or key would count as one of this line, if its track and slowdown had the same names."""
        for index in (index for index, heading in enumerate(self.row.cells) if _LINE_HEADING.lookup(heading)):
            rows = (row for row in self.rows if index < len(row.cells) and self.is_mostly_filled(self.cells(row)))
            if len({fold(row.cells[index]) for row in rows} - {""}) > 1:
                yield index, say("this table must be of one line; keep the rows of that line, and spell it in one way")

    def cells(self, row: Row) -> dict[str, str]:
        """By our names, without those that are empty or hold a dash."""
        found = ((name, row.cells[index]) for name in self.columns if (index := self.indices[name]) < len(row.cells))
        return {name: text for name, text in found if text and not is_dash(text)}

    def other_cells(self, row: Row) -> list[str]:
        """The row, with our columns emptied."""
        return ["" if index in self.ours or is_dash(text) else text for index, text in enumerate(row.cells)]

    def beside(self, other_cells: Sequence[str]) -> list[str]:
        """Those of the cells that have no heading, or are set apart from the table by a gap."""
        return ["" if i in self._unbroken and self.heading(i) else text for i, text in enumerate(other_cells)]

    def is_shifted(self, row: Row, beside: Sequence[str]) -> bool:
        """Whether the row's only km, written as 12+400, has slid out of the table and has no heading."""
        has_stray_km = any(look_of(text) is Look.KM and not self.heading(index) for index, text in enumerate(beside))
        return has_stray_km and Look.KM not in map(look_of, self.cells(row).values())

    def has_values(self, cells: dict[str, str]) -> bool:
        """Whether a cell holds what only a row would. A lone length does not count: it may be a total."""
        return any(
            is_value(text) or is_a_choice(text) or (name in self._kind.dates and look_of(text) is Look.DATE)
            for name, text in cells.items()
            if name not in (*_NAME_COLUMNS, "length")
        )

    def is_mostly_filled(self, cells: dict[str, str]) -> bool:
        required = self._kind.required
        return sum(not cells.keys().isdisjoint(group) for group in required) > len(required) / 2

    def units(self, row: Row) -> dict[str, str]:
        """For a row of units, the unit of each column; otherwise nothing. A merged heading may reach down into it."""
        units = {name: text for name, text in self.cells(row).items() if text != self.row.cells[self.indices[name]]}
        return units if all(fold(text) in _UNITS for text in units.values()) else {}

    def wrong_units(self, row: Row) -> Iterator[tuple[int, Text]]:
        for name, text in self.units(row).items():
            if unit_of(name) not in ("", _UNITS[fold(text)]):
                problem = say(
                    "this column is read in {unit}, not in '{text}'; convert it", unit=unit_of(name), text=text
                )
                yield self.indices[name], problem

    def damage(self, row: Row, cells: dict[str, str]) -> Iterator[tuple[str, Text]]:
        """What is wrong with a row before its values are looked at, each with its column, or none."""
        if self._is_split(row.cells):
            yield "", _SPLIT_ROW
        marks = set()
        for name, text in cells.items():
            index = self.indices[name]
            if mark := row.marks.get(index):
                if mark not in marks:  # once is enough for a row that is struck through
                    yield name, mark
                marks.add(mark)
            elif problem := cell_damage(text, row.types.get(index), self._kind.content(name)):
                yield name, problem

    def _is_split(self, cells: list[str]) -> bool:
        """Whether a decimal comma may have been taken for the end of a cell."""
        width = len(self.row.cells)
        if self._delimiter is None or len(cells) <= width:
            return False
        return any(cells[width:]) or any(cells[i + 1].isdigit() for i in self._may_split if i + 1 not in self.ours)
