"""What joins railML's tracks: connections, macroscopic nodes, switches and crossings."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from scmt.files.importers.draft import ImportResult
from scmt.files.importers.railml.elements import Element
from scmt.files.importers.railml.tracks import Piece, describe
from scmt.files.importers.topology.chains import BEGIN, END, TOLERANCE_M
from scmt_messages.text import say

PieceEnd = tuple[Piece, int]


class Connections:
    """Finds what each connection leads to, and the joints at which trains run straight on."""

    def __init__(self, pieces: Sequence[Piece], imported: ImportResult) -> None:
        self.end_of = {link: (piece, side) for piece in pieces for side in (BEGIN, END) for link in piece.links(side)}
        nodes = [(piece, node) for piece in pieces for node in piece.element.all("switch", "crossing")]
        self.partner = _partners([*self.end_of, *(link for _, node in nodes for link in node.all("connection"))])
        self.joints: dict[PieceEnd, PieceEnd] = {}
        self.used: set[Element] = set()  # the connections and macroscopic nodes that have been converted
        for link, end in self.end_of.items():
            if self._join(end, self.end_beyond(link)):
                self.used |= {link, self.partner[link]}
        for piece, node in nodes:
            links = list(node.all("connection"))
            if node.tag == "switch":
                self._join_through_switch(piece, node, links)
            elif len(links) == 2 and self._join(*map(self.end_beyond, links)):
                self.used |= {*links, *(self.partner[link] for link in links)}
        self._join_at_macroscopic_nodes(pieces, imported)

    def end_beyond(self, link: Element) -> PieceEnd | None:
        return self.end_of.get(self.partner[link]) if link in self.partner else None

    def _join(self, one: PieceEnd | None, other: PieceEnd | None) -> bool:
        if one is None or other is None or one == other or one in self.joints or other in self.joints:
            return False
        self.joints |= {one: other, other: one}
        return True

    def _join_through_switch(self, piece: Piece, switch: Element, links: Sequence[Element]) -> None:
        """Where a track just stops at a switch that lists every way on, the straight way continues that track."""
        for side, end_m, outward in ((BEGIN, piece.first_m, "incoming"), (END, piece.last_m, "outgoing")):
            onward = [link for link in links if link.get("orientation") == outward]
            is_stated = any(piece.ends[side].all("connection", "openEnd", "bufferStop", "macroscopicNode"))
            if len(onward) > 1 and not is_stated and abs(switch.number("pos") - end_m) <= TOLERANCE_M:
                straight = max(onward, key=lambda link: (link.get("course") == "straight", _kmh(link)))
                if self._join((piece, side), self.end_beyond(straight)):
                    self.used |= {straight, self.partner[straight]}

    def _join_at_macroscopic_nodes(self, pieces: Sequence[Piece], imported: ImportResult) -> None:
        """A node that only two tracks reach joins them, unless they run side by side to the same other node."""
        at_node: dict[str, list[tuple[PieceEnd, Element]]] = defaultdict(list)
        for piece in pieces:
            for side in (BEGIN, END):
                node = macroscopic_node((piece, side))
                if node and not piece.links(side):
                    at_node[node.get("ocpRef")].append(((piece, side), node))
        for reference, ends in at_node.items():
            far_nodes = [macroscopic_node((piece, END - side)) for (piece, side), _ in ends]
            far = [node.get("ocpRef") for node in far_nodes if node]
            if not reference or len(ends) == 1:
                self.used.update(node for _, node in ends)
            elif len(ends) == 2 and len(set(far)) == len(far) and self._join(ends[0][0], ends[1][0]):
                self.used.update(node for _, node in ends)
                imported.assume(say("trains run straight through a macroscopic node that only two tracks reach"))


def macroscopic_node(end: PieceEnd) -> Element | None:
    piece, side = end
    return None if piece.ends[side] is piece.element else next(piece.ends[side].all("macroscopicNode"), None)


def _kmh(link: Element) -> float:
    return link.optional_number("maxSpeed") or 0.0


def _partners(links: Sequence[Element]) -> Mapping[Element, Element]:
    """Each connection's other half. One of the two may name nothing that exists, but must not name a third."""
    by_id: dict[str, Element] = {}
    for link in links:
        if link.get("id") and by_id.setdefault(link.get("id"), link) is not link:
            raise link.refusal(say("there is another {name}; give each an id of its own", name=describe(link)))
    partner: dict[Element, Element] = {}
    for link in links:
        other = by_id.get(link.get("ref"))
        if other and other is not link and other not in partner and by_id.get(other.get("ref"), link) is link:
            partner |= {link: other, other: link}
    return partner
