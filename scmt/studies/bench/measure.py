"""The whole bench, as one JSON document."""

from __future__ import annotations

import os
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
from scmt.studies.bench.loops import Maker, differences, ours, replay, spread
from scmt.studies.bench.workloads import WORKLOADS, Recording, Workload, record, targets
from ssb.telegram import forget_telegrams
from telegrams.eurobalise.formats import LONG

TARGET_COUNTS = (1, 2, 4, 8, 16)
_TELEGRAMS = 2000
Json = dict[str, Any]


class Bench(NamedTuple):
    figures: Json
    times_ns: dict[str, dict[str, NDArray[np.int64]]]  # by workload and loop


def run_bench(
    names: Sequence[str],
    loops: Mapping[str, Maker],
    rules: Rules,
    rounds: int,
    deadline_us: float,
    progress: Callable[[int, int], None],
) -> Bench:
    """The headline figures are those of `signals`, or else of the first workload."""
    began = time.perf_counter()
    compile_s = _compile(rules)
    figures: Json = {"compile_s": compile_s, "start_s": time.perf_counter() - began - compile_s, "workloads": {}}
    times_ns, total = {}, len(names) + len(TARGET_COUNTS)
    for done, name in enumerate(names, start=1):
        figures["workloads"][name], times_ns[name] = _workload(
            record(WORKLOADS[name](), rules), loops, rules, rounds, deadline_us
        )
        progress(done, total)
    figures["targets"] = []
    for done, count in enumerate(TARGET_COUNTS, start=len(names) + 1):
        figures["targets"].append(
            {"targets": count, "cycle_ns": cycle_ns(record(targets(count), rules), rules, rounds)}
        )
        progress(done, total)
    main = figures["workloads"]["signals" if "signals" in names else names[0]]
    steps = main["loops"]["scmt"]
    headline = {"cycle_ns": main["cycle_ns"], "step_median_us": steps["median_us"], "step_p999_us": steps["p999_us"]}
    setting = {"deadline_us": deadline_us, "rounds": rounds, "machine": machine()}
    return Bench(headline | codec_us(rounds) | figures | setting, times_ns)


def _compile(rules: Rules) -> float:
    """Run all that is timed once, and give the seconds that went on compiling."""
    from numba.core import event

    spent: list[float] = []
    with event.install_timer("numba:compile", spent.append):
        recording = record(Workload(length_m=300), rules)
        replay(ours, recording, rules)
        cycle_ns(recording, rules, 1)
    return sum(spent)


def _workload(
    recording: Recording, loops: Mapping[str, Maker], rules: Rules, rounds: int, deadline_us: float
) -> tuple[Json, dict[str, NDArray[np.int64]]]:
    found, times_ns, own = {}, {}, replay(ours, recording, rules).brakes
    for name, make in {"scmt": ours, **loops}.items():
        forget_telegrams()
        first = replay(make, recording, rules)
        times_ns[name] = np.concatenate(
            [replay(make, recording, rules, preloaded=True).times_ns for _ in range(rounds)]
        )
        found[name] = spread(times_ns[name], deadline_us) | {
            "warm_up": spread(first.times_ns, deadline_us),
            "differences": differences(recording, own, first.brakes),
        }
    return {"cycles": len(recording.steps), "cycle_ns": cycle_ns(recording, rules, rounds), "loops": found}, times_ns


def cycle_ns(recording: Recording, rules: Rules, rounds: int) -> float:
    """Inside the compiled loop, with reading PIs and rebuilding curves. It must brake exactly as it does stepped."""
    stepped, times = replay(ours, recording, rules).brakes, []
    run = ours(recording.train, rules).replayer(recording.steps)
    for _ in range(5 * rounds):
        began = time.perf_counter_ns()
        brakes = run()
        times.append(time.perf_counter_ns() - began)
        if not np.array_equal(brakes, stepped):
            raise AssertionError("the compiled loop has not braked as the stepped one did")
    return statistics.median(times) / len(recording.steps)


def codec_us(rounds: int) -> dict[str, float]:
    """Means over random user data, in one batch on one thread."""
    from telegrams.eurobalise.codec import rows_of, shape_array, unshape_array

    bits = random.Random(0).getrandbits
    users = rows_of(
        [(bits(LONG.user_bits) << -LONG.user_bits % 8).to_bytes(LONG.user_bytes) for _ in range(_TELEGRAMS)]
    )
    shaping, unshaping = [], []
    for _ in range(rounds + 1):
        began = time.perf_counter()
        telegrams = shape_array(users, LONG)
        between = time.perf_counter()
        decoded, _ = unshape_array(telegrams, LONG)
        unshaping.append(time.perf_counter() - between)
        shaping.append(between - began)
        if not np.array_equal(decoded, users):
            raise AssertionError("a telegram has not come back as it went")
    return {
        name: statistics.median(times[1:]) / _TELEGRAMS * 1e6
        for name, times in (("shape_long_us", shaping), ("unshape_long_us", unshaping))
    }


def machine() -> Json:
    processor = platform.processor() or platform.machine()
    with suppress(OSError):
        processor = next(iter(re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())), processor)
    described = {"processor": processor, "cores": os.cpu_count(), "system": platform.platform(terse=True)}
    return described | {"python": platform.python_version(), "numba": version("numba"), "scmt": version("scmt")}
