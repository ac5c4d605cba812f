"""`scmt bench`: time supervision loops and the codec."""

import json
import logging
import sys
from contextlib import ExitStack, redirect_stdout
from pathlib import Path
from typing import Annotated, Any

import typer

from scmt.cli.logs import log_stage
from scmt.cli.terminal import Terminal, refuse_to_overwrite, with_terminal
from scmt.files.disk import write_file
from scmt_messages.text import Text, joined, say, say_in

logger = logging.getLogger(__name__)

_BASELINE = "plain Python"
_MAX_DIFFERENCES_SHOWN = 5
_STEP_HEADERS = (
    say("Workload"),
    say("Loop"),
    say("Median, µs"),
    "p99",
    "p99.9",
    say("Worst"),
    say_in("deadlines", "Missed"),
    say("No preload: p99.9"),
    say("Warm-up: p99.9"),
    say("worst"),
)
_COMPILED_STEP_HEADERS = (
    say("Workload"),
    say("Loop"),
    say("Mean, ns"),
    say("Median"),
    "p99",
    "p99.9",
    say("Worst"),
    say_in("deadlines", "Missed"),
)


@with_terminal("--json", "--rules")
def bench(
    terminal: Terminal,
    workload: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="plain, signals, slowdowns or faults; all by default.")
    ] = None,
    loop: Annotated[
        list[str] | None,
        typer.Option(metavar="FILE.py:Name|LIB.so", help="Time your own loop too: Python, numba or a shared library."),
    ] = None,
    rounds: Annotated[int, typer.Option(min=1, max=1000, help="How often to replay each recording.")] = 10,
    deadline_us: Annotated[
        float | None, typer.Option(min=0.001, max=1000000000.0, help="A step's deadline; one cycle by default.")
    ] = None,
    plot: Annotated[Path | None, typer.Option(metavar="P.svg", help="Draw the latencies.")] = None,
    save: Annotated[Path | None, typer.Option(metavar="B.json", help="Save the figures here.")] = None,
    compare: Annotated[Path | None, typer.Option(metavar="B.json", help="Compare with saved figures.")] = None,
) -> None:
    """Time supervision loops and the telegram codec on this computer."""
    from scmt.examples.plain_loop import PlainLoop
    from scmt.files.parsing.schema import parse_choice
    from scmt.studies.bench.comparison import compare_with_saved, read_saved
    from scmt.studies.bench.compiled.loop_process import loop_process
    from scmt.studies.bench.loading import file_of, load_python_loops
    from scmt.studies.bench.measure import run_bench
    from scmt.studies.bench.workloads import WORKLOADS

    names = list(dict.fromkeys(parse_choice(name, WORKLOADS) for name in workload or WORKLOADS))
    user_loops = list(dict.fromkeys(loop or ()))
    refuse_to_overwrite([*terminal.files_of_rules(), *map(file_of, user_loops)], outputs=[plot, save])
    if plot:
        from scmt.reports.drawing import picture_kind

        picture_kind(plot)  # refuses an unknown suffix before the long run
    saved = read_saved(compare) if compare else None
    rule_book = terminal.load_rules()
    deadline_us = deadline_us or rule_book.cycle_s * 1e6
    terminal.announce_compiling()
    # What a user's loop prints must not spoil the JSON.
    with terminal.progress(say("Timing")) as progress, redirect_stdout(sys.stderr), ExitStack() as processes:
        loops = {_BASELINE: PlainLoop} | load_python_loops(user_loops)
        compiled_loops = {name: processes.enter_context(loop_process(name)) for name in user_loops if name not in loops}
        with log_stage(logger, "Timing"):
            figures, times_ns = run_bench(names, loops, compiled_loops, rule_book, rounds, deadline_us, progress)
    if saved:
        figures["compared"] = compare_with_saved(figures, saved)
    if terminal.as_json:
        terminal.print_json(figures)
    else:
        _print_figures(terminal, figures, user_loops)
    if save:
        write_file(save, json.dumps(figures, indent=2) + "\n")
        terminal.print_written(save)
    if plot:
        from scmt.reports.latency_plot import write_latencies

        with log_stage(logger, "Drawing the latencies"):
            write_latencies(times_ns, plot, terminal.lang)
        terminal.print_written(plot)


def _print_figures(terminal: Terminal, figures: dict[str, Any], user_loops: list[str]) -> None:
    terminal.print(say("{processor}, {cores} cores; {system}; Python {python}, numba {numba}", **figures["machine"]))
    seconds = {"compile_s": round(figures["compile_s"], 1), "load_s": round(figures["start_s"], 1)}
    terminal.print(say("Not counted below: {compile_s} s compiling, {load_s} s loading.", **seconds))
    _print_step_times(terminal, figures)
    _print_compiled_step_times(terminal, figures)
    _print_compiled_times(terminal, figures)
    terminal.print_heading(say("Where the brake differs from ours"))
    for name, workload in figures["workloads"].items():
        timings = workload["loops"] | workload.get("compiled_loops", {})
        for loop in user_loops or [_BASELINE]:
            differences = timings[loop]["differences"]
            terminal.print(joined((f"{name}, {loop}", _summarise_differences(differences)), ": "))
            if user_loops:
                _print_differences(terminal, differences)
    if comparison := figures.get("compared"):
        _print_comparison(terminal, comparison)


