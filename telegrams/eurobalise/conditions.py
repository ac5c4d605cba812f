"""The conditions that make a telegram legal (SUBSET-036 4.3.2.5). A balise repeats it, so all are cyclic.

A phase is the number of bits, from 0 to 10, by which the words are read out of step. All phases are tested at once.
"""

import numpy as np

from scmt_jit.functions import compiled, compiled_inlined
from telegrams.eurobalise.formats import FORMATS, LONG
from telegrams.eurobalise.tables import EVEN_BITS, TAIL_WORDS, VALID, VALID_PHASES, WORD_BITS, WORD_MASK, Words

_NEAR_RUN = 2  # the longest run of valid words one bit out of step
_LONGEST_RUN = LONG.longest_run
_UNDER_SAMPLED_RUN = 30
_SAMPLINGS = 4  # every 2nd, 4th, 8th and 16th bit
_LONG_WORDS = LONG.telegram_bits // WORD_BITS
_THIRD_WORDS = _LONG_WORDS // 3  # 341 bits
SPARE_WORDS = _SAMPLINGS * _LONG_WORDS

# One integer counts the present run of valid words at each phase from 1 to 10: four bits to each, and a carry.
_MOST_COUNTED = 15
_ONE_AT = {phase: 1 << 5 * phase for phase in range(1, WORD_BITS)}
_ONE_EACH = sum(_ONE_AT.values())
_ONE_NEAR = _ONE_AT[1] + _ONE_AT[10]
_ONE_FAR = _ONE_EACH - _ONE_NEAR
_CARRIES = (_MOST_COUNTED + 1) * _ONE_EACH
BEFORE_FIRST_WORD = -_ONE_EACH  # with no word above it, the first leaves every count at zero
_PHASE_SETS = np.arange(2**WORD_BITS, dtype=np.int64)
# For each set of phases, the bits of their counts.
_COUNTS_OF = _MOST_COUNTED * np.sum([(_PHASE_SETS >> phase & 1) * one for phase, one in _ONE_AT.items()], axis=0)
# By format: adding this makes a count carry if its run is too long.
_HEADROOM = np.array(
    [_MOST_COUNTED * _ONE_EACH - _NEAR_RUN * _ONE_NEAR - form.longest_run * _ONE_FAR for form in FORMATS], np.int64
)


@compiled
def is_in_alphabet(words: Words) -> bool:
    valid = 0
    for word in words:
        valid += VALID[word]
    return valid == len(words)


@compiled_inlined
def _valid_phases(above: int, word: int) -> int:
    """A bit for each phase at which two neighbouring words hold a valid one."""
    pair = above << WORD_BITS | word
    return int(VALID_PHASES[pair & 0xFFFF]) | int(VALID_PHASES[pair >> 5 & 0xFFFF]) << 5


@compiled_inlined
def extend_runs(runs: int, above: int, word: int) -> int:
    """Count one more word at each phase at which it is valid, and begin again at the others."""
    return int((runs + _ONE_EACH) & _COUNTS_OF[_valid_phases(above, word)])


@compiled_inlined
def is_any_too_long(runs: int, form: int) -> bool:
    return bool((runs + _HEADROOM[form]) & _CARRIES)


@compiled
def is_off_synch_safe(words: Words, form: int) -> bool:
    """Whether the telegram, read out of step, never gives a long run of valid words."""
    runs = 0
    first = TAIL_WORDS + _LONGEST_RUN  # the data have passed by the time shaping asks, so a fault is in the tail
    for index in range(first, first - len(words) - _LONGEST_RUN, -1):  # a negative index wraps, as the telegram does
        runs = extend_runs(runs, words[index], words[index - 1])
        if is_any_too_long(runs, form):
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
        for offset in range(2, -2, -1):
            around = around << WORD_BITS | words[index - _THIRD_WORDS + offset]
        for slip in range(-3, 4):
            differing = window ^ (around >> (WORD_BITS - slip) & (1 << 2 * WORD_BITS) - 1)
            differing &= differing - 1  # drops one differing bit
            if slip == 0:
                differing &= differing - 1
            if differing == 0:
                return False
    return True


@compiled
def is_under_sampling_safe(words: Words, spare: Words) -> bool:
    """Whether every 2nd, 4th, 8th or 16th bit never gives a long run of valid words. `spare` is room to work in."""
    count = len(words)
    for sampling in range(_SAMPLINGS):
        sampled = spare[sampling * count : (sampling + 1) * count]
        for index in range(count):  # six bits come from the lower of two words, and five from the higher
            lower = 2 * index - count
            sampled[index] = EVEN_BITS[words[lower + 1] >> 1 & WORD_MASK] << 6 | EVEN_BITS[words[lower] & WORD_MASK]
        if _has_long_run(sampled):
            return False
        words = sampled
    return True


@compiled_inlined
def _has_long_run(sampled: Words) -> bool:
    """Each possible run is tried from its far end, since a few words there rule out every run that holds them."""
    last = index = 0
    phases = WORD_MASK  # those at which every word from `index` up to `last` is valid
    while last < len(sampled):
        phases &= _valid_phases(sampled[index], sampled[index - 1])
        if not phases:
            last = index = index + _UNDER_SAMPLED_RUN + 1
            phases = WORD_MASK
        elif last - index == _UNDER_SAMPLED_RUN:
            return True
        else:
            index -= 1
    return False
