"""The loop of plain_loop.py as a numba function: a pattern for your own.

    scmt bench --loop numba_loop.py:step

It brakes at one deceleration, and knows nothing of gradients, odometry, track codes, hours or lost PIs. The records
that it is given, and the numbers of the items and keys, are those of scmt_loop.h.
"""

from math import inf, sqrt
from typing import Any

import numpy as np
from numba import njit

DECELERATION_MS2 = 0.8  # invented, like the delay
DELAY_S = 4.0
MAX_LIMITS = 64
LINE_SPEED, SLOWDOWN_AHEAD, REDUCTION_AHEAD, SIGNAL_SHOWS = 3, 6, 8, 10
KEY_RF = 1

# A limit replaces an earlier one of the same kind and key.
LIMIT = np.dtype([("kind", "i8"), ("key", "f8"), ("begin_m", "f8"), ("end_m", "f8"), ("speed_ms", "f8")])


def start(train: Any) -> Any:
    """Return the loop's state, a numpy record or array. The bench calls this before each replay."""
    fields = [("train", train.dtype), ("limits", LIMIT, MAX_LIMITS), ("count", "i8")]
    state = np.zeros(1, np.dtype([*fields, ("is_braking", "?"), ("is_full", "?")], align=True))[0]
    state["train"] = train
    return state


@njit
def step(state: Any, inputs: Any, balises: Any, authority: Any) -> Any:
    """Run one cycle, and return whether to brake."""
    for balise in balises:
        update_limits(state, balise)
    allowed_ms = state.train.max_kmh / 3.6
    for at in range(state.count):
        limit = state.limits[at]
        if inputs.odometer_m < limit.end_m:
            room_m = max(limit.begin_m - inputs.odometer_m - inputs.speed_ms * DELAY_S, 0.0)
            allowed_ms = min(allowed_ms, sqrt(limit.speed_ms**2 + 2 * DECELERATION_MS2 * room_m))
    if inputs.speed_ms > allowed_ms + state.train.emergency_margin_kmh / 3.6:
        state.is_braking = True
    elif inputs.keys & KEY_RF and inputs.speed_ms <= allowed_ms:
        state.is_braking = False
    return state.is_braking or state.is_full  # a limit that was not kept cannot be supervised


@njit
def update_limits(state: Any, balise: Any) -> None:
    kept = speed_count = 0
    for at in range(state.count):
        if balise.odometer_m < state.limits[at].end_m:
            state.limits[kept] = state.limits[at]
            kept += 1
    state.count = kept

    for at in range(balise.item_count):
        item = balise.items[at]
        begin_m = balise.odometer_m + item.distance_m
        if item.kind == LINE_SPEED:
            after = at + 1
            while after < balise.item_count and balise.items[after].kind != LINE_SPEED:
                after += 1
            end_m = balise.odometer_m + balise.items[after].distance_m if after < balise.item_count else inf
            put_limit(state, LINE_SPEED, speed_count, begin_m, end_m, item.rank_kmh[state.train.rank])
            speed_count += 1
        elif item.kind in (SLOWDOWN_AHEAD, REDUCTION_AHEAD):
            put_limit(state, SLOWDOWN_AHEAD, begin_m, begin_m, begin_m + item.length_m, item.kmh)
        elif item.kind == SIGNAL_SHOWS:
            kmh = (item.route_kmh or inf) if item.proceed else item.vril_kmh
            put_limit(state, SIGNAL_SHOWS, item.number, begin_m, begin_m + item.route_m, kmh)


@njit
def put_limit(state: Any, kind: int, key: float, begin_m: float, end_m: float, kmh: float) -> None:
    at = 0
    while at < state.count and (state.limits[at].kind != kind or state.limits[at].key != key):
        at += 1
    if at == MAX_LIMITS:
        state.is_full = True
        return
    limit = state.limits[at]
    limit.kind, limit.key = kind, key
    limit.begin_m, limit.end_m, limit.speed_ms = begin_m, end_m + state.train.length_m, kmh / 3.6
    state.count = max(state.count, at + 1)
