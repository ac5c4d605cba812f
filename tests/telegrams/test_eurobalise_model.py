"""The codec against SUBSET-036 4.3 written out bit by bit on plain integers.

Only the alphabet and the formats' constants are shared with the product, and each has a test of its own.
"""

import random
from functools import reduce
from operator import xor

import numpy as np
import pytest

from scmt_jit.functions import compiled
from telegrams.eurobalise import LONG, SHORT, TelegramError, conditions, receive, shape, stream, unshape, verify
from telegrams.eurobalise.tables import WORD_OF_BLOCK

ALPHABET = WORD_OF_BLOCK.tolist()
VALID = set(ALPHABET)
FG = {LONG: 0x3EC171890C6F72C063B091, SHORT: 0x2BB94D87757959021B6D65}
both_formats = pytest.mark.parametrize("form", [LONG, SHORT], ids=lambda form: form.name)


# Only compiled code can call the conditions.
@compiled
def is_off_synch_safe(words, form):
    return conditions.is_off_synch_safe(words, form)


@compiled
def is_aperiodic(words):
    return conditions.is_aperiodic(words)


@compiled
def is_under_sampling_safe(words, spare):
    return conditions.is_under_sampling_safe(words, spare)


def polynomial(exponents):
    return sum(1 << exponent for exponent in exponents)


def modulo(value, modulus):
    while value.bit_length() >= modulus.bit_length():
        value ^= modulus << value.bit_length() - modulus.bit_length()
    return value


def rotated(bits, size, right):
    return (bits << size | bits) >> right % size & (1 << size) - 1


def words_of(bits, size, phase=0):
    turned = rotated(bits, size, phase)
    return [turned >> at & 2047 for at in range(0, size, 11)]


def longest_run(bits, size, phase):
    marks = "".join("v" if word in VALID else " " for word in words_of(bits, size, phase))
    return max(map(len, (marks * 2).split(" ")))


def meets_off_synch(bits, form):
    most = {1: 2, 10: 2} | dict.fromkeys(range(2, 10), 10 if form is LONG else 6)
    return all(longest_run(bits, form.telegram_bits, phase) <= most[phase] for phase in most)


def meets_aperiodicity(bits):
    return all(
        ((rotated(bits, 1023, at) ^ rotated(bits, 1023, at - 341 - slip)) % 2**22).bit_count() >= (2 if slip else 3)
        for at in range(0, 1023, 11)
        for slip in range(-3, 4)
    )


def meets_under_sampling(bits, size):
    samples = (sum((bits >> factor * j % size & 1) << j for j in range(size)) for factor in (2, 4, 8, 16))
    return all(longest_run(sample, size, phase) <= 30 for sample in samples for phase in range(11))


def first_broken(bits, form):
    """For a candidate, whose check bits are right by construction."""
    if bits >> 107 & 7 != 0b001:
        return "control_bits"
    if not VALID.issuperset(words_of(bits, form.telegram_bits)):
        return "alphabet"
    if not meets_off_synch(bits, form):
        return "off_synch"
    if form is LONG and not meets_aperiodicity(bits):
        return "aperiodicity"
    return None if meets_under_sampling(bits, form.telegram_bits) else "under_sampling"


