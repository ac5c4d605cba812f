"""Files of telegrams, one a line, worked through in batches on all cores."""

from __future__ import annotations

import codecs
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import BinaryIO, NamedTuple

import numpy as np

from scmt.batches import in_order
from scmt.files.disk import encoding_of
from scmt.files.limits import MOST_PROBLEMS
from scmt.files.problems import Problem, Refused
from scmt.files.telegram_text import explain
from scmt_messages.text import Text
from telegrams.eurobalise import codec
from telegrams.eurobalise.formats import (
    FORMATS,
    Format,
    TelegramError,
    format_of_telegram,
    format_of_user,
    parse_telegram,
    parse_user,
)
from telegrams.eurobalise.tables import Bytes

_BATCH_BYTES = 1 << 20


class Done(NamedTuple):
    text: str  # a line for each telegram
    remarkable: list[int]  # the places among them of those that are inverted, or that break a condition


class Job(NamedTuple):
    takes_user_data: bool
    work: Callable[[Bytes, Format], Done]

    def parse(self, text: str) -> tuple[bytes, Format]:
        data = parse_user(text) if self.takes_user_data else parse_telegram(text)
        return data, format_of_user(data) if self.takes_user_data else format_of_telegram(data)


def _hex_lines(rows: Bytes) -> str:
    return rows.tobytes().hex("\n", rows.shape[1]).upper() + "\n"


def _unshape(rows: Bytes, form: Format) -> Done:
    users, inverted = codec.unshape_array(rows, form)
    return Done(_hex_lines(users), np.flatnonzero(inverted).tolist())


def _verify(rows: Bytes, form: Format) -> Done:
    broken = codec.verify_array(rows, form)
    return Done("".join(f"{each or 'ok'}\n" for each in broken), [at for at, each in enumerate(broken) if each])


SHAPE = Job(True, lambda rows, form: Done(_hex_lines(codec.shape_array(rows, form)), []))
UNSHAPE, VERIFY = Job(False, _unshape), Job(False, _verify)


def worked_through(file: BinaryIO, name: str, job: Job, threads: int) -> Iterator[Done]:
    """What was given before a refusal is not to be used."""
    problems: list[Problem] = []
    with ThreadPoolExecutor(threads) as pool:
        for done in in_order(pool, lambda batch: _batch(job, name, *batch), _batches(file, name), threads):
            if isinstance(done, Done):
                yield done
            elif len(problems := problems + done) >= MOST_PROBLEMS:
                break
    if problems:
        raise Refused(problems[:MOST_PROBLEMS])


def _batches(file: BinaryIO, name: str) -> Iterator[tuple[int, list[str]]]:
    """Each with the number of its first line. Only a comment can hold what is not ASCII."""
    data, rest, number = file.read(_BATCH_BYTES), "", 1
    decoder = codecs.getincrementaldecoder(encoding_of(data))("replace")
    while data:
        text, data = rest + decoder.decode(data), file.read(_BATCH_BYTES)
        cut = max(text.rfind("\n"), text.rfind("\r", 0, -1)) + 1 if data else len(text)
        lines, rest = text[:cut].splitlines(), text[cut:]
        if len(rest) > _BATCH_BYTES:
            raise Refused(
                [Problem(Text("this line is far too long", "questa riga è troppo lunga"), name, number + len(lines))]
            )
        yield number, lines
        number += len(lines)


def _batch(job: Job, name: str, first: int, lines: list[str]) -> Done | list[Problem]:
    with suppress(TelegramError):
        return _all_alike(job, lines) or _mixed(job, [entry for line in lines if (entry := _entry(line))])
    problems = []
    for number, entry in enumerate(map(_entry, lines), start=first):
        try:
            _mixed(job, [entry] if entry else [])
        except TelegramError as error:
            problems.append(Problem(explain(entry, error), name, number))
    return problems


def _entry(line: str) -> str:
    return line.partition("#")[0].strip()


def _all_alike(job: Job, lines: list[str]) -> Done | None:
    """A large file is nearly always plain hex of one format, which needs no step of Python for each line."""
    for form in FORMATS:
        size, bits = (
            (form.user_bytes, form.user_bits) if job.takes_user_data else (form.telegram_bytes, form.telegram_bits)
        )
        if set(map(len, lines)) == {2 * size}:
            try:
                rows = np.frombuffer(bytearray.fromhex("\n".join(lines)), np.uint8).reshape(len(lines), size)
            except ValueError:
                return None
            return None if (rows[:, -1] % (1 << -bits % 8)).any() else job.work(rows, form)
    return None


def _mixed(job: Job, entries: list[str]) -> Done:
    parsed, results, remarkable = [job.parse(entry) for entry in entries], [""] * len(entries), list[int]()
    for form in FORMATS:
        if places := [at for at, (_, own) in enumerate(parsed) if own is form]:
            done = job.work(codec.rows_of([parsed[at][0] for at in places]), form)
            for at, line in zip(places, done.text.splitlines(keepends=True), strict=True):
                results[at] = line
            remarkable += (places[each] for each in done.remarkable)
    return Done("".join(results), sorted(remarkable))
