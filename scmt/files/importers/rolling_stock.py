"""The importer of railtoolkit rolling stock, whose resistance follows Strahl for wagons and Sauthoff for coaches."""

from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np
from pydantic import Field, field_validator

from railway.rules import Rules
from railway.train import Brake
from scmt.files.importers.draft import Answers, Entry, ImportResult, number_text
from scmt.files.importers.foreign import Foreign, Kmh, between
from scmt.files.parsing.document import Document, resolving
from scmt.files.parsing.schema import Name, Scope, distinct, one_of, parse_choice, validate
from scmt.files.problems import MissingAnswerError, Problem
from scmt_messages.errors import Invalid
from scmt_messages.text import say

_POWERED = ("traction unit", "multiple unit")
Tonnes = Annotated[float, between(0, 10_000, "t")]
Coefficient = Annotated[float, between(0, 100, "‰")]
EffortPoint = tuple[Annotated[float, between(0, 1000, "km/h")], Annotated[float, between(0, 5e6, "N")]]


class Vehicle(Foreign):
    id: Name
    vehicle_type: Annotated[str, one_of([*_POWERED, "freight", "passenger"])]
    length: Annotated[float, between(1, 3000, "m")]
    mass: Annotated[float, between(1, 10_000, "t")]
    load_limit: Tonnes = 0.0
    mass_traction: Tonnes | None = None
    speed_limit: Kmh | None = None
    rotation_mass: Annotated[float, between(1, 2, "")] | None = None
    base_resistance: Coefficient = 0.0
    rolling_resistance: Coefficient = 0.0
    air_resistance: Coefficient = 0.0
    tractive_effort: list[EffortPoint] = Field([], max_length=1000)

    @field_validator("tractive_effort")
    @classmethod
    def _check_order(cls, pairs: list[tuple[float, float]]) -> Any:
        if [kmh for kmh, _ in pairs] != sorted({kmh for kmh, _ in pairs}):
            raise Invalid(say("the speeds must rise"))
        return pairs

    def resistance(self, wind: float) -> list[float]:
        """In tonnes times ‰: the terms in 1, v and v², where v and `wind` are in hundreds of km/h."""
        air = self.air_resistance
        if self.vehicle_type in _POWERED:
            driven = min(self.mass_traction or self.mass, self.mass)
            rolling = self.base_resistance * driven + self.rolling_resistance * (self.mass - driven)
            return [rolling + air * self.mass * wind**2, 2 * air * self.mass * wind, air * self.mass]
        if self.vehicle_type == "passenger":
            terms = (self.base_resistance + air * wind**2, self.rolling_resistance + 2 * air * wind, air)
        else:
            terms = (self.base_resistance, 0.0, air)
        return [(self.mass + self.load_limit) * term for term in terms]


class Formation(Foreign):
    id: Name
    formation: list[Name] = Field(min_length=1, max_length=500)


class StockFile(Foreign):
    trains: Annotated[list[Formation], Field(min_length=1, max_length=100), distinct("id", say("entries"))]
    vehicles: Annotated[list[Vehicle], Field(min_length=1), distinct("id", say("entries"))]


def import_stock(document: Document, answers: Answers, rules: Rules) -> ImportResult:
    file = validate(StockFile, document, Scope(rules))
    imported = ImportResult("railtoolkit rolling stock")
    by_id = {vehicle.id: vehicle for vehicle in file.vehicles}
    trains = []
    for index, train in enumerate(file.trains):
        with resolving(document, "trains", index, "formation"):
            vehicles = [by_id[name if name in by_id else parse_choice(name, by_id)] for name in train.formation]
            trains.append({"name": train.id} | _train(imported, vehicles, answers, rules))
    document.refuse_problems()
    if answers.braked_percent is None:
        text = say("the file does not have the braked percentage; give it with --braked-percent")
        raise MissingAnswerError([Problem(text, document.file)], "braked_percent")
    imported.assume(say("rank A; full load; a head wind of {kmh} km/h", kmh=rules.head_wind_kmh))
    if any("a_braking" in (vehicle.model_extra or ()) for vehicle in file.vehicles):
        imported.leave_out(say("a_braking, which is a driver's usual braking, and not the emergency brake"))
    imported.kind = "train" if len(trains) == 1 else "fleet"
    imported.data |= trains[0] if len(trains) == 1 else {"trains": trains}
    return imported


def _train(imported: ImportResult, vehicles: Sequence[Vehicle], answers: Answers, rules: Rules) -> Entry:
    effort_tables = [np.array(vehicle.tractive_effort).T for vehicle in vehicles if vehicle.tractive_effort]
    limits_kmh = [vehicle.speed_limit for vehicle in vehicles]
    top_kmh = min(filter(None, [*limits_kmh, answers.kmh]), default=None)
    if not effort_tables or top_kmh is None:
        raise Invalid(say("a train needs a vehicle with tractive_effort, and a speed_limit or else --kmh"))
    brake = answers.brake
    if not brake:
        brake = Brake.G if any(vehicle.vehicle_type == "freight" for vehicle in vehicles) else Brake.P
        imported.assume(say("brake {brake}; --brake gives another", brake=brake))
    default = 1 + rules.rotating_mass_percent[1] / 100
    if not all(vehicle.rotation_mass for vehicle in vehicles):
        imported.assume(say("a rotation_mass of {value}, where there is none", value=default))
    if not all(vehicle.base_resistance and vehicle.air_resistance for vehicle in vehicles):
        imported.assume(say("no resistance, where no coefficient is given"))
    effective_t = sum((vehicle.rotation_mass or default) * vehicle.mass for vehicle in vehicles)
    rotation_factor = effective_t / sum(vehicle.mass for vehicle in vehicles)
    resistances = [vehicle.resistance(rules.head_wind_kmh / 100) for vehicle in vehicles]
    terms_kn = np.sum(resistances, axis=0) * rules.gravity_ms2 / 1000
    speeds = sorted({float(kmh) for table in effort_tables for kmh in table[0] if kmh <= top_kmh} | {0.0, top_kmh})
    efforts_kn = np.sum([np.interp(speeds, *table) for table in effort_tables], axis=0) / 1000
    return {
        "length_m": number_text(sum(vehicle.length for vehicle in vehicles)),
        "max_kmh": number_text(top_kmh),
        "braked_percent": number_text(answers.braked_percent or 0),
        "brake": str(brake),
        "mass_t": number_text(sum(vehicle.mass + vehicle.load_limit for vehicle in vehicles)),
        "rotating_percent": number_text(round((rotation_factor - 1) * 100, 2)),
        "resistance_kn": {name: number_text(round(term, 4)) for name, term in zip("abc", terms_kn, strict=True)},
        "tractive_effort": [
            {"kmh": number_text(kmh), "kn": number_text(kn)} for kmh, kn in zip(speeds, efforts_kn, strict=True)
        ],
    }
