"""The aspects that a scenario asks of signals, at its start and later."""

from collections.abc import Mapping
from typing import Annotated

from railway.line import Line
from railway.path import Path
from railway.rules import Rules
from railway.signals import SPEED_NOTICES, AspectOrder, SignalKind
from scmt.files.parsing.document import Document, Location, resolving
from scmt.files.parsing.schema import Model, Name, one_or_more, parse_choice
from scmt.files.scenario.entries import Seconds
from scmt_messages.errors import Invalid
from scmt_messages.text import joined, say


class TimelineEntry(Model):
    at_s: Seconds
    aspects: dict[str, Name] = {}
    commands: Annotated[list[Name], one_or_more] = []
    m40: Name | None = None
    m45: Name | None = None
    works_end: Name | None = None


def read_orders(
    document: Document, location: Location, aspects: Mapping[str, str], line: Line, rules: Rules
) -> dict[str, AspectOrder]:
    orders = {}
    for name, text in aspects.items():
        with resolving(document, *location, name):
            orders[name] = _parse_order(name, text, line, rules)
    return orders


def _parse_order(name: str, text: str, line: Line, rules: Rules) -> AspectOrder:
    """A diverging aspect may be followed by its speed, as in `RV 60`."""
    track, signal = line.signal(name)
    word, *speed = text.split(maxsplit=1)
    aspect = next((aspect for aspect in signal.aspects if aspect.casefold() == word.casefold()), None)
    if aspect is None or (speed and not aspect.is_diverging):
        raise Invalid(
            say(
                "{kind} signal {name} cannot show '{text}'; give one of {aspects}",
                kind=signal.kind.text,
                name=name,
                text=text,
                aspects=joined(signal.aspects),
            )
        )
    signals = [other for _, other in Path.along(track, signal.facing).signals]
    announced = next((other for other in signals[signals.index(signal) + 1 :] if other.can_stop), None)
    if aspect.notice in SPEED_NOTICES and announced and announced.kind is not SignalKind.MAIN:
        raise Invalid(
            say(
                "signal {name} cannot show {aspect}: the next, {next}, is a block signal and has no diverging route",
                name=name,
                aspect=aspect,
                next=announced.id,
            )
        )
    speeds = {f"{kmh:g}": kmh for kmh in rules.route_speeds_kmh}
    return AspectOrder(aspect, speeds[parse_choice(speed[0], speeds)] if speed else None)
