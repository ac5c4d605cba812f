"""TTOBench tracks."""

from __future__ import annotations

from pathlib import PurePath
from typing import Annotated

from pydantic import Field

from railway.rules import Rules
from scmt.files.importers.draft import Imported, plain_track
from scmt.files.importers.foreign import Foreign, Metres, between
from scmt.files.parsing.document import Document
from scmt.files.parsing.schema import Name, Scope, one_of, validate
from scmt_messages.text import Text

_IN_OURS = {"m": 1.0, "km": 1000.0, "km/h": 1.0, "m/s": 3.6}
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
    values: list[tuple[Metres, Annotated[float, between(-100, 100, "‰")]]]


class Metadata(Foreign):
    id: Name | None = None


class TrackFile(Foreign):
    metadata: Metadata = Metadata()
    stops: Stops
    speed_limits: Speeds = Field(alias="speed limits")
    gradients: Slopes | None = None


def import_track(document: Document) -> Imported:
    file, imported = validate(TrackFile, document, Scope(Rules())), Imported("TTOBench")
    stops_m = [at * _IN_OURS[file.stops.unit] for at in file.stops.values]
    units, slopes = file.speed_limits.units, file.gradients
    speeds = [
        (at * _IN_OURS[units.position], value * _IN_OURS[units.velocity]) for at, value in file.speed_limits.values
    ]
    gradients = [(at * _IN_OURS[slopes.units.position], value) for at, value in slopes.values] if slopes else []
    for key, places_m in (
        ("stops", stops_m),
        ("speed limits", [at for at, _ in speeds]),
        ("gradients", [at for at, _ in gradients]),
    ):
        if places_m != sorted(set(places_m)) or not all(stops_m[0] <= at_m <= stops_m[-1] for at_m in places_m):
            en, it = (
                "the positions must rise, from the first stop to the last",
                "le posizioni devono crescere, dalla prima fermata all'ultima",
            )
            document.problems.append(document.problem((key, "values"), Text(en, it)))
    document.refuse_problems()
    name = file.metadata.id or PurePath(document.file).stem
    places = [(at_m, f"Stop {number}") for number, at_m in enumerate(stops_m, start=1)]
    imported.data |= {
        "line": name,
        "tracks": [plain_track(imported, "main", (stops_m[0], stops_m[-1]), speeds, gradients, places)],
    }
    imported.assume(
        "its stops are places, at which no train starts or reverses",
        "le fermate sono località in cui nessun treno ha origine o inverte la marcia",
    )
    for key in file.model_extra or ():
        imported.leave_out("{a}", "{a}", a=key)
    return imported
