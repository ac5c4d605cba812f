"""railML's tracks, joined end to end into ours, with the km that their mileage gives."""

from __future__ import annotations

from bisect import bisect_right
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from typing import NamedTuple

from railway.km import Direction
from scmt.files.importers.draft import ImportResult, km_text
from scmt.files.importers.railml.elements import Element
from scmt_messages.text import say

_TOLERANCE_M = 1.0
_BEGIN, _END = 0, 1  # the indices of a piece's ends
_SKIPPED_IF_OFF_TRACK = ("balise", "crossSection", "signal", "crossing")


class Stretch(NamedTuple):
    """A length of track whose km run on without a jump."""

    begin_m: float
    length_m: float
    figure_m: float  # the km at its beginning, in metres
    sign: int  # 1 if the km rise

    @property
    def last_figure_m(self) -> float:
        return self.figure_m + self.sign * self.length_m


class Mileage(NamedTuple):
    """What the file says of a stretch."""

    length_m: float
    figure_m: float | None
    sign: int

    def reverse(self) -> Mileage:
        figure_m = None if self.figure_m is None else self.figure_m + self.sign * self.length_m
        return Mileage(self.length_m, figure_m, -self.sign)


class Piece:
    """One of the file's tracks. `ends` are its trackBegin and trackEnd; the track stands in for a missing one."""

    def __init__(self, element: Element) -> None:
        self.element = element
        self.ends = [next(element.all(tag), element) for tag in ("trackBegin", "trackEnd")]
        self.first_m = self.ends[_BEGIN].optional_number("pos") or 0.0
        self.last_m = self.ends[_END].number("pos")
        self.length_m = self.last_m - self.first_m
        if self.length_m < 0.01:
            raise self.ends[_END].refusal(say("the track must end beyond its beginning"))

    def mileage(self, imported: ImportResult) -> Iterator[Mileage]:
        starts = {self.first_m: self.ends[_BEGIN]}
        for change in sorted(self.element.all("mileageChange"), key=lambda change: change.number("pos")):
            if change.number("pos") < self.last_m:
                starts[max(change.number("pos"), self.first_m)] = change
        marks = sorted(self._marks())
        for (begin_m, start), end_m in zip(starts.items(), [*list(starts)[1:], self.last_m], strict=True):
            known = [(begin_m, start.number("absPos"))] if start.get("absPos") else []  # pairs of pos and absPos
            limit_m = end_m + _TOLERANCE_M if end_m == self.last_m else end_m
            known += [(at_m, figure_m) for at_m, figure_m in marks if begin_m < at_m < limit_m]
            if end_m in starts and starts[end_m].get("absPosIn"):
                known.append((end_m, starts[end_m].number("absPosIn")))
            sign = -1 if "falling" in (start.get("absDir"), start.get("dir")) else 1
            if not known:
                yield Mileage(end_m - begin_m, None, sign)
                continue
            first_m, first_figure_m = known[0]
            last_m, last_figure_m = known[-1]
            if len(known) > 1:
                sign = -1 if last_figure_m < first_figure_m else 1
            if abs(last_figure_m - first_figure_m - sign * (last_m - first_m)) > _TOLERANCE_M:
                imported.assume(
                    say("pos is right where absPos disagrees with it, on {track}", track=self.element.label)
                )
            yield Mileage(end_m - begin_m, first_figure_m - sign * (first_m - begin_m), sign)

    def _marks(self) -> Iterator[tuple[float, float]]:
        """The pos and absPos of each element that has both."""
        for element in self.element.all():
            at_m = None if element.tag == "mileageChange" else element.optional_number("pos")
            if at_m is not None and element.get("absPos"):
                yield at_m, element.number("absPos")


class Located(NamedTuple):
    """An element, with its position along a chain."""

    at_m: float
    element: Element
    orientation: int  # 1 where the file's "up" is our forward, and otherwise -1

    @property
    def headings(self) -> list[int]:
        return {"up": [self.orientation], "down": [-self.orientation]}.get(self.element.get("dir"), [1, -1])


