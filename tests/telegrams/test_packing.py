"""The compiled codec accepts what the reference accepts, and gives the same bits and values."""

import random
from dataclasses import replace

import pytest

from telegrams import layout, payload, reference
from telegrams.fields import PayloadError, fields_of
from telegrams.layout import Gradient, PIType, Reach, StopAhead
from telegrams.message import Message, PIName
from tests.payloads import edge_value, random_item, random_message, random_user

REFUSED = "refused"


@pytest.fixture
def agree(monkeypatch):
    """Compare the two codecs, with the reference out of the compiled one's reach. Return whether they accept."""
    originals = {name: getattr(reference, name) for name in ("encode", "decode")}
    for name in originals:
        monkeypatch.setattr(reference, name, lambda *_: REFUSED)

    def compare(name, given):
        try:
            expected = originals[name](given)
        except PayloadError:
            expected = REFUSED
        assert repr(getattr(payload, name)(given)) == repr(expected)  # repr tells 1 from 1.0, and kinds of item apart
        return expected != REFUSED

    return compare


def cases(make, seed):
    dice = random.Random(seed)
    return [make(dice) for _ in range(150)]


def with_an_edge_item(dice):
    item = random_item(dice, dice.choice(list(layout.ITEMS.values())))
    name, field = dice.choice(list(fields_of(type(item)).items()))
    message = random_message(dice)
    return replace(message, items=(*message.items, item._replace(**{name: edge_value(dice, field)})))


@pytest.mark.parametrize("seed", range(4))
def test_sound_messages_are_written_alike(agree, seed):
    assert all(agree("encode", message) for message in cases(random_message, seed))


@pytest.mark.parametrize("seed", range(6))
def test_values_at_the_edges_are_written_or_refused_alike(agree, seed):
    assert {agree("encode", message) for message in cases(with_an_edge_item, seed)} == {True, False}


@pytest.fixture(params=range(8))
def users(request):
    return cases(random_user, request.param)


def test_sound_and_corrupt_bits_are_read_or_refused_alike(users, agree):
    assert {agree("decode", user) for user in users} == {True, False}


@pytest.mark.parametrize(
    ("items", "fits"),
    [
        ([Reach(1)] * 36, True),  # 106 + 36 * 20 bits: as many items as there can be
        ([Reach(1)] * 32 + [StopAhead(1, 0)] * 4, True),  # 830 bits
        ([Reach(1)] * 31 + [StopAhead(1, 0)] * 5, False),  # 831 bits
        ([Gradient(1, 1)] * 200, False),
    ],
)
def test_a_full_telegram(agree, items, fits):
    message = Message(PIName(1, 2, 3), PIType.L, 0, tuple(items))
    assert agree("encode", message) == fits
    if fits:
        assert agree("decode", payload.encode(message))


@pytest.mark.parametrize("size", [27, 104])
def test_every_length_of_packet_is_read_or_refused_alike(agree, size):
    """L_PACKET is bits 60 to 72. Items go on to the last bit, so only the telegram's end can stop a reader."""
    opening = f"{int.from_bytes(payload.encode(Message(PIName(1, 2, 3), PIType.L, 0, ()))):0832b}"[:98]
    for length in [*range(0, 60), *range(140, 175), *range(760, 800), 8191]:
        bits = opening[:60] + f"{length:013b}" + opening[73:] + f"00010{1:015b}" * 37
        closed = bits[: max(50 + length, 98)] + "1" * 832
        agree("decode", int(closed[: 8 * size], 2).to_bytes(size))


@pytest.mark.parametrize("size", [0, 26, 103, 128])
def test_a_wrong_length_is_refused(size):
    with pytest.raises(PayloadError, match=f"104 or 27 bytes, not {size}"):
        payload.decode(bytes(size))
