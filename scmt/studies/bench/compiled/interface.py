"""The structures of `scmt_loop.h` as numpy records. A test holds the two together."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

VERSION = 1
MAX_BYTES = 128
MAX_ITEMS = 40

Records = NDArray[Any]


def _structure(*fields: tuple[str, Any]) -> np.dtype[Any]:
    """A C structure, from its runs of fields of one type."""
    flat = [(name, kind) for names, kind in fields for name in names.split()]
    return np.dtype((np.record, np.dtype(flat, align=True)))


TRAIN = _structure(
    ("length_m max_kmh braked_percent", np.float64),
    ("brake rank", np.int32),
    ("cycle_s emergency_margin_kmh odometry_fixed_m odometry_percent", np.float64),
)
ITEM = _structure(
    ("kind macroarea area number", np.int32),
    ("distance_m length_m kmh", np.float64),
    ("rank_kmh", (np.float64, 4)),
    ("permille descent_permille signal_distance_m vril_kmh route_kmh route_m", np.float64),
    ("from_minute to_minute reaction uneven head_only piloted provisional proceed", np.int32),
)
TELEGRAM = _structure(
    ("odometer_m", np.float64),
    ("byte_count id macroarea area number pi_type position balises counter item_count", np.int32),
    ("bits", (np.uint8, MAX_BYTES)),
    ("items", (ITEM, MAX_ITEMS)),
)
INPUTS = _structure(
    ("odometer_m speed_ms clock_s", np.float64),
    ("code keys balise_count authority_count", np.int32),
    ("balises authority", np.intp),
)
# Each comes before those that it contains.
STRUCTURES = {"scmt_inputs": INPUTS, "scmt_telegram": TELEGRAM, "scmt_item": ITEM, "scmt_train": TRAIN}


class PackedRecording(NamedTuple):
    """A recording in those structures. It can go to another process, because it holds no addresses."""

    train: Records  # of one
    steps: Records  # `balises` and `authority` are indices into `telegrams`
    telegrams: Records

    def steps_with_addresses(self) -> Records:
        steps = self.steps.copy()
        for pointer in ("balises", "authority"):
            steps[pointer] = self.telegrams.ctypes.data + steps[pointer] * TELEGRAM.itemsize
        return steps


class StartedLoop(NamedTuple):
    step_address: int
    state_address: int


# Given the train, it makes a new state, which lives as long as the context.
CompiledLoop = Callable[[Records], AbstractContextManager[StartedLoop]]
