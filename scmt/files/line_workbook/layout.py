"""The workbook's sheets and columns. Users' workbooks hold the titles and headings, so none may change."""

from collections.abc import Mapping
from dataclasses import replace

from scmt.files.line_workbook import choices
from scmt.files.line_workbook.columns import YES_NO, Column, Form, Table
from scmt_messages.text import Text, say

LINE_LABEL = Text("Line", "Linea")  # above the header of the line book, with the line's name beside it
NOTES = Text("Notes", "Note")
OWNER = "owner"  # the key of the column that says whose entry a row is
RANKS = "ABCP"


def _name(key: str, english: str, italian: str, help: Text | None = None) -> Column:
    return Column(key, Text(english, italian), Form.NAME, help)


def _km(key: str, english: str, italian: str, help: Text | None = None) -> Column:
    return Column(key, Text(english, italian), Form.KM, help or say("Write it as 12+400."))


def _number(key: str, english: str, italian: str, unit: str, help: Text | None = None) -> Column:
    return Column(key, Text(f"{english} ({unit})", f"{italian} ({unit})"), Form.NUMBER, help)


def _choice(key: str, english: str, italian: str, words: Mapping[str, Text], help: Text | None = None) -> Column:
    return Column(key, Text(english, italian), Form.NAME, help, words)


def _flag(key: str, english: str, italian: str, help: Text | None = None) -> Column:
    return _choice(key, english, italian, YES_NO, help)


def _track(key: str, english: str = "Track", italian: str = "Binario", help: Text | None = None) -> Column:
    return Column(key, Text(english, italian), help=help, names_from="tracks")


def _several(column: Column) -> Column:
    return replace(column, is_list=True)


def _rare(*columns: Column) -> tuple[Column, ...]:
    return tuple(replace(column, is_rare=True) for column in columns)


def _extent(prefix: str = "") -> tuple[Column, Column]:
    return _km(f"{prefix}from", "From km", "Dal km"), _km(f"{prefix}to", "To km", "Al km")


_OF_TRACK = _track(OWNER, help=say("It may be blank if the line has one track."))
_OF_STATION = Column(
    OWNER, Text("Station", "Stazione"), help=say("It may be blank if the line has one station."), names_from="stations"
)
_ID = _name("id", "Name", "Nome")
_KM = _km("km", "Km", "Progressiva")
_FACING = _choice("facing", "Direction", "Senso", choices.FACINGS, say("Whether the km rise or fall for its trains."))
_DIVERGING_KMH = _number("kmh", "Diverging speed", "Velocità in deviata", "km/h")
_RANK_HELP = say(
    "It holds until the next row with speeds. A rank that a track never gives has the speed of the one below."
)
_OPPOSITE_HELP = say("For trains that run from the track's end to its beginning, if their speeds differ.")
_DIVERTED_HELP = say(
    "The direction of the trains that can be diverted. It is needed if the tracks have km of their own."
)
_POSITIONS_HELP = say("Write it as 01=reverse; 02=normal, or as none.")
_ROUTES_HELP = say("Names of routes, with a semicolon between them.")

