"""Drawing the ITV routes and the tratti di invio of a station under 24/2008."""

from collections.abc import Iterator
from random import Random

from scmt.studies.falsifier.plant import Plant, Signal, Site
from scmt.studies.falsifier.plant_files import Entry
from scmt.studies.falsifier.ways import Way, ways


def draw_vehicle_ways(rng: Random, plant: Plant, site: Site) -> list[Entry]:
    """The station's `routes`: up to three of those that end at a signal."""
    signals = (signal for signal in plant.signals if signal.site == site.name)
    routes = list({str(route): route for signal in signals for route in _routes_from(plant, signal)}.values())
    chosen = rng.sample(routes, min(len(routes), rng.choice([0, 1, 2, 3])))
    for route in chosen:
        route["invio"] = (route["invio"] and rng.random() < 0.6) or None
        route["itv"] = not route["invio"] or rng.random() < 0.4 or None
    return chosen


def _routes_from(plant: Plant, signal: Signal) -> Iterator[Entry]:
    """Each with whether it may be a tratto di invio."""
    from_m = signal.at_m * signal.heading
    for way in ways(plant, plant.track(signal.track), signal.heading, from_m):
        for to_m, last in [placed for placed in way.signals(plant) if placed[0] > from_m][:1]:
            via = {}
            for points in plant.points:
                at_m = way.run_m(points.track, points.at_m)
                if at_m is not None and from_m < at_m < to_m:
                    via[points.id] = "reverse" if points in way.reversed_points else "normal"
            yield {"from": signal.id, "to": last.id, "via": via, "invio": _may_be_closed(plant, way, signal, last)}


def _may_be_closed(plant: Plant, way: Way, first: Signal, last: Signal) -> bool:
    """Whether a route ends in one of its station's zones, or on a section that leads to another station's points."""
    if last.site == first.site:
        return last.starting
    on_track = [points for points in plant.points if points.track == last.track]
    has_points_ahead = any((points.at_m - last.at_m) * way.heading > 0 for points in on_track)
    return has_points_ahead and any(points.site == first.site for points in on_track)
