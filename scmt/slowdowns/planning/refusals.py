"""Why no layout protects a slowdown: the physical cause, and what would mend it."""

from __future__ import annotations

from collections.abc import Iterator

from railway.rules import Rules
from scmt.slowdowns.assessment import Assessed
from scmt.slowdowns.checking.too_fast import beyond_the_open_end, is_cut_off
from scmt.slowdowns.check import CheckResult
from scmt.slowdowns.finding import Finding
from scmt.slowdowns.planning.draft import Draft
from scmt_messages.text import Text, joined, say


def obstacles(checked: CheckResult, draft: Draft) -> Iterator[tuple[Finding, Text]]:
    """One for each slowdown and direction that has an error, so that none can be lost."""
    errors: dict[tuple[str, object], Finding] = {}
    for finding in (finding for finding in checked.findings if finding.severity == "error"):
        errors.setdefault((finding.slowdown, finding.direction), finding)
    for (name, direction), error in errors.items():
        own = (each for each in checked.assessed if each.approach.slowdown.id == name and each.fails)
        failing = [each for each in own if each.approach.direction is direction]
        worst = max(failing, key=lambda each: (is_cut_off(each, checked.rules), each.badness), default=None)
        way, why = error.way, joined((error.problem, error.remedy), " ")
        if worst and error.rule in ("presence", "protection", "place"):
            way, why = worst.way, _cause(worst, checked, draft) or why
        reason = say(
            "No layout protects {name} on track {track} in the {direction} direction{way}. {why}",
            "Nessuna posa protegge {name} sul binario {track} in senso {direction}{way}. {why}",
            name=name,
            track=next((each.track.id for each in checked.slowdowns if each.id == name), error.track),
            direction=error.direction.text,
            way=joined(("", way)) if way else "",
            why=why,
        )
        yield error, reason


def _cause(assessed: Assessed, checked: CheckResult, draft: Draft) -> Text | None:
    approach, worst = assessed.approach, assessed.outcome.worst
    if is_cut_off(assessed, checked.rules):
        return joined((_enter_too_near(assessed), beyond_the_open_end(assessed)), " ")
    if no_room := draft.no_room.get((approach.slowdown.id, approach.heading)):
        return joined((no_room, _MAKE_ROOM), " ")
    if worst is None or worst.judgement.protected:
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
    return _too_fast_even_so(assessed, checked.rules)


_MAKE_ROOM = Text(
    "Signals, points and other PIs take every place; begin the slowdown sooner, or join it to its neighbour.",
    "Segnali, deviatoi e altri PI occupano ogni posizione; anticipare l'inizio del rallentamento, o unirlo al vicino.",
)


def _enter_too_near(assessed: Assessed) -> Text:
    path = assessed.approach.path
    return say(
        "Trains enter track {id} at its open end at up to {kmh} km/h, {room} m before the slowdown, and cannot be told "
        "of it in time.",
        "I treni entrano nel binario {id} dal suo estremo aperto fino a {kmh} km/h, {room} m prima del rallentamento, "
        "e non possono esserne avvisati in tempo.",
        id=path.legs[0].track.id,
        kmh=max(path.speeds.at(0.0)),
        room=round(assessed.approach.start_m),
    )


def _too_fast_even_so(assessed: Assessed, rules: Rules) -> Text:
    approach, worst = assessed.approach, assessed.outcome.worst
    assert worst is not None
    run_m = worst.judgement.peak_m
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
