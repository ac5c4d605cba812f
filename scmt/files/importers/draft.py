"""The result of an import, and helpers that write its entries."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from scmt.files.disk import FilePath, write_file
from scmt.files.parsing.schema import FORMAT_VERSION
from scmt.files.parsing.yaml_text import yaml_text
from scmt_messages.errors import Invalid
from scmt_messages.text import Language, Text, joined, say

Entry = dict[str, Any]

_MAX_NAME_CHARACTERS = 100
_DISMISSED = "by name, on import"


class Answers(NamedTuple):
    """Values that a file may lack, and that the user supplies."""

    kmh: float | None = None
    braked_percent: float | None = None
    brake: str | None = None


@dataclass
class ImportResult:
    """What `import_file` returns: a file in one of our formats, with notes on what was left out or assumed."""

    format: str
    kind: str = "line"  # or train, fleet, slowdowns, pis
    data: Entry = field(default_factory=lambda: {"scmt": str(FORMAT_VERSION)})
    left_out: list[Text] = field(default_factory=list)
    assumed: list[Text] = field(default_factory=list)
    table: str = ""  # a PI table is CSV, and has no `data`

    def leave_out(self, note: Text) -> None:
        """Add `note`, which names a part of the source that is not imported."""
        self.left_out.append(note)

    def leave_out_columns(self, headings: Iterable[str]) -> None:
        """Note the columns of a table that are not read."""
        for heading in headings:
            self.leave_out(say("the column {heading}", heading=heading))

    def mark_left_out(self, track: str | None, km: str | None, what: str, to: str | None = None) -> None:
        """Record an omission in the line file itself, so that a check near it does not pass.

        With no `km` it bears on the whole track, and with no `track` on the whole line.
        """
        entry = without_empty({"what": what, "track": track, "km": km, "to": to})
        self.data.setdefault("left_out", []).append(entry)

    def _marked_names(self, *, dismissed: bool) -> list[str]:
        entries = self.data.get("left_out", [])
        return list(dict.fromkeys(entry["what"] for entry in entries if ("dismissed" in entry) == dismissed))

    def assume(self, note: Text) -> None:
        """Add `note`, which states something that the source does not say."""
        self.assumed.append(note)

    def notes(self) -> list[Text]:
        """What was left out, and then what was assumed, and then the names of the line's `left_out` entries."""
        notes = [say("Left out: {note}", note=note) for note in dict.fromkeys(self.left_out)]
        notes += [say("Assumed: {note}", note=note) for note in dict.fromkeys(self.assumed)]
        if dismissed := self._marked_names(dismissed=True):
            notes.append(say("Dismissed, so that a check ignores them: {names}", names=_quoted(dismissed)))
        if standing := self._marked_names(dismissed=False):
            notes.append(
                say(
                    "No slowdown within reach of these is judged, until you add them to the line or import it again "
                    "with --dismiss NAME: {names}",
                    names=_quoted(standing),
                )
            )
        return notes

    def text(self, lang: Language = "en") -> str:
        """Give the content of the imported file.

        Args:
            lang: The language of the notes, `en` or `it`.

        Returns:
            CSV for a PI table. Otherwise YAML, which opens with the notes as comments.
        """
        if self.table:
            return self.table
        if self.format == "table":
            title = say("Imported from a table.")
        else:
            title = say("Imported from {format}.", format=self.format)
        notes = [note.to(lang) for note in (title, *self.notes())]
        printable = ["".join(char if char.isprintable() else " " for char in note) for note in notes]
        return "".join(f"# {note}\n" for note in printable) + yaml_text(self.data)

    def write(self, path: FilePath, lang: Language = "en") -> None:
        """Write the imported file.

        Args:
            path: The file to write.
            lang: The language of the notes, `en` or `it`.

        Raises:
            Refused: The file cannot be written.
        """
        write_file(path, self.text(lang))

    def to_json(self, lang: Language = "en") -> dict[str, Any]:
        """Describe the import, as `scmt import --json` does.

        Args:
            lang: The language of the notes, `en` or `it`.

        Returns:
            The source's `format`, the `kind` of file made, and the lists `left_out` and `assumed`. The names of the
            line's `left_out` entries are in `to_dismiss` and `dismissed`.
        """
        left_out = [note.to(lang) for note in dict.fromkeys(self.left_out)]
        assumed = [note.to(lang) for note in dict.fromkeys(self.assumed)]
        return {
            "format": self.format,
            "kind": self.kind,
            "left_out": left_out,
            "assumed": assumed,
            "to_dismiss": self._marked_names(dismissed=False),
            "dismissed": self._marked_names(dismissed=True),
        }


