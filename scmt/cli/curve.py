from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

import scmt
from scmt.cli import common
from scmt.files.problems import Gathering, Problem
from scmt_messages.errors import Invalid
from scmt_messages.text import Text


def curve(
    context: typer.Context,
    from_kmh: Annotated[str, typer.Option("--from", metavar="KMH", help="The speed before braking.")],
    to_kmh: Annotated[str, typer.Option("--to", metavar="KMH", help="The speed that the curve aims at.")] = "0",
    braked_percent: Annotated[str | None, typer.Option("--lambda", metavar="%", help="Braked-mass percentage.")] = None,
    brake: Annotated[str, typer.Option(metavar="P|freight-P|G", help="The brake's position.")] = "P",
    length: Annotated[str | None, typer.Option(metavar="M", help="The train's length.")] = None,
    train: Annotated[Path | None, typer.Option(metavar="FILE", help="A train file, instead of those three.")] = None,
    gradient: Annotated[str, typer.Option(metavar="‰", help="Negative is downhill.")] = "0",
    kv: Annotated[str | None, typer.Option(metavar="K", help="The safety factor; the rule book's by default.")] = None,
    as_json: common.JsonOption = False,
    rules: common.RulesOption = None,
    lang: common.LangOption = None,
) -> None:
    """Work out one braking curve."""
    from railway.train import Brake
    from scmt.files.parsing.schema import choose, parse_number
    from scmt.files.train_file import load_train

    with common.speaking(context, lang, rules, as_json) as terminal:
        gathering = Gathering()

        def number(option: str, text: str | None, least: float, most: float, unit: str) -> float:
            try:
                if text is None:
                    raise Invalid(Text("this is needed, unless --train is given", "è necessario, se manca --train"))
                return parse_number(text, least, most, unit)
            except Invalid as error:
                gathering.problems.append(Problem(error.text, field=option))
                return least

        book = terminal.rules()
        start, end = number("--from", from_kmh, 0, 400, "km/h"), number("--to", to_kmh, 0, 400, "km/h")
        permille = number("--gradient", gradient, -100, 100, "‰")
        if kv is not None:
            book = book.model_copy(update={"kv": number("--kv", kv, 0.1, 1, "")})
        if train:
            if braked_percent or length:
                both = Text(
                    "give this or --lambda and --length, not both", "indicare questo oppure --lambda e --length"
                )
                gathering.problems.append(Problem(both, field="--train"))
            with gathering.attempt():
                data = load_train(train, book)
        else:
            length_m, percent = (
                number("--length", length, 1, 3000, "m"),
                number("--lambda", braked_percent, 1, 400, "%"),
            )
            try:
                data = scmt.Train(length_m, max(start, 1), percent, choose(brake, Brake))
            except Invalid as error:
                gathering.problems.append(Problem(error.text, field="--brake"))
        gathering.finish()

        terminal.announce_compiling()
        result = scmt.braking_curve(data, start, end, permille, book)
        values = {name: value if value is None else round(value, 3) for name, value in asdict(result).items()}
        cannot_stop = result.intervention_m is None
        if as_json:
            terminal.json(values | ({"message": _CANNOT_STOP.to(terminal.lang)} if cannot_stop else {}))
        else:
            rows = [(label, round(n, 1), unit) for name, label, unit in _ROWS if (n := values[name]) is not None]
            terminal.table((Text("Braking curve", "Curva di frenatura"), "", ""), rows, numbers=(1,))
            if cannot_stop:
                terminal.print(_CANNOT_STOP, "red")
    if cannot_stop:
        raise typer.Exit(common.FOUND_ERRORS)


_CANNOT_STOP = Text(
    "The train cannot stop: its brake is weaker than the slope.",
    "Il treno non può fermarsi: il freno è più debole della discesa.",
)
_ROWS = (
    ("braking_m", Text("Distance at full brake", "Spazio a piena frenatura"), "m"),
    ("build_up_s", Text("Build-up time", "Tempo di frenatura"), "s"),
    ("intervention_m", Text("Emergency brake, before the target", "Frenatura d'urgenza, prima dell'obiettivo"), "m"),
    ("alert_m", Text("Alert, before the target", "Allarme, prima dell'obiettivo"), "m"),
)
