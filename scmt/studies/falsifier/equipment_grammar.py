"""Drawing the equipment of a plant's stations, which is what its interlocking is made from.

equipment = control, crossovers, zones, keys, devices, ways for work vehicles
control   = local | remote | remote with an ACS | 24/2008
crossover = split | not split; any crossover or points may be worked by hand
zones     = derived from shunting limits | cut anywhere | none
keys      = up to three R30 or R60 keys, each for one zone or two

These plants have a random stream of their own, so nothing here changes those on which the check is attacked.
"""

from dataclasses import replace
from itertools import pairwise
from random import Random

from scmt.studies.falsifier.grammar import PlantBuilder
from scmt.studies.falsifier.plant import Plant, Site, Track
from scmt.studies.falsifier.plant_files import Entry, km_between, station_entry
from scmt.studies.falsifier.vehicle_grammar import draw_vehicle_ways

_LEAST_ZONE_M = 10


def invent_equipped_plant(seed: int) -> tuple[Plant, list[Entry]]:
    """A plant with up to four sites and at least one main signal, and the `stations` of its line file."""
    rng = Random(f"equipped plant {seed}")
    while True:
        plant = PlantBuilder(rng, f"Invented plant {seed}").build(more_sites=rng.choice([0, 0, 0, 1, 1, 2]))
        if any(signal.kind == "main" for signal in plant.signals):
            plant = replace(plant, tracks=tuple(_with_extended_circuit(rng, plant, track) for track in plant.tracks))
            return plant, _draw_stations(rng, plant)


def _with_extended_circuit(rng: Random, plant: Plant, track: Track) -> Track:
    """A circuit may reach a little beyond a starting signal (24/2008 3.1)."""
    starting = [signal for signal in plant.signals if signal.starting and signal.track == track.id]
    if not starting or rng.random() > 0.1:
        return track
    signal = rng.choice(starting)
    begin_m, end_m = sorted((signal.at_m - 40 * signal.heading, signal.at_m + 10 * signal.heading))
    return replace(track, circuits=((f"cdb-{signal.id}", begin_m, end_m),))


def _draw_stations(rng: Random, plant: Plant) -> list[Entry]:
    sites = [site for site in plant.sites if site.kind != "halt"]
    # Shunting limits stand on the running tracks that have the station's points.
    running = {track.id for track in plant.tracks if not track.site}
    limited = {site.name: running & {each.track for each in plant.points if each.site == site.name} for site in sites}
    limited = {name: tracks for name, tracks in limited.items() if tracks and rng.random() < 0.55}
    stations: list[Entry] = []
    for site in sites:
        keys_before = sum(len(station["keys"]) for station in stations)
        stations.append(_Fitter(rng, plant, site, limited).station(keys_before))
    return stations


