"""What an import left out or assumed, as a stored line's text holds it; and dismissing what it left out."""

import re
from collections.abc import Iterable, Mapping
from itertools import takewhile

from railway.line import Line
from scmt.files.disk import Upload
from scmt.files.parsing.yaml_text import read_yaml, yaml_text
from scmt_messages.text import Text, verbatim

_TITLE, _DISMISS_OPTION, _SPEED_OPTION = "# Importato da", "--dismiss", "--kmh"
_SPEED_REMEDY = re.compile(rf";[^;]*{_SPEED_OPTION}")


def import_notes(text: str) -> list[str]:
    """The importer writes them as the opening comment."""
    if not text.startswith(_TITLE):
        return []
    return [row.removeprefix("# ") for row in takewhile(lambda row: row.startswith("# "), text.splitlines())]


def notes_for_pages(notes: Iterable[Text | str]) -> list[Text]:
    """Without the options of `scmt import`, for which the pages have forms."""
    texts = (verbatim(note) if isinstance(note, str) else note for note in notes)
    return [Text(*(_SPEED_REMEDY.sub("", words) for words in text)) for text in texts if _DISMISS_OPTION not in text.en]


def lacks_a_speed(notes: Iterable[str]) -> bool:
    return any(_SPEED_OPTION in note for note in notes)


def dismissals_of(line: Line) -> dict[str, str]:
    """The names of what was left out, each with the reason why it is dismissed: empty, unless all of that name are."""
    standing = {element.what for element in line.left_out if not element.dismissed}
    return {element.what: "" if element.what in standing else element.dismissed or "" for element in line.left_out}


def with_dismissals(text: str, reasons: Mapping[str, str]) -> str:
    """The line file with these reasons, by name. An empty reason takes a dismissal back."""
    data = read_yaml(Upload("line.yaml", text.encode())).data
    for entry in data.get("left_out", ()):
        if entry.get("what") in reasons:
            entry.pop("dismissed", None)
            if reason := reasons[entry["what"]]:
                entry["dismissed"] = reason
    comments = takewhile(lambda row: row.startswith("#"), text.splitlines(keepends=True))
    return "".join(row for row in comments if _DISMISS_OPTION not in row) + yaml_text(data)
