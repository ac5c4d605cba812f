"""Where an element lies on our tracks, and marking it there as left out."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from scmt.files.importers.draft import ImportResult, printable
from scmt.files.importers.railml.elements import Element
from scmt.files.importers.railml3.net_elements import Net, NetElement, children, names_of
from scmt.files.importers.topology.chains import TOLERANCE_M, Chain
from scmt.files.importers.topology.model import Omission, Topology
from scmt_messages.text import Text, say

_HEADINGS = {"normal": (1,), "reverse": (-1,), "both": (1, -1), "": (1, -1)}
_SNAP_M = 0.1  # a rounded coordinate that is this near a netElement's end is at that end


class Spot(NamedTuple):
    chain: Chain
    at_m: float
    headings: tuple[int, ...]


class Span(NamedTuple):
    chain: Chain
    first_m: float
    last_m: float  # not below first_m
    headings: tuple[int, ...]
    is_against_itself: bool = False  # it ends before it begins, by the orientation that it states


class _Ways(NamedTuple):
    """The attributes and the child by which one place on a netElement may be given."""

    metres: tuple[str, ...]
    share: str
    coordinate: str


_SPOT = _Ways(("pos",), "intrinsicCoord", "linearCoordinate")
_BEGIN = _Ways(("posBegin", "fromPos"), "intrinsicCoordBegin", "linearCoordinateBegin")
_END = _Ways(("posEnd", "toPos"), "intrinsicCoordEnd", "linearCoordinateEnd")


def label(element: Element) -> str:
    """Its kind and its name, as in `derailer D1`. railML's suffix for infrastructure is dropped."""
    return printable(f"{element.tag.removesuffix('IS')} {next(iter(names_of(element)), '')}") or "?"


