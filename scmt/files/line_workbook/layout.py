"""The workbook's sheets, in order. Users' workbooks hold their titles and headings, so none may change."""

from scmt.files.line_workbook.columns import Table
from scmt.files.line_workbook.common_columns import KM, km_column, name_column, track_column
from scmt.files.line_workbook.station_tables import (
    AREAS,
    CROSSOVERS,
    DIAMONDS,
    KEYS,
    POINTS,
    POWER_ZONES,
    ROUTES,
    STATIONS,
    ZONES,
)
from scmt.files.line_workbook.track_tables import CIRCUITS, LINE_BOOK, MARKS, PIS, SIGNALS, TRACKS
from scmt_messages.text import Text, say

LINE_LABEL = Text("Line", "Linea")  # above the header of the line book, with the line's name beside it
NOTES = Text("Notes", "Note")
_LEFT_OUT = Table(
    "left_out",
    Text("Left out", "Non importato"),
    say(
        "What an import left out. A slowdown near it is not judged until you supply it and delete the row, or "
        "dismiss it."
    ),
    (
        name_column("what", "Element", "Elemento"),
        track_column("track"),
        KM,
        km_column("to", "To km", "Al km"),
        name_column(
            "dismissed", "Dismissed because", "Escluso perché", say("Your reason why it bears on no slowdown.")
        ),
    ),
)
USUAL_TABLES = (TRACKS, LINE_BOOK, SIGNALS, STATIONS, POINTS, CROSSOVERS, ZONES, KEYS)
TABLES = (*USUAL_TABLES, _LEFT_OUT, DIAMONDS, ROUTES, PIS, POWER_ZONES, AREAS, CIRCUITS, MARKS)
