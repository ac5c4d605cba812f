"""The importer of TTOBench tracks."""

from pathlib import PurePath
from typing import Annotated

from pydantic import Field

from railway.rules import Rules
from scmt.files.importers.draft import ImportResult, plain_track
from scmt.files.importers.foreign import Foreign, Metres, Permille, between, name_unread_keys
from scmt.files.parsing.document import Document
from scmt.files.parsing.schema import Name, Scope, one_of, validate
from scmt_messages.text import say

_FACTORS = {"m": 1.0, "km": 1000.0, "km/h": 1.0, "m/s": 3.6}  # to metres and to km/h
_HARMLESS_KEYS = ("altitude", "curvatures")  # a curve only adds resistance, and its speed is in the limits
Length = Annotated[str, one_of(["m", "km"])]


class Stops(Foreign):
    unit: Length
    values: list[Metres] = Field(min_length=2)


class SpeedUnits(Foreign):
    position: Length
    velocity: Annotated[str, one_of(["km/h", "m/s"])]


class SlopeUnits(Foreign):
    position: Length
    slope: Annotated[str, one_of(["permil"])]


class Speeds(Foreign):
    units: SpeedUnits
    values: list[tuple[Metres, Annotated[float, between(1, 400, "")]]] = Field(min_length=1)


class Slopes(Foreign):
    units: SlopeUnits
    values: list[tuple[Metres, Permille]]


class Metadata(Foreign):
    id: Name | None = None


class TrackFile(Foreign):
    metadata: Metadata = Metadata()
    stops: Stops
    speed_limits: Speeds = Field(alias="speed limits")
    gradients: Slopes | None = None


def import_track(document: Document) -> ImportResult:
    file = validate(TrackFile, document, Scope(Rules()))
    stops_m = [position * _FACTORS[file.stops.unit] for position in file.stops.values]
    units = file.speed_limits.units
    speeds = [
        (position * _FACTORS[units.position], speed * _FACTORS[units.velocity])
        for position, speed in file.speed_limits.values
    ]
    gradients = []
    if file.gradients:
        factor = _FACTORS[file.gradients.units.position]
        gradients = [(position * factor, permille) for position, permille in file.gradients.values]
    speeds_m = [at_m for at_m, _ in speeds]
    gradients_m = [at_m for at_m, _ in gradients]
    for key, places_m in (("stops", stops_m), ("speed limits", speeds_m), ("gradients", gradients_m)):
        if places_m != sorted(set(places_m)) or not all(stops_m[0] <= at_m <= stops_m[-1] for at_m in places_m):
            document.add_problem((key, "values"), say("the positions must rise, from the first stop to the last"))
    document.refuse_problems()

    imported = ImportResult("TTOBench")
    places = [(at_m, f"Stop {number}") for number, at_m in enumerate(stops_m, start=1)]
    track = plain_track(imported, "main", (stops_m[0], stops_m[-1]), speeds, gradients, places)
    imported.data |= {"line": file.metadata.id or PurePath(document.file).stem, "tracks": [track]}
    imported.assume(say("its stops are places, at which no train starts or reverses"))
    parts: list[Foreign] = [file, file.stops, file.speed_limits, units]
    if file.gradients:
        parts += [file.gradients, file.gradients.units]
    for part in parts:
        name_unread_keys(part, imported, harmless=_HARMLESS_KEYS)
    return imported
