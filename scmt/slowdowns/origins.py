"""Where on a way a train may start, knowing nothing."""

from __future__ import annotations

from collections.abc import Iterator
from enum import StrEnum
from itertools import pairwise
from typing import NamedTuple

from railway.km import Heading
from railway.line import Line
from railway.network import Network, main_signals
from railway.pds import place_extent, standing_from_m, starting_signals
from railway.rules import Rules
from railway.track import Place, Track
from scmt.slowdowns.ways import Way
from scmt_messages.text import Text, say


class OriginKind(StrEnum):
    SIGNAL = "signal"
    PLACE = "place"
    BUFFER_STOP = "buffer_stop"


class Origin(NamedTuple):
    """The head of the train may be anywhere between two places, in metres run."""

    kind: OriginKind
    name: str
    first_m: float
    last_m: float  # its starting signal, or the far end of its place
    is_supposed: bool = False  # the line file does not say whether trains start here

    @property
    def text(self) -> Text:
        if self.kind is OriginKind.SIGNAL:
            return say("starting from signal {id}", "in partenza dal segnale {id}", id=self.name)
        if self.kind is OriginKind.BUFFER_STOP:
            en, it = "starting from the buffer stop of track {id}", "in partenza dal paraurti del binario {id}"
            return say(en, it, id=self.name)
        return say("starting from {name}", "in partenza da {name}", name=self.name)

    def to_json(self) -> dict[str, str]:
        return {"kind": self.kind.value, "name": self.name}


def origins_on(way: Way, line: Line, rules: Rules) -> list[Origin]:
    """One that lies wholly on a starting signal's standing track, with no points between, is that signal's."""
    at_signals = list(_at_signals(way, line, rules))
    others = [*_at_buffer_stop(way, rules), *_at_places(way, rules), *_on_loops_of_places(way, line, rules)]
    return at_signals + [other for other in others if not any(_lies_behind(other, each, way) for each in at_signals)]


def _lies_behind(origin: Origin, signal: Origin, way: Way) -> bool:
    has_points = any(origin.first_m < each.run_m < signal.last_m for each in way.passings)
    return signal.first_m <= origin.first_m and origin.last_m <= signal.last_m and not has_points


def _at_signals(way: Way, line: Line, rules: Rules) -> Iterator[Origin]:
    starting = starting_signals(line)
    for run_m, signal in way.path.signals:
        if signal.id in starting:
            yield Origin(OriginKind.SIGNAL, signal.id, standing_from_m(way.path, run_m, line, rules), run_m)


def _at_buffer_stop(way: Way, rules: Rules) -> Iterator[Origin]:
    """The head is a train's length from it, on the same track, and short of any signal."""
    if way.begins_at_buffer_stop:
        signals_m = (at_m for at_m, each in way.path.signals if each.can_stop)
        last_m = min([rules.longest_train_m, way.path.legs[0].length_m, *signals_m])
        yield Origin(OriginKind.BUFFER_STOP, way.path.legs[0].track.id, 0.0, last_m)


def _at_places(way: Way, rules: Rules) -> Iterator[Origin]:
    """A main signal takes a train out of Predisposizione, so one within a place divides it in two."""
    for at_m, leg in way.path.placed_legs:
        track = leg.track
        for place in track.places if leg.heading in track.headings else ():
            extent = place_extent(track, place, rules)
            if not _may_start_at(track, place, rules):
                continue
            first_m, last_m = sorted((end_m - leg.from_m) * leg.heading for end_m in (extent.begin_m, extent.end_m))
            first_m, last_m = max(first_m, 0.0), min(last_m, leg.length_m)
            signals_m = ((signal_m - leg.from_m) * leg.heading for signal_m in main_signals(track, leg.heading))
            cuts_m = sorted({first_m, last_m, *(m for m in signals_m if first_m < m < last_m)})
            for begin_m, end_m in pairwise(cuts_m) if first_m < last_m else ():
                yield Origin(OriginKind.PLACE, place.name, at_m + begin_m, at_m + end_m, not place.starts)


def _on_loops_of_places(way: Way, line: Line, rules: Rules) -> Iterator[Origin]:
    """A loop with no signal and no place of its own belongs to the places that it lies beside."""
    network = line.network
    for at_m, leg in way.path.placed_legs:
        loop = leg.track
        if loop.places or leg.heading not in loop.headings or [*main_signals(loop, leg.heading)]:
            continue
        first_m, last_m = sorted(network.abscissa(loop, end_m) for end_m in (leg.from_m, leg.to_m))
        for track in _tracks_it_hangs_from(loop, network):
            for place in track.places:
                ends_m = [network.abscissa(track, end_m) for end_m in place_extent(track, place, rules)[1:]]
                if _may_start_at(track, place, rules) and min(ends_m) <= last_m and max(ends_m) >= first_m:
                    yield Origin(OriginKind.PLACE, place.name, at_m, at_m + leg.length_m, not place.starts)


def _tracks_it_hangs_from(loop: Track, network: Network) -> list[Track]:
    """Directly, or by way of other loops. None, if it is no loop."""
    found = [loop]
    for track in found:
        ends = [points for heading in Heading if (points := network.at_end(track, heading)) and not points.mate]
        if len(ends) == 2:
            found += (each for each in dict.fromkeys(points.track for points in ends) if each not in found)
    return found[1:]


def _may_start_at(track: Track, place: Place, rules: Rules) -> bool:
    extent = place_extent(track, place, rules)
    has_signals = any(extent.holds(track, signal.position_m) for signal in track.signals if signal.can_stop)
    return bool(place.starts or (place.starts is None and not has_signals))
