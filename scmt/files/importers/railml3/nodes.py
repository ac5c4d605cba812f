"""The places where netElements meet, and which of the ways through each is straight on.

The ways come from the netRelations alone. A switch or a crossing adds only its name, its speeds and its straight way.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from itertools import combinations
from typing import NamedTuple

from scmt.files.importers.draft import ImportResult, printable
from scmt.files.importers.railml.elements import Element
from scmt.files.importers.railml3.net_elements import Net, NetElement, children
from scmt_messages.text import say

TRACKWORK_TAGS = ("switchIS", "switch", "crossing")
_BRANCH_TAGS = ("leftBranch", "rightBranch", "straightBranch", "turningBranch")
_SPEED_ATTRIBUTES = ("branchingSpeed", "joiningSpeed", "speedBranching", "speedJoining")  # the last two in early 3.1
_SIDES = {"0": 0, "1": 1}

End = tuple[NetElement, int]  # with 0 for its beginning and 1 for its end


@dataclass(eq=False)
class Way:
    ends: tuple[End, End]
    kmh: float | None = None
    is_stated_straight: bool = False

    def other_end(self, end: End) -> End:
        return self.ends[1] if end == self.ends[0] else self.ends[0]


@dataclass(eq=False)
class Node:
    ends: list[End]
    ways: list[Way] = field(default_factory=list)
    elements: list[Element] = field(default_factory=list)  # the switches and crossings that lie here


class Shape(Enum):
    JOINT = auto()
    POINTS = auto()  # with two ways, or three
    CROSSING = auto()  # with or without slips
    TANGLE = auto()


class Layout(NamedTuple):
    node: Node
    shape: Shape
    straight: Sequence[Way] = ()
    diverging: Sequence[Way] = ()

    @property
    def is_guessed(self) -> bool:
        """Whether other ways could as well be straight on. A diamond or a single slip leaves no choice."""
        if not self.diverging or (self.shape is Shape.CROSSING and len(self.diverging) == 1):
            return False
        return max(map(_evidence, self.straight)) <= max(map(_evidence, self.diverging))


def read_layouts(root: Element, net: Net, imported: ImportResult) -> list[Layout]:
    neighbours: dict[End, list[End]] = defaultdict(list)
    ways: dict[frozenset[End], Way] = {}
    by_relation: dict[str, Way] = {}
    for relation in root.all("netRelation"):
        ends = _relation_ends(relation, net)
        if ends is None:
            continue
        neighbours[ends[0]].append(ends[1])
        neighbours[ends[1]].append(ends[0])
        if _is_navigable(relation, imported):
            by_relation[relation.get("id")] = ways.setdefault(frozenset(ends), Way(ends))
    node_at = _gather_nodes(neighbours)
    for way in ways.values():
        node_at[way.ends[0]].ways.append(way)
    for element in root.all(*TRACKWORK_TAGS):
        if node := _read_trackwork(element, by_relation, node_at, net):
            node.elements.append(element)
    return [_lay_out(node) for node in dict.fromkeys(node_at.values()) if node.ways]


def _relation_ends(relation: Element, net: Net) -> tuple[End, End] | None:
    """None for a relation of a coarser level."""
    ends = []
    for letter in "AB":
        name = next((own.get("ref") for own in children(relation, f"element{letter}")), "")
        side = _SIDES.get(relation.get(f"positionOn{letter}"))
        if name not in net.ids or side is None:
            text = say(
                "element{letter} must name a netElement of the file, and positionOn{letter} must be 0 or 1",
                letter=letter,
            )
            raise relation.refusal(text)
        if name in net.tracks:
            ends.append((net.tracks[name], side))
    if len(ends) == 1:
        raise relation.refusal(say("it joins track to a netElement of a coarser level; join two of one level"))
    return (ends[0], ends[1]) if ends else None


def _is_navigable(relation: Element, imported: ImportResult) -> bool:
    navigability = relation.get("navigability").lower()
    if navigability not in ("both", "ab", "ba", "none"):
        text = say("navigability is '{text}'; give Both, AB, BA or None", text=relation.get("navigability")[:40])
        raise relation.refusal(text)
    if navigability in ("ab", "ba"):
        imported.assume(say("the one-way netRelation {name} is run both ways", name=printable(relation.get("id"))))
    return navigability != "none"


def _gather_nodes(neighbours: dict[End, list[End]]) -> dict[End, Node]:
    node_at: dict[End, Node] = {}
    for start in neighbours:
        if start in node_at:
            continue
        node = node_at[start] = Node([start])
        for end in node.ends:  # it grows as it is read
            for other in neighbours[end]:
                if other not in node_at:
                    node_at[other] = node
                    node.ends.append(other)
    return node_at


def _read_trackwork(element: Element, ways: dict[str, Way], node_at: dict[End, Node], net: Net) -> Node | None:
    """Give the ways their speeds. The result is the node at which the element lies, if it lies at one."""
    node = None
    for branch in children(element, *_BRANCH_TAGS):
        way = ways.get(branch.get("netRelationRef"))
        if way is None:
            continue
        node = node_at[way.ends[0]]
        # Of the speeds for the two directions the higher is kept, so that a check tries no train too slowly.
        speeds = [branch.number(name, 0, 400) for name in _SPEED_ATTRIBUTES if branch.get(name)]
        way.kmh = max([*speeds, way.kmh or 0.0]) or None
        way.is_stated_straight |= _is_straight(branch, element)
    return node or next((node_at[end] for end in _ends_under(element, net) if end in node_at), None)


def _is_straight(branch: Element, trackwork: Element) -> bool:
    if branch.tag not in ("leftBranch", "rightBranch"):
        return branch.tag == "straightBranch"
    side = branch.tag.removesuffix("Branch")
    if trackwork.get("continueCourse"):
        return trackwork.get("continueCourse") == side
    if trackwork.get("branchCourse"):
        return trackwork.get("branchCourse") != side
    return branch.optional_number("radius") == 0


def _ends_under(element: Element, net: Net) -> Iterator[End]:
    for location in children(element, "spotLocation"):
        track = net.tracks.get(location.get("netElementRef"))
        if track is None:
            continue
        for name, whole in (("pos", track.length_m), ("intrinsicCoord", 1.0)):
            if location.get(name) and (share := round(location.number(name) / whole, 4)) in (0, 1):
                yield track, int(share)


def _lay_out(node: Node) -> Layout:
    ways = sorted(node.ways, key=_straightness, reverse=True)
    degrees = Counter(end for way in ways for end in way.ends)
    if any(way.ends[0] == way.ends[1] for way in ways):
        return Layout(node, Shape.TANGLE)
    if len(ways) == 1:
        return Layout(node, Shape.JOINT, ways)
    if len(ways) in (2, 3) and len(degrees) == len(ways) + 1 and max(degrees.values()) == len(ways):
        return Layout(node, Shape.POINTS, ways[:1], ways[1:])
    if len(ways) <= 4 and len(degrees) == 4 and max(degrees.values()) <= 2:
        for straight in combinations(ways, 2):
            if len({end for way in straight for end in way.ends}) == 4:
                return Layout(node, Shape.CROSSING, straight, [way for way in ways if way not in straight])
    return Layout(node, Shape.TANGLE)


def _evidence(way: Way) -> tuple[bool, float]:
    """Where the file does not say, the faster way is straight on."""
    return way.is_stated_straight, way.kmh or float("inf")


def _straightness(way: Way) -> tuple[bool, float, float]:
    """With no evidence, the way over more track is taken to be straight on."""
    return *_evidence(way), sum(track.length_m for track, _ in way.ends)
