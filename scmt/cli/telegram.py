import shutil
import sys
from collections import deque
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import TYPE_CHECKING, Annotated, BinaryIO

import typer

from scmt.cli import common
from scmt.cli.common import Terminal
from scmt.files.disk import decode_text, opened
from scmt.files.problems import Gathering, Problem
from scmt_messages.errors import Invalid
from scmt_messages.text import Text, say
from telegrams.eurobalise.formats import TelegramError, to_hex

if TYPE_CHECKING:
    from scmt.files.telegram_lines import Job

app = typer.Typer(help="Shape, unshape, verify and read Eurobalise telegrams.", no_args_is_help=True)
File = Annotated[str, typer.Argument(metavar="FILE", help="One a line, in hex or base64; - is standard input.")]

_HELD_IN_MEMORY = 1 << 22


def _opened(file: str) -> tuple[AbstractContextManager[BinaryIO], str]:
    return (nullcontext(sys.stdin.buffer), "<stdin>") if file == "-" else (opened(file), file)


def _each_line(terminal: Terminal, file: str, job: "Job", jobs: int | None, remark: Callable[[int], None]) -> None:
    """Nothing is printed unless every line is accepted, so that output and input always match line for line."""
    from scmt.batches import cores
    from scmt.files.telegram_lines import worked_through

    terminal.announce_compiling()
    (source, name), count = _opened(file), 0
    with source as lines, SpooledTemporaryFile(_HELD_IN_MEMORY, "w+") as held:
        batches = (Path(file).stat().st_size >> 20) + 1 if file != "-" else 0
        with terminal.progress(Text("Megabytes", "Megabyte")) as progress:
            for number, done in enumerate(worked_through(lines, name, job, jobs or cores()), start=1):
                held.write(done.text)
                for at in done.remarkable:
                    remark(count + at + 1)
                count += done.text.count("\n")
                progress(min(number, batches), batches)
        held.seek(0)
        shutil.copyfileobj(held, sys.stdout, _HELD_IN_MEMORY)


@app.command()
def shape(context: typer.Context, file: File, jobs: common.JobsOption = None, lang: common.LangOption = None) -> None:
    """User data to their canonical telegram."""
    from scmt.files.telegram_lines import SHAPE

    with common.speaking(context, lang) as terminal:
        _each_line(terminal, file, SHAPE, jobs, lambda _: None)


@app.command()
def unshape(context: typer.Context, file: File, jobs: common.JobsOption = None, lang: common.LangOption = None) -> None:
    """Telegrams to their user data."""
    from scmt.files.telegram_lines import UNSHAPE

    with common.speaking(context, lang) as terminal:
        en, it = "Telegram {n} is inverted.", "Il telegramma {n} è invertito."
        _each_line(terminal, file, UNSHAPE, jobs, lambda number: terminal.note(say(en, it, n=number)))


@app.command()
def verify(context: typer.Context, file: File, jobs: common.JobsOption = None, lang: common.LangOption = None) -> None:
    """Print ok for each legal telegram, or the condition that it breaks."""
    from scmt.files.telegram_lines import VERIFY

    last_broken: deque[int] = deque(maxlen=1)
    with common.speaking(context, lang) as terminal:
        _each_line(terminal, file, VERIFY, jobs, last_broken.append)
    if last_broken:
        raise typer.Exit(common.FOUND_ERRORS)


@app.command()
def receive(
    context: typer.Context,
    file: Annotated[str, typer.Argument(metavar="FILE", help="Zeros and ones; - is standard input.")],
    lang: common.LangOption = None,
) -> None:
    """Find the telegrams in a stream of bits that begins anywhere."""
    from scmt.files.telegram_text import explain
    from telegrams.eurobalise import receiver

    with common.speaking(context, lang) as terminal:
        terminal.announce_compiling()
        (source, name), bits, gathering = _opened(file), list[int](), Gathering()
        with source as stream:
            lines = decode_text(stream.read(), name).splitlines()
        for number, entry in enumerate((line.partition("#")[0].strip() for line in lines), start=1):
            try:
                bits.extend(receiver.parse_bits(entry) if entry else ())
            except TelegramError as error:
                gathering.problems.append(Problem(explain(entry, error), name, number))
        gathering.finish()
        found = receiver.receive(bits)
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
    from scmt.files.telegram_text import explain, user_data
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
