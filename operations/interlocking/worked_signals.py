"""Which station works each main signal."""

from collections.abc import Iterator, Mapping

from operations.interlocking.routes import signal_ending, trackwork_on, ways_from
from railway.km import Heading
from railway.line import Line
from railway.network import Network, main_signals
from railway.pds import starting_signals, stations_of_starting_signals
from railway.rules import Rules
from railway.signals import Signal, SignalKind
from railway.station import Station
from railway.track import Track

_AT_THE_END_M = Rules().etcs_overlap_m  # the longer overlap: a route to a signal so near the end is a dead end
_HOME_REACH_M = Rules().longest_standing_track_m


def worked_signals(line: Line) -> dict[str, Station]:
    """The station that works each signal. The block works the signals that are not listed.

    A station works the signals that it names, the main signals that protect its points and diamonds, its starting
    signals, and the home signals before its shunting limits and its standing tracks.
    """
    network = line.network
    owner = {owned: station for station in line.stations for owned in (*station.points, *station.diamonds)}
    station_of = {name: station for station in line.stations for name in station.signals}
    for track in line.tracks if line.stations else ():
        for signal in (signal for signal in track.signals if signal.can_stop):
            way = next(network.ways(track, signal.position_m, signal.facing, stops=main_signals), None)
            if way and (protected := trackwork_on(network, way)):
                station_of.setdefault(signal.id, owner[protected[0]])
    for name, station in stations_of_starting_signals(line).items():
        track, signal = line.signal(name)
        ends_a_turn_back = signal.facing not in track.headings  # trains arrive at it, and can only reverse
        if name not in station_of and (ends_a_turn_back or _leads_onto_the_line(line.network, track, signal)):
            station_of[name] = station
    for station in line.stations:
        for name in _home_signals(line, station):
            station_of.setdefault(name, station)
    return station_of | dict(_signals_onto_platforms(line, station_of))


def _signals_onto_platforms(line: Line, station_of: Mapping[str, Station]) -> Iterator[tuple[str, Station]]:
    """The other signals that lead onto a standing track and end there. Its routes the other way must exclude theirs."""
    starting = starting_signals(line) & station_of.keys()
    for track in line.tracks if starting else ():
        for signal in (signal for signal in track.signals if signal.can_stop and signal.id not in station_of):
            for way in ways_from(line.network, track, signal)[:1]:
                last, end = way.legs[-1], signal_ending(way)
                passed = (each for each in way.all_signals if 0 < each.run_m < way.length_m and not each.faces_path)
                for station in (station_of[each.signal.id] for each in passed if each.signal.id in starting):
                    if station_of.get(end.id) is station if end else last.heading in last.track.buffer_stops:
                        yield signal.id, station


def _home_signals(line: Line, station: Station) -> Iterator[str]:
    """The last main signal before each shunting limit, if it is near."""
    for track, limits_m in station.limits.items():
        for heading, limit_m in ((Heading.FORWARD, limits_m[0]), (Heading.BACKWARD, limits_m[-1])):
            facing = (signal for signal in track.signals if signal.can_stop and signal.facing is heading)
            near = [signal for signal in facing if 0 <= (limit_m - signal.position_m) * heading < _HOME_REACH_M]
            last = max(near, key=lambda signal: signal.position_m * heading, default=None)
            if last and last.kind is SignalKind.MAIN and last.id not in starting_signals(line):
                yield last.id


def _leads_onto_the_line(network: Network, track: Track, signal: Signal) -> bool:
    """For a signal with no points ahead. One that marks the end of its track has no route to give."""
    if signal.kind is not SignalKind.MAIN:
        return False
    ways = ways_from(network, track, signal)
    return any(signal_ending(way) or way.length_m > _AT_THE_END_M for way in ways)
