"""A plant. All its tracks lie along one axis, in whole metres; a heading is +1 or -1 along that axis.

In an invented plant a branch ends level with its points. In a real one it need not, since tracks curve.
"""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from railway.table_b import TableB
from scmt.studies.falsifier.table_trains import longest_stop_m

BOTH = 0  # in place of a heading

RankSpeeds = tuple[int, int, int, int]  # of ranks A, B, C and P


class Signal(NamedTuple):
    id: str
    site: str  # the station or halt that it belongs to; empty on plain line
    track: str
    at_m: int
    heading: int
    kind: str = "main"
    starting: bool = False
    declared_by: str = ""  # how the line file says that it is a starting signal: function, name, or not at all
    infill_m: int = 0
    vril: int = 30


class Place(NamedTuple):
    """A place where trains start."""

    name: str
    track: str
    at_m: int
    extent_m: tuple[int, int] | None


class Points(NamedTuple):
    id: str
    site: str
    track: str
    at_m: int
    heading: int  # of the trains that it can divert
    branch: str
    kmh: int


class Key(NamedTuple):
    """A slowdown key, with a zone of its own."""

    id: str
    site: str
    type: str
    track: str
    begin_m: int
    end_m: int


class Site(NamedTuple):
    name: str
    kind: str  # station, junction or halt
    begin_m: int
    end_m: int


@dataclass(frozen=True)
class Track:
    id: str
    begin_m: int
    end_m: int
    speeds: tuple[tuple[int, RankSpeeds], ...]
    one_way: int = BOTH
    buffer_stops: tuple[int, ...] = ()  # by the heading of a train that would run into each
    site: str = ""  # empty for a running track of the line
    is_crossover: bool = False
    kilometres: "Kilometres | None" = None  # if it has km of its own
    circuits: tuple[tuple[str, int, int], ...] = ()  # those that the line file names, each with its two ends

    def end(self, heading: int) -> int:
        return self.end_m if heading > 0 else self.begin_m

    def speeds_at(self, at_m: float) -> RankSpeeds:
        return self.speeds[max(bisect_right(self.speeds, at_m, key=lambda step: step[0]) - 1, 0)][1]


@dataclass(frozen=True)
class Slowdown:
    id: str
    track: str
    begin_m: int
    end_m: int
    kmh: int
    heading: int = BOTH
    kind: str = "slowdown"
    head_only: bool = False
    precoded: bool = False
    daily: tuple[int, int] | None = None  # minutes of the day
    has_stop: bool = False
    stop_m: int | None = None  # None puts the stop at the start, whichever way the train comes
    piloted: bool = False
    movable: tuple[int, int] | None = None


class Kilometres(NamedTuple):
    """How places on the axis are labelled with km, which may jump once."""

    first_m: int = 20_000
    sense: int = 1
    jump_at_m: int = 0
    jump_m: int = 0
    names: tuple[str, str] = ("a", "b")  # of the stretches before the jump and beyond it

    def figure_m(self, at_m: int, beyond_jump: bool) -> int:
        return self.first_m + self.sense * (at_m + self.jump_m if beyond_jump else at_m)

    def has_jump_on(self, track: Track) -> bool:
        return self.jump_m != 0 and track.begin_m < self.jump_at_m < track.end_m

    def label(self, track: Track, at_m: int) -> str:
        beyond = at_m > self.jump_at_m
        figure = km_text(self.figure_m(at_m, beyond))
        if not self.has_jump_on(track):
            return figure
        return f"{figure}@{self.names[beyond]}"

    def locate(self, track: Track, label: str) -> int:
        figure, _, stretch = label.partition("@")
        post, _, metres = figure.partition("+")
        before_m = (int(post) * 1000 + round(float(metres)) - self.first_m) * self.sense
        if self.has_jump_on(track):
            beyond = stretch == self.names[1] if stretch else before_m > self.jump_at_m
        else:
            beyond = track.begin_m >= self.jump_at_m
        return before_m - self.jump_m if beyond else before_m

    def direction(self, heading: int) -> str:
        return "increasing" if heading * self.sense > 0 else "decreasing"

    def heading(self, direction: str) -> int:
        return self.sense if direction == "increasing" else -self.sense


def km_text(figure_m: int) -> str:
    return f"{figure_m // 1000}+{figure_m % 1000:03d}"


def values_over(steps: Sequence[tuple[int, int]], first_m: int, last_m: int) -> list[int]:
    """The values that hold between two places. Each step holds from its place on, and the first also before it."""
    behind = [value for at_m, value in steps if at_m <= first_m]
    return [behind[-1] if behind else steps[0][1], *(value for at_m, value in steps if first_m < at_m <= last_m)]


@dataclass(frozen=True)
class Plant:
    name: str
    tracks: tuple[Track, ...]
    block: str | None = None
    signal_distance_m: int | None = None
    gradients: tuple[tuple[int, int], ...] = ((0, 0),)  # ‰, rising along the axis; alike on all tracks
    kilometres: Kilometres = Kilometres()  # noqa: RUF009
    sites: tuple[Site, ...] = ()
    signals: tuple[Signal, ...] = ()
    points: tuple[Points, ...] = ()
    places: tuple[Place, ...] = ()
    keys: tuple[Key, ...] = ()
    slowdowns: tuple[Slowdown, ...] = ()
    line_file: str | None = None  # the text of a real plant's, which the falsifier does not write
    table_b: TableB | None = None

    def track(self, name: str) -> Track:
        return next(track for track in self.tracks if track.id == name)

    def slowdown(self, name: str) -> Slowdown:
        return next(slowdown for slowdown in self.slowdowns if slowdown.id == name)

    def kilometres_of(self, track: str) -> Kilometres:
        return self.track(track).kilometres or self.kilometres

    def label(self, track: str, at_m: int) -> str:
        return self.kilometres_of(track).label(self.track(track), at_m)

    def locate(self, track: str, label: str) -> int:
        return self.kilometres_of(track).locate(self.track(track), label)

    def stop_signals(self, heading: int) -> list[Signal]:
        """The signals that face a heading and can show stop."""
        return [signal for signal in self.signals if signal.heading == heading and signal.kind != "distant"]

    def points_at_end(self, track: Track, heading: int) -> Points | None:
        """The points that a train runs into at the end of a track."""
        return next((points for points in self.points if (points.branch, points.heading) == (track.id, -heading)), None)

    def gradients_of(self, track: Track) -> list[tuple[int, int]]:
        """The gradients from the track's beginning on. A crossover has only that of its first end."""
        steps = [(track.begin_m, values_over(self.gradients, track.begin_m, track.begin_m)[0])]
        if not track.is_crossover:
            steps += [(at_m, permille) for at_m, permille in self.gradients if track.begin_m < at_m < track.end_m]
        return steps

    def signal_room_m(self) -> int:
        """The longest signal distance."""
        return self.signal_distance_m or (2700 if self.block == "BAcc" else 1200)

    def stopping_room_m(self) -> int:
        """The most that any admitted train may need to stop."""
        return max(self.signal_room_m(), longest_stop_m(self.table_b) if self.table_b else 0)
