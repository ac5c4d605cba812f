"""A supervision loop in plain Python: the baseline of `scmt bench`, and a pattern for your own.

    scmt bench --loop plain_loop.py:PlainLoop

It brakes at one deceleration, and knows nothing of gradients, odometry, track codes, hours or lost PIs. The bench shows
where that makes it differ.
"""

from collections.abc import Collection, Iterable, Sequence
from math import inf, sqrt
from typing import Any

import scmt

DECELERATION_MS2 = 0.8  # invented, like the delay
DELAY_S = 4.0


class PlainLoop:
    def __init__(self, train: scmt.Train, rules: scmt.Rules) -> None:
        self.train = train
        self.margin_ms = rules.emergency_margin_kmh / 3.6
        self.limits: dict[object, tuple[float, float, float]] = {}  # each is (begin_m, end_m, kmh)
        self.decoded: dict[bytes, list[dict[str, Any]]] = {}
        self.is_braking = False

    def preload(self, telegrams: Iterable[bytes]) -> None:
        """Optional. The bench calls it before the rounds that it times."""
        self.decoded |= {bits: scmt.read_telegram(bits) for bits in telegrams}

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
        """Run one cycle, and return whether to brake."""
        for at_m, bits in balises:
            if bits not in self.decoded:
                self.preload([bits])
            self.update_limits(at_m, self.decoded[bits])
        allowed_ms = self.train.max_kmh / 3.6
        for begin_m, end_m, kmh in self.limits.values():
            if odometer_m < end_m + self.train.length_m:
                room_m = max(begin_m - odometer_m - speed_ms * DELAY_S, 0.0)
                allowed_ms = min(allowed_ms, sqrt((kmh / 3.6) ** 2 + 2 * DECELERATION_MS2 * room_m))
        if speed_ms > allowed_ms + self.margin_ms:
            self.is_braking = True
        elif "RF" in keys and speed_ms <= allowed_ms:
            self.is_braking = False
        return self.is_braking

    def update_limits(self, at_m: float, items: list[dict[str, Any]]) -> None:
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
                route_kmh = item["route_kmh"] or inf
                kmh = route_kmh if item["proceed"] else item["vril_kmh"]
                self.limits["signal", item["number"]] = begin_m, begin_m + item["route_m"], kmh
