"""The constants of the coding, and the tables that let compiled code work a word at a time."""

import numpy as np
from numpy.typing import NDArray

from telegrams.eurobalise.formats import FORMATS

Words = NDArray[np.int64]
Bytes = NDArray[np.uint8]

WORD_BITS = 11
WORD_MASK = 2**WORD_BITS - 1
BLOCK_BITS = 10
BLOCK_MASK = 2**BLOCK_BITS - 1
TAIL_WORDS = 10  # below the data: control, scrambling, extra shaping and check bits
CHECK_BITS = 85
CONTROL_BITS = 0b001
B_VALUES = 4096
E_VALUES = 1024
E_GROUP = 64  # how many values of E are tried at once, one to each bit of an integer
LOW_BITS = 44  # a remainder is two integers: its low four words, and the rest


# The valid words of SUBSET-036 annex B2: bit w is set if word w is one. The upper half are their complements.
_LOWER_HALF = int(
    "3FFFFFF0000100027403FF382F7FFFFA40CF9F500C11C03E7005C0283A31F0CA"
    "5F33EF3C340380EE7C03F8380FFF900240D1FEFC0FFFF10E600790F83F3FC032"
    "4CF3FFFC3F0FCC0274CFFFF031FFFF364A0FFFF03F3FC0FE7733C02C0CF1CFFA"
    "50018C5E1403A00A7C0388700A7DD2427FFFFFFE3FFFFFFE0000000000000000",
    16,
)
_LOWER_VALID = np.unpackbits(np.frombuffer(_LOWER_HALF.to_bytes(128, "little"), np.uint8), bitorder="little")
VALID = np.concatenate([_LOWER_VALID, _LOWER_VALID[::-1]])
WORD_OF_BLOCK = np.flatnonzero(VALID).astype(np.int64)
# For each 16 bits: bit p is set if the word that begins at their bit p is valid.
VALID_PHASES = np.bitwise_or.reduce([np.tile(np.repeat(VALID << bit, 2**bit), 2 ** (5 - bit)) for bit in range(6)])
# Bits 0, 2, ... 10 of each word, closed up.
EVEN_BITS = np.sum([(np.arange(2**WORD_BITS, dtype=np.int64) >> 2 * bit & 1) << bit for bit in range(6)], axis=0)

SEED_FACTOR = 2801775573
STATE_MASK = 2**32 - 1
_TAPS = 0xEA000001


def _scrambler_steps() -> tuple[Words, Words]:
    """The scrambler is linear, so ten of its steps depend only on the data block xor the state's top ten bits."""
    state = np.arange(2**BLOCK_BITS, dtype=np.int64) << (32 - BLOCK_BITS)
    block = np.zeros_like(state)
    for _ in range(BLOCK_BITS):
        bit = state >> 31
        block = block << 1 | bit
        state = (state << 1 & STATE_MASK) ^ bit * _TAPS
    return block, state


_SCRAMBLED, FEEDBACK = _scrambler_steps()
WORD_OF_STEP = WORD_OF_BLOCK[_SCRAMBLED]
# An invalid word counts as the valid one before it.
STEP_OF_WORD = np.argsort(_SCRAMBLED)[np.cumsum(VALID, dtype=np.int64) - 1].astype(np.int64)


def _doublings(value: int, modulus: int, count: int) -> list[int]:
    """value·x^i mod the modulus, from i = 0 on."""
    values = []
    for _ in range(count):
        values.append(value)
        value = value << 1 ^ (modulus if value >> (CHECK_BITS - 1) else 0)
    return values


def _remainder_tables() -> tuple[Words, Words]:
    overflows, shifts = [], []
    for form in FORMATS:
        g = sum(1 << exponent for exponent in form.g)
        fg = 0
        for exponent in form.f:
            fg ^= g << exponent
        overflow = [0]
        for power in _doublings(fg ^ 1 << CHECK_BITS, fg, WORD_BITS):
            overflow += [value ^ power for value in overflow]
        overflows.append([divmod(value, 2**LOW_BITS) for value in overflow])
        shifts.append([divmod(value, 2**LOW_BITS) for value in _doublings(g, fg, FORMATS[0].telegram_bits)])
    return np.array(overflows, np.int64), np.array(shifts, np.int64)


# By format: t·x^85 mod f·g for each word t; and x^s·g mod f·g, the remainder of a telegram met s bits late.
OVERFLOW, SHIFTED_G = _remainder_tables()
G_HIGH, G_LOW = SHIFTED_G[:, 0].T.copy()  # by format: the remainder of an aligned telegram


def _effects_of_e() -> NDArray[np.int16]:
    """The check bits are affine in E: E changes bits 98 to 0 by E·x^85 + (E·x^85 mod f·g), whatever the data."""
    e = np.arange(E_VALUES)
    high, low = OVERFLOW[:, e, 0] | e << (CHECK_BITS - LOW_BITS), OVERFLOW[:, e, 1]
    words = [low >> WORD_BITS * index for index in range(4)] + [high >> WORD_BITS * index for index in range(5)]
    return np.ascontiguousarray(np.stack(words, axis=2) & WORD_MASK, np.int16)


EFFECT_OF_E = _effects_of_e()  # by format, E and word


def _valid_with_e() -> Words:
    """Bit e is set if a word is valid after the effect of e, for e below 64. Each bit of e doubles the known ones."""
    words = np.arange(2**WORD_BITS)
    masks = np.tile(VALID.astype(np.int64), (len(FORMATS), TAIL_WORDS - 1, 1))
    for form, index in np.ndindex(masks.shape[:2]):
        mask = masks[form, index]
        for e in (1, 2, 4, 8, 16, 32):
            mask |= mask[words ^ EFFECT_OF_E[form, e, index]] << e
    return masks


VALID_WITH_E = _valid_with_e()  # by format, word and its value
