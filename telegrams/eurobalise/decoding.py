"""From an aligned telegram back to its user data (SUBSET-036 4.3.4)."""

from enum import IntEnum

import numpy as np

from scmt_jit.functions import compiled_allocating, compiled_inlined_early
from telegrams.eurobalise import tables
from telegrams.eurobalise.conditions import (
    SPARE_WORDS,
    is_aperiodic,
    is_in_alphabet,
    is_off_synch_safe,
    is_under_sampling_safe,
)
from telegrams.eurobalise.tables import BLOCK_BITS, CONTROL_BITS, TAIL_WORDS, WORD_BITS, WORD_MASK, Bytes, Words
from telegrams.eurobalise.words import join, remainder, split


class Status(IntEnum):
    OK = 0
    INVERTED = 1
    CHECK_BITS = 2
    ALPHABET = 3
    CONTROL_BITS = 4
    OFF_SYNCH = 5
    APERIODICITY = 6
    UNDER_SAMPLING = 7


@compiled_inlined_early
def _has_right_check_bits(words: Words, form: int) -> bool:
    high, low = remainder(words, form)
    return bool(high == tables.G_HIGH[form] and low == tables.G_LOW[form])


@compiled_inlined_early
def _check_received(words: Words, form: int) -> Status:
    """Make a receiver's tests, and turn an inverted telegram back in place."""
    if not _has_right_check_bits(words, form):
        return Status.CHECK_BITS
    if not is_in_alphabet(words):
        return Status.ALPHABET
    inverted = words[TAIL_WORDS - 1] >> 10
    for index in range(len(words)):
        words[index] ^= inverted * WORD_MASK
    if words[TAIL_WORDS - 1] >> 8 != CONTROL_BITS:
        return Status.CONTROL_BITS
    return Status.INVERTED if inverted else Status.OK


@compiled_allocating
def unshape_rows(telegrams: Bytes, form: int, data_words: int, users: Bytes, statuses: Words) -> None:
    words = np.empty(data_words + TAIL_WORDS, np.int64)
    blocks = np.empty(data_words, np.int64)
    for row in range(len(telegrams)):
        split(telegrams[row], WORD_BITS, words)
        statuses[row] = _check_received(words, form).value
        b = (words[TAIL_WORDS - 1] & 255) << 4 | words[TAIL_WORDS - 2] >> 7
        state = tables.SEED_FACTOR * b & tables.STATE_MASK
        total = 0
        for index in range(data_words - 1, -1, -1):
            step = tables.STEP_OF_WORD[words[TAIL_WORDS + index]]
            blocks[index] = step ^ state >> (32 - BLOCK_BITS)
            total += blocks[index]
            state = (state << BLOCK_BITS & tables.STATE_MASK) ^ tables.FEEDBACK[step]
        blocks[-1] = (blocks[-1] - (total - blocks[-1])) & tables.BLOCK_MASK
        join(blocks, BLOCK_BITS, users[row])


@compiled_allocating
def verify_rows(telegrams: Bytes, form: int, data_words: int, statuses: Words) -> None:
    words = np.empty(data_words + TAIL_WORDS, np.int64)
    for row in range(len(telegrams)):
        split(telegrams[row], WORD_BITS, words)
        statuses[row] = _first_broken(words, form)


@compiled_inlined_early
def _first_broken(words: Words, form: int) -> int:
    """The first condition broken of those on an encoder: the receiver's, no inversion, and the three of shaping."""
    if not _has_right_check_bits(words, form):
        return Status.CHECK_BITS.value
    if words[TAIL_WORDS - 1] >> 8 != CONTROL_BITS:
        return Status.CONTROL_BITS.value
    if not is_in_alphabet(words):
        return Status.ALPHABET.value
    if not is_off_synch_safe(words, form):
        return Status.OFF_SYNCH.value
    if not is_aperiodic(words):
        return Status.APERIODICITY.value
    return (
        Status.OK.value
        if is_under_sampling_safe(words, np.empty(SPARE_WORDS, np.int64))
        else Status.UNDER_SAMPLING.value
    )
