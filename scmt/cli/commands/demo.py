"""`scmt demo`: write the examples, and show the main commands on them."""

import logging
import shlex
import shutil
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from importlib.resources import files
from itertools import count
from multiprocessing import get_context
from pathlib import Path
from typing import Annotated

import typer

import scmt
from scmt.cli.commands.check import print_check
from scmt.cli.commands.plan import print_plan
from scmt.cli.commands.test import print_verdicts
from scmt.cli.demo_worker import run_and_plot
from scmt.cli.logs import log_stage
from scmt.cli.terminal import Terminal, with_terminal
from scmt.files.disk import write_file, write_refusal
from scmt.files.pi_table import pi_table_text
from scmt.warm_up.workers import FOR_CHECKS_AND_RUNS, warm_up
from scmt_messages.text import Text, say, say_in
from sst.slowdown_pi import with_telegrams

logger = logging.getLogger(__name__)

_EXAMPLES = files("scmt") / "examples"
_STATION_LINES = ("station", "junction", "etcs", "possession")
_LOOPS = ("plain_loop.py", "numba_loop.py", "c_loop.c", "scmt_loop.h")
_FILES = ("line.yaml", "slowdowns.yaml", "scenario.yaml", *(f"{name}.yaml" for name in _STATION_LINES), *_LOOPS)
_SIGNAL_SCENARIOS = ("trip", "release", "supero-rosso", "lost-pi", "following", "slowdown-key", "repair")


@with_terminal("--rules")
def demo(
    terminal: Terminal,
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to write the examples.")] = Path("scmt-demo"),
) -> None:
    """Write example files. Then plan and check an invented slowdown on the real Salerno to Mercato S. Severino line."""
    from scmt.cli.demo_register import write_register  # a slow import, which the help must not wait for

    terminal.announce_compiling()
    rule_book = terminal.load_rules()
    with log_stage(logger, "Writing the examples"):
        _copy_examples(terminal, folder, rule_book)
    with log_stage(logger, "Compiling"):
        warm_up(FOR_CHECKS_AND_RUNS)

    with ProcessPoolExecutor(1, get_context("spawn")) as worker:
        scenario_files = [folder / "signals" / f"{name}.yaml" for name in _SIGNAL_SCENARIOS]
        outcomes = worker.map(partial(run_and_plot, rules=rule_book, lang=terminal.lang), scenario_files)
        with log_stage(logger, "Planning and checking"):
            _plan_and_check(terminal, folder, rule_book)

        with log_stage(logger, "Running the scenarios"):
            reckless = scmt.run_scenario(scmt.load_scenario(folder / "scenario.yaml", rule_book))
            scmt.write_plot(reckless, folder / "run.svg", terminal.lang)
            terminal.print_heading(say("4. Signals, on invented lines"))
            terminal.print()
            for file, (verdicts, train_count) in zip(scenario_files, outcomes, strict=True):
                terminal.print(file)
                print_verdicts(terminal, verdicts, train_count)

        with log_stage(logger, "Writing the register"):
            register, passwords = write_register(folder, rule_book)
        _print_next_steps(terminal, folder, register)
        accounts = ((role, password, role.post) for role, password in passwords.items())
        terminal.print_table((say("Login"), "Password", say_in("of a person", "Role")), accounts)


def _copy_examples(terminal: Terminal, folder: Path, rules: scmt.Rules) -> None:
    """Copy the example files, and draw the stations in them."""
    from scmt.files.line_export import export_line  # a slow import, which the help must not wait for

    _write_files(folder, {name: (_EXAMPLES / name).read_text("utf-8") for name in _FILES})
    signal_files = (entry for entry in (_EXAMPLES / "signals").iterdir() if entry.is_file())
    _write_files(folder / "signals", {entry.name: entry.read_text("utf-8") for entry in signal_files})
    workbook = folder / "station.xlsx"
    if not workbook.exists():  # it may be the user's own work by now
        export_line(folder / "station.yaml", workbook, terminal.lang)
    for name in _STATION_LINES:
        panel = scmt.Panel(scmt.load_line(folder / f"{name}.yaml"), rules)
        scmt.write_plan(panel, folder / f"{name}.svg", terminal.lang)


