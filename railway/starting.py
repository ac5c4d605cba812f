"""Which signals are starting signals. Where the line file does not say, it is inferred from the track layout."""

from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from railway.km import Heading
from railway.line import Line
from railway.network import Network, Passing, Points, end_of, main_signals, straight_on
from railway.rules import Rules
from railway.signals import Signal, SignalKind
from railway.station import Station
from railway.track import Track

# A signal's function is a property of the line, so these are the defaults whatever a rules file says.
_REACH_M = Rules().longest_standing_track_m
_STANDING_ROOM_M = Rules().shortest_train_m


@lru_cache(maxsize=64)
def starting_signals(line: Line) -> frozenset[str]:
    """The ids of signals declared or named as starting signals, and of main signals that end a standing track."""
    layout = _Layout(line)
    return frozenset(signal.id for track in line.tracks for signal in track.signals if layout.is_starting(signal))


@lru_cache(maxsize=64)
def stations_of_starting_signals(line: Line) -> dict[str, Station]:
    """The station of each starting signal. One with no points near it, and that no station names, is left out."""
    layout = _Layout(line)
    found = {name: layout.station_of(line.signal(name)[1]) for name in sorted(starting_signals(line))}
    return {name: station for name, station in found.items() if station}


def doubtful_signals(line: Line) -> frozenset[str]:
    """The ids of the main signals at a station that the layout shows to be neither starting nor home signals."""
    layout = _Layout(line)
    return frozenset(signal.id for track in line.tracks for signal in track.signals if layout.is_doubtful(signal))


def stated_function(signal: Signal) -> str | None:
    """`starting` or `home`, if the signal's entry or its name says."""
    name = (signal.name or "").casefold()
    if signal.function:
        return signal.function
    if name.startswith("partenza"):
        return "starting"
    return "home" if name.startswith("protezione") else None


class _View(NamedTuple):
    """What lies straight ahead of a signal, or behind it, up to the next main signal that faces as it does."""

    length_m: float
    passings: list[Passing]  # the nearest first
    signal: Signal | None  # that main signal
    opposing: list[tuple[float, Signal]]  # main signals that face the other way, with their distance
    distant_m: float | None  # to the nearest distant signal that faces as it does
    buffer_stop: bool

    @property
    def is_short(self) -> bool:
        return self.length_m < _REACH_M

    @property
    def near_points(self) -> Points | None:
        return self.passings[0].points if self.passings and self.passings[0].run_m < _REACH_M else None

    def has_distant_within(self, distance_m: float) -> bool:
        return self.distant_m is not None and self.distant_m < distance_m


def _view(network: Network, track: Track, signal: Signal, heading: Heading) -> _View:
    looks_ahead = heading is signal.facing

    def stops(on_track: Track, running: Heading) -> Iterable[float]:
        return main_signals(on_track, running if looks_ahead else running.opposite)

    path = next(network.ways(track, signal.position_m, heading, stops=stops, choice=straight_on), None)
    if path is None:
        return _View(0.0, [], None, [], None, heading in track.buffer_stops)
    alike: list[tuple[float, Signal]] = []  # those that face as the signal does, nearest first
    opposing: list[tuple[float, Signal]] = []
    for begin_m, leg in path.placed_legs:
        on_leg = leg.track.signals_between(*sorted((leg.from_m, leg.to_m)))
        for other in sorted(on_leg, key=lambda other: other.position_m * leg.heading):
            offset_m = (other.position_m - leg.from_m) * leg.heading
            if 0 < offset_m <= leg.length_m:
                group = alike if (other.facing is leg.heading) == looks_ahead else opposing
                group.append((begin_m + offset_m, other))
    last = path.legs[-1]
    return _View(
        length_m=path.length_m,
        passings=network.passings(path),
        signal=next((other for _, other in alike if other.can_stop), None),
        opposing=[(run_m, other) for run_m, other in opposing if other.kind is SignalKind.MAIN],
        distant_m=next((run_m for run_m, other in alike if not other.can_stop), None),
        buffer_stop=last.heading in last.track.buffer_stops and last.to_m == end_of(last.track, last.heading),
    )


