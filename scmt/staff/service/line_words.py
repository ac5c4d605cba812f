"""The keys and the values of a line file in Italian, as the line's workbook has them."""

from contextlib import suppress

from scmt.files.line_workbook.columns import Column, Keys
from scmt.files.line_workbook.layout import TABLES
from scmt_messages.errors import Invalid
from scmt_messages.text import Text, say, verbatim

_WORDS = {
    "tracks": say("Track"),
    "stations": say("Station"),
    "speeds": say("line speed"),
    "gradients": say("gradient"),
    "grades": say("braking grade"),
    "grade": say("grade"),
    "opposite": say("in the opposite direction"),
    "signals": say("signal"),
    "places": say("place"),
    "name": say("name"),
    "km": verbatim("km"),
    "kmh": verbatim("km/h"),
    "permille": verbatim("‰"),
}
_TITLES = {table.key: table.title for table in TABLES}
_COLUMNS = {
    (*filter(None, (table.owner, table.key)), *column.keys): column for table in TABLES for column in table.columns
}


def key_in_words(keys: Keys) -> Text:
    """`keys` lead from the top of the file to it. In English, most are as the file has them."""
    key = keys[-1]
    if key in _WORDS:
        return _WORDS[key]
    column = _column(keys)
    if column is None and key not in _TITLES:
        return verbatim(key)
    italian = column.heading.it if column else _TITLES[key].it
    return Text(key, italian if italian[:2].isupper() else italian[0].lower() + italian[1:])


def value_in_words(keys: Keys, value: object) -> Text:
    column = _column(keys)
    with suppress(Invalid):
        if column and column.choices:
            return Text(str(value), column.cell(value, "it"))
    return verbatim(str(value))


def _column(keys: Keys) -> Column | None:
    """Its own; or else, if it is no list of entries, another with the same last key."""
    if keys in _COLUMNS or keys[-1] in _TITLES:
        return _COLUMNS.get(keys)
    return next((column for own, column in _COLUMNS.items() if own[-1] == keys[-1]), None)
