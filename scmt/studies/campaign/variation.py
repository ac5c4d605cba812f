"""One run's train, driver, odometry and fault, as keys of a scenario file. The trains are invented."""

import random
from collections.abc import Mapping, Sequence
from typing import Any

from railway.train import Brake, Rank
from scmt.emulator.journey import OdometryBias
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


def vary_scenario(scenario: Mapping[str, Any], pis: Sequence[PI], seed: int, number: int) -> dict[str, Any]:
    """Draw one run. At most one fault is added, on one of `pis`, since SCMT is built to survive only one."""
    rng = random.Random(f"{seed} {number}")
    brake = rng.choice(list(_TRAINS))
    lengths_m, percents, (least_kmh, most_kmh) = _TRAINS[brake]
    train = {
        "length_m": str(rng.randint(*lengths_m)),
        "max_kmh": str(rng.randrange(least_kmh, most_kmh + 1, 10)),
        "braked_percent": str(rng.randint(*percents)),
        "brake": str(brake),
        "rank": str(rng.choice(list(Rank)) if brake is Brake.P else Rank.A),
    }
    keys: dict[str, Any] = {
        "train": train,
        "driver": rng.choice(("reckless", "reckless", "careful")),
        "odometry": str(rng.choice(list(OdometryBias))),
        "worst_case": rng.choice(("true", "false")),
    }
    if pis and not scenario.get("faults") and rng.random() < _FAULTY_SHARE:
        pi = rng.choice(pis)
        has_encoder = isinstance(pi, LinePI) and pi.site.switched
        kind = rng.choice((*_FAULTS, "dead_encoder") if has_encoder else _FAULTS)
        fault = {kind: str(pi.name)}
        if kind in ("lose_balise", "flip_bits"):
            fault["balise"] = rng.choice("12")
        keys["faults"] = [fault]
    return {**scenario, **keys}
