"""A track's `pis`: changes to the PIs that are derived for it."""

from collections.abc import Iterable
from typing import Annotated, Self

from pydantic import model_validator

from railway.km import Chainage
from railway.signals import Signal
from railway.track import PIChange
from scmt.files.parsing.schema import Facing, Flag, Model, Name, Position, one_of, parsed
from scmt_messages.errors import Invalid
from scmt_messages.text import say
from sst.pi import DERIVED_MACROAREA, parse_pi_name
from telegrams.layout import PIType
from telegrams.payload import PIName

MAX_SETBACK_M = 50
_ADDABLE_TYPES = [kind.name for kind in (PIType.L, PIType.V, PIType.aV, PIType.R, PIType.PR, PIType.PA)]


def _parse_own_number(text: str) -> PIName:
    name = parse_pi_name(text)
    if name.macroarea == DERIVED_MACROAREA:
        raise Invalid(say("macroarea 0 is kept for derived numbers; give another"))
    return name


class PIEntry(Model):
    pi: Name | None = None
    type: Annotated[str, one_of(_ADDABLE_TYPES)] | None = None
    number: Annotated[PIName, parsed(_parse_own_number)] | None = None
    km: Position | None = None
    facing: Facing | None = None
    omit: Flag = False

    @model_validator(mode="after")
    def _check(self) -> Self:
        has_km = self.km is not None
        if self.pi:
            is_altered = has_km or self.number is not None
            is_valid = not (self.type or self.facing) and is_altered != self.omit
        else:
            is_valid = bool(self.type and self.facing) and has_km and not self.omit
        if not is_valid:
            raise Invalid(
                say("to change a PI, give pi with number or km, or with omit; to add one, give type, km and facing")
            )
        return self

    def change(self, chainage: Chainage) -> PIChange:
        facing = chainage.heading(self.facing, self.km) if self.facing and self.km is not None else None
        return PIChange(self.pi, self.number, self.km, self.omit, self.type, facing)


def require_pis_at_signals(changes: Iterable[PIChange], signals: Iterable[Signal]) -> None:
    """A PI beyond its signal would trip a train too late, and a signal without its PI would not trip it at all."""
    by_id = {signal.id: signal for signal in signals}
    for change in changes:
        signal = by_id.get(change.pi or "")
        if signal is None:
            continue
        before_m = 0.0 if change.position_m is None else (signal.position_m - change.position_m) * signal.facing
        if change.omit or not 0 <= before_m <= MAX_SETBACK_M:
            raise Invalid(
                say(
                    "the PI of signal {name} must lie at the signal, or up to {most} m before it",
                    name=signal.id,
                    most=MAX_SETBACK_M,
                )
            )