class _Fitter:
    def __init__(self, rng: Random, plant: Plant, site: Site, limited: dict[str, set[str]]) -> None:
        """`limited` has the tracks with shunting limits, for each station that has any."""
        self._rng, self._plant, self._site, self._limited = rng, plant, site, limited
        self._points = [points for points in plant.points if points.site == site.name]
        self._signals = [signal for signal in plant.signals if signal.site == site.name]
        self._running = [track for track in plant.tracks if not track.site]
        self._branches = [track for track in plant.tracks if track.site == site.name and not track.is_crossover]

    def station(self, keys_before: int) -> Entry:
        rng = self._rng
        entry = station_entry(self._plant, self._site)
        for crossover in entry["crossovers"]:
            crossover["split"] = self._chance(0.7) or None
        for switch in (*entry["points"], *entry["crossovers"]):
            switch["hand"] = self._chance(0.06) or None
        has_limits = self._site.name in self._limited
        is_accm = has_limits and self._chance(0.65)
        is_remote = is_accm or self._chance(0.6)
        entry |= {
            "control": "remote" if is_remote else "local",
            "zone_rules": "24/2008" if is_accm else "11/2004",
            "acs": self._chance(0.5) or None,
            "v408": (is_remote and self._chance(0.5)) or None,
            "disabling_device": self._chance(0.1) or None,
            "signals": [signal.id for signal in self._signals] if not self._points or self._chance(0.3) else [],
        }
        if is_accm:
            entry["routes"] = draw_vehicle_ways(rng, self._plant, self._site)
            entry["signals"] = list(dict.fromkeys([*entry["signals"], *(route["from"] for route in entry["routes"])]))
        if has_limits:
            names, zones = self._derived_zones()
            entry |= {"limits": self._limits(), "zones": zones}
        else:
            zones = self._cut_zones() if self._chance(0.9) else []
            names = [zone["id"] for zone in zones]
            entry["zones"] = zones
        entry["keys"] = [
            {
                "id": f"Ch{keys_before + number}",
                "type": rng.choice(["R30", "R60"]),
                "zone": rng.sample(names, min(len(names), rng.choice([1, 1, 2]))),
            }
            for number in range(1, rng.choice([0, 1, 1, 2, 3]) + 1 if names else 0)
        ]
        return entry

    def _chance(self, share: float) -> bool:
        return self._rng.random() < share

    def _limits(self) -> list[str]:
        """Each stands between the outermost points or starting signal and the home signal, or at the buffer stop."""
        site, track = self._site, self._running[0]
        inside_m = [points.at_m for points in self._points]
        inside_m += [signal.at_m for signal in self._signals if signal.starting]
        limits_m = []
        for side, last_m, end_m in ((-1, min(inside_m), site.begin_m), (1, max(inside_m), site.end_m)):
            room_m = abs(end_m - last_m)
            is_at_buffer_stop = end_m == track.end(side)
            limits_m.append(end_m if is_at_buffer_stop else last_m + side * self._rng.randint(25, room_m - 25))
        return [self._plant.label(track.id, at_m) for at_m in limits_m]

    def _derived_zones(self) -> tuple[list[str], list[Entry]]:
        """The full names of zones that are sure to be derived, and the entries that give some of them options."""
        name = self._site.name
        tracks = [*self._branches, *(track for track in self._running if track.id in self._limited[name])]
        options = {f"{name}-{track.id}-1": self._options(track) for track in tracks}
        return list(options), [{"id": name} | given for name, given in options.items() if any(given.values())]

    def _cut_zones(self) -> list[Entry]:
        """Each track is cut at signals or anywhere. A piece is a zone, a part of another, or in no zone."""
        rng, site = self._rng, self._site
        zones: list[Entry] = []
        for track in (*self._running, *self._branches):
            begin_m, end_m = max(track.begin_m, site.begin_m), min(track.end_m, site.end_m)
            places_m = [signal.at_m for signal in self._signals if signal.track == track.id]
            places_m += [rng.randint(begin_m, end_m) for _ in range(2)]
            cuts_m = rng.sample(places_m, rng.choice([0, 1, 1, 2]))
            for first_m, last_m in pairwise(sorted({begin_m, end_m, *cuts_m})):
                if last_m - first_m < _LEAST_ZONE_M or self._chance(0.2):
                    continue
                part = {"track": track.id} | km_between(self._plant, track.id, first_m, last_m)
                if zones and self._chance(0.15):
                    rng.choice(zones)["parts"].append(part)
                else:
                    zones.append({"id": f"Z{site.name[0]}{len(zones) + 1}", "parts": [part]} | self._options(track))
        return zones

    def _options(self, track: Track) -> Entry:
        beside = [other.id for other in self._running if other is not track]
        adjacent = None
        if beside and self._chance(0.25):
            adjacent = {"track": self._rng.choice(beside), "kmh": self._rng.choice([30, 60, 100])}
        return {"rtb": self._chance(0.1) or None, "adjacent": adjacent}
