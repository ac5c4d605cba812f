import shlex
import shutil
import sys
from dataclasses import replace
from functools import partial
from importlib.resources import files
from itertools import count
from pathlib import Path
from typing import Annotated

import typer

import scmt
from scmt.cli import common
from scmt.cli.check import show_check
from scmt.cli.expect import show_verdicts
from scmt.cli.plan import show_plan
from scmt.files.disk import unwritable, write_file
from scmt_messages.text import Text

_EXAMPLES = (
    "line.yaml",
    "slowdowns.yaml",
    "scenario.yaml",
    "station.yaml",
    "junction.yaml",
    "etcs.yaml",
    "possession.yaml",
    "plain_loop.py",
)
_PLANTS = ("station", "junction", "etcs", "possession")
_LESSONS = ("trip", "release", "supero-rosso", "lost-pi", "following", "slowdown-key", "repair")


def demo(
    context: typer.Context,
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to write the examples.")] = Path("scmt-demo"),
    rules: common.RulesOption = None,
    lang: common.LangOption = None,
) -> None:
    """Plan and check an invented slowdown on the real Salerno to Mercato S. Severino line."""
    from concurrent.futures import ProcessPoolExecutor
    from multiprocessing import get_context

    from scmt.cli.demo_work import compile_codec, compile_trains, teach

    with common.speaking(context, lang, rules) as terminal, ProcessPoolExecutor(1, get_context("spawn")) as other_core:
        terminal.announce_compiling()
        rule_book = terminal.rules()
        compiling = other_core.submit(compile_trains)

        from scmt.cli.demo_register import write_register
        from scmt.files.pi_table import pi_table_text
        from sst.slowdown_pi import coded

        examples = files("scmt") / "examples"
        line = scmt.load_line(str(examples / "line.yaml"))
        slowdowns = scmt.load_slowdowns(str(examples / "slowdowns.yaml"), line)
        _write_examples(folder, {name: (examples / name).read_text("utf-8") for name in _EXAMPLES})
        lessons = (entry for entry in (examples / "signals").iterdir() if entry.is_file())
        _write_examples(folder / "signals", {entry.name: entry.read_text("utf-8") for entry in lessons})
        for name in _PLANTS:
            plant = scmt.Panel(scmt.load_line(folder / f"{name}.yaml"), rule_book)
            scmt.write_plan(plant, folder / f"{name}.svg", terminal.lang)
        compile_codec()
        compiling.result()
        files_of_lessons = [folder / "signals" / f"{name}.yaml" for name in _LESSONS]
        taught = other_core.map(partial(teach, rules=rule_book, lang=terminal.lang), files_of_lessons)

        layout = scmt.plan_pis(line, slowdowns, rules=rule_book)
        # The mistake: the downhill advance PI is given the warning PI's distance, and the other way round.
        advance, warning, *uphill = layout.pis
        swapped = [
            replace(advance, distance_m=warning.distance_m, telegrams=()),
            replace(warning, distance_m=advance.distance_m, telegrams=()),
        ]
        mistaken = coded([*swapped, *uphill], line.network)
        _write_examples(folder, {"pis.csv": pi_table_text(layout.pis), "pis-mistake.csv": pi_table_text(mistaken)})

        terminal.print(
            Text("1. The plan, for an invented slowdown\n", "1. La posa, per un rallentamento inventato\n"), "bold"
        )
        show_plan(terminal, layout)
        for heading, table, report in (
            (Text("2. Its check", "2. La sua verifica"), "pis.csv", "report.html"),
            (
                Text(
                    "3. A mistake: two PIs have each other's distance",
                    "3. Un errore: due PI hanno le distanze scambiate",
                ),
                "pis-mistake.csv",
                "report-mistake.html",
            ),
        ):
            terminal.print(f"\n{heading.to(terminal.lang)}\n", "bold")
            result = scmt.check_pis(line, slowdowns, scmt.load_pis(folder / table, line), rules=rule_book)
            show_check(terminal, result)
            scmt.write_report(result, folder / report, terminal.lang)
        reckless = scmt.run_scenario(scmt.load_scenario(folder / "scenario.yaml", rule_book))
        scmt.write_plot(reckless, folder / "run.svg", terminal.lang)

        terminal.print(Text("\n4. Signals, on invented lines\n", "\n4. I segnali, su linee inventate\n"), "bold")
        for file, verdicts in zip(files_of_lessons, taught, strict=True):
            terminal.print(file)
            show_verdicts(terminal, *verdicts)

        register, passwords = write_register(folder, rule_book)

        terminal.print(Text("\nOpen in a browser:", "\nDa aprire in un browser:"), "bold")
        for name in (
            "report.html",
            "report-mistake.html",
            "RL-SCMT.pdf",
            "run.svg",
            *(f"{name}.svg" for name in _PLANTS),
            *(f"signals/{name}.svg" for name in _LESSONS),
        ):
            terminal.print(f"  {folder / name}")
        terminal.print(Text("Then edit the files, and try:", "Poi modificare i file, e provare:"), "bold")
        scmt_command = _own_command()
        for words in (
            ["plan", folder / "line.yaml", folder / "slowdowns.yaml", "-o", folder / "my-pis.csv"],
            ["check", folder / "line.yaml", folder / "slowdowns.yaml", folder / "pis-mistake.csv"],
            ["run", folder / "scenario.yaml"],
            ["run", folder / "signals" / "trip.yaml", "--realtime", "--speed-up", "5"],
            ["test", folder / "signals" / "following.yaml"],
            ["panel", folder / "station.yaml", "take Ch1", "set PD-3D", "set PP-3P"],
            ["ask", "lost", folder / "possession.yaml", "equipment=B1"],
            ["campaign", folder / "scenario.yaml", "-o", folder / "campaign"],
            ["bench", "--loop", f"{folder / 'plain_loop.py'}:PlainLoop"],
            ["explore", folder / "station.yaml"],
        ):
            terminal.print(f"  {shlex.join([scmt_command, *map(str, words)])}")
        terminal.print(Text("\nThe pages for maintenance staff:", "\nLe pagine per la manutenzione:"), "bold")
        terminal.print(f"  {shlex.join([scmt_command, 'serve', '--db', str(register)])}\n")
        accounts = ((role, password, role.post) for role, password in passwords.items())
        terminal.table((Text("Login", "Utente"), "Password", Text("Role", "Ruolo")), accounts)


def _own_command() -> str:
    """As the user can type it again, even if its folder is not on the path."""
    return "scmt" if shutil.which("scmt") or Path(sys.argv[0]).stem != "scmt" else sys.argv[0]


def _write_examples(folder: Path, contents: dict[str, str]) -> None:
    """A file of the same name that differs may be the user's own work, so it is kept beside the new one."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in contents.items():
            path = folder / name
            if path.exists() and path.read_bytes() != text.encode():
                kept = next(old for n in count(1) if not (old := folder / f"{path.stem}.old{n}{path.suffix}").exists())
                path.rename(kept)
                typer.echo(f"{path} → {kept}", err=True)
            write_file(path, text)
    except OSError as error:
        raise unwritable(folder, error) from None
