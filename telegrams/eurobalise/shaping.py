"""The search for scrambling bits B and extra shaping bits E that make user data a legal telegram."""

import numpy as np

from scmt_jit.functions import compiled_allocating, compiled_not_inlined
from telegrams.eurobalise import tables
from telegrams.eurobalise.conditions import NEAR_RUN, is_aperiodic, is_off_synch_safe, is_under_sampling_safe
from telegrams.eurobalise.tables import BLOCK_BITS, BLOCK_MASK, TAIL_WORDS, VALID, WORD_BITS, WORD_MASK, Bytes, Words
from telegrams.eurobalise.words import join, remainder, split

NONE_LEFT = -1
_E_WORDS = TAIL_WORDS - 1  # the words that depend on E
_TOO_LONG = 2 ** (NEAR_RUN + 1) - 1


@compiled_allocating
def shape_rows(users: Bytes, form: int, data_words: int, first: int, telegrams: Bytes, choices: Words) -> None:
    """Give each row its first legal telegram from candidate `first` on. Candidates are numbered 1024·B + E."""
    blocks = np.empty(data_words, np.int64)
    words = np.empty(data_words + TAIL_WORDS, np.int64)
    for row in range(len(users)):
        split(users[row], BLOCK_BITS, blocks)
        total = 0
        for block in blocks:
            total += int(block)
        blocks[-1] = total & BLOCK_MASK  # so that any change in the data changes the whole telegram
        _scramble(blocks)
        choices[row] = _search(blocks, form, first, words)
        join(words, WORD_BITS, telegrams[row])


@compiled_allocating
def _search(blocks: Words, form: int, first: int, words: Words) -> int:
    for b in range(first // tables.E_VALUES, tables.B_VALUES):
        words[TAIL_WORDS - 1] = tables.CONTROL_BITS << 8 | b >> 4
        if VALID[words[TAIL_WORDS - 1]] and _substitute(blocks, b, words):
            e = _choose_extra(words, form, b, first - b * tables.E_VALUES)
            if e != NONE_LEFT:
                return b * tables.E_VALUES + e
    return NONE_LEFT


@compiled_not_inlined
def _scramble(blocks: Words) -> None:
    """Scramble the blocks in place from a state of zero. This is done once, for all B."""
    state = 0
    for index in range(len(blocks) - 1, -1, -1):
        step = blocks[index] ^ state >> (32 - BLOCK_BITS)
        state = (state << BLOCK_BITS & tables.STATE_MASK) ^ tables.FEEDBACK[step]
        blocks[index] = tables.SCRAMBLED[step]


@compiled_not_inlined
def _substitute(blocks: Words, b: int, words: Words) -> bool:
    """Fill in the data words for this B. They do not depend on E, so return False as soon as they break off-synch."""
    early = late = above = 0  # a bit for each word so far: whether it is valid, read one bit out of step
    last = len(blocks) - 1
    for sent in range(len(blocks)):
        word = tables.WORD_OF_BLOCK[(blocks[last - sent] ^ tables.SCRAMBLED_ZEROS[b, sent]) & BLOCK_MASK]
        words[TAIL_WORDS + last - sent] = word
        pair, above = above << WORD_BITS | word, word
        early = (early << 1 | int(VALID[pair >> 1 & WORD_MASK])) & _TOO_LONG
        late = (late << 1 | int(VALID[pair >> 10 & WORD_MASK])) & _TOO_LONG
        if (early == _TOO_LONG) | (late == _TOO_LONG) and sent > NEAR_RUN:
            return False
    return True


@compiled_allocating
def _choose_extra(words: Words, form: int, b: int, first: int) -> int:
    """The least E from `first` on that makes the telegram legal. The long division is done once, for E = 0."""
    for index in range(8):
        words[index] = 0
    words[8] = (b & 15) << 7
    high, low = remainder(words, form)
    high, low = high ^ tables.SHIFTED_G[form, 0, 0], low ^ tables.SHIFTED_G[form, 0, 1]
    for index in range(4):
        words[index] = low >> index * WORD_BITS & WORD_MASK
        words[4 + index] = high >> index * WORD_BITS & WORD_MASK
    for group in range(0, tables.E_VALUES, tables.E_GROUP):
        valid_mask = -1  # bit i stands for E = group + i
        for index in range(_E_WORDS):
            valid_mask &= tables.VALID_WITH_E[form, index, words[index] ^ tables.EFFECT_OF_E[form, index, group]]
        if not valid_mask:
            continue
        for e in range(max(group, first), group + tables.E_GROUP):
            if valid_mask >> (e - group) & 1:
                _toggle(words, form, e)
                if is_off_synch_safe(words, form) and is_aperiodic(words) and is_under_sampling_safe(words):
                    return e
                _toggle(words, form, e)
    return NONE_LEFT


@compiled_not_inlined
def _toggle(words: Words, form: int, e: int) -> None:
    """Put E and its share of the check bits into the telegram, or take them out again."""
    for index in range(_E_WORDS):
        words[index] ^= tables.EFFECT_OF_E[form, index, e]
