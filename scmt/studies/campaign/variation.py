"""One run's train, driver, odometry and fault, as keys of a scenario file. The trains are invented."""

from __future__ import annotations

import random
from collections.abc import Mapping, Sequence
from typing import Any

from railway.train import Brake, Rank
from scmt.emulator.journey import OdometryError
from sst.line_pis import LinePI
from sst.pi import PI

# For each position of the brake, the ranges of length in m, of braked percentage, and of top speed in km/h.
_TRAINS = {
    Brake.P: ((25, 450), (90, 170), (120, 200)),
    Brake.FREIGHT_P: ((100, 650), (70, 110), (90, 120)),
    Brake.G: ((20, 750), (60, 100), (80, 100)),
}
_FAULTS = ("lose_pi", "lose_balise", "flip_bits", "disagree")
_FAULTY_SHARE = 0.75


def varied(scenario: Mapping[str, Any], pis: Sequence[PI], seed: int, number: int) -> dict[str, Any]:
    """At most one fault is added, on one of `pis`, since that is what SCMT is built to survive."""
    dice = random.Random(f"{seed} {number}")
    brake = dice.choice(list(_TRAINS))
    lengths_m, percents, (least_kmh, most_kmh) = _TRAINS[brake]
    train = {
        "length_m": str(dice.randint(*lengths_m)),
        "max_kmh": str(dice.randrange(least_kmh, most_kmh + 1, 10)),
        "braked_percent": str(dice.randint(*percents)),
        "brake": str(brake),
        "rank": str(dice.choice(list(Rank)) if brake is Brake.P else Rank.A),
    }
    keys: dict[str, Any] = {
        "train": train,
        "driver": dice.choice(("reckless", "reckless", "careful")),
        "odometry": str(dice.choice(list(OdometryError))),
        "worst_case": dice.choice(("true", "false")),
    }
    if pis and not scenario.get("faults") and dice.random() < _FAULTY_SHARE:
        pi = dice.choice(pis)
        kind = dice.choice((*_FAULTS, *["dead_encoder"] * (isinstance(pi, LinePI) and pi.site.switched)))
        fault = {kind: str(pi.name)} | ({"balise": dice.choice("12")} if kind in ("lose_balise", "flip_bits") else {})
        keys["faults"] = [fault]
    return {**scenario, **keys}
