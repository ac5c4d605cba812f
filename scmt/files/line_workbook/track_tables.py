"""The sheets that describe tracks."""

from scmt.files.line_workbook import choices
from scmt.files.line_workbook.columns import OWNER, Column, Form, Table
from scmt.files.line_workbook.common_columns import (
    FACING,
    ID,
    KM,
    OF_TRACK,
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
from scmt_messages.text import Text, say

RANKS = "ABCP"
LINE_BOOK_LISTS = ("places", "speeds", "grades", "gradients")
_RANK_HELP = say(
    "It holds until the next row with speeds. A rank that a track never gives has the speed of the one below."
)
_OPPOSITE_HELP = say("For trains that run from the track's end to its beginning, if their speeds differ.")
TRACKS = Table(
    "tracks",
    Text("Tracks", "Binari"),
    say("A row for each track. Where its km jump or turn round, add a row with the same name for the next stretch."),
    (
        name_column("id", "Track", "Binario", say("Give a loop or a siding a row too.")),
        *extent("km."),
        choice_column(
            "direction", "Direction", "Senso", choices.DIRECTIONS, say("If it is blank, trains run both ways.")
        ),
        choice_column("block", "Block", "Blocco", choices.BLOCKS),
        several(
            choice_column(
                "buffer_stops",
                "Buffer stops",
                "Paraurti",
                choices.ENDS,
                say("Trains may come in at any other free end."),
            )
        ),
        *rare(
            name_column(
                "km.name", "Stretch", "Tratto", say("A name for the stretch, to tell a repeated km: 5+442@Lugo.")
            ),
            number_column("signal_distance_m", "Signal distance", "Distanza di segnalamento", "m"),
            flag_column("first_phase", "First phase", "Prima fase", say("The line has only fixed PIs (05/2003 7).")),
        ),
    ),
    pieces="km",
)
LINE_BOOK = Table(
    "",  # a row adds to several lists, which the first key of each column names
    Text("Line book", "Fascicolo linea"),
    say("A row for each km where something changes, from the beginning of each track. Blank means no change."),
    (
        track_column(OWNER, help=say("It may be blank if the line has one track, or name several: dispari; pari.")),
        KM,
        name_column("places.name", "Place", "Località"),
        *(number_column(f"speeds.kmh.{rank}", f"Rank {rank}", f"Rango {rank}", "km/h", _RANK_HELP) for rank in RANKS),
        choice_column(
            "grades.grade.increasing",
            "Braking grade",
            "Grado di frenatura",
            choices.GRADES,
            say("If a track has none, it is derived from the gradients."),
        ),
        number_column(
            "gradients.permille",
            "Gradient",
            "Pendenza",
            "‰",
            say("Positive is uphill from the track's beginning to its end. If a track has none, it is level."),
        ),
        flag_column(
            "places.starts", "Trains start", "Origine treni", say("Whether trains start or reverse at this place.")
        ),
        flag_column(
            "places.staffed", "Staffed", "Presenziata", say("Whether a DM there can give trains prescriptions.")
        ),
        *rare(
            km_column("places.from", "Place from km", "Località dal km"),
            km_column("places.to", "Place to km", "Località al km"),
            choice_column(
                "grades.grade.decreasing",
                "Decreasing grade",
                "Grado in senso decrescente",
                choices.GRADES,
                say("The braking grade where the km fall, if it differs."),
            ),
            *(
                number_column(
                    f"speeds.opposite.{rank}", f"Opposite rank {rank}", f"Rango {rank} opposto", "km/h", _OPPOSITE_HELP
                )
                for rank in RANKS
            ),
        ),
    ),
    owner="tracks",
)
SIGNALS = Table(
    "signals",
    Text("Signals", "Segnali"),
    say("A row for each signal. Starting signals matter most, since a train that starts has read no PI."),
    (
        OF_TRACK,
        ID,
        KM,
        FACING,
        choice_column("kind", "Kind", "Tipo", choices.SIGNAL_KINDS),
        choice_column(
            "function",
            "Function",
            "Funzione",
            choices.SIGNAL_FUNCTIONS,
            say("If it is blank, it follows from the description or the layout."),
        ),
        name_column("name", "Description", "Denominazione", say("As a driver would name it: partenza di Borgo.")),
        *rare(
            choice_column(
                "vril",
                "Vril (km/h)",
                "Vril (km/h)",
                choices.untranslated(["30", "10"]),
                say("The release speed; 30 if it is blank."),
            ),
            number_column("route_m", "Diverging route", "Itinerario deviato", "m"),
            number_column("infill_m", "Infill", "Infill", "m", say("How far before the signal infill is sent.")),
            flag_column(
                "coded", "Coded", "Codificato", say("On BAcc, no if the section beyond the signal has no code.")
            ),
            flag_column("permissive", "Permissive", "Permissivo"),
            flag_column("staffed", "Staffed", "Presenziato"),
            choice_column("letter", "Lit letter", "Lettera luminosa", choices.untranslated("ADP")),
        ),
    ),
    owner="tracks",
)
PIS = Table(
    "pis",
    Text("Fixed PIs", "PI fissi"),
    say("Changes to the derived PIs, which `scmt pis` lists. The PIs of a slowdown do not go here."),
    (
        OF_TRACK,
        Column("pi", Text("PI to change", "PI da modificare"), Form.CODE, say("Its derived number, or its signal.")),
        choice_column(
            "type", "Type to add", "Tipo da aggiungere", choices.untranslated(["L", "V", "aV", "R", "PR", "PA"])
        ),
        Column("number", Text("Number", "Numero"), Form.CODE, say("Write it as 3-1-334.")),
        KM,
        FACING,
        flag_column("omit", "Omit", "Ometti"),
    ),
    owner="tracks",
)
CIRCUITS = Table(
    "circuits",
    Text("Track circuits", "Circuiti di binario"),
    say("Track circuits to include among the derived ones."),
    (OF_TRACK, ID, *extent()),
    owner="tracks",
)
MARKS = Table(
    "marks",
    Text("Symbols", "Simboli"),
    say("Further symbols for the station's drawing (29/2005 10)."),
    (OF_TRACK, KM, choice_column("kind", "Kind", "Tipo", choices.MARKS)),
    owner="tracks",
)
