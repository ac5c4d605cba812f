"""Shape, unshape and verify."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from telegrams.eurobalise.decoding import Status, first_broken, unshape_rows
from telegrams.eurobalise.formats import FORMATS, Format, TelegramError, format_of_telegram, format_of_user
from telegrams.eurobalise.shaping import NONE_LEFT, shape_rows
from telegrams.eurobalise.tables import BLOCK_BITS, Bytes

T = TypeVar("T")

_REFUSALS: dict[int, str] = {
    Status.CHECK_BITS: "the check bits do not match the rest, so the telegram is damaged or not aligned",
    Status.ALPHABET: "a word of the telegram is not one of the 1024 of the alphabet",
    Status.CONTROL_BITS: "the control bits name an unknown format; they must be 001, or 110 if inverted",
}
_INVERTED = Status.INVERTED.value


class Decoded(NamedTuple):
    user: bytes
    inverted: bool


def shape(user: bytes) -> bytes:
    """The canonical telegram: the legal one with the least B and, for that B, the least E."""
    return _shape_batch([user], format_of_user(user))[0]


def shape_many(users: Sequence[bytes]) -> list[bytes]:
    """As `shape`, for each. The formats may be mixed."""
    return _in_batches(users, format_of_user, _shape_batch)


def all_shapings(user: bytes) -> list[bytes]:
    """Every legal telegram for these user data, by B and then by E."""
    form = format_of_user(user)
    found = []
    (telegram,), (choice,) = _shape_from([user], form, 0)
    while choice != NONE_LEFT:
        found.append(telegram)
        (telegram,), (choice,) = _shape_from([user], form, choice + 1)
    return found


def unshape(telegram: bytes) -> Decoded:
    """As a receiver does: the conditions that only an encoder owes are not tested."""
    return _unshape_batch([telegram], format_of_telegram(telegram))[0]


def unshape_many(telegrams: Sequence[bytes]) -> list[Decoded]:
    """As `unshape`, for each. The formats may be mixed, and one bad telegram refuses them all."""
    return _in_batches(telegrams, format_of_telegram, _unshape_batch)


def verify(telegram: bytes) -> str | None:
    """The first condition that the telegram breaks; None if it is legal."""
    form = format_of_telegram(telegram)
    status = Status(first_broken(_rows([telegram])[0], form.index, form.user_bits // BLOCK_BITS))
    return None if status is Status.OK else status.name.lower()


def _in_batches(
    items: Sequence[bytes], format_of: Callable[[bytes], Format], convert: Callable[[list[bytes], Format], list[T]]
) -> list[T]:
    """One call of the compiled code for each format; the results keep the order of the items."""
    indices = [format_of(item).index for item in items]
    results: dict[int, Iterator[T]] = {}
    for form in FORMATS:
        if batch := [item for item, index in zip(items, indices, strict=True) if index == form.index]:
            results[form.index] = iter(convert(batch, form))
    return [next(results[index]) for index in indices]


def _shape_batch(users: list[bytes], form: Format) -> list[bytes]:
    telegrams, choices = _shape_from(users, form, 0)
    if NONE_LEFT in choices:
        raise TelegramError("no_shaping", "no legal telegram carries these user data; change any bit of them")
    return telegrams


def _shape_from(users: list[bytes], form: Format, first: int) -> tuple[list[bytes], list[int]]:
    telegrams, choices = np.empty((len(users), form.telegram_bytes), np.uint8), np.empty(len(users), np.int64)
    shape_rows(_rows(users), form.index, form.user_bits // BLOCK_BITS, first, telegrams, choices)
    return _items(telegrams), choices.tolist()


def _unshape_batch(telegrams: list[bytes], form: Format) -> list[Decoded]:
    users, statuses = np.empty((len(telegrams), form.user_bytes), np.uint8), np.empty(len(telegrams), np.int64)
    unshape_rows(_rows(telegrams), form.index, form.user_bits // BLOCK_BITS, users, statuses)
    decoded = []
    for user, status in zip(_items(users), statuses.tolist(), strict=True):
        if status in _REFUSALS:
            raise TelegramError(Status(status).name.lower(), _REFUSALS[status])
        decoded.append(Decoded(user, status == _INVERTED))
    return decoded


def _rows(items: list[bytes]) -> Bytes:
    return np.frombuffer(bytearray().join(items), np.uint8).reshape(len(items), -1)


def _items(rows: Bytes) -> list[bytes]:
    data, width = rows.tobytes(), rows.shape[1]
    return [data[at : at + width] for at in range(0, len(data), width)]
