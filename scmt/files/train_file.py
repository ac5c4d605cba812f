"""A train's data, alone or in a fleet file."""

from dataclasses import replace
from typing import Annotated, Self

from pydantic import Field, ValidationInfo, model_validator

from braking.brakes import MAX_STEPS
from railway.rules import Rules
from railway.train import Brake, Dynamics, Rank, Train
from scmt.files.disk import FilePath
from scmt.files.parsing import schema
from scmt.files.parsing.schema import Model, Name, Scope, Speed, Version, number, one_of, validate
from scmt.files.parsing.yaml_text import read_yaml
from scmt_messages.errors import Invalid
from scmt_messages.text import say

_MAX_MS2 = 3
Acceleration = Annotated[float, number(0.01, _MAX_MS2, "m/s²")]
Force = Annotated[float, number(0, 5000, "kN")]


class DecelerationEntry(Model):
    kmh: Speed
    ms2: Acceleration


class EffortEntry(Model):
    kmh: Annotated[float, number(0, 400, "km/h")]
    kn: Force


class ResistanceEntry(Model):
    a: Force = 0
    b: Force = 0
    c: Force = 0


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
    mass_t: Annotated[float, number(1, 50_000, "t")] | None = None
    rotating_percent: Annotated[float, number(0, 100, "%")] = 0
    tractive_effort: list[EffortEntry] = Field([], max_length=1000)
    resistance_kn: ResistanceEntry = ResistanceEntry()

    @model_validator(mode="after")
    def _check_dynamics(self) -> Self:
        if self.model_fields_set.isdisjoint({"mass_t", "rotating_percent", "tractive_effort", "resistance_kn"}):
            return self
        speeds = [entry.kmh for entry in self.tractive_effort]
        if self.traction_ms2 or not self.mass_t or not speeds or speeds != sorted(set(speeds)):
            raise Invalid(say("give mass_t and tractive_effort together, by rising speed, and then no traction_ms2"))
        if max(entry.kn for entry in self.tractive_effort) / self.mass_t > _MAX_MS2:
            raise Invalid(say("its tractive effort would give over {maximum} m/s²", maximum=_MAX_MS2))
        return self

    @model_validator(mode="after")
    def _check_brakes(self, info: ValidationInfo) -> Self:
        self.train().require_brake_model(schema.scope_of(info).rules)
        return self

    def train(self) -> Train:
        dynamics = None
        if self.mass_t:
            efforts = tuple((entry.kmh, entry.kn) for entry in self.tractive_effort)
            terms = self.resistance_kn
            dynamics = Dynamics(self.mass_t, self.rotating_percent, efforts, (terms.a, terms.b, terms.c))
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
            dynamics=dynamics,
        )


class TrainFile(TrainEntry):
    scmt: Version = schema.FORMAT_VERSION


class FleetFile(Model):
    scmt: Version
    trains: Annotated[list[TrainEntry], Field(min_length=1), schema.distinct("name", say("trains"))]


def load_train(path: FilePath, rules: Rules) -> Train:
    return validate(TrainFile, read_yaml(path), Scope(rules)).train()


def load_fleet(path: FilePath, rules: Rules | None = None) -> tuple[Train, ...]:
    """Read a fleet file, or a train file as a fleet of one.

    Args:
        path: The YAML or JSON file.
        rules: The rule book, if not the default one.

    Returns:
        The trains. One that has no name is called by its number, such as `#2`.

    Raises:
        Refused: The file cannot be read, or has problems.
    """
    document = read_yaml(path)
    scope = Scope(rules or Rules())
    is_one_train = isinstance(document.data, dict) and "length_m" in map(str.lower, document.data)
    entries = [validate(TrainFile, document, scope)] if is_one_train else validate(FleetFile, document, scope).trains
    return tuple(replace(entry.train(), name=entry.name or f"#{i}") for i, entry in enumerate(entries, start=1))
