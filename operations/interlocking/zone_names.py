"""Which derived zones a line file means in its keys and in the options of its zones.

A file does not say which release it was written for, so a name is taken only if every release that accepts the file's
names means the same track by it. A full name, with the station's before it, always means today's zone.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from operations.interlocking.former_zones import Extents
from operations.interlocking.plant import Plant
from operations.interlocking.routes import Problem
from railway.station import Station, Zone
from scmt_messages.text import Sentence, Text, joined

_AMBIGUOUS = Sentence(
    "the name {zone} has two meanings: an earlier scmt gave it to {former}. In its place, write the full name of each "
    "zone that you mean: {choices}"
)


def with_present_names(station: Station, plant: Plant) -> Station:
    """The station with today's ids. If a former zone has no match, the names are left for the plant to refuse."""
    derived = _derived_zones(station, plant)
    ids = {_full_name(station, zone): zone.id for zone in derived}
    ids = {name: zone_id for name, zone_id in ids.items() if name not in plant.zones}
    id_of_extent = {frozenset(zone.parts): zone.id for zone in derived}
    reading = next(iter(_readings(station, plant)), {})
    if all(extent in id_of_extent for extent in reading.values()):
        ids |= {name: id_of_extent[extent] for name, extent in reading.items()}
    if all(ids.get(name, name) == name for _, _, name in _uses(station)):
        return station
    return _renamed(station, ids)


def ambiguous_names(station: Station, plant: Plant) -> Iterator[Problem]:
    readings = _readings(station, plant)
    for field, index, name in _uses(station):
        if len({reading.get(name) for reading in readings}) > 1:
            yield station, field, index, _ambiguity(station, plant, name, readings)


def _uses(station: Station) -> Iterator[tuple[str, int, str]]:
    """Each field and entry that names a zone, with the name."""
    yield from (("zones", index, zone.id) for index, zone in enumerate(station.zones))
    yield from (("keys", index, name) for index, key in enumerate(station.keys) for name in key.zones)


def _derived_zones(station: Station, plant: Plant) -> list[Zone]:
    given = {zone.id for zone in station.zones if zone.parts}
    return [zone for zone in plant.zones_of[station] if zone.id not in given]


def _full_name(station: Station, zone: Zone) -> str:
    """Where stations share a track, a zone's id is its full name already."""
    is_full = zone.id.startswith(f"{station.id}-{zone.parts[0].track.id}-")
    return zone.id if is_full else f"{station.id}-{zone.id}"


def _readings(station: Station, plant: Plant) -> list[Extents]:
    """What the station's short names mean in each release that has them all. Today's is the first, if it does."""
    derived = _derived_zones(station, plant)
    certain = {zone.id for zone in station.zones if zone.parts} | {_full_name(station, zone) for zone in derived}
    names = {name for _, _, name in _uses(station)} - certain
    if not names:
        return []
    namings = [{zone.id: frozenset(zone.parts) for zone in derived}, *plant.former_namings(station)]
    return [{name: naming[name] for name in names} for naming in namings if names <= naming.keys()]


def _renamed(station: Station, ids: Mapping[str, str]) -> Station:
    return replace(
        station,
        zones=tuple(replace(zone, id=ids.get(zone.id, zone.id)) for zone in station.zones),
        keys=tuple(key._replace(zones=tuple(ids.get(name, name) for name in key.zones)) for key in station.keys),
    )


def _ambiguity(station: Station, plant: Plant, name: str, readings: list[Extents]) -> Text:
    first, *others = dict.fromkeys(reading[name] for reading in readings)
    meant = [part for extent in (first, *others) for part in extent]
    choices = (
        f"{_full_name(station, zone)} ({', '.join(map(str, zone.parts))})"
        for zone in _derived_zones(station, plant)
        if zone.meets(meant)
    )
    former = joined((", ".join(sorted(map(str, extent))) for extent in others), " / ")
    return _AMBIGUOUS.fill(zone=name, former=former, choices=joined(choices, "; "))
