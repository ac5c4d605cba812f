"""A run's messages: the driver's reports, what was not supervised, and why a train did not arrive."""

from collections.abc import Iterator, Sequence

import numpy as np

from railway.rules import Rules
from railway.signals import Aspect
from railway.track import Block
from scmt.emulator.drivers import NEEDS_AUTHORITY
from scmt.emulator.events import Event
from scmt.emulator.route_knowledge import braking_speeds
from scmt.emulator.train_runner import TrainRunner
from scmt_messages.text import Text, say, verbatim
from ssb.modes import Mode

_CODED_MODES = (Mode.RSC, Mode.SCMT_RSC, Mode.RSC_SCMT_EXCLUDED)


def run_messages(runner: TrainRunner, events: Sequence[Event], rules: Rules, is_stuck: bool) -> Iterator[Text]:
    service = runner.service
    yield from _first_phase_note(runner)
    allowed = braking_speeds(service.path, service.train, rules)
    on_the_way = allowed.between(service.start_m - service.train.length_m, service.end_m)
    barred_m = next((run_m for run_m, speed in on_the_way if speed == 0), None)
    if barred_m is not None:
        yield say(
            "The train is not admitted from km {km}: it cannot stop within the signal distance on that descent.",
            km=service.path.km(barred_m),
        )
    for event in events:
        yield from _event_message(event)
    if is_stuck:
        yield _standstill_reason(runner)


def _first_phase_note(runner: TrainRunner) -> Iterator[Text]:
    track, samples = runner.service.path.legs[0].track, runner.journey.trace
    if not track.first_phase:
        return
    if track.block is not Block.BACC:
        yield say(
            "First-phase line, with fixed PIs only (05/2003 7): signals at stop and route speeds are not supervised."
        )
        return
    uncoded = ~np.isin(samples["mode"], _CODED_MODES)
    yield say(
        "First-phase line, with fixed PIs only (05/2003 7): signals at stop and route speeds are not supervised "
        "without a code on board. The train ran {metres} m without one.",
        metres=round(float(np.diff(samples["run_m"])[uncoded[1:]].sum())),
    )


def _event_message(event: Event) -> Iterator[Text]:
    if event.kind == "fault_shown":
        yield verbatim(str(event.detail))  # a prescribed formula is Italian in any language
    elif event.kind == "signal_passed" and event.detail == Aspect.R:
        yield say("Signal {signal} was passed at stop, at {kmh} km/h.", signal=event.signal, kmh=round(event.kmh, 1))
    elif event.kind == "collision":
        yield say(
            "The train ran into train {other} at km {km}, at {kmh} km/h.",
            other=event.detail,
            km=event.km,
            kmh=round(event.kmh, 1),
        )


def _standstill_reason(runner: TrainRunner) -> Text:
    last, wayside = runner.journey.trace[-1], runner.wayside
    km = wayside.path.km(last["run_m"])
    if last["halt"] & NEEDS_AUTHORITY:
        return say("The train stands at km {km}, and needs authority to go on.", km=km)
    ahead = next((main.signal.id for main in wayside.mains if main.run_m >= last["run_m"]), None)
    if ahead and runner.shown[ahead].aspect is Aspect.R:
        return say("The train stands at km {km}, before signal {signal} at stop.", km=km, signal=ahead)
    return say("The train stands at km {km} and cannot go on.", km=km)
