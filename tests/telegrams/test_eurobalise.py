import base64
import csv
import random
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from telegrams.eurobalise import (
    LONG,
    SHORT,
    TelegramError,
    all_shapings,
    parse_telegram,
    parse_user,
    receive,
    shape,
    shape_many,
    stream,
    to_hex,
    unshape,
    unshape_many,
    verify,
)
from telegrams.eurobalise.formats import FORMATS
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
    assert len(table) == 1024
    assert (table[0], table[-1]) == (0o101, 0o3676)
    assert (sum(table[:512]), sum(table)) == (267528, 1048064)
    assert table == sorted(set(table)) == [2047 - word for word in reversed(table)]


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
    assert (bits >> 85) % 1024 == e
    assert bits >> form.telegram_bits - 11 == first_word
    assert bits % 2**85 == check_bits


@pytest.mark.parametrize("name", ["public", "generated"])
def test_every_reference_telegram_is_legal_and_decodes(reference, name):
    rows = vectors(reference, name)
    telegrams = "\n".join(row["shaped_hex"] for row in rows)
    assert cli("telegram", "unshape", "-", stdin=telegrams).stdout.split() == [row["user_hex"] for row in rows]
    assert cli("telegram", "verify", "-", stdin=telegrams).stdout.split() == ["ok"] * len(rows)


def test_our_shaping_is_the_peers_but_where_the_peer_is_not_canonical(reference):
    rows = vectors(reference, "generated")
    ours = cli("telegram", "shape", "-", stdin="\n".join(row["user_hex"] for row in rows)).stdout.split()
    differing = [row["user_hex"][:8] for row, shaped in zip(rows, ours, strict=True) if row["shaped_hex"] != shaped]
    assert differing == ["1F8F10E2"]


def test_where_the_peer_is_not_canonical_we_are(reference):
    (row,) = (row for row in vectors(reference, "generated") if row["user_hex"].startswith("1F8F10E2"))
    bits = int.from_bytes(shape(parse_user(row["user_hex"]))) >> 3
    assert divmod((bits >> 85) % 2**22, 1024) == (29, 191)


def test_each_invalid_telegram_breaks_its_named_condition_and_is_still_received(reference):
    rows = vectors(reference, "invalid")
    telegrams = "\n".join(row["shaped_hex"] for row in rows)
    done = cli("telegram", "verify", "-", stdin=telegrams)
    assert done.exit_code == 1
    assert done.stdout.split() == [row["broken_condition"] for row in rows]
    assert cli("telegram", "unshape", "-", stdin=telegrams).exit_code == 0


def test_all_ones_has_474_shapings():
    assert len(set(all_shapings(ones(LONG)))) == 474


def test_they_are_the_published_ones_in_order(reference):
    rows = [row for row in vectors(reference, "public") if bytes.fromhex(row["user_hex"]) == ones(LONG)]
    assert all_shapings(ones(LONG)) == [bytes.fromhex(row["shaped_hex"]) for row in rows]


@given(st.lists(st.tuples(st.sampled_from(FORMATS), st.integers(0, 2**32)), max_size=5))
def test_user_data_come_back(cases):
    users = [some_user(*case) for case in cases]
    telegrams = shape_many(users)
    assert [unshape(telegram) for telegram in telegrams] == [(user, False) for user in users]
    assert unshape_many(telegrams) == [(user, False) for user in users]
    assert not any(map(verify, telegrams))


@both_formats
@given(burst=st.integers(1, 2**75 - 1), at=st.integers(0, 341 - 75))
def test_every_burst_of_up_to_75_bits_is_detected(form, burst, at):
    damaged = flipped(shape(some_user(form)), form, burst << at)
    assert verify(damaged) == "check_bits"
    with pytest.raises(TelegramError, match="damaged"):
        unshape(damaged)


@both_formats
@given(places=st.sets(st.integers(0, 1022), min_size=1, max_size=14))
def test_up_to_14_wrong_bits_are_detected(form, places):
    mask = sum({1 << place % form.telegram_bits for place in places})
    assert verify(flipped(shape(some_user(form)), form, mask)) == "check_bits"


def test_one_damaged_telegram_refuses_its_batch():
    telegram = shape(ones(LONG))
    with pytest.raises(TelegramError) as refusal:
        unshape_many([telegram, flipped(telegram, LONG, 1)])
    assert refusal.value.reason == "check_bits"


@pytest.mark.parametrize(("form", "fg"), [(LONG, 0x3EC171890C6F72C063B091), (SHORT, 0x2BB94D87757959021B6D65)])
def test_right_check_bits_do_not_excuse_a_wrong_word(form, fg):
    assert verify(flipped(shape(some_user(form)), form, fg << 120)) == "alphabet"


@both_formats
def test_an_inverted_telegram_is_read_and_reported(form):
    inverted = flipped(shape(some_user(form)), form, 2**form.telegram_bits - 1)
    assert unshape(inverted) == (some_user(form), True)
    assert verify(inverted) == "control_bits"
    assert [found[2:] for found in receive(stream(inverted, 5, 1500))] == [(some_user(form), True)]


