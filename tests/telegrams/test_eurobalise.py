import base64
import csv
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from telegrams.eurobalise.codec import all_shapings, shape, shape_many, unshape, verify
from telegrams.eurobalise.formats import FORMATS, LONG, SHORT, TelegramError, parse_telegram, parse_user
from telegrams.eurobalise.receiver import receive, stream
from telegrams.eurobalise.tables import WORD_OF_BLOCK
from tests.workshop import cli

both_formats = pytest.mark.parametrize("form", FORMATS, ids=lambda form: form.name)


def left_aligned(number, bits):
    return (number << -bits % 8).to_bytes(-(-bits // 8))


def ones(form):
    return left_aligned(2**form.user_bits - 1, form.user_bits)


def some_user(form, seed=1):
    return left_aligned(random.Random(seed).getrandbits(form.user_bits), form.user_bits)


def flipped(telegram, form, mask):
    return left_aligned(int.from_bytes(telegram) >> -form.telegram_bits % 8 ^ mask, form.telegram_bits)


def vectors(reference, name):
    return list(csv.DictReader((reference / "eurobalise" / f"vectors_{name}.csv").read_text().splitlines()))


def test_the_word_table_has_the_standards_sums():
    table = WORD_OF_BLOCK.tolist()
    assert (len(table), table[0], table[-1], sum(table[:512]), sum(table)) == (1024, 0o101, 0o3676, 267528, 1048064)


def test_the_word_table_is_the_standards(reference):
    words = (reference / "eurobalise" / "substitution_words.txt").read_text().split()
    assert WORD_OF_BLOCK.tolist() == [int(word, 8) for word in words]


@pytest.mark.parametrize(
    ("form", "b", "e", "first_word", "check_bits"),
    [(LONG, 18, 709, 0o1676, 0x125E93C552F247E0B555FA), (SHORT, 20, 897, 0o2033, 0x00E69FB4C0F2E2C3FC4079)],
)
def test_the_known_telegram_for_all_ones(form, b, e, first_word, check_bits):
    bits = int.from_bytes(shape(ones(form))) >> -form.telegram_bits % 8
    assert (bits >> 95) % 4096 == b
    assert ((bits >> 85) % 1024, bits >> form.telegram_bits - 11, bits % 2**85) == (e, first_word, check_bits)


@pytest.mark.parametrize("name", ["public", "generated"])
def test_every_reference_telegram_is_legal_and_decodes(reference, name):
    rows = vectors(reference, name)
    telegrams = "\n".join(row["shaped_hex"] for row in rows)
    assert cli("telegram", "unshape", "-", stdin=telegrams).stdout.split() == [row["user_hex"] for row in rows]
    assert cli("telegram", "verify", "-", stdin=telegrams).stdout.split() == ["ok"] * len(rows)


def test_our_shaping_is_the_peers_but_where_the_peer_is_not_canonical(reference):
    rows = vectors(reference, "generated")
    ours = cli("telegram", "shape", "-", stdin="\n".join(row["user_hex"] for row in rows)).stdout.split()
    assert [row["user_hex"][:8] for row, hex in zip(rows, ours, strict=True) if row["shaped_hex"] != hex] == [
        "1F8F10E2"
    ]


def test_each_invalid_telegram_breaks_its_named_condition_and_is_still_received(reference):
    rows = vectors(reference, "invalid")
    telegrams = "\n".join(row["shaped_hex"] for row in rows)
    done = cli("telegram", "verify", "-", stdin=telegrams)
    assert (done.exit_code, done.stdout.split()) == (1, [row["broken_condition"] for row in rows])
    assert cli("telegram", "unshape", "-", stdin=telegrams).exit_code == 0


def test_all_ones_has_474_shapings():
    assert len(set(all_shapings(ones(LONG)))) == 474


def test_they_are_the_published_ones_in_order(reference):
    rows = [row for row in vectors(reference, "public") if bytes.fromhex(row["user_hex"]) == ones(LONG)]
    assert list(all_shapings(ones(LONG))) == [bytes.fromhex(row["shaped_hex"]) for row in rows]


@given(st.lists(st.tuples(st.sampled_from(FORMATS), st.integers(0, 2**32)), max_size=5))
def test_user_data_come_back(cases):
    users = [some_user(*case) for case in cases]
    telegrams = shape_many(users)
    assert [unshape(telegram) for telegram in telegrams] == [(user, False) for user in users]
    assert not any(map(verify, telegrams))


@both_formats
@given(burst=st.integers(1, 2**75 - 1), at=st.integers(0, 341 - 75))
def test_every_burst_of_up_to_75_bits_is_detected(form, burst, at):
    damaged = flipped(shape(some_user(form)), form, burst << at)
    assert verify(damaged) == "check_bits"
    with pytest.raises(TelegramError, match="damaged"):
        unshape(damaged)


@pytest.mark.parametrize(("form", "fg"), [(LONG, 0x3EC171890C6F72C063B091), (SHORT, 0x2BB94D87757959021B6D65)])
def test_right_check_bits_do_not_excuse_a_wrong_word(form, fg):
    assert verify(flipped(shape(some_user(form)), form, fg << 120)) == "alphabet"


@both_formats
def test_an_inverted_telegram_is_read_and_reported(form):
    inverted = flipped(shape(some_user(form)), form, 2**form.telegram_bits - 1)
    assert unshape(inverted) == (some_user(form), True)
    assert verify(inverted) == "control_bits"
    assert [found[2:] for found in receive(stream(inverted, 5, 1500))] == [(some_user(form), True)]


@pytest.mark.parametrize(("form", "enough"), [(LONG, 1100), (SHORT, 462)])
@given(start=st.integers(0, 1022))
def test_the_receiver_starts_anywhere_and_needs_its_repeated_bits(form, enough, start):
    telegram = shape(some_user(form))
    assert receive(stream(telegram, start, enough)) == [(enough, telegram, some_user(form), False)]
    assert receive(stream(telegram, start, enough - 1)) == []


def test_a_repeated_short_telegram_is_no_long_one_and_a_constant_stream_is_nothing():
    assert [found.user for found in receive(stream(shape(ones(SHORT)), 9, 4000))] == [ones(SHORT)]
    assert receive([0] * 3000) == receive([1] * 3000) == receive([]) == []


def test_a_change_of_telegram_gives_both():
    first, second = (shape(some_user(LONG, seed)) for seed in (1, 2))
    bits = np.concatenate([stream(first, 300, 1400), np.ones(75, np.uint8), stream(second, 0, 1200)])
    assert [found.telegram for found in receive(bits)] == [first, second]


def test_after_7500_bits_a_whole_telegram_must_repeat():
    noise, telegram = np.random.default_rng(1).integers(0, 2, 7600), shape(ones(LONG))
    assert len(receive(np.concatenate([noise[:7000], stream(telegram, 0, 1100)]))) == 1
    assert receive(np.concatenate([noise, stream(telegram, 0, 2000)])) == []
    assert len(receive(np.concatenate([noise, stream(telegram, 0, 2046)]))) == 1


def test_the_command_receives_a_stream():
    telegram = shape(ones(SHORT))
    done = cli("telegram", "receive", "-", stdin="".join(map(str, stream(telegram, 77, 500))))
    assert done.stdout.split() == ["462", telegram.hex().upper()]
    assert [cli("telegram", "receive", "-", stdin=text).exit_code for text in ("0101", "0120")] == [1, 2]


def test_text_forms():
    telegram = shape(ones(SHORT))
    assert parse_telegram(base64.b64encode(telegram).decode()) == parse_telegram(f" {telegram.hex()} ") == telegram
    assert parse_user("F" * 52 + "C") == ones(SHORT)


def test_every_bad_line_is_named_and_nothing_is_printed():
    done = cli("telegram", "shape", "-", stdin=f"{ones(SHORT).hex()}\nABCD\n?!\n{'F' * 54}\n")
    assert (done.exit_code, done.stdout) == (2, "")
    for said in ("line 2: 'ABCD': user data are 208 or 54", "line 3", "line 4"):
        assert said in done.stderr
