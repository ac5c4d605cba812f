"""Where on a way a train may start, with no data on board."""

from collections.abc import Iterator
from enum import StrEnum
from itertools import pairwise
from typing import NamedTuple

from railway.km import Heading
from railway.line import Line
from railway.network import Network, main_signals
from railway.path import Leg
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
    """Where a train starts. Its head may be anywhere between two places, which are in metres run."""

    kind: OriginKind
    name: str
    first_m: float
    last_m: float  # its starting signal, or the far end of its place
    is_unconfirmed: bool = False  # the line file does not say whether trains start here

    @property
    def text(self) -> Text:
        if self.kind is OriginKind.SIGNAL:
            return say("starting from signal {signal}", signal=self.name)
        if self.kind is OriginKind.BUFFER_STOP:
            return say("starting from the buffer stop of track {track}", track=self.name)
        return say("starting from {place}", place=self.name)

    def to_json(self) -> dict[str, str]:
        return {"kind": self.kind.value, "name": self.name}


def origins_on(way: Way, line: Line, rules: Rules) -> list[Origin]:
    """An origin that lies wholly on a starting signal's standing track, with no points between, is that signal's."""
    signals = list(_at_signals(way, line, rules))
    others = [*_at_buffer_stop(way, rules), *_at_places(way, rules), *_on_unmarked_loops(way, line.network, rules)]
    return signals + [other for other in others if not any(_lies_behind(other, signal, way) for signal in signals)]


def _lies_behind(origin: Origin, signal: Origin, way: Way) -> bool:
    has_points = any(origin.first_m < passing.run_m < signal.last_m for passing in way.passings)
    return signal.first_m <= origin.first_m and origin.last_m <= signal.last_m and not has_points


def _at_signals(way: Way, line: Line, rules: Rules) -> Iterator[Origin]:
    starting = starting_signals(line)
    for run_m, signal in way.path.signals:
        if signal.id in starting:
            yield Origin(OriginKind.SIGNAL, signal.id, standing_from_m(way.path, run_m, line, rules), run_m)


def _at_buffer_stop(way: Way, rules: Rules) -> Iterator[Origin]:
    """The head is a train's length from it, on the same track, and short of any signal."""
    if way.begins_at_buffer_stop:
        signals_m = (run_m for run_m, signal in way.path.signals if signal.can_stop)
        last_m = min([rules.longest_train_m, way.path.legs[0].length_m, *signals_m])
        yield Origin(OriginKind.BUFFER_STOP, way.path.legs[0].track.id, 0.0, last_m)


def _at_places(way: Way, rules: Rules) -> Iterator[Origin]:
    """A main signal takes a train out of Predisposizione, so one within a place divides it in two."""
    for at_m, leg in way.path.placed_legs:
        if leg.heading not in leg.track.headings:
            continue
        for place, ends_m in _starting_places(leg.track, rules):
            first_m, last_m = sorted((end_m - leg.from_m) * leg.heading for end_m in ends_m)
            first_m, last_m = max(first_m, 0.0), min(last_m, leg.length_m)
            if first_m < last_m:
                signals_m = ((signal_m - leg.from_m) * leg.heading for signal_m in main_signals(leg.track, leg.heading))
                cuts_m = {first_m, last_m, *(signal_m for signal_m in signals_m if first_m < signal_m < last_m)}
                for begin_m, end_m in pairwise(sorted(cuts_m)):
                    yield Origin(OriginKind.PLACE, place.name, at_m + begin_m, at_m + end_m, not place.starts)


def _on_unmarked_loops(way: Way, network: Network, rules: Rules) -> Iterator[Origin]:
    """An unmarked loop has no main signal and no place of its own. All of it belongs to the places beside it."""
    for at_m, leg in way.path.placed_legs:
        is_marked = bool(leg.track.places or list(main_signals(leg.track, leg.heading)))
        if leg.heading in leg.track.headings and not is_marked:
            for place in _places_beside(leg, network, rules):
                yield Origin(OriginKind.PLACE, place.name, at_m, at_m + leg.length_m, not place.starts)


def _places_beside(leg: Leg, network: Network, rules: Rules) -> Iterator[Place]:
    """The starting places that lie abreast of a leg, on the tracks of which its own is a loop."""
    first_m, last_m = sorted(network.abscissa(leg.track, end_m) for end_m in (leg.from_m, leg.to_m))
    for track in _parent_tracks(leg.track, network):
        for place, ends_m in _starting_places(track, rules):
            abscissas_m = [network.abscissa(track, end_m) for end_m in ends_m]
            if min(abscissas_m) <= last_m and max(abscissas_m) >= first_m:
                yield place


def _parent_tracks(loop: Track, network: Network) -> list[Track]:
    """The tracks that a loop leaves and rejoins, directly or by way of other loops. Empty if it is no loop."""
    found = [loop]
    for track in found:  # the list grows as it is read
        ends = [network.at_end(track, heading) for heading in Heading]
        parents = [points.track for points in ends if points and not points.mate]
        if len(parents) == 2:
            found += [parent for parent in dict.fromkeys(parents) if parent not in found]
    return found[1:]


def _starting_places(track: Track, rules: Rules) -> Iterator[tuple[Place, tuple[float, float]]]:
    """Each place where trains start, or that has no signals and does not say, with the ends of its extent."""
    for place in track.places:
        extent = place_extent(track, place, rules)
        has_signals = any(extent.holds(track, signal.position_m) for signal in track.signals if signal.can_stop)
        if place.starts or (place.starts is None and not has_signals):
            yield place, (extent.begin_m, extent.end_m)
