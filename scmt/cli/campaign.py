from pathlib import Path
from typing import Annotated, Any

import typer

from scmt.cli import common
from scmt.cli.common import Terminal
from scmt_messages.errors import Invalid
from scmt_messages.text import Text, say

_TITLES = {
    "slowdown": Text("In slowdowns", "Nei rallentamenti"),
    "signal": Text("At signals at stop", "Ai segnali a via impedita"),
}
_BAR, _MOST_BARS = 40, 15


def campaign(
    context: typer.Context,
    scenario: Annotated[Path, typer.Argument(metavar="SCENARIO", help="Its train, driver and odometry are varied.")],
    output: Annotated[Path, typer.Option("-o", "--output", metavar="DIR", help="For bad runs, and to resume.")] = Path(
        "campaign"
    ),
    runs: Annotated[int, typer.Option(min=1)] = 1000,
    seed: Annotated[int, typer.Option(min=0)] = 0,
    jobs: common.JobsOption = None,
    as_json: common.JsonOption = False,
    rules: common.RulesOption = None,
    lang: common.LangOption = None,
) -> None:
    """Run many seeded variations of a scenario, and report their margins. Status 1 if any run is bad."""
    from scmt.studies.campaign.folder import Folder
    from scmt.studies.campaign.running import run_campaign

    with common.speaking(context, lang, rules, as_json) as terminal:
        terminal.announce_compiling()
        folder = Folder(output)
        try:
            with terminal.progress(Text("Runs", "Corse")) as progress:
                found = run_campaign(scenario, folder, runs, seed, jobs, terminal.rules(), progress).to_json()
        except KeyboardInterrupt:
            raise Invalid(
                Text(
                    "Interrupted. The same command goes on from here.", "Interrotta. Lo stesso comando riprende da qui."
                )
            ) from None
        if as_json:
            terminal.json(found)
        else:
            for kind, margins in found["margins_kmh"].items():
                _show_margins(terminal, _TITLES[kind], margins)
            if not found["margins_kmh"]:
                en, it = (
                    "No run met a slowdown or passed a signal at stop.",
                    "Nessuna corsa ha incontrato un rallentamento o superato un segnale a via impedita.",
                )
                terminal.print(Text(en, it), "yellow")
            en, it = "Bad runs: {bad_runs} of {runs}.", "Corse non protette: {bad_runs} su {runs}."
            terminal.print(say(en, it, **found), "red" if found["bad_runs"] else "green")
            for number in found["first_bad"]:
                terminal.print(f"  {folder.bad_run(number)}")
    if found["bad_runs"]:
        raise typer.Exit(common.FOUND_ERRORS)


def _show_margins(terminal: Terminal, title: Text, margins: dict[str, Any]) -> None:
    terminal.print(
        say(
            "{title}: km/h to spare, in {runs} runs",
            "{title}: margine in km/h, su {runs} corse",
            title=title,
            **margins,
        ),
        "bold",
    )
    en, it = (
        "least {least}; 1 % {p1}; 5 % {p5}; median {median}; most {most}",
        "minimo {least}; 1 % {p1}; 5 % {p5}; mediana {median}; massimo {most}",
    )
    terminal.print(say(en, it, **margins))
    first, last = (margins["histogram"][at]["from_kmh"] for at in (0, -1))
    width = (last - first) // _MOST_BARS + 1
    bars = dict.fromkeys(range(first // width * width, last + 1, width), 0)
    for each in margins["histogram"]:
        bars[each["from_kmh"] // width * width] += each["runs"]
    for kmh, count in bars.items():
        bar = "█" * -(-_BAR * count // max(bars.values()))
        terminal.print(f"{kmh:5} … {kmh + width:<4}{count:8} {bar}", "red" if kmh < 0 else None)
    terminal.print()
