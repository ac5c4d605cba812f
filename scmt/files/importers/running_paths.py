"""railtoolkit running paths. Version 2022.05 lists triples, and 2024.07 named keys."""

from __future__ import annotations

from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import Field, field_validator, model_validator

from railway.rules import Rules
from scmt.files.importers.draft import Imported, plain_track
from scmt.files.importers.foreign import Foreign, Kmh, Metres, Permille
from scmt.files.parsing.document import Document
from scmt.files.parsing.schema import Name, Scope, one_of, require_distinct, validate
from scmt_messages.errors import Invalid
from scmt_messages.text import Text, say


class Section(Foreign):
    position: Metres
    speed: Kmh | None = None
    resistance: Permille | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_a_triple(cls, data: Any) -> Any:
        if isinstance(data, list) and len(data) != len(cls.model_fields):
            raise Invalid(Text("give position, speed and resistance", "indicare position, speed e resistance"))
        return dict(zip(cls.model_fields, data, strict=True)) if isinstance(data, list) else data

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if self.speed is None and self.resistance is None:
            raise Invalid(Text("a section needs a speed or a resistance", "una sezione richiede speed o resistance"))
        return self


class RunningPath(Foreign):
    id: Name
    name: Name | None = None
    characteristic_sections: list[Section]
    points_of_interest: list[Any] = []

    @field_validator("characteristic_sections")
    @classmethod
    def _run_one_way(cls, sections: list[Section]) -> list[Section]:
        if len(sections) < 2:
            raise Invalid(Text("two are needed, of which the last is the end", "ne servono due: l'ultima è la fine"))
        sense = 1 if sections[-1].position > sections[0].position else -1
        for before, after in pairwise(each.position for each in sections):
            if round((after - before) * sense, 2) <= 0:
                en = "position {b} follows {a}; give each once, all rising or all falling"
                raise Invalid(say(en, "la posizione {b} segue {a}; ognuna una volta, in ordine", a=before, b=after))
        if sections[0].speed is None:
            raise Invalid(Text("the first needs a speed", "la prima richiede speed"))
        return sections


class PathFile(Foreign):
    schema_version: Annotated[str, one_of(["2022.05", "2024.07"])]
    paths: list[RunningPath] = Field(min_length=1)

    @field_validator("paths")
    @classmethod
    def _distinct(cls, paths: list[RunningPath]) -> list[RunningPath]:
        require_distinct((path.id for path in paths), Text("paths", "percorsi"))
        return paths


def import_paths(document: Document) -> Imported:
    file = validate(PathFile, document, Scope(Rules()))
    imported, tracks = Imported(f"railtoolkit running path {file.schema_version}"), []
    for path in file.paths:
        *sections, end = path.characteristic_sections
        speeds = [(each.position, each.speed) for each in sections if each.speed is not None]
        gradients = [(each.position, each.resistance) for each in sections if each.resistance is not None]
        tracks.append(plain_track(imported, path.id, (sections[0].position, end.position), speeds, gradients))
        if path.points_of_interest:
            imported.leave_out(
                "{n} points of interest of {t}",
                "{n} punti di interesse di {t}",
                n=len(path.points_of_interest),
                t=path.id,
            )
    imported.assume(
        "a path's resistance is all gradient, and none of it curves",
        "la resistenza è tutta dovuta alla pendenza, e non alle curve",
    )
    if len(tracks) > 1:
        imported.assume("each path is a track, joined to no other", "ogni percorso è un binario, non unito agli altri")
    imported.data |= {"line": file.paths[0].name or file.paths[0].id, "tracks": tracks}
    return imported
