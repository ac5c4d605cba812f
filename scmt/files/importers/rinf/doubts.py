"""What is wrong with a track's sections and points, other than their speeds and gradients."""

from collections.abc import Sequence
from typing import NamedTuple

from scmt.files.importers.draft import ImportResult, km_text
from scmt.files.importers.rinf.runs import Leg, is_in_wrong_unit, is_same_length
from scmt.files.importers.rinf.sections import Point
from scmt_messages.text import Text, joined, say


class TrackNotes(NamedTuple):
    """Where the notes on one track go."""

    imported: ImportResult
    track: str

    def doubt(self, what: str, first_m: float, last_m: float, note: Text) -> None:
        """Name a fault, and mark the stretch on which the line file may therefore be wrong."""
        self.imported.leave_out(note)
        to = km_text(last_m) if last_m != first_m else None
        self.imported.mark_left_out(self.track, km_text(first_m), what, to)

    def doubt_leg(self, what: str, leg: Leg, note: Text) -> None:
        self.doubt(what, leg.first_m, leg.last_m, note)


def name_faults_of_points(legs: Sequence[Leg], notes: TrackNotes) -> None:
    places = [(legs[0].first, legs[0].first_m), *((leg.last, leg.last_m) for leg in legs)]
    for index, (point, at_m) in enumerate(places):
        beside = legs[max(index - 1, 0) : index + 1]
        _name_doubtful_km(point, at_m, beside[0].first_m, beside[-1].last_m, notes)
        if len(point.names) > 1:
            notes.imported.assume(say("{names} are one place", names=joined(point.names)))
        if point.other_kms_m:
            others = joined(f"{line} (km {km_text(km_m)})" for line, km_m in sorted(point.other_kms_m.items()))
            note = say(
                "the other lines that meet at {place}, each with its km: {lines}", place=point.name, lines=others
            )
            notes.doubt(f"junction {point.name}", at_m, at_m, note)
    # Where RINF's km begin again, a km that the user gives may mean a place far from the one that it has here.
    for point, at_m in places:
        if at_m not in point.own_kms_m and any(places[0][1] < km_m < places[-1][1] for km_m in point.own_kms_m):
            notes.imported.mark_left_out(notes.track, None, f"km of {point.name}")


def _name_doubtful_km(point: Point, at_m: float, before_m: float, after_m: float, notes: TrackNotes) -> None:
    unused = [*map(km_text, sorted(point.own_kms_m - {at_m})), *sorted(point.unreadable)]
    if at_m in point.own_kms_m and not unused:
        return
    if unused:
        note = say(
            "km {stated} of {place}, which does not fit the sections beside it. The place is put at km {km}",
            stated=joined(unused),
            place=point.name,
            km=km_text(at_m),
        )
    else:
        note = say(
            "the km of {place}, which RINF does not give. A section's length puts the place at km {km}",
            place=point.name,
            km=km_text(at_m),
        )
    notes.doubt(f"km of {point.name}", before_m, after_m, note)


def name_faults_of_section(leg: Leg, notes: TrackNotes) -> None:
    section = leg.section
    _name_doubtful_length(leg, notes)
    if len(section.rows) > section.track_count:
        notes.imported.assume(
            say("the {count} rows for {section} are one section", count=len(section.rows), section=leg.name)
        )
    if section.unreadable:
        note = say(
            "values of {section} that cannot be read, or are out of range: {values}",
            section=leg.name,
            values=joined(sorted(section.unreadable)),
        )
        notes.doubt_leg(f"values {leg.name}", leg, note)
    if section.track_count > 1:
        note = say("the further running tracks of some sections. One track, run both ways, stands for them all")
        notes.doubt_leg("further tracks", leg, note)
    if any(row.get("etcs") for row in section.rows):
        notes.doubt_leg("ETCS", leg, say("ETCS, which RINF lists on some sections"))
    tracks_with_scmt = {row.get("track") for row in section.rows if "SCMT" in row.get("protection").upper()}
    if len(tracks_with_scmt) < section.track_count:
        note = say("the train protection of sections for which RINF does not list SCMT. Trains might read no PI there")
        notes.doubt_leg("protection", leg, note)


def _name_doubtful_length(leg: Leg, notes: TrackNotes) -> None:
    if not leg.section.lengths_m:
        note = say("the length of {section}, which RINF does not give, so nothing confirms its km", section=leg.name)
        notes.doubt_leg(f"length {leg.name}", leg, note)
    for length_m in sorted(leg.section.lengths_m):
        if is_same_length(length_m, leg.length_m):
            continue
        fields = {"section": leg.name, "stated": length_m / 1000, "between": leg.length_m}
        if is_in_wrong_unit(length_m, leg.length_m):
            notes.imported.assume(say("{section} is {between} m long, as its km say, and not {stated} km", **fields))
        else:
            note = say("the length of {section}, {stated} km, since its km are {between} m apart", **fields)
            notes.doubt_leg(f"length {leg.name}", leg, note)
