"""`scmt station`: list each station's routes and zones."""

from typing import Any

import scmt
from operations.interlocking.plant import Plant
from operations.interlocking.point_rules import POSITION_NAMES
from operations.interlocking.zones import power_table
from railway.signals import CLEAR
from railway.station import Station
from scmt.cli import options
from scmt.cli.terminal import Terminal, with_terminal
from scmt_messages.text import Language, Text, joined, say

_TABLES: dict[str, tuple[Text, dict[str, Text | str]]] = {
    "routes": (
        say("Routes"),
        {
            "id": say("Route"),
            "kmh": "km/h",
            "points": say("Points"),
            "flank": say("Flank"),
            "circuits": say("Circuits"),
            "overlap_m": say("Overlap, m"),
            "keys": say("Keys"),
            "conflicts": say("Conflicts"),
        },
    ),
    "zones": (say("Zones"), {"id": say("Zone"), "parts": "", "keys": say("Keys")}),
    "equipment": (
        say("What to exclude for work (24/2008 3.1)"),
        {"kind": say("Equipment"), "id": "", "zones": say("Zones"), "out_of_service": say("Line out of service")},
    ),
    "power_zones": (
        say("Power zones (24/2008 2.2)"),
        {"id": say("Power zone"), "zones": say("Zones"), "out_of_service": say("Line out of service")},
    ),
}


@with_terminal("--json", "--rules")
def station(terminal: Terminal, line: options.LineFile) -> None:
    """List each station's routes and zones, and the zones to exclude for work on its equipment."""
    plant = Plant(scmt.load_line(line), terminal.load_rules())
    stations = [_describe(plant, station, terminal.lang) for station in plant.line.stations]
    if terminal.as_json:
        terminal.print_json({"stations": stations})
        return
    if not stations:
        terminal.print(say("The line has no stations."))
    for tables in stations:
        for key, (title, columns) in _TABLES.items():
            if tables[key]:
                terminal.print(joined((tables["id"], title), ": "), "bold")
                rows = [[_format_cell(row[name]) for name in columns] for row in tables[key]]
                terminal.print_table(list(columns.values()), rows)
                terminal.print()


def _format_cell(value: Any) -> object:
    if isinstance(value, dict):
        return " ".join(f"{name}{lie[0].upper()}" for name, lie in value.items())
    if isinstance(value, list):
        return joined(value)
    return value or ""


def _describe(plant: Plant, station: Station, lang: Language) -> dict[str, Any]:
    routes = [route for route in plant.routes.values() if route.station is station]
    zones = plant.zones_of[station]
    work_tables = {"equipment": plant.equipment(station), "power_zones": list(power_table(station, zones))}
    tables: dict[str, Any] = {
        "id": station.id,
        "routes": [
            {
                "id": route.id,
                "kmh": None if route.kmh == CLEAR else route.kmh,
                "points": {passing.points.id: POSITION_NAMES[passing.reverse] for passing in route.passings},
                "flank": {points.id: POSITION_NAMES[reverse] for points, reverse, _ in (*route.flank, *route.fouling)},
                "circuits": [circuit.id for circuit in route.sections],
                "overlap_m": route.overlap_m,
                "keys": [key.id for key in plant.keys_lowering(route)],
                "conflicts": [other.id for other in plant.conflicting(route)],
            }
            for route in routes
        ],
        "zones": [
            {
                "id": zone.id,
                "parts": list(map(str, zone.parts)),
                "keys": [f"{key.id} {key.type}" for key in station.keys if zone.id in key.zones],
            }
            for zone in zones
        ],
    }
    for name, rows in work_tables.items():
        tables[name] = [
            {"kind": row.kind.to(lang), "id": row.name, "zones": row.zones, "out_of_service": row.out_of_service}
            for row in rows
            if zones  # a station with no zones has nothing to exclude
        ]
    return tables
