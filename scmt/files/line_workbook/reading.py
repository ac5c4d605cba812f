"""From the rows of a workbook's tables to the entries of a line file."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from railway.names import match_ignoring_case
from scmt.files import limits
from scmt.files.disk import Upload
from scmt.files.line_workbook.columns import OWNER, Table, split_list
from scmt.files.line_workbook.document import Record, WorkbookDocument
from scmt.files.line_workbook.layout import LINE_LABEL, TABLES
from scmt.files.line_workbook.records import read_records
from scmt.files.line_workbook.station_tables import STATIONS
from scmt.files.line_workbook.track_tables import LINE_BOOK, LINE_BOOK_LISTS, TRACKS
from scmt.files.parsing.document import MISSING, Location, Origin
from scmt.files.parsing.schema import FORMAT_VERSION
from scmt.files.problems import Problem
from scmt_messages.text import Text, say

Entry = dict[str, Any]

_OWNERS = {table.key: table for table in (TRACKS, STATIONS)}


def read_line_workbook(file: Upload) -> WorkbookDocument:
    """The document still has to be judged as a line file."""
    document = WorkbookDocument(file.name, {"scmt": str(FORMAT_VERSION)})
    records = read_records(file, document)
    document.refuse_problems()
    builder = _Builder(document)
    for table in sorted(TABLES, key=lambda table: bool(table.owner)):
        for record in records[table]:
            builder.add(table, record)
    document.refuse_problems()
    builder.require_essentials()
    document.refuse_problems()
    return document


class _Builder:
    def __init__(self, document: WorkbookDocument) -> None:
        self._document = document
        self._indices: dict[Location, dict[str, int]] = defaultdict(dict)  # of each list's entries, by their names
        self._steps: dict[tuple[Location, str], list[Record]] = defaultdict(list)  # by track and list
        self._value_count = 0

    def _refuse(self, record: Record, key: str, text: Text) -> None:
        self._document.problems.append(record.problem(self._document.file, key, text))
        if len(self._document.problems) > limits.MAX_PROBLEMS:
            self._document.refuse_problems()

    def add(self, table: Table, record: Record) -> None:
        values = {key: value for key, value in record.values.items() if key != OWNER}
        for owner in self._owners(table, record):
            self._value_count += len(values)
            limits.VALUES.require(self._value_count, self._document.file)
            if table is LINE_BOOK:
                self._add_steps(owner, record)
            elif table.pieces:
                self._add_piece((*owner, table.key), record, values)
            else:
                self._add_entry((*owner, table.key), record, values)

    def _owners(self, table: Table, record: Record) -> list[Location]:
        """The tracks or the station that the row belongs to."""
        if not table.owner:
            return [()]
        known = self._indices[(table.owner,)]
        typed = record.values.get(OWNER)
        if typed is None and len(known) == 1:
            return [(table.owner, *known.values())]
        if typed is None:
            self._refuse(
                record, OWNER, say("give one of the names on the sheet {sheet}", sheet=_OWNERS[table.owner].title)
            )
            return []
        owners: list[Location] = []
        for name in (split_list(typed) or [typed]) if table is LINE_BOOK and typed not in known else [typed]:
            index = known.get(name if name in known else match_ignoring_case(name, known))
            if index is None:
                text = say(
                    "'{name}' is not on the sheet {sheet}; add it there, or mend the name",
                    name=name,
                    sheet=_OWNERS[table.owner].title,
                )
                self._refuse(record, OWNER, text)
            else:
                owners.append((table.owner, index))
        return owners

    def _at(self, location: Location) -> Any:
        data = self._document.data
        for part in location:
            data = data[part]
        return data

    def _append(self, where: Location, record: Record, entry: Entry, *prefix: str) -> int:
        entries = self._at(where[:-1]).setdefault(where[-1], [])
        index = len(entries)
        entries.append(entry)
        self._document.origins[*where, index] = record.origin(prefix)
        self._document.origins[where] = Origin(0, record.header.sheet)  # a problem of the whole list has no row
        return index

    def _add_entry(self, where: Location, record: Record, values: Entry) -> None:
        index = self._append(where, record, _nested(values))
        # Signals and keys have one name on the whole line. A route's is left to the line file's own checks.
        if "id" in values and where[-1] != "routes":
            names = self._indices[where[-1:]]
            if values["id"] in names:
                self._refuse(
                    record, "id", say("'{name}' is on an earlier row too; give each its own name", name=values["id"])
                )
            names.setdefault(values["id"], index)

    def _add_piece(self, where: Location, record: Record, values: Entry) -> None:
        """A further row of a track or a zone may repeat what holds for the whole, or leave it blank."""
        pieces = record.header.table.pieces
        if "id" not in values:
            self._refuse(record, "id", MISSING)
            return
        if values["id"] not in self._indices[where]:
            self._indices[where][values["id"]] = self._append(where, record, {})
        location = (*where, self._indices[where][values["id"]])
        for key, value in values.items():
            if key.startswith(f"{pieces}."):
                continue
            if _put(self._at(location), key, value) != value:
                self._refuse(
                    record, key, say("an earlier row of '{name}' says otherwise; give it once", name=values["id"])
                )
            self._document.origins.setdefault((*location, *key.split(".")), record.cell_origin(key))
        piece = _nested(values).get(pieces, {})
        if piece or record.header.table is TRACKS:
            self._append((*location, pieces), record, piece, pieces)

    def _add_steps(self, track: Location, record: Record) -> None:
        values = _nested(record.values)
        lists = [name for name in LINE_BOOK_LISTS if name in values]
        if "km" not in values:
            self._refuse(record, "km", MISSING)
        elif not lists:
            self._refuse(record, "km", say("the row says nothing of this km; complete it, or delete it"))
        else:
            for name in lists:
                self._append((*track, name), record, {"km": values["km"]} | _shortened(values[name]), name)
                self._steps[track, name].append(record)

    def require_essentials(self) -> None:
        data, file = self._document.data, self._document.file
        if ("line",) not in self._document.origins or "tracks" not in data:
            text = say(
                "a line's workbook needs a track on the sheet {tracks}, and the line's name beside '{label}' at "
                "the top "
                "of the sheet {book}. Start from `scmt template workbook`; for a table of one sheet, use `scmt import`",
                tracks=TRACKS.title,
                label=LINE_LABEL,
                book=LINE_BOOK.title,
            )
            self._document.problems.append(Problem(text, file))
        for index, track in enumerate(data.get("tracks", [])):
            if "speeds" not in track:
                text = say("this track has no speed; give it a row on the sheet {sheet}", sheet=LINE_BOOK.title)
                self._document.add_problem(("tracks", index, "id"), text)
        for (_, name), records in self._steps.items():
            if name in ("speeds", "grades"):
                self._require_same_columns(name, records)

    def _require_same_columns(self, name: str, records: list[Record]) -> None:
        """A blank could mean the value of the row above, or that of the column beside it."""
        used = {key for record in records for key in record.values if key.startswith(f"{name}.")}
        text = say("this track has this column on other rows, so a blank could mean two things; fill it in")
        for record in records:
            for key in sorted(used.difference(record.values)):
                self._refuse(record, key, text)


def _put(entry: Entry, key: str, value: Any) -> Any:
    """Set a nested key unless it has a value, and return the value that it then has."""
    *parents, last = key.split(".")
    for parent in parents:
        entry = entry.setdefault(parent, {})
    return entry.setdefault(last, value)


def _nested(values: Mapping[str, Any]) -> Entry:
    entry: Entry = {}
    for key, value in values.items():
        _put(entry, key, value)
    return entry


def _shortened(step: Entry) -> Entry:
    """Rank A alone stands for every rank, and one braking grade for both directions."""
    for key, first in (("kmh", "A"), ("opposite", "A"), ("grade", "increasing")):
        if list(step.get(key, ())) == [first]:
            step[key] = step[key][first]
    return step
