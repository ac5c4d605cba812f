"""Shape user data into telegrams, and unshape and verify telegrams (SUBSET-036 4.3)."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from scmt_messages.text import Text, say
from telegrams.eurobalise.decoding import Status, unshape_rows, verify_rows
from telegrams.eurobalise.formats import FORMATS, Format, TelegramError, format_of_telegram, format_of_user
from telegrams.eurobalise.shaping import NONE_LEFT, shape_rows
from telegrams.eurobalise.tables import BLOCK_BITS, Bytes

T = TypeVar("T")

_REFUSALS: dict[int, Text] = {
    Status.CHECK_BITS: say("the check bits do not match the rest, so the telegram is damaged or not aligned"),
    Status.ALPHABET: say("a word of the telegram is not one of the 1024 of the alphabet"),
    Status.CONTROL_BITS: say("the control bits name an unknown format; they must be 001, or 110 if inverted"),
}
_CONDITION_NAMES = [None if status is Status.OK else status.name.lower() for status in Status]


class Decoded(NamedTuple):
    user: bytes
    inverted: bool


def shape(user: bytes) -> bytes:
    """The canonical telegram: the legal one with the least B and, for that B, the least E."""
    form = format_of_user(user)
    return shape_array(_one_row(user), form).tobytes()


def shape_many(users: Sequence[bytes]) -> list[bytes]:
    """Shape each of several user data. The formats may be mixed."""
    return _in_batches(users, format_of_user, _shape_batch)


def all_shapings(user: bytes) -> list[bytes]:
    """Every legal telegram for these user data, by B and then by E."""
    form = format_of_user(user)
    telegram = np.empty((1, form.telegram_bytes), np.uint8)
    found = []
    first = 0
    while (
        choice := shape_rows(_one_row(user), form.index, form.user_bits // BLOCK_BITS, first, telegram)
    ) != NONE_LEFT:
        found.append(telegram.tobytes())
        first = choice + 1
    return found


def unshape(telegram: bytes) -> Decoded:
    """Recover the user data as a receiver does. The conditions that bind only an encoder are not tested."""
    form = format_of_telegram(telegram)
    users, inverted = unshape_array(_one_row(telegram), form)
    return Decoded(users.tobytes(), inverted[0])


def unshape_many(telegrams: Sequence[bytes]) -> list[Decoded]:
    """Unshape each of several telegrams. The formats may be mixed. One bad telegram fails the whole call."""
    return _in_batches(telegrams, format_of_telegram, _unshape_batch)


def verify(telegram: bytes) -> str | None:
    """The first condition that the telegram breaks; None if it is legal."""
    return verify_array(_one_row(telegram), format_of_telegram(telegram))[0]


def shape_array(users: Bytes, form: Format) -> Bytes:
    """Shape each row of user data. The three array functions release the GIL."""
    telegrams = np.empty((len(users), form.telegram_bytes), np.uint8)
    if shape_rows(users, form.index, form.user_bits // BLOCK_BITS, 0, telegrams) == NONE_LEFT:
        raise TelegramError("no_shaping", say("no legal telegram carries these user data; change any bit of them"))
    return telegrams


def unshape_array(telegrams: Bytes, form: Format) -> tuple[Bytes, list[bool]]:
    """The user data, and for each whether it was inverted."""
    users = np.empty((len(telegrams), form.user_bytes), np.uint8)
    statuses = np.empty(len(telegrams), np.int64)
    unshape_rows(telegrams, form.index, form.user_bits // BLOCK_BITS, users, statuses)
    found = statuses.tolist()  # for one telegram, numpy's own maximum would take longer than the decoding
    worst = max(found)
    if worst in _REFUSALS:
        raise TelegramError(Status(worst).name.lower(), _REFUSALS[worst])
    return users, list(map(bool, found))


def verify_array(telegrams: Bytes, form: Format) -> list[str | None]:
    statuses = np.empty(len(telegrams), np.int64)
    verify_rows(telegrams, form.index, form.user_bits // BLOCK_BITS, statuses)
    return [_CONDITION_NAMES[status] for status in statuses.tolist()]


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
    return _split_rows(shape_array(rows_of(users), form))


def _unshape_batch(telegrams: list[bytes], form: Format) -> list[Decoded]:
    users, inverted = unshape_array(rows_of(telegrams), form)
    return list(map(Decoded, _split_rows(users), inverted))


def rows_of(items: Sequence[bytes]) -> Bytes:
    return np.frombuffer(bytearray().join(items), np.uint8).reshape(len(items), -1)


def _one_row(item: bytes) -> Bytes:
    return np.ndarray((1, len(item)), np.uint8, bytearray(item))


def _split_rows(rows: Bytes) -> list[bytes]:
    data, width = rows.tobytes(), rows.shape[1]
    return [data[at : at + width] for at in range(0, len(data), width)]
