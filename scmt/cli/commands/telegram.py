"""`scmt telegram`: convert and inspect Eurobalise telegrams."""

import shutil
import sys
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import Annotated, BinaryIO

import typer

from scmt.batches import available_cores
from scmt.cli import options
from scmt.cli.exit_status import ErrorsFound
from scmt.cli.terminal import Terminal, with_terminal
from scmt.files.disk import decode_text, open_binary
from scmt.files.problems import Problem, ProblemCollector
from scmt.files.telegram_lines import SHAPE, UNSHAPE, VERIFY, Job, process_telegram_file, strip_comment
from scmt.files.telegram_text import explain_telegram_error, parse_user_data
from scmt.reports.names import TELEGRAM_FIELDS, TELEGRAM_GROUPS
from scmt_messages.errors import Invalid
from scmt_messages.text import Sentence, say
from telegrams.eurobalise import receiver
from telegrams.eurobalise.formats import TelegramError, to_hex
from telegrams.payload import FieldDump, PayloadError, decode

telegram = typer.Typer(help="Shape, unshape, verify and read Eurobalise telegrams.", no_args_is_help=True)
File = Annotated[str, typer.Argument(metavar="FILE", help="One item to a line, in hex or base64. - is standard input.")]

_MEGABYTE = 1 << 20
_BUFFER_BYTES = 4 * _MEGABYTE


def _open_input(file: str) -> tuple[AbstractContextManager[BinaryIO], str]:
    """Return the stream, and its name for messages."""
    if file == "-":
        return nullcontext(sys.stdin.buffer), "<stdin>"
    return open_binary(file), file


def _convert_lines(
    terminal: Terminal, file: str, job: Job, jobs: int | None, note_if_flagged: Sentence | None = None
) -> bool:
    """Print a line for each telegram, and return whether the job flagged any.

    Nothing is printed unless every line is accepted, so that output and input always match line for line.
    """

    terminal.announce_compiling()
    source, name = _open_input(file)
    lines_done = 0
    has_flagged = False
    with source as lines, SpooledTemporaryFile(_BUFFER_BYTES, "w+") as output:
        megabytes = 0 if file == "-" else Path(file).stat().st_size // _MEGABYTE + 1
        with terminal.progress(say("Megabytes")) as progress:
            batches = process_telegram_file(lines, name, job, jobs or available_cores())
            for batch_number, batch in enumerate(batches, start=1):
                output.write(batch.text)
                for index in batch.flagged:
                    has_flagged = True
                    if note_if_flagged:
                        terminal.print_note(note_if_flagged.fill(number=lines_done + index + 1))
                lines_done += batch.text.count("\n")
                progress(min(batch_number, megabytes), megabytes)
        output.seek(0)
        shutil.copyfileobj(output, sys.stdout, _BUFFER_BYTES)
    return has_flagged


@telegram.command()
@with_terminal()
def shape(terminal: Terminal, file: File, jobs: options.Jobs = None) -> None:
    """Turn user data into their canonical telegram."""
    _convert_lines(terminal, file, SHAPE, jobs)


@telegram.command()
@with_terminal()
def unshape(terminal: Terminal, file: File, jobs: options.Jobs = None) -> None:
    """Turn telegrams into their user data."""
    _convert_lines(terminal, file, UNSHAPE, jobs, Sentence("Telegram {number} is inverted."))


@telegram.command()
@with_terminal()
def verify(terminal: Terminal, file: File, jobs: options.Jobs = None) -> None:
    """Print ok for each legal telegram, or the condition that it breaks."""
    has_illegal = _convert_lines(terminal, file, VERIFY, jobs)
    if has_illegal:
        raise ErrorsFound


@telegram.command()
@with_terminal()
def receive(
    terminal: Terminal,
    file: Annotated[str, typer.Argument(metavar="FILE", help="Zeros and ones; - is standard input.")],
) -> None:
    """Find the telegrams in a stream of bits that begins anywhere."""
    terminal.announce_compiling()
    source, name = _open_input(file)
    with source as stream:
        lines = decode_text(stream.read(), name).splitlines()
    bits: list[int] = []
    collector = ProblemCollector()
    for number, line in enumerate(lines, start=1):
        entry = strip_comment(line)
        try:
            bits.extend(receiver.parse_bits(entry) if entry else ())
        except TelegramError as error:
            collector.problems.append(Problem(explain_telegram_error(entry, error), name, number))
    collector.raise_if_any()
    receptions = receiver.receive(bits)
    for reception in receptions:
        remarks = ["inverted"] if reception.inverted else []
        if reception.user is None:
            remarks.append("unknown_format")
        print(reception.at_bit, to_hex(reception.telegram), *remarks)
    if not receptions:
        raise ErrorsFound


@telegram.command()
@with_terminal()
def dump(
    terminal: Terminal, text: Annotated[str, typer.Argument(metavar="HEX", help="A telegram, or its user data.")]
) -> None:
    """Show a telegram's fields, bit by bit."""
    terminal.announce_compiling()
    fields: list[FieldDump] = []
    try:
        decode(parse_user_data(text), fields)
        payload_problem = None
    except TelegramError as error:
        raise Invalid(explain_telegram_error(text, error)) from None
    except PayloadError as error:
        payload_problem = explain_telegram_error(text, error)
    rows = []
    for field in fields:
        group, name = TELEGRAM_GROUPS.get(field.group, field.group), TELEGRAM_FIELDS.get(field.name, field.name)
        rows.append((field.offset, group, name, field.bits, float(field.value), field.unit))
    terminal.print_table(("Bit", say("Group"), say("Field"), say("Bits"), say("Value"), ""), rows, numeric=(0, 3, 4))
    if payload_problem:
        terminal.print(payload_problem, "yellow")
