"""The sentences that the terminal and the report share."""

from __future__ import annotations

from collections.abc import Iterable

from railway.slowdown import Approach
from railway.text import Text, joined, say
from scmt.check.checker import CheckResult
from scmt.check.finding import Finding
from scmt.check.placement import meant_heading
from scmt.check.trials import Outcome
from sst.slowdown_pi import SlowdownPI

_SEVERITY = {"error": Text("Error", "Errore"), "warning": Text("Warning", "Avvertenza")}
_JUDGEMENT = {"rule": Text("by rule", "da regola"), "emulation": Text("by emulation", "da emulazione")}


def verdict_word(result: CheckResult) -> Text:
    return Text("PASS", "SUPERATA") if result.verdict == "pass" else Text("FAIL", "NON SUPERATA")


def verdict_summary(result: CheckResult) -> Text:
    errors = sum(finding.severity == "error" for finding in result.findings)
    return joined(
        [
            _counted(errors, Text("error", "errore"), Text("errors", "errori")),
            _counted(len(result.findings) - errors, Text("warning", "avvertenza"), Text("warnings", "avvertenze")),
            _counted(len(result.pis), Text("PI", "PI"), Text("PIs", "PI")),
            _counted(result.runs, Text("run", "corsa"), Text("runs", "corse")),
        ]
    )


def _counted(count: int, one: Text, several: Text) -> Text:
    return joined((count, one if count == 1 else several), " ")


def finding_heading(finding: Finding) -> Text:
    return say(
        "{severity} {by} ({rule}): {slowdown}, track {track}, {direction}, km {km}",
        "{severity} {by} ({rule}): {slowdown}, binario {track}, senso {direction}, km {km}",
        severity=_SEVERITY[finding.severity],
        by=_JUDGEMENT[finding.by],
        rule=finding.rule,
        slowdown=finding.slowdown,
        track=finding.track,
        direction=finding.direction.text,
        km=finding.km,
    )


def approach_heading(approach: Approach) -> Text:
    slowdown = approach.slowdown
    return say(
        "{name}: track {track}, {direction} direction, {kmh} km/h from km {start} to km {end}{head}{hours}",
        "{name}: binario {track}, senso {direction}, {kmh} km/h dal km {start} al km {end}{head}{hours}",
        name=slowdown.id,
        track=slowdown.track.id,
        direction=approach.direction.text,
        kmh=slowdown.kmh,
        start=approach.path.km(approach.start_m),
        end=approach.path.km(approach.end_m),
        head=Text(", head only", ", sola testa") if slowdown.head_only else "",
        hours=f", {slowdown.daily}" if slowdown.daily else "",
    )


def outcome_summary(outcome: Outcome) -> Text:
    where = {"name": outcome.approach.slowdown.id, "direction": outcome.approach.direction.text}
    if outcome.worst is None:
        return say(
            "{name}, {direction}: no train could be judged.",
            "{name}, senso {direction}: nessun treno giudicato.",
            **where,
        )
    judgement = outcome.worst.judgement
    return say(
        "{name}, {direction}: the worst run ({train}) peaks at {peak} km/h; {allowed} km/h is allowed, with a "
        "run-on of {on} km/h.",
        "{name}, senso {direction}: la corsa peggiore ({train}) tocca {peak} km/h; sono ammessi {allowed} km/h, "
        "con una sovravelocità di {on} km/h.",
        **where,
        train=outcome.worst.train.name,
        peak=round(judgement.peak_kmh, 1),
        allowed=round(judgement.allowed_kmh, 1),
        on=round(judgement.run_on_kmh, 1),
    )


def pis_of(approach: Approach, pis: Iterable[SlowdownPI]) -> list[tuple[float, SlowdownPI]]:
    """The PIs meant for one way into a slowdown, by metres run."""
    slowdown = approach.slowdown
    own = (pi for pi in pis if pi.slowdown == slowdown.id and pi.track is slowdown.track)
    meant = (pi for pi in own if meant_heading(pi, slowdown) is approach.heading)
    return sorted(((approach.path.run_m(pi.track, pi.position_m), pi) for pi in meant), key=lambda entry: entry[0])