def _quoted(names: Iterable[str]) -> Text:
    return joined(f'"{name}"' for name in names)


def drop_repeated_marks(imported: ImportResult) -> None:
    if entries := imported.data.get("left_out"):
        imported.data["left_out"] = list({tuple(entry.items()): entry for entry in entries}.values())


def dismiss_marks(imported: ImportResult, names: Iterable[str]) -> None:
    """Dismiss every `left_out` entry that has one of these names. One that is dismissed already keeps its reason."""
    entries = imported.data.get("left_out", [])
    known = dict.fromkeys(entry["what"] for entry in entries)
    wanted = dict.fromkeys(names)
    unknown = [name for name in wanted if name not in known]
    if unknown and not known:
        raise Invalid(say("this import leaves nothing to dismiss; do without --dismiss"))
    if unknown:
        raise Invalid(
            say(
                "nothing left out is called {name}; dismiss any of {names}", name=_quoted(unknown), names=_quoted(known)
            )
        )
    for entry in entries:
        if entry["what"] in wanted:
            entry.setdefault("dismissed", _DISMISSED)


def number_text(value: float) -> str:
    """The number as text. It never has exactly three decimals, which could be read as thousands."""
    text = f"{round(value, 6) + 0.0:.10g}"
    return f"{text}0" if len(text.partition(".")[2]) == 3 else text


def km_text(figure_m: float) -> str:
    post, centimetres = divmod(round(figure_m * 100), 100_000)
    return f"{post}+{centimetres / 100:06.2f}".rstrip("0").removesuffix(".")


def printable(text: str) -> str:
    """A source's text, fit to be a name."""
    return " ".join("".join(filter(str.isprintable, text[:_MAX_NAME_CHARACTERS])).split())


def without_empty(entry: Entry) -> Entry:
    return {key: value for key, value in entry.items() if value}


def step_entries(steps: Iterable[tuple[str, Entry]]) -> list[Entry]:
    """Entries for the places at which a value changes. Of two at one place, the later holds."""
    listed: list[Entry] = []
    for km, values in dict(steps).items():
        if not listed or listed[-1] != {"km": listed[-1]["km"]} | values:
            listed.append({"km": km} | values)
    return listed


def shift_above_zero_m(ends_m: tuple[float, float]) -> float:
    """The whole kilometres that `plain_track` adds to a source's positions."""
    return -(min(*ends_m, 0.0) // 1000) * 1000


def plain_track(
    imported: ImportResult,
    name: str,
    ends_m: tuple[float, float],
    speeds: Iterable[tuple[float, float]],
    gradients: Iterable[tuple[float, float]],
    places: Iterable[tuple[float, str]] = (),
) -> Entry:
    """A track's entry, from a source that counts metres along one way, upwards or downwards."""
    shift_m = shift_above_zero_m(ends_m)
    if shift_m:
        imported.assume(
            say("{km} km added to the positions of {track}, which go below zero", km=shift_m / 1000, track=name)
        )
    first, last = (km_text(at_m + shift_m) for at_m in ends_m)
    slopes = [(km_text(at_m + shift_m), {"permille": number_text(value)}) for at_m, value in gradients]
    if not slopes or slopes[0][0] != first:
        imported.assume(say("{track} is level where no gradient is given", track=name))
        slopes.insert(0, (first, {"permille": "0"}))
    track = {
        "id": name,
        "km": [{"from": first, "to": last}],
        "speeds": step_entries((km_text(at_m + shift_m), {"kmh": number_text(kmh)}) for at_m, kmh in speeds),
        "gradients": step_entries(slopes),
        "places": [{"km": km_text(at_m + shift_m), "name": place} for at_m, place in places],
    }
    imported.assume(say("the same speeds hold both ways, and for every rank"))
    return without_empty(track)
