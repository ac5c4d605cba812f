"""What the falsifier found, as JSON and as files that `scmt check` and `scmt run` take."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from scmt.files.disk import unwritable, write_file
from scmt.files.parsing.yaml_text import yaml_text
from scmt.studies.falsifier.attack import as_it_lies
from scmt.studies.falsifier.judging import origins_of
from scmt.studies.falsifier.layout import Layout
from scmt.studies.falsifier.plant import Plant
from scmt.studies.falsifier.product import Json, case_files
from scmt.studies.falsifier.shrinking import Counterexample
from scmt_messages.text import Text, say

_SAID = {
    "too_fast": Text(
        "{kmh} km/h at km {km} of {track}, where {allowed_kmh} is allowed",
        "{kmh} km/h al km {km} di {track}, dove sono ammessi {allowed_kmh}",
    ),
    "stop_missed": Text(
        "the stop at km {km} of {track} is passed at {kmh} km/h",
        "la fermata al km {km} di {track} è superata a {kmh} km/h",
    ),
    "above_peak": Text(
        "{kmh} km/h at km {km} of {track}, where the check's peak for this movement allows {allowed_kmh}",
        "{kmh} km/h al km {km} di {track}, dove la punta della verifica per questo movimento ammette {allowed_kmh}",
    ),
    "unlisted_movement": Text(
        "the check lists no such movement, which passes km {km} of {track} at {kmh} km/h",
        "la verifica non elenca questo movimento, che passa al km {km} di {track} a {kmh} km/h",
    ),
}


@dataclass(frozen=True)
class Finding:
    seed: int
    kind: str
    plant: Plant | None
    layout: Layout | None = None
    counterexample: Counterexample | None = None
    is_weakened: bool = False
    detail: str = ""  # where there is no run to show

    @property
    def name(self) -> str:
        return f"{self.seed}-{self.kind}"

    @property
    def text(self) -> Text:
        if self.counterexample is None:
            return Text(self.detail, self.detail)
        return say(*_SAID[self.counterexample.breach.what], **_figures(self.counterexample))

    def to_json(self) -> Json:
        about: Json = {"seed": self.seed, "kind": self.kind, "name": self.name}
        found = self.counterexample
        if found is None:
            return about
        origins = [{"kind": each.kind, "name": each.name} for each in origins_of(found.plant, found.attack)]
        return about | {
            "layout": "weakened" if self.is_weakened else "planned",
            "slowdown": found.attack.slowdown,
            "direction": found.plant.kilometres.direction(found.attack.way.heading),
            "origin": origins[0] if origins else None,
            "lost": found.attack.lost,
            **_figures(found),
        }

    def files(self) -> dict[str, str]:
        found = self.counterexample
        if found is None:
            return case_files(self.plant, self.layout) if self.plant else {}
        files, prefix = case_files(found.plant, found.layout), ""
        lying = as_it_lies(found.plant, found.layout, found.attack)
        if lying and lying != (found.plant, found.layout):
            prefix = "run-"
            files |= {prefix + name: text for name, text in case_files(*lying).items() if name != "line.yaml"}
        return files | {"scenario.yaml": f"# {self.text}\n" + yaml_text(found.attack.scenario(found.plant, prefix))}

    def write(self, folder: Path) -> None:
        make_folder(folder / self.name)
        for name, text in self.files().items():
            write_file(folder / self.name / name, text)


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise unwritable(folder, error) from None


def _figures(found: Counterexample) -> Json:
    way, breach = found.attack.way, found.breach
    leg = way.leg_at(breach.head_m)
    km = found.plant.label(leg.track.id, min(round(breach.head_m), leg.last_m) * way.heading)
    return {"track": leg.track.id, "km": km, "kmh": round(breach.kmh, 1), "allowed_kmh": round(breach.allowed_kmh, 1)}
