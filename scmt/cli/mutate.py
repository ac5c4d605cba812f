from typing import Annotated

import typer

from scmt.cli import common
from scmt_messages.text import Text, say

_HEADERS = (
    *(Text("Mistake", "Errore"), Text("Mutants", "Mutanti"), Text("Unsafe", "Non sicuri")),
    *(Text("Failed by rule", "Respinti da regola"), Text("By emulation", "Da emulazione"), Text("Missed", "Sfuggiti")),
    Text("Others failed", "Altri respinti"),
)


def mutate(
    context: typer.Context,
    plans: Annotated[int, typer.Option(min=1, help="How many lines to invent; each gives four mutants.")] = 570,
    seed: Annotated[int, typer.Option(min=0, help="That of the first; the others follow.")] = 0,
    jobs: common.JobsOption = None,
    as_json: common.JsonOption = False,
    lang: common.LangOption = None,
) -> None:
    """Measure the check against human mistakes, on invented lines."""
    from scmt.studies.mutation.campaign import run_campaign

    with common.speaking(context, lang, as_json=as_json) as terminal:
        terminal.announce_compiling()
        with terminal.progress(Text("Lines", "Linee")) as progress:
            campaign = run_campaign(range(seed, seed + plans), jobs, progress)
        summary = campaign.to_json()
        if as_json:
            terminal.json(summary)
        else:
            rows = [*summary["mistakes"].items(), (Text("All", "Totale"), summary["total"])]
            terminal.table(
                _HEADERS, ([name, *counts.values()] for name, counts in rows), numbers=range(1, len(_HEADERS))
            )
            terminal.print(
                say(
                    "\nSound and passed: {plans} of {all_plans} plans, and {others} of {all_others} other layouts. "
                    "{none} lines had no layout.",
                    "\nSicuri e superati: {plans} piani su {all_plans}, e {others} altre pose su {all_others}. "
                    "{none} linee non hanno una posa.",
                    plans=sum(summary["plans"].values()),
                    all_plans=len(campaign.of("plan")),
                    others=sum(summary["other_layouts"].values()),
                    all_others=len(campaign.of("liberty")),
                    none=len(summary["no_layout"]),
                )
            )
            for wrong in campaign.wrong:
                terminal.print(say("Wrong: {what}", "Esito errato: {what}", what=wrong._asdict()), "red")
    if campaign.wrong:
        raise typer.Exit(common.FOUND_ERRORS)
