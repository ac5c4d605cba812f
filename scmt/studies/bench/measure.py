"""Running the whole bench, and gathering its figures in one JSON document."""

import logging
import math
import platform
import random
import re
import statistics
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from railway.rules import Rules
from scmt.batches import available_cores
from scmt.studies.bench.compiled.figures import time_compiled_loops
from scmt.studies.bench.compiled.loop_process import LoopTimer
from scmt.studies.bench.loops import LoopFactory, brake_differences, latency_summary, our_loop, replay
from scmt.studies.bench.workloads import WORKLOADS, Recording, Workload, record_inputs, with_targets
from scmt.version import __version__
from telegrams.eurobalise.formats import LONG

logger = logging.getLogger(__name__)

TARGET_COUNTS = (1, 2, 4, 8, 16)
_TELEGRAMS = 2000
Json = dict[str, Any]


class Bench(NamedTuple):
    figures: Json
    times_ns: dict[str, dict[str, NDArray[np.int64]]]  # by workload and loop


def run_bench(
    names: Sequence[str],
    loops: Mapping[str, LoopFactory],
    compiled_loops: Mapping[str, LoopTimer],
    rules: Rules,
    rounds: int,
    deadline_us: float,
    progress: Callable[[int, int], None],
) -> Bench:
    """Time the named workloads. The headline figures are those of `signals`, or else of the first workload."""
    began = time.perf_counter()
    compile_s = _warm_up(compiled_loops, rules)
    start_s = time.perf_counter() - began - compile_s
    total = len(names) + len(TARGET_COUNTS)
    workloads, times_ns = {}, {}
    for done, name in enumerate(names, start=1):
        logger.info("Timing the workload %s", name)
        recording = record_inputs(WORKLOADS[name](), rules)
        workloads[name], times_ns[name] = _time_loops(recording, loops, compiled_loops, rules, rounds, deadline_us)
        progress(done, total)
    logger.info("Timing the sweep of targets, and the codec")
    sweep = []
    for done, count in enumerate(TARGET_COUNTS, start=len(names) + 1):
        recording = record_inputs(with_targets(count), rules)
        brakes = replay(our_loop, recording, rules).brakes
        sweep.append({"targets": count, "cycle_ns": _time_cycle_ns(recording, brakes, rules, rounds)})
        progress(done, total)
    headline = workloads["signals" if "signals" in names else names[0]]
    figures = {
        "cycle_ns": headline["cycle_ns"],
        "step_median_us": headline["loops"]["scmt"]["median_us"],
        "step_p999_us": headline["loops"]["scmt"]["p999_us"],
        "step_p999_no_preload_us": headline["loops"]["scmt"]["no_preload"]["p999_us"],
        **_time_codec(rounds),
    }
    details = {"compile_s": compile_s, "start_s": start_s, "workloads": workloads, "targets": sweep}
    settings = {"deadline_us": deadline_us, "rounds": rounds, "machine": _describe_machine()}
    return Bench(figures | details | settings, times_ns)


def _warm_up(compiled_loops: Mapping[str, LoopTimer], rules: Rules) -> float:
    """Run each kind of loop once, and return the seconds that this process spent on compiling."""
    from numba.core import event

    spent_s: list[float] = []
    with event.install_timer("numba:compile", spent_s.append):
        recording = record_inputs(Workload(length_m=300), rules)
        _time_loops(recording, {}, compiled_loops, rules, rounds=1, deadline_us=math.inf)
    return sum(spent_s)


def _time_loops(
    recording: Recording,
    loops: Mapping[str, LoopFactory],
    compiled_loops: Mapping[str, LoopTimer],
    rules: Rules,
    rounds: int,
    deadline_us: float,
) -> tuple[Json, dict[str, NDArray[np.int64]]]:
    """Time our loop and then the others. Return the workload's figures, and the time of every step by loop."""
    figures, times_ns, brakes = {}, {}, {}
    for name, factory in {"scmt": our_loop, **loops}.items():
        warm_up, *not_preloaded = (replay(factory, recording, rules) for _ in range(1 + rounds))
        brakes[name] = warm_up.brakes
        timed = [replay(factory, recording, rules, preloaded=True).times_ns for _ in range(rounds)]
        times_ns[name] = np.concatenate(timed)
        figures[name] = latency_summary(times_ns[name], deadline_us) | {
            "warm_up": latency_summary(warm_up.times_ns, deadline_us),
            "no_preload": latency_summary(np.concatenate([run.times_ns for run in not_preloaded]), deadline_us),
            "differences": brake_differences(recording, brakes["scmt"], brakes[name]),
        }
    cycle_ns = _time_cycle_ns(recording, brakes["scmt"], rules, rounds)
    workload = {"cycles": len(recording.steps), "cycle_ns": cycle_ns, "loops": figures}
    if compiled_loops:
        compiled, compiled_ns = time_compiled_loops(
            recording, brakes["scmt"], compiled_loops, rules, rounds, deadline_us
        )
        return workload | compiled, times_ns | compiled_ns
    return workload, times_ns


def _time_cycle_ns(recording: Recording, stepped_brakes: NDArray[np.bool_], rules: Rules, rounds: int) -> float:
    """Time a cycle of the compiled loop, which includes reading PIs and rebuilding curves."""
    run = our_loop(recording.train, rules).replayer(recording.steps)
    times_ns = []
    for _ in range(5 * rounds):
        began = time.perf_counter_ns()
        brakes = run()
        times_ns.append(time.perf_counter_ns() - began)
        if not np.array_equal(brakes, stepped_brakes):
            raise AssertionError("the compiled loop has not braked as the stepped one did")
    return statistics.median(times_ns) / len(recording.steps)


def _time_codec(rounds: int) -> dict[str, float]:
    """Time shaping and unshaping one telegram, in a batch of random user data on one thread."""
    from telegrams.eurobalise.codec import rows_of, shape_array, unshape_array

    rng = random.Random(0)
    padding_bits = -LONG.user_bits % 8
    payloads = [rng.getrandbits(LONG.user_bits) << padding_bits for _ in range(_TELEGRAMS)]
    user_data = rows_of([payload.to_bytes(LONG.user_bytes) for payload in payloads])
    shaping_s, unshaping_s = [], []
    for _ in range(rounds + 1):  # the first round is a warm-up
        began = time.perf_counter()
        telegrams = shape_array(user_data, LONG)
        shaped = time.perf_counter()
        decoded, _ = unshape_array(telegrams, LONG)
        unshaping_s.append(time.perf_counter() - shaped)
        shaping_s.append(shaped - began)
        if not np.array_equal(decoded, user_data):
            raise AssertionError("a telegram has not come back as it went")
    return {
        "shape_long_us": statistics.median(shaping_s[1:]) / _TELEGRAMS * 1e6,
        "unshape_long_us": statistics.median(unshaping_s[1:]) / _TELEGRAMS * 1e6,
    }


def _describe_machine() -> Json:
    processor = platform.processor() or platform.machine()
    with suppress(OSError):
        if model := re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text()):
            processor = model[1]
    computer = {"processor": processor, "cores": available_cores(), "system": platform.platform(terse=True)}
    return computer | {"python": platform.python_version(), "numba": version("numba"), "scmt": __version__}
