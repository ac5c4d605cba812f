"""What a sheet and a column of the workbook are, and how a value of the line file is written in a cell."""

import csv
import io
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property
from typing import Any

from scmt.files.parsing.schema import as_text, parse_choice, parse_flag
from scmt.files.parsing.spelling import fold
from scmt_messages.errors import Invalid
from scmt_messages.text import Language, Text, joined, say

Keys = tuple[str, ...]

OWNER = "owner"  # the key of the column that says whose entry a row is

# Users' files hold these words, so they are part of the format, and are kept out of the catalogue of translations.
YES_NO = {"true": Text("yes", "sì"), "false": Text("no", "no")}
_POSITIONS = {"normal": Text("normal", "normale"), "reverse": Text("reverse", "rovescio")}
_NO_POINTS = Text("none", "nessuno")


class Form(Enum):
    NAME = auto()
    CODE = auto()  # text that a spreadsheet would turn into a date
    KM = auto()
    NUMBER = auto()
    POSITIONS = auto()  # of points, as in 01=reverse; 02=normal


@dataclass(frozen=True, eq=False)
class Column:
    key: str  # of the line file, with a point between nested keys
    heading: Text
    form: Form = Form.NAME
    help: Text | None = None
    choices: Mapping[str, Text] = field(default_factory=dict)
    names_from: str = ""  # the key of the table whose names the drop-down list offers
    is_list: bool = False
    is_rare: bool = False

    @cached_property
    def keys(self) -> Keys:
        return tuple(self.key.split("."))

    def value(self, cell: str) -> Any:
        """What the line file has for this cell."""
        text = as_text(" ".join(cell.splitlines()))
        if self.form is Form.POSITIONS:
            return _read_positions(text)
        values = [self._single_value(item) for item in (split_list(text) if self.is_list else [text])]
        return values if self.is_list else values[0]

    def _single_value(self, text: str) -> str:
        if self.form is Form.KM and text.isdigit() and len(text) > 3:
            raise Invalid(say("this could be metres or km; write it as 12+400"))
        return _read_choice(text, self.choices) if self.choices else text

    def cell(self, value: Any, lang: Language) -> str:
        """The cell for a sound value of the line file."""
        if self.form is Form.POSITIONS:
            pairs = [f"{name}={_choice_cell(position, _POSITIONS, lang)}" for name, position in value.items()]
            return list_cell(pairs) or _NO_POINTS.to(lang)
        cells = [self._single_cell(as_text(item), lang) for item in (value if isinstance(value, list) else [value])]
        return list_cell(cells) if self.is_list else cells[0]

    def _single_cell(self, text: str, lang: Language) -> str:
        if self.form is Form.KM and text.isdigit():
            return f"{text}+000"
        return _choice_cell(text, self.choices, lang) if self.choices else text


@dataclass(frozen=True, eq=False)
class Table:
    """A sheet. Each row is an entry of the list `key`, in the track or station that its first column names."""

    key: str
    title: Text
    help: Text
    columns: tuple[Column, ...]
    owner: str = ""  # tracks or stations; none for a list at the top of the file
    pieces: str = ""  # rows with the same name make one entry, and each adds to this list of it

    @cached_property
    def by_key(self) -> dict[str, Column]:
        return {column.key: column for column in self.columns}

    @cached_property
    def _by_heading(self) -> dict[str, Column]:
        headings = [(heading, column) for column in self.columns for heading in column.heading]
        without_unit = {fold(heading.partition(" (")[0]): column for heading, column in headings}
        return without_unit | {fold(heading): column for heading, column in headings}

    def column(self, heading: str) -> Column | None:
        """The column with this heading, in either language, and with or without its unit."""
        return self._by_heading.get(fold(heading[:100]))


def split_list(text: str) -> list[str]:
    """A name that holds a semicolon is in quotes."""
    items = next(csv.reader([text], delimiter=";", skipinitialspace=True))
    return [item.strip() for item in items if item.strip()]


def list_cell(items: Iterable[str]) -> str:
    return "; ".join(map(_quoted, items))


def _quoted(item: str) -> str:
    output = io.StringIO()
    csv.writer(output, delimiter=";", lineterminator="").writerow([item])
    return output.getvalue()


def _our_choice(text: str, choices: Mapping[str, Text]) -> str:
    return str(parse_flag(text)).lower() if choices is YES_NO else parse_choice(text, choices)


def _choice_cell(text: str, choices: Mapping[str, Text], lang: Language) -> str:
    return choices[_our_choice(as_text(text), choices)].to(lang)


def _read_choice(text: str, choices: Mapping[str, Text]) -> str:
    """The words of the drop-down list, or any that a line file accepts."""
    for choice, words in choices.items():
        if text.casefold() in map(str.casefold, words):
            return choice
    with suppress(Invalid):
        return _our_choice(text, choices)
    raise Invalid(say("'{text}' is not accepted; give one of {options}", text=text, options=joined(choices.values())))


def _read_positions(text: str) -> dict[str, str]:
    positions: dict[str, str] = {}
    if text.casefold() in _NO_POINTS:
        return positions
    for item in split_list(text) or [text]:
        name, _, position = map(str.strip, item.rpartition("="))
        if not name or name in positions:
            raise Invalid(say("name each set of points once, with its position, as in 01=reverse; 02=normal"))
        positions[name] = _read_choice(position, _POSITIONS)
    return positions
