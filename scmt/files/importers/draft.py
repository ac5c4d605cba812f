"""A file of ours in the making, with what its importer has to own up to."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from scmt.files.disk import FilePath, write_file
from scmt.files.parsing.schema import FORMAT_VERSION
from scmt.files.parsing.yaml_text import yaml_text
from scmt_messages.text import Language, Text, say

Entry = dict[str, Any]


class Answers(NamedTuple):
    """What a file may lack, and only the user knows."""

    kmh: float | None = None
    braked_percent: float | None = None
    brake: str | None = None


@dataclass
class Imported:
    format: str
    kind: str = "line"  # or train, fleet, slowdowns, pis
    data: Entry = field(default_factory=lambda: {"scmt": str(FORMAT_VERSION)})
    left_out: list[Text] = field(default_factory=list)
    assumed: list[Text] = field(default_factory=list)
    table: str = ""  # a PI table is CSV, and has no `data`

    def leave_out(self, en: str, it: str, **values: object) -> None:
        self.left_out.append(say(en, it, **values))

    def mark_left_out(self, track: str, km: str, what: str) -> None:
        """In the line file itself, so that a check near there is not taken as judged."""
        entry, listed = {"track": track, "km": km, "what": what}, self.data.setdefault("left_out", [])
        if entry not in listed:
            listed.append(entry)

    def assume(self, en: str, it: str, **values: object) -> None:
        self.assumed.append(say(en, it, **values))

    def notes(self) -> list[Text]:
        return [
            *(say("Left out: {a}", "Tralasciato: {a}", a=each) for each in dict.fromkeys(self.left_out)),
            *(say("Assumed: {a}", "Ipotizzato: {a}", a=each) for each in dict.fromkeys(self.assumed)),
        ]

    def text(self, lang: Language = "en") -> str:
        """The notes stay with the file, as comments."""
        source = Text("a table", "una tabella") if self.format == "table" else self.format
        notes = (say("Imported from {a}.", "Importato da {a}.", a=source), *self.notes())
        lines = ("".join(char if char.isprintable() else " " for char in note.to(lang)) for note in notes)
        return self.table or "".join(f"# {line}\n" for line in lines) + yaml_text(self.data)

    def write(self, path: FilePath, lang: Language = "en") -> None:
        write_file(path, self.text(lang))

    def to_json(self, lang: Language = "en") -> dict[str, Any]:
        listed = {
            name: [each.to(lang) for each in dict.fromkeys(getattr(self, name))] for name in ("left_out", "assumed")
        }
        return {"format": self.format, "kind": self.kind} | listed


def figure(value: float) -> str:
    """Never with three decimals, which could be read as thousands."""
    text = f"{round(value, 6) + 0.0:.10g}"
    return text + "0" * (len(text.partition(".")[2]) == 3)


def km_text(figure_m: float) -> str:
    post, centimetres = divmod(round(figure_m * 100), 100_000)
    return (
        f"{post}+{centimetres / 100:06.2f}".rstrip("0").removesuffix(".")
        if centimetres % 100
        else f"{post}+{centimetres // 100:03}"
    )


def changes(steps: Iterable[tuple[str, Entry]]) -> list[Entry]:
    """Entries for the places at which a value changes. Of two at one place, the later holds."""
    listed: list[Entry] = []
    for km, values in dict(steps).items():
        if not listed or listed[-1] != {"km": listed[-1]["km"]} | values:
            listed.append({"km": km} | values)
    return listed


def plain_track(
    imported: Imported,
    name: str,
    ends_m: tuple[float, float],
    speeds: Iterable[tuple[float, float]],
    gradients: Iterable[tuple[float, float]],
    places: Iterable[tuple[float, str]] = (),
) -> Entry:
    """From a source that counts metres along one way, upwards or downwards."""
    shift_m = -(min(*ends_m, 0.0) // 1000) * 1000
    if shift_m:
        en, it = (
            "{n} km added to the positions of {t}, which go below zero",
            "{n} km aggiunti alle posizioni negative di {t}",
        )
        imported.assume(en, it, n=shift_m / 1000, t=name)
    first, last = (km_text(at_m + shift_m) for at_m in ends_m)
    slopes = [(km_text(at_m + shift_m), {"permille": figure(value)}) for at_m, value in gradients]
    if not slopes or slopes[0][0] != first:
        imported.assume("{t} is level where no gradient is given", "{t} è in piano dove manca la pendenza", t=name)
        slopes.insert(0, (first, {"permille": "0"}))
    track = {
        "id": name,
        "km": [{"from": first, "to": last}],
        "speeds": changes((km_text(at_m + shift_m), {"kmh": figure(kmh)}) for at_m, kmh in speeds),
        "gradients": changes(slopes),
        "places": [{"km": km_text(at_m + shift_m), "name": place} for at_m, place in places],
    }
    imported.assume(
        "the same speeds hold both ways, and for every rank", "le stesse velocità valgono nei due sensi, per ogni rango"
    )
    return {key: value for key, value in track.items() if value}
