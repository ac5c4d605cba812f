"""The conditions that make a telegram legal (SUBSET-036 4.3.2.5). A balise repeats it, so all are cyclic."""

import numpy as np

from scmt_jit.functions import compiled, compiled_allocating, compiled_not_inlined
from telegrams.eurobalise.tables import EVEN_BITS, LONGEST_RUN, VALID, WORD_BITS, WORD_MASK, Words

NEAR_RUN = 2  # the longest run of valid words one bit out of step
UNDER_SAMPLED_RUN = 30
_GROUP = 4  # words; with one more, they fit in an integer
_LONG_WORDS = 93
_THIRD_WORDS = _LONG_WORDS // 3  # 341 bits


@compiled_not_inlined
def is_in_alphabet(words: Words) -> bool:
    valid = 0
    for word in words:
        valid += VALID[word]
    return valid == len(words)


@compiled
def is_off_synch_safe(words: Words, form: int) -> bool:
    """Whether the telegram, read out of step, never gives a long run of valid words."""
    for phase in (1, 10, 2, 9, 3, 8, 4, 7, 5, 6):  # the strictest first
        if _has_run(words, phase, NEAR_RUN if phase in (1, 10) else LONGEST_RUN[form]):
            return False
    return True


@compiled
def is_aperiodic(words: Words) -> bool:
    """Whether no part of a long telegram looks like a repeated short one, even with a few bits slipped or wrong."""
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


@compiled_allocating
def is_under_sampling_safe(words: Words) -> bool:
    """Whether every 2nd, 4th, 8th or 16th bit never gives a long run of valid words."""
    sampled = words
    for _ in range(4):
        sampled = _every_second_bit(sampled)
        suspects = _suspect_phases(sampled)
        for phase in range(WORD_BITS):
            if suspects >> phase & 1 and _has_run(sampled, phase, UNDER_SAMPLED_RUN):
                return False
    return True


@compiled_not_inlined
def _suspect_phases(words: Words) -> int:
    """A bit for each phase that may have too long a run, since any such run holds one of these groups whole."""
    suspects = 0
    for first in range(0, len(words), UNDER_SAMPLED_RUN + 2 - _GROUP):
        joined = 0
        for back in range(_GROUP + 1):
            joined = joined << WORD_BITS | words[first - back]
        for phase in range(WORD_BITS):
            valid = 1
            for index in range(_GROUP):
                valid &= VALID[joined >> (index * WORD_BITS + phase) & WORD_MASK]
            suspects |= valid << phase
    return suspects


@compiled_allocating
def _every_second_bit(words: Words) -> Words:
    """Two words give one: six bits come from the lower and five from the higher. It takes two turns to fill."""
    count = len(words)
    sampled = np.empty(count, np.int64)
    for index in range(count):
        lower = 2 * index - count  # a negative index wraps, as the telegram does
        sampled[index] = EVEN_BITS[words[lower + 1] >> 1] << 6 | EVEN_BITS[words[lower]]
    return sampled


@compiled_not_inlined
def _has_run(words: Words, phase: int, most: int) -> bool:
    """Whether more than `most` words in a row are valid when read `phase` bits out of step.

    Each possible run is tried from its far end, since one invalid word there rules out every run that holds it.
    """
    first = -most  # beginning early follows a run across the end
    while first + most < len(words):
        index = first + most
        while VALID[(words[index] << WORD_BITS | words[index - 1]) >> phase & WORD_MASK]:
            if index == first:
                return True
            index -= 1
        first = index + 1
    return False
