"""The protocol of a supervision loop, and how one is timed and held against ours."""

from __future__ import annotations

import gc
import importlib
import runpy
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import pairwise
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from railway.rules import Rules
from railway.train import Train
from railway.units import KMH_PER_MS
from scmt.studies.bench.workloads import Recording
from scmt_messages.errors import Invalid
from scmt_messages.text import Text, say
from ssb.unit import OnboardUnit


class Loop(Protocol):
    @property
    def step(self) -> Callable[..., Any]:
        """It takes what `OnboardUnit.step` does, and gives whether to brake, or something with `emergency_brake`."""


Maker = Callable[[Train, Rules], Loop]


def ours(train: Train, rules: Rules) -> OnboardUnit:
    return OnboardUnit(train, rules, supervised=True)


def load_loop(name: str) -> Maker:
    """`file.py:Name`, or `module:Name`. This runs the user's own code."""
    home, _, attribute = name.rpartition(":")
    try:
        found = (runpy.run_path(home) if home.endswith(".py") else vars(importlib.import_module(home)))[attribute]
    except Exception as error:
        en, it = (
            "the loop '{a}' cannot be loaded ({why}); give FILE.py:Class",
            "il ciclo '{a}' non si carica ({why}); indicare FILE.py:Classe",
        )
        raise Invalid(say(en, it, a=name, why=repr(error))) from None
    maker: Maker = found
    return maker


class Pass(NamedTuple):
    times_ns: NDArray[np.int64]
    brakes: NDArray[np.bool_]


@contextmanager
def no_collections() -> Iterator[None]:
    """The bench's own heap must not be swept at a loop's expense."""
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()


def replay(make: Maker, recording: Recording, rules: Rules, preloaded: bool = False) -> Pass:
    """Each step is timed by itself, with one reading of the clock in it."""
    times, brakes, clock = [], [], time.perf_counter_ns
    try:
        loop = make(recording.train, rules)
        if preloaded and hasattr(loop, "preload"):
            loop.preload(bits for each in recording.steps for _, bits in each.balises)
        step = loop.step
        with no_collections():
            for arguments in map(tuple, recording.steps):
                began = clock()
                answer = step(*arguments)
                times.append(clock() - began)
                brakes.append(getattr(answer, "emergency_brake", answer))
    except Exception as error:
        en, it = "the loop failed at step {n}: {why}", "il ciclo si è interrotto al passo {n}: {why}"
        raise Invalid(say(en, it, n=len(times), why=repr(error))) from error
    if not all(isinstance(each, bool | np.bool_) for each in brakes):
        en, it = (
            "step must give True or False, or something with emergency_brake",
            "step deve dare True o False, o un oggetto con emergency_brake",
        )
        raise Invalid(Text(en, it))
    return Pass(np.array(times), np.array(brakes))


def spread(times_ns: NDArray[np.int64], deadline_us: float) -> dict[str, float]:
    """Each percentile is a time that was really taken."""
    median, p99, p999, worst = np.percentile(times_ns, [50, 99, 99.9, 100], method="higher") / 1000
    found = {"median_us": median, "p99_us": p99, "p999_us": p999, "worst_us": worst}
    missed = int((times_ns > deadline_us * 1000).sum())
    return {name: float(value) for name, value in found.items()} | {"missed_deadlines": missed, "steps": len(times_ns)}


def differences(recording: Recording, own: NDArray[np.bool_], theirs: NDArray[np.bool_]) -> list[dict[str, Any]]:
    """Each run of steps in which only one of the two brakes."""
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