class Locator:
    """What cannot be placed is marked on the tracks that it names, or else on the whole line."""

    def __init__(self, net: Net, topology: Topology, imported: ImportResult) -> None:
        self.net, self.topology, self.imported = net, topology, imported
        self._chains = {segment: chain for chain in topology.tracks for segment in chain.orientations}

    def spot_on(self, track: NetElement, offset_m: float, headings: Sequence[int] = ()) -> Spot:
        chain = self._chains[track.segment]
        orientation = chain.orientations[track.segment]
        return Spot(chain, chain.position_m(track.segment, offset_m), tuple(own * orientation for own in headings))

    def span_on(self, track: NetElement, ends_m: Sequence[float] = (), headings: Sequence[int] = (1, -1)) -> Span:
        """With no ends, it is the whole netElement."""
        first, last = (self.spot_on(track, offset_m, headings) for offset_m in ends_m or (0.0, track.length_m))
        return Span(first.chain, min(first.at_m, last.at_m), max(first.at_m, last.at_m), first.headings)

    def spots(self, element: Element) -> list[Spot]:
        """Those on track. One on a group of tracks is on each of them that has its measure, in no direction."""
        found = []
        for location in children(element, "spotLocation"):
            name = location.get("netElementRef")
            if track := self.net.tracks.get(name):
                offset_m = self._offset_m(element, location, track, _SPOT)
                found += [] if offset_m is None else [self.spot_on(track, offset_m, _headings(location))]
            else:
                for track in self.net.tracks_in(name):
                    found += [self.spot_on(track, at_m) for at_m in self._measured_m(location, track, _SPOT)]
        return list(dict.fromkeys(found))

    def spans(self, element: Element, *, of_groups: bool = False) -> list[Span]:
        """A part that lies on a group of tracks counts only if `of_groups`, and then covers them all."""
        found = []
        for location in children(element, "linearLocation", "areaLocation"):
            for part in children(location, "associatedNetElement"):
                name = part.get("netElementRef")
                if name in self.net.tracks:
                    found += self._span(element, location, part, self.net.tracks[name])
                elif of_groups and (tracks := self.net.tracks_in(name)):
                    found += map(self.span_on, tracks)
                else:
                    self._leave_out_unplaced(element, self.net.tracks_in(name))
        return found

    def leave_out(self, element: Element, note: Text) -> None:
        """Name the element, and mark it wherever it lies."""
        self.imported.leave_out(note)
        spans = [Span(chain, at_m, at_m, ()) for chain, at_m, _ in self.spots(element)]
        spans += self.spans(element, of_groups=True)
        for location in () if spans else children(element, "spotLocation"):
            spans += map(self.span_on, self.net.tracks_in(location.get("netElementRef")))
        self.mark(label(element), spans)

    def mark(self, what: str, spans: Sequence[Span]) -> None:
        for span in spans:
            self.topology.tracks[span.chain].omissions.append(Omission(what, span.first_m, span.last_m))
        if not spans:
            self.imported.mark_left_out(None, None, what)

    def _leave_out_unplaced(self, element: Element, tracks: Sequence[NetElement]) -> None:
        self.imported.leave_out(say("{element}, wherever its location fits no track", element=label(element)))
        self.mark(label(element), [self.span_on(track) for track in tracks])

    def _span(self, element: Element, location: Element, part: Element, track: NetElement) -> list[Span]:
        """`applicationDirection` follows the location, which `keepsOrientation` relates to the netElement."""
        orientation = -1 if part.get("keepsOrientation") in ("false", "0") else 1
        headings = [heading * orientation for heading in _headings(location)]
        if not _is_given(part, _BEGIN) and not _is_given(part, _END):
            return [self.span_on(track, (), headings)]
        first_m, last_m = (self._offset_m(element, part, track, ways) for ways in (_BEGIN, _END))
        if first_m is None or last_m is None:
            self._leave_out_unplaced(element, [track])
            return []
        is_against_itself = orientation > 0 and first_m > last_m and headings[0] > 0
        return [self.span_on(track, (first_m, last_m), headings)._replace(is_against_itself=is_against_itself)]

    def _measured_m(self, location: Element, track: NetElement, ways: _Ways) -> Iterator[float]:
        for coordinate in _coordinates(location, track, ways):
            yield from track.offsets_m(self.net.systems.measure_m(coordinate))

    def _offset_m(self, element: Element, location: Element, track: NetElement, ways: _Ways) -> float | None:
        """Metres decide, then the intrinsic coordinate, and then the measure. A disagreement is marked."""
        stated_m = [location.number(name) for name in ways.metres if location.get(name)]
        if location.get(ways.share):
            stated_m.append(location.number(ways.share) * track.length_m)
        measured_m = list(self._measured_m(location, track, ways))
        if not stated_m and (not measured_m or max(measured_m) - min(measured_m) > TOLERANCE_M):
            return None
        offset_m = (stated_m or measured_m)[0]
        if not -TOLERANCE_M <= offset_m <= track.length_m + TOLERANCE_M:
            return None
        agreeing_m = [at_m for at_m in measured_m if abs(at_m - offset_m) <= TOLERANCE_M]
        has_stray_measure = bool(_coordinates(location, track, ways)) and not agreeing_m
        if has_stray_measure or any(abs(at_m - offset_m) > TOLERANCE_M for at_m in stated_m):
            note = say("where exactly {element} lies, since its coordinates disagree", element=label(element))
            self.imported.leave_out(note)
            self.mark(label(element), [self.span_on(track)])
        offset_m = agreeing_m[0] if agreeing_m else offset_m  # a measure is rounded less than an intrinsic coordinate
        return next((end_m for end_m in (0.0, track.length_m) if abs(end_m - offset_m) <= _SNAP_M), offset_m)


def _coordinates(location: Element, track: NetElement, ways: _Ways) -> list[Element]:
    """Those in the system of the netElement's own km."""
    coordinates = children(location, ways.coordinate)
    return [own for own in coordinates if track.system and own.get("positioningSystemRef") == track.system]


def _is_given(part: Element, ways: _Ways) -> bool:
    return any(map(part.get, (*ways.metres, ways.share))) or bool(children(part, ways.coordinate))


def _headings(location: Element) -> tuple[int, ...]:
    direction = location.get("applicationDirection")
    if direction not in _HEADINGS:
        raise location.refusal(
            say("applicationDirection is '{text}'; give normal, reverse or both", text=direction[:40])
        )
    return _HEADINGS[direction]
