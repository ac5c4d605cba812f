"""A supervision loop in plain Python: the baseline of `scmt bench`, and a pattern for your own.

    scmt bench --loop plain_loop.py:PlainLoop

It brakes at one deceleration, and knows nothing of gradients, odometry, track codes, hours or lost PIs. The bench shows
where that makes it differ.
"""

from collections.abc import Collection, Iterable, Sequence
from math import inf, sqrt
from typing import Any

import scmt

DECELERATION = 0.8  # m/s²; invented, like the delay
DELAY_S = 4.0


class PlainLoop:
    def __init__(self, train: scmt.Train, rules: scmt.Rules) -> None:
        self.train, self.margin = train, rules.emergency_margin_kmh / 3.6
        self.limits: dict[object, tuple[float, float, float]] = {}  # from, to, and km/h
        self.read: dict[bytes, list[dict[str, Any]]] = {}
        self.braking = False

    def preload(self, telegrams: Iterable[bytes]) -> None:
        """Optional. The bench calls it before the rounds that it times."""
        self.read |= {bits: scmt.read_telegram(bits) for bits in telegrams}

    def step(
        self,
        odometer_m: float,
        speed_ms: float,
        balises: Sequence[tuple[float, bytes]],
        code: str,
        keys: Collection[str],
        clock_s: float,
        authority: bytes,
    ) -> bool:
        for at_m, bits in balises:
            if bits not in self.read:
                self.preload([bits])
            self.learn(at_m, self.read[bits])
        allowed = self.train.max_kmh / 3.6
        for begin_m, end_m, kmh in self.limits.values():
            if odometer_m < end_m + self.train.length_m:
                room_m = max(begin_m - odometer_m - speed_ms * DELAY_S, 0.0)
                allowed = min(allowed, sqrt((kmh / 3.6) ** 2 + 2 * DECELERATION * room_m))
        if speed_ms > allowed + self.margin:
            self.braking = True
        elif "RF" in keys and speed_ms <= allowed:
            self.braking = False
        return self.braking

    def learn(self, at_m: float, items: list[dict[str, Any]]) -> None:
        self.limits = {key: limit for key, limit in self.limits.items() if at_m < limit[1] + self.train.length_m}
        speeds = [item for item in items if item["item"] == "LineSpeed"]
        for number, item in enumerate(speeds):
            end_m = at_m + speeds[number + 1]["distance_m"] if number + 1 < len(speeds) else inf
            self.limits["line", number] = at_m + item["distance_m"], end_m, item[f"{self.train.rank.lower()}_kmh"]
        for item in items:
            begin_m = at_m + item["distance_m"]
            if item["item"] in ("SlowdownAhead", "ReductionAhead"):
                self.limits["slowdown", begin_m] = begin_m, begin_m + item["length_m"], item["kmh"]
            elif item["item"] == "SignalShows":
                kmh = (item["route_kmh"] or inf) if item["proceed"] else item["vril_kmh"]
                self.limits["signal", item["number"]] = begin_m, begin_m + item["route_m"], kmh
