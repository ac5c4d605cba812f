"""The importer of railtoolkit running paths. A section is a triple in version 2022.05, and a mapping in 2024.07."""

from contextlib import suppress
from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import Field, field_validator, model_validator

from railway.rules import Rules
from scmt.files.importers.draft import ImportResult, km_text, plain_track, shift_above_zero_m
from scmt.files.importers.foreign import Foreign, Kmh, Metres, Permille, name_unread_keys
from scmt.files.parsing.document import Document
from scmt.files.parsing.schema import Name, Scope, distinct, one_of, validate
from scmt_messages.errors import Invalid
from scmt_messages.text import say


class Section(Foreign):
    position: Metres
    speed: Kmh | None = None
    resistance: Permille | None = None

    @model_validator(mode="before")
    @classmethod
    def _expand_triple(cls, data: Any) -> Any:
        if isinstance(data, list) and len(data) != len(cls.model_fields):
            raise Invalid(say("give position, speed and resistance"))
        return dict(zip(cls.model_fields, data, strict=True)) if isinstance(data, list) else data

    @model_validator(mode="after")
    def _check_values(self) -> Self:
        if self.speed is None and self.resistance is None:
            raise Invalid(say("a section needs a speed or a resistance"))
        return self


class RunningPath(Foreign):
    id: Name
    name: Name | None = None
    characteristic_sections: list[Section]
    points_of_interest: list[Any] = []

    @field_validator("characteristic_sections")
    @classmethod
    def _check_order(cls, sections: list[Section]) -> list[Section]:
        if len(sections) < 2:
            raise Invalid(say("two are needed, of which the last is the end"))
        sign = 1 if sections[-1].position > sections[0].position else -1
        for before, after in pairwise(section.position for section in sections):
            if round((after - before) * sign, 2) <= 0:
                raise Invalid(
                    say(
                        "position {after} follows {before}; give each once, all rising or all falling",
                        before=before,
                        after=after,
                    )
                )
        if sections[0].speed is None:
            raise Invalid(say("the first needs a speed"))
        return sections


class PathFile(Foreign):
    schema_version: Annotated[str, one_of(["2022.05", "2024.07"])]
    paths: Annotated[list[RunningPath], Field(min_length=1), distinct("id", say("paths"))]


def import_paths(document: Document) -> ImportResult:
    file = validate(PathFile, document, Scope(Rules()))
    imported = ImportResult(f"railtoolkit running path {file.schema_version}")
    tracks = []
    for path in file.paths:
        *sections, end = path.characteristic_sections
        speeds = [(section.position, section.speed) for section in sections if section.speed is not None]
        gradients = [(section.position, section.resistance) for section in sections if section.resistance is not None]
        tracks.append(plain_track(imported, path.id, (sections[0].position, end.position), speeds, gradients))
    imported.assume(say("a path's resistance is all gradient, and none of it curves"))
    if len(tracks) > 1:
        imported.assume(say("each path is a track, joined to no other"))
    imported.data |= {"line": file.paths[0].name or file.paths[0].id, "tracks": tracks}
    for path in file.paths:
        _name_unread(path, imported)
    name_unread_keys(file, imported)
    return imported


def _name_unread(path: RunningPath, imported: ImportResult) -> None:
    """Only its free label tells whether a point of interest is a signal or points, so each one is marked."""
    ends_m = path.characteristic_sections[0].position, path.characteristic_sections[-1].position
    shift_m = shift_above_zero_m(ends_m)
    name_unread_keys(path, imported, path.id)
    for section in path.characteristic_sections:
        name_unread_keys(section, imported, path.id, km_text(section.position + shift_m))
    if path.points_of_interest:
        imported.leave_out(
            say("{count} points of interest of {track}", count=len(path.points_of_interest), track=path.id)
        )
    for point in path.points_of_interest:
        at_m = _position_on_path_m(point, ends_m)
        imported.mark_left_out(path.id, None if at_m is None else km_text(at_m + shift_m), "points of interest")


def _position_on_path_m(point: Any, ends_m: tuple[float, float]) -> float | None:
    with suppress(LookupError, TypeError, ValueError):
        at_m = float(point[0] if isinstance(point, list) else point["position"])
        if min(ends_m) <= at_m <= max(ends_m):
            return at_m
    return None