TRACKS = Table(
    "tracks",
    Text("Tracks", "Binari"),
    say("A row for each track. Where its km jump or turn round, add a row with the same name for the next stretch."),
    (
        _name("id", "Track", "Binario", say("Give a loop or a siding a row too.")),
        *_extent("km."),
        _choice("direction", "Direction", "Senso", choices.DIRECTIONS, say("If it is blank, trains run both ways.")),
        _choice("block", "Block", "Blocco", choices.BLOCKS),
        _several(
            _choice(
                "buffer_stops",
                "Buffer stops",
                "Paraurti",
                choices.ENDS,
                say("Trains may come in at any other free end."),
            )
        ),
        *_rare(
            _name("km.name", "Stretch", "Tratto", say("A name for the stretch, to tell a repeated km: 5+442@Lugo.")),
            _number("signal_distance_m", "Signal distance", "Distanza di segnalamento", "m"),
            _flag("first_phase", "First phase", "Prima fase", say("The line has only fixed PIs (05/2003 7).")),
        ),
    ),
    pieces="km",
)
LINE_BOOK = Table(
    "",  # a row adds to several lists, which the first key of each column names
    Text("Line book", "Fascicolo linea"),
    say("A row for each km where something changes, from the beginning of each track. Blank means no change."),
    (
        _track(OWNER, help=say("It may be blank if the line has one track, or name several: dispari; pari.")),
        _KM,
        _name("places.name", "Place", "Località"),
        *(_number(f"speeds.kmh.{rank}", f"Rank {rank}", f"Rango {rank}", "km/h", _RANK_HELP) for rank in RANKS),
        _choice(
            "grades.grade.increasing",
            "Braking grade",
            "Grado di frenatura",
            choices.GRADES,
            say("If a track has none, it is derived from the gradients."),
        ),
        _number(
            "gradients.permille",
            "Gradient",
            "Pendenza",
            "‰",
            say("Positive is uphill from the track's beginning to its end. If a track has none, it is level."),
        ),
        _flag("places.starts", "Trains start", "Origine treni", say("Whether trains start or reverse at this place.")),
        _flag("places.staffed", "Staffed", "Presenziata", say("Whether a DM there can give trains prescriptions.")),
        *_rare(
            _km("places.from", "Place from km", "Località dal km"),
            _km("places.to", "Place to km", "Località al km"),
            _choice(
                "grades.grade.decreasing",
                "Decreasing grade",
                "Grado in senso decrescente",
                choices.GRADES,
                say("The braking grade where the km fall, if it differs."),
            ),
            *(
                _number(
                    f"speeds.opposite.{rank}", f"Opposite rank {rank}", f"Rango {rank} opposto", "km/h", _OPPOSITE_HELP
                )
                for rank in RANKS
            ),
        ),
    ),
    owner="tracks",
)
LINE_BOOK_LISTS = ("places", "speeds", "grades", "gradients")
_SIGNALS = Table(
    "signals",
    Text("Signals", "Segnali"),
    say("A row for each signal. Starting signals matter most, since a train that starts has read no PI."),
    (
        _OF_TRACK,
        _ID,
        _KM,
        _FACING,
        _choice("kind", "Kind", "Tipo", choices.SIGNAL_KINDS),
        _choice(
            "function",
            "Function",
            "Funzione",
            choices.SIGNAL_FUNCTIONS,
            say("If it is blank, it follows from the description or the layout."),
        ),
        _name("name", "Description", "Denominazione", say("As a driver would name it: partenza di Borgo.")),
        *_rare(
            _choice(
                "vril",
                "Vril (km/h)",
                "Vril (km/h)",
                choices.untranslated(["30", "10"]),
                say("The release speed; 30 if it is blank."),
            ),
            _number("route_m", "Diverging route", "Itinerario deviato", "m"),
            _number("infill_m", "Infill", "Infill", "m", say("How far before the signal infill is sent.")),
            _flag("coded", "Coded", "Codificato", say("On BAcc, no if the section beyond the signal has no code.")),
            _flag("permissive", "Permissive", "Permissivo"),
            _flag("staffed", "Staffed", "Presenziato"),
            _choice("letter", "Lit letter", "Lettera luminosa", choices.untranslated("ADP")),
        ),
    ),
    owner="tracks",
)
STATIONS = Table(
    "stations",
    Text("Stations", "Stazioni"),
    say("A row for each station or junction that has points, zones or keys. Only its name is needed."),
    (
        _name("id", "Station", "Stazione"),
        _choice("kind", "Kind", "Tipo", choices.STATION_KINDS),
        _choice("control", "Control", "Comando", choices.CONTROLS),
        _choice("staffing", "Staffing", "Presenziamento", choices.STAFFINGS),
        _flag("acs", "ACS", "ACS", say("Whether it has a computer interlocking.")),
        replace(
            _choice(
                "zone_rules",
                "Zone rules",
                "Norma delle zone",
                choices.ZONE_RULES,
                say("It is needed with zones and a split crossover."),
            ),
            form=Form.CODE,
        ),
        *_rare(
            _several(
                _name(
                    "signals",
                    "Further signals",
                    "Altri segnali",
                    say("Signals that it works although no points follow them, as in 1D; 2D."),
                )
            ),
            _several(_km("limits", "Shunting limits", "Limiti di manovra", say("Write them as 15+200; 17+300."))),
            _flag("jdl", "JDL", "JDL"),
            _flag("v408", "V408", "V408"),
            _flag("disabling_device", "Disabling device", "Dispositivo di disabilitazione"),
            _choice("crossings", "Level crossings", "Passaggi a livello", choices.CROSSINGS),
        ),
    ),
)
_POINTS = Table(
    "points",
    Text("Points", "Deviatoi"),
    say("A row for each set of points at which another track begins or ends."),
    (
        _OF_STATION,
        _ID,
        _track("track"),
        _KM,
        _track("branch", "Branch track", "Binario deviato", say("The track that begins or ends at these points.")),
        _DIVERGING_KMH,
        *_rare(
            _choice(
                "end",
                "End of the branch",
                "Estremo del deviato",
                choices.ENDS,
                say("It is needed if the branch has km of its own."),
            ),
            replace(_FACING, help=_DIVERTED_HELP),
        ),
    ),
    owner="stations",
)
_CROSSOVERS = Table(
    "crossovers",
    Text("Crossovers", "Comunicazioni"),
    say("A row for each crossover, with the points at its two ends."),
    (
        _OF_STATION,
        _name("from.id", "Points 1", "Deviatoio 1"),
        _track("from.track", "Track 1", "Binario 1"),
        _km("from.km", "Km 1", "Progressiva 1"),
        _name("to.id", "Points 2", "Deviatoio 2"),
        _track("to.track", "Track 2", "Binario 2"),
        _km("to.km", "Km 2", "Progressiva 2"),
        _DIVERGING_KMH,
        _flag("split", "Split", "Sdoppiata", say("Whether each end is thrown on its own.")),
        *_rare(
            _number("length_m", "Length", "Lunghezza", "m"),
            _choice("from.facing", "Direction 1", "Senso 1", choices.FACINGS, _DIVERTED_HELP),
            _choice("to.facing", "Direction 2", "Senso 2", choices.FACINGS, _DIVERTED_HELP),
        ),
    ),
    owner="stations",
)
_ZONE_COLUMNS = (_OF_STATION, _ID, _track("parts.track"), *_extent("parts."))
_ZONES = Table(
    "zones",
    Text("Zones", "Zone"),
    say("A row for each zone. With no km it is the whole track. Rows with the same name make one zone."),
    (
        *_ZONE_COLUMNS,
        *_rare(
            _flag("rtb", "RTB", "RTB", say("Whether it holds a hot-box detector.")),
            _track(
                "adjacent.track",
                "Adjacent track",
                "Binario attiguo",
                say("A running track that is slowed while the zone is excluded."),
            ),
            _number("adjacent.kmh", "Adjacent speed", "Velocità sull'attiguo", "km/h"),
        ),
    ),
    owner="stations",
    pieces="parts",
)
_KEYS = Table(
    "keys",
    Text("Keys", "Chiavi"),
    say("A row for each slowdown key (05/2003 3.4.g)."),
    (
        _OF_STATION,
        _name("id", "Name", "Nome", say("It has a number, as in Ch1.")),
        _choice("type", "Kind", "Tipo", choices.untranslated(["R30", "R60"])),
        _several(Column("zone", Text("Zones", "Zone"), help=say("One zone, or several: Z1; Z2."), names_from="zones")),
    ),
    owner="stations",
)
_LEFT_OUT = Table(
    "left_out",
    Text("Left out", "Non importato"),
    say(
        "What an import left out. A slowdown near it is not judged until you supply it and delete the row, or "
        "dismiss it."
    ),
    (
        _name("what", "Element", "Elemento"),
        _track("track"),
        _KM,
        _km("to", "To km", "Al km"),
        _name("dismissed", "Dismissed because", "Escluso perché", say("Your reason why it bears on no slowdown.")),
    ),
)
_RARE_TABLES = (
    Table(
        "routes",
        Text("Routes", "Itinerari"),
        say("Changes to the derived routes, which `scmt station` lists."),
        (
            _OF_STATION,
            _name("from", "From", "Da"),
            _name("to", "To", "A"),
            Column("via", Text("Via", "Via"), Form.POSITIONS, _POSITIONS_HELP),
            _ID,
            _number("kmh", "Speed", "Velocità", "km/h"),
            _choice("overlap_m", "Overlap (m)", "Uscita (m)", choices.untranslated(["50", "100"])),
            Column("flank", Text("Flank", "Laterali"), Form.POSITIONS, _POSITIONS_HELP),
            _several(_name("conflicts", "Conflicts", "Incompatibili", _ROUTES_HELP)),
            _several(_name("compatible", "Compatible", "Compatibili", _ROUTES_HELP)),
            _flag("omit", "Omit", "Ometti"),
        ),
        owner="stations",
    ),
    Table(
        "pis",
        Text("Fixed PIs", "PI fissi"),
        say("Changes to the derived PIs, which `scmt pis` lists. The PIs of a slowdown do not go here."),
        (
            _OF_TRACK,
            Column(
                "pi", Text("PI to change", "PI da modificare"), Form.CODE, say("Its derived number, or its signal.")
            ),
            _choice(
                "type", "Type to add", "Tipo da aggiungere", choices.untranslated(["L", "V", "aV", "R", "PR", "PA"])
            ),
            Column("number", Text("Number", "Numero"), Form.CODE, say("Write it as 3-1-334.")),
            _KM,
            _FACING,
            _flag("omit", "Omit", "Ometti"),
        ),
        owner="tracks",
    ),
    Table(
        "power_zones",
        Text("Power zones", "Zone TE"),
        say("The zones of the overhead line, written like the other zones."),
        _ZONE_COLUMNS,
        owner="stations",
        pieces="parts",
    ),
    Table(
        "areas",
        Text("Areas", "Aree"),
        say("Areas on whose border a crossover must not be split (11/2004 2)."),
        (_OF_STATION, _choice("kind", "Kind", "Tipo", choices.AREA_KINDS), _track("track"), *_extent()),
        owner="stations",
    ),
    Table(
        "circuits",
        Text("Track circuits", "Circuiti di binario"),
        say("Track circuits to include among the derived ones."),
        (_OF_TRACK, _ID, *_extent()),
        owner="tracks",
    ),
    Table(
        "marks",
        Text("Symbols", "Simboli"),
        say("Further symbols for the station's drawing (29/2005 10)."),
        (_OF_TRACK, _KM, _choice("kind", "Kind", "Tipo", choices.MARKS)),
        owner="tracks",
    ),
    _LEFT_OUT,
)
TABLES = (
    *(TRACKS, LINE_BOOK, _SIGNALS, STATIONS, _POINTS, _CROSSOVERS, _ZONES, _KEYS),
    *(replace(table, is_rare=True) for table in _RARE_TABLES),
)
