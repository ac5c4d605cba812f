"""What the parts of a scenario file share."""

from collections.abc import Mapping, Sequence
from typing import Annotated

from railway.km import Km
from scmt.emulator.scenario import Service
from scmt.files.parsing.schema import Model, number
from scmt_messages.errors import Invalid
from scmt_messages.text import joined, say
from ssb.daily_slowdowns import DAY_S

Seconds = Annotated[float, number(0, DAY_S, "s")]


def entry_kind(entry: Model, options_of: Mapping[str, Sequence[str]]) -> str:
    """The key that says what kind of entry this is. Every other key must be one of that kind's options."""
    fields = type(entry).model_fields
    given = {fields[name].alias or name for name in entry.model_fields_set if getattr(entry, name) is not None}
    kind = next((kind for kind in options_of if kind in given), None)
    if kind is None:
        raise Invalid(say("give one of {kinds}", kinds=joined(options_of)))
    if unexpected := sorted(given - {kind, *options_of[kind]}):
        raise Invalid(
            say(
                "{key} does not go with {kind}, which takes {options}",
                key=unexpected[0],
                kind=kind,
                options=joined(options_of[kind]),
            )
        )
    return kind


def find_service(services: Sequence[Service], name: str | None) -> Service:
    """The scenario's own train, unless another is named."""
    for service in services:
        if name in (None, service.name):
            return service
    known = joined(service.name for service in services)
    raise Invalid(say("there is no train '{name}'; the scenario has {known}", name=name, known=known))


def stretch_m(service: Service, first: Km | None, last: Km | None) -> tuple[float, float] | None:
    """Two kilometre points, in either order, as metres along a train's path."""
    if first is None and last is None:
        return None
    if first is None or last is None:
        raise Invalid(say("give both from and to"))
    track = service.path.legs[0].track
    begin_m, end_m = sorted(service.path.run_m(track, track.chainage.locate(km)) for km in (first, last))
    return begin_m, end_m
