"""A line's speeds and gradients, as a table: each value holds from its row's km onwards."""

import re
from collections import Counter, defaultdict
from itertools import chain, pairwise
from pathlib import PurePath
from typing import Annotated, NamedTuple

from pydantic import Field

from railway.rules import Rules
from scmt.files.importers.draft import Entry, ImportResult, km_text, number_text, step_entries
from scmt.files.parsing.columns import Columns, Hint
from scmt.files.parsing.document import MISSING, Document
from scmt.files.parsing.km_doubts import is_whole_km
from scmt.files.parsing.likeness import KM_COLUMNS
from scmt.files.parsing.schema import AnyKm, LineSpeed, Model, Name, Scope, number, validate
from scmt.files.parsing.spelling import heading_for
from scmt.files.problems import Refused, refusal
from scmt_messages.text import Text, say

_RANKS = ("rank_a", "rank_b", "rank_c", "rank_p")
COLUMNS = Columns(
    "line",
    ["km", "kmh", "permille", "track", "place", "from", "to", *_RANKS],
    required=(["km", "from"], ["kmh", "rank_a", "permille"]),
    guarded=("kmh", "permille", "track"),
    hints={"permille": Hint("pendenz|gradient")},
)


class LineRow(Model):
    track: Name = "unico"
    km: AnyKm | None = None
    first: AnyKm | None = Field(None, alias="from")
    last: AnyKm | None = Field(None, alias="to")
    kmh: LineSpeed | None = None
    rank_a: LineSpeed | None = None
    rank_b: LineSpeed | None = None
    rank_c: LineSpeed | None = None
    rank_p: LineSpeed | None = None
    permille: Annotated[float, number(-100, 100, "‰")] | None = None
    place: Name | None = None

    def value(self, field: str) -> str | dict[str, str] | None:
        """The row's `kmh` or `permille` as the line file writes it, if the row gives it."""
        if field == "permille":
            return None if self.permille is None else number_text(self.permille)
        by_rank = {"A": self.rank_a, "B": self.rank_b, "C": self.rank_c, "P": self.rank_p}
        if not any(by_rank.values()):
            return number_text(self.kmh) if self.kmh else None
        by_rank["A"] = self.rank_a or self.kmh
        return {rank: number_text(kmh) for rank, kmh in by_rank.items() if kmh}


class _Step(NamedTuple):
    """A row, with its position on the line and its place in the file."""

    at_m: float
    row: LineRow
    table: Document
    row_index: int

    @property
    def cells(self) -> dict[str, str]:
        """As they were typed."""
        return dict(self.table.data[self.row_index])

    def heading(self, column: str) -> str:
        """The user's name for a column, if the row's header has it."""
        columns = self.table.origins[(self.row_index,)].columns
        return columns[column].heading if column in columns else ""

    def refusal(self, text: Text, column: str = "") -> Refused:
        km_column = "km" if self.row.km else "from"
        return Refused([self.table.problem((self.row_index, column or km_column), text)])


def import_table(table: Document) -> ImportResult:
    """Speeds and gradients may be under one header, or under one each."""
    imported = ImportResult("table")
    sheets_by_track = _sheets_by_track(table)
    if not sheets_by_track:
        raise refusal(say("the table has no rows"), table.file)
    imported.assume(say("a gradient is uphill, if positive, in the order of the rows"))
    imported.assume(say("the same speeds hold both ways"))
    tracks = [_track(imported, sheets) for sheets in sheets_by_track]
    imported.data |= {"line": PurePath(table.file).stem, "tracks": tracks}
    return imported


def _sheets_by_track(table: Document) -> list[list[list[_Step]]]:
    """For each track, its rows on each sheet. A block with other columns counts as another sheet."""
    found: dict[str, dict[tuple[str, ...], list[_Step]]] = defaultdict(lambda: defaultdict(list))
    for index, row in enumerate(validate(list[LineRow], table, Scope(Rules()))):
        origin = table.origins[(index,)]
        found[row.track.casefold()][origin.sheet, *sorted(origin.columns)].append(_step(row, table, index))
    track_counts = Counter(sheet for sheets in found.values() for sheet in sheets)
    for sheets in found.values():
        for sheet, steps in sheets.items():
            if track_counts[sheet] > 1 and (bare := [step for step in steps if "track" not in step.cells]):
                raise bare[0].refusal(MISSING, "track")
    return [list(sheets.values()) for sheets in found.values()]


