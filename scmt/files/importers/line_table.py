"""A line's speeds and gradients, as a table: each value holds from its row's km onwards."""

from __future__ import annotations

import re
from collections import defaultdict
from itertools import pairwise
from pathlib import PurePath
from typing import Annotated, NamedTuple

from pydantic import Field

from railway.km import Km
from railway.rules import Rules
from scmt.files.disk import Upload
from scmt.files.importers.draft import Entry, Imported, changes, figure, km_text
from scmt.files.parsing.columns import Columns
from scmt.files.parsing.document import Document
from scmt.files.parsing.schema import AnyKm, LineSpeed, Model, Name, Scope, number, validate
from scmt.files.parsing.tables import read_tables
from scmt.files.problems import Gathering, Problem, Refused
from scmt_messages.text import Text, say

_RANKS = ("rank_a", "rank_b", "rank_c", "rank_p")
COLUMNS = Columns(
    ("km", "kmh", "permille", "track", "place", "from", "to", *_RANKS),
    required=(["km", "from"], ["kmh", "rank_a", "permille"]),
    guarded=("kmh", "permille", "track"),
)


class Row(Model):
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

    @property
    def speeds(self) -> str | dict[str, str] | None:
        ranks = {name[-1].upper(): figure(kmh) for name in _RANKS if (kmh := getattr(self, name))}
        return (
            ({"A": figure(self.kmh)} if self.kmh else {}) | ranks if ranks else (self.kmh and figure(self.kmh)) or None
        )


class Placed(NamedTuple):
    at_m: float
    row: Row
    table: Document
    number: int

    def refusal(self, text: Text) -> Refused:
        return Refused([self.table.problem((self.number, "km" if self.row.km else "from"), text)])


def import_table(file: Upload) -> Imported:
    """Speeds and gradients may be on one sheet, or on one each."""
    imported, gathering = Imported("table"), Gathering()
    by_track: dict[str, list[list[Placed]]] = defaultdict(list)
    for table in read_tables(file, COLUMNS):
        with gathering.attempt():
            on_sheet = defaultdict(list)
            for index, row in enumerate(validate(list[Row], table, Scope(Rules()))):
                placed = _placed(row, table, index)
                on_sheet[row.track.casefold()].append(placed)
            if len(on_sheet) > 1 and not all("track" in row for row in table.data):
                index = next(index for index, row in enumerate(table.data) if "track" not in row)
                raise Refused(
                    [table.problem((index, "track"), Text("this is missing, and is needed", "manca, ed è necessario"))]
                )
            for name, rows in on_sheet.items():
                by_track[name].append(rows)
        for column in table.passed_over:
            imported.leave_out("the column {a}", "la colonna {a}", a=column)
    gathering.finish()
    if not by_track:
        raise Refused([Problem(Text("the table has no rows", "la tabella non ha righe"), file.name)])
    imported.assume(
        "a gradient is uphill, if positive, in the order of the rows",
        "una pendenza positiva è in salita nell'ordine delle righe",
    )
    imported.assume("the same speeds hold both ways", "le stesse velocità valgono nei due sensi")
    imported.data |= {
        "line": PurePath(file.name).stem,
        "tracks": [_track(imported, sheets) for sheets in by_track.values()],
    }
    return imported


def _placed(row: Row, table: Document, index: int) -> Placed:
    kms: list[Km] = [each for each in (row.km, row.first) if each]
    placed = Placed(kms[0].figure_m if kms else 0.0, row, table, index)
    if len(kms) != 1 or any(each.overlength or each.stretch for each in (*kms, row.last or kms[0])):
        en = "one km is needed here. A line whose km jump or repeat must be written as a line file"
        raise placed.refusal(Text(en, "qui serve una progressiva. Con salti o ripetizioni occorre il file della linea"))
    if any(re.fullmatch("[0-9]{4,}", table.data[index].get(name, "")) for name in ("km", "from", "to")):
        raise placed.refusal(
            Text("this could be metres or km; write it as 12+400", "possono essere metri o km; scrivere come 12+400")
        )
    return placed


