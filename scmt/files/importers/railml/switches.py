"""railML's switches and crossings, as points, slips and diamonds."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from scmt.files.importers.railml.connections import Connections, PieceEnd, macroscopic_node
from scmt.files.importers.railml.elements import Element
from scmt.files.importers.railml.tracks import Located, Names, SourceTrack, describe
from scmt.files.importers.topology.chains import BEGIN, END
from scmt.files.importers.topology.model import Crossing, Link, Toe, Topology, Turnout
from scmt_messages.text import say

_SLIPS = {"simpleCrossing": 0, "simpleSwitchCrossing": 1, "doubleSwitchCrossing": 2}
_FALSE = ("false", "0")


class _Node(NamedTuple):
    """A switch or a crossing."""

    name: str
    track: SourceTrack
    located: Located
    station: str | None

    def heading(self, link: Element) -> int:
        """Of a train that leaves its track by this connection; 0 if the file does not say."""
        return {"outgoing": 1, "incoming": -1}.get(link.get("orientation"), 0) * self.located.orientation

    def toe(self, name: str, link: Element) -> Toe:
        return Toe(name, self.track.chain, self.located.at_m, self.heading(link), self.station)


class SwitchReader:
    def __init__(
        self, root: Element, tracks: Sequence[SourceTrack], connections: Connections, stations: Mapping[str, str]
    ) -> None:
        self._tracks, self._connections = tracks, connections
        self._names = Names(root, "switch", "crossing")
        self._track_of = {piece: track for track in tracks for piece in track.pieces}
        self._nodes = []
        for track in tracks:
            for located in track.find("switch", "crossing"):
                station = stations.get(located.element.get("ocpStationRef"))
                self._nodes.append(_Node(self._names.claim(located.element), track, located, station))
        self._node_of = {link: node for node in self._nodes for link in node.located.element.all("connection")}
        self._free_ends: dict[PieceEnd, str] = {}
        for track in tracks:
            for end, (segment, side) in track.chain.ends.items():
                piece = next(piece for piece in track.pieces if piece.segment is segment)
                self._free_ends[piece, side] = end
        self._named: set[str] = set()  # the switches whose own name has gone to a set of points
        self._crossed: set[str] = set()  # the crossings that were read from their other track

    def read(self, topology: Topology) -> None:
        for node in self._nodes:
            if node.located.element.tag == "switch":
                self._read_switch(node, topology)
            elif node.name not in self._crossed:
                self._read_crossing(node, topology)
        for track in self._tracks:
            self._mark_loose_ends(track)

    def _toe(self, node: _Node, link: Element) -> Toe:
        """Each further branch of a switch, as in three-way points, is a set of points of its own."""
        name = self._names.claim_another(node.name) if node.name in self._named else node.name
        self._named.add(node.name)
        return node.toe(name, link)

    def _read_switch(self, node: _Node, topology: Topology) -> None:
        links = list(node.located.element.all("connection"))
        were_read = [link in self._connections.used or self._read_branch(node, link, topology) for link in links]
        if not links or not all(were_read):
            note = say(
                "points {name}, which do not lead to one track's end. No train comes that way in a check",
                name=node.name,
            )
            node.track.leave_out(note, f"points {node.name}", node.located.at_m)

    def _read_branch(self, node: _Node, link: Element, topology: Topology) -> bool:
        partner = self._connections.partner.get(link)
        if partner is None or not node.heading(link):
            return False
        end, other = self._connections.end_of.get(partner), self._node_of.get(partner)
        if end and end in self._free_ends and end not in self._connections.joints:
            branch = self._track_of[end[0]].chain
            topology.turnouts.append(Turnout(self._toe(node, link), branch, self._free_ends[end], _kmh(link, partner)))
        elif other and other.located.element.tag == "switch" and other.heading(partner):
            topology.links.append(Link(self._toe(node, link), self._toe(other, partner), _kmh(link, partner)))
        else:
            return False
        self._connections.used |= {link, partner}
        self._mark_straight_branch(node, link)
        if other:
            self._mark_straight_branch(other, partner)
        return True

    def _mark_straight_branch(self, node: _Node, link: Element) -> None:
        """Signals hold a train to a route's speed on any branch, so one that runs straight on would be too slow."""
        if link.get("course") == "straight":
            note = say("that the straight way over points {name} is the one that leaves their track", name=node.name)
            node.track.leave_out(note, f"straight way of points {node.name}", node.located.at_m)

    def _read_crossing(self, node: _Node, topology: Topology) -> None:
        element = node.located.element
        links = list(element.all("connection"))
        beyond = [self._beyond_crossing(link) for link in links]
        legs = [leg for leg in beyond if leg]
        if len(links) != 2 or len(legs) != 2 or legs[0][:2] != legs[1][:2] or legs[0][2] == legs[1][2]:
            note = say(
                "crossing {name}, whose other track is not clear. No train comes that way in a check", name=node.name
            )
            node.track.leave_out(note, f"crossing {node.name}", node.located.at_m)
            return
        other, other_m, _ = legs[0]
        partners = [self._connections.partner[link] for link in links]
        self._crossed.update(self._node_of[partner].name for partner in partners if partner in self._node_of)
        turning = [(link, leg) for link, leg in zip(links, legs, strict=True) if link.get("passable") not in _FALSE]
        count = _SLIPS.get(element.get("type"))
        slips = tuple((node.heading(link), leg[2]) for link, leg in turning if node.heading(link) and count != 0)
        if len({heading for heading, _ in slips}) != count or len(slips) != count:
            note = say("the slips of crossing {name}, since the file does not say which there are", name=node.name)
            node.track.leave_out(note, f"slips of crossing {node.name}", node.located.at_m)
            other.leave_out(note, f"slips of crossing {node.name}", other_m)
            slips = ()
        kmh = _kmh(*(link for link, _ in turning))
        chain, at_m = node.track.chain, node.located.at_m
        topology.crossings.append(Crossing(node.name, chain, at_m, other.chain, other_m, slips, kmh, node.station))

    def _beyond_crossing(self, link: Element) -> tuple[SourceTrack, float, int] | None:
        """The track, the place and the heading of a train that has left a crossing by this connection."""
        partner = self._connections.partner.get(link)
        if end := self._connections.end_beyond(link):
            piece, side = end
            track = self._track_of[piece]
            heading = track.chain.orientations[piece.segment] * (1 if side == BEGIN else -1)
            return (track, track.end_m(piece, side), heading) if link in self._connections.used else None
        other = self._node_of.get(partner) if partner else None
        if partner and other and other.located.element.tag == "crossing" and other.heading(partner):
            return other.track, other.located.at_m, -other.heading(partner)
        return None

    def _mark_loose_ends(self, track: SourceTrack) -> None:
        """Trains may come over any connection or node that was not converted, and over the cut in a ring."""
        for piece in track.pieces:
            for side in (BEGIN, END):
                at_m = track.end_m(piece, side)
                is_cut = (piece, side) in self._free_ends and (piece, side) in self._connections.joints
                for link in piece.links(side):
                    if is_cut or link not in self._connections.used:
                        note = say(
                            "the connection {name}, which leads to no track's end and no points, so its track ends "
                            "there",
                            name=link.get("id"),
                        )
                        track.leave_out(note, describe(link), at_m)
                node = macroscopic_node((piece, side))
                if node and not piece.links(side) and (is_cut or node not in self._connections.used):
                    name = node.get("ocpRef")
                    note = say("the ways through macroscopic node {name}, which the file does not give", name=name)
                    track.leave_out(note, f"macroscopicNode {name}", at_m)


def _kmh(*links: Element) -> float | None:
    """The highest that is given, since a check must try the fastest train that may come."""
    return max((link.number("maxSpeed", 5, 400) for link in links if link.get("maxSpeed")), default=None)
