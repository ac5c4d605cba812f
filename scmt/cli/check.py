from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import scmt
from scmt.cli import common
from scmt.cli.common import Terminal
from scmt_messages.errors import Invalid
from scmt_messages.text import Text, joined, say

if TYPE_CHECKING:
    from railway.slowdown import Slowdown
    from scmt.slowdowns.check import CheckResult
    from scmt.slowdowns.finding import Finding

RUNNING_TRAINS = Text("Running trains", "Corse dei treni")
_MOST_MOVEMENTS = 12  # of one slowdown


def check(
    context: typer.Context,
    line: common.LineArgument,
    slowdowns: common.SlowdownsArgument,
    pis: Annotated[
        Path | None, typer.Argument(metavar="PIS", help="The PI table; with a register, those laid.")
    ] = None,
    report: Annotated[Path | None, typer.Option(metavar="R.html", help="Write the report here.")] = None,
    keys: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The keys that are out; PIS.keys.csv if there is one.")
    ] = None,
    with_margins: Annotated[
        bool, typer.Option("--margins", help="Say what is to spare, and what could turn it.")
    ] = False,
    at: common.AtOption = None,
    fleet: common.FleetOption = None,
    as_json: common.JsonOption = False,
    rules: common.RulesOption = None,
    lang: common.LangOption = None,
    witness: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write each train that is too fast here, as a scenario.")
    ] = None,
) -> None:
    """Check a PI configuration, by rule and by emulation."""
    from railway.clock import parse_moment
    from scmt.cli.inputs import read_inputs
    from scmt.files.disk import is_register
    from scmt.files.measures_file import beside
    from scmt.reports.wording import margin_summary

    with common.speaking(context, lang, rules, as_json) as terminal:
        if pis is None and not is_register(slowdowns):
            raise Invalid(
                Text("PIS is needed, unless SLOWDOWNS is a register", "serve PIS, se SLOWDOWNS non è un registro")
            )
        keys = keys or (beside(pis) if pis and pis.name and beside(pis).exists() else None)
        common.keep_inputs([report], [line, slowdowns, pis, keys, fleet, terminal.rules_file])
        moment = parse_moment(at) if at else None
        given = read_inputs(terminal, line, slowdowns, pis, fleet, keys, moment)
        with terminal.progress(RUNNING_TRAINS) as progress:
            result = scmt.check_pis(
                given.line,
                given.slowdowns,
                given.pis,
                fleet=given.fleet,
                rules=given.rules,
                progress=progress,
                measures=given.measures,
                at=moment,
            )
        with terminal.progress(Text("Varying the assumptions", "Variazione delle ipotesi")) as progress:
            margins = scmt.margins(result, progress) if report or with_margins else []
        if report:
            scmt.write_report(result, report, terminal.lang, margins)
        written = _write_witnesses(terminal, result, line, witness) if witness else []
        if as_json:
            more = {"margins": [margin.to_json(terminal.lang) for margin in margins]} if margins else {}
            terminal.json(result.to_json(terminal.lang) | more)
        else:
            for margin in margins if with_margins else ():
                terminal.print(joined([*margin_summary(margin), ""], "\n"))
            show_check(terminal, result)
        for path in filter(None, (report, *written)):
            terminal.wrote(path)
    if result.verdict == "fail":
        raise typer.Exit(common.FOUND_ERRORS)


def _write_witnesses(terminal: Terminal, result: "CheckResult", line: Path, folder: Path) -> list[Path]:
    from scmt.reports.witness_files import write_witnesses

    for finding, witness in result.witnesses:
        if witness is None or witness.judgement.protected:
            en = "{id}: no plain driver shows the error at km {km}, which takes finer driving. It stands all the same."
            it = "{id}: nessuna guida semplice mostra l'errore al km {km}, che richiede più finezza. L'errore resta."
            terminal.note(say(en, it, id=finding.slowdown, km=finding.km))
    return write_witnesses(result.witnesses, line, folder, terminal.lang)


def show_check(terminal: Terminal, result: "CheckResult") -> None:
    from scmt.reports.wording import verdict_summary, verdict_word
    from scmt.slowdowns.trains import covered

    show_findings(terminal, result.findings)
    for slowdown in result.slowdowns:
        _show_movements(terminal, result, slowdown)
    terminal.print(covered(result.fleet, result.rules))
    verdict = joined((verdict_word(result), verdict_summary(result)), ": ")
    terminal.print(verdict, "bold green" if result.verdict == "pass" else "bold red")


def _show_movements(terminal: Terminal, result: "CheckResult", slowdown: "Slowdown") -> None:
    from scmt.reports import wording
    from scmt.reports.movement_list import most_urgent, movements_of

    movements = movements_of(result, slowdown)
    shown = most_urgent(movements, _MOST_MOVEMENTS)
    terminal.print(wording.movements_summary(slowdown, movements), "bold")
    if shown:
        # The headers are broken so that the names have room on a narrow terminal.
        headers = [header.to(terminal.lang).replace(", ", "\n") for header in wording.MOVEMENT_HEADERS]
        terminal.table(headers, map(wording.movement_row, shown), numbers=(0, 3, 4))
    if footnote := wording.footnote(shown):
        terminal.print(footnote, "dim")
    if others := wording.not_shown(movements, shown):
        en, it = "--report and --json also list: {others}.", "--report e --json elencano anche: {others}."
        terminal.print(say(en, it, others=others))
    terminal.print()


def show_findings(terminal: Terminal, findings: Iterable["Finding"]) -> None:
    from scmt.reports.wording import finding_heading

    for finding in findings:
        terminal.print(finding_heading(finding), "red" if finding.severity == "error" else "yellow")
        terminal.print(f"  {finding.problem.to(terminal.lang)}\n  → {finding.remedy.to(terminal.lang)}")
        terminal.print(say("  Source: {source}\n", "  Fonte: {source}\n", source=finding.source), "dim")
