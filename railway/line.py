"""A line: its name, its tracks, and the stations that join them."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from railway.names import match_ignoring_case
from railway.network import Network
from railway.signals import Signal
from railway.station import SlowdownKey, Station
from railway.track import Track
from scmt_messages.errors import Invalid
from scmt_messages.text import joined, say, say_in


class OmittedElement(NamedTuple):
    """Something that bears on speeds, ways or signals and that an import dropped, with the stretch that it touches."""

    what: str
    track: Track | None = None  # None if its place is not known
    first_m: float = 0.0
    last_m: float = 0.0
    dismissed: str | None = None  # the user's reason why it does not matter


@dataclass(frozen=True, eq=False)
class Line:
    name: str
    tracks: tuple[Track, ...]
    network: Network
    stations: tuple[Station, ...] = ()
    left_out: tuple[OmittedElement, ...] = ()

    @cached_property
    def _signals(self) -> dict[str, tuple[Track, Signal]]:
        return {signal.id: (track, signal) for track in self.tracks for signal in track.signals}

    @cached_property
    def _tracks(self) -> dict[str, Track]:
        return {track.id: track for track in self.network.tracks}

    def signal(self, name: str) -> tuple[Track, Signal]:
        known = self._signals
        if name not in known:
            listed = joined(known) if known else say_in("signals", "none")
            raise Invalid(say("there is no signal '{name}'; the line has {known}", name=name, known=listed))
        return known[name]

    def key(self, name: str) -> tuple[Station, SlowdownKey]:
        known = {key.id: (station, key) for station in self.stations for key in station.keys}
        if name not in known:
            listed = joined(known) if known else "-"
            raise Invalid(say("there is no key '{name}'; the line has {known}", name=name, known=listed))
        return known[name]

    def track(self, name: str) -> Track:
        return _find_track(name, self.tracks)

    def track_or_crossover(self, name: str) -> Track:
        """A crossover is named after its two points, as in 05/06."""
        return self._tracks.get(name) or _find_track(name, self.network.tracks)


def _find_track(name: str, tracks: tuple[Track, ...]) -> Track:
    ids = [track.id for track in tracks]
    name = match_ignoring_case(name, ids)
    if name not in ids:
        raise Invalid(say("there is no track '{name}'; the line has {known}", name=name, known=joined(ids)))
    return tracks[ids.index(name)]
