"""What a passing check claims in its JSON: where only the driver keeps the limit, and each movement's peak speed."""

import math
import re
from collections.abc import Collection
from typing import NamedTuple

from scmt.studies.falsifier.plant import Plant
from scmt.studies.falsifier.product import Json
from scmt.studies.falsifier.ways import Way

OriginName = tuple[str, str]  # its kind and its name

_GRACE_M = 10
_MOST_ON_A_ROUTE_KMH = 62  # the promise's 60, and the 2 by which `actual` may be above the true bound


class Exemption(NamedTuple):
    """A `driver_only` warning, which excuses one movement up to `kmh` between two places."""

    slowdown: str
    heading: int
    kmh: float
    origin: OriginName | None
    route: str | None
    first_m: float = -math.inf  # where the head is, in metres run
    last_m: float = math.inf
    is_for_stop: bool = False


class Claims:
    def __init__(self, plant: Plant, check: Json) -> None:
        self._plant = plant
        self._movements = check.get("movements")
        self._warnings = [finding for finding in check["findings"] if finding["rule"] == "driver_only"]

    def exemptions(
        self, slowdown: str, way: Way, origins: Collection[OriginName], routes: Collection[str]
    ) -> list[Exemption]:
        matching = []
        for finding in self._warnings:
            if "until_km" in finding:
                exemption = _read_exemption(self._plant, finding, way)
            else:
                exemption = _read_older_exemption(self._plant, finding)
            is_named = exemption.origin in origins if exemption.origin else exemption.route in routes
            if is_named and (exemption.slowdown, exemption.heading) == (slowdown, way.heading):
                matching.append(exemption)
        return matching

    def peak_kmh(self, slowdown: str, heading: int, origins: Collection[OriginName]) -> float | None:
        """None if the check lists no such movement; infinite for an older check, which lists no movements."""
        if self._movements is None:
            return math.inf
        direction = self._plant.kilometres_of(self._plant.slowdown(slowdown).track).direction(heading)
        own = [entry for entry in self._movements if (entry["slowdown"], entry["direction"]) == (slowdown, direction)]
        from_origins = [entry for entry in own if _origin(entry) in origins]
        matching = from_origins or [entry for entry in own if _origin(entry) is None]
        return max((entry["peak_kmh"] for entry in matching if entry["peak_kmh"] is not None), default=None)


def _origin(entry: Json) -> OriginName | None:
    origin = entry.get("origin")
    return (origin["kind"], origin["name"]) if origin else None


def _read_exemption(plant: Plant, finding: Json, way: Way) -> Exemption:
    heading = plant.kilometres_of(plant.slowdown(finding["slowdown"]).track).heading(finding["direction"])
    origin = _origin(finding)
    track, until_track = finding["track"], finding.get("until_track") or finding["track"]
    first_m = way.level_with_m(track, plant.locate(track, finding["km"])) - _GRACE_M
    last_m = way.level_with_m(until_track, plant.locate(until_track, finding["until_km"])) + _GRACE_M
    kmh = finding["actual"] if origin else min(finding["actual"], _MOST_ON_A_ROUTE_KMH)
    is_for_stop = finding["required"] == 0
    return Exemption(finding["slowdown"], heading, kmh, origin, finding.get("route"), first_m, last_m, is_for_stop)


def _read_older_exemption(plant: Plant, finding: Json) -> Exemption:
    """An older check names the movement only in its message, and gives no end; so all of the movement is excused."""
    heading = plant.kilometres.heading(finding["direction"])
    message = finding["message"]
    route = re.search(r"on route (\S+)", message)
    origin = None
    if signal := re.search(r"start\w* from signal (\w+)", message):
        origin = "signal", signal[1]
    elif not route:
        origin = next((("place", place.name) for place in plant.places if place.name in message), None)
    if isinstance(finding["actual"], str):  # "not supervised", said of a train with only its tail in the slowdown
        slowdown = plant.slowdown(finding["slowdown"])
        tail_only_m = max(slowdown.begin_m * heading, slowdown.end_m * heading)
        return Exemption(slowdown.id, heading, math.inf, origin, None, -math.inf if slowdown.movable else tail_only_m)
    return Exemption(finding["slowdown"], heading, finding["actual"], origin, route[1] if route else None)
