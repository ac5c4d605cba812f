"""Help for those who type a file: JSON Schemas for an editor, and xlsx templates with drop-down lists."""

from collections.abc import Sequence
from typing import Any

from pydantic import TypeAdapter
from pydantic.json_schema import GenerateJsonSchema

from railway.km import Direction
from railway.line import Line
from railway.rules import Rules
from railway.slowdown import SlowdownKind
from scmt.files import pi_table, slowdown_file
from scmt.files.line_file import LineFile
from scmt.files.parsing.spelling import choice_in_italian, name_in_italian
from scmt.files.parsing.workbook import xlsx_bytes
from scmt.files.scenario.file import WithTrain, WithTrainFile
from scmt.files.train_file import FleetFile, TrainFile
from scmt_messages.text import Language, say
from sst.slowdown_pi import Role

_MODELS: dict[str, Any] = {
    "line": LineFile,
    "slowdowns": slowdown_file.SlowdownFile,
    "scenario": WithTrain | WithTrainFile,
    "train": TrainFile,
    "fleet": FleetFile,
    "rules": Rules,
}
_TABLES = {
    "pis": (say("PIs"), pi_table.COLUMNS.names),
    "slowdowns": (say("Slowdowns"), slowdown_file.COLUMNS.names),
    "line": (say("Line"), ["track", "km", "kmh", "permille", "place"]),
}
_CHOICES: dict[str, Sequence[str]] = {
    "facing": list(Direction),
    "direction": ["both", *Direction],
    "role": list(Role),
    "kind": list(SlowdownKind),
    "stop_at": ["start"],
    **dict.fromkeys(("head_only", "precoded", "speed_reduction", "piloted", "stop_piloted"), ("true", "false")),
}
SCHEMAS, TEMPLATES = list(_MODELS), [*_TABLES, "workbook"]


class _EditorSchema(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def default_schema(self, schema: Any) -> dict[str, Any]:
        """Leave defaults out, since a model holds them parsed and not as a user would type them."""
        return self.generate_inner(schema["schema"])


def json_schema(kind: str) -> dict[str, Any]:
    """The schema lists only our own spellings, although the reader accepts more."""
    schema = TypeAdapter(_MODELS[kind]).json_schema(schema_generator=_EditorSchema)
    if kind == "rules":
        schema["properties"]["scmt"] = {"const": 1}
        for entry in Rules().entries():
            schema["properties"][entry.name]["description"] = f"{entry.meaning} ({entry.unit})"
    if kind == "slowdowns":  # a timetabled reduction names stations, for its ends and its speed
        entry = schema["$defs"]["SlowdownEntry"]
        entry["properties"] |= {name: {"type": "string"} for name in ("from_station", "to_station")}
        entry["required"] = ["id", "track"]
    return {"$schema": _EditorSchema.schema_dialect} | schema | {"title": f"scmt: {kind}"}


def template(kind: str, lang: Language, line: Line | None) -> bytes:
    if kind == "workbook":
        from scmt.files.line_export import line_workbook  # openpyxl is a slow import

        return line_workbook(None, lang)
    title, names = _TABLES[kind]
    choices = {name: [str(choice) for choice in options] for name, options in _CHOICES.items()}
    headings = names
    if lang == "it":  # the Italian spellings that the reader accepts
        headings = [name_in_italian(name) for name in names]
        choices = {name: list(map(choice_in_italian, options)) for name, options in choices.items()}
    choices["track"] = [track.id for track in line.tracks] if line else []
    return xlsx_bytes({title: [headings]}, lang, [choices.get(name, []) for name in names])
