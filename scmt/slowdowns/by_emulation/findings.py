"""The judgement by emulation: what the runs on one way into a slowdown say about its PIs."""

from __future__ import annotations

import math
from collections.abc import Iterator

from railway.slowdown import Needs, Slowdown
from railway.text import Text, joined, say
from scmt.slowdowns.by_emulation.trials import Outcome, Trial, Trials
from scmt.slowdowns.finding import SUPERVISION, USUAL_PIS, Finding, on_approach
from sst.planner import NoRoom

PROTECTED = Text(
    f"{SUPERVISION}; assumed: when a train is protected", f"{SUPERVISION}; ipotizzato: quando un treno è protetto"
)
ADMITTED = Text(
    f"{SUPERVISION}; assumed: the speed allowed by braking",
    f"{SUPERVISION}; ipotizzato: la velocità ammessa dalla frenatura",
)


def judge_by_emulation(outcome: Outcome, trials: Trials) -> Iterator[Finding]:
    approach = outcome.approach
    if outcome.worst and outcome.failures:
        yield _unprotected(outcome, outcome.worst, trials)
    if outcome.memory_full:
        yield Finding(
            rule="memory",
            severity="warning",
            by="emulation",
            **on_approach(approach, approach.start_m),
            required="all restrictions apart",
            actual="some merged",
            source=SUPERVISION,
            problem=Text(
                "With its neighbours there are more restrictions here than the onboard side holds. It merges some "
                "into a longer and lower one, which is safe, and slows trains needlessly.",
                "Con i vicini, qui ci sono più restrizioni di quante il SSB ne memorizzi. Alcune sono fuse in una più "
                "lunga e più bassa: è sicuro, ma rallenta i treni senza necessità.",
            ),
            remedy=Text("Join neighbouring slowdowns into one.", "Riunire in uno i rallentamenti vicini."),
        )
    if outcome.not_admitted:
        yield Finding(
            rule="not_admitted",
            severity="warning" if outcome.trials else "error",
            by="emulation",
            **on_approach(approach, approach.start_m),
            required="above 0",
            actual=0,
            unit="km/h",
            source=ADMITTED,
            problem=say(
                "Not admitted here, and so not shown to be protected: {trains}. On this descent such a train cannot "
                "stop within the signal distance from any speed.",
                "Non ammessi qui, e quindi senza prova di protezione: {trains}. Su questa discesa un treno così non "
                "può fermarsi entro la distanza dei segnali da nessuna velocità.",
                trains=joined(train.name for train in outcome.not_admitted),
            ),
            remedy=Text("Check with a fleet of the trains that run here.", "Verificare con i treni che circolano qui."),
        )
    for train, run_m in outcome.stuck:
        yield Finding(
            rule="not_judged",
            severity="error",
            by="emulation",
            **on_approach(approach, run_m),
            required="passes through",
            actual="stands",
            source=PROTECTED,
            problem=say(
                "The {train} train stands here and cannot go on, so its protection cannot be judged.",
                "Il treno {train} si ferma qui e non può proseguire: la sua protezione non può essere giudicata.",
                train=train.name,
            ),
            remedy=Text(
                "Check with a fleet whose traction_ms2 takes it up this gradient.",
                "Verificare con treni il cui traction_ms2 superi questa pendenza.",
            ),
        )


def cannot_be_judged(slowdown: Slowdown, why: Text) -> Finding:
    track = slowdown.track
    return Finding(
        rule="not_judged",
        severity="error",
        slowdown=slowdown.id,
        track=track.id,
        direction=track.chainage.direction(slowdown.begin_m, slowdown.headings[0]),
        km=track.km(slowdown.begin_m),
        required="a case that can be run",
        actual=why.en,
        source=USUAL_PIS,
        problem=say("It cannot be judged: {why}.", "Non può essere giudicato: {why}.", why=why),
        remedy=Text(
            "Correct the slowdown, or extend the line file.", "Correggere il rallentamento, o il file della linea."
        ),
    )


