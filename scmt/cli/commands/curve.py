"""`scmt curve`: one braking curve."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

import scmt
from railway.train import Brake
from scmt.cli.exit_status import ErrorsFound
from scmt.cli.terminal import Terminal, with_terminal
from scmt.files.parsing.schema import parse_choice, parse_number
from scmt.files.problems import Problem, ProblemCollector
from scmt.files.train_file import load_train
from scmt_messages.errors import Invalid
from scmt_messages.text import say

_CANNOT_STOP = say("The train cannot stop: its brake is weaker than the slope.")
_ROWS = (
    ("braking_m", say("Distance at full brake"), "m"),
    ("build_up_s", say("Build-up time"), "s"),
    ("intervention_m", say("Emergency brake, before the target"), "m"),
    ("alert_m", say("Alert, before the target"), "m"),
)


@with_terminal("--json", "--rules")
def curve(
    terminal: Terminal,
    from_kmh: Annotated[str, typer.Option("--from", metavar="KMH", help="The speed before braking.")],
    to_kmh: Annotated[str, typer.Option("--to", metavar="KMH", help="The speed that the curve aims at.")] = "0",
    braked_percent: Annotated[str | None, typer.Option("--lambda", metavar="%", help="Braked-mass percentage.")] = None,
    brake: Annotated[str, typer.Option(metavar="P|freight-P|G", help="The brake's position.")] = "P",
    length: Annotated[str | None, typer.Option(metavar="M", help="The train's length.")] = None,
    train: Annotated[Path | None, typer.Option(metavar="FILE", help="Replaces --lambda, --brake and --length.")] = None,
    gradient: Annotated[str, typer.Option(metavar="‰", help="Negative is downhill.")] = "0",
    kv: Annotated[str | None, typer.Option(metavar="K", help="The safety factor; the rule book's by default.")] = None,
) -> None:
    """Work out one braking curve. The status is 1 if the train cannot stop."""
    collector = ProblemCollector()

    def read_number(option: str, text: str | None, least: float, most: float, unit: str) -> float:
        try:
            if text is None:
                raise Invalid(say("this is needed, unless --train is given"))
            return parse_number(text, least, most, unit)
        except Invalid as error:
            collector.problems.append(Problem(error.text, field=option))
            return least

    rule_book = terminal.load_rules()
    start_kmh = read_number("--from", from_kmh, 0, 400, "km/h")
    target_kmh = read_number("--to", to_kmh, 0, 400, "km/h")
    permille = read_number("--gradient", gradient, -100, 100, "‰")
    if kv is not None:
        rule_book = rule_book.model_copy(update={"kv": read_number("--kv", kv, 0.1, 1, "")})
    if train:
        if braked_percent or length:
            collector.problems.append(Problem(say("give this or --lambda and --length, not both"), field="--train"))
        with collector.collecting():
            train_data = load_train(train, rule_book)
    else:
        length_m = read_number("--length", length, 1, 3000, "m")
        percent = read_number("--lambda", braked_percent, 1, 400, "%")
        try:
            train_data = scmt.Train(length_m, max(start_kmh, 1), percent, parse_choice(brake, Brake))
        except Invalid as error:
            collector.problems.append(Problem(error.text, field="--brake"))
    collector.raise_if_any()

    terminal.announce_compiling()
    result = scmt.braking_curve(train_data, start_kmh, target_kmh, permille, rule_book)
    values: dict[str, Any] = {
        name: value if value is None else round(value, 3) for name, value in asdict(result).items()
    }
    cannot_stop = result.intervention_m is None
    if terminal.as_json:
        if cannot_stop:
            values["message"] = _CANNOT_STOP.to(terminal.lang)
        terminal.print_json(values)
    else:
        rows = [(label, round(values[name], 1), unit) for name, label, unit in _ROWS if values[name] is not None]
        terminal.print_table((say("Braking curve"), "", ""), rows, numeric=(1,))
        if cannot_stop:
            terminal.print(_CANNOT_STOP, "red")
    if cannot_stop:
        raise ErrorsFound
