"""`scmt station`: list each station's routes and zones."""

from typing import Any

import scmt
from operations.interlocking.departure_ends import DepartureEnd
from operations.interlocking.plant import Plant
from operations.interlocking.point_rules import POSITION_NAMES
from operations.interlocking.routes import Route
from operations.interlocking.vehicle_rules import INVIO, ITV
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
    "departure_ends": (
        say("Where the departure routes end (29/2005 2)"),
        {
            "id": say("Route"),
            "track": say("Track"),
            "km": "km",
            "signal": say("Home signal"),
            "board_note": say("Board"),
        },
    ),
    "vehicle_ways": (say("Ways for work vehicles (24/2008 2.3)"), {"id": say("Route"), "commands": say("Commands")}),
    "hand_worked": (say("Hand-worked points"), {"id": say("Points"), "routes": say("Routes")}),
    "extended_circuits": (
        say("Circuits that extend beyond a signal"),
        {"id": say("Circuit"), "extent": "", "pieces": say("Pieces")},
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


def _board_note(end: DepartureEnd) -> Text:
    if end.has_board:
        return say("in the line file")
    return say("needed, and not in the line file") if end.needs_board else say("not needed")


def _special_equipment(plant: Plant, station: Station, routes: list[Route], lang: Language) -> dict[str, Any]:
    """The tables that most stations have no rows in."""
    ends = {route.id: plant.departure_ends[route.id] for route in routes if route.id in plant.departure_ends}
    circuits = {circuit for route in routes for circuit in route.sections}
    return {
        "departure_ends": [
            {
                "id": name,
                "track": end.track.id,
                "km": str(end.km),
                "signal": end.homes[-1] if end.homes else None,
                "needs_board": end.needs_board,
                "has_board": end.has_board,
                "board_note": _board_note(end).to(lang),
            }
            for name, end in ends.items()
        ],
        "vehicle_ways": [
            {"id": route.id, "commands": [kind for kind, has in ((ITV, route.itv), (INVIO, route.invio)) if has]}
            for route in routes
            if route.itv or route.invio
        ],
        "hand_worked": [
            {"id": name, "routes": [route.id for route in routes if name in (each.machine for each, _ in route.needs)]}
            for name in station.hand_worked
        ],
        "extended_circuits": [
            {"id": whole.id, "extent": str(whole.part), "pieces": [piece.id for piece in whole.pieces]}
            for whole in plant.circuits.extended
            if not circuits.isdisjoint(whole.pieces)
        ],
    }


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
    tables |= _special_equipment(plant, station, routes, lang)
    for name, rows in work_tables.items():
        tables[name] = [
            {"kind": row.kind.to(lang), "id": row.name, "zones": row.zones, "out_of_service": row.out_of_service}
            for row in rows
            if zones  # a station with no zones has nothing to exclude
        ]
    return tables
