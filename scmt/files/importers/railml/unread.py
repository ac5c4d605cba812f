"""Accounting for every element that is not converted. One that is not known to be harmless is recorded as left out."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence

from scmt.files.importers.draft import ImportResult, printable
from scmt.files.importers.railml.elements import Element
from scmt.files.importers.railml.equipment import is_speed_board
from scmt.files.importers.railml.tracks import Piece, SourceTrack, describe, is_out_of_service
from scmt_messages.text import say, verbatim

_ENDINGS = "connection openEnd bufferStop macroscopicNode"
# The elements that are read, under the parents in which they are read.
_READ = {
    "railml": "infrastructure",
    "tracks": "track",
    "operationControlPoints": "ocp",
    "trackGroups": "line",
    "speedProfiles": "speedProfile",
    "infraAttrGroups": "infraAttributes",
    "speeds": "speed",
    "track": "trackTopology",
    "trackBegin": _ENDINGS,
    "trackEnd": _ENDINGS,
    "switch": "connection",
    "crossing": "connection",
}
# These are found at any depth in a track, so they count as read wherever they lie in one.
_READ_IN_A_TRACK = {
    "trackBegin", "trackEnd", "mileageChange", "crossSection", "switch", "crossing", "speedChange", "gradientChange",
    "signal", "balise", "infraAttrGroupRef",
}  # fmt: skip
_READ_WHOLE = {"ocp", "line", "speedProfile"}  # what lies in them only describes them, or is judged by their reader
_DESCRIPTIVE = {"geoCoord", "additionalName", "designator", "states", "state", "metadata", "trackDescr"}
# None of these bears on speeds, ways or signals. They are named, with whatever is in them, but not recorded.
_HARMLESS = {
    "timetable", "rollingstock", "infrastructureVisualizations", "visualization", "controller", "border",
    "radiusChange", "tunnel", "brigde", "bridge", "levelCrossing", "ownerChange", "electrificationChange",
    "powerTransmissionChange", "axleWeightChange", "gaugeChange", "clearanceGaugeChange", "platformEdge",
    "serviceSection", "geoMapping", "trainRadioChange", "trainDetector", "trackCircuitBorder", "baliseGroup",
    "trainProtectionElement", "stopPost", "milepost", "owner", "electrification", "powerTransmission", "axleWeight",
    "gauge", "clearanceGauge", "epsgCode", "trainRadio",
}  # fmt: skip


def account_for_the_rest(root: Element, tracks: Sequence[SourceTrack], imported: ImportResult) -> None:
    harmless: Counter[str] = Counter()
    pieces = {piece.element: (track, piece) for track in tracks for piece in track.pieces}
    for element, holders in _unread(root, (), pieces):
        if element.tag in _HARMLESS:
            harmless[element.tag] += 1
            continue
        note = say("{name}, which may bear on speeds, ways or signals", name=describe(element))
        if found := next((pieces[holder] for holder in holders if holder in pieces), None):
            track, piece = found
            track.leave_out(note, describe(element), *_extent_m(track, piece, (*holders, element)))
        else:
            imported.leave_out(note)
            imported.mark_left_out(None, None, describe(element))
    _name_unplaced_ocps(root, pieces, imported)
    for tag, count in harmless.items():
        imported.leave_out(verbatim(f"{count} × {tag}"))
    for element in (own for track in pieces for own in (track, *track.all("switch", "crossing"))):
        if is_out_of_service(element):
            imported.assume(say("trains use {name}, although it is planned or out of service", name=describe(element)))


def _name_unplaced_ocps(
    root: Element, pieces: Mapping[Element, tuple[SourceTrack, Piece]], imported: ImportResult
) -> None:
    """Trains may start at a place, so one that is known to lie on a track is recorded. Others may lie off the line."""
    used = {element.get("ocpRef") for element in root.all("crossSection", "macroscopicNode")}
    used |= {element.get("ocpStationRef") for element in root.all("signal", "switch", "crossing")}
    unplaced = {ocp.get("id"): ocp for ocp in root.all("ocp") if ocp.get("id") and ocp.get("id") not in used}
    listing: dict[str, list[Element]] = defaultdict(list)
    for ocp in unplaced.values():
        for reference in ocp.all("trackRef"):
            listing[reference.get("ref")].append(ocp)
    notes = {
        ocp: say("the place {name}, which no crossSection puts on a track", name=printable(ocp.label))
        for ocp in unplaced.values()
    }
    for element, (track, piece) in pieces.items():
        for ocp in listing.get(element.get("id"), ()):
            track.leave_out(notes[ocp], describe(ocp), *track.chain.extent_m(piece.segment))
        for part in element.all():
            if found := unplaced.get(part.get("ocpRef")):
                track.leave_out(notes[found], describe(found), *_extent_m(track, piece, [part]))
    for note in notes.values():
        imported.leave_out(note)


def _unread(
    parent: Element, holders: tuple[Element, ...], tracks: Mapping[Element, object]
) -> Iterator[tuple[Element, tuple[Element, ...]]]:
    """The outermost elements that nothing reads, each with those that hold it."""
    holders = (*holders, parent)
    is_in_a_track = any(holder in tracks for holder in holders)
    read_here = _READ.get(parent.tag.lower() if len(holders) == 1 else parent.tag, "").split()
    for child in parent.children:
        tag = child.tag
        is_read = tag in read_here or (is_in_a_track and tag in _READ_IN_A_TRACK)
        if tag in _DESCRIPTIVE or (is_read and (tag in _READ_WHOLE or is_speed_board(child))):
            continue
        if tag not in _HARMLESS and (is_read or _is_list(child)):
            yield from _unread(child, holders, tracks)
        else:
            yield child, holders


def _is_list(element: Element) -> bool:
    """Whether it says nothing itself, so that only its items need to be accounted for."""
    return element.tag.endswith("s") and all(key.startswith("xmlns") for key in element.attributes)


def _extent_m(track: SourceTrack, piece: Piece, nested: Sequence[Element]) -> tuple[float, float]:
    """That of the innermost element with a place. A change holds on from there, so it covers the whole piece."""
    placed = next((element for element in reversed(nested) if element.get("pos")), None)
    if placed is None or placed.tag.endswith("Change") or not piece.holds(placed):
        return track.chain.extent_m(piece.segment)
    at_m = track.locate(piece, placed).at_m
    length_m = abs(placed.optional_number("length") or 0.0)  # the file may count it either way from the place
    return max(at_m - length_m, 0.0), min(at_m + length_m, track.chain.length_m)
