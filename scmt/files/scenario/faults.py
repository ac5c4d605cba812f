"""The faults that a scenario injects, beside the track and on its trains."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Self

from pydantic import Field, model_validator

from railway.line import Line
from railway.path import Path
from railway.rules import Rules
from scmt.emulator.air_gap import MAX_SLIPS
from scmt.emulator.scenario import Scenario, Service
from scmt.files.parsing.schema import AnyKm, Model, Name, number, one_of
from scmt.files.scenario.entries import Seconds, entry_kind, stretch_m
from scmt_messages.errors import Invalid
from scmt_messages.text import joined, say, say_in
from sst.faults import SWITCHED_BALISE, Failure, Fault, LostCode, PIFault
from sst.line_pis import LinePI
from sst.pi import PI, parse_pi_name
from sst.slowdown_pi import SlowdownPI
from sst.track_codes import TrackCodes
from telegrams.eurobalise.formats import LONG

_TIME_KEYS = ("from_s", "until_s")
_OPTIONS = {
    "lose_pi": _TIME_KEYS,
    "lose_balise": ("balise", *_TIME_KEYS),
    "flip_bits": ("balise", "bits", *_TIME_KEYS),
    "move_pi": ("by_m",),
    "disagree": _TIME_KEYS,
    "dead_encoder": _TIME_KEYS,
    "lose_code": _TIME_KEYS,
    "wheel_slip": ("from", "to", "train"),
    "wheel_slide": ("from", "to", "train"),
    "weak_brake": ("train",),
}
Share = Annotated[float, number(1, 90, "%")]


class FaultEntry(Model):
    lose_pi: Name | None = None
    lose_balise: Name | None = None
    flip_bits: Name | None = None
    move_pi: Name | None = None
    disagree: Name | None = None
    dead_encoder: Name | None = None
    lose_code: Name | None = None
    wheel_slip: Share | None = None
    wheel_slide: Share | None = None
    weak_brake: Share | None = None
    balise: Annotated[int, one_of([1, 2])] = SWITCHED_BALISE + 1
    bits: list[Annotated[float, number(0, LONG.telegram_bits - 1, "")]] = Field([0], min_length=1)
    by_m: Annotated[float, number(-2000, 2000, "m")] | None = None
    from_s: Seconds = 0
    until_s: Seconds = math.inf
    first: AnyKm | None = Field(None, alias="from")
    last: AnyKm | None = Field(None, alias="to")
    train: Name | None = None

    @property
    def kind(self) -> str:
        return entry_kind(self, _OPTIONS)

    @property
    def is_on_train(self) -> bool:
        return "train" in _OPTIONS[self.kind]

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.kind == "move_pi" and not self.by_m:
            raise Invalid(say("give by_m: how far onward the PI lies"))
        if self.until_s <= self.from_s:
            raise Invalid(say("until_s must be later than from_s"))
        return self

    def apply_to(self, service: Service) -> Service:
        """The service with this fault of its train."""
        if self.weak_brake:
            return replace(service, brake_share=service.brake_share * (1 - self.weak_brake / 100))
        begin_m, end_m = stretch_m(service, self.first, self.last) or (service.start_m, service.end_m)
        if len(service.slips) == MAX_SLIPS or any(begin_m < slip[1] and slip[0] < end_m for slip in service.slips):
            raise Invalid(
                say("a train may slip or slide on up to {most} stretches, which must not overlap", most=MAX_SLIPS)
            )
        share = ((self.wheel_slip or 0) - (self.wheel_slide or 0)) / 100
        return replace(service, slips=(*service.slips, (begin_m, end_m, share)))

    def trackside_fault(self, scenario: Scenario) -> Fault:
        if self.lose_code:
            _require_code(self.lose_code, scenario.line, scenario.rules)
            return LostCode(signal=self.lose_code, from_s=self.from_s, until_s=self.until_s)
        pi = _find_pi(getattr(self, self.kind), scenario.line, [*scenario.pis, *scenario.trackside.pis])
        if self.dead_encoder and not (isinstance(pi, LinePI) and pi.switched):
            raise Invalid(
                say("PI {name} is fixed, and has no encoder; `scmt pis` shows which are switched", name=pi.name)
            )
        return PIFault(
            failure=Failure(self.kind),
            pi=pi,
            balise=self.balise - 1,
            bits=tuple(map(int, self.bits)),
            by_m=self.by_m or 0.0,
            from_s=self.from_s,
            until_s=self.until_s,
        )


def _find_pi(text: str, line: Line, pis: Sequence[PI]) -> PI:
    for pi in pis:
        if isinstance(pi, LinePI) and pi.signal and pi.signal.id == text:
            return pi
    if not text[0].isdigit() or "-" not in text:
        line.signal(text)  # raises, with a list of the line's signals
    name = parse_pi_name(text)
    for pi in pis:
        if pi.name == name:
            return pi
    laid = [pi.name for pi in pis if isinstance(pi, SlowdownPI)]
    raise Invalid(
        say(
            "there is no PI {name}; the slowdowns have {names}, and `scmt pis` lists the line's",
            name=name,
            names=joined(laid) if laid else say_in("PIs", "none"),
        )
    )


def _require_code(name: str, line: Line, rules: Rules) -> None:
    track, signal = line.signal(name)
    path = Path.along(track, signal.facing)
    codes = TrackCodes(path, [placed for placed in path.signals if placed[1].can_stop], (), rules)
    sending = {circuit.section for circuit in codes.circuits if circuit.coded or circuit.infill}
    if not any(main is signal and section in sending for section, (_, main) in enumerate(codes.mains)):
        raise Invalid(
            say("no code is sent before signal {name}; name a main signal on BAcc, or one with infill", name=name)
        )
