"""What the invented plants hold, counted from the loaded line and not from what the grammar meant to draw."""

from collections.abc import Callable, Mapping, Sequence
from statistics import median_low

from operations.interlocking.plant import Plant
from railway.station import ZoneRules
from scmt_messages.text import Text, say

SIZES: dict[str, tuple[Text, Callable[[Plant], int]]] = {
    "stations": (say("Stations and junctions"), lambda plant: len(plant.line.stations)),
    "points": (say("Points"), lambda plant: len(plant.network.points)),
    "signals": (say("Main and block signals"), lambda plant: len(plant.signals)),
    "routes": (say("Routes"), lambda plant: len(plant.routes)),
    "zones": (say("Zones"), lambda plant: len(plant.zones)),
    "keys": (say("Slowdown keys"), lambda plant: len(plant.keys)),
}


def _has_zones_under(plant: Plant, rules: ZoneRules) -> bool:
    return any(zones and station.zone_rules is rules for station, zones in plant.zones_of.items())


def _has_key_on_a_route(plant: Plant) -> bool:
    return any(map(plant.keys_lowering, plant.routes.values()))


FEATURES: dict[str, tuple[Text, Callable[[Plant], bool]]] = {
    "zones_11_2004": (say("Zones under 11/2004"), lambda plant: _has_zones_under(plant, ZoneRules.SCC)),
    "zones_24_2008": (say("Zones under 24/2008"), lambda plant: _has_zones_under(plant, ZoneRules.ACCM)),
    "key_on_a_route": (say("A key that lowers a route"), _has_key_on_a_route),
    "split_crossover": (say("A split crossover"), lambda plant: any(each.partner for each in plant.machines.values())),
    "split_between_zones": (
        say("A split crossover between zones"),
        lambda plant: any(each.zones and plant.partner_zones(each) for each in plant.machines.values()),
    ),
    "whole_crossover": (
        say("A crossover that is not split"),
        lambda plant: any(len(each.ends) > 1 for each in plant.machines.values()),
    ),
    "hand_worked": (say("Hand-worked points"), lambda plant: any(each.by_hand for each in plant.machines.values())),
    "itv": (say("An ITV route"), lambda plant: any(route.itv for route in plant.routes.values())),
    "invio": (say("A tratto di invio"), lambda plant: any(route.invio for route in plant.routes.values())),
    "extended_circuit": (say("A circuit that extends beyond its signal"), lambda plant: bool(plant.circuits.extended)),
    "etcs": (say("ETCS level 2"), lambda plant: any(track.is_radio for track in plant.line.tracks)),
    "buffer_stop": (say("A buffer stop"), lambda plant: any(track.buffer_stops for track in plant.line.tracks)),
    "section": (say("A section that can be closed"), lambda plant: bool(plant.sections.all)),
    "through_track": (say("A possession through a station"), lambda plant: bool(plant.sections.through_tracks)),
}


def sizes_of(plant: Plant) -> dict[str, int]:
    return {name: count(plant) for name, (_, count) in SIZES.items()}


def features_of(plant: Plant) -> list[str]:
    return [name for name, (_, is_in) in FEATURES.items() if is_in(plant)]


def spread(all_sizes: Sequence[Mapping[str, int]]) -> dict[str, dict[str, int]]:
    columns = {name: [sizes[name] for sizes in all_sizes] for name in SIZES if all_sizes}
    return {
        name: {"least": min(values), "median": median_low(values), "most": max(values), "total": sum(values)}
        for name, values in columns.items()
    }