def _step(row: LineRow, table: Document, index: int) -> _Step:
    starts = [km for km in (row.km, row.first) if km]
    step = _Step(starts[0].figure_m if starts else 0.0, row, table, index)
    if len(starts) != 1 or any(km.is_overlength or km.stretch for km in (*starts, row.last) if km):
        raise step.refusal(say("one km is needed here. A line whose km jump or repeat must be written as a line file"))
    if any(re.fullmatch("[0-9]{4,}", step.cells.get(name, "")) for name in KM_COLUMNS):
        raise step.refusal(say("this could be metres or km; write it as 12+400"))
    return step


def _require_every_rank(steps: list[_Step]) -> None:
    """A blank could mean the speed of the row above, or that of the rank below."""
    used = [rank for rank in _RANKS if any(getattr(step.row, rank) for step in steps)]
    for step in steps:
        blank = [rank for rank in used if not getattr(step.row, rank)]
        if blank and step.row.value("kmh"):
            raise step.refusal(say("a row with a speed needs that of each rank"), blank[0])


def _end_m(steps: list[_Step]) -> float:
    """Where the rows end. They must follow one another in one direction, with no gap."""
    end_m = steps[-1].row.last.figure_m if steps[-1].row.last else steps[-1].at_m
    sign = 1 if end_m > steps[0].at_m else -1
    for before, after in pairwise(steps):
        if (after.at_m - before.at_m) * sign <= 0 or (before.row.last and before.row.last.figure_m != after.at_m):
            raise after.refusal(
                say(
                    "km {after} does not follow on from km {before}; give each place once, in order, with no gap",
                    before=before.row.last or km_text(before.at_m),
                    after=km_text(after.at_m),
                )
            )
    if (end_m - steps[-1].at_m) * sign < 0:
        raise steps[-1].refusal(say("this row runs the other way"))
    return end_m


def _extent_m(sheets: list[list[_Step]]) -> tuple[float, float]:
    """Where a track begins and ends. Its sheets must agree on that."""
    first_m = sheets[0][0].at_m
    end_m = max(map(_end_m, sheets), key=lambda at_m: abs(at_m - first_m))
    for steps in sheets:
        _require_every_rank(steps)
        if steps[-1].row.last and _end_m(steps) != end_m:
            raise steps[-1].refusal(say("this ends before km {km}", km=km_text(end_m)))
        if steps[0].at_m != first_m or (_end_m(steps) - first_m) * (end_m - first_m) < 0 or end_m == first_m:
            text = say(
                "a track needs a last row for its end; on each sheet it must begin at one km, and run the same way"
            )
            raise steps[0].refusal(text)
    return first_m, end_m


def _steps_with(field: str, sheets: list[list[_Step]], first_m: float) -> list[_Step]:
    """The rows that give `field`. They must be on one sheet, and begin with the track. Only `permille` is optional."""
    heading = next(filter(None, (steps[0].heading(field) for steps in sheets)), heading_for(field))
    text = say("{field} must be given from the track's first km, on one sheet", field=heading)
    giving = [[step for step in steps if step.row.value(field)] for steps in sheets]
    giving = [steps for steps in giving if steps]
    if not giving:
        if field == "kmh":
            raise sheets[-1][0].refusal(text)
        return []
    if len(giving) > 1 or giving[0][0].at_m != first_m:
        raise giving[-1][0].refusal(text)
    return giving[0]


def _track(imported: ImportResult, sheets: list[list[_Step]]) -> Entry:
    name = sheets[0][0].row.track
    first_m, end_m = _extent_m(sheets)
    track: Entry = {"id": name, "km": [{"from": km_text(first_m), "to": km_text(end_m)}]}
    if any(is_whole_km(step.cells.get(end, "")) for step in chain(*sheets) for end in KM_COLUMNS):
        imported.assume(
            say("whole numbers are km, so {track} is {length} m long", track=name, length=abs(end_m - first_m))
        )
    for key, field in (("speeds", "kmh"), ("gradients", "permille")):
        steps = _steps_with(field, sheets, first_m)
        if not steps:
            imported.assume(say("{track} is level", track=name))
            continue
        if any(step.heading(field) and not step.row.value(field) for rows in sheets for step in rows[:-1]):
            imported.assume(say("an empty cell or a dash keeps the value of the row above"))
        track[key] = step_entries((km_text(step.at_m), {field: step.row.value(field)}) for step in steps)
        if track[key][-1]["km"] == km_text(end_m):
            track[key].pop()
            imported.leave_out(
                say("the {field} at km {km}, where {track} is taken to end", field=field, km=km_text(end_m), track=name)
            )
    places = [{"km": km_text(step.at_m), "name": step.row.place} for step in chain(*sheets) if step.row.place]
    if places:
        track["places"] = places
    return track