def _print_step_times(terminal: Terminal, figures: dict[str, Any]) -> None:
    terminal.print_heading(say("A step from Python; the deadline is {deadline_us} µs", **figures))
    rows = []
    for name, workload in figures["workloads"].items():
        for loop, times in workload["loops"].items():
            steady_us = [round(times[key], 1) for key in ("median_us", "p99_us", "p999_us", "worst_us")]
            warm_up_us = [round(times["warm_up"][key]) for key in ("p999_us", "worst_us")]
            no_preload_us = round(times["no_preload"]["p999_us"], 1)
            rows.append((name, loop, *steady_us, times["missed_deadlines"], no_preload_us, *warm_up_us))
    terminal.print_table(_STEP_HEADERS, rows, numeric=range(2, len(_STEP_HEADERS)))


def _print_compiled_step_times(terminal: Terminal, figures: dict[str, Any]) -> None:
    workloads = {name: workload for name, workload in figures["workloads"].items() if "compiled_loops" in workload}
    if not workloads:
        return
    terminal.print_heading(say("A step inside a compiled loop"))
    rows = []
    for name, workload in workloads.items():
        for loop, times in workload["compiled_loops"].items():
            row = [name, loop, round(times["mean_ns"], 1)]
            if workload["clock_ns"]:
                too_short = f"<{2 * workload['clock_ns']}"
                row += [times[key] or too_short for key in ("median_ns", "p99_ns", "p999_ns", "worst_ns")]
                row.append(times["missed_deadlines"])
            rows.append(row)
    terminal.print_table(_COMPILED_STEP_HEADERS, rows, numeric=range(2, len(_COMPILED_STEP_HEADERS)))
    call_ns = max(workload["call_ns"] for workload in workloads.values())
    terminal.print(say("The mean includes the call, up to {call_ns} ns.", call_ns=round(call_ns, 1)))
    if clock_ns := max(workload["clock_ns"] or 0 for workload in workloads.values()):
        terminal.print(say("The other times include a reading of the clock, up to {clock_ns} ns.", clock_ns=clock_ns))
    else:
        terminal.print(say("This system has no clock that can time one step."))


def _print_compiled_times(terminal: Terminal, figures: dict[str, Any]) -> None:
    terminal.print_heading(say("Compiled, on one thread"))
    rows = []
    for name, workload in figures["workloads"].items():
        rows.append((say("A cycle: {workload}", workload=name), round(workload["cycle_ns"]), "ns"))
    for timing in figures["targets"]:
        label = say("A cycle, with targets: {targets}", targets=timing["targets"])
        rows.append((label, round(timing["cycle_ns"]), "ns"))
    rows.append((say("Shaping a long telegram"), round(figures["shape_long_us"], 1), "µs"))
    rows.append((say("Decoding one"), round(figures["unshape_long_us"], 2), "µs"))
    terminal.print_table((say("Work"), say("Time"), ""), rows, numeric=(1,))


def _summarise_differences(differences: list[dict[str, Any]]) -> Text:
    if not differences:
        return say("nowhere")
    return say(
        "only ours brakes in {ours} steps, and only this one in {theirs}",
        ours=sum(difference["steps"] for difference in differences if difference["brakes"] == "ours"),
        theirs=sum(difference["steps"] for difference in differences if difference["brakes"] == "theirs"),
    )


def _print_differences(terminal: Terminal, differences: list[dict[str, Any]]) -> None:
    for difference in differences[:_MAX_DIFFERENCES_SHOWN]:
        loop = say("ours") if difference["brakes"] == "ours" else say("this one")
        text = say("at {odometer_m} m and {kmh} km/h, for {steps} steps: {loop}", loop=loop, **difference)
        terminal.print(text, indent=2)
    not_shown = len(differences) - _MAX_DIFFERENCES_SHOWN
    if not_shown > 0:
        terminal.print(say("and {count} more, which --json lists", count=not_shown), indent=2)


def _print_comparison(terminal: Terminal, comparison: dict[str, Any]) -> None:
    if comparison["same_machine"]:
        terminal.print_heading(say("Beside the saved figures"))
    else:
        terminal.print_heading(say("Beside the saved figures, of another machine or version"))
    rows = (
        (row["figure"], round(row["saved"], 2), round(row["now"], 2), f"{row['ratio'] - 1:+.0%}")
        for row in comparison["figures"]
    )
    terminal.print_table(("", say("Saved"), say("Now"), ""), rows, numeric=(1, 2, 3))
