"""The protocol of a supervision loop, and how one is timed and compared with ours."""

import gc
import time
from collections.abc import Callable
from itertools import pairwise
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from railway.rules import Rules
from railway.train import Train
from railway.units import KMH_PER_MS
from scmt.studies.bench.workloads import Recording
from scmt_messages.errors import Invalid
from scmt_messages.text import say
from ssb.unit import OnboardUnit


class Loop(Protocol):
    @property
    def step(self) -> Callable[..., Any]:
        """Takes the arguments of `OnboardUnit.step`; returns whether to brake, or an object with `emergency_brake`."""


LoopFactory = Callable[[Train, Rules], Loop]


def our_loop(train: Train, rules: Rules) -> OnboardUnit:
    return OnboardUnit(train, rules, supervised=True)


class Replay(NamedTuple):
    times_ns: NDArray[np.int64]
    brakes: NDArray[np.bool_]


def replay(factory: LoopFactory, recording: Recording, rules: Rules, preloaded: bool = False) -> Replay:
    """Give a new loop the whole recording. Each step is timed by itself, which includes one reading of the clock."""
    times_ns, brakes = [], []
    clock = time.perf_counter_ns
    try:
        loop = factory(recording.train, rules)
        if preloaded and hasattr(loop, "preload"):
            loop.preload(bits for inputs in recording.steps for _, bits in inputs.balises)
        step = loop.step
        gc.freeze()  # or the garbage collector would sweep the bench's own objects while the loop is timed
        for arguments in map(tuple, recording.steps):
            began = clock()
            answer = step(*arguments)
            times_ns.append(clock() - began)
            brakes.append(getattr(answer, "emergency_brake", answer))
    except Exception as error:
        text = say("the loop failed at step {step}: {reason}", step=len(times_ns), reason=repr(error))
        raise Invalid(text) from error
    finally:
        gc.unfreeze()
    if not all(isinstance(brake, bool | np.bool_) for brake in brakes):
        raise Invalid(say("step must give True or False, or something with emergency_brake"))
    return Replay(np.array(times_ns), np.array(brakes))


def percentiles_ns(times_ns: NDArray[np.int64]) -> list[int]:
    """The median, p99, p99.9 and worst. They are not interpolated: each is a time that was measured."""
    return [int(time_ns) for time_ns in np.percentile(times_ns, [50, 99, 99.9, 100], method="higher")]


def latency_summary(times_ns: NDArray[np.int64], deadline_us: float) -> dict[str, float]:
    median, p99, p999, worst = (time_ns / 1000 for time_ns in percentiles_ns(times_ns))
    percentiles = {"median_us": median, "p99_us": p99, "p999_us": p999, "worst_us": worst}
    return percentiles | {"missed_deadlines": int((times_ns > deadline_us * 1000).sum()), "steps": len(times_ns)}


def brake_differences(recording: Recording, own: NDArray[np.bool_], theirs: NDArray[np.bool_]) -> list[dict[str, Any]]:
    """Each run of steps in which only one of two loops brakes."""
    sign = theirs.astype(int) - own.astype(int)
    edges = np.flatnonzero(np.diff(sign, prepend=0, append=0)).tolist()
    return [
        {
            "step": first,
            "steps": after - first,
            "odometer_m": round(recording.steps[first].odometer_m, 1),
            "kmh": round(recording.steps[first].speed_ms * KMH_PER_MS, 1),
            "brakes": "theirs" if sign[first] > 0 else "ours",
        }
        for first, after in pairwise(edges)
        if sign[first]
    ]
