"""From an aligned telegram back to its user data (SUBSET-036 4.3.4)."""

from __future__ import annotations

from enum import IntEnum

import numpy as np

from telegrams.eurobalise.conditions import aperiodic, in_alphabet, off_synch_safe, under_sampling_safe
from telegrams.eurobalise.tables import (
    BLOCK_BITS,
    BLOCK_MASK,
    BLOCK_OF_WORD,
    CONTROL_BITS,
    FEEDBACK,
    SEED_FACTOR,
    SHIFTED_G,
    STATE_MASK,
    TAIL_WORDS,
    UNSCRAMBLED,
    WORD_BITS,
    WORD_MASK,
    Bytes,
    Words,
    compiled,
)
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


@compiled
def _check_bits_match(words: Words, form: int) -> bool:
    high, low = remainder(words, form)
    return bool(high == SHIFTED_G[form, 0, 0] and low == SHIFTED_G[form, 0, 1])


@compiled
def _received(words: Words, form: int) -> Status:
    """What a receiver tests. An inverted telegram is turned back."""
    if not _check_bits_match(words, form):
        return Status.CHECK_BITS
    if not in_alphabet(words):
        return Status.ALPHABET
    inverted = words[TAIL_WORDS - 1] >> 10
    for index in range(len(words)):
        words[index] ^= inverted * WORD_MASK
    if words[TAIL_WORDS - 1] >> 8 != CONTROL_BITS:
        return Status.CONTROL_BITS
    return Status.INVERTED if inverted else Status.OK


@compiled
def unshape_rows(telegrams: Bytes, form: int, data_words: int, users: Bytes, statuses: Words) -> None:
    words = np.empty(data_words + TAIL_WORDS, np.int64)
    blocks = np.empty(data_words, np.int64)
    for row in range(len(telegrams)):
        split(telegrams[row], WORD_BITS, words)
        statuses[row] = _received(words, form).value
        b = (words[TAIL_WORDS - 1] & 255) << 4 | words[TAIL_WORDS - 2] >> 7
        state, total = SEED_FACTOR * b & STATE_MASK, 0
        for index in range(data_words - 1, -1, -1):
            step = UNSCRAMBLED[BLOCK_OF_WORD[words[TAIL_WORDS + index]]]
            blocks[index] = step ^ state >> (32 - BLOCK_BITS)
            total += blocks[index]
            state = (state << BLOCK_BITS & STATE_MASK) ^ FEEDBACK[step]
        blocks[-1] = (blocks[-1] - (total - blocks[-1])) & BLOCK_MASK
        join(blocks, BLOCK_BITS, users[row])


@compiled
def verify_rows(telegrams: Bytes, form: int, data_words: int, statuses: Words) -> None:
    words = np.empty(data_words + TAIL_WORDS, np.int64)
    for row in range(len(telegrams)):
        split(telegrams[row], WORD_BITS, words)
        statuses[row] = _first_broken(words, form)


@compiled
def _first_broken(words: Words, form: int) -> int:
    """What an encoder owes: the receiver's tests, no inversion, and the three conditions of shaping."""
    if not _check_bits_match(words, form):
        return Status.CHECK_BITS.value
    if words[TAIL_WORDS - 1] >> 8 != CONTROL_BITS:
        return Status.CONTROL_BITS.value
    if not in_alphabet(words):
        return Status.ALPHABET.value
    if not off_synch_safe(words, form):
        return Status.OFF_SYNCH.value
    if not aperiodic(words):
        return Status.APERIODICITY.value
    return Status.OK.value if under_sampling_safe(words) else Status.UNDER_SAMPLING.value
