"""The search for scrambling bits B and extra shaping bits E that make user data a legal telegram."""

import numpy as np

from scmt_jit.functions import compiled, compiled_allocating, compiled_inlined_early
from telegrams.eurobalise import conditions, tables
from telegrams.eurobalise.tables import BLOCK_BITS, BLOCK_MASK, TAIL_WORDS, VALID, WORD_BITS, WORD_MASK, Bytes, Words
from telegrams.eurobalise.words import join, remainder, split

NONE_LEFT = -1
_E_WORDS = TAIL_WORDS - 1  # the words that depend on E


@compiled_allocating
def shape_rows(users: Bytes, form: int, data_words: int, first: int, telegrams: Bytes) -> int:
    """Give each row its first legal telegram from candidate `first` on. Candidates are numbered 1024·B + E.

    Return the last row's candidate, or NONE_LEFT as soon as a row has none.
    """
    blocks = np.empty(data_words, np.int64)
    words = np.empty(data_words + TAIL_WORDS, np.int64)
    spare = np.empty(conditions.SPARE_WORDS, np.int64)
    choice = first
    for row in range(len(users)):
        split(users[row], BLOCK_BITS, blocks)
        total = 0
        for index in range(data_words):
            total += blocks[index]
        blocks[-1] = total & BLOCK_MASK  # so that any change in the data changes the whole telegram
        choice = _search(blocks, form, first, words, spare)
        if choice == NONE_LEFT:
            break
        join(words, WORD_BITS, telegrams[row])
    return choice


@compiled_inlined_early
def _search(blocks: Words, form: int, first: int, words: Words, spare: Words) -> int:
    first_b = first // tables.E_VALUES
    for b in range(first_b, tables.B_VALUES):
        words[TAIL_WORDS - 1] = tables.CONTROL_BITS << 8 | b >> 4
        if not VALID[words[TAIL_WORDS - 1]] or not _fill_data(blocks, form, b, words):
            continue
        _fill_tail(words, form, b)
        e = _next_in_alphabet(words, form, first % tables.E_VALUES if b == first_b else 0)
        while e != NONE_LEFT:
            _toggle(words, form, e)
            if (
                conditions.is_off_synch_safe(words, form)
                and conditions.is_aperiodic(words)
                and conditions.is_under_sampling_safe(words, spare)
            ):
                return b * tables.E_VALUES + e
            _toggle(words, form, e)
            e = _next_in_alphabet(words, form, e + 1)
    return NONE_LEFT


@compiled
def _fill_data(blocks: Words, form: int, b: int, words: Words) -> bool:
    """Scramble and substitute the blocks. They do not depend on E, so return False as soon as they break off-synch."""
    state = tables.SEED_FACTOR * b
    runs, above = conditions.BEFORE_FIRST_WORD, 0
    for index in range(len(blocks) - 1, -1, -1):
        step = (blocks[index] ^ state >> (32 - BLOCK_BITS)) & BLOCK_MASK
        state = (state << BLOCK_BITS & tables.STATE_MASK) ^ tables.FEEDBACK[step]
        word = words[TAIL_WORDS + index] = tables.WORD_OF_STEP[step]
        runs, above = conditions.extend_runs(runs, above, word), word
        if conditions.is_any_too_long(runs, form):
            return False
    return True


@compiled_inlined_early
def _fill_tail(words: Words, form: int, b: int) -> None:
    """Put in the rest of B, and the check bits for E = 0. So the long division is done once for all E."""
    for index in range(8):
        words[index] = 0
    words[8] = (b & 15) << 7
    high, low = remainder(words, form)
    high, low = high ^ tables.G_HIGH[form], low ^ tables.G_LOW[form]
    for index in range(4):
        words[index] = low >> index * WORD_BITS & WORD_MASK
        words[4 + index] = high >> index * WORD_BITS & WORD_MASK


@compiled
def _next_in_alphabet(words: Words, form: int, first: int) -> int:
    """The least E from `first` on that makes every word of the tail valid."""
    e = first
    while e < tables.E_VALUES:
        group = e - e % tables.E_GROUP
        valid = -1  # bit i stands for E = group + i
        for index in range(_E_WORDS):
            valid &= tables.VALID_WITH_E[form, index, words[index] ^ tables.EFFECT_OF_E[form, group, index]]
        valid >>= e - group
        if valid:
            while not valid & 1:
                valid >>= 1
                e += 1
            return e
        e = group + tables.E_GROUP
    return NONE_LEFT


@compiled
def _toggle(words: Words, form: int, e: int) -> None:
    """Put E and its share of the check bits into the telegram, or take them out again."""
    for index in range(_E_WORDS):
        words[index] ^= tables.EFFECT_OF_E[form, e, index]