def _require_whole_ranks(rows: list[Placed]) -> None:
    """A blank could mean the row above's speed, or the rank below's."""
    used = [name for name in _RANKS if any(getattr(each.row, name) for each in rows)]
    for each in (each for each in rows if each.row.speeds):
        for name in (name for name in used if not getattr(each.row, name)):
            text = Text(
                "a row with a speed needs that of each rank", "una riga con velocità richiede quella di ogni rango"
            )
            raise Refused([each.table.problem((each.number, name), text)])


def _end_m(rows: list[Placed]) -> float:
    """Of rows that must follow one another, with no gap."""
    end_m = rows[-1].row.last.figure_m if rows[-1].row.last else rows[-1].at_m
    sense = 1 if end_m > rows[0].at_m else -1
    for before, after in pairwise(rows):
        if (after.at_m - before.at_m) * sense <= 0 or (before.row.last and before.row.last.figure_m != after.at_m):
            en = "km {b} does not follow on from km {a}; give each place once, in order, with no gap"
            it = "il km {b} non prosegue dal km {a}; indicare ogni punto una volta, in ordine, senza buchi"
            raise after.refusal(say(en, it, a=before.row.last or km_text(before.at_m), b=km_text(after.at_m)))
    if (end_m - rows[-1].at_m) * sense < 0:
        raise rows[-1].refusal(Text("this row runs the other way", "questa riga va in senso opposto"))
    return end_m


def _track(imported: Imported, sheets: list[list[Placed]]) -> Entry:
    name, first_m = sheets[0][0].row.track, sheets[0][0].at_m
    end_m = max(map(_end_m, sheets), key=lambda at_m: abs(at_m - first_m))
    for rows in sheets:
        _require_whole_ranks(rows)
        if rows[-1].row.last and _end_m(rows) != end_m:
            raise rows[-1].refusal(
                say("this ends before km {km}", "questa finisce prima del km {km}", km=km_text(end_m))
            )
        if rows[0].at_m != first_m or (_end_m(rows) - first_m) * (end_m - first_m) < 0 or end_m == first_m:
            en = "a track needs a last row for its end; on each sheet it must begin at one km, and run the same way"
            it = (
                "un binario richiede un'ultima riga per la fine; in ogni foglio inizia allo stesso km e nello "
                "stesso senso"
            )
            raise rows[0].refusal(Text(en, it))
    track: Entry = {"id": name, "km": [{"from": km_text(first_m), "to": km_text(end_m)}]}
    for key, inner, value_of in (
        ("speeds", "kmh", lambda row: row.speeds),
        ("gradients", "permille", lambda row: None if row.permille is None else figure(row.permille)),
    ):
        given = [steps for rows in sheets if (steps := [each for each in rows if value_of(each.row)])]
        if len(given) > 1 or (given and given[0][0].at_m != first_m) or (not given and key == "speeds"):
            en, it = (
                "{a} must be given from the track's first km, on one sheet",
                "{a} va indicato dal primo km del binario, in un solo foglio",
            )
            raise (given or sheets)[-1][0].refusal(say(en, it, a=inner))
        if not given:
            imported.assume("{t} is level", "{t} è in piano", t=name)
            continue
        *track[key], last = changes((km_text(each.at_m), {inner: value_of(each.row)}) for each in given[0])
        if last["km"] != km_text(end_m):
            track[key].append(last)
        else:
            imported.leave_out(
                "the {a} at km {km}, where {t} is taken to end",
                "{a} al km {km}, dove si ritiene che {t} finisca",
                a=inner,
                km=last["km"],
                t=name,
            )
    places = [{"km": km_text(each.at_m), "name": each.row.place} for rows in sheets for each in rows if each.row.place]
    return track | ({"places": places} if places else {})
