"""A scenario's timeline: the aspects that it asks of signals, its works, and the repairs that they bring."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Annotated

from operations.interlocking.logic import Transition
from operations.interlocking.plant import Plant
from operations.procedures.faults.exclusions import M40, M45, Regime, is_under_tp
from operations.procedures.faults.procedure import exclusion_for
from railway.line import Line
from railway.path import Path
from railway.rules import Rules
from railway.signals import SPEED_NOTICES, AspectOrder, SignalKind
from scmt.emulator.scenario import Works
from scmt.files.parsing.document import Document, Location, resolving
from scmt.files.parsing.schema import Model, Name, one_or_more, parse_choice
from scmt.files.scenario.entries import Seconds
from scmt_messages.errors import Invalid
from scmt_messages.text import joined, say
from sst.faults import Fault, LostCode, PIFault
from sst.line_pis import LinePI

_BLANK = dict.fromkeys(("track", "from_station", "to_station", "regime", "held_at_stop"), "")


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


def read_works(
    document: Document, timeline: Sequence[TimelineEntry], plant: Plant, commands: Sequence[Transition]
) -> list[Works]:
    """A station that a command puts under TP or AutA at any time counts as being so throughout."""
    facts = {fact for command in commands for fact, value in command.outcomes[0].sets.items() if value}
    all_works: list[Works] = []
    for index, entry in sorted(enumerate(timeline), key=lambda numbered: numbered[1].at_s):
        if entry.works_end:
            with resolving(document, "timeline", index, "works_end"):
                all_works = _end_works(all_works, entry.works_end, entry.at_s)
        for form, clause, name in (("M40", M40, entry.m40), ("M45", M45, entry.m45)):
            if not name:
                continue
            with resolving(document, "timeline", index, form.lower()):
                regime = Regime.PERMANENT if is_under_tp(name, plant, facts.__contains__) else ""
                if exclusion := exclusion_for(plant, clause, _BLANK | {"equipment": name, "regime": regime}):
                    all_works.append(Works(form, name, exclusion, entry.at_s, math.inf))
    return all_works


def _end_works(all_works: Sequence[Works], name: str, at_s: float) -> list[Works]:
    ending = [works for works in all_works if works.on == name and works.until_s == math.inf]
    if not ending:
        raise Invalid(say("no works on {name} are under way", name=name))
    return [works._replace(until_s=at_s) if works in ending else works for works in all_works]


def end_at_repair(fault: Fault, all_works: Sequence[Works]) -> Fault:
    """A fault of a signal or a PI ends when works on that signal or PI end."""
    names = []
    if isinstance(fault, LostCode):
        names.append(fault.signal)
    elif isinstance(fault, PIFault):
        names.append(str(fault.pi.name))
        if isinstance(fault.pi, LinePI) and fault.pi.signal:
            names.append(fault.pi.signal.id)
    ends_s = [works.until_s for works in all_works if works.on in names and works.until_s > fault.from_s]
    return replace(fault, until_s=min([fault.until_s, *ends_s]))
