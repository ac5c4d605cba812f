"""Ways down the wrong line that lead to a slowdown. They are no routes, so no train was tried on them."""

from collections.abc import Iterator, Sequence

from operations.interlocking.point_rules import POSITION_NAMES
from operations.interlocking.routes import Route
from railway.path import Leg
from railway.slowdown import Slowdown
from scmt.slowdowns.assessment import Assessment
from scmt.slowdowns.finding import Finding, on_slowdown, warning_finding
from scmt.slowdowns.movements import Movements
from scmt.slowdowns.ways import passed_m
from scmt_messages.text import Sentence

_NOT_TRIED = Sentence(
    "From signal {signal}, the points allow a way against the direction of track {track}, which leads into the "
    "slowdown. It is not taken to be a route, so no train was tried on it."
)
_NAME_IT = Sentence("If trains take that way, add `{entry}` to the `routes` of station {station}.")


def check_wrong_line_ways(
    slowdown: Slowdown, assessments: Sequence[Assessment], movements: Movements
) -> Iterator[Finding]:
    if not movements.line.stations or not movements.ways.plant.wrong_line_ways:
        return
    inward = list(_legs_back_to_the_pis(slowdown, assessments, movements))
    for way in movements.ways.plant.wrong_line_ways:
        against = (leg for leg in way.path.legs if leg.heading not in leg.track.headings)
        if leg := next((leg for leg in against if any(_retraces(back, leg) for back in inward)), None):
            yield warning_finding(
                rule="wrong_line",
                **on_slowdown(slowdown),
                required="route",
                actual=way.id,
                problem=_NOT_TRIED.fill(signal=way.entry.id, track=leg.track.id),
                remedy=_NAME_IT.fill(entry=_entry_for(way), station=way.station.id),
            )


def _legs_back_to_the_pis(slowdown: Slowdown, assessments: Sequence[Assessment], movements: Movements) -> Iterator[Leg]:
    """Every way in, backwards from the slowdown's end. A train that joins further out reads the PIs like any other."""
    before_m = [
        each.approach.start_m - run_m for each in assessments for run_m in passed_m(each.approach.path, each.laid.pis)
    ]
    whole = slowdown.widened_to_range()
    within_m = whole.end_m - whole.begin_m + max([0.0, *before_m])
    for heading in slowdown.headings:
        exit_m = (whole.begin_m, whole.end_m)[::heading][-1]
        for way in movements.ways.back_from(slowdown.track, exit_m, heading, within_m):
            yield from way.legs


def _retraces(back: Leg, leg: Leg) -> bool:
    if back.track is not leg.track or back.heading is leg.heading:
        return False
    return back.to_m * leg.heading < leg.to_m * leg.heading and leg.from_m * leg.heading < back.from_m * leg.heading


def _entry_for(way: Route) -> str:
    """As it is written in a line file."""
    end = way.exit.id if way.exit else way.path.legs[-1].track.id
    facing = (passing for passing in way.passings if passing.facing)
    via = ", ".join(f'"{passing.points.id}": {POSITION_NAMES[passing.reverse]}' for passing in facing)
    return f'{{from: "{way.entry.id}", to: "{end}", via: {{{via}}}}}'
