"""What a scenario expects of its run."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from railway.line import Line
from scmt.emulator.events import EVENT_NAMES
from scmt.emulator.expectations import EXPECTATION_SENTENCES
from scmt.emulator.scenario import Expectation, Service
from scmt.files.parsing.schema import AnyKm, Model, Name, number, one_of
from scmt.files.scenario.entries import entry_kind, stretch_m
from scmt_messages.errors import Invalid
from scmt_messages.text import say
from ssb.modes import MODE_NAMES

_OPTIONS = dict.fromkeys(EXPECTATION_SENTENCES, ("train",)) | {
    "passes": ("max_kmh", "train"),
    "max_kmh": ("from", "to", "train"),
}
EventKind = Annotated[str, one_of(EVENT_NAMES)]


class ExpectationEntry(Model):
    stands_before: Name | None = None
    passes: Name | None = None
    never_passes: Name | None = None
    arrives: Annotated[str, one_of(["true", "yes"])] | None = None
    event: EventKind | None = None
    no_event: EventKind | None = None
    message: Name | None = None
    no_message: Name | None = None
    ends_in_mode: Annotated[str, one_of(MODE_NAMES)] | None = None
    max_kmh: Annotated[float, number(1, 400, "km/h")] | None = None
    first: AnyKm | None = Field(None, alias="from")
    last: AnyKm | None = Field(None, alias="to")
    train: Name | None = None

    @model_validator(mode="after")
    def _check_kind(self) -> Self:
        entry_kind(self, _OPTIONS)
        return self

    def expectation(self, service: Service, line: Line) -> Expectation:
        name = self.stands_before or self.passes or self.never_passes
        if name:
            _, signal = line.signal(name)
            on_route = (met for at_m, met in service.path.signals if service.start_m <= at_m <= service.end_m)
            if not line.stations and not any(met is signal for met in on_route):
                raise Invalid(
                    say("signal {name} does not face train {train} on its route", name=name, train=service.name)
                )
        kind = entry_kind(self, _OPTIONS)
        return Expectation(
            kind=kind,
            subject=str(getattr(self, kind)),
            train=service.name,
            max_kmh=self.max_kmh,
            between_m=stretch_m(service, self.first, self.last),
        )
