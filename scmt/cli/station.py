from typing import TYPE_CHECKING, Any

import typer

import scmt
from scmt.cli import common
from scmt_messages.text import Language, Text, joined

if TYPE_CHECKING:
    from operations.interlocking.plant import Plant
    from railway.station import Station

_OUT_OF_SERVICE = Text("Line out of service", "Fuori servizio")
_TABLES: dict[str, tuple[Text, dict[str, Text | str]]] = {
    "routes": (
        Text("Routes", "Itinerari"),
        {
            "id": Text("Route", "Itinerario"),
            "kmh": "km/h",
            "points": Text("Points", "Deviatoi"),
            "flank": Text("Flank", "Laterali"),
            "circuits": Text("Circuits", "Cdb"),
            "overlap_m": Text("Overlap, m", "Uscita, m"),
            "keys": Text("Keys", "Chiavi"),
            "conflicts": Text("Conflicts", "Incompatibili"),
        },
    ),
    "zones": (Text("Zones", "Zone"), {"id": Text("Zone", "Zona"), "parts": "", "keys": Text("Keys", "Chiavi")}),
    "equipment": (
        Text("What to exclude for work (24/2008 3.1)", "Zone da escludere per i lavori (24/2008 3.1)"),
        {
            "kind": Text("Equipment", "Ente"),
            "id": "",
            "zones": Text("Zones", "Zone"),
            "out_of_service": _OUT_OF_SERVICE,
        },
    ),
    "power_zones": (
        Text("Power zones (24/2008 2.2)", "Zone TE (24/2008 2.2)"),
        {"id": Text("Power zone", "Zona TE"), "zones": Text("Zones", "Zone"), "out_of_service": _OUT_OF_SERVICE},
    ),
}


def station(
    context: typer.Context,
    line: common.LineArgument,
    as_json: common.JsonOption = False,
    rules: common.RulesOption = None,
    lang: common.LangOption = None,
) -> None:
    """List what is derived for each station: routes, zones, and their tables."""
    from operations.interlocking.plant import Plant

    with common.speaking(context, lang, rules, as_json) as terminal:
        plant = Plant(scmt.load_line(line), terminal.rules())
        stations: list[dict[str, Any]] = [
            {"id": each.id, **_tables(plant, each, terminal.lang)} for each in plant.line.stations
        ]
        if as_json:
            terminal.json({"stations": stations})
            return
        if not stations:
            terminal.print(Text("The line has no stations.", "La linea non ha stazioni."))
        for tables in stations:
            for key, (title, columns) in _TABLES.items():
                if tables[key]:
                    terminal.print(joined((tables["id"], title), ": "), "bold")
                    terminal.table(
                        list(columns.values()), ([_cell(row[name]) for name in columns] for row in tables[key])
                    )
                    terminal.print()


def _cell(value: Any) -> object:
    if isinstance(value, dict):
        return " ".join(f"{name}{lie[0].upper()}" for name, lie in value.items())
    return joined(value) if isinstance(value, list) else value or ""


def _tables(plant: "Plant", station: "Station", lang: Language) -> dict[str, Any]:
    from operations.interlocking.point_rules import LIES
    from operations.interlocking.zones import power_table
    from railway.signals import CLEAR

    routes, zones = [route for route in plant.routes.values() if route.station is station], plant.zones_of[station]
    work = {"equipment": plant.equipment(station), "power_zones": list(power_table(station, zones))}
    return {
        "routes": [
            {
                "id": route.id,
                "kmh": None if route.kmh == CLEAR else route.kmh,
                "points": {each.points.id: LIES[each.reverse] for each in route.passings},
                "flank": {points.id: LIES[reverse] for points, reverse, _ in route.flank},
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
    } | {
        key: [
            {"kind": row.kind.to(lang), "id": row.name, "zones": row.zones, "out_of_service": row.out_of_service}
            for row in (rows if zones else ())
        ]
        for key, rows in work.items()
    }
