"""Where a departure route ends and the open line begins on ETCS level 2, and its board (29/2005 2, comma 4 quater)."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from operations.interlocking.routes import Route
from railway.km import SAME_PLACE_M, Km
from railway.station import Station
from railway.track import DiagramMark, Track


class DepartureEnd(NamedTuple):
    track: Track
    position_m: float
    homes: tuple[str, ...]  # the station's home signals for the other direction; the route ends at the last, the outer
    has_board: bool  # in the line file

    @property
    def needs_board(self) -> bool:
        return len(self.homes) > 1

    @property
    def km(self) -> Km:
        return self.track.km(self.position_m)


def boards_m(track: Track) -> list[float]:
    return [at_m for at_m, mark in track.marks if mark is DiagramMark.DEPARTURE_END]


def departure_end(route: Route, worked: Mapping[str, Station], starting: Collection[str]) -> DepartureEnd | None:
    """With no home signal for the other direction, only a board can say where the route ends."""
    if not route.by_radio or route.entry.id not in starting or route.overlap_m:
        return None
    homes, boards = [], []
    for leg, part in zip(route.path.legs, route.parts, strict=True):
        track = leg.track
        for signal in sorted(track.signals, key=lambda signal: signal.position_m * leg.heading):
            is_home = worked.get(signal.id) is route.station and signal.id not in starting
            if is_home and signal.facing is not leg.heading and part.holds(track, signal.position_m):
                homes.append((track, signal))
        # A board at a signal that a station works is that signal's, and ends the routes of the other direction.
        taken_m = [signal.position_m for signal in track.signals if signal.id in worked]
        in_order = sorted(boards_m(track), key=lambda at_m: at_m * leg.heading)
        boards += [(track, at_m) for at_m in in_order if part.holds(track, at_m) and at_m not in taken_m]
    if not homes:
        return DepartureEnd(*boards[0], (), has_board=True) if boards else None
    track, outer = homes[-1]
    has_board = any(abs(at_m - outer.position_m) <= SAME_PLACE_M for at_m in boards_m(track))
    return DepartureEnd(track, outer.position_m, tuple(signal.id for _, signal in homes), has_board)