class _Layout:
    """Classifies the main signals of a line by what lies ahead of each and behind it."""

    def __init__(self, line: Line) -> None:
        self._network = line.network
        self._owner = {points: station for station in line.stations for points in station.points}
        self._station_naming = {name: station for station in line.stations for name in station.signals}
        mains = [(track, signal) for track in line.tracks for signal in track.signals if signal.can_stop]
        self._track = {signal.id: track for track, signal in mains}
        self._ahead = {signal.id: _view(line.network, track, signal, signal.facing) for track, signal in mains}
        self._behind = {
            signal.id: _view(line.network, track, signal, signal.facing.opposite) for track, signal in mains
        }

    def is_starting(self, signal: Signal) -> bool:
        function = stated_function(signal)
        if function and signal.can_stop:
            return function == "starting"
        if signal.kind is not SignalKind.MAIN:
            return False
        return self._is_standing_track_exit(signal) or self._is_after_home_signal_and_points(signal)

    def is_doubtful(self, signal: Signal) -> bool:
        if signal.kind is not SignalKind.MAIN or stated_function(signal) or self.is_starting(signal):
            return False
        is_at_a_station = (
            self._protected_station(signal) is not None
            or self._behind[signal.id].near_points is not None
            or any(abs(place.position_m - signal.position_m) < _REACH_M for place in self._track[signal.id].places)
        )
        return is_at_a_station and not self._has_tracks_fanning_out(signal)

    def station_of(self, signal: Signal) -> Station | None:
        behind = self._behind[signal.id]
        if signal.id in self._station_naming:
            return self._station_naming[signal.id]
        if behind.near_points and not self._owner[behind.near_points].is_junction:
            return self._owner[behind.near_points]
        if protected := self._protected_station(signal):
            return protected
        return self._protected_station(behind.signal) if behind.signal and behind.is_short else None

    def _protected_station(self, signal: Signal) -> Station | None:
        """The station that names a signal, or whose points come next."""
        points = self._ahead[signal.id].near_points
        if signal.id in self._station_naming:
            return self._station_naming[signal.id]
        return self._owner[points] if points else None

    def _is_standing_track_exit(self, signal: Signal) -> bool:
        behind, station = self._behind[signal.id], self._protected_station(signal)
        if self._is_loop(self._track[signal.id]):
            return True
        if behind.buffer_stop and behind.is_short and not behind.signal:
            return True
        if station and station.is_junction:
            return False
        if self._is_back_to_back(signal):
            return True
        if behind.near_points or (behind.passings and self._owner[behind.passings[0].points] is station):
            return self._is_past_its_stations_points(signal)
        # A signal with a distant signal of its own is approached from the open line.
        if behind.has_distant_within(behind.length_m) or self._has_tracks_fanning_out(signal):
            return False
        if behind.signal:
            return behind.is_short and self._is_close_after_home_signal(signal, behind.signal)
        # A station with no points, at the edge of the line file, is there for the trains that leave it.
        is_at_the_edge = station is not None and not station.points and not behind.passings
        return (behind.is_short or is_at_the_edge) and self._is_undeclared_dead_end_exit(signal)

    def _is_loop(self, track: Track) -> bool:
        """Whether both ends of a track lie at the points of one station."""
        first, last = (self._network.at_end(track, heading) for heading in Heading)
        return bool(first and last and not first.mate and self._owner[first] is self._owner[last])

    def _is_back_to_back(self, signal: Signal) -> bool:
        """Whether it and an opposing signal bound one standing track. Home signals of two stations do not."""
        behind = self._behind[signal.id]
        if not behind.opposing:
            return False
        room_m, other = behind.opposing[0]
        if not _STANDING_ROOM_M <= room_m < _REACH_M or behind.has_distant_within(room_m):
            return False
        if stated_function(other) == "home" or any(passing.run_m < room_m for passing in behind.passings):
            return False
        own, others = self._protected_station(signal), self._protected_station(other)
        if own and others:
            return own is others
        return not self._has_tracks_fanning_out(signal) and not self._has_tracks_fanning_out(other)

    def _is_past_its_stations_points(self, signal: Signal) -> bool:
        behind = self._behind[signal.id]
        nearest = behind.passings[0]
        station, protected = self._owner[nearest.points], self._protected_station(signal)
        if station.is_junction or protected not in (None, station):
            return False
        if protected is None and behind.has_distant_within(nearest.run_m):
            return False
        # An inner home signal may have the station's outer crossovers behind it.
        only_crossovers = all(passing.points.mate for passing in behind.passings)
        return not (only_crossovers and self._has_tracks_fanning_out(signal))

    def _is_close_after_home_signal(self, signal: Signal, previous: Signal) -> bool:
        own, others = self._protected_station(signal), self._protected_station(previous)
        ahead = self._ahead[signal.id]
        if own and ahead.signal and not ahead.passings and self._station_naming.get(ahead.signal.id) is own:
            return False  # an inner home signal: the standing track lies between it and the station's next
        if own and others:
            return own is others
        return previous.kind is SignalKind.MAIN and stated_function(previous) != "starting"

    def _is_undeclared_dead_end_exit(self, signal: Signal) -> bool:
        """For a signal with only the track's end behind it: whether that is a dead end, not the line file's edge."""
        ahead = self._ahead[signal.id]
        if ahead.near_points and not ahead.passings[0].facing and not ahead.near_points.mate:
            return True
        if ahead.is_short and ahead.signal and ahead.signal.kind is SignalKind.MAIN:
            return False
        faces_a_home_signal = any(run_m < _REACH_M for run_m, _ in ahead.opposing)
        return faces_a_home_signal or self._protected_station(signal) is not None

    def _is_after_home_signal_and_points(self, signal: Signal) -> bool:
        """Such a signal is a station's starting signal, even if it also protects the points of the next station."""
        behind = self._behind[signal.id]
        if not (behind.signal and behind.is_short and behind.near_points) or self._has_tracks_fanning_out(signal):
            return False
        if self._owner[behind.near_points].is_junction or behind.has_distant_within(behind.length_m):
            return False
        has_left = any(passing.facing and not passing.points.mate for passing in behind.passings)
        previous = behind.signal
        return not (has_left or stated_function(previous) == "starting" or self._is_standing_track_exit(previous))

    def _has_tracks_fanning_out(self, signal: Signal) -> bool:
        """Whether the track fans out ahead into a station's standing tracks, as it does past a home signal."""
        ahead = self._ahead[signal.id]
        for passing in ahead.passings:
            branch = passing.points.branch
            if not passing.facing or passing.points.mate or passing.run_m >= _REACH_M:
                continue
            is_platform = branch.length_m < _REACH_M and any(other.can_stop for other in branch.signals)
            if self._is_loop(branch) or (is_platform and ahead.is_short):
                return True
        return False
