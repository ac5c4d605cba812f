"""The conditions that make a telegram legal (SUBSET-036 4.3.2.5). A balise repeats it, so all are cyclic."""

from __future__ import annotations

import numpy as np

from telegrams.eurobalise.tables import LONGEST_RUN, VALID, WORD_BITS, WORD_MASK, Bytes, Words, compiled

NEAR_RUN = 2  # the longest run of valid words one bit out of step
UNDER_SAMPLED_RUN = 30
_LONG_WORDS = 93
_THIRD_WORDS = _LONG_WORDS // 3  # 341 bits


@compiled
def in_alphabet(words: Words) -> bool:
    valid = 0
    for word in words:
        valid += VALID[word]
    return valid == len(words)


@compiled
def off_synch_safe(words: Words, form: int) -> bool:
    """Read out of step, the telegram never gives a long run of valid words."""
    count = len(words)
    for phase in (1, 10, 2, 9, 3, 8, 4, 7, 5, 6):
        most = NEAR_RUN if phase in (1, 10) else LONGEST_RUN[form]
        run, low = 0, words[count - most - 1]
        for index in range(-most, count):  # beginning early follows a run across the end
            high = words[index]
            run = (run + 1) * int(VALID[(high << WORD_BITS | low) >> phase & WORD_MASK])
            if run > most:
                return False
            low = high
    return True


@compiled
def aperiodic(words: Words) -> bool:
    """No part of a long telegram looks like a repeated short one, even with a few bits slipped or wrong."""
    if len(words) != _LONG_WORDS:
        return True
    for index in range(_LONG_WORDS):
        window = words[index + 1 - _LONG_WORDS] << WORD_BITS | words[index]
        around = 0
        for offset in (2, 1, 0, -1):
            around = around << WORD_BITS | words[index - _THIRD_WORDS + offset]
        for slip in range(-3, 4):
            differing = window ^ (around >> (WORD_BITS - slip) & (1 << 2 * WORD_BITS) - 1)
            for _ in range(2 if slip == 0 else 1):
                differing &= differing - 1  # drops one differing bit
            if differing == 0:
                return False
    return True


@compiled
def under_sampling_safe(words: Words) -> bool:
    """Every 2nd, 4th, 8th or 16th bit does not look like a telegram either."""
    size = len(words) * WORD_BITS
    bits = np.empty(2 * size, np.uint8)  # twice over, so that no index needs wrapping
    for index in range(len(words)):
        for bit in range(WORD_BITS):
            bits[index * WORD_BITS + bit] = bits[size + index * WORD_BITS + bit] = words[index] >> bit & 1
    for _ in range(4):
        for index in range(size):
            bits[index] = bits[2 * index]
        for index in range(size):
            bits[size + index] = bits[index]
        for phase in range(WORD_BITS):
            if _has_long_run(bits, phase, len(words)):
                return False
    return True


@compiled
def _has_long_run(bits: Bytes, phase: int, count: int) -> bool:
    """Try each possible run from its far end: one invalid word there rules out every run that holds it."""
    first = 0
    while first < count:
        index = first + UNDER_SAMPLED_RUN
        while index >= first:
            word = 0
            for bit in range(WORD_BITS):
                word |= int(bits[phase + index * WORD_BITS + bit]) << bit
            if not VALID[word]:
                break
            index -= 1
        if index < first:
            return True
        first = index + 1
    return False