@pytest.mark.slow
@pytest.mark.parametrize(("form", "enough"), [(LONG, 1100), (SHORT, 462)])
@given(start=st.integers(0, 1022))
def test_the_receiver_starts_anywhere_and_needs_its_repeated_bits(form, enough, start):
    telegram = shape(some_user(form))
    assert receive(stream(telegram, start, enough)) == [(enough, telegram, some_user(form), False)]
    assert receive(stream(telegram, start, enough - 1)) == []


def test_a_repeated_short_telegram_is_no_long_one_and_a_constant_stream_is_nothing():
    assert [found.user for found in receive(stream(shape(ones(SHORT)), 9, 4000))] == [ones(SHORT)]
    assert receive([0] * 3000) == receive([1] * 3000) == receive([]) == []


@pytest.mark.parametrize("forms", [(LONG, LONG), (LONG, SHORT), (SHORT, LONG), (SHORT, SHORT)])
@given(gap=st.integers(75, 128), filler=st.integers(0, 1), start=st.integers(0, 1022))
def test_a_change_of_telegram_gives_both(forms, gap, filler, start):
    first, second = (shape(some_user(form, seed)) for seed, form in enumerate(forms))
    bits = np.concatenate([stream(first, start, 1400), np.full(gap, filler), stream(second, 0, 1200)])
    assert [found.telegram for found in receive(bits)] == [first, second]


@pytest.mark.parametrize(("form", "enough"), [(LONG, 1100), (SHORT, 462)])
@given(wrong=st.integers(0, 461))
def test_a_wrong_bit_is_not_corrected_but_waited_out(form, enough, wrong):
    telegram = shape(some_user(form))
    bits = stream(telegram, 123, wrong + 1 + enough)
    bits[wrong] ^= 1
    assert receive(bits[:-1]) == []
    assert [(found.at_bit, found.telegram) for found in receive(bits)] == [(len(bits), telegram)]


def test_a_telegram_is_reported_again_only_after_another():
    one, other = (shape(some_user(SHORT, seed)) for seed in (1, 2))
    broken = stream(one, 0, 2000)
    broken[1000] ^= 1
    bits = np.concatenate([broken, stream(other, 0, 500), stream(one, 0, 500)])
    assert [found.telegram for found in receive(bits)] == [one, other, one]


@pytest.mark.parametrize(("form", "enough"), [(LONG, 1100), (SHORT, 462)])
def test_the_last_window_with_few_repeated_bits_starts_at_7500(form, enough):
    bits = stream(shape(ones(form)), 0, 7501 + 2 * form.telegram_bits)
    for sound_from, at_bit in ((7500, 7500 + enough), (7501, len(bits))):
        heard = np.concatenate([np.full(sound_from, 1 - bits[sound_from - 1]), bits[sound_from:]])
        assert [found.at_bit for found in receive(heard)] == [at_bit]


def test_a_stream_runs_round_the_end_without_the_padding():
    assert stream(left_aligned(0b101 << 338 | 0b11, 341), 338, 7).tolist() == [0, 1, 1, 1, 0, 1, 0]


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


@both_formats
def test_text_forms(form):
    for parse, data in ((parse_user, ones(form)), (parse_telegram, shape(ones(form)))):
        assert parse(base64.b64encode(data).decode()) == parse(f" {data.hex()} ") == parse(to_hex(data)) == data


def test_short_user_data_may_have_53_digits():
    assert to_hex(parse_user("f" * 52 + "c")) == "F" * 52 + "C0"


def test_base64_that_looks_like_hex_is_told_by_its_length():
    assert parse_user("A" * 36) == bytes(27)


@pytest.mark.parametrize(
    ("call", "value", "reason", "words"),
    [
        (parse_user, "", "length", "208 or 54"),
        (parse_user, "F" * 207, "length", "208 or 54"),
        (parse_user, "F" * 208, "padding", "after the first 830"),
        (parse_user, "F" * 53, "padding", "after the first 210"),
        (parse_user, "più", "characters", "hex"),
        (parse_telegram, "0" * 208, "length", "256 or 86"),
        (parse_telegram, "0" * 85 + "4", "padding", "after the first 341"),
        (shape, bytes(128), "length", "208 or 54"),
        (unshape, bytes(104), "length", "256 or 86"),
        (verify, b"\xff" * 128, "padding", "after the first 1023"),
        (receive, [0, 2], "bits", "zeros and ones"),
        (lambda count: stream(bytes(43), 0, count), -1, "length", "0 bits or more"),
    ],
    ids=lambda part: getattr(part, "__name__", str(part)[:12]),
)
def test_a_refusal_says_what_would_be_accepted(call, value, reason, words):
    with pytest.raises(TelegramError, match=words) as refusal:
        call(value)
    assert refusal.value.reason == reason


@pytest.mark.slow
def test_formats_and_text_need_no_compiler():
    program = "import sys; from telegrams.eurobalise import LONG, parse_user; print('numba' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "False"


def test_every_bad_line_is_named_and_nothing_is_printed():
    done = cli("telegram", "shape", "-", stdin=f"{ones(SHORT).hex()}\nABCD\n?!\n{'F' * 54}\n")
    assert done.exit_code == 2
    assert done.stdout == ""
    for words in ("line 2: 'ABCD': user data are 208 or 54", "line 3", "line 4"):
        assert words in done.stderr
