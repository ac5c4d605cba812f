"""Converting RINF's rows into a line file."""

from collections.abc import Sequence

from scmt.files.importers.draft import Answers, Entry, ImportResult, km_text, plain_track, printable
from scmt.files.importers.rinf.doubts import TrackNotes, name_faults_of_points, name_faults_of_section
from scmt.files.importers.rinf.profiles import read_gradients, read_speeds
from scmt.files.importers.rinf.results import VARIABLES, Row, wrong_results
from scmt.files.importers.rinf.runs import Leg, Run, find_runs, place_run
from scmt.files.importers.rinf.sections import Section, read_sections
from scmt.files.problems import MissingAnswerError, Problem, refusal
from scmt_messages.text import joined, say

_HARMLESS_VARIABLES = ("contactLine",)
_MAX_LINES_LISTED = 10
_NEVER_IN_RINF = {
    "signals": say(
        "all signals, which RINF does not give. A check cannot try a train that starts from one, or keep clear of "
        "their PIs"
    ),
    "points": say(
        "all points and station tracks, which RINF does not give. A check cannot try a train that comes over them"
    ),
    "ranks": say(
        "the speeds by rank, and any change of speed within a section. RINF gives one speed for each section, and a "
        "check takes it as the highest that any train is allowed"
    ),
}


def import_rinf(rows: Sequence[Row], file: str, answers: Answers) -> ImportResult:
    _require_one_line(rows, file)
    sections = read_sections(rows)
    default_kmh = answers.kmh or max((kmh for section in sections for kmh in section.speeds_kmh), default=None)
    if not default_kmh:
        raise MissingAnswerError([Problem(say("no section has a speed; give one with --kmh"), file)], "kmh")
    imported = ImportResult("RINF")
    imported.data |= {"line": "", "tracks": []}
    for what, note in _NEVER_IN_RINF.items():
        imported.leave_out(note)
        imported.mark_left_out(None, None, what)
    _name_unread_variables(rows, imported)
    placed = [(run, _place_or_refuse(run)) for run in find_runs(sections)]
    placed.sort(key=lambda pair: pair[1][0].first_m)
    for number, (run, legs) in enumerate(placed, start=1):
        notes = TrackNotes(imported, _track_name(run) if len(placed) == 1 else f"tratto {number}")
        imported.data["tracks"].append(_track(legs, default_kmh, notes))
        _name_unplaced(run, legs, notes)
        if len(placed) > 1:
            _mark_loose_ends(legs, notes)
    in_order = [leg.section for _, legs in placed for leg in legs]
    if sections not in (in_order, in_order[::-1]):
        imported.assume(say("the sections, which RINF lists out of order, follow one another by their points"))
    imported.assume(say("a gradient is uphill, if positive, towards rising km"))
    imported.data["line"] = f"{placed[0][1][0].first.name} - {placed[-1][1][-1].last.name}"
    return imported


def _require_one_line(rows: Sequence[Row], file: str) -> None:
    if not rows:
        raise refusal(say("the query found no section; find the line's code with `scmt rinf --place`"), file)
    if not rows[0].values.keys() & {"start", "start_name", "end", "end_name"}:
        raise wrong_results(file)
    lines = sorted({printable(row.get("line")) or "?" for row in rows})
    if len(lines) > 1:
        text = say(
            "it holds several lines ({lines}); run the query for one at a time", lines=joined(lines[:_MAX_LINES_LISTED])
        )
        raise refusal(text, file)


def _name_unread_variables(rows: Sequence[Row], imported: ImportResult) -> None:
    """A variable that a user added to the query may say anything."""
    for variable in dict.fromkeys(name for row in rows for name in row.values if name not in VARIABLES):
        imported.leave_out_columns([printable(variable)])
        if variable not in _HARMLESS_VARIABLES:
            imported.mark_left_out(None, None, f"column {printable(variable)}".strip())


def _place_or_refuse(run: Run) -> list[Leg]:
    legs = place_run(run)
    if not legs:
        text = say(
            "the km and the lengths from {first} to {last} place no section; correct them",
            first=run.points[0].name,
            last=run.points[-1].name,
        )
        raise run.sections[0].rows[0].refusal(text, "start_km")
    return legs


def _track_name(run: Run) -> str:
    return "unico" if all(section.track_count == 1 for section in run.sections) else "linea"


def _track(legs: Sequence[Leg], default_kmh: float, notes: TrackNotes) -> Entry:
    name_faults_of_points(legs, notes)
    for leg in legs:
        name_faults_of_section(leg, notes)
    speeds = list(read_speeds(legs, default_kmh, notes))
    places = [(legs[0].first_m, legs[0].first.name), *((leg.last_m, leg.last.name) for leg in legs)]
    ends_m = legs[0].first_m, legs[-1].last_m
    return plain_track(notes.imported, notes.track, ends_m, speeds, read_gradients(legs, notes), places)


def _name_unplaced(run: Run, legs: Sequence[Leg], notes: TrackNotes) -> None:
    placed: set[Section] = {leg.section for leg in legs}
    for section in run.sections:
        if section not in placed:
            name = " - ".join(point.name for point in section.ends)
            notes.imported.leave_out(say("the section {section}, which its km and length do not place", section=name))
            notes.imported.mark_left_out(notes.track, None, "unplaced sections")


def _mark_loose_ends(legs: Sequence[Leg], notes: TrackNotes) -> None:
    for point, at_m in ((legs[0].first, legs[0].first_m), (legs[-1].last, legs[-1].last_m)):
        note = say(
            "what lies beyond {place}, at km {km} of {track}. The line has a gap or a branch, so each part is a track, "
            "joined to no other",
            place=point.name,
            km=km_text(at_m),
            track=notes.track,
        )
        notes.doubt(f"beyond {point.name}", at_m, at_m, note)
