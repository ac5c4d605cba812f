"""Converting a railML 2 file into a line file."""

from pathlib import PurePath

from railway.rules import Rules
from scmt.files.importers.draft import Answers, ImportResult
from scmt.files.importers.railml import equipment
from scmt.files.importers.railml.connections import Connections
from scmt.files.importers.railml.elements import Element
from scmt.files.importers.railml.speeds import SpeedReader, SpeedSource
from scmt.files.importers.railml.switches import SwitchReader
from scmt.files.importers.railml.tracks import Names, Piece, SourceTrack
from scmt.files.importers.railml.unread import account_for_the_rest
from scmt.files.importers.topology.chains import join_segments
from scmt.files.importers.topology.line import build_line
from scmt.files.importers.topology.model import Topology
from scmt_messages.text import say


def import_railml_tree(root: Element, answers: Answers, rules: Rules) -> ImportResult:
    elements = [track for group in root.all("tracks") for track in group.children if track.tag == "track"]
    if root.tag.lower() not in ("railml", "infrastructure") or root.get("version").startswith("3") or not elements:
        raise root.refusal(
            say("this is neither railML 2 with tracks nor railML 3; export the infrastructure in one of them")
        )
    imported = ImportResult(f"railML {root.get('version')[:10] or 2}")
    pieces = {piece.segment: piece for piece in map(Piece, elements)}
    connections = Connections(list(pieces.values()), imported)
    joints = [((one.segment, side), (other.segment, end)) for (one, side), (other, end) in connections.joints.items()]
    tracks = [
        SourceTrack(chain, [pieces[segment] for segment in chain.orientations], imported)
        for chain in join_segments(pieces, joints, imported)
    ]
    topology = Topology(_title(root), {track.chain: track.equipment for track in tracks})
    stations = {place.get("id"): place.label for place in root.all("ocp") if place.get("id")}
    SwitchReader(root, tracks, connections, stations).read(topology)
    speed_source, signal_names = SpeedSource(root, answers.kmh), Names(root, "signal")
    for track in tracks:
        SpeedReader(track, speed_source).read()
        equipment.mark_doubtful_km(track)
        equipment.read_gradients(track)
        equipment.read_signals(track, signal_names, stations)
        equipment.read_places(track, stations)
        equipment.read_balises(track)
        equipment.read_buffer_stops(track)
    account_for_the_rest(root, tracks, imported)
    build_line(topology, imported, root.file, answers, rules)
    return imported


def _title(root: Element) -> str:
    lines = (line for group in root.all("trackGroups") for line in group.all("line"))
    titles = (element.get("name") for element in (*lines, root, *root.all("infrastructure")))
    return next((name for name in titles if name and name.isprintable()), PurePath(root.file).stem)
