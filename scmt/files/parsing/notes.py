"""Telling the user what was not read of a file, and what was read with a doubt."""

import warnings
from collections.abc import Iterable, Iterator, Sequence

from scmt.files.limits import MAX_PROBLEMS
from scmt.files.parsing.document import Document
from scmt.files.parsing.sheets import Row, Sheet, column_letter
from scmt.files.problems import Problem
from scmt_messages.text import Text, joined, say

_MAX_QUOTED = 10  # of a sheet's rows or comments; more are named by their places alone
_MAX_EXCERPT = 80


class ReadingWarning(UserWarning):
    """Part of a file is not read, or may not mean what it says. Its argument is a `Text`."""


class IgnoredColumnsWarning(ReadingWarning):
    """Part of a table is not read: columns, rows, a sheet or comments."""


def warn_of(document: Document) -> None:
    """The commands print these warnings, and put them in their JSON."""
    for text in _not_read(document):
        _warn(IgnoredColumnsWarning(text))
    for note in doubts_of(document):
        _warn(ReadingWarning(note_text(note)))


def all_notes(document: Document) -> list[Text]:
    """The same, for a caller that shows them itself."""
    return [*_not_read(document), *map(note_text, doubts_of(document))]


def _not_read(document: Document) -> Iterator[Text]:
    if document.ignored_columns:
        names = joined(dict.fromkeys(document.ignored_columns))
        yield say("{file}: these columns are not read: {names}", file=document.file, names=names)
    yield from map(note_text, document.unread)


def _warn(warning: Warning) -> None:
    # `warnings.warn` would keep silent the second time that a program reads the same file.
    warnings.warn_explicit(warning, type(warning), "scmt", 0, module=__name__)


def doubts_of(document: Document) -> list[Problem]:
    doubts = list(dict.fromkeys(document.doubts))
    if len(doubts) <= MAX_PROBLEMS:
        return doubts
    rest = say("and {count} further warnings, not listed", count=len(doubts) - MAX_PROBLEMS)
    return [*doubts[:MAX_PROBLEMS], Problem(rest, document.file)]


def note_text(note: Problem) -> Text:
    return Text(note.message("en"), note.message("it"))


def excerpt(cells: Iterable[str]) -> str:
    text = " ".join(" | ".join(filter(None, cells))[: 4 * _MAX_EXCERPT].split())
    text = "".join(char if char.isprintable() else " " for char in text)
    return text if len(text) <= _MAX_EXCERPT else f"{text[: _MAX_EXCERPT - 1]}…"


def number_ranges(numbers: Iterable[int]) -> str:
    """As in 2-5, 9."""
    runs: list[list[int]] = []
    for number in sorted(numbers):
        if runs and number <= runs[-1][1] + 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    return ", ".join(str(first) if first == last else f"{first}-{last}" for first, last in runs)


def rows_not_read(rows: Sequence[Row], label: str) -> Iterator[Problem]:
    rows = sorted(rows, key=lambda row: row.number)
    if len(rows) > _MAX_QUOTED:
        lines = number_ranges(row.number for row in rows)
        text = say("lines {lines} are not read; the first is '{text}'", lines=lines, text=excerpt(rows[0].cells))
        yield Problem(text, label)
        return
    for row in rows:
        yield Problem(say("'{text}' is not read", text=excerpt(row.cells)), label, row.number)


def column_not_read(index: int, rows: Sequence[Row], label: str) -> Problem:
    text = say(
        "column {letter} has no heading, and is not read (lines: {lines}); it begins with '{text}'",
        letter=column_letter(index),
        lines=number_ranges(row.number for row in rows),
        text=excerpt([rows[0].cells[index]]),
    )
    return Problem(text, label)


def sheet_extras(sheet: Sheet, label: str) -> Iterator[Problem]:
    """What a sheet shows besides its cells."""
    if len(sheet.comments) > _MAX_QUOTED:
        yield Problem(say("the comments on these cells are not read: {cells}", cells=joined(sheet.comments)), label)
    else:
        for cell, comment in sheet.comments.items():
            yield Problem(say("the comment '{text}' is not read", text=excerpt([comment])), label, cell=cell)
    if sheet.has_drawings:
        yield Problem(say("pictures and text boxes are not read"), label)


def hidden_but_read(rows: Sequence[int], headings: Sequence[str], label: str) -> Iterator[Problem]:
    if rows:
        text = say(
            "these lines are hidden or filtered out, and are read all the same: {lines}", lines=number_ranges(rows)
        )
        yield Problem(text, label)
    if headings:
        yield Problem(
            say("these columns are hidden, and are read all the same: {names}", names=joined(headings)), label
        )
