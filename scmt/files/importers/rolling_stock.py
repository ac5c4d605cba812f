"""railtoolkit rolling stock. Its coefficients become one resistance, by the formulas that the schema's users apply:
Strahl's for wagons and Sauthoff's for coaches."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np
from pydantic import Field, field_validator

from railway.rules import Rules
from railway.train import Brake
from scmt.files.importers.draft import Answers, Entry, Imported, figure
from scmt.files.importers.foreign import Foreign, Kmh, between
from scmt.files.parsing.document import Document, resolving
from scmt.files.parsing.schema import Name, Scope, choose, one_of, require_distinct, validate
from scmt.files.problems import MissingAnswerError, Problem
from scmt_messages.errors import Invalid
from scmt_messages.text import Text

_POWERED = ("traction unit", "multiple unit")
Tonnes = Annotated[float, between(0, 10_000, "t")]
Coefficient = Annotated[float, between(0, 100, "‰")]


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
    tractive_effort: list[tuple[Annotated[float, between(0, 1000, "km/h")], Annotated[float, between(0, 5e6, "N")]]] = (
        Field([], max_length=1000)
    )

    @field_validator("tractive_effort")
    @classmethod
    def _speeds_rise(cls, pairs: list[tuple[float, float]]) -> Any:
        if [kmh for kmh, _ in pairs] != sorted({kmh for kmh, _ in pairs}):
            raise Invalid(Text("the speeds must rise", "le velocità devono crescere"))
        return pairs

    def resistance(self, wind: float) -> list[float]:
        """In tonnes times ‰: the terms in 1, v and v², where v and `wind` are in hundreds of km/h."""
        air = self.air_resistance
        if self.vehicle_type in _POWERED:
            driven = min(self.mass_traction or self.mass, self.mass)
            rolling = self.base_resistance * driven + self.rolling_resistance * (self.mass - driven)
            return [rolling + air * self.mass * wind**2, 2 * air * self.mass * wind, air * self.mass]
        is_coach = self.vehicle_type == "passenger"
        terms = (self.base_resistance + air * wind**2, self.rolling_resistance + 2 * air * wind, air)
        return [
            (self.mass + self.load_limit) * term for term in (terms if is_coach else (self.base_resistance, 0.0, air))
        ]


class Formation(Foreign):
    id: Name
    formation: list[Name] = Field(min_length=1, max_length=500)


class StockFile(Foreign):
    trains: list[Formation] = Field(min_length=1, max_length=100)
    vehicles: list[Vehicle] = Field(min_length=1)

    @field_validator("vehicles", "trains")
    @classmethod
    def _distinct(cls, entries: list[Any]) -> Any:
        require_distinct((each.id for each in entries), Text("entries", "voci"))
        return entries


def import_stock(document: Document, answers: Answers, rules: Rules) -> Imported:
    file = validate(StockFile, document, Scope(rules))
    imported, by_id, trains = Imported("railtoolkit rolling stock"), {each.id: each for each in file.vehicles}, []
    for index, train in enumerate(file.trains):
        with resolving(document, "trains", index, "formation"):
            vehicles = [by_id[name if name in by_id else choose(name, by_id)] for name in train.formation]
            trains.append({"name": train.id} | _train(imported, vehicles, answers, rules))
    document.refuse_problems()
    if answers.braked_percent is None:
        en = "the file does not have the braked percentage; give it with --braked-percent"
        it = "nel file manca la percentuale di massa frenata; indicarla con --braked-percent"
        raise MissingAnswerError([Problem(Text(en, it), document.file)], "braked_percent")
    imported.assume(
        "rank A; full load; a head wind of {w} km/h",
        "rango A; pieno carico; vento contrario di {w} km/h",
        w=rules.head_wind_kmh,
    )
    if any("a_braking" in (each.model_extra or ()) for each in file.vehicles):
        imported.leave_out(
            "a_braking, which is a driver's usual braking, and not the emergency brake",
            "a_braking, che è la frenatura abituale e non quella d'urgenza",
        )
    imported.kind = "train" if len(trains) == 1 else "fleet"
    imported.data |= trains[0] if len(trains) == 1 else {"trains": trains}
    return imported


def _train(imported: Imported, vehicles: Sequence[Vehicle], answers: Answers, rules: Rules) -> Entry:
    powered = [np.array(each.tractive_effort).T for each in vehicles if each.tractive_effort]
    top_kmh = min(filter(None, (*(each.speed_limit for each in vehicles), answers.kmh)), default=None)
    if not powered or top_kmh is None:
        en = "a train needs a vehicle with tractive_effort, and a speed_limit or else --kmh"
        raise Invalid(Text(en, "un treno richiede un veicolo con tractive_effort, e uno speed_limit oppure --kmh"))
    brake = answers.brake or (Brake.G if any(each.vehicle_type == "freight" for each in vehicles) else Brake.P)
    if not answers.brake:
        imported.assume("brake {b}; --brake gives another", "freno {b}; un altro si indica con --brake", b=brake)
    usual = 1 + rules.rotating_mass_percent[1] / 100
    if not all(each.rotation_mass for each in vehicles):
        imported.assume("a rotation_mass of {a}, where there is none", "rotation_mass {a}, dove manca", a=usual)
    if not all(each.base_resistance and each.air_resistance for each in vehicles):
        imported.assume("no resistance, where no coefficient is given", "resistenza nulla, dove manca il coefficiente")
    rotating = sum((each.rotation_mass or usual) * each.mass for each in vehicles) / sum(each.mass for each in vehicles)
    terms = np.sum([each.resistance(rules.head_wind_kmh / 100) for each in vehicles], axis=0) * rules.gravity_ms2 / 1000
    speeds = sorted({float(kmh) for table in powered for kmh in table[0] if kmh <= top_kmh} | {0.0, top_kmh})
    efforts_n = np.sum([np.interp(speeds, *table) for table in powered], axis=0)
    return {
        "length_m": figure(sum(each.length for each in vehicles)),
        "max_kmh": figure(top_kmh),
        "braked_percent": figure(answers.braked_percent or 0),
        "brake": str(brake),
        "mass_t": figure(sum(each.mass + each.load_limit for each in vehicles)),
        "rotating_percent": figure(round((rotating - 1) * 100, 2)),
        "resistance_kn": {name: figure(round(term, 4)) for name, term in zip("abc", terms, strict=True)},
        "tractive_effort": [
            {"kmh": figure(kmh), "kn": figure(n / 1000)} for kmh, n in zip(speeds, efforts_n, strict=True)
        ],
    }
