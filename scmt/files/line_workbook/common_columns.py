"""Short ways to declare a column, and the columns that several sheets have."""

from collections.abc import Mapping
from dataclasses import replace

from scmt.files.line_workbook import choices
from scmt.files.line_workbook.columns import OWNER, YES_NO, Column, Form
from scmt_messages.text import Text, say


def name_column(key: str, english: str, italian: str, help: Text | None = None) -> Column:
    return Column(key, Text(english, italian), Form.NAME, help)


def km_column(key: str, english: str, italian: str, help: Text | None = None) -> Column:
    return Column(key, Text(english, italian), Form.KM, help or say("Write it as 12+400."))


def number_column(key: str, english: str, italian: str, unit: str, help: Text | None = None) -> Column:
    return Column(key, Text(f"{english} ({unit})", f"{italian} ({unit})"), Form.NUMBER, help)


def choice_column(key: str, english: str, italian: str, words: Mapping[str, Text], help: Text | None = None) -> Column:
    return Column(key, Text(english, italian), Form.NAME, help, words)


def flag_column(key: str, english: str, italian: str, help: Text | None = None) -> Column:
    return choice_column(key, english, italian, YES_NO, help)


def track_column(key: str, english: str = "Track", italian: str = "Binario", help: Text | None = None) -> Column:
    return Column(key, Text(english, italian), help=help, names_from="tracks")


def several(column: Column) -> Column:
    return replace(column, is_list=True)


def rare(*columns: Column) -> tuple[Column, ...]:
    return tuple(replace(column, is_rare=True) for column in columns)


def extent(prefix: str = "") -> tuple[Column, Column]:
    return km_column(f"{prefix}from", "From km", "Dal km"), km_column(f"{prefix}to", "To km", "Al km")


OF_TRACK = track_column(OWNER, help=say("It may be blank if the line has one track."))
OF_STATION = Column(
    OWNER, Text("Station", "Stazione"), help=say("It may be blank if the line has one station."), names_from="stations"
)
ID = name_column("id", "Name", "Nome")
KM = km_column("km", "Km", "Progressiva")
FACING = choice_column(
    "facing", "Direction", "Senso", choices.FACINGS, say("Whether the km rise or fall for its trains.")
)
