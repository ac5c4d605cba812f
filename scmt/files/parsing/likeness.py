"""Whether cells that are not read look like a row of the table, and whether a header is that of another table."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import zip_longest

from railway.slowdown import MeasureKind, SlowdownKind
from scmt.files.parsing.cells import KM_PATTERN, Look, look_of
from scmt.files.parsing.columns import Columns, TableKind
from scmt.files.parsing.spelling import Vocabulary, fold, is_spelling_of

KM_COLUMNS = ("km", "from", "to")
_FIGURE_COLUMNS = (*KM_COLUMNS, "kmh", "rank_a", "permille", "distance_m", "length_m")
_ID_COLUMNS = ("id", "slowdown")
_OF_ANY_TABLE = Vocabulary(["pi", "id", "track", "role", "facing", "measure", "name", "from_station", *_FIGURE_COLUMNS])
_KM_IN_TEXT = re.compile(rf"(?:\bkm\.?\s?)?{KM_PATTERN}|\bkm\.?\s?[0-9]+", re.IGNORECASE)
_SPEED_IN_TEXT = re.compile(  # 30 km/h, V=30, velocità 30, or a figure that follows a km
    r"[0-9]\s?km/?h|\b(?:v|vel\.?|velocit[aà]'?|speed)\s?[=:]?\s?[0-9]{2,3}\b"
    rf"|{KM_PATTERN}(?:\s+a)?\s+[0-9]{{1,3}}\b(?!\s?\+)",
    re.IGNORECASE,
)
_MAX_PATTERNS = 20  # keeps the work for a row bounded, however many different headers there are
_MOVABLE_FROM_COLUMNS = 4  # a pattern of fewer would be found in any sheet of figures


class Likeness:
    """Judges by what any row of this kind of table holds, and by the rows and headers that the file has shown."""

    def __init__(self, columns: Columns) -> None:
        self._columns = columns
        self._tracks: set[str] = set()
        self._id_forms: set[str] = set()
        self._patterns: set[re.Pattern[str]] = set()

    def learn_header(self, indices: Mapping[str, int]) -> None:
        """Remember the order in which names and figures stand."""
        names = [next(name for name in group if name in indices) for group in self._columns.required]
        wanted = {indices[name]: name for name in (*names, "kmh") if name in indices}
        if len(self._patterns) >= _MAX_PATTERNS or not set(names).intersection(_FIGURE_COLUMNS):
            return
        first = min(wanted) if len(wanted) >= _MOVABLE_FROM_COLUMNS else 0
        pattern = "" if len(wanted) >= _MOVABLE_FROM_COLUMNS else "^"
        for index, name in sorted(wanted.items()):
            pattern += f".{{{index - first}}}" + ("[kn]" if name in _FIGURE_COLUMNS else "[wncd]")
            first = index + 1
        self._patterns.add(re.compile(pattern))

    def learn_row(self, cells: Mapping[str, str]) -> None:
        if look_of(cells.get("track", "")) is Look.WORDS:
            self._tracks.add(fold(cells["track"]))
        for name in _ID_COLUMNS:
            if look_of(cells.get(name, "")) is Look.WORDS:
                self._id_forms.add(_form(cells[name]))

    def is_familiar(self, column: str, text: str) -> bool:
        """Whether the text is a track of the other rows, or is formed like their ids."""
        if column == "track":
            return fold(text) in self._tracks
        return column in _ID_COLUMNS and _form(text) in self._id_forms

    def is_row(self, cells: Sequence[str]) -> bool:
        """For cells that stand under no heading of the table."""
        if not any(cells):
            return False
        looks = "".join(map(look_of, cells))
        found = (match[0] for pattern in self._patterns if (match := pattern.search(looks)))
        if any(Look.WORDS in shape or self._columns.kind == "line" for shape in found):
            return True
        if self._columns.kind == "slowdowns" and any(states_restriction(cell, kms=2) for cell in cells):
            return True
        return self._holds_a_rows_values(list(_pieces(cells)))

    def is_row_in_own_columns(self, cells: Sequence[str]) -> bool:
        """The user's own columns may hold km and speeds, so more is asked: a track too, or rows within one cell."""
        pieces = list(_pieces(cells))
        is_suspect = any(fold(piece) in self._tracks for piece in pieces) or any("\n" in cell for cell in cells)
        return is_suspect and self._holds_a_rows_values(pieces)

    def _holds_a_rows_values(self, pieces: Sequence[str]) -> bool:
        looks = list(map(look_of, pieces))
        count = Counter(looks)
        kms, numbers = count[Look.KM], count[Look.NUMBER]
        words = [piece for piece, look in zip(pieces, looks, strict=True) if look is Look.WORDS]
        if self._columns.kind == "line":
            return kms >= 1 and numbers >= 1
        if self._columns.kind == "keys":
            return len(pieces) >= 3 and any(is_spelling_of(kind, word) for word in words for kind in MeasureKind)
        is_familiar = any(self.is_familiar(column, word) for word in words for column in ("track", "id"))
        if self._columns.kind == "pis":
            return (count[Look.CODE] >= 1 and kms + numbers >= 2) or (is_familiar and kms >= 1 and numbers >= 3)
        is_timetabled = len(words) >= 4 and any(is_spelling_of(SlowdownKind.TIMETABLE, word) for word in words)
        return (
            (kms + numbers >= 3 and (kms >= 1 or is_familiar))
            or (kms >= 2 and len(words) >= 2 and not any(map(self._columns.name_of, words)))  # a title has labels
            or (is_familiar and count[Look.TIME] >= 2)
            or is_timetabled
        )


