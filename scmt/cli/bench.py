import json
from pathlib import Path
from typing import Annotated, Any

import typer

from scmt.cli import common
from scmt.cli.common import Terminal
from scmt.files.disk import write_file
from scmt_messages.text import Text, joined, say

_MOST_SHOWN = 5
_STEP_HEADERS = (
    *(Text("Workload", "Carico"), Text("Loop", "Ciclo"), Text("Median, µs", "Mediana, µs"), "p99", "p99.9"),
    *(
        Text("Worst", "Massimo"),
        Text("Missed", "In ritardo"),
        Text("Warm-up: p99.9", "Avvio: p99.9"),
        Text("worst", "massimo"),
    ),
)


def bench(
    context: typer.Context,
    workload: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="plain, signals, slowdowns or faults; all by default.")
    ] = None,
    loop: Annotated[list[str] | None, typer.Option(metavar="FILE.py:Class", help="Time your own loop too.")] = None,
    rounds: Annotated[int, typer.Option(min=1, max=1000, help="Times through each recording.")] = 10,
    deadline_us: Annotated[float | None, typer.Option(min=0.001, max=1e9, help="One cycle, by default.")] = None,
    plot: Annotated[Path | None, typer.Option(metavar="P.svg", help="Draw the latencies.")] = None,
    save: Annotated[Path | None, typer.Option(metavar="B.json", help="Keep the figures.")] = None,
    compare: Annotated[Path | None, typer.Option(metavar="B.json", help="Set them beside saved ones.")] = None,
    as_json: common.JsonOption = False,
    rules: common.RulesOption = None,
    lang: common.LangOption = None,
) -> None:
    """Time the supervision loop and the codec on this machine."""
    from scmt.examples.plain_loop import PlainLoop
    from scmt.files.parsing.schema import choose
    from scmt.studies.bench.comparison import compared, read_saved
    from scmt.studies.bench.loops import load_loop
    from scmt.studies.bench.measure import run_bench
    from scmt.studies.bench.workloads import WORKLOADS

    with common.speaking(context, lang, rules, as_json) as terminal:
        names = list(dict.fromkeys(choose(name, WORKLOADS) for name in workload or WORKLOADS))
        common.keep_inputs([plot, save], [terminal.rules_file, *(Path(name.rpartition(":")[0]) for name in loop or ())])
        if plot:
            from scmt.reports.drawing import picture_kind

            picture_kind(plot)
        saved, rule_book = compare and read_saved(compare), terminal.rules()
        terminal.announce_compiling()
        with terminal.progress(Text("Timing", "Misura")) as progress, common.stdout_kept_clear():
            loops = {"plain Python": PlainLoop} | {name: load_loop(name) for name in loop or ()}
            figures, times_ns = run_bench(
                names, loops, rule_book, rounds, deadline_us or rule_book.cycle_s * 1e6, progress
            )
        figures |= {"compared": compared(figures, saved)} if saved else {}
        terminal.json(figures) if as_json else _show(terminal, figures, loop or [])
        if save:
            write_file(save, json.dumps(figures, indent=2) + "\n")
            terminal.wrote(save)
        if plot:
            from scmt.reports.latency_plot import write_latencies

            write_latencies(times_ns, plot, terminal.lang)
            terminal.wrote(plot)


def _show(terminal: Terminal, figures: dict[str, Any], own_loops: list[str]) -> None:
    workloads = figures["workloads"]
    en, it = (
        "{processor}, {cores} cores; {system}; Python {python}, numba {numba}",
        "{processor}, {cores} core; {system}; Python {python}, numba {numba}",
    )
    terminal.print(say(en, it, **figures["machine"]))
    en, it = (
        "Not counted below: {a} s compiling, {b} s loading.\n",
        "Esclusi dalle misure: {a} s di compilazione, {b} s di caricamento.\n",
    )
    terminal.print(say(en, it, a=round(figures["compile_s"], 1), b=round(figures["start_s"], 1)))
    en, it = "A step from Python; the deadline is {d} µs", "Un passo da Python; la scadenza è {d} µs"
    terminal.print(say(en, it, d=figures["deadline_us"]), "bold")
    rows = (
        (
            *(name, loop, *(round(found[key], 1) for key in ("median_us", "p99_us", "p999_us", "worst_us"))),
            *(found["missed_deadlines"], *(round(found["warm_up"][key]) for key in ("p999_us", "worst_us"))),
        )
        for name, workload in workloads.items()
        for loop, found in workload["loops"].items()
    )
    terminal.table(_STEP_HEADERS, rows, numbers=range(2, len(_STEP_HEADERS)))
    terminal.print(Text("\nCompiled, on one thread", "\nCompilato, su un solo thread"), "bold")
    compiled = [
        *(
            (say("A cycle: {a}", "Un ciclo: {a}", a=name), round(each["cycle_ns"]), "ns")
            for name, each in workloads.items()
        ),
        *(
            (
                say("A cycle, with targets: {n}", "Un ciclo, con obiettivi: {n}", n=each["targets"]),
                round(each["cycle_ns"]),
                "ns",
            )
            for each in figures["targets"]
        ),
        (Text("Shaping a long telegram", "Codifica di un telegramma lungo"), round(figures["shape_long_us"], 1), "µs"),
        (Text("Decoding one", "Decodifica"), round(figures["unshape_long_us"], 2), "µs"),
    ]
    terminal.table((Text("Work", "Operazione"), Text("Time", "Tempo"), ""), compiled, numbers=(1,))
    terminal.print(Text("\nWhere the brake differs from ours", "\nDove il freno differisce dal nostro"), "bold")
    for name, workload in workloads.items():
        for loop in own_loops or ["plain Python"]:
            _show_differences(terminal, f"{name}, {loop}", workload["loops"][loop]["differences"], bool(own_loops))
    if comparison := figures.get("compared"):
        other = Text(", of another machine or version", ", di altra macchina o versione")
        terminal.print(
            say(
                "\nBeside the saved figures{a}",
                "\nConfronto con le misure salvate{a}",
                a="" if comparison["same_machine"] else other,
            ),
            "bold",
        )
        changes = (
            (row["figure"], round(row["saved"], 2), round(row["now"], 2), f"{row['ratio'] - 1:+.0%}")
            for row in comparison["figures"]
        )
        terminal.table(("", Text("Saved", "Salvata"), Text("Now", "Ora"), ""), changes, numbers=(1, 2, 3))


def _show_differences(terminal: Terminal, title: str, found: list[dict[str, Any]], in_detail: bool) -> None:
    steps = {who: sum(each["steps"] for each in found if each["brakes"] == who) for who in ("ours", "theirs")}
    en, it = (
        "only ours brakes in {ours} steps, and only this one in {theirs}",
        "in {ours} passi frena solo il nostro, in {theirs} solo questo",
    )
    terminal.print(joined((title, say(en, it, **steps) if found else Text("nowhere", "mai")), ": "))
    for each in found[:_MOST_SHOWN] if in_detail else ():
        who = Text("ours", "il nostro") if each["brakes"] == "ours" else Text("this one", "questo")
        en, it = (
            "  at {odometer_m} m and {kmh} km/h, for {steps} steps: {who}",
            "  a {odometer_m} m e {kmh} km/h, per {steps} passi: {who}",
        )
        terminal.print(say(en, it, who=who, **each))
    if in_detail and len(found) > _MOST_SHOWN:
        terminal.print(
            say("  and {n} more, which --json lists", "  e altri {n}, elencati da --json", n=len(found) - _MOST_SHOWN)
        )
