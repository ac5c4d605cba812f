"""Trains that never reach a slowdown, and that its PIs slow all the same: a PI cannot know the route ahead."""

from collections.abc import Iterator

from railway.slowdown import Slowdown
from scmt.slowdowns.check import CheckResult
from scmt.slowdowns.finding import Finding, at_pi, warning_finding
from scmt.slowdowns.ways import Ways
from scmt_messages.text import joined, say
from sst.slowdown_pi import SlowdownPI


def other_trains_notices(checked: CheckResult) -> Iterator[Finding]:
    """Once for each slowdown and direction."""
    ways = checked.assessor.movements.ways
    if not ways.network.points:
        return
    for slowdown in checked.slowdowns:
        own = [pi for pi in checked.pis if pi.slowdown == slowdown.id]
        tracks = {pi: _tracks_slowed_by(pi, slowdown.widened_to_range(), ways) for pi in own if pi.distance_m}
        for direction in dict.fromkeys(pi.direction for pi in own):
            slowing = {pi: slowed for pi, slowed in tracks.items() if slowed and pi.direction is direction}
            if slowing:
                yield _notice(slowdown, slowing)


def _tracks_slowed_by(pi: SlowdownPI, slowdown: Slowdown, ways: Ways) -> list[str]:
    """Those on which its limit begins, for a train that turns away before the slowdown."""
    tracks = []
    for onward in ways.onward_from(pi.track, pi.position_m, pi.facing, pi.distance_m):
        way = ways.way_from_start(onward)
        last_m = pi.distance_m + pi.length_m
        avoids_it = all(approach.start_m > last_m for approach in slowdown.on(way.path))
        is_faster = max(map(max, way.path.speeds.values_between(pi.distance_m, last_m))) > pi.kmh
        if avoids_it and is_faster and way.can_be_run(0.0, pi.distance_m):
            tracks.append(way.path.locate(pi.distance_m)[0].track.id)
    return tracks


def _notice(slowdown: Slowdown, slowing: dict[SlowdownPI, list[str]]) -> Finding:
    tracks = joined(dict.fromkeys(track for found in slowing.values() for track in found))
    return warning_finding(
        rule="slows_others",
        **at_pi(next(iter(slowing))),
        required="no other train",
        actual=tracks.en,
        problem=say(
            "Trains that go on to track {tracks} never reach the slowdown, but these PIs slow them to {kmh} km/h "
            "too: {pis}.",
            tracks=tracks,
            kmh=slowdown.kmh,
            pis=joined(pi.name for pi in slowing),
        ),
        remedy=say("Tell their drivers, and allow for it in the timetable."),
    )
