"""What the fields in `layout` can hold, and how a value is rounded to fit one."""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple, TypeVar, get_args, get_type_hints

from scmt_messages.errors import ScmtError
from telegrams.layout import Field, Rounding

Group = TypeVar("Group", bound=tuple[float, ...])

FLOAT_NOISE = 1e-9  # in steps; keeps 30.000000001 m from rounding up to 31


class PayloadError(ScmtError, ValueError):
    """User bits that are not a message of this layout, or a message that does not fit one."""


class FieldRangeError(PayloadError):
    def __init__(self, name: str, value: float, field: Field) -> None:
        holds = f"{field.least:g} to {max_value(field):g} {field.unit}".strip()
        super().__init__(f"{name} is {value:g}, and its field holds {holds}")


class FieldDump(NamedTuple):
    offset: int
    group: str
    name: str
    bits: str
    value: float
    unit: str


@cache
def fields_of(kind: type) -> dict[str, Field]:
    return {name: get_args(hint)[1] for name, hint in get_type_hints(kind, include_extras=True).items()}


@cache
def width_of(kind: type) -> int:
    """The number of bits that a group takes."""
    return sum(field.bits for field in fields_of(kind).values())


def max_value(field: Field) -> float:
    value_bits = field.bits - 1 if field.least < 0 else field.bits
    steps: int = 2**value_bits - 1
    return steps * field.step if field.most is None else field.most


def to_steps(name: str, value: float, field: Field) -> int:
    if math.isfinite(value):
        steps = value / field.step
        whole = math.ceil(steps - FLOAT_NOISE) if field.rounding is Rounding.UP else math.floor(steps + FLOAT_NOISE)
        exact_enough = field.rounding is not Rounding.REFUSE or whole == steps
        if exact_enough and field.least <= whole * field.step <= max_value(field):
            return whole
    raise FieldRangeError(name, value, field)


def as_coded(group: Group) -> Group:
    """The same group, with each value rounded as its field will hold it."""
    fields = fields_of(type(group)).items()
    make: Callable[..., Group] = type(group)
    values = [to_steps(name, value, field) * field.step for (name, field), value in zip(fields, group, strict=True)]
    return make(*values)
