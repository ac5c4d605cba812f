"""The km that a slowdown covers where they jump or turn round, which its two ends do not tell a search."""

import json
from collections.abc import Iterator
from contextlib import suppress

from sqlalchemy import func, select

from operations.procedures.slowdowns.records import SlowdownRecord
from operations.register.database import Database
from operations.register.line_versions import LineVersions
from operations.register.search_words import Piece
from operations.register.tables import cases
from railway.km import Km
from railway.line import Line
from scmt.api.placing import stored_line
from scmt.files.problems import Refused
from scmt_messages.errors import Invalid

_ENTRIES = [func.json_extract(cases.c.body, f"$.{restriction}.entry") for restriction in ("restriction", "in_force")]


def pieces_across_jumps(database: Database) -> Iterator[Piece]:
    """On the latest version of each line. A slowdown that does not fit it is found by its ends alone."""
    for identity, line in _lines_with_jumps(LineVersions(database)):
        with database.reading() as connection:
            rows = connection.execute(select(cases.c.id, *_ENTRIES).filter_by(line=identity)).all()
        for case_id, *entries in rows:
            for entry in set(filter(None, entries)):
                with suppress(Invalid):
                    record = SlowdownRecord.from_columns(json.loads(entry))
                    yield from (Piece(case_id, ends) for ends in _ends_in_each_stretch(record, line))


def _lines_with_jumps(versions: LineVersions) -> Iterator[tuple[str, Line]]:
    for version in versions.latest(with_retired=True).values():
        with suppress(Refused):
            line = stored_line(versions.text(version.id))
            if any(len(track.chainage.stretches) > 1 for track in line.tracks):
                yield version.line, line


def _ends_in_each_stretch(record: SlowdownRecord, line: Line) -> list[tuple[Km, Km]]:
    chainage = line.track_or_crossover(record.track).chainage
    low_m, high_m = sorted(map(chainage.locate, record.movable or (record.from_km, record.to_km)))
    ends, begin_m = [], 0.0
    for stretch in chainage.stretches:
        first_m, last_m = max(low_m - begin_m, 0.0), min(high_m - begin_m, stretch.length_m)
        if first_m < last_m:
            ends.append((stretch.label(first_m), stretch.label(last_m)))
        begin_m += stretch.length_m
    return ends if len(ends) > 1 else []
