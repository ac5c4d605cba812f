"""What the emulation of a movement says about the PIs: a train that is too fast, or one that cannot be judged."""

from __future__ import annotations

import math
from collections.abc import Iterator

from railway.grades import stopping_room_m
from railway.rules import Rules
from scmt.slowdowns.assessment import Assessed
from scmt.slowdowns.by_emulation.outcome import Trial
from scmt.slowdowns.by_emulation.protection import Judgement
from scmt.slowdowns.by_emulation.witness import Witness
from scmt.slowdowns.by_rule.coverage import places_text
from scmt.slowdowns.finding import SUPERVISION, Finding, on_approach, on_way
from scmt_messages.text import Text, joined, say
from sst.planner import met_on

PROTECTED = Text(
    f"{SUPERVISION}; assumed: when a train is protected", f"{SUPERVISION}; ipotizzato: quando un treno è protetto"
)
ADMITTED = Text(
    f"{SUPERVISION}; assumed: the speed allowed by braking",
    f"{SUPERVISION}; ipotizzato: la velocità ammessa dalla frenatura",
)


def not_fully_judged(assessed: Assessed) -> Iterator[Finding]:
    approach, outcome = assessed.approach, assessed.outcome
    if outcome.memory_full:
        yield Finding(
            rule="memory",
            severity="warning",
            by="emulation",
            **on_way(approach, approach.start_m, None),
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
            severity="warning" if outcome.runs else "error",
            by="emulation",
            **on_way(approach, approach.start_m, None),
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


def unprotected(assessed: Assessed, worst: Trial, witness: Witness | None, rules: Rules) -> Finding:
    """With the figures of the run that shows it; or, if no plain driver does, with those that were worked out."""
    is_shown = witness is not None and not witness.judgement.protected
    judgement = witness.judgement if witness and is_shown else worst.judgement
    if judgement.misses_stop:
        en = "The {train} train{way}{lost} passes the slowdown's stop at {peak} km/h without having stood."
        it = "Il treno {train}{way}{lost} supera il punto di fermata a {peak} km/h senza essersi fermato."
    else:
        en = (
            "The {train} train{way}{lost} runs at {peak} km/h while the slowdown binds it: {excess} km/h above the "
            "{allowed} km/h that a limit of {kmh} km/h, the margins and a run-on of {run_on} km/h allow."
        )
        it = (
            "Il treno {train}{way}{lost} viaggia a {peak} km/h mentre il rallentamento lo vincola: {excess} km/h "
            "oltre i {allowed} km/h ammessi da un limite di {kmh} km/h, dai margini e da una sovravelocità di "
            "{run_on} km/h."
        )
    peak_kmh = math.ceil(judgement.peak_kmh * 10) / 10
    problem = say(
        en,
        it,
        train=worst.train.name,
        way=joined(("", assessed.way), " ") if assessed.way else "",
        lost=say(", with PI {pi} lost,", ", con il PI {pi} perso,", pi=worst.lost) if worst.lost else "",
        peak=peak_kmh,
        kmh=float(judgement.limit_kmh),
        excess=math.ceil(judgement.excess_kmh * 10) / 10,
        allowed=round(judgement.allowed_kmh, 1),
        run_on=round(judgement.run_on_kmh, 1),
    )
    return Finding(
        rule="protection",
        severity="error",
        by="emulation",
        **on_way(assessed.approach, judgement.peak_m, assessed.way),
        pi=str(worst.lost) if worst.lost else None,
        required=round(judgement.allowed_kmh, 1),
        actual=peak_kmh,
        unit="km/h",
        source=PROTECTED,
        problem=problem,
        remedy=_remedy(assessed, worst.judgement, rules),
    )


def needed_m(assessed: Assessed) -> float:
    """How far before the start a second PI would just be in time, if trains are no faster there."""
    approach = assessed.approach
    met_m = [approach.start_m - run_m for run_m, _ in met_on(approach, assessed.laid.pis)]
    return (met_m[1] if len(met_m) > 1 else 0.0) - assessed.outcome.spare_m


def _remedy(assessed: Assessed, judgement: Judgement, rules: Rules) -> Text:
    approach, path = assessed.approach, assessed.approach.path
    if not assessed.requirement.is_met_by(assessed.laid.measures):
        return Text(
            "Take the measure that its route needs: the key out, or the signal at stop.",
            "Adottare il provvedimento richiesto dall'itinerario: la chiave estratta, o il segnale a via impedita.",
        )
    if assessed.missing_beyond_origin_m:
        places = places_text(approach, assessed.missing_beyond_origin_m)
        return say("Lay what these trains lack at: {places}.", "Posare i PI mancanti a: {places}.", places=places)
    has_both = sum(run_m <= rules.advance_pi_m for run_m, _ in met_on(approach, assessed.laid.pis)) >= 2
    if has_both and is_cut_off(assessed, rules):
        return beyond_the_open_end(assessed)
    if judgement.misses_stop:
        en = "Give these trains two PIs that tell of the stop at km {km}, early enough for them to stand there."
        it = "Dare a questi treni due PI che annuncino la fermata al km {km}, in tempo perché vi si arrestino."
        return say(en, it, km=path.km(judgement.peak_m))
    return say(
        "Give these trains two PIs early enough to brake before km {start}, each coded to hold {kmh} km/h from there "
        "to km {end}.",
        "Dare a questi treni due PI in tempo per frenare prima del km {start}, ciascuno codificato per mantenere "
        "{kmh} km/h da lì al km {end}.",
        start=path.km(approach.start_m),
        kmh=approach.slowdown.kmh,
        end=path.km(approach.end_m),
    )


def is_cut_off(assessed: Assessed, rules: Rules) -> bool:
    """Its trains come in at an open end, nearer than they may need to brake."""
    approach = assessed.approach
    is_near = approach.start_m < stopping_room_m(approach.path, approach.start_m, rules)
    return assessed.movement.origin is None and is_near


def beyond_the_open_end(assessed: Assessed) -> Text:
    first = assessed.approach.path.legs[0]
    return say(
        "If track {id} ends in a buffer stop at km {km}, give it `buffer_stops: [{end}]`. If the line goes on, extend "
        "the line file, so that PIs can lie further out.",
        "Se il binario {id} termina con un paraurti al km {km}, dargli `buffer_stops: [{end}]`. Se la linea prosegue, "
        "estendere il file della linea, perché i PI possano stare più lontano.",
        id=first.track.id,
        km=first.track.km(first.from_m),
        end="from" if first.from_m == 0 else "to",
    )
