"""Telegrams from a stream of bits that may begin anywhere (SUBSET-036 4.3.4.1)."""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from scmt_jit.functions import compiled_allocating
from scmt_messages.text import say
from telegrams.eurobalise.codec import unshape
from telegrams.eurobalise.formats import FORMATS, Format, TelegramError, format_of_telegram
from telegrams.eurobalise.tables import SHIFTED_G, WORD_BITS, Bytes
from telegrams.eurobalise.words import remainder

EARLY_WINDOW_BITS = 7500  # once the window has moved further, a whole telegram must be seen twice
_INVERSION_BIT = 109
_NOT_BITS = say("a stream is a sequence of zeros and ones")


class Reception(NamedTuple):
    at_bit: int  # how many bits had arrived
    telegram: bytes  # aligned, as it was received
    user: bytes | None  # None if its control bits name an unknown format
    inverted: bool


def stream(telegram: bytes, start: int, count: int) -> Bytes:
    """The bits that a balise sends, from any bit of its telegram on."""
    size = format_of_telegram(telegram).telegram_bits
    if count < 0:
        raise TelegramError("length", say("a stream has 0 bits or more, not {count}", count=count))
    return np.unpackbits(np.frombuffer(telegram, np.uint8))[np.arange(start, start + count) % size]


def parse_bits(text: str) -> list[int]:
    digits = "".join(text.split())
    if digits.strip("01"):
        raise TelegramError("bits", _NOT_BITS)
    return list(map(int, digits))


def receive(bits: ArrayLike) -> list[Reception]:
    """One receiver for each format runs over the stream. A telegram is reported once, until another is received."""
    values = np.asarray(bits)
    if values.ndim != 1 or not np.isin(values, (0, 1)).all():
        raise TelegramError("bits", _NOT_BITS)
    found = sorted(reception for form in FORMATS for reception in _receive(values.astype(np.uint8), form))
    return [next(repeats) for _, repeats in groupby(found, key=lambda reception: reception.telegram)]


def _receive(bits: Bytes, form: Format) -> Iterator[Reception]:
    size = form.telegram_bits
    for start, end, shift in _windows(bits, form.index, size, form.repeated_bits):
        aligned = np.roll(bits[start : start + size], shift)
        telegram = np.packbits(aligned).tobytes()
        try:
            yield Reception(end, telegram, *unshape(telegram))
        except TelegramError as error:
            if error.reason == "control_bits":
                yield Reception(end, telegram, None, inverted=bool(aligned[size - 1 - _INVERSION_BIT]))


@compiled_allocating
def _windows(bits: Bytes, form: int, size: int, repeated: int) -> list[tuple[int, int, int]]:
    """Each window that holds a telegram: its start, its end, and how many of the telegram's bits had gone by."""
    found = []
    words = np.zeros(size // WORD_BITS, np.int64)
    repeats_to = 0  # from the window's start up to here, each bit comes again a telegram later
    tested_to = -1
    for start in range(len(bits) - size):
        repeats_to = max(repeats_to, start)
        while repeats_to + size < len(bits) and bits[repeats_to] == bits[repeats_to + size]:
            repeats_to += 1
        needed = repeated if start <= EARLY_WINDOW_BITS else size
        # Later windows of the same repetition are rotations of this one, and would tell nothing new.
        if repeats_to - start < needed or repeats_to == tested_to:
            continue
        tested_to = repeats_to
        for index in range(size):
            word = len(words) - 1 - index // WORD_BITS
            words[word] = (words[word] << 1 | int(bits[start + index])) & (1 << WORD_BITS) - 1
        # Divisible by g, and x^s·g mod f: together, x^s·g mod f·g.
        high, low = remainder(words, form)
        for shift in range(size):
            if SHIFTED_G[form, shift, 0] == high and SHIFTED_G[form, shift, 1] == low:
                found.append((start, start + size + needed, shift))
    return found
