"""A plant as the line file and the slowdown file that a user would write."""

from __future__ import annotations

from typing import Any

from scmt.files.parsing.yaml_text import as_typed, yaml_text
from scmt.studies.falsifier.plant import Plant, Signal, Site, Slowdown, Track, km_text

Entry = dict[str, Any]


def clock_text(minute: int) -> str:
    return f"{minute // 60 % 24:02d}:{minute % 60:02d}"


def line_text(plant: Plant, with_new_keys: bool = True) -> str:
    """An older installation knows neither buffer stops nor the extent of a place."""
    tracks = [_track(plant, track, with_new_keys) for track in plant.tracks if not track.is_crossover]
    stations = [_station(plant, site) for site in plant.sites if any(each.site == site.name for each in plant.points)]
    return yaml_text(as_typed({"scmt": 1, "line": plant.name, "tracks": tracks, "stations": stations}))


def _track(plant: Plant, track: Track, with_new_keys: bool) -> Entry:
    def km(at_m: int) -> str:
        return plant.label(track.id, at_m)

    places = []
    for place in (each for each in plant.places if each.track == track.id):
        places.append({"km": km(place.at_m), "name": place.name, "starts": True})
        if place.extent_m and with_new_keys:
            places[-1] |= {"from": km(place.extent_m[0]), "to": km(place.extent_m[1])}
    gradients = plant.gradients_of(track)
    return {
        "id": track.id,
        "km": _stretches(plant, track),
        "direction": plant.kilometres.direction(track.one_way) if track.one_way else None,
        "buffer_stops": ["to" if end > 0 else "from" for end in track.buffer_stops if with_new_keys],
        "speeds": [
            {"km": km(at_m), "kmh": dict(zip("ABCP", kmh, strict=True)) if len(set(kmh)) > 1 else kmh[0]}
            for at_m, kmh in track.speeds
        ],
        "gradients": [{"km": km(at_m), "permille": each} for at_m, each in gradients if any(g for _, g in gradients)],
        "block": plant.block,
        "signal_distance_m": plant.signal_distance_m,
        "places": places,
        "signals": [_signal(plant, signal) for signal in plant.signals if signal.track == track.id],
    }


def _stretches(plant: Plant, track: Track) -> list[Entry]:
    kilometres = plant.kilometres
    first, last = (plant.label(track.id, at_m).partition("@")[0] for at_m in (track.begin_m, track.end_m))
    if not kilometres.jumps_on(track):
        return [{"from": first, "to": last}]
    before, after = (km_text(kilometres.figure_m(kilometres.jump_at_m, beyond)) for beyond in (False, True))
    return [{"from": first, "to": before, "name": "a"}, {"from": after, "to": last, "name": "b"}]


def _signal(plant: Plant, signal: Signal) -> Entry:
    told_by = signal.told_by or ("function" if signal.starting and not _evidently_starts(plant, signal) else "")
    return {
        "id": signal.id,
        "km": plant.label(signal.track, signal.at_m),
        "facing": plant.kilometres.direction(signal.heading),
        "kind": signal.kind,
        "function": "starting" if told_by == "function" else None,
        "name": f"partenza di {signal.site}" if told_by == "name" else None,
        "infill_m": signal.infill_m or None,
        "vril": 10 if signal.vril == 10 else None,
    }


def _evidently_starts(plant: Plant, signal: Signal) -> bool:
    """It leads out of a loop, a dead end, or a running track between a station's points. Any other must be declared."""
    track, heading = plant.track(signal.track), signal.heading
    points = (each for each in plant.points if (each.site, each.track) == (signal.site, signal.track))
    sides = {(each.at_m - signal.at_m) * heading > 0 for each in points}
    is_first = not any(
        (other.track, other.heading) == (track.id, heading) and (signal.at_m - other.at_m) * heading > 0
        for other in plant.signals
    )
    is_dead_end = -heading in track.buffer_stops and is_first and False not in sides
    return bool(track.site) or is_dead_end or sides == {True, False}


def _station(plant: Plant, site: Site) -> Entry:
    points, crossovers = [], dict[str, Entry]()
    for each in (each for each in plant.points if each.site == site.name):
        place = {"id": each.id, "track": each.track, "km": plant.label(each.track, each.at_m)}
        if plant.track(each.branch).is_crossover:
            crossovers.setdefault(each.branch, {"kmh": each.kmh})["from" if each.heading > 0 else "to"] = place
        else:
            points.append(place | {"branch": each.branch, "kmh": each.kmh})
    zones, keys = [], []
    for key in (key for key in plant.keys if key.site == site.name):
        ends = {"from": plant.label(key.track, key.begin_m), "to": plant.label(key.track, key.end_m)}
        zones.append({"id": key.id.replace("Ch", "Z"), "track": key.track} | ends)
        keys.append({"id": key.id, "type": key.type, "zone": zones[-1]["id"]})
    return {
        "id": site.name,
        "kind": site.kind,
        "points": points,
        "crossovers": list(crossovers.values()),
        "zones": zones,
        "keys": keys,
    }


def slowdowns_text(plant: Plant) -> str:
    return yaml_text(as_typed({"scmt": 1, "slowdowns": [_slowdown(plant, each) for each in plant.slowdowns]}))


def _slowdown(plant: Plant, slowdown: Slowdown) -> Entry:
    def between(begin_m: int, end_m: int) -> Entry:
        return {"from": plant.label(slowdown.track, begin_m), "to": plant.label(slowdown.track, end_m)}

    stop = {"at": "start"} if slowdown.stop_m is None else {"km": plant.label(slowdown.track, slowdown.stop_m)}
    return {
        "id": slowdown.id,
        "track": slowdown.track,
        **between(slowdown.begin_m, slowdown.end_m),
        "kmh": slowdown.kmh,
        "kind": None if slowdown.kind == "slowdown" else slowdown.kind,
        "direction": plant.kilometres.direction(slowdown.heading) if slowdown.heading else None,
        "head_only": slowdown.head_only or None,
        "precoded": slowdown.precoded or None,
        "daily": dict(zip(("from", "to"), map(clock_text, slowdown.daily), strict=True)) if slowdown.daily else None,
        "stop": {**stop, "piloted": slowdown.piloted} if slowdown.has_stop else None,
        "movable": between(*slowdown.movable) if slowdown.movable else None,
    }
