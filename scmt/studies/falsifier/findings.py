"""What the falsifier found, as JSON and as files that `scmt check` and `scmt run` take."""

from dataclasses import dataclass
from pathlib import Path

from scmt.files.disk import make_folder, write_file
from scmt.files.parsing.yaml_text import yaml_text
from scmt.studies.falsifier.attack import as_attacked
from scmt.studies.falsifier.breaches import start_origins
from scmt.studies.falsifier.layout import Layout
from scmt.studies.falsifier.plant import Plant
from scmt.studies.falsifier.product import Json, input_files
from scmt.studies.falsifier.shrinking import Counterexample
from scmt_messages.text import Sentence, Text, verbatim

_BREACH_MESSAGES = {
    "too_fast": Sentence("{kmh} km/h at km {km} of {track}, where {allowed_kmh} is allowed"),
    "stop_missed": Sentence("the stop at km {km} of {track} is passed at {kmh} km/h"),
    "above_peak": Sentence(
        "{kmh} km/h at km {km} of {track}, where the check's peak for this movement allows {allowed_kmh}"
    ),
    "unlisted_movement": Sentence("the check lists no such movement, which passes km {km} of {track} at {kmh} km/h"),
}


@dataclass
class Finding:
    seed: int
    kind: str
    plant: Plant | None
    layout: Layout | None = None
    counterexample: Counterexample | None = None
    is_weakened: bool = False
    detail: str = ""  # the message of a finding that has no run to show

    @property
    def name(self) -> str:
        return f"{self.seed}-{self.kind}"

    @property
    def text(self) -> Text:
        if self.counterexample is None:
            return verbatim(self.detail)
        return _BREACH_MESSAGES[self.counterexample.breach.kind].fill(**_figures(self.counterexample))

    def to_json(self) -> Json:
        identity: Json = {"seed": self.seed, "kind": self.kind, "name": self.name}
        example = self.counterexample
        if example is None:
            return identity
        origins = start_origins(example.plant, example.attack)
        return identity | {
            "layout": "weakened" if self.is_weakened else "planned",
            "slowdown": example.attack.slowdown,
            "direction": example.plant.kilometres.direction(example.attack.way.heading),
            "origin": {"kind": origins[0].kind, "name": origins[0].name} if origins else None,
            "lost": example.attack.lost,
            **_figures(example),
        }

    def files(self) -> dict[str, str]:
        example = self.counterexample
        if example is None:
            return input_files(self.plant, self.layout) if self.plant else {}
        files = input_files(example.plant, example.layout)
        prefix = ""
        attacked = as_attacked(example.plant, example.layout, example.attack)
        if attacked and attacked != (example.plant, example.layout):
            prefix = "run-"
            files |= {prefix + name: text for name, text in input_files(*attacked).items() if name != "line.yaml"}
        heading = f"# {self.text}\n"
        if example.plant.table_b:
            heading += "# scmt run scenario.yaml --rules rules.yaml\n"
        return files | {"scenario.yaml": heading + yaml_text(example.attack.scenario(example.plant, prefix))}

    def write(self, folder: Path) -> None:
        make_folder(folder / self.name)
        for name, text in self.files().items():
            write_file(folder / self.name / name, text)


def _figures(example: Counterexample) -> Json:
    way, breach = example.attack.way, example.breach
    leg = way.leg_at(breach.head_m)
    km = example.plant.label(leg.track.id, min(round(breach.head_m), leg.last_m) * way.heading)
    return {"track": leg.track.id, "km": km, "kmh": round(breach.kmh, 1), "allowed_kmh": round(breach.allowed_kmh, 1)}
