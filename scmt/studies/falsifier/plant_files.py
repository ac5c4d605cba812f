"""A plant as the line file and the slowdown file that a user would write."""

from functools import partial
from typing import Any

from scmt.files.parsing.yaml_text import stringify, yaml_text
from scmt.studies.falsifier.plant import Plant, Signal, Site, Slowdown, Track, km_text

Entry = dict[str, Any]


def clock_text(minute: int) -> str:
    return f"{minute // 60 % 24:02d}:{minute % 60:02d}"


def line_text(plant: Plant, with_new_fields: bool = True) -> str:
    """The new fields are buffer stops and the extent of a place, which an older installation does not know."""
    if plant.line_file:
        return plant.line_file
    with_points = {points.site for points in plant.points}
    stations = [station_entry(plant, site) for site in plant.sites if site.name in with_points]
    return line_text_with(plant, stations, with_new_fields)


def line_text_with(plant: Plant, stations: list[Entry], with_new_fields: bool = True) -> str:
    tracks = [_track(plant, track, with_new_fields) for track in plant.tracks if not track.is_crossover]
    return yaml_text(stringify({"scmt": 1, "line": plant.name, "tracks": tracks, "stations": stations}))


def _track(plant: Plant, track: Track, with_new_fields: bool) -> Entry:
    km = partial(plant.label, track.id)
    places = []
    for place in (place for place in plant.places if place.track == track.id):
        places.append({"km": km(place.at_m), "name": place.name, "starts": True})
        if place.extent_m and with_new_fields:
            places[-1] |= km_between(plant, track.id, *place.extent_m)
    gradients = [{"km": km(at_m), "permille": permille} for at_m, permille in plant.gradients_of(track)]
    return {
        "id": track.id,
        "km": _stretches(plant, track),
        "direction": plant.kilometres.direction(track.one_way) if track.one_way else None,
        "buffer_stops": ["to" if end > 0 else "from" for end in track.buffer_stops if with_new_fields],
        "speeds": [
            {"km": km(at_m), "kmh": dict(zip("ABCP", kmh, strict=True)) if len(set(kmh)) > 1 else kmh[0]}
            for at_m, kmh in track.speeds
        ],
        "gradients": gradients if any(step["permille"] for step in gradients) else [],
        "block": plant.block,
        "signal_distance_m": plant.signal_distance_m,
        "places": places,
        "circuits": [{"id": name} | km_between(plant, track.id, *ends_m) for name, *ends_m in track.circuits],
        "signals": [_signal(plant, signal) for signal in plant.signals if signal.track == track.id],
    }


def km_between(plant: Plant, track: str, begin_m: int, end_m: int) -> Entry:
    return {"from": plant.label(track, begin_m), "to": plant.label(track, end_m)}


def _stretches(plant: Plant, track: Track) -> list[Entry]:
    kilometres = plant.kilometres
    first, last = (plant.label(track.id, at_m).partition("@")[0] for at_m in (track.begin_m, track.end_m))
    if not kilometres.has_jump_on(track):
        return [{"from": first, "to": last}]
    before, after = (km_text(kilometres.figure_m(kilometres.jump_at_m, beyond)) for beyond in (False, True))
    return [{"from": first, "to": before, "name": "a"}, {"from": after, "to": last, "name": "b"}]


def _signal(plant: Plant, signal: Signal) -> Entry:
    must_be_declared = signal.starting and not _is_evidently_starting(plant, signal)
    declared_by = signal.declared_by or ("function" if must_be_declared else "")
    return {
        "id": signal.id,
        "km": plant.label(signal.track, signal.at_m),
        "facing": plant.kilometres.direction(signal.heading),
        "kind": signal.kind,
        "function": "starting" if declared_by == "function" else None,
        "name": f"partenza di {signal.site}" if declared_by == "name" else None,
        "infill_m": signal.infill_m or None,
        "vril": 10 if signal.vril == 10 else None,
    }


def _is_evidently_starting(plant: Plant, signal: Signal) -> bool:
    """Whether it leads out of a loop, a dead end, or a running track between a station's points."""
    track, heading = plant.track(signal.track), signal.heading
    own = [points for points in plant.points if (points.site, points.track) == (signal.site, signal.track)]
    has_points_ahead = any((points.at_m - signal.at_m) * heading > 0 for points in own)
    has_points_behind = any((points.at_m - signal.at_m) * heading <= 0 for points in own)
    is_first = not any(
        (other.track, other.heading) == (track.id, heading) and (signal.at_m - other.at_m) * heading > 0
        for other in plant.signals
    )
    is_dead_end = -heading in track.buffer_stops and is_first and not has_points_behind
    return bool(track.site) or is_dead_end or (has_points_ahead and has_points_behind)


def station_entry(plant: Plant, site: Site) -> Entry:
    single_points = []
    crossovers: dict[str, Entry] = {}
    for points in (points for points in plant.points if points.site == site.name):
        place = {"id": points.id, "track": points.track, "km": plant.label(points.track, points.at_m)}
        if plant.track(points.branch).is_crossover:
            end = "from" if points.heading > 0 else "to"
            crossovers.setdefault(points.branch, {"kmh": points.kmh})[end] = place
        else:
            single_points.append(place | {"branch": points.branch, "kmh": points.kmh})
    zones, keys = [], []
    for key in (key for key in plant.keys if key.site == site.name):
        ends = km_between(plant, key.track, key.begin_m, key.end_m)
        zones.append({"id": key.id.replace("Ch", "Z"), "track": key.track} | ends)
        keys.append({"id": key.id, "type": key.type, "zone": zones[-1]["id"]})
    equipment = {"points": single_points, "crossovers": list(crossovers.values()), "zones": zones, "keys": keys}
    return {"id": site.name, "kind": site.kind, **equipment}


def slowdowns_text(plant: Plant) -> str:
    entries = [_slowdown(plant, slowdown) for slowdown in plant.slowdowns]
    return yaml_text(stringify({"scmt": 1, "slowdowns": entries}))


def _slowdown(plant: Plant, slowdown: Slowdown) -> Entry:
    stop = {"at": "start"} if slowdown.stop_m is None else {"km": plant.label(slowdown.track, slowdown.stop_m)}
    kilometres = plant.kilometres_of(slowdown.track)
    return {
        "id": slowdown.id,
        "track": slowdown.track,
        **km_between(plant, slowdown.track, slowdown.begin_m, slowdown.end_m),
        "kmh": slowdown.kmh,
        "kind": None if slowdown.kind == "slowdown" else slowdown.kind,
        "direction": kilometres.direction(slowdown.heading) if slowdown.heading else None,
        "head_only": slowdown.head_only or None,
        "precoded": slowdown.precoded or None,
        "daily": dict(zip(("from", "to"), map(clock_text, slowdown.daily), strict=True)) if slowdown.daily else None,
        "stop": {**stop, "piloted": slowdown.piloted} if slowdown.has_stop else None,
        "movable": km_between(plant, slowdown.track, *slowdown.movable) if slowdown.movable else None,
    }
