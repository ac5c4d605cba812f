"""railML's tracks, joined end to end into ours, with the km that their mileage gives."""

from __future__ import annotations

from bisect import bisect_right
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from railway.km import Direction
from scmt.files.importers.draft import Entry, Imported, km_text
from scmt.files.importers.railml.elements import Element
from scmt_messages.text import Text

_AGREES_M = 1.0


class Piece:
    """One of the file's tracks. `ends` are its trackBegin and its trackEnd."""

    def __init__(self, element: Element) -> None:
        self.element, self.ends = (
            element,
            [next(element.all(tag), None) or element for tag in ("trackBegin", "trackEnd")],
        )
        self.first_m, self.last_m = self.ends[0].optional("pos") or 0.0, self.ends[1].number("pos")
        if self.last_m - self.first_m < 0.01:
            raise self.ends[1].refusal(
                Text("the track must end beyond its beginning", "il binario deve finire oltre il suo inizio")
            )

    def mileage(self, imported: Imported) -> list[tuple[float, float | None, int]]:
        """For each stretch its length, its first figure if the file tells, and whether the figures rise."""
        jumps = sorted(
            ((each.number("pos"), each) for each in self.element.all("mileageChange")), key=lambda each: each[0]
        )
        starts = {self.first_m: self.ends[0]} | {
            max(at_m, self.first_m): each for at_m, each in jumps if at_m < self.last_m
        }
        marked = [
            (at_m, figure_m)
            for each in self.element.all()
            if each.tag != "mileageChange"
            and (at_m := each.optional("pos")) is not None
            and (figure_m := each.optional("absPos")) is not None
        ]
        stretches = []
        for (begin_m, start), end_m in zip(starts.items(), [*list(starts)[1:], self.last_m], strict=True):
            known = [(begin_m, figure_m)] if (figure_m := start.optional("absPos")) is not None else []
            known += sorted(each for each in marked if begin_m < each[0] < end_m + (end_m == self.last_m))
            if end_m in starts and (arriving_m := starts[end_m].optional("absPosIn")) is not None:
                known.append((end_m, arriving_m))
            falls = (
                known[-1][1] < known[0][1] if len(known) > 1 else "falling" in (start.get("absDir"), start.get("dir"))
            )
            sense = -1 if falls else 1
            if known and abs(known[-1][1] - known[0][1] - sense * (known[-1][0] - known[0][0])) > _AGREES_M:
                en, it = (
                    "pos is right where absPos disagrees with it, on {t}",
                    "su {t} vale pos, dove absPos non concorda",
                )
                imported.assume(en, it, t=self.element.get("name") or self.element.get("id"))
            stretches.append((end_m - begin_m, known[0][1] - sense * (known[0][0] - begin_m) if known else None, sense))
        return stretches


class Stretch(NamedTuple):
    begin_m: float
    length_m: float
    figure_m: float
    sense: int


class Found(NamedTuple):
    at_m: float
    element: Element
    way: int  # 1 where the file's "up" is our forward, and else -1

    @property
    def headings(self) -> list[int]:
        return {"up": [self.way], "down": [-self.way]}.get(self.element.get("dir"), [1, -1])


