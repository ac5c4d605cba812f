"""A train's data, alone or in a fleet file."""

from __future__ import annotations

from dataclasses import replace
from typing import Annotated, Any, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from braking.brakes import MAX_STEPS
from railway.rules import Rules
from railway.text import Text
from railway.train import Brake, Rank, Train
from scmt.formats.document import read_yaml
from scmt.formats.files import FilePath
from scmt.formats.schema import (
    FORMAT_VERSION,
    Model,
    Name,
    Scope,
    Speed,
    Version,
    number,
    one_of,
    require_distinct,
    scope_of,
    validate,
)

Acceleration = Annotated[float, number(0.01, 3, "m/s²")]


class DecelerationEntry(Model):
    kmh: Speed
    ms2: Acceleration


class TrainEntry(Model):
    name: Name | None = None
    length_m: Annotated[float, number(1, 3000, "m")]
    max_kmh: Speed
    braked_percent: Annotated[float, number(1, 400, "%")] | None = None
    brake: Annotated[Brake, one_of(Brake)]
    rank: Annotated[Rank, one_of(Rank)] = Rank.A
    decelerations: list[DecelerationEntry] = Field([], max_length=MAX_STEPS)
    build_up_s: Annotated[float, number(0.1, 120, "s")] | None = None
    traction_ms2: Acceleration | None = None

    @model_validator(mode="after")
    def _has_brakes(self, info: ValidationInfo) -> Self:
        self.train().require_brake_model(scope_of(info).rules)
        return self

    def train(self) -> Train:
        return Train(
            name=self.name or Train.name,
            length_m=self.length_m,
            max_kmh=self.max_kmh,
            braked_percent=self.braked_percent,
            brake=self.brake,
            rank=self.rank,
            decelerations=tuple((entry.kmh, entry.ms2) for entry in self.decelerations),
            build_up_s=self.build_up_s,
            traction_ms2=self.traction_ms2,
        )


class TrainFile(TrainEntry):
    scmt: Version = FORMAT_VERSION


class FleetFile(Model):
    scmt: Version
    trains: list[TrainEntry] = Field(min_length=1)

    @field_validator("trains")
    @classmethod
    def _distinct(cls, entries: list[TrainEntry]) -> Any:
        require_distinct(filter(None, (entry.name for entry in entries)), Text("trains", "treni"))
        return entries


def load_train(path: FilePath, rules: Rules) -> Train:
    return validate(TrainFile, read_yaml(path), Scope(rules)).train()


def load_fleet(path: FilePath, rules: Rules | None = None) -> tuple[Train, ...]:
    entries = validate(FleetFile, read_yaml(path), Scope(rules or Rules())).trains
    return tuple(replace(entry.train(), name=entry.name or f"#{at}") for at, entry in enumerate(entries, start=1))
