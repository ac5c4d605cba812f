"""`scmt check`: check the PIs of slowdowns."""

import logging
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

import scmt
from railway.clock import parse_moment
from railway.slowdown import Slowdown
from scmt.api.register import NotJudgedWarning
from scmt.cli import options
from scmt.cli.exit_status import ErrorsFound
from scmt.cli.inputs import read_inputs
from scmt.cli.logs import log_stage
from scmt.cli.terminal import Terminal, refuse_to_overwrite, with_terminal
from scmt.files.disk import is_register
from scmt.files.measures_file import measures_path
from scmt.reports import wording
from scmt.reports.movement_list import most_urgent, number_movements
from scmt.reports.names import rule_book_text
from scmt.reports.witness_files import write_witnesses
from scmt.slowdowns.check import CheckResult
from scmt.slowdowns.finding import Finding
from scmt.slowdowns.trains import describe_fleet
from scmt.warm_up.workers import FOR_CHECKS, FOR_CHECKS_AND_RUNS, warm_up
from scmt_messages.errors import Invalid
from scmt_messages.text import joined, say

logger = logging.getLogger(__name__)

_MAX_MOVEMENTS_SHOWN = 12  # for each slowdown


@with_terminal("--json", "--rules")
def check(
    terminal: Terminal,
    line: options.LineFile,
    slowdowns: options.SlowdownsFile,
    pis: Annotated[
        Path | None,
        typer.Argument(metavar="PIS", help="The PI table. With a register, the PIs that are laid by default."),
    ] = None,
    report: Annotated[Path | None, typer.Option(metavar="R.html", help="Write the report here.")] = None,
    keys: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The keys that are out; PIS.keys.csv if there is one.")
    ] = None,
    with_margins: Annotated[
        bool, typer.Option("--margins", help="Show the margins, and which assumptions would change the verdict.")
    ] = False,
    at: options.At = None,
    fleet: options.Fleet = None,
    witness: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write each train that is too fast here, as a scenario.")
    ] = None,
) -> None:
    """Check a PI table, by rule and by emulation. The status is 1 if it fails."""
    if pis is None and not is_register(slowdowns):
        raise Invalid(say("PIS is needed, unless SLOWDOWNS is a register"))
    if keys is None and pis and pis.name and measures_path(pis).exists():
        keys = measures_path(pis)
    refuse_to_overwrite([line, slowdowns, pis, keys, fleet, *terminal.files_of_rules()], outputs=[report])
    moment = parse_moment(at) if at else None
    if pis is None:  # the register's cases are judged below
        warnings.simplefilter("ignore", NotJudgedWarning)
    with log_stage(logger, "Reading the inputs"):
        inputs = read_inputs(terminal, line, slowdowns, pis, fleet, keys, moment)
    warm_up(FOR_CHECKS_AND_RUNS if report or with_margins or witness else FOR_CHECKS)
    with log_stage(logger, "Checking"), terminal.progress(say("Running trains")) as progress:
        result = scmt.check_pis(
            inputs.line,
            inputs.slowdowns,
            inputs.pis,
            fleet=inputs.fleet,
            rules=inputs.rules,
            progress=progress,
            measures=inputs.measures,
            at=moment,
        )
    margins = []
    if report or with_margins:
        with log_stage(logger, "Finding the margins"), terminal.progress(say("Varying the assumptions")) as progress:
            margins = scmt.margins(result, progress)
    if pis is None:
        from scmt.api.judging.standing import with_register_standing  # it loads SQLAlchemy

        with log_stage(logger, "Judging the register's cases"):
            result = with_register_standing(result, slowdowns)
    if report:
        with log_stage(logger, "Writing the report"):
            scmt.write_report(result, report, terminal.lang, margins, terminal.input_notes)
    witness_files = _write_witnesses(terminal, result, line, witness) if witness else []
    if terminal.as_json:
        document = result.to_json(terminal.lang)
        if margins:
            document["margins"] = [margin.to_json(terminal.lang) for margin in margins]
        terminal.print_json(document)
    else:
        if with_margins:
            for margin in margins:
                terminal.print(joined([*wording.margin_summary(margin), ""], "\n"))
        print_check(terminal, result)
    terminal.print_written(report, *witness_files)
    if result.verdict == "fail":
        raise ErrorsFound


def _write_witnesses(terminal: Terminal, result: CheckResult, line: Path, folder: Path) -> list[Path]:
    for finding, witness in result.witnesses:
        if witness is None or witness.judgement.is_protected:
            text = say(
                "{slowdown}: no plain driver shows the error at km {km}, which takes finer driving. It stands all "
                "the same.",
                slowdown=finding.slowdown,
                km=finding.km,
            )
            terminal.print_note(text)
    return write_witnesses(result.witnesses, line, folder, terminal.lang)


def print_check(terminal: Terminal, result: CheckResult) -> None:
    print_findings(terminal, result.findings)
    for slowdown in result.slowdowns:
        _print_movements(terminal, result, slowdown)
    terminal.print(describe_fleet(result.fleet, result.rules))
    if terminal.input_notes:  # they went to standard error, long before
        terminal.print(wording.input_notes_summary(len(terminal.input_notes)), "yellow")
    verdict = joined((wording.verdict_word(result), wording.verdict_summary(result)), ": ")
    terminal.print(verdict, "bold green" if result.verdict == "pass" else "bold red")


def _print_movements(terminal: Terminal, result: CheckResult, slowdown: Slowdown) -> None:
    movements = number_movements(result, slowdown)
    shown = most_urgent(movements, _MAX_MOVEMENTS_SHOWN)
    terminal.print(wording.movements_summary(slowdown, movements), "bold")
    if shown:
        # The headers are broken so that the names have room on a narrow terminal.
        headers = [header.to(terminal.lang).replace(", ", "\n") for header in wording.MOVEMENT_HEADERS]
        terminal.print_table(headers, map(wording.movement_row, shown), numeric=(0, 3, 4))
    if footnote := wording.footnote(shown):
        terminal.print(footnote, "dim")
    if others := wording.not_shown(movements, shown):
        terminal.print(say("--report and --json also list: {others}.", others=others))
    terminal.print()


def print_findings(terminal: Terminal, findings: Iterable[Finding]) -> None:
    for finding in findings:
        terminal.print(wording.finding_heading(finding), "red" if finding.severity == "error" else "yellow")
        terminal.print(f"  {finding.problem.to(terminal.lang)}\n  → {finding.remedy.to(terminal.lang)}")
        terminal.print(say("Source: {source}", source=rule_book_text(finding.source)), "dim", indent=2)
        terminal.print()