@dataclass(eq=False)
class Chain:
    """One of our tracks: the file's tracks that are joined end to end, each with its orientation."""

    id: str
    pieces: list[tuple[Piece, int]]
    imported: ImportResult

    @cached_property
    def length_m(self) -> float:
        return round(sum(piece.length_m for piece, _ in self.pieces), 2)

    def find(self, *tags: str) -> list[Located]:
        """The elements with these tags, in order along the chain."""
        found = []
        begin_m = 0.0
        for piece, orientation in self.pieces:
            least_m, most_m = piece.first_m - _TOLERANCE_M, piece.last_m + _TOLERANCE_M
            for element in piece.element.all(*tags):
                is_on_track = least_m <= element.number("pos") <= most_m
                if not is_on_track and element.tag in _SKIPPED_IF_OFF_TRACK:
                    self.imported.leave_out(
                        say("{tag} {name}, which lies off its track", tag=element.tag, name=element.label)
                    )
                    continue
                at_m = min(max(element.number("pos", least_m, most_m), piece.first_m), piece.last_m)
                offset_m = at_m - piece.first_m if orientation > 0 else piece.last_m - at_m
                found.append(Located(round(begin_m + offset_m, 2), element, orientation))
            begin_m += piece.length_m
        return sorted(found, key=lambda located: located.at_m)

    @property
    def ends(self) -> dict[str, Element]:
        """The element at each end: a trackBegin or a trackEnd, or the whole track if the file has none."""
        first, first_orientation = self.pieces[0]
        last, last_orientation = self.pieces[-1]
        return {
            "from": first.ends[_BEGIN if first_orientation > 0 else _END],
            "to": last.ends[_END if last_orientation > 0 else _BEGIN],
        }

    @property
    def stated_ends(self) -> dict[str, Element]:
        """Those of `ends` that are a trackBegin or a trackEnd."""
        return {end: element for end, element in self.ends.items() if element.tag != "track"}

    def end_m(self, end: str) -> float:
        return self.length_m if end == "to" else 0.0

    @cached_property
    def stretches(self) -> list[Stretch]:
        mileages: list[Mileage] = []
        for piece, orientation in self.pieces:
            own = list(piece.mileage(self.imported))
            mileages += own if orientation > 0 else [mileage.reverse() for mileage in reversed(own)]
        stretches = _join_mileages(mileages)
        if stretches and all(min(stretch.figure_m, stretch.last_figure_m) >= 0 for stretch in stretches):
            return stretches
        self.imported.assume(say("the km of {track} count from 0, for want of mileage above zero", track=self.id))
        return [Stretch(0.0, self.length_m, 0.0, 1)]

    def _stretch_index(self, at_m: float) -> int:
        return max(bisect_right(self.stretches, at_m, key=lambda stretch: stretch.begin_m) - 1, 0)

    def km(self, at_m: float) -> str:
        index = self._stretch_index(at_m)
        stretch = self.stretches[index]
        text = km_text(stretch.figure_m + stretch.sign * min(at_m - stretch.begin_m, stretch.length_m))
        return f"{text}@{index + 1}" if len(self.stretches) > 1 else text

    def direction(self, at_m: float, heading: int) -> str:
        km_rise = self.stretches[self._stretch_index(at_m)].sign == heading
        return str(Direction.INCREASING if km_rise else Direction.DECREASING)


def _join_mileages(mileages: Sequence[Mileage]) -> list[Stretch]:
    """Merge the mileages whose km run on. The result is empty if none of them has a figure."""
    for index, first_known in enumerate(mileages):
        if first_known.figure_m is not None:  # what comes before it is counted backwards from it
            sign = first_known.sign
            next_figure_m = first_known.figure_m - sign * sum(mileage.length_m for mileage in mileages[:index])
            break
    else:
        return []
    stretches: list[Stretch] = []
    begin_m = 0.0
    for length_m, figure_m, own_sign in mileages:
        if figure_m is not None and (own_sign != sign or abs(figure_m - next_figure_m) >= _TOLERANCE_M):
            next_figure_m, sign = figure_m, own_sign
            stretches.append(Stretch(begin_m, length_m, next_figure_m, sign))
        elif stretches:
            stretches[-1] = stretches[-1]._replace(length_m=stretches[-1].length_m + length_m)
        else:
            stretches.append(Stretch(begin_m, length_m, next_figure_m, sign))
        next_figure_m += sign * length_m
        begin_m += length_m
    return stretches


def claim_name(element: Element, taken: set[str]) -> str:
    """The first of its code, name and id that is free, or else its tag with a number. It is added to `taken`."""
    own = ["".join(filter(str.isprintable, element.get(key)))[:100] for key in ("code", "name", "id")]
    free = [name for name in own if name and name not in taken]
    numbered = (f"{element.tag} {number}" for number in count(len(taken) + 1))
    name = free[0] if free else next(name for name in numbered if name not in taken)
    taken.add(name)
    return name


def _join_ends(pieces: Sequence[Piece], imported: ImportResult) -> dict[tuple[Piece, int], tuple[Piece, int]]:
    """For each end of a piece that is connected to another end, that other end."""
    links = []
    switch_refs = set()
    for piece in pieces:
        for side, element in enumerate(piece.ends):
            if element is not piece.element:
                links += [(link, (piece, side)) for link in element.all("connection")]
        for switch in piece.element.all("switch"):
            switch_refs |= {link.get("ref") for link in switch.all("connection")}
    by_id = {link.get("id"): end for link, end in links}
    joints: dict[tuple[Piece, int], tuple[Piece, int]] = {}
    for link, end in links:
        other = by_id.get(link.get("ref")) if link.get("ref") else None
        if other and other != end and end not in joints and other not in joints:
            joints |= {end: other, other: end}
    for link, end in links:
        if end not in joints and link.get("id") not in switch_refs:
            imported.leave_out(
                say(
                    "the connection {name}, which leads to no track's end and no points, so its track ends there",
                    name=link.get("id"),
                )
            )
    return joints


def build_chains(tracks: Sequence[Element], imported: ImportResult) -> Iterator[Chain]:
    """Each chain is named after its longest piece."""
    pieces = [Piece(element) for element in tracks]
    joints = _join_ends(pieces, imported)
    used: set[Piece] = set()
    names: set[str] = set()
    for piece in pieces:
        if piece in used:
            continue
        used.add(piece)
        chain = deque([(piece, 1)])
        for outward, add in ((_END, chain.append), (_BEGIN, chain.appendleft)):
            end = piece, outward
            while end in joints and joints[end][0] not in used:
                following, side = joints[end]
                used.add(following)
                add((following, 1 if side != outward else -1))
                end = following, _END if side == _BEGIN else _BEGIN
        longest, _ = max(chain, key=lambda oriented: oriented[0].length_m)
        yield Chain(claim_name(longest.element, names), list(chain), imported)