def states_restriction(text: str, kms: int) -> bool:
    """Whether a sentence gives a speed and at least that many km."""
    return len(_KM_IN_TEXT.findall(text)) >= kms and bool(_SPEED_IN_TEXT.search(text))


def _form(text: str) -> str:
    return re.sub("[0-9]+", "9", fold(text))


def _pieces(cells: Iterable[str]) -> Iterator[str]:
    """The cells that are not empty. One that holds several, as a row with another delimiter does, is taken apart."""
    for cell in filter(None, cells):
        pieces = re.split(r"[;|\t\r\n]", cell)
        for piece in pieces:
            yield from filter(
                None, (part.strip(' "') for part in (piece.split(",") if piece.count(",") > 1 else [piece]))
            )


class OtherTable:
    """The header of another of our kinds of table, which may share a workbook or a sheet with the one being read."""

    def __init__(self, cells: Sequence[str]) -> None:
        self._headings = cells
        self._names = {index: name for index, cell in enumerate(cells) if (name := _OF_ANY_TABLE.lookup(cell))}

    @property
    def kind(self) -> TableKind | None:
        names = set(self._names.values())
        if {"pi", "km"} <= names and names & {"role", "facing", "distance_m"}:
            return "pis"
        if {"measure", "name"} <= names and names.isdisjoint(KM_COLUMNS):
            return "keys"
        if {"id", "track"} <= names and names & {"from", "from_station"}:
            return "slowdowns"
        is_by_km = (
            "km" in names and names.isdisjoint(("from", "length_m")) and bool(names & {"kmh", "rank_a", "permille"})
        )
        return "line" if "id" not in names and (is_by_km or {"from", "permille"} <= names) else None

    def owns(self, cells: Sequence[str]) -> bool:
        """Whether a row suits these headings, and has nothing beside them."""
        if any(cell and not heading for cell, heading in zip_longest(cells, self._headings)):
            return False
        for index, name in self._names.items():
            text = cells[index] if index < len(cells) else ""
            look = look_of(text)
            if name == "pi" and self.kind == "pis" and look not in (Look.CODE, Look.DATE):
                return False
            if (
                name == "measure"
                and self.kind == "keys"
                and not any(is_spelling_of(kind, text) for kind in MeasureKind)
            ):
                return False
            if name in KM_COLUMNS and look not in (Look.KM, Look.NUMBER, Look.EMPTY):
                return False
            if name in _FIGURE_COLUMNS and name not in KM_COLUMNS and look is Look.KM:
                return False
        return True
