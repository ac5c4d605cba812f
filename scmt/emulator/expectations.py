"""Judges whether a run went as its scenario expects."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from railway.units import to_kmh
from scmt.emulator.events import EVENT_NAMES, Event
from scmt.emulator.journey import Trace
from scmt.emulator.scenario import Expectation, Service
from scmt_messages.text import Language, Sentence, Text, say, verbatim
from ssb.modes import MODE_NAMES

EXPECTATION_SENTENCES = {
    "stands_before": Sentence("stands before {subject}"),
    "passes": Sentence("passes {subject}"),
    "never_passes": Sentence("never passes {subject}"),
    "arrives": Sentence("reaches the end of its route"),
    "event": Sentence("has the event {subject}"),
    "no_event": Sentence("has no event {subject}"),
    "message": Sentence("the run says '{subject}'"),
    "no_message": Sentence("the run does not say '{subject}'"),
    "ends_in_mode": Sentence("ends in mode {subject}"),
    "max_kmh": Sentence("runs at no more than {kmh} km/h"),
}


class ExpectationResult(NamedTuple):
    """Whether one expectation was met, and what the run did."""

    train: str
    expected: Text
    met: bool
    found: Text

    def to_json(self, lang: Language = "en") -> dict[str, Any]:
        return {"train": self.train, "expected": self.expected.to(lang), "met": self.met, "found": self.found.to(lang)}


def judge_expectation(
    expectation: Expectation, service: Service, samples: Trace | None, events: Sequence[Event], messages: Sequence[Text]
) -> ExpectationResult:
    """`samples` is None for a train that never came onto the line."""
    expected = _describe_expectation(expectation, service)
    if samples is None:
        return ExpectationResult(service.name, expected, False, say("it never came onto the line"))
    own_events = [event for event in events if event.train == service.name]
    met, found = _evaluate(expectation, service, samples, own_events, messages)
    return ExpectationResult(service.name, expected, bool(met), found)


def _describe_expectation(expectation: Expectation, service: Service) -> Text:
    if expectation.between_m:
        first, last = map(service.path.km, expectation.between_m)
        sentence = Sentence("runs at no more than {kmh} km/h from km {first} to km {last}")
        return sentence.fill(kmh=expectation.max_kmh, first=first, last=last)
    if expectation.kind == "passes" and expectation.max_kmh is not None:
        return say("passes {signal} at no more than {kmh} km/h", signal=expectation.subject, kmh=expectation.max_kmh)
    return EXPECTATION_SENTENCES[expectation.kind].fill(subject=expectation.subject, kmh=expectation.max_kmh)


def _evaluate(
    expectation: Expectation, service: Service, samples: Trace, events: Sequence[Event], messages: Sequence[Text]
) -> tuple[bool, Text]:
    last, subject = samples[-1], expectation.subject
    ended = say("it ends at km {km}", km=service.path.km(last["run_m"]))
    passing = next((event for event in events if event.kind == "signal_passed" and event.signal == subject), None)
    passed_or_ended = _describe_event(passing) if passing else ended
    match expectation.kind:
        case "arrives":
            return last["run_m"] >= service.end_m, ended
        case "passes":
            return passing is not None and passing.kmh <= (expectation.max_kmh or math.inf), passed_or_ended
        case "never_passes":
            return passing is None, passed_or_ended
        case "stands_before":
            stand_m = _standstill_before_m(subject, service, samples, events)
            if stand_m is None:
                return False, passed_or_ended
            return True, say("it stands at km {km}", km=service.path.km(stand_m))
        case "event" | "no_event":
            event = next((event for event in events if event.kind == subject), None)
            if event is None:
                return expectation.kind == "no_event", say("none")
            return expectation.kind == "event", _describe_event(event)
        case "message" | "no_message":
            message = next((text for text in messages if subject in text.to("en") or subject in text.to("it")), None)
            if message is None:
                return expectation.kind == "no_message", say("not said")
            return expectation.kind == "message", message
        case "ends_in_mode":
            mode = MODE_NAMES[last["mode"]]
            return mode == subject, verbatim(mode)
    return _check_peak_speed(expectation, service, samples)


def _describe_event(event: Event) -> Text:
    return say("{event} at km {km}, at {kmh} km/h", event=EVENT_NAMES[event.kind], km=event.km, kmh=round(event.kmh, 1))


def _standstill_before_m(name: str, service: Service, samples: Trace, events: Sequence[Event]) -> float | None:
    """Where the train last stood between this signal and the one before it."""
    signal_m = next((run_m for run_m, signal in service.path.signals if signal.id == name), -math.inf)
    behind_m = max((run_m for run_m, _ in service.path.signals if run_m < signal_m), default=-math.inf)
    stands_m = [event.run_m for event in events if event.kind == "standstill"]
    if samples["speed"][-1] == 0:
        stands_m.append(float(samples["run_m"][-1]))
    return max((run_m for run_m in stands_m if behind_m < run_m <= signal_m), default=None)


def _check_peak_speed(expectation: Expectation, service: Service, samples: Trace) -> tuple[bool, Text]:
    begin_m, end_m = expectation.between_m or (-math.inf, math.inf)
    run_m = samples["run_m"]
    if run_m[-1] < begin_m or run_m[0] > end_m:
        return False, say("it never runs there")
    # The ends fall between cycles, so the cycle beyond each end counts too.
    first_row = max(int(np.searchsorted(run_m, begin_m)) - 1, 0)
    within = samples[first_row : int(np.searchsorted(run_m, end_m)) + 1]
    peak = within[np.argmax(within["speed"])]
    kmh = to_kmh(float(peak["speed"]))
    found = say("{kmh} km/h at km {km}", kmh=round(kmh, 1), km=service.path.km(peak["run_m"]))
    return kmh <= (expectation.max_kmh or 0), found
