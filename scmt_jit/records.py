"""Fixed-size records for compiled code, declared as classes so that their fields are named and type-checked.

An instance is a numpy record, which numba passes by pointer: nothing is boxed, copied or reference-counted.
"""

from functools import cache
from itertools import accumulate
from typing import Annotated, Any, Protocol, Self, TypeVar, cast, get_args, get_origin, get_type_hints

import numpy as np

T = TypeVar("T")


class Rows(Protocol[T]):
    """An array of records or numbers. As a field it is `Annotated[Rows[T], capacity]`."""

    def __getitem__(self, index: int, /) -> T: ...
    def __setitem__(self, index: int, row: T, /) -> None: ...
    def __len__(self) -> int: ...


class Record:
    @classmethod
    def new(cls, **values: object) -> Self:
        """A record whose fields are zero, except those given."""
        record = np.zeros(1, dtype_of(cast(type, cls)))[0]
        for name, value in values.items():
            record[name] = value
        return cast(Self, record)

    @classmethod
    def array(cls, count: int) -> Rows[Self]:
        return cast(Rows[Self], np.zeros(count, dtype_of(cast(type, cls))))


def copy_of(record: T) -> T:
    """An independent copy, byte for byte: numpy's own goes field by field, which is far slower."""
    source = cast(np.void, record)
    return cast(T, np.frombuffer(bytearray(source.tobytes()), source.dtype)[0])


@cache
def dtype_of(kind: Any) -> np.dtype[Any]:
    """The numpy dtype of a `Record` class, or of one field's annotation."""
    if get_origin(kind) is Annotated:
        rows, capacity = get_args(kind)
        return np.dtype((dtype_of(get_args(rows)[0]), (capacity,)))
    if issubclass(kind, Record):
        hints = get_type_hints(kind, include_extras=True)
        formats = [dtype_of(hint) for hint in hints.values()]
        # numpy forgets a nested record's alignment, so each field's size is rounded up to 8 bytes here.
        *offsets, size = accumulate((-(-field.itemsize // 8) * 8 for field in formats), initial=0)
        fields = np.dtype({"names": list(hints), "formats": formats, "offsets": offsets, "itemsize": size})
        return np.dtype((np.record, fields))
    return np.dtype({float: np.float64, bool: np.bool_, int: np.int64}[kind])
