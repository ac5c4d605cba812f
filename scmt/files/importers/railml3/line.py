"""Converting a railML 3 file into a line file, and accounting for each of its elements."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import PurePath

from railway.rules import Rules
from scmt.files.importers.draft import Answers, ImportResult, printable
from scmt.files.importers.railml.elements import Element
from scmt.files.importers.railml3 import lineside, profiles
from scmt.files.importers.railml3.locations import Locator, label
from scmt.files.importers.railml3.net_elements import Net, children, names_of
from scmt.files.importers.railml3.nodes import Layout, read_layouts
from scmt.files.importers.railml3.trackwork import add_trackwork, mark_faster_aspects
from scmt.files.importers.topology.chains import join_segments
from scmt.files.importers.topology.line import build_line
from scmt.files.importers.topology.model import Equipment, Topology
from scmt_messages.text import say, verbatim

# These change neither the ways that a train can take, nor its signals, nor how fast it may be.
_HARMLESS_TAGS = {
    "border", "electrificationSection", "geometryPoint", "horizontalCurve", "keyLockIS", "levelCrossing",
    "levelCrossingIS", "loadingGauge", "overCrossing", "platform", "platformEdge", "serviceSection",
    "trackBed", "trackGauge", "trainDetectionElement", "trainRadio", "underCrossing", "weightLimit",
}  # fmt: skip
_READ_PARTS = ("metadata", "common", "infrastructure", "topology", "geometry", "functionalInfrastructure")
_HARMLESS_PARTS = ("infrastructureVisualizations", "visualizations", "physicalFacilities", "timetable", "rollingstock")


def is_railml3(root: Element) -> bool:
    return root.tag.lower() == "railml" and (root.get("version").startswith("3") or any(root.all("netElement")))


def import_railml3(root: Element, answers: Answers, rules: Rules) -> ImportResult:
    imported = ImportResult(f"railML {printable(root.get('version')[:10]) or 3}")
    net = Net(root)
    layouts = read_layouts(root, net, imported)
    joints = [way.ends for layout in layouts for way in layout.straight]
    chains = join_segments(
        (track.segment for track in net.tracks.values()),
        (((one.segment, side), (other.segment, other_side)) for (one, side), (other, other_side) in joints),
        imported,
    )
    titles = (printable(name) for line in root.all("line") for name in names_of(line))
    title = next(filter(None, titles), PurePath(root.file).stem)
    locator = Locator(net, Topology(title, {chain: Equipment() for chain in chains}), imported)
    _name_doubts_of_net(locator)
    _convert_elements(root, layouts, locator)
    _name_other_parts(root, locator)
    mark_faster_aspects(root, locator, rules)
    build_line(locator.topology, imported, root.file, answers, rules)
    return imported


def _name_doubts_of_net(locator: Locator) -> None:
    imported = locator.imported
    if any(track.system for track in locator.net.tracks.values()):
        imported.assume(say("the file's measures are the line's km. Compare a place's km with your own documents"))
    if locator.net.is_coarse:
        imported.leave_out(say("the tracks inside stations, since the file has no microscopic level"))
        locator.mark("station tracks", [])
    for track in locator.net.tracks.values():
        if track.has_doubtful_km:
            name = printable(track.id)
            imported.leave_out(say("the km along {name}, whose measures do not agree with its length", name=name))
            locator.mark(f"km of {name}".strip(), [locator.span_on(track)])


def _elements(root: Element) -> Iterator[Element]:
    """railML lists the elements of each kind in a container. One with an id is no container, wherever it stands."""
    for part in root.all("functionalInfrastructure", "geometry"):
        for container in part.children:
            yield from [container] if container.get("id") else container.children


def _convert_elements(root: Element, layouts: Sequence[Layout], locator: Locator) -> None:
    accounted_for = add_trackwork(layouts, locator)
    unread: dict[str, list[Element]] = defaultdict(list)
    for element in _elements(root):
        if element not in accounted_for:
            unread[element.tag].append(element)

    def take(*tags: str) -> list[Element]:
        return [element for tag in tags for element in unread.pop(tag, [])]

    take("track")  # the netElements are the track, and only take their names from these
    profiles.add_speed_sections(root, take("speedSection"), locator)
    for line in take("line"):
        profiles.add_line_speed(line, locator)
    profiles.add_gradients(take("gradientCurve"), locator)
    lineside.add_signals(root, take("signalIS", "signal"), locator)
    joined = (end for layout in layouts for way in layout.node.ways for end in way.ends)
    joined_m = {locator.spot_on(track, side * track.length_m)[:2] for track, side in joined}
    for stop in take("bufferStop"):
        lineside.add_buffer_stop(stop, joined_m, locator)
    for balise in take("balise", "baliseGroup"):
        lineside.add_balise(balise, locator)
    for point in take("operationalPoint"):
        lineside.add_place(point, locator)
    for tag, count in Counter(element.tag for element in take(*sorted(_HARMLESS_TAGS))).items():
        locator.imported.leave_out(verbatim(f"{count} × {tag}"))
    for element in take(*unread):
        locator.leave_out(element, verbatim(label(element)))


def _name_other_parts(root: Element, locator: Locator) -> None:
    imported = locator.imported
    for part in (*root.children, *(part for own in children(root, "infrastructure") for part in own.children)):
        if part.tag == "interlocking":
            imported.leave_out(say("the file's routes and aspects. scmt derives its own, over every way"))
        elif part.tag == "infrastructureStates":
            _name_states(root, part, locator)
        elif part.tag in _HARMLESS_PARTS:
            imported.leave_out(verbatim(part.tag))
        elif part.tag not in _READ_PARTS:
            locator.leave_out(part, verbatim(label(part)))


def _name_states(root: Element, states: Element, locator: Locator) -> None:
    """A signal that is only planned, or a speed that is no longer in force, must not be relied on."""
    by_id = {element.get("id"): element for element in _elements(root) if element.get("id")}
    for state in states.all("infrastructureState", "elementState"):
        element = by_id.get(state.get("refersToElement"), state)
        if state.get("value") not in ("", "operational") and element.tag not in _HARMLESS_TAGS:
            note = say(
                "the state '{state}' of {element}, which is imported as if it were in use",
                state=printable(state.get("value")),
                element=label(element),
            )
            locator.leave_out(element, note)
