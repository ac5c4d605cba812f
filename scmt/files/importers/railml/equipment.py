"""railML's signals, gradients, places, balises and buffer stops."""

from collections.abc import Mapping
from itertools import pairwise

from scmt.files.importers.draft import printable
from scmt.files.importers.railml.connections import macroscopic_node
from scmt.files.importers.railml.elements import Element
from scmt.files.importers.railml.tracks import Located, Names, SourceTrack, describe, is_out_of_service, is_true
from scmt.files.importers.topology.chains import BEGIN, END
from scmt.files.importers.topology.model import Signal
from scmt_messages.text import Text, say

_SIGNAL_KINDS = {"main": "main", "combined": "main", "distant": "distant"}
_NOT_FOR_SPEED_OR_WAY = ("shunting", "repeater")  # a train obeys neither
# Trains may start from an intermediate signal, so a check must try that.
_FUNCTIONS = {"home": "home", "exit": "starting", "intermediate": "starting"}


def read_signals(track: SourceTrack, names: Names, stations: Mapping[str, str]) -> None:
    for signal in track.find("signal"):
        element = signal.element
        if is_speed_board(element):
            track.imported.leave_out(say("the boards that show the speed of a speedChange"))
            continue
        name, function = names.claim(element), element.get("function")
        if note := _why_left_out(signal, name):
            is_milepost = not element.get("type") and {child.tag for child in element.children} == {"milepost"}
            if is_milepost or element.get("type") in _NOT_FOR_SPEED_OR_WAY:
                track.imported.leave_out(note)
            else:
                track.leave_out(note, f"signal {name}", signal.at_m)
            continue
        kind = _SIGNAL_KINDS[element.get("type")]
        if kind == "main" and function == "blocking":
            kind = "block"
        elif kind == "main" and function == "intermediate":
            track.imported.assume(say("trains may start from an intermediate signal"))
        elif kind == "main" and function and function not in _FUNCTIONS:
            note = say("the function '{function}' of signal {name}", function=function[:40], name=name)
            track.leave_out(note, f"function of signal {name}", signal.at_m)
        station = stations.get(element.get("ocpStationRef"))
        converted = Signal(name, signal.at_m, signal.headings[0], kind, _FUNCTIONS.get(function), station)
        track.equipment.signals.append(converted)


def is_speed_board(signal: Element) -> bool:
    """Whether it only shows speed changes, which are read where they lie."""
    shown = [child for child in signal.children if child.tag != "geoCoord"]
    only_refers = all(child.tag == "speed" and any(child.all("speedChangeRef")) for child in shown)
    return signal.tag == "signal" and not signal.get("type") and bool(shown) and only_refers


def _why_left_out(signal: Located, name: str) -> Text | None:
    if signal.element.get("type") not in _SIGNAL_KINDS or len(signal.headings) > 1:
        return say("signal {name}, which is not a main or a distant one with a direction", name=name)
    if is_true(signal.element, "virtual"):
        return say("signal {name}, which is virtual", name=name)
    if is_out_of_service(signal.element):
        return say("signal {name}, which is planned or out of service", name=name)
    return None


def mark_doubtful_km(track: SourceTrack) -> None:
    """Slowdowns and PIs are given by km, so the distances between them would be wrong."""
    for piece in track.pieces:
        if piece.has_doubtful_km:
            name = printable(piece.element.label)
            note = say("the km along {name}, whose absPos do not agree with its pos", name=name)
            track.leave_out(note, f"km of {name}".strip(), *track.chain.extent_m(piece.segment))


def read_gradients(track: SourceTrack) -> None:
    """A slope holds, and rises, in the direction in which its own track's positions rise."""
    chain = track.chain
    for piece in track.pieces:
        changes = list(piece.element.all("gradientChange"))
        upward = [change for change in changes if change.get("dir") != "down"]
        if count := len(changes) - len(upward):
            note = say("{count} gradients of {track} that are given downwards", count=count, track=chain.id)
            track.leave_out(note, f"gradients of {piece.segment.names[-1] or chain.id}", *chain.extent_m(piece.segment))
        own = sorted((change.number("pos") - piece.first_m, change.number("slope", -100, 100)) for change in upward)
        if not own or own[0][0] > 0:
            note = say("where {track} has no gradient, the one before goes on, or it is level", track=chain.id)
            track.imported.assume(note)
        orientation = chain.orientations[piece.segment]
        for (offset_m, slope), (next_m, _) in pairwise([*own, (piece.segment.length_m, 0.0)]):
            ends_m = {chain.position_m(piece.segment, at_m) for at_m in (offset_m, max(next_m, offset_m))}
            if len(ends_m) > 1:
                track.equipment.gradients.append((min(ends_m), slope * orientation))


def read_places(track: SourceTrack, stations: Mapping[str, str]) -> None:
    placed = [(located.at_m, located.element) for located in track.find("crossSection")]
    for piece in track.pieces:
        nodes = ((side, macroscopic_node((piece, side))) for side in (BEGIN, END))
        placed += [(track.end_m(piece, side), node) for side, node in nodes if node]
    for at_m, element in placed:
        reference = element.get("ocpRef")
        if name := stations.get(reference) or element.get("name") or reference:
            track.equipment.places.append((at_m, name))


def read_balises(track: SourceTrack) -> None:
    for balise in track.find("balise"):
        if is_out_of_service(balise.element):
            track.imported.leave_out(say("{name}, which is not in service", name=describe(balise.element)))
        else:
            track.equipment.balises.append((balise.at_m, balise.headings[0]))


def read_buffer_stops(track: SourceTrack) -> None:
    """An end that may lead on is left open, which is the safe side: a check then tries trains that come in there."""
    pieces = {piece.segment: piece for piece in track.pieces}
    for end, (segment, side) in track.chain.ends.items():
        element = pieces[segment].ends[side]
        if element.tag == "track" or any(element.all("connection", "openEnd", "macroscopicNode")):
            continue
        if any(not is_out_of_service(stop) for stop in element.all("bufferStop")):
            track.equipment.buffer_stops.append(end)
        else:
            note = say(
                "trains come in at km {km} of {track}, where the file does not say how the track ends",
                km=track.chain.km(track.chain.end_m(end)),
                track=track.chain.id,
            )
            track.imported.assume(note)
