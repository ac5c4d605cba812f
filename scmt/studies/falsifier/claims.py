"""What a passing check says of a layout, read from its JSON: the exposures that it admits, and each movement's peak."""

from __future__ import annotations

import math
import re
from collections.abc import Collection
from typing import NamedTuple

from scmt.studies.falsifier.plant import Plant
from scmt.studies.falsifier.product import Json

OriginName = tuple[str, str]  # its kind and its name

_GRACE_M = 10
_MOST_ON_A_ROUTE_KMH = 62  # the promise's 60, and the 2 by which `actual` may be above the true bound


class Exposure(NamedTuple):
    """A `driver_only` warning."""

    slowdown: str
    heading: int
    kmh: float
    origin: OriginName | None
    route: str | None
    first_m: float = -math.inf  # where the head is, in metres run
    last_m: float = math.inf
    of_the_stop: bool = False


class Claims:
    def __init__(self, plant: Plant, check: Json) -> None:
        warnings = (finding for finding in check["findings"] if finding["rule"] == "driver_only")
        self._exposures = [
            _exposure(plant, each) if "until_km" in each else _by_its_words(plant, each) for each in warnings
        ]
        self._plant, self._movements = plant, check.get("movements")

    def exposures(
        self, slowdown: str, heading: int, origins: Collection[OriginName], routes: Collection[str]
    ) -> list[Exposure]:
        """Those of one run's movement."""
        own = (each for each in self._exposures if (each.slowdown, each.heading) == (slowdown, heading))
        return [each for each in own if (each.origin in origins if each.origin else each.route in routes)]

    def peak_kmh(self, slowdown: str, heading: int, origins: Collection[OriginName]) -> float | None:
        """None if the check lists no such movement; infinite if it is one that lists none at all."""
        if self._movements is None:
            return math.inf
        direction = self._plant.kilometres.direction(heading)
        own = [each for each in self._movements if (each["slowdown"], each["direction"]) == (slowdown, direction)]
        started = [each for each in own if _origin(each) in origins]
        matching = started or [each for each in own if _origin(each) is None]
        return max((each["peak_kmh"] for each in matching if each["peak_kmh"] is not None), default=None)


def _origin(entry: Json) -> OriginName | None:
    origin = entry.get("origin")
    return (origin["kind"], origin["name"]) if origin else None


def _exposure(plant: Plant, finding: Json) -> Exposure:
    heading, origin = plant.kilometres.heading(finding["direction"]), _origin(finding)
    first_m = plant.locate(finding["track"], finding["km"]) * heading - _GRACE_M
    last_m = plant.locate(finding.get("until_track") or finding["track"], finding["until_km"]) * heading + _GRACE_M
    kmh = finding["actual"] if origin else min(finding["actual"], _MOST_ON_A_ROUTE_KMH)
    of_the_stop = finding["required"] == 0
    return Exposure(finding["slowdown"], heading, kmh, origin, finding.get("route"), first_m, last_m, of_the_stop)


def _by_its_words(plant: Plant, finding: Json) -> Exposure:
    """An older check names the movement only in its message, and gives no end. It has the benefit of that doubt."""
    heading, message = plant.kilometres.heading(finding["direction"]), finding["message"]
    route = re.search(r"on route (\S+)", message)
    signal = re.search(r"start\w* from signal (\w+)", message)
    origin = ("signal", signal[1]) if signal else None
    origin = origin or next((("place", each.name) for each in plant.places if not route and each.name in message), None)
    if isinstance(finding["actual"], str):  # "not supervised", said of a train with only its tail in the slowdown
        slowdown = plant.slowdown(finding["slowdown"])
        tail_only_m = max(slowdown.begin_m * heading, slowdown.end_m * heading)
        return Exposure(slowdown.id, heading, math.inf, origin, None, -math.inf if slowdown.movable else tail_only_m)
    return Exposure(finding["slowdown"], heading, finding["actual"], origin, route[1] if route else None)
