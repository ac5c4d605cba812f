"""Timing ours and the users' compiled loops on one recording, and summing that up for the JSON document."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from railway.rules import Rules
from scmt.studies.bench.compiled.loop_process import LoopTimer
from scmt.studies.bench.compiled.our_loops import our_loops
from scmt.studies.bench.compiled.packing import pack_recording
from scmt.studies.bench.compiled.timing import CompiledTiming, time_compiled_loop
from scmt.studies.bench.loops import brake_differences, percentiles_ns
from scmt.studies.bench.workloads import Recording
from ssb.telegram import TelegramLibrary

_OURS = "scmt, compiled"
_PERCENTILE_KEYS = ("median_ns", "p99_ns", "p999_ns", "worst_ns")


def time_compiled_loops(
    recording: Recording,
    stepped_brakes: NDArray[np.bool_],
    timers: Mapping[str, LoopTimer],
    rules: Rules,
    rounds: int,
    deadline_us: float,
) -> tuple[dict[str, Any], dict[str, NDArray[np.int64]]]:
    """Return the workload's figures, and the time of every step by loop."""
    library = TelegramLibrary()
    packed = pack_recording(recording, rules, library)
    our_loop, empty_loop = our_loops(recording.train, rules, library)
    empty = time_compiled_loop(empty_loop, packed, rounds)
    ours = time_compiled_loop(our_loop, packed, rounds)
    if not np.array_equal(ours.brakes, stepped_brakes):
        raise AssertionError("our loop has not braked behind the C interface as the stepped one did")
    timings = {_OURS: ours} | {name: timer(packed, rounds) for name, timer in timers.items()}
    clock_ns = clock_cost_ns(empty.times_ns)
    loops = {
        name: compiled_summary(timing, clock_ns, deadline_us)
        | {"differences": brake_differences(recording, stepped_brakes, timing.brakes)}
        for name, timing in timings.items()
    }
    times_ns = {name: timing.times_ns for name, timing in timings.items() if clock_ns}
    return {"call_ns": empty.mean_ns, "clock_ns": clock_ns, "compiled_loops": loops}, times_ns


def clock_cost_ns(empty_steps_ns: NDArray[np.int64]) -> int | None:
    """The usual time of an empty step. If the clock ticks more slowly than it can be read, that is its tick."""
    ticked_ns = empty_steps_ns[empty_steps_ns > 0]
    return percentiles_ns(ticked_ns)[0] if len(ticked_ns) else None


def compiled_summary(timing: CompiledTiming, clock_ns: int | None, deadline_us: float) -> dict[str, Any]:
    """A percentile is None if more than half of it would be the clock's own cost."""
    summary = {"mean_ns": timing.mean_ns, **dict.fromkeys(_PERCENTILE_KEYS), "missed_deadlines": None}
    if clock_ns:
        measured = zip(_PERCENTILE_KEYS, percentiles_ns(timing.times_ns), strict=True)
        summary |= {key: time_ns for key, time_ns in measured if time_ns >= 2 * clock_ns}
        summary["missed_deadlines"] = int((timing.times_ns > deadline_us * 1000).sum())
    return summary | {"steps": len(timing.times_ns)}
