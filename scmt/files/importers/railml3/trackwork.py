"""The nodes of the network, as points and crossings on our tracks."""

from bisect import bisect_right
from collections.abc import Sequence

from railway.network import LEAST_POINTS_GAP_M
from railway.rules import Rules
from railway.signals import aspect_speed_kmh
from scmt.files.importers.railml.elements import Element
from scmt.files.importers.railml3.locations import Locator, Span, Spot
from scmt.files.importers.railml3.net_elements import children, names_of
from scmt.files.importers.railml3.nodes import End, Layout, Shape, Way
from scmt.files.importers.topology.chains import claim_name
from scmt.files.importers.topology.model import Crossing, SpeedKind, SpeedSpan, Toe, Turnout
from scmt_messages.text import say

_ASPECT_SPEEDS = ("passingSpeed", "proceedSpeed", "expectingSpeed")


def add_trackwork(layouts: Sequence[Layout], locator: Locator) -> set[Element]:
    """The result is the file's switches and crossings that are thereby accounted for."""
    taken: set[str] = set()
    for layout in layouts:
        if layout.shape is Shape.TANGLE or not all(_is_joined(way, locator) for way in layout.straight):
            _leave_out(layout, locator)
        elif layout.shape is Shape.POINTS:
            _add_points(layout, locator, taken)
        elif layout.shape is Shape.CROSSING:
            _add_crossing(layout, locator, taken)
    return {element for layout in layouts if layout.shape is not Shape.JOINT for element in layout.node.elements}


def mark_faster_aspects(root: Element, locator: Locator, rules: Rules) -> None:
    """Mark the points over which the file's signals may let trains run faster than ours would."""
    parts = (part for interlocking in children(root, "interlocking") for part in interlocking.all())
    stated_kmh = sorted({part.optional_number(name) or 0.0 for part in parts for name in _ASPECT_SPEEDS})
    topology = locator.topology
    places = [(turnout.toe.chain, turnout.toe.at_m, turnout.kmh) for turnout in topology.turnouts]
    places += [(crossing.chain, crossing.at_m, crossing.kmh) for crossing in topology.crossings]
    places += [(crossing.other, crossing.other_m, crossing.kmh) for crossing in topology.crossings]
    for chain, at_m, kmh in places:
        shown_kmh = float(max(aspect_speed_kmh(kmh or 0.0, rules), rules.route_speeds_kmh[0]))
        faster_kmh = stated_kmh[bisect_right(stated_kmh, shown_kmh) : bisect_right(stated_kmh, kmh or 0.0)]
        if faster_kmh:
            note = say(
                "the file's aspects for {kmh} km/h. A check tries trains at {shown} km/h over such points",
                kmh=faster_kmh[-1],
                shown=shown_kmh,
            )
            locator.imported.leave_out(note)
            locator.mark("aspects", [Span(chain, at_m, at_m, ())])


def _arrival(end: End, locator: Locator) -> Spot:
    """The place of a netElement's end, with the heading of a train that runs off the netElement there."""
    track, side = end
    return locator.spot_on(track, side * track.length_m, (1 if side else -1,))


def _is_joined(way: Way, locator: Locator) -> bool:
    """A ring of track is left open at one of its joints."""
    one, other = (_arrival(end, locator) for end in way.ends)
    return one.chain is other.chain and one.at_m == other.at_m


def _name(layout: Layout, kind: str, taken: set[str]) -> str:
    return claim_name((name for element in layout.node.elements for name in names_of(element)), kind, taken)


def _mark(what: str, ends: Sequence[End], locator: Locator) -> None:
    spots = [_arrival(end, locator) for end in ends]
    locator.mark(what, [Span(chain, at_m, at_m, ()) for chain, at_m, _ in spots])


def _leave_out(layout: Layout, locator: Locator) -> None:
    track, side = layout.node.ends[0]
    name = claim_name(
        [*(name for own in layout.node.elements for name in names_of(own)), f"{track.id}:{side}"], "", set()
    )
    locator.imported.leave_out(
        say("the ways at node {name}, which close a ring, or are neither points nor a crossing", name=name)
    )
    _mark(f"node {name}", layout.node.ends, locator)


def _mark_guess(layout: Layout, name: str, locator: Locator) -> None:
    """Signals hold a train to a route's speed on any branch, so one that runs straight on would be too slow."""
    if layout.is_guessed:
        note = say("which way over points {name} is the straight one, since the file does not say", name=name)
        locator.imported.leave_out(note)
        _mark(f"straight way of points {name}", [way.ends[0] for way in layout.straight], locator)


def _add_points(layout: Layout, locator: Locator, taken: set[str]) -> None:
    (straight,) = layout.straight
    (toe_end,) = set(straight.ends) & set(layout.diverging[0].ends)
    chain, at_m, (heading,) = _arrival(toe_end, locator)
    names = [_name(layout, "W", taken) for _ in layout.diverging]
    _mark_guess(layout, names[0], locator)
    for name, way in zip(names, layout.diverging, strict=True):
        branch = _arrival(way.other_end(toe_end), locator)
        end = "to" if branch.headings[0] > 0 else "from"
        locator.topology.turnouts.append(Turnout(Toe(name, chain, at_m, heading), branch.chain, end, way.kmh))
    _limit_straight_speed(straight, locator)


def _add_crossing(layout: Layout, locator: Locator, taken: set[str]) -> None:
    name = _name(layout, "X", taken)
    _mark_guess(layout, name, locator)
    one, other = layout.straight
    slips = []
    for way in layout.diverging:
        entry = way.ends[0] if way.ends[0] in one.ends else way.ends[1]
        slips.append((_arrival(entry, locator).headings[0], -_arrival(way.other_end(entry), locator).headings[0]))
    speeds = [way.kmh for way in layout.diverging if way.kmh]
    kmh = max(speeds) if speeds and len(speeds) == len(slips) else None  # one speed stands for both slips
    first, second = _arrival(one.ends[0], locator), _arrival(other.ends[0], locator)
    locator.topology.crossings.append(
        Crossing(name, first.chain, first.at_m, second.chain, second.at_m, tuple(slips), kmh)
    )
    for way in layout.straight:
        _limit_straight_speed(way, locator)


def _limit_straight_speed(way: Way, locator: Locator) -> None:
    """The file gives points no length, so their speed on the straight way holds over the least that they take."""
    if way.kmh is None:
        return
    chain, at_m, _ = _arrival(way.ends[0], locator)
    first_m, last_m = max(at_m - LEAST_POINTS_GAP_M, 0.0), min(at_m + LEAST_POINTS_GAP_M, chain.length_m)
    for heading in (1, -1):
        span = SpeedSpan(first_m, last_m, heading, way.kmh, way.kmh, SpeedKind.LIMIT)
        locator.topology.tracks[chain].speeds.append(span)
