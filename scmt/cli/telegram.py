import sys
from collections.abc import Callable
from typing import Annotated, TypeVar

import typer

from railway.text import Invalid, Text, say
from scmt.cli import common
from scmt.cli.common import Terminal
from scmt.formats.files import decode_text, read_text
from scmt.formats.problems import Gathering, Problem
from telegrams.eurobalise.formats import TelegramError, parse_telegram, parse_user, to_hex

T = TypeVar("T")

app = typer.Typer(help="Shape, unshape, verify and read Eurobalise telegrams.", no_args_is_help=True)
File = Annotated[str, typer.Argument(metavar="FILE", help="One a line, in hex or base64; - is standard input.")]

_BATCH = 10_000


def _each_line(terminal: Terminal, file: str, convert: Callable[[str], T]) -> list[T]:
    """Nothing is printed unless every line is accepted, so that output and input always match line for line."""
    from scmt.formats.telegram_text import explain

    terminal.announce_compiling()
    name = "<stdin>" if file == "-" else file
    text = decode_text(sys.stdin.buffer.read(), name) if file == "-" else read_text(file)
    results, gathering = [], Gathering()
    for number, line in enumerate(text.splitlines(), start=1):
        if entry := line.partition("#")[0].strip():
            try:
                results.append(convert(entry))
            except TelegramError as error:
                gathering.problems.append(Problem(explain(entry, error), name, number))
    gathering.finish()
    return results


@app.command()
def shape(context: typer.Context, file: File, lang: common.LangOption = None) -> None:
    """User data to their canonical telegram."""
    from scmt.formats.telegram_text import explain
    from telegrams.eurobalise.codec import shape_many

    with common.speaking(context, lang) as terminal:
        users = _each_line(terminal, file, parse_user)
        telegrams: list[bytes] = []
        with terminal.progress(Text("Shaping", "Codifica")) as progress:
            for first in range(0, len(users), _BATCH):
                try:
                    telegrams += shape_many(users[first : first + _BATCH])
                except TelegramError as error:
                    raise Invalid(explain(file, error)) from None
                progress(first // _BATCH + 1, -(-len(users) // _BATCH))
        sys.stdout.writelines(f"{to_hex(telegram)}\n" for telegram in telegrams)


@app.command()
def unshape(context: typer.Context, file: File, lang: common.LangOption = None) -> None:
    """Telegrams to their user data."""
    from telegrams.eurobalise import codec

    with common.speaking(context, lang) as terminal:
        decoded = _each_line(terminal, file, lambda text: codec.unshape(parse_telegram(text)))
        for number, (user, inverted) in enumerate(decoded, start=1):
            if inverted:
                terminal.note(say("Telegram {n} is inverted.", "Il telegramma {n} è invertito.", n=number))
            print(to_hex(user))


@app.command()
def verify(context: typer.Context, file: File, lang: common.LangOption = None) -> None:
    """Print ok for each legal telegram, or the condition that it breaks."""
    from telegrams.eurobalise import codec

    with common.speaking(context, lang) as terminal:
        broken = _each_line(terminal, file, lambda text: codec.verify(parse_telegram(text)))
        sys.stdout.writelines(f"{condition or 'ok'}\n" for condition in broken)
    if any(broken):
        raise typer.Exit(common.FOUND_ERRORS)


@app.command()
def receive(
    context: typer.Context,
    file: Annotated[str, typer.Argument(metavar="FILE", help="Zeros and ones; - is standard input.")],
    lang: common.LangOption = None,
) -> None:
    """Find the telegrams in a stream of bits that begins anywhere."""
    from telegrams.eurobalise import receiver

    with common.speaking(context, lang) as terminal:
        lines = _each_line(terminal, file, receiver.parse_bits)
        found = receiver.receive([bit for line in lines for bit in line])
        for reception in found:
            remarks = ["inverted"] * reception.inverted + ["unknown_format"] * (reception.user is None)
            print(reception.at_bit, to_hex(reception.telegram), *remarks)
    if not found:
        raise typer.Exit(common.FOUND_ERRORS)


@app.command()
def dump(
    context: typer.Context,
    text: Annotated[str, typer.Argument(metavar="HEX", help="A telegram, or its user data.")],
    lang: common.LangOption = None,
) -> None:
    """Show a telegram's fields, bit by bit."""
    from scmt.formats.telegram_text import explain, user_data
    from telegrams.payload import FieldDump, PayloadError, decode

    with common.speaking(context, lang) as terminal:
        terminal.announce_compiling()
        fields: list[FieldDump] = []
        try:
            decode(user_data(text), fields)
            foreign = None
        except TelegramError as error:
            raise Invalid(explain(text, error)) from None
        except PayloadError as error:
            foreign = explain(text, error)
        rows = ((field.offset, field.group, field.name, field.bits, float(field.value), field.unit) for field in fields)
        headers = (
            "Bit",
            Text("Group", "Gruppo"),
            Text("Field", "Campo"),
            Text("Bits", "Bit"),
            Text("Value", "Valore"),
            "",
        )
        terminal.table(headers, rows, numbers=(0, 3, 4))
        if foreign:
            terminal.print(foreign, "yellow")