def _plan_and_check(terminal: Terminal, folder: Path, rules: scmt.Rules) -> None:
    """Plan the example slowdown. Check the plan, and then a copy of it with a mistake."""
    line = scmt.load_line(str(_EXAMPLES / "line.yaml"))
    slowdowns = scmt.load_slowdowns(str(_EXAMPLES / "slowdowns.yaml"), line, rules)
    plan = scmt.plan_pis(line, slowdowns, rules=rules)
    # The mistake: the downhill advance PI is given the warning PI's distance, and the other way round.
    advance, warning, *uphill = plan.pis
    swapped = [
        replace(advance, distance_m=warning.distance_m, telegrams=()),
        replace(warning, distance_m=advance.distance_m, telegrams=()),
    ]
    mistaken = with_telegrams([*swapped, *uphill], line.network)
    _write_files(folder, {"pis.csv": pi_table_text(plan.pis), "pis-mistake.csv": pi_table_text(mistaken)})

    def check_table(heading: Text, table: str, report: str) -> None:
        terminal.print_heading(heading)
        terminal.print()
        result = scmt.check_pis(line, slowdowns, scmt.load_pis(folder / table, line), rules=rules)
        print_check(terminal, result)
        scmt.write_report(result, folder / report, terminal.lang, input_notes=terminal.input_notes)

    terminal.print(say("1. The plan, for an invented slowdown"), "bold")
    terminal.print()
    print_plan(terminal, plan)
    check_table(say("2. Its check"), "pis.csv", "report.html")
    check_table(say("3. A mistake: two PIs have each other's distance"), "pis-mistake.csv", "report-mistake.html")


def _print_next_steps(terminal: Terminal, folder: Path, register: Path) -> None:
    def print_command(*arguments: object) -> None:
        rules_option = ["--rules", terminal.rules_file] if terminal.rules_file else []
        terminal.print(shlex.join(map(str, [_program_name(), *rules_option, *arguments])), indent=2)

    terminal.print_heading(say("Open in a browser:"))
    names = ["report.html", "report-mistake.html", "RL-SCMT.pdf", "run.svg"]
    names += [f"{name}.svg" for name in _STATION_LINES]
    names += [f"signals/{name}.svg" for name in _SIGNAL_SCENARIOS]
    for name in names:
        terminal.print(folder / name, indent=2)
    terminal.print(say("Then edit the files, and try:"), "bold")
    print_command("plan", folder / "line.yaml", folder / "slowdowns.yaml", "-o", folder / "my-pis.csv")
    print_command("check", folder / "line.yaml", folder / "slowdowns.yaml", folder / "pis-mistake.csv")
    print_command("run", folder / "scenario.yaml")
    print_command("run", folder / "signals" / "trip.yaml", "--realtime", "--speed-up", "5")
    print_command("test", folder / "signals" / "following.yaml")
    print_command("panel", folder / "station.yaml", "take Ch1", "set PD-3D", "set PP-3P")
    print_command("station", folder / "station.xlsx")
    print_command("ask", "lost", folder / "possession.yaml", "equipment=B1")
    print_command("campaign", folder / "scenario.yaml", "-o", folder / "campaign")
    print_command("bench", "--loop", f"{folder / 'plain_loop.py'}:PlainLoop")
    print_command("explore", folder / "station.yaml")
    terminal.print_heading(say("The pages for maintenance staff:"))
    print_command("serve", "--db", register)
    terminal.print()


def _program_name() -> str:
    """What the user must type to run scmt again, even if its folder is not on the PATH."""
    if Path(sys.argv[0]).stem == "scmt" and not shutil.which("scmt"):
        return sys.argv[0]
    return "scmt"


def _write_files(folder: Path, contents: dict[str, str]) -> None:
    """A file of the same name that differs may be the user's own work, so it is kept beside the new one."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in contents.items():
            path = folder / name
            if path.exists() and path.read_bytes() != text.encode():
                candidates = (folder / f"{path.stem}.old{number}{path.suffix}" for number in count(1))
                kept = next(candidate for candidate in candidates if not candidate.exists())
                path.rename(kept)
                typer.echo(f"{path} → {kept}", err=True)
            write_file(path, text)
    except OSError as error:
        raise write_refusal(folder, error) from None
