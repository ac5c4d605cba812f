"""railML's tracks, and the places of their elements along our own."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from scmt.files.importers.draft import ImportResult
from scmt.files.importers.railml.elements import Element
from scmt.files.importers.topology.chains import BEGIN, END, TOLERANCE_M, Chain, Mileage, Segment, claim_name
from scmt.files.importers.topology.model import Equipment, Omission
from scmt_messages.text import Text, say

_NAME_KEYS = ("code", "name", "id")
_IN_SERVICE = ("", "operational")


class Piece:
    """One of the file's tracks. `ends` are its trackBegin and trackEnd; the track stands in for a missing one."""

    def __init__(self, element: Element) -> None:
        self.element = element
        self.has_doubtful_km = False
        self.ends = [next(element.all(tag), element) for tag in ("trackBegin", "trackEnd")]
        self.first_m = self.ends[BEGIN].optional_number("pos") or 0.0
        self.last_m = self.ends[END].number("pos")
        if self.last_m - self.first_m < 0.01:
            raise self.ends[END].refusal(say("the track must end beyond its beginning"))
        names = tuple(element.get(key) for key in _NAME_KEYS)
        self.segment = Segment(names, tuple(self._mileages()))

    def links(self, side: int) -> list[Element]:
        """The connections at one end."""
        return [] if self.ends[side] is self.element else list(self.ends[side].all("connection"))

    def holds(self, element: Element) -> bool:
        return self.first_m - TOLERANCE_M <= element.number("pos") <= self.last_m + TOLERANCE_M

    def _mileages(self) -> Iterator[Mileage]:
        starts = {self.first_m: self.ends[BEGIN]}
        for change in sorted(self.element.all("mileageChange"), key=lambda change: change.number("pos")):
            if change.number("pos") < self.last_m:
                starts[max(change.number("pos"), self.first_m)] = change
        marks = sorted(self._marks())
        for (begin_m, start), end_m in zip(starts.items(), [*list(starts)[1:], self.last_m], strict=True):
            known = [(begin_m, start.number("absPos"))] if start.get("absPos") else []  # pairs of pos and absPos
            limit_m = end_m + TOLERANCE_M if end_m == self.last_m else end_m
            known += [(at_m, figure_m) for at_m, figure_m in marks if begin_m < at_m < limit_m]
            if end_m in starts and starts[end_m].get("absPosIn"):
                known.append((end_m, starts[end_m].number("absPosIn")))
            sign = -1 if "falling" in (start.get("absDir"), start.get("dir")) else 1
            if not known:
                yield Mileage(end_m - begin_m, None, sign)
                continue
            first_m, first_figure_m = known[0]
            if len(known) > 1:
                sign = -1 if known[-1][1] < first_figure_m else 1
            errors_m = (abs(figure_m - first_figure_m - sign * (at_m - first_m)) for at_m, figure_m in known)
            self.has_doubtful_km |= max(errors_m) > TOLERANCE_M
            yield Mileage(end_m - begin_m, first_figure_m - sign * (first_m - begin_m), sign)

    def _marks(self) -> Iterator[tuple[float, float]]:
        """The pos and absPos of each element that has both. One at a jump of the km could mean either figure."""
        changes_m = {change.number("pos") for change in self.element.all("mileageChange")}
        for element in self.element.all():
            at_m = element.optional_number("pos")
            if at_m is not None and at_m not in changes_m and element.get("absPos"):
                yield at_m, element.number("absPos")


class Located(NamedTuple):
    """An element, with its position along a chain."""

    at_m: float
    element: Element
    piece: Piece
    orientation: int  # 1 where the file's "up" is our forward, and otherwise -1

    @property
    def headings(self) -> list[int]:
        return {"up": [self.orientation], "down": [-self.orientation]}.get(self.element.get("dir"), [1, -1])


class SourceTrack:
    """One of our tracks, with the file's tracks that it is made of."""

    def __init__(self, chain: Chain, pieces: Sequence[Piece], imported: ImportResult) -> None:
        self.chain, self.pieces, self.imported = chain, pieces, imported
        self.equipment = Equipment()

    def locate(self, piece: Piece, element: Element) -> Located:
        at_m = self.chain.position_m(piece.segment, element.number("pos") - piece.first_m)
        return Located(at_m, element, piece, self.chain.orientations[piece.segment])

    def end_m(self, piece: Piece, side: int) -> float:
        return self.chain.extent_m(piece.segment)[:: self.chain.orientations[piece.segment]][side]

    def find(self, *tags: str) -> list[Located]:
        """The elements with these tags, in order along the chain. One that lies off its track is left out."""
        found = []
        for piece in self.pieces:
            for element in piece.element.all(*tags):
                if piece.holds(element):
                    found.append(self.locate(piece, element))
                else:
                    note = say("{tag} {name}, which lies off its track", tag=element.tag, name=element.label)
                    self.leave_out(note, describe(element), *self.chain.extent_m(piece.segment))
        return sorted(found, key=lambda located: located.at_m)

    def leave_out(self, note: Text, what: str, first_m: float, last_m: float | None = None) -> None:
        """Name something to the user, and record it in the line file."""
        self.imported.leave_out(note)
        self.equipment.omissions.append(Omission(what, first_m, last_m))


class Names:
    """Gives each element a name of its own. A code or a name that several of them share is passed over."""

    def __init__(self, root: Element, *tags: str) -> None:
        self._counts = Counter((key, element.get(key)) for element in root.all(*tags) for key in _NAME_KEYS)
        self._taken: set[str] = set()

    def claim(self, element: Element) -> str:
        own = [element.get(key) for key in _NAME_KEYS if self._counts[key, element.get(key)] == 1]
        return claim_name([*own, element.get("id")], element.tag, self._taken)

    def claim_another(self, name: str) -> str:
        return claim_name([f"{name}b"], name, self._taken)


def describe(element: Element) -> str:
    """Its name in the line file's `left_out`."""
    return claim_name([f"{element.tag} {element.get('id') or element.label}"], element.tag, set())


def is_true(element: Element, name: str) -> bool:
    return element.get(name) in ("true", "1")


def is_out_of_service(element: Element) -> bool:
    """Whether it is planned, closed or disabled, now or at any time that the file gives."""
    states = [child for group in element.children if group.tag == "states" for child in group.children]
    states += [element, *(child for child in element.children if child.tag == "state")]
    return any(is_true(state, "disabled") or state.get("status") not in _IN_SERVICE for state in states)
