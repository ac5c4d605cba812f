"""By rule: has each movement its PIs, its key or its signal at stop?"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from railway.km import SAME_PLACE_M, Heading
from railway.line import Line
from railway.network import Network
from railway.rules import Rules
from railway.slowdown import Approach, Kind, Measure
from scmt.slowdowns.finding import REDUCTIONS, USUAL_PIS, Finding, on_approach
from scmt.slowdowns.movements import Movement
from scmt.slowdowns.moving import stays_in_place
from scmt.slowdowns.requirements import Needs, Requirement, pis_at_pds_exits, pis_of_a_reduction
from scmt_messages.text import Text, joined, say
from sst.planner import met_on, usual_places
from sst.sites import Sites
from sst.slowdown_pi import Role, SlowdownPI


def missing_roles(
    movement: Movement, requirement: Requirement, pis: Sequence[SlowdownPI], line: Line, rules: Rules
) -> list[tuple[Role, float]]:
    """The PIs that the regulation names and a movement lacks, each with its place, in running order."""
    if requirement.needs is Needs.NONE:
        return []
    met, wanted = met_on(movement.approach, pis), []
    if requirement.needs is Needs.USUAL:
        places_m = usual_places(movement.approach, rules)
        wanted += [(role, places_m[role]) for role in (Role.ADVANCE, Role.WARNING)]
    wanted += pis_of_a_reduction(movement)
    missing = [(role, run_m) for role, run_m in wanted if not any(pi.role is role for _, pi in met)]
    for exit_m in pis_at_pds_exits(movement, line, rules):
        if not any(-rules.laying_tolerance_m <= run_m - exit_m <= rules.exit_within_m for run_m, _ in met):
            missing.append((Role.INSIDE, exit_m))
    return missing


def lacks_any_two(movement: Movement, requirement: Requirement, pis: Sequence[SlowdownPI]) -> bool:
    met = (pi for _, pi in met_on(movement.approach, pis) if pi.role is not Role.END)
    return requirement.needs is Needs.ANY_TWO and len([*met]) < 2


def beyond_origin(
    movement: Movement, pis: Sequence[SlowdownPI], others: Sequence[SlowdownPI], network: Network, rules: Rules
) -> tuple[float, list[float]]:
    """The second of the first two free places beyond where trains start, and those of the two that lack a PI."""
    approach, slowdown = movement.approach, movement.approach.slowdown
    assert movement.origin is not None
    placed = ((approach.find(pi.track, pi.position_m, pi.facing), pi) for pi in pis)
    met = {pi: run_m for run_m, pi in placed if run_m is not None and run_m > movement.origin.last_m}
    # A further PI could as well have been laid at a free place. One that has a place of its own fills one.
    further = {pi for pi in met if pi.role in (Role.ADDITIONAL, Role.INSIDE)}
    fixed = [pi for pi in pis if pi not in further and (slowdown.movable is None or stays_in_place(pi, slowdown))]
    sites, free_m = Sites([*fixed, *others], network, rules), [movement.origin.last_m]
    for _ in range(2):
        found_m = sites.find(approach.path, free_m[-1] + 1, Heading.FORWARD)
        if found_m is None or found_m <= free_m[-1]:
            return math.inf, []
        leg, position_m = approach.path.locate(found_m)
        sites.take(leg.track, leg.track.chainage.nearest_metre(position_m))
        free_m.append(found_m)
    places_m = sorted([*free_m[1:], *(met[pi] for pi in fixed if pi in met)])[:2]
    # With the first in its place, a PI for another origin may leave no room for the second, and then stands in for it.
    if any(run_m <= places_m[0] + SAME_PLACE_M for run_m in met.values()):
        in_its_way = (met[pi] for pi in further if 0 < met[pi] - places_m[1] < rules.pi_spacing_m - SAME_PLACE_M)
        places_m[1] = min(in_its_way, default=places_m[1])
    in_time = sum(run_m <= places_m[1] + rules.laying_tolerance_m for run_m in met.values())
    return places_m[1], places_m[in_time:]


def _trains(approach: Approach) -> Text:
    return say(
        "Trains running in the {direction} direction{way}",
        "I treni in senso {direction}{way}",
        direction=approach.direction.text,
        way=joined(("", approach.way, "")) if approach.way else " ",
    )


def missing_role(approach: Approach, role: Role, run_m: float) -> Finding:
    en, it = "{trains}have no {role} PI.", "{trains}non hanno il PI {role}."
    return Finding(
        rule="presence",
        severity="error",
        **on_approach(approach, run_m),
        required=1,
        actual=0,
        unit="PI",
        source=USUAL_PIS if role.warns else REDUCTIONS,
        problem=say(en, it, trains=_trains(approach), role=role.text),
        remedy=say("Lay one at km {km}.", "Posarne uno al km {km}.", km=approach.path.km(run_m)),
    )


def missing_any_two(
    approach: Approach, way: Text | None, requirement: Requirement, pis: Sequence[SlowdownPI]
) -> Finding:
    approach = replace(approach, way=way)
    met = sum(pi.role is not Role.END for _, pi in met_on(approach, pis))
    return Finding(
        rule="presence",
        severity="error",
        **on_approach(approach, approach.start_m),
        required=2,
        actual=met,
        unit="PI",
        source=requirement.diverging.clause if requirement.diverging else USUAL_PIS,
        problem=say(
            "{trains}meet {n} of its PIs, and need two, so that either may be lost.",
            "{trains}incontrano {n} dei suoi PI, e ne servono due, perché uno può andare perso.",
            trains=_trains(approach),
            n=met,
        ),
        remedy=say(
            "Lay additional PIs on that way, early enough for trains to brake before km {km}.",
            "Posare PI aggiuntivi su quel percorso, in tempo perché i treni frenino prima del km {km}.",
            km=approach.path.km(approach.start_m),
        ),
    )


def missing_beyond_origin(approach: Approach, places_m: Sequence[float]) -> Finding:
    return Finding(
        rule="presence",
        severity="error",
        **on_approach(approach, places_m[0]),
        required=2,
        actual=2 - len(places_m),
        unit="PI",
        source=USUAL_PIS,
        problem=say(
            "{trains}know nothing of the slowdown, and do not meet two of its PIs in time.",
            "{trains}non sanno nulla del rallentamento, e non incontrano in tempo due dei suoi PI.",
            trains=_trains(approach),
        ),
        remedy=say(
            "They need two at the first free places beyond where they start. Lay what is missing at: {places}.",
            "Ne servono due nelle prime posizioni libere oltre la partenza. Posare i mancanti a: {places}.",
            places=places_text(approach, places_m),
        ),
    )


def places_text(approach: Approach, places_m: Sequence[float]) -> Text:
    path, en, it = approach.path, "km {km} of track {id}", "km {km} del binario {id}"
    return joined(say(en, it, km=path.km(run_m), id=path.locate(run_m)[0].track.id) for run_m in places_m)


def missing_measure(approach: Approach, requirement: Requirement, measures: Collection[Measure]) -> Finding:
    diverging = requirement.diverging
    assert diverging is not None
    route, signal = diverging.route.id, diverging.route.entry.id
    if requirement.at_stop:
        rule, required = "signal_at_stop", signal
        en = "The slowdown is on diverging route {route}, and its signal is not kept at stop."
        problem = say(
            en,
            "Il rallentamento è sull'itinerario deviato {route}, e il suo segnale non è mantenuto a via impedita.",
            route=route,
        )
        en = "Trains must take route {route} with signal {signal} at stop."
        remedy = say(
            en,
            "I treni devono percorrere l'itinerario {route} con {signal} a via impedita.",
            route=route,
            signal=signal,
        )
    else:
        rule, required = "key", requirement.keys[0]
        en = "The slowdown is on diverging route {route}, and no key that lowers it is out."
        problem = say(
            en,
            "Il rallentamento è sull'itinerario deviato {route}, e non è estratta alcuna chiave che lo riduca.",
            route=route,
        )
        remedy = say("Take out key {n}, and record it.", "Estrarre la chiave {n}, e registrarla.", n=required)
    return Finding(
        rule=rule,
        severity="error",
        **on_approach(approach, diverging.signal_m),
        required=required,
        actual=", ".join(measure.name for measure in measures) or "none",
        source=diverging.clause,
        problem=problem,
        remedy=remedy,
    )


def needless_measures(
    approach: Approach, requirements: Sequence[Requirement], measures: Collection[Measure]
) -> Iterator[Finding]:
    for measure in measures:
        if not any(each.key_is_out([measure]) or each.is_held_by(measure) for each in requirements):
            yield Finding(
                rule="needless_measure",
                severity="warning",
                **on_approach(approach, approach.start_m),
                required="none",
                actual=measure.name,
                source="05/2003 3.4.g",
                problem=say(
                    "05/2003 3.4 does not ask for {n} for this slowdown.",
                    "La 05/2003 3.4 non richiede {n} per questo rallentamento.",
                    n=measure.name,
                ),
                remedy=Text("See whether another was meant.", "Verificare se si intendeva altro."),
            )


def predefined_speed(approach: Approach, rules: Rules) -> Iterator[Finding]:
    if approach.slowdown.kind is Kind.REDUCTION and approach.slowdown.kmh not in rules.precoded_kmh:
        speeds = joined(rules.precoded_kmh)
        yield Finding(
            rule="precoded",
            severity="warning",
            **on_approach(approach, approach.start_m),
            required=speeds.en,
            actual=approach.slowdown.kmh,
            unit="km/h",
            source=joined((REDUCTIONS, rules.entry("precoded_kmh").source), "; "),
            problem=say(
                "A speed reduction is managed with PIs of a predefined speed, and those are {speeds} km/h.",
                "Una riduzione di velocità si gestisce con PI a velocità predefinita, cioè {speeds} km/h.",
                speeds=speeds,
            ),
            remedy=Text("Take the next lower one, or have PIs coded.", "Scegliere la inferiore, o codificare i PI."),
        )
