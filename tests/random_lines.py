"""Seeded random lines with signals, and a judge of their runs that uses nothing of the product's but the trace."""

import random
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from tests.workshop import FREIGHT, PASSENGER, km, signal

LENGTH_M = 16_000
START_M, END_M = 1000, 15_000
TRAINS = [
    FREIGHT,
    PASSENGER,
    FREIGHT | {"length_m": 20, "braked_percent": 80, "max_kmh": 120},
    {"length_m": 450, "max_kmh": 200, "braked_percent": 140, "brake": "P", "rank": "C"},
    {"length_m": 550, "max_kmh": 120, "braked_percent": 95, "brake": "freight-P", "rank": "A"},
]


@dataclass
class RandomLine:
    speeds: list  # (from metres, km/h)
    gradients: list
    block: str
    signals: list  # (name, metres, keys)
    aspects: dict
    train: dict
    odometry: str
    first_phase: bool

    def write(self, shop, mirrored=False):
        """The mirrored line's km run the other way; its train meets the same things at the same distances."""

        def steps(key, entries, sign=1):
            ends = [at_m for at_m, _ in entries[1:]] + [LENGTH_M]
            turned = [(LENGTH_M - end_m, sign * value) for end_m, (_, value) in zip(ends, entries, strict=True)]
            return [{"km": km(at_m), key: value} for at_m, value in (turned[::-1] if mirrored else entries)]

        def place(at_m):
            return LENGTH_M - at_m if mirrored else at_m

        facing = "decreasing" if mirrored else "increasing"
        shop.line(
            last=km(LENGTH_M),
            speeds=steps("kmh", self.speeds),
            gradients=steps("permille", self.gradients, -1),
            block=self.block,
            first_phase=self.first_phase,
            signals=[signal(name, place(at_m), facing, **keys) for name, at_m, keys in self.signals],
        )
        return km(place(START_M)), km(place(END_M))

    def run(self, shop, mirrored=False, **keys):
        usual = {"train": self.train, "aspects": self.aspects, "odometry": self.odometry}
        return shop.run(*self.write(shop, mirrored), **usual | keys)

    def limits(self):
        """Each true limit: from where, to where, and its speed."""
        ends_m = [at_m for at_m, _ in self.speeds[1:]] + [LENGTH_M]
        yield from ((at_m, end_m, kmh) for (at_m, kmh), end_m in zip(self.speeds, ends_m, strict=True))
        mains = [(name, at_m, keys) for name, at_m, keys in self.signals if name.startswith("S")]
        for (name, at_m, keys), (_, next_m, _) in pairwise([*mains, ("", np.inf, {})]):
            aspect = self.aspects.get(name, "V")
            if aspect == "R":
                yield at_m, LENGTH_M, keys["vril"]
            elif aspect != "V":
                yield at_m, min(next_m, at_m + 2000), int(aspect.split()[1])

    def excess_kmh(self, result):
        """The most by which the train is above limit + 5 + run-on + 1; and where."""
        trace, length_m = result.trace, self.train["length_m"]
        at_m = trace["run_m"] + START_M
        length_hm = length_m / 100
        build_up_s = 12 + 0.05 * length_hm**2 if self.train["brake"] == "G" else 2.3 + 0.17 * max(length_hm, 4) ** 2
        edges_m = [begin_m for begin_m, _ in self.gradients[1:]] + [np.inf]
        worst = -np.inf, None
        for begin_m, end_m, kmh in self.limits():
            within = (at_m >= begin_m) & (at_m <= end_m + length_m)
            if not within.any():
                continue
            first_m, last_m = begin_m - length_m, at_m[within][-1]
            slopes = zip(self.gradients, edges_m, strict=True)
            under = [permille for (from_m, permille), to_m in slopes if from_m <= last_m and to_m > first_m]
            run_on = 3.6 * 9.81 * max(0, -min(under)) / 1020 * build_up_s
            worst = max(worst, (trace["kmh"][within].max() - (kmh + 6 + run_on), (begin_m, kmh)))
        return worst

    def first_stop(self):
        return next(((name, at_m) for name, at_m, _ in self.signals if self.aspects.get(name) == "R"), None)


def random_line(seed):
    dice = random.Random(seed)

    def steps(most, value):
        return [(at_m, value()) for at_m in [0, *sorted(dice.sample(range(100, LENGTH_M, 50), dice.randint(0, most)))]]

    block = dice.choice(["Bca", "BAcf", "BAcc", "BAcc"])
    signals, aspects, at_m = [], {}, dice.randint(2500, 5000)
    while at_m < END_M - 500:
        name, gap_m = f"S{len(signals)}", dice.choice([300, 700, 1350, 1350, 2000, 4000])
        keys = {"vril": dice.choice([30, 30, 10])} | ({"infill_m": 400} if dice.random() < 0.2 else {})
        distant_m = at_m - dice.choice([500, 1000, 1200])
        if dice.random() < 0.5 and distant_m > (signals[-1][1] + 50 if signals else START_M):
            signals.append((f"A{len(signals)}", distant_m, {}))
        signals.append((name, at_m, keys))
        aspects[name] = dice.choice(["V"] * 5 + ["R", "RV 30", "RV 60", "RV 100"])
        at_m += gap_m + dice.randint(0, 99)
    return RandomLine(
        speeds=steps(4, lambda: dice.choice([60, 90, 110, 140, 180, 200])),
        gradients=steps(12, lambda: dice.randint(-25, 25)),
        block=block,
        signals=signals,
        aspects=aspects,
        train=dice.choice(TRAINS),
        odometry=dice.choice(["short", "long"]),
        first_phase=block == "BAcc" and dice.random() < 0.3,
    )


def random_fault(seed, line, pis):
    """One trackside fault, on a PI or a section that the train comes to. `pis` is what `scmt pis --json` lists."""
    dice = random.Random(seed)
    last_m = (line.first_stop() or ("", END_M))[1]
    met = [
        pi for pi in pis if pi["facing"] == "increasing" and START_M + 400 < int(pi["km"].replace("+", "")) <= last_m
    ]
    switched = [pi for pi in met if pi["switched"]]
    pi = dice.choice(dice.choice([met, switched or met]))
    options = [
        {"lose_pi": pi["pi"]},
        {"lose_balise": pi["pi"], "balise": dice.choice([1, 2])},
        {"flip_bits": pi["pi"], "balise": dice.choice([1, 2]), "bits": dice.sample(range(1023), dice.randint(1, 9))},
        {"disagree": pi["pi"]},
        {"move_pi": pi["pi"], "by_m": dice.choice([-1, 1]) * dice.randint(100, 350)},
    ]
    if pi["switched"]:
        options.append({"dead_encoder": pi["pi"]})
    if line.block == "BAcc" and not line.first_phase:
        mains = [name for name, at_m, _ in line.signals if name.startswith("S") and at_m <= last_m]
        options.append({"lose_code": dice.choice(mains)})
    return dice.choice(options)
