"""The sheets that describe stations."""

from dataclasses import replace

from scmt.files.line_workbook import choices
from scmt.files.line_workbook.columns import Column, Form, Table, spelt
from scmt.files.line_workbook.common_columns import (
    FACING,
    ID,
    KM,
    OF_STATION,
    choice_column,
    extent,
    flag_column,
    km_column,
    name_column,
    number_column,
    rare,
    several,
    track_column,
)
from scmt_messages.text import say

_DIVERGING_KMH = number_column("kmh", "Diverging speed", "Velocità in deviata", "km/h")
_DIVERTED_HELP = say(
    "The direction of the trains that can be diverted. It is needed if the tracks have km of their own."
)
_POSITIONS_HELP = say("Write it as 01=reverse; 02=normal, or as none.")
_ROUTES_HELP = say("Names of routes, with a semicolon between them.")
_HAND = flag_column("hand", "Hand-worked", "A mano", say("Whether they have no motor, and are locked with a key."))
_ZONE_COLUMNS = (OF_STATION, ID, track_column("parts.track"), *extent("parts."))
STATIONS = Table(
    "stations",
    spelt("Stations", "Stazioni"),
    say("A row for each station or junction that has points, zones or keys. Only its name is needed."),
    (
        name_column("id", "Station", "Stazione"),
        choice_column("kind", "Kind", "Tipo", choices.STATION_KINDS),
        choice_column("control", "Control", "Comando", choices.CONTROLS),
        choice_column("staffing", "Staffing", "Presenziamento", choices.STAFFINGS),
        flag_column("acs", "ACS", "ACS", say("Whether it has a computer interlocking.")),
        replace(
            choice_column(
                "zone_rules",
                "Zone rules",
                "Norma delle zone",
                choices.ZONE_RULES,
                say("It is needed with zones and a split crossover."),
            ),
            form=Form.CODE,
        ),
        *rare(
            several(
                name_column(
                    "signals",
                    "Further signals",
                    "Altri segnali",
                    say("Signals that it works although no points follow them, as in 1D; 2D."),
                )
            ),
            several(km_column("limits", "Shunting limits", "Limiti di manovra", say("Write them as 15+200; 17+300."))),
            flag_column("jdl", "JDL", "JDL"),
            flag_column("v408", "V408", "V408"),
            flag_column("disabling_device", "Disabling device", "Dispositivo di disabilitazione"),
            choice_column("crossings", "Level crossings", "Passaggi a livello", choices.CROSSINGS),
        ),
    ),
)
POINTS = Table(
    "points",
    spelt("Points", "Deviatoi"),
    say("A row for each set of points at which another track begins or ends."),
    (
        OF_STATION,
        ID,
        track_column("track"),
        KM,
        track_column(
            "branch", "Branch track", "Binario deviato", say("The track that begins or ends at these points.")
        ),
        _DIVERGING_KMH,
        *rare(
            choice_column(
                "end",
                "End of the branch",
                "Estremo del deviato",
                choices.ENDS,
                say("It is needed if the branch has km of its own."),
            ),
            replace(FACING, help=_DIVERTED_HELP),
            _HAND,
        ),
    ),
    owner="stations",
)
CROSSOVERS = Table(
    "crossovers",
    spelt("Crossovers", "Comunicazioni"),
    say("A row for each crossover, with the points at its two ends."),
    (
        OF_STATION,
        name_column("from.id", "Points 1", "Deviatoio 1"),
        track_column("from.track", "Track 1", "Binario 1"),
        km_column("from.km", "Km 1", "Progressiva 1"),
        name_column("to.id", "Points 2", "Deviatoio 2"),
        track_column("to.track", "Track 2", "Binario 2"),
        km_column("to.km", "Km 2", "Progressiva 2"),
        _DIVERGING_KMH,
        flag_column("split", "Split", "Sdoppiata", say("Whether each end is thrown on its own.")),
        *rare(
            number_column("length_m", "Length", "Lunghezza", "m"),
            choice_column("from.facing", "Direction 1", "Senso 1", choices.FACINGS, _DIVERTED_HELP),
            choice_column("to.facing", "Direction 2", "Senso 2", choices.FACINGS, _DIVERTED_HELP),
            _HAND,
        ),
    ),
    owner="stations",
)
DIAMONDS = Table(
    "diamonds",
    spelt("Diamonds", "Intersezioni"),
    say("A row for each place where two tracks cross on the level, with no way from one to the other."),
    (
        OF_STATION,
        ID,
        track_column("track"),
        KM,
        track_column("other_track", "Other track", "Altro binario"),
        km_column("other_km", "Other km", "Altra progressiva", say("The km on the other track, if it differs.")),
    ),
    owner="stations",
)
ZONES = Table(
    "zones",
    spelt("Zones", "Zone"),
    say("A row for each zone. With no km it is the whole track. Rows with the same name make one zone."),
    (
        *_ZONE_COLUMNS,
        *rare(
            flag_column("rtb", "RTB", "RTB", say("Whether it holds a hot-box detector.")),
            track_column(
                "adjacent.track",
                "Adjacent track",
                "Binario attiguo",
                say("A running track that is slowed while the zone is excluded."),
            ),
            number_column("adjacent.kmh", "Adjacent speed", "Velocità sull'attiguo", "km/h"),
        ),
    ),
    owner="stations",
    pieces="parts",
)
KEYS = Table(
    "keys",
    spelt("Keys", "Chiavi"),
    say("A row for each slowdown key (05/2003 3.4.g)."),
    (
        OF_STATION,
        name_column("id", "Name", "Nome", say("It has a number, as in Ch1.")),
        choice_column("type", "Kind", "Tipo", choices.untranslated(["R30", "R60"])),
        several(Column("zone", spelt("Zones", "Zone"), help=say("One zone, or several: Z1; Z2."), names_from="zones")),
    ),
    owner="stations",
)
ROUTES = Table(
    "routes",
    spelt("Routes", "Itinerari"),
    say("Changes to the derived routes, which `scmt station` lists."),
    (
        OF_STATION,
        name_column("from", "From", "Da"),
        name_column("to", "To", "A"),
        Column("via", spelt("Via", "Via"), Form.POSITIONS, _POSITIONS_HELP),
        ID,
        number_column("kmh", "Speed", "Velocità", "km/h"),
        choice_column("overlap_m", "Overlap (m)", "Uscita (m)", choices.untranslated(["50", "100"])),
        Column("flank", spelt("Flank", "Laterali"), Form.POSITIONS, _POSITIONS_HELP),
        several(name_column("conflicts", "Conflicts", "Incompatibili", _ROUTES_HELP)),
        several(name_column("compatible", "Compatible", "Compatibili", _ROUTES_HELP)),
        flag_column("omit", "Omit", "Ometti"),
        flag_column("itv", "ITV", "ITV", say("Whether it can be set for the fast transfer of work vehicles.")),
        flag_column(
            "invio", "Tratto di invio", "Tratto di invio", say("Whether it can send trolleys to interrupted track.")
        ),
    ),
    owner="stations",
)
POWER_ZONES = Table(
    "power_zones",
    spelt("Power zones", "Zone TE"),
    say("The zones of the overhead line, written like the other zones."),
    _ZONE_COLUMNS,
    owner="stations",
    pieces="parts",
)
AREAS = Table(
    "areas",
    spelt("Areas", "Aree"),
    say("Areas on whose border a crossover must not be split (11/2004 2)."),
    (OF_STATION, choice_column("kind", "Kind", "Tipo", choices.AREA_KINDS), track_column("track"), *extent()),
    owner="stations",
)