def shaped_data(user, form, b):
    top = form.user_bits - 10
    mixed = sum(user >> at & 1023 for at in range(0, form.user_bits, 10)) % 1024 << top | user % 2**top
    state, scrambled = 2801775573 * b % 2**32, 0
    for at in reversed(range(form.user_bits)):
        bit = mixed >> at & 1 ^ state >> 31
        state = 2 * state % 2**32 ^ bit * 0xEA000001
        scrambled |= bit << at
    return sum(ALPHABET[scrambled >> 10 * j & 1023] << 11 * j for j in range(form.user_bits // 10))


def candidates(user, form, control=0b001):
    """Every telegram with right check bits whose word of control bits is valid, by B and then by E."""
    g = polynomial(form.g)
    for b in range(4096):
        if control << 8 | b >> 4 in VALID:
            head = shaped_data(user, form, b) << 110 | control << 107 | b << 95
            rest = modulo(head, FG[form])
            for e in range(1024):
                yield head | e << 85 | modulo(rest ^ e << 85, FG[form]) ^ g


def in_alphabet(telegrams):
    return (bits for bits in telegrams if all(bits >> at & 2047 in VALID for at in range(0, 110, 11)))


def as_bytes(number, bits):
    return (number << -bits % 8).to_bytes(-(-bits // 8))


def as_words(bits, size):
    return np.array(words_of(bits, size), np.int64)


def with_run(dice, size, length, phase):
    """Zeros, which are no valid word, with a run of valid words somewhere; it may cross the end."""
    run = sum(dice.choice(ALPHABET) << 11 * j for j in range(length))
    return rotated(run, size, -phase - 11 * dice.randrange(size // 11))


@both_formats
def test_the_polynomials_have_their_known_product(form):
    assert reduce(xor, (polynomial(form.g) << exponent for exponent in form.f)) == FG[form]
    assert modulo(1 << form.telegram_bits | 1, FG[form]) == 0


@both_formats
@pytest.mark.parametrize("seed", range(8))
def test_shape_gives_the_first_legal_candidate_and_verify_names_the_fault_of_those_before(form, seed):
    user = random.Random(seed).getrandbits(form.user_bits)
    for bits in in_alphabet(candidates(user, form)):
        telegram, broken = as_bytes(bits, form.telegram_bits), first_broken(bits, form)
        assert verify(telegram) == broken
        assert unshape(telegram).user == as_bytes(user, form.user_bits)
        if broken is None:
            break
    assert shape(as_bytes(user, form.user_bits)) == telegram


@both_formats
@pytest.mark.parametrize("phase", range(1, 11))
def test_off_synch_at_its_margin(form, phase):
    dice, size = random.Random(phase), form.telegram_bits
    most = 2 if phase in (1, 10) else form.longest_run
    cases = [with_run(dice, size, length, phase) for length in (most, most + 1) for _ in range(150)]
    expected = [meets_off_synch(bits, form) for bits in cases]
    assert set(expected) == {True, False}
    assert [is_off_synch_safe(as_words(bits, size), form.index) for bits in cases] == expected


@pytest.mark.parametrize("slip", range(-3, 4))
def test_aperiodicity_at_its_margin(slip):
    dice, cases = random.Random(slip), []
    least = 2 if slip else 3
    for at in (0, 11, 330, 341, 352, 1001, 1012):  # at these, one window or the other meets the end
        for differing in (least - 1, least):
            bits = dice.getrandbits(1023)
            copy = rotated(bits, 1023, -341 - slip) % 2**22 ^ polynomial(dice.sample(range(22), differing))
            cases.append(rotated(bits >> 22 << 22 | copy, 1023, -at))
    expected = [meets_aperiodicity(bits) for bits in cases]
    assert set(expected) == {True, False}
    assert [is_aperiodic(as_words(bits, 1023)) for bits in cases] == expected


@both_formats
@pytest.mark.parametrize("factor", [2, 4, 8, 16])
def test_under_sampling_at_its_margin(form, factor):
    dice, size = random.Random(factor), form.telegram_bits
    samples = [with_run(dice, size, length, phase) for length in (30, 31) for phase in range(11)]
    cases = [sum((sample >> j & 1) << factor * j % size for j in range(size)) for sample in samples]
    expected = [meets_under_sampling(bits, size) for bits in cases]
    assert set(expected) == {True, False}
    spare = np.empty(conditions.SPARE_WORDS, np.int64)
    assert [is_under_sampling_safe(as_words(bits, size), spare) for bits in cases] == expected


@both_formats
def test_a_run_is_found_wherever_it_lies(form):
    dice, size = random.Random(0), form.telegram_bits
    spare = np.empty(conditions.SPARE_WORDS, np.int64)
    off_synch = with_run(dice, size, form.longest_run + 1, phase=5)
    sample = with_run(dice, size, 31, phase=5)
    under_sampled = sum((sample >> j & 1) << 2 * j % size for j in range(size))
    for turn in range(0, size, 11):
        assert not is_off_synch_safe(as_words(rotated(off_synch, size, turn), size), form.index)
    for turn in range(size):
        assert not is_under_sampling_safe(as_words(rotated(under_sampled, size, turn), size), spare)


@both_formats
@pytest.mark.parametrize("control", [0b000, 0b010, 0b011, 0b100, 0b101, 0b111])
def test_other_control_bits_are_an_unknown_format(form, control):
    telegram = as_bytes(next(in_alphabet(candidates(1, form, control))), form.telegram_bits)
    assert verify(telegram) == "control_bits"
    with pytest.raises(TelegramError, match="unknown format"):
        unshape(telegram)
    assert [found[1:] for found in receive(stream(telegram, 40, 1200))] == [(telegram, None, control >= 0b100)]


@both_formats
def test_verify_names_check_bits_then_control_bits_then_the_alphabet(form):
    bits = next(bits for bits in candidates(1, form, control=0b010) if bits & 2047 not in VALID)
    assert verify(as_bytes(bits ^ 1 << 200, form.telegram_bits)) == "check_bits"
    assert verify(as_bytes(bits, form.telegram_bits)) == "control_bits"


@both_formats
def test_the_receiver_tests_the_alphabet_but_not_the_shaping(form):
    outside = next(bits for bits in candidates(1, form) if first_broken(bits, form) == "alphabet")
    ill_shaped = next(bits for bits in in_alphabet(candidates(1, form)) if first_broken(bits, form) == "off_synch")
    assert receive(stream(as_bytes(outside, form.telegram_bits), 7, 1200)) == []
    (found,) = receive(stream(as_bytes(ill_shaped, form.telegram_bits), 7, 1200))
    assert found.user == as_bytes(1, form.user_bits)
