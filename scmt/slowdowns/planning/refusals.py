"""Why no layout protects a slowdown: the physical cause, and what would mend it."""

from __future__ import annotations

from collections.abc import Iterator

from railway.km import Direction
from railway.rules import Rules
from scmt.slowdowns.assessment import Assessment
from scmt.slowdowns.by_emulation.outcome import Trial
from scmt.slowdowns.check import CheckResult
from scmt.slowdowns.checking.too_fast import is_cut_off, open_end_remedy
from scmt.slowdowns.finding import Finding
from scmt.slowdowns.planning.draft import Draft
from scmt_messages.text import Sentence, Text, joined, say

_REFUSAL = Sentence(
    "No layout protects {slowdown} on track {track} in the {direction} direction. {why}",
    "Nessuna posa protegge {slowdown} sul binario {track} in senso {direction}. {why}",
)
_REFUSAL_OF_MOVEMENT = Sentence(
    "No layout protects {slowdown} on track {track} in the {direction} direction, {movement}. {why}",
    "Nessuna posa protegge {slowdown} sul binario {track} in senso {direction}, {movement}. {why}",
)
_MAKE_ROOM = Text(
    "Signals, points and other PIs take every place; begin the slowdown sooner, or join it to its neighbour.",
    "Segnali, deviatoi e altri PI occupano ogni posizione; anticipare l'inizio del rallentamento, o unirlo al vicino.",
)


def refusal_reasons(checked: CheckResult, draft: Draft) -> Iterator[tuple[Finding, Text]]:
    """The first error of each slowdown and direction, with the reason to give for it."""
    errors: dict[tuple[str, Direction], Finding] = {}
    for finding in checked.findings:
        if finding.severity == "error":
            errors.setdefault((finding.slowdown, finding.direction), finding)
    for (name, direction), error in errors.items():
        own = checked.assessments_of(name)
        failing = [assessment for assessment in own if assessment.fails and assessment.approach.direction is direction]
        way, why = error.way, joined((error.problem, error.remedy), " ")
        if failing and error.rule in ("presence", "protection", "place"):
            worst = max(failing, key=lambda assessment: (is_cut_off(assessment, checked.rules), assessment.badness))
            way, why = worst.way, _cause(worst, checked, draft) or why
        slowdown = checked.assessor.slowdown_by_id.get(name)
        track = slowdown.track.id if slowdown else error.track
        sentence = _REFUSAL_OF_MOVEMENT if way else _REFUSAL
        yield error, sentence.fill(slowdown=name, track=track, direction=direction.text, movement=way, why=why)


def _cause(assessment: Assessment, checked: CheckResult, draft: Draft) -> Text | None:
    approach, worst = assessment.approach, assessment.outcome.worst
    if is_cut_off(assessment, checked.rules):
        return joined((_enter_too_near(assessment), open_end_remedy(assessment)), " ")
    if no_room := draft.no_room.get((approach.slowdown.id, approach.heading)):
        return joined((no_room, _MAKE_ROOM), " ")
    if worst is None or worst.judgement.is_protected:
        return None
    if worst.judgement.misses_stop and approach.slowdown.movable:
        return Text(
            "Its stop moves with it, and PIs that must stay at a signal or at points cannot follow. Keep its range "
            "clear of the station, or make it a fixed slowdown.",
            "La sua fermata si sposta con esso, e i PI che devono restare a un segnale o a un deviatoio non possono "
            "seguirla. Tenere il tratto lontano dalla stazione, o farne un rallentamento fisso.",
        )
    if worst.judgement.misses_stop:
        return say(
            "With any PIs that were tried, the {train} train cannot be held at the stop at km {km}, and may pass it at "
            "{kmh} km/h. Move the stop, or check with a fleet of the trains that run here.",
            "Con tutti i PI provati, il treno {train} non può essere arrestato alla fermata al km {km}, e può "
            "superarla a {kmh} km/h. Spostare la fermata, o verificare con i treni che circolano qui.",
            train=worst.train.name,
            km=approach.path.km(worst.judgement.peak_m),
            kmh=round(worst.judgement.peak_kmh, 1),
        )
    return _too_fast_even_so(assessment, worst, checked.rules)


def _enter_too_near(assessment: Assessment) -> Text:
    path = assessment.approach.path
    return say(
        "Trains enter track {track} at its open end at up to {kmh} km/h, {room} m before the slowdown, and cannot be "
        "told of it in time.",
        "I treni entrano nel binario {track} dal suo estremo aperto fino a {kmh} km/h, {room} m prima del "
        "rallentamento, e non possono esserne avvisati in tempo.",
        track=path.legs[0].track.id,
        kmh=max(path.speeds.at(0.0)),
        room=round(assessment.approach.start_m),
    )


def _too_fast_even_so(assessment: Assessment, worst: Trial, rules: Rules) -> Text:
    approach, run_m = assessment.approach, worst.judgement.peak_m
    under = approach.path.gradients.values_between(run_m - rules.longest_train_m, run_m)
    fact = say(
        "With any PIs that were tried, the {train} train can be at {kmh} km/h at km {km}, above {allowed} km/h.",
        "Con tutti i PI provati, il treno {train} può essere a {kmh} km/h al km {km}, oltre {allowed} km/h.",
        train=worst.train.name,
        kmh=round(worst.judgement.peak_kmh, 1),
        km=approach.path.km(run_m),
        allowed=round(worst.judgement.allowed_kmh, 1),
    )
    if min(under) < 0:
        remedy = say(
            "It gains that on the descent of {permille} ‰ before its brake acts; begin the slowdown on it, or check "
            "with a fleet of the trains that run here.",
            "Lo guadagna sulla discesa del {permille} ‰ prima che il freno agisca; far cominciare lì il rallentamento, "
            "o verificare con i treni che circolano qui.",
            permille=-min(under),
        )
    else:
        remedy = Text(
            "It has too little room to brake after the first place where a PI can lie; move the slowdown's ends "
            "clear of the signals and points there.",
            "Ha troppo poco spazio per frenare dopo la prima posizione utile per un PI; allontanare gli estremi del "
            "rallentamento da quei segnali e deviatoi.",
        )
    return joined((fact, remedy), " ")