@dataclass(eq=False)
class Chain:
    id: str
    pieces: list[tuple[Piece, int]]
    imported: Imported

    @cached_property
    def length_m(self) -> float:
        return round(sum(piece.last_m - piece.first_m for piece, _ in self.pieces), 2)

    def found(self, *tags: str) -> list[Found]:
        """In order along it."""
        listed, begin_m = [], 0.0
        for piece, way in self.pieces:
            for element in piece.element.all(*tags):
                at_m, ends_m = element.number("pos"), (piece.first_m - _AGREES_M, piece.last_m + _AGREES_M)
                if (
                    element.tag in ("balise", "crossSection", "signal", "crossing")
                    and not ends_m[0] <= at_m <= ends_m[1]
                ):
                    name = element.get("name") or element.get("id")
                    self.imported.leave_out(
                        "{a} {b}, which lies off its track", "{a} {b}, fuori dal suo binario", a=element.tag, b=name
                    )
                    continue
                at_m = min(max(element.number("pos", *ends_m), piece.first_m), piece.last_m)
                listed.append(
                    Found(round(begin_m + (at_m - piece.first_m if way > 0 else piece.last_m - at_m), 2), element, way)
                )
            begin_m += piece.last_m - piece.first_m
        return sorted(listed, key=lambda each: each.at_m)

    @property
    def ends(self) -> dict[str, Element]:
        """The trackBegin or trackEnd at each of its two ends, where the file has one."""
        outermost = {"from": self.pieces[0], "to": self.pieces[-1]}
        ends = {end: piece.ends[(way > 0) == (end == "to")] for end, (piece, way) in outermost.items()}
        return {end: element for end, element in ends.items() if element.tag != "track"}

    @cached_property
    def stretches(self) -> list[Stretch]:
        own = [
            (length_m, figure_m if way > 0 or figure_m is None else figure_m + sense * length_m, sense * way)
            for piece, way in self.pieces
            for length_m, figure_m, sense in piece.mileage(self.imported)[::way]
        ]
        # With no mileage at all, it counts from 0. Before the first that it has, it counts backwards.
        lead = next((at for at, each in enumerate(own) if each[1] is not None), None)
        sense = 1 if lead is None else own[lead][2]
        next_m = 0.0 if lead is None else (own[lead][1] or 0.0) - sense * sum(each[0] for each in own[:lead])
        stretches, begin_m = list[Stretch](), 0.0
        for length_m, figure_m, own_sense in own:
            goes_on = figure_m is None or (own_sense == sense and abs(figure_m - next_m) < _AGREES_M)
            if not goes_on:
                next_m, sense = figure_m or 0.0, own_sense
            if goes_on and stretches:
                stretches[-1] = stretches[-1]._replace(length_m=stretches[-1].length_m + length_m)
            else:
                stretches.append(Stretch(begin_m, length_m, next_m, sense))
            next_m, begin_m = next_m + sense * length_m, begin_m + length_m
        if lead is None or any(
            min(each.figure_m, each.figure_m + each.sense * each.length_m) < 0 for each in stretches
        ):
            en, it = (
                "the km of {t} count from 0, for want of mileage above zero",
                "i km di {t} partono da 0, mancando progressive positive",
            )
            self.imported.assume(en, it, t=self.id)
            return [Stretch(0.0, self.length_m, 0.0, 1)]
        return stretches

    def _index(self, at_m: float) -> int:
        return max(bisect_right(self.stretches, at_m, key=lambda each: each.begin_m) - 1, 0)

    def km(self, at_m: float) -> str:
        stretch = self.stretches[index := self._index(at_m)]
        offset_m = min(at_m - stretch.begin_m, stretch.length_m)
        return km_text(stretch.figure_m + stretch.sense * offset_m) + f"@{index + 1}" * (len(self.stretches) > 1)

    def direction(self, at_m: float, heading: int) -> str:
        return str(
            Direction.INCREASING if self.stretches[self._index(at_m)].sense * heading > 0 else Direction.DECREASING
        )

    def km_entries(self) -> list[Entry]:
        return [
            {"from": km_text(each.figure_m), "to": km_text(each.figure_m + each.sense * each.length_m)}
            for each in self.stretches
        ]


def unique_name(element: Element, taken: set[str]) -> str:
    """Its code, name or id, whichever is first free. It is then taken."""
    own = ["".join(filter(str.isprintable, element.get(key)))[:100] for key in ("code", "name", "id")]
    numbered = (f"{element.tag} {number}" for number in range(len(taken) + 1, 2 * len(taken) + 3))
    name = next((each for each in own if each and each not in taken), None) or next(
        n for n in numbered if n not in taken
    )
    taken.add(name)
    return name


def chains_of(tracks: Sequence[Element], imported: Imported) -> Iterator[Chain]:
    pieces = [Piece(element) for element in tracks]
    ends = [
        (link, (piece, side))
        for piece in pieces
        for side, end in enumerate(piece.ends)
        if end is not piece.element
        for link in end.all("connection")
    ]
    by_id, joined = {link.get("id"): end for link, end in ends}, dict[tuple[Piece, int], tuple[Piece, int]]()
    for link, end in ends:
        other = by_id.get(link.get("ref")) if link.get("ref") else None
        if other and other != end and end not in joined and other not in joined:
            joined |= {end: other, other: end}
    of_switches = {
        link.get("ref") for track in tracks for each in track.all("switch") for link in each.all("connection")
    }
    for link in (link for link, end in ends if end not in joined and link.get("id") not in of_switches):
        en = "the connection {a}, which leads to no track's end and no points, so its track ends there"
        imported.leave_out(
            en,
            "la connessione {a}, che non porta a un estremo né a un deviatoio: il binario finisce lì",
            a=link.get("id"),
        )
    used, names = set[Piece](), set[str]()
    for piece in (piece for piece in pieces if piece not in used):
        chain = deque([(piece, 1)])
        used.add(piece)
        for onward, add in ((1, chain.append), (0, chain.appendleft)):
            end = piece, onward
            while end in joined and joined[end][0] not in used:
                following, side = joined[end]
                used.add(following)
                add((following, 1 if side != onward else -1))
                end = following, 1 - side
        longest = max(chain, key=lambda each: each[0].last_m - each[0].first_m)[0]
        yield Chain(unique_name(longest.element, names), list(chain), imported)
