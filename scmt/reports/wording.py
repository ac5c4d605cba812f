"""The sentences that the terminal and the report share."""

from __future__ import annotations

from collections.abc import Iterable

from railway.line import Line
from railway.slowdown import Approach, Measure
from railway.text import Text, joined, say
from scmt.slowdowns.assessment import Assessed
from scmt.slowdowns.by_rule.placement import meant_for
from scmt.slowdowns.check import CheckResult
from scmt.slowdowns.finding import Finding
from scmt.slowdowns.margins import Margin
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


def movement_heading(assessed: Assessed) -> Text:
    approach, slowdown = assessed.approach, assessed.approach.slowdown
    return say(
        "{name}: track {track}, {direction} direction, {kmh} km/h from km {start} to km {end}{head}{hours}{way}",
        "{name}: binario {track}, senso {direction}, {kmh} km/h dal km {start} al km {end}{head}{hours}{way}",
        name=slowdown.id,
        track=slowdown.track.id,
        direction=approach.direction.text,
        kmh=slowdown.kmh,
        start=approach.path.km(approach.start_m),
        end=approach.path.km(approach.end_m),
        head=Text(", head only", ", sola testa") if slowdown.head_only else "",
        way=joined(("", assessed.way)) if assessed.way else "",
        hours=f", {slowdown.daily}" if slowdown.daily else "",
    )


def outcome_summary(outcome: Assessed) -> Text:
    where = {
        "name": outcome.approach.slowdown.id,
        "direction": joined(filter(None, (outcome.approach.direction.text, outcome.way))),
    }
    if outcome.worst is None:
        return say(
            "{name}, {direction}: no train could be judged.",
            "{name}, senso {direction}: nessun treno giudicato.",
            **where,
        )
    judgement = outcome.worst.judgement
    if outcome.verdict == "driver_only":
        en = "{name}, {direction}: a train can reach {peak} km/h, and only its driver enforces the slowdown."
        it = "{name}, senso {direction}: un treno può toccare {peak} km/h, e tutto è affidato al solo guidatore."
        return say(en, it, **where, peak=round(outcome.outcome.peak_kmh, 1))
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


def pis_of(approach: Approach, pis: Iterable[SlowdownPI], longest_m: float) -> list[tuple[float, SlowdownPI]]:
    """The PIs meant for one way into a slowdown, by metres run."""
    own = (pi for pi in pis if pi.slowdown == approach.slowdown.id)
    meant = (pi for pi in own if meant_for(pi, approach.slowdown, [approach], longest_m))
    return sorted(((approach.path.run_m(pi.track, pi.position_m), pi) for pi in meant), key=lambda entry: entry[0])


def measure_text(measure: Measure, line: Line) -> Text:
    if measure.is_route:
        en, it = (
            "{id}: trains must take route {name} with its signal at stop; its other routes clear as usual.",
            "{id}: i treni percorrono l'itinerario {name} con il segnale a via impedita; gli altri suoi itinerari "
            "restano a via libera.",
        )
        return say(en, it, id=measure.slowdown, name=measure.name)
    if not measure.is_key:
        en, it = (
            "{id}: trains must move with signal {name} at stop.",
            "{id}: i treni muovono con il segnale {name} a via impedita.",
        )
        return say(en, it, id=measure.slowdown, name=measure.name)
    station, key = line.key(measure.name)
    en, it = (
        "{id}: take out key {name} ({type}) at {station}.",
        "{id}: estrarre la chiave {name} ({type}) di {station}.",
    )
    return say(en, it, id=measure.slowdown, name=key.id, type=key.type, station=station.id)


def margin_summary(margin: Margin) -> list[Text]:
    name, outcome, sentences = margin.slowdown.id, margin.worst, []
    if outcome and outcome.worst:
        approach, excess_kmh = outcome.approach, outcome.worst.judgement.excess_kmh
        sentences.append(
            say(
                "{name}: the worst case is the {train} train, {way}, {kmh} km/h {side} what is protected.",
                "{name}: il caso peggiore è il treno {train}, {way}, {kmh} km/h {side} la velocità protetta.",
                name=name,
                train=outcome.worst.train.name,
                way=joined(filter(None, (approach.direction.text, outcome.way))),
                kmh=round(abs(excess_kmh), 1),
                side=Text("above", "sopra") if excess_kmh > 0 else Text("below", "sotto"),
            )
        )
    if margin.spare_m is not None and margin.passes:
        en = "Every train is down to that speed at least {m} m before the start."
        sentences.append(
            say(en, "Ogni treno scende a quella velocità almeno {m} m prima dell'inizio.", m=int(margin.spare_m))
        )
    if margin.time_lost_s is not None:
        en, it = "It costs up to {s} s of running time ({train}).", "Costa fino a {s} s di percorrenza ({train})."
        sentences.append(say(en, it, s=round(margin.time_lost_s), train=margin.time_lost_by))
    if not margin.turns:
        en = "The verdict survives each assumed number at either end of its plausible range."
        return [
            *sentences,
            Text(en, "L'esito regge con ogni valore ipotizzato ai due estremi del suo intervallo plausibile."),
        ]
    turns = joined(joined(turn, " = ") for turn in margin.turns)
    return [*sentences, say("The verdict would turn with: {turns}.", "L'esito cambierebbe con: {turns}.", turns=turns)]
