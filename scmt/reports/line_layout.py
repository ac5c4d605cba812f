"""Where a whole line's tracks lie on a diagram, and where on them trains start."""

from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

from railway.km import Heading
from railway.line import Line
from railway.network import Network, Points
from railway.path import Path
from railway.rules import Rules
from railway.track import Track
from scmt.reports.schematic import joints_of
from scmt.slowdowns.origins import origins_on
from scmt.slowdowns.ways import Ways

_MOST_ROWS_TO_SORT = 30  # the work grows with the cube of this


class StartingStretch(NamedTuple):
    """Where the head of a starting train may stand, by the lower and the higher position."""

    track: Track
    low_m: float
    high_m: float
    heading: Heading
    is_unconfirmed: bool  # the line file does not say whether trains start here


def span_of(network: Network, track: Track) -> tuple[float, float]:
    """The lowest and the highest abscissa of a track."""
    low_m, high_m = sorted(network.abscissa(track, end_m) for end_m in (0.0, track.length_m))
    return low_m, high_m


def shared_rows(line: Line) -> dict[Track, int]:
    """Rows from the top down, beginning at 0. Tracks that are nowhere abreast may share one."""
    network = line.network
    spans = {track: span_of(network, track) for track in line.tracks}
    rows: dict[Track, int] = {}
    taken: dict[int, list[tuple[float, float]]] = {}

    def place(track: Track, first_row: int, step: int) -> None:
        low_m, high_m = spans[track]
        candidates = count(first_row, step)
        row = next(row for row in candidates if all(b < low_m or high_m < a for a, b in taken.get(row, ())))
        rows[track] = row
        taken.setdefault(row, []).append(spans[track])

    parents = {track: [points.track for _, points in joints_of(network, track)] for track in line.tracks}
    for track in line.tracks:
        if not parents[track]:
            place(track, 0, 1)
    middle = max(rows.values(), default=0) / 2
    waiting = sorted((track for track in line.tracks if track not in rows), key=lambda track: track.length_m)
    while waiting:
        track = next((track for track in waiting if any(parent in rows for parent in parents[track])), waiting[-1])
        beside = next((rows[parent] for parent in parents[track] if parent in rows), 0)
        place(track, beside, -1 if beside <= middle else 1)
        waiting.remove(track)
    links = [(rows[points.track], rows[track_beyond(network, points)]) for points in network.points.values()]
    order = _with_short_links(sorted(taken), links)
    return {track: order.index(row) for track, row in rows.items()}


def track_beyond(network: Network, points: Points) -> Track:
    """Where points lead: to their branch, or to the track at the other end of their crossover."""
    return network.points[points.mate].track if points.mate else points.branch


def _with_short_links(order: list[int], links: list[tuple[int, int]]) -> list[int]:
    """Move one row at a time, for as long as that lets the branches cross fewer rows."""

    def crossed(order: list[int]) -> int:
        index = {row: place for place, row in enumerate(order)}
        return sum(abs(index[one] - index[other]) for one, other in links)

    if len(order) > _MOST_ROWS_TO_SORT:
        return order
    while True:
        others = [[other for other in order if other != row] for row in order]
        moves = (
            [*rest[:at], row, *rest[at:]] for row, rest in zip(order, others, strict=True) for at in range(len(order))
        )
        best = min(order, *moves, key=crossed)
        if best is order:
            return order
        order = best


def starting_stretches(line: Line, rules: Rules) -> Iterator[StartingStretch]:
    """The origins that the check tries, as far as each lies on the track of its signal, place or buffer stop."""
    ways = Ways(line, rules)
    for track in line.tracks:
        for heading in Heading:
            way = ways.way_from_start(Path.along(track, heading).legs)
            for origin in origins_on(way, line, rules):
                for _, low_m, high_m in way.path.between(max(origin.first_m, 0.0), origin.last_m):
                    yield StartingStretch(track, low_m, high_m, heading, origin.is_unconfirmed)
