"""Did a run go as its scenario expects?"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from railway.units import to_kmh
from scmt.emulator.events import EVENT_NAMES, Event
from scmt.emulator.journey import Trace
from scmt.emulator.scenario import Expectation, Service
from scmt_messages.text import Language, Text, joined, say
from ssb.modes import MODE_NAMES

WORDING = {
    "stands_before": Text("stands before {subject}", "si ferma prima di {subject}"),
    "passes": Text("passes {subject}", "supera {subject}"),
    "never_passes": Text("never passes {subject}", "non supera mai {subject}"),
    "arrives": Text("reaches the end of its route", "arriva alla fine del percorso"),
    "event": Text("has the event {subject}", "ha l'evento {subject}"),
    "no_event": Text("has no event {subject}", "non ha l'evento {subject}"),
    "message": Text("the run says '{subject}'", "la corsa riporta '{subject}'"),
    "no_message": Text("the run does not say '{subject}'", "la corsa non riporta '{subject}'"),
    "ends_in_mode": Text("ends in mode {subject}", "termina nel modo {subject}"),
    "max_kmh": Text("runs", "viaggia"),
}


class Verdict(NamedTuple):
    train: str
    expected: Text
    met: bool
    found: Text

    def to_json(self, lang: Language = "en") -> dict[str, Any]:
        return {"train": self.train, "expected": self.expected.to(lang), "met": self.met, "found": self.found.to(lang)}


def judge_expectation(
    wanted: Expectation, service: Service, samples: Trace | None, events: Sequence[Event], messages: Sequence[Text]
) -> Verdict:
    words = [say(*WORDING[wanted.kind], subject=wanted.subject)]
    if wanted.max_kmh is not None:
        words.append(say("at no more than {kmh} km/h", "a non più di {kmh} km/h", kmh=wanted.max_kmh))
    if wanted.between_m:
        first, last = map(service.path.km, wanted.between_m)
        words.append(say("from km {first} to km {last}", "dal km {first} al km {last}", first=first, last=last))
    if samples is None:
        met, found = False, Text("it never came onto the line", "non è mai entrato in linea")
    else:
        met, found = _look(
            wanted, service, samples, [event for event in events if event.train == service.name], messages
        )
    return Verdict(service.name, joined(words, " "), bool(met), found)


def _look(
    wanted: Expectation, service: Service, samples: Trace, events: Sequence[Event], messages: Sequence[Text]
) -> tuple[bool, Text]:
    last, subject = samples[-1], wanted.subject
    ended = say("it ends at km {km}", "termina al km {km}", km=service.path.km(last["run_m"]))
    passing = next((event for event in events if event.kind == "signal_passed" and event.signal == subject), None)
    match wanted.kind:
        case "arrives":
            return last["run_m"] >= service.end_m, ended
        case "passes":
            return (passing.kmh <= (wanted.max_kmh or math.inf), _where(passing)) if passing else (False, ended)
        case "never_passes":
            return (False, _where(passing)) if passing else (True, ended)
        case "stands_before":
            stand_m = _stand_before(subject, service, samples, events)
            if stand_m is None:
                return False, _where(passing) if passing else ended
            return True, say("it stands at km {km}", "si ferma al km {km}", km=service.path.km(stand_m))
        case "event" | "no_event":
            event = next((event for event in events if event.kind == subject), None)
            return bool(event) == (wanted.kind == "event"), _where(event) if event else Text("none", "nessuno")
        case "message" | "no_message":
            said = next((text for text in messages if subject in text.en or subject in text.it), None)
            return bool(said) == (wanted.kind == "message"), said or Text("not said", "non riportato")
        case "ends_in_mode":
            return MODE_NAMES[last["mode"]] == subject, joined([MODE_NAMES[last["mode"]]])
    return _peak(wanted, service, samples)


def _where(event: Event) -> Text:
    return say(
        "{what} at km {km}, at {kmh} km/h",
        "{what} al km {km}, a {kmh} km/h",
        what=EVENT_NAMES[event.kind],
        km=event.km,
        kmh=round(event.kmh, 1),
    )


def _stand_before(name: str, service: Service, samples: Trace, events: Sequence[Event]) -> float | None:
    """Where it comes to a stand, or ends at one, with no other signal between it and this one."""
    signal_m = next((run_m for run_m, signal in service.path.signals if signal.id == name), -math.inf)
    behind_m = max((run_m for run_m, _ in service.path.signals if run_m < signal_m), default=-math.inf)
    stands_m = [event.run_m for event in events if event.kind == "standstill"]
    stands_m += [float(samples["run_m"][-1])] if samples["speed"][-1] == 0 else []
    return max((run_m for run_m in stands_m if behind_m < run_m <= signal_m), default=None)


def _peak(wanted: Expectation, service: Service, samples: Trace) -> tuple[bool, Text]:
    begin_m, end_m = wanted.between_m or (-math.inf, math.inf)
    run_m = samples["run_m"]
    if run_m[-1] < begin_m or run_m[0] > end_m:
        return False, Text("it never runs there", "non vi passa mai")
    # With the cycle on either side, since the ends fall between cycles.
    within = samples[max(int(np.searchsorted(run_m, begin_m)) - 1, 0) : int(np.searchsorted(run_m, end_m)) + 1]
    peak = within[np.argmax(within["speed"])]
    kmh = to_kmh(float(peak["speed"]))
    found = say("{kmh} km/h at km {km}", "{kmh} km/h al km {km}", kmh=round(kmh, 1), km=service.path.km(peak["run_m"]))
    return kmh <= (wanted.max_kmh or 0), found
