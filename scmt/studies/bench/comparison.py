"""Comparing the bench's figures with saved ones."""

import json
import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from scmt.files.disk import FilePath, read_text
from scmt.files.problems import refusal
from scmt_messages.text import say

_HEADLINE = ("cycle_ns", "step_median_us", "step_p999_us", "shape_long_us", "unshape_long_us")


def _figures(bench: dict[str, Any]) -> Iterator[tuple[str, float]]:
    for name in _HEADLINE:
        yield name, bench[name]
    if "step_p999_no_preload_us" in bench:  # the first release did not save it
        yield "step_p999_no_preload_us", bench["step_p999_no_preload_us"]
    for name, workload in bench["workloads"].items():
        yield f"{name}: cycle_ns", workload["cycle_ns"]
        for loop, timing in workload["loops"].items():
            yield f"{name}: {loop} median_us", timing["median_us"]
        for loop, timing in workload.get("compiled_loops", {}).items():
            yield f"{name}: {loop} mean_ns", timing["mean_ns"]


def read_saved(path: FilePath) -> dict[str, Any]:
    """Read a file that `scmt bench --save` wrote."""
    with suppress(ValueError, LookupError, TypeError, AttributeError, RecursionError):
        saved: dict[str, Any] = json.loads(read_text(path))
        if all(0 < figure < math.inf for _, figure in _figures(saved)) and saved["machine"]:
            return saved
    raise refusal(say("this was not saved by `scmt bench`"), str(path))


def compare_with_saved(now: dict[str, Any], saved: dict[str, Any]) -> dict[str, Any]:
    before = dict(_figures(saved))
    rows = [
        {"figure": name, "saved": before[name], "now": figure, "ratio": figure / before[name]}
        for name, figure in _figures(now)
        if name in before
    ]
    return {"same_machine": now["machine"] == saved["machine"], "figures": rows}
