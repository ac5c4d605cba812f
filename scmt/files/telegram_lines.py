"""Files of telegrams, one on each line, processed in batches on several threads."""

import codecs
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import BinaryIO, NamedTuple

import numpy as np

from scmt.batches import map_in_order
from scmt.files.disk import detect_encoding
from scmt.files.limits import MAX_PROBLEMS
from scmt.files.problems import Problem, Refused, refusal
from scmt.files.telegram_text import explain_telegram_error
from scmt_messages.text import say
from telegrams.eurobalise import codec, formats
from telegrams.eurobalise.formats import FORMATS, Format, TelegramError
from telegrams.eurobalise.tables import Bytes

_BATCH_BYTES = 1 << 20


class BatchResult(NamedTuple):
    text: str  # a line for each telegram
    flagged: list[int]  # the indices of the telegrams that are inverted, or that break a condition


class Job(NamedTuple):
    takes_user_data: bool
    run: Callable[[Bytes, Format], BatchResult]

    def parse(self, text: str) -> tuple[bytes, Format]:
        if self.takes_user_data:
            data = formats.parse_user(text)
            return data, formats.format_of_user(data)
        data = formats.parse_telegram(text)
        return data, formats.format_of_telegram(data)


def _hex_lines(rows: Bytes) -> str:
    return rows.tobytes().hex("\n", rows.shape[1]).upper() + "\n"


def _unshape(rows: Bytes, form: Format) -> BatchResult:
    users, inverted = codec.unshape_array(rows, form)
    return BatchResult(_hex_lines(users), np.flatnonzero(inverted).tolist())


def _verify(rows: Bytes, form: Format) -> BatchResult:
    broken = codec.verify_array(rows, form)
    text = "".join(f"{condition or 'ok'}\n" for condition in broken)
    return BatchResult(text, [index for index, condition in enumerate(broken) if condition])


SHAPE = Job(takes_user_data=True, run=lambda rows, form: BatchResult(_hex_lines(codec.shape_array(rows, form)), []))
UNSHAPE = Job(takes_user_data=False, run=_unshape)
VERIFY = Job(takes_user_data=False, run=_verify)


def strip_comment(line: str) -> str:
    return line.partition("#")[0].strip()


def process_telegram_file(file: BinaryIO, name: str, job: Job, threads: int) -> Iterator[BatchResult]:
    """The result of each batch, in order. If the file is refused, the results already yielded must be discarded."""
    problems: list[Problem] = []
    with ThreadPoolExecutor(threads) as pool:
        for result in map_in_order(pool, lambda batch: _run_batch(job, name, *batch), _batches(file, name), threads):
            if isinstance(result, BatchResult):
                yield result
                continue
            problems += result
            if len(problems) >= MAX_PROBLEMS:
                break
    if problems:
        raise Refused(problems[:MAX_PROBLEMS])


def _batches(file: BinaryIO, name: str) -> Iterator[tuple[int, list[str]]]:
    """Each batch of lines, with the number of its first. Bad bytes are replaced, since a comment may hold any."""
    data = file.read(_BATCH_BYTES)
    decoder = codecs.getincrementaldecoder(detect_encoding(data))("replace")
    rest = ""
    number = 1
    while data:
        text = rest + decoder.decode(data)
        data = file.read(_BATCH_BYTES)
        # A final CR is kept for the next batch, which may begin with its LF.
        cut = max(text.rfind("\n"), text.rfind("\r", 0, -1)) + 1 if data else len(text)
        lines = text[:cut].splitlines()
        rest = text[cut:]
        if len(rest) > _BATCH_BYTES:
            raise refusal(say("this line is far too long"), name, number + len(lines))
        yield number, lines
        number += len(lines)


def _run_batch(job: Job, name: str, first_number: int, lines: list[str]) -> BatchResult | list[Problem]:
    with suppress(TelegramError):
        return _run_uniform(job, lines) or _run_mixed(job, list(filter(None, map(strip_comment, lines))))
    # Some line is bad. Run them one by one to find which.
    problems = []
    for number, entry in enumerate(map(strip_comment, lines), start=first_number):
        try:
            _run_mixed(job, [entry] if entry else [])
        except TelegramError as error:
            problems.append(Problem(explain_telegram_error(entry, error), name, number))
    return problems


def _run_uniform(job: Job, lines: list[str]) -> BatchResult | None:
    """The fast path, for lines that are all plain hex of one format. It returns None for any others."""
    for form in FORMATS:
        size = form.user_bytes if job.takes_user_data else form.telegram_bytes
        bits = form.user_bits if job.takes_user_data else form.telegram_bits
        if set(map(len, lines)) == {2 * size}:
            try:
                rows = np.frombuffer(bytearray.fromhex("\n".join(lines)), np.uint8).reshape(len(lines), size)
            except ValueError:
                return None
            padding = rows[:, -1] % (1 << (-bits % 8))
            return None if padding.any() else job.run(rows, form)
    return None


def _run_mixed(job: Job, entries: list[str]) -> BatchResult:
    parsed = [job.parse(entry) for entry in entries]
    lines = [""] * len(entries)
    flagged = []
    for form in FORMATS:
        indices = [index for index, (_, entry_form) in enumerate(parsed) if entry_form is form]
        if indices:
            result = job.run(codec.rows_of([parsed[index][0] for index in indices]), form)
            for index, line in zip(indices, result.text.splitlines(keepends=True), strict=True):
                lines[index] = line
            flagged += [indices[i] for i in result.flagged]
    return BatchResult("".join(lines), sorted(flagged))
