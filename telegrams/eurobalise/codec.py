"""Shape, unshape and verify."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from telegrams.eurobalise.decoding import Status, first_broken, unshape_rows
from telegrams.eurobalise.formats import Format, TelegramError, format_of_telegram, format_of_user
from telegrams.eurobalise.shaping import NONE_LEFT, shape_rows
from telegrams.eurobalise.tables import BLOCK_BITS, Bytes

_REFUSALS = {
    Status.CHECK_BITS: "the check bits do not match, so the telegram is damaged",
    Status.ALPHABET: "a word of the telegram is not in the alphabet",
    Status.CONTROL_BITS: "the control bits name an unknown format",
}


class Decoded(NamedTuple):
    user: bytes
    inverted: bool


def _rows(items: Sequence[bytes]) -> Bytes:
    return np.frombuffer(bytearray().join(items), np.uint8).reshape(len(items), -1)


def _shape_from(users: Sequence[bytes], form: Format, first: int) -> Iterator[tuple[bytes, int]]:
    telegrams, choices = np.empty((len(users), form.telegram_bytes), np.uint8), np.empty(len(users), np.int64)
    shape_rows(_rows(users), form.index, form.user_bits // BLOCK_BITS, first, telegrams, choices)
    return zip(map(bytes, telegrams), choices.tolist(), strict=True)


def shape_many(users: Sequence[bytes]) -> list[bytes]:
    """For each, the canonical telegram: the legal one with the least B and, for that B, the least E."""
    forms = [format_of_user(user) for user in users]
    batches = {
        index: _shape_from([user for user, other in zip(users, forms, strict=True) if other is form], form, 0)
        for index, form in {form.index: form for form in forms}.items()
    }
    shaped = [next(batches[form.index]) for form in forms]
    if any(choice == NONE_LEFT for _, choice in shaped):
        raise TelegramError("no_shaping", "no legal telegram carries these user data; change any bit of them")
    return [telegram for telegram, _ in shaped]


def shape(user: bytes) -> bytes:
    return shape_many([user])[0]


def all_shapings(user: bytes) -> Iterator[bytes]:
    """Every legal telegram for these user data, the canonical one first."""
    form = format_of_user(user)
    telegram, choice = next(_shape_from([user], form, 0))
    while choice != NONE_LEFT:
        yield telegram
        telegram, choice = next(_shape_from([user], form, choice + 1))


def unshape(telegram: bytes) -> Decoded:
    """As a receiver does: the conditions that only an encoder owes are not tested."""
    form = format_of_telegram(telegram)
    users, statuses = np.empty((1, form.user_bytes), np.uint8), np.empty(1, np.int64)
    unshape_rows(_rows([telegram]), form.index, form.user_bits // BLOCK_BITS, users, statuses)
    status = Status(statuses[0])
    if status in _REFUSALS:
        raise TelegramError(status.name.lower(), _REFUSALS[status])
    return Decoded(users.tobytes(), status is Status.INVERTED)


def verify(telegram: bytes) -> str | None:
    """The first condition that the telegram breaks; None if it is legal."""
    form = format_of_telegram(telegram)
    status = Status(first_broken(_rows([telegram])[0], form.index, form.user_bits // BLOCK_BITS))
    return None if status is Status.OK else status.name.lower()
