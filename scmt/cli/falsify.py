from pathlib import Path
from typing import Annotated, Any

import typer

from scmt.cli import common
from scmt.cli.common import Terminal
from scmt_messages.text import Text, say

_CAUSES = {
    "true": Text("for a true cause", "per una causa vera"),
    "false": Text("for no true cause", "senza una causa vera"),
    "unjudged": Text("for a cause that was not judged", "per una causa non giudicata"),
}


def falsify(
    context: typer.Context,
    plants: Annotated[int, typer.Option(min=1, help="How many plants to invent.")] = 200,
    seed: Annotated[int, typer.Option(min=0, help="That of the first; the others follow.")] = 0,
    attacks: Annotated[int, typer.Option(min=1, help="How many runs against each layout.")] = 20,
    against: Annotated[
        str | None, typer.Option(metavar="PYTHON", help="Plan and check with the scmt of this other Python.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="DIR", help="Write each finding here, as a small case.")
    ] = None,
    jobs: common.JobsOption = None,
    as_json: common.JsonOption = False,
    lang: common.LangOption = None,
) -> None:
    """Attack the layouts that the check passes, on invented plants."""
    from scmt.studies.falsifier.campaign import product_of, run_campaign, shrunk
    from scmt.studies.falsifier.findings import make_folder

    with common.speaking(context, lang, as_json=as_json) as terminal:
        if output:
            make_folder(output)
        terminal.announce_compiling()
        with terminal.progress(Text("Plants", "Impianti")) as progress:
            campaign = run_campaign(range(seed, seed + plants), attacks, jobs, against, progress)
        if output:
            campaign = shrunk(campaign, product_of(against))
            for finding in campaign.findings:
                finding.write(output)
        summary = campaign.to_json(terminal.lang)
        if as_json:
            terminal.json(summary)
        else:
            _show(terminal, summary)
        if output and campaign.findings:
            terminal.wrote(output)
    if campaign.findings:
        raise typer.Exit(common.FOUND_ERRORS)


def _show(terminal: Terminal, summary: dict[str, Any]) -> None:
    for refusal in summary["refusals"]:
        en, it = "Plant {seed} got no plan, {cause}: {why}", "L'impianto {seed} non ha un piano, {cause}: {why}"
        why = " ".join(refusal["reasons"][:1])
        terminal.print(say(en, it, seed=refusal["seed"], cause=_CAUSES[refusal["cause"]], why=why), "yellow")
    for finding in summary["findings"]:
        terminal.print(f"{finding['name']}: {finding['message']}", "red")
    if summary["kinds"]:
        terminal.print()
        terminal.table((Text("Kind", "Tipo"), Text("Plants", "Impianti")), summary["kinds"].items(), numbers=(1,))
        terminal.print()
    terminal.print(
        say(
            "{planned} of {plants} plants got a plan, and {weakened} also passed with a weaker layout. "
            "Runs: {runs}. Findings: {found}.",
            "{planned} impianti su {plants} hanno un piano, e {weakened} superano la verifica anche con una posa "
            "più debole. Corse: {runs}. Rilievi: {found}.",
            **{name: summary[name] for name in ("planned", "plants", "weakened", "runs")},
            found=len(summary["findings"]),
        ),
        "bold red" if summary["findings"] else "bold green",
    )
