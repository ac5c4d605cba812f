"""Shape user data into telegrams, and unshape and verify telegrams (SUBSET-036 4.3)."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from scmt_messages.text import Text, say
from telegrams.eurobalise.decoding import Status, unshape_rows, verify_rows
from telegrams.eurobalise.formats import FORMATS, Format, TelegramError, format_of_telegram, format_of_user
from telegrams.eurobalise.shaping import NONE_LEFT, shape_rows
from telegrams.eurobalise.tables import BLOCK_BITS, Bytes, Words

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
    return _shape_batch([user], format_of_user(user))[0]


def shape_many(users: Sequence[bytes]) -> list[bytes]:
    """Shape each of several user data. The formats may be mixed."""
    return _in_batches(users, format_of_user, _shape_batch)


def all_shapings(user: bytes) -> list[bytes]:
    """Every legal telegram for these user data, by B and then by E."""
    form = format_of_user(user)
    rows = rows_of([user])
    found = []
    (telegram,), (choice,) = _shape_from(rows, form, 0)
    while choice != NONE_LEFT:
        found.append(telegram.tobytes())
        (telegram,), (choice,) = _shape_from(rows, form, int(choice) + 1)
    return found


def unshape(telegram: bytes) -> Decoded:
    """Recover the user data as a receiver does. The conditions that bind only an encoder are not tested."""
    return _unshape_batch([telegram], format_of_telegram(telegram))[0]


def unshape_many(telegrams: Sequence[bytes]) -> list[Decoded]:
    """Unshape each of several telegrams. The formats may be mixed. One bad telegram fails the whole call."""
    return _in_batches(telegrams, format_of_telegram, _unshape_batch)


def verify(telegram: bytes) -> str | None:
    """The first condition that the telegram breaks; None if it is legal."""
    return verify_array(rows_of([telegram]), format_of_telegram(telegram))[0]


def shape_array(users: Bytes, form: Format) -> Bytes:
    """Shape each row of user data. The three array functions release the GIL."""
    telegrams, choices = _shape_from(users, form, 0)
    if NONE_LEFT in choices.tolist():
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


def _shape_from(users: Bytes, form: Format, first: int) -> tuple[Bytes, Words]:
    telegrams, choices = np.empty((len(users), form.telegram_bytes), np.uint8), np.empty(len(users), np.int64)
    shape_rows(users, form.index, form.user_bits // BLOCK_BITS, first, telegrams, choices)
    return telegrams, choices


def _unshape_batch(telegrams: list[bytes], form: Format) -> list[Decoded]:
    users, inverted = unshape_array(rows_of(telegrams), form)
    return list(map(Decoded, _split_rows(users), inverted))


def rows_of(items: Sequence[bytes]) -> Bytes:
    return np.frombuffer(bytearray().join(items), np.uint8).reshape(len(items), -1)


def _split_rows(rows: Bytes) -> list[bytes]:
    data, width = rows.tobytes(), rows.shape[1]
    return [data[at : at + width] for at in range(0, len(data), width)]
