import math
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ssb.telegram import UNREADABLE, TelegramLibrary
from telegrams.eurobalise.codec import shape
from telegrams.layout import BrakingGrade, Gradient, LineSpeed, Link, LinkBehind, PIType, Reach, SlowdownAhead
from telegrams.payload import FieldRangeError, Message, PayloadError, PIName, decode, encode
from tests.workshop import cli

NAME = PIName(3, 1, 334)


def message(*items):
    return Message(NAME, PIType.N, 1, items)


def test_version_1_bit_by_bit():
    """Written out by hand from docs/telegrams.md. Stored telegrams depend on it."""
    header = "1 0100000 0 001 001 00 00000000 0000000001 00000101001110 1"
    packet = f"00101100 01 {23 + 25 + 68:013b} 111111111 0001 00000011 0000"
    slowdown = f"00110 {1000:015b} {300:018b} 0000110 0 {1320:011b} {300:011b}"
    bits = (header + packet + slowdown).replace(" ", "").ljust(830, "1") + "00"
    written = message(SlowdownAhead(1000, 300, 30, 0, 22 * 60, 5 * 60))
    assert encode(written) == int(bits, 2).to_bytes(104)
    assert decode(int(bits, 2).to_bytes(104)) == written
    assert decode(int(bits[:210] + "000000", 2).to_bytes(27)) == written


@pytest.mark.parametrize(
    ("given_", "sent"),
    [
        (SlowdownAhead(999.9, 300.1, 34.9), SlowdownAhead(999, 301, 30)),
        (Gradient(0, -19.9), Gradient(0, -20)),
        (Gradient(0, 19.9), Gradient(0, 19.5)),
        (BrakingGrade(0, 37.2, 1209), BrakingGrade(0, 38, 1200)),
        (LineSpeed(5, 89, 90, 91, 300), LineSpeed(5, 85, 90, 90, 300)),
        (Link(200, 255, 1023, 16383, 1), Link(200, 255, 1023, 16383, 1)),
        (LinkBehind(32767, 0, 0, 0), LinkBehind(32767, 0, 0, 0)),
    ],
)
def test_values_are_rounded_the_safe_way(given_, sent):
    assert decode(encode(message(given_))).items == (sent,)


@pytest.mark.parametrize(
    ("item", "field"),
    [
        (SlowdownAhead(32768, 1, 30), "distance_m"),
        (SlowdownAhead(-1, 1, 30), "distance_m"),
        (SlowdownAhead(0, 2**18, 30), "length_m"),
        (SlowdownAhead(0, 1, 4.9), "kmh"),
        (SlowdownAhead(0, 1, 640), "kmh"),
        (SlowdownAhead(0, math.nan, 30), "length_m"),
        (SlowdownAhead(0, 1, 30, 0, 1440, 0), "from_minute"),
        (Gradient(0, -128.5), "permille"),
        (Gradient(0, 128), "permille"),
        (Link(0, 0, 0, 1.5, 0), "number"),
    ],
)
def test_what_does_not_fit_is_refused_and_never_wrapped(item, field):
    with pytest.raises(FieldRangeError, match=f"^{field} is "):
        encode(message(item))


def test_too_many_items_are_refused():
    with pytest.raises(PayloadError, match="holds 830"):
        encode(message(*[SlowdownAhead(0, 1, 30)] * 11))


@given(st.integers(2, 831))
def test_any_wrong_user_bit_is_read_as_something_else_or_refused(bit):
    written = message(Reach(900), *(Gradient(at, -at / 10) for at in range(0, 230, 10)))
    user = (int.from_bytes(encode(written)) ^ 1 << bit).to_bytes(104)
    try:
        read = decode(user)
    except PayloadError:
        assert TelegramLibrary().index(shape(user)) == UNREADABLE
    else:  # only the filling, and header fields that carry nothing for us, may change unnoticed
        assert (read == written) == (831 - bit in {*range(1, 8), 15, 16, 49, *range(816, 830)})


def test_dump_shows_the_fields():
    done = cli("telegram", "dump", shape(encode(message(SlowdownAhead(1000, 300, 30)))).hex())
    rows = [line.split() for line in done.stdout.splitlines()]
    assert ["35", "Header", "NID_BG", "00000101001110", "334"] in rows
    assert ["136", "SlowdownAhead", "kmh", "0000110", "30", "km/h"] in rows


@pytest.mark.slow
def test_a_sound_telegram_is_written_and_read_without_bitstring():
    program = (
        "import sys, scmt; from sst.pi import PIName, PIType, code_balise; from ssb.telegram import TelegramLibrary;"
        "bits = code_balise(PIName(1, 2, 3), PIType.N, 0, []); scmt.read_telegram(bits);"
        "print(TelegramLibrary().index(bits), 'bitstring' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout == "1 False\n"