def _unprotected(outcome: Outcome, worst: Trial, trials: Trials) -> Finding:
    approach, judgement = outcome.approach, worst.judgement
    lost = say(" and PI {pi} lost", " e il PI {pi} perso", pi=worst.lost) if worst.lost else ""
    return Finding(
        rule="protection",
        severity="error",
        by="emulation",
        **on_approach(approach, judgement.peak_m),
        pi=str(worst.lost) if worst.lost else None,
        required=round(judgement.allowed_kmh, 1),
        actual=math.ceil(judgement.peak_kmh * 10) / 10,
        unit="km/h",
        source=PROTECTED,
        problem=say(
            "The {train} train{way}, with odometry {odometry}{lost}, passes the slowdown's stop at {peak} km/h "
            "without having stood. {failed} of {runs} runs fail."
            if judgement.misses_stop
            else "The {train} train{way}, with odometry {odometry}{lost}, runs at {peak} km/h while the {kmh} km/h "
            "slowdown binds it: {excess} km/h above the {allowed} km/h that the margins and a run-on of "
            "{run_on} km/h allow. {failed} of {runs} runs fail.",
            "Il treno {train}{way}, con odometria {odometry}{lost}, supera il punto di fermata a {peak} km/h senza "
            "essersi fermato. Falliscono {failed} corse su {runs}."
            if judgement.misses_stop
            else "Il treno {train}{way}, con odometria {odometry}{lost}, viaggia a {peak} km/h mentre il "
            "rallentamento a {kmh} km/h lo vincola: {excess} km/h oltre i {allowed} km/h ammessi dai margini e da "
            "una sovravelocità di {run_on} km/h. Falliscono {failed} corse su {runs}.",
            train=worst.train.name,
            odometry=worst.odometry.text,
            lost=lost,
            way=joined(("", approach.way), " ") if approach.way else "",
            peak=math.ceil(judgement.peak_kmh * 10) / 10,
            kmh=judgement.limit_kmh,
            excess=math.ceil(judgement.excess_kmh * 10) / 10,
            allowed=round(judgement.allowed_kmh, 1),
            run_on=round(judgement.run_on_kmh, 1),
            failed=len(outcome.failures),
            runs=outcome.runs,
        ),
        remedy=_remedy(outcome, worst, trials),
    )


def _remedy(outcome: Outcome, worst: Trial, trials: Trials) -> Text:
    approach = outcome.approach
    if approach.needs is not Needs.USUAL or worst.judgement.misses_stop:
        return Text("`scmt plan` shows what this way in needs.", "`scmt plan` indica che cosa serve a questo percorso.")
    if worst.judgement.entering_kmh <= worst.judgement.allowed_kmh:
        return say(
            "Each PI must be coded to hold {kmh} km/h as far as km {km}.",
            "Ogni PI deve essere codificato per mantenere {kmh} km/h fino al km {km}.",
            kmh=approach.slowdown.kmh,
            km=approach.path.km(approach.end_m),
        )
    try:
        needed_m = math.ceil(trials.needed_m(approach))
    except NoRoom:
        needed_m = math.ceil(approach.start_m)
    if needed_m >= approach.start_m - trials.rules.advance_pi_m:
        return Text(
            "The track leaves little room for PIs further out; `scmt plan` says whether any layout can do.",
            "Il binario lascia poco spazio per PI più lontani; `scmt plan` dice se esiste una posa adatta.",
        )
    return say(
        "Give these trains two rightly coded PIs early enough: {needed} m before the start, at km {km}, is where "
        "the first of them meets its braking curve.",
        "Dare a questi treni due PI ben codificati abbastanza presto: {needed} m prima dell'inizio, al km {km}, "
        "il primo di essi incontra la sua curva di frenatura.",
        needed=needed_m,
        km=approach.path.km(approach.start_m - needed_m),
    )
