"""The fixed PIs (type L) that tell a train the line's speeds and gradients, derived from the line file.

They stand in for the line's real ones, so they give way to any PI that the user has placed.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from railway.km import Heading
from railway.line import Line
from railway.path import Path
from railway.rules import Rules
from railway.track import Track
from sst.line_data import LineData
from sst.pi import DERIVED_MACROAREA, PI, code_balises
from sst.sites import Sites
from telegrams.layout import Link, PIType, Reaction
from telegrams.payload import PIName

LINKED_AHEAD = 2  # so that the PI after a lost one is still awaited


@dataclass(frozen=True, kw_only=True)
class LinePI(PI):
    data: LineData
    run_m: float
    links: tuple[Link, ...]

    @cached_property
    def telegrams(self) -> tuple[bytes, ...]:
        first, second = self.data.items(self.run_m)
        return code_balises(self.name, PIType.L, [first, [*second, *self.links]])


def derive_line_pis(line: Line, others: Iterable[PI], rules: Rules) -> list[LinePI]:
    sites = Sites(others, rules)
    return [
        pi
        for index, track in enumerate(line.tracks)
        for heading in Heading
        for pi in _along(track, heading, 2 * index + (1 if heading is Heading.FORWARD else 2), sites, rules)
    ]


def _along(track: Track, heading: Heading, area: int, sites: Sites, rules: Rules) -> list[LinePI]:
    """The first lies just outside the track, so that a train enters it already informed."""
    path = Path.along(track, heading)
    places_m = [-2 * rules.pi_spacing_m]
    # Where the two directions' PIs would fall together, both give way alike: a mirrored line is then coded the same.
    apart_m = abs(math.remainder(track.length_m, rules.line_pi_spacing_m))
    back_m = math.ceil(rules.pi_spacing_m) if apart_m < rules.pi_spacing_m else 0
    for index in range(1, math.ceil(track.length_m / rules.line_pi_spacing_m)):
        site_m = sites.find(track, path.locate(index * rules.line_pi_spacing_m - back_m)[1], heading.opposite)
        if site_m is not None and path.run_m(track, site_m) > places_m[-1]:
            sites.take(track, site_m)
            places_m.append(path.run_m(track, site_m))

    data = LineData(path, rules)
    placed = [(PIName(DERIVED_MACROAREA, area, number), run_m) for number, run_m in enumerate(places_m, start=1)]
    return [
        LinePI(
            name=name,
            track=track,
            position_m=path.locate(run_m)[1],
            facing=heading,
            data=data,
            run_m=run_m,
            links=tuple(
                Link(ahead_m - run_m, *ahead, Reaction.REMEMBER)
                for ahead, ahead_m in placed[index + 1 : index + 1 + LINKED_AHEAD]
            ),
        )
        for index, (name, run_m) in enumerate(placed)
    ]
