"""From the entries of a sound line file to the rows of a workbook's tables."""

import heapq
from collections.abc import Iterator, Mapping
from typing import Any

from railway.km import Km
from railway.line import Line
from railway.track import Track
from scmt.files.line_workbook.columns import OWNER, Table
from scmt.files.line_workbook.layout import TABLES
from scmt.files.line_workbook.track_tables import LINE_BOOK, LINE_BOOK_LISTS, RANKS
from scmt.files.parsing.schema import as_text
from scmt_messages.text import Language

Entry = Mapping[str, Any]
Cells = dict[str, str]  # by the column's key


def rows_of(data: Entry, line: Line, lang: Language) -> dict[Table, list[Cells]]:
    """`line` is what `data` was read as. Reading it has brought its keys to our spelling."""
    return {table: [_cells(table, entry, lang) for entry in _entries(table, data, line)] for table in TABLES}


def _cells(table: Table, entry: Entry, lang: Language) -> Cells:
    cells = {}
    for column in table.columns:
        value: Any = entry
        for key in column.keys:
            value = value.get(key) if value else None
        if value is not None and value != []:
            cells[column.key] = column.cell(value, lang)
    return cells


def _entries(table: Table, data: Entry, line: Line) -> Iterator[Entry]:
    if table is LINE_BOOK:
        for entry, track in zip(data["tracks"], line.tracks, strict=True):
            yield from _line_book(entry, track)
        return
    for owner in data.get(table.owner, []) if table.owner else [data]:
        for entry in owner.get(table.key, []):
            for row in _pieces(table, entry) if table.pieces else [entry]:
                yield {**row, OWNER: owner.get("id")}


def _pieces(table: Table, entry: Entry) -> list[Entry]:
    """A row for each stretch of a track or part of a zone. What holds for the whole is on the first."""
    own_part = {key: entry[key] for key in ("track", "from", "to") if entry.get(key)}
    first, *others = [*filter(None, [own_part]), *entry.get(table.pieces, [])] or [{}]
    return [{**entry, table.pieces: first}, *({"id": entry["id"], table.pieces: piece} for piece in others)]


def _line_book(entry: Entry, track: Track) -> list[dict[str, Any]]:
    """The track's lists side by side. Each keeps its own order, and entries at one place share a row."""
    lists = {name: entry.get(name, []) for name in LINE_BOOK_LISTS}
    lists |= {"speeds": _speeds_in_full(lists["speeds"]), "grades": _grades_in_full(lists["grades"])}
    placed = (
        [(track.chainage.locate(Km.parse(as_text(step["km"]))), name, step) for step in steps]
        for name, steps in lists.items()
    )
    rows: list[dict[str, Any]] = []
    last_m = None
    for at_m, name, step in heapq.merge(*placed, key=lambda item: item[0]):
        if at_m != last_m or name in rows[-1]:
            rows.append({OWNER: entry["id"], "km": step["km"]})
        rows[-1][name] = step
        last_m = at_m
    return rows


def _speeds_in_full(steps: list[Entry]) -> list[Entry]:
    """A column that one step of a track uses is filled in for all of them, since a blank is refused."""
    full: list[dict[str, Any]] = [{"km": step["km"]} for step in steps]
    for key in ("kmh", "opposite"):
        if not any(step.get(key) for step in steps):
            continue
        speeds = [step.get(key) or step["kmh"] for step in steps]
        by_rank = [kmh if isinstance(kmh, dict) else {"A": kmh} for kmh in speeds]
        used = {rank for ranks in by_rank for rank, kmh in ranks.items() if kmh}
        for step, ranks in zip(full, by_rank, strict=True):
            step[key], kmh = {}, None
            for rank in RANKS:
                kmh = ranks.get(rank) or kmh
                if rank in used:
                    step[key][rank] = kmh
    return list(full)


def _grades_in_full(steps: list[Entry]) -> list[Entry]:
    directions = ["increasing"]
    if any(isinstance(step["grade"], dict) for step in steps):
        directions.append("decreasing")
    return [
        step if isinstance(step["grade"], dict) else {**step, "grade": dict.fromkeys(directions, step["grade"])}
        for step in steps
    ]
