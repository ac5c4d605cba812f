"""By rule: has each way into a slowdown its PIs, its key or its signal at stop?"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence

from railway.rules import Rules
from railway.slowdown import Approach, Kind, Measure, Needs
from railway.text import Text, joined, say
from scmt.slowdowns.finding import REDUCTIONS, USUAL_PIS, Finding, on_approach
from scmt.slowdowns.movements import Ways
from sst.planner import met_on, usual_places
from sst.slowdown_pi import Role, SlowdownPI

EXIT_WITHIN_M = 150.0  # beyond a station's end, a PI still counts as at its exit


def missing_roles(approach: Approach, pis: Sequence[SlowdownPI], ways: Ways, rules: Rules) -> list[tuple[Role, float]]:
    """The PIs that a way must have and lacks, each with its place, in running order."""
    if approach.needs is Needs.NONE:
        return []
    met, wanted = met_on(approach, pis), []
    if approach.needs is Needs.USUAL:
        wanted += sorted(usual_places(approach, rules).items(), key=lambda each: each[0] is Role.WARNING)
    if approach.slowdown.kind is Kind.REDUCTION and approach.origin_m is None:
        wanted += [(Role.START, approach.start_m), (Role.END, approach.end_m)]
    missing = [(role, run_m) for role, run_m in wanted if not any(pi.role is role for _, pi in met)]
    for exit_m in ways.station_exits_m(approach) if approach.slowdown.kind is not Kind.SLOWDOWN else ():
        is_there = any(-rules.laying_tolerance_m <= run_m - exit_m <= EXIT_WITHIN_M for run_m, _ in met)
        if not is_there and exit_m < approach.end_m - EXIT_WITHIN_M:
            missing.append((Role.INSIDE, exit_m))
    return missing


def lacks_any_two(approach: Approach, pis: Sequence[SlowdownPI]) -> bool:
    return approach.needs is Needs.ANY_TWO and sum(pi.role is not Role.END for _, pi in met_on(approach, pis)) < 2


def presence(approach: Approach, pis: Sequence[SlowdownPI], ways: Ways, rules: Rules) -> Iterator[Finding]:
    trains = say(
        "Trains running in the {direction} direction{way}",
        "I treni in senso {direction}{way}",
        direction=approach.direction.text,
        way=joined(("", approach.way), " ") if approach.way else "",
    )
    for role, run_m in missing_roles(approach, pis, ways, rules):
        yield Finding(
            rule="presence",
            severity="error",
            **on_approach(approach, run_m),
            required=1,
            actual=0,
            unit="PI",
            source=USUAL_PIS if role.warns else REDUCTIONS,
            problem=say(
                "{trains} have no {role} PI.", "{trains} non hanno il PI {role}.", trains=trains, role=role.text
            ),
            remedy=say("Lay one at km {km}.", "Posarne uno al km {km}.", km=approach.path.km(run_m)),
        )
    if lacks_any_two(approach, pis):
        met = len(met_on(approach, pis))
        yield Finding(
            rule="presence",
            severity="error",
            **on_approach(approach, max(approach.start_m, approach.origin_m or 0.0)),
            required=2,
            actual=met,
            unit="PI",
            source=approach.diverging.clause if approach.diverging else USUAL_PIS,
            problem=say(
                "{trains} meet {n} of its PIs, and need two, so that either may be lost.",
                "{trains} incontrano {n} dei suoi PI, e ne servono due, perché uno può andare perso.",
                trains=trains,
                n=met,
            ),
            remedy=Text(
                "Lay additional PIs on that way; `scmt plan` shows where.",
                "Posare PI aggiuntivi; `scmt plan` indica dove.",
            ),
        )


def missing_measure(approach: Approach, measures: Collection[Measure]) -> Measure | None:
    diverging, name = approach.diverging, approach.slowdown.id
    if diverging and diverging.at_stop and Measure(name, False, diverging.signal) not in measures:
        return Measure(name, False, diverging.signal)
    if diverging and diverging.key_needed and not any(Measure(name, True, key) in measures for key in diverging.keys):
        return Measure(name, True, diverging.keys[0])
    return None


def measure_taken(approach: Approach, measures: Collection[Measure]) -> Iterator[Finding]:
    missing, diverging = missing_measure(approach, measures), approach.diverging
    if missing and diverging:
        en, it = (
            ("no key that lowers it is out", "non è estratta alcuna chiave che lo riduca")
            if missing.is_key
            else ("its signal is not kept at stop", "il suo segnale non è mantenuto a via impedita")
        )
        yield Finding(
            rule="key" if missing.is_key else "signal_at_stop",
            severity="error",
            **on_approach(approach, diverging.signal_m),
            required=missing.name,
            actual=", ".join(measure.name for measure in measures) or "none",
            source=diverging.clause,
            problem=say(
                "The slowdown is on diverging route {route}, and " + en + ".",
                "Il rallentamento è sull'itinerario deviato {route}, e " + it + ".",
                route=diverging.route,
            ),
            remedy=say("Take out key {n}, and record it.", "Estrarre la chiave {n}, e registrarla.", n=missing.name)
            if missing.is_key
            else say(
                "Trains must move with signal {n} at stop.",
                "I treni devono muovere con {n} a via impedita.",
                n=missing.name,
            ),
        )


def needless_measures(approaches: Sequence[Approach], measures: Collection[Measure]) -> Iterator[Finding]:
    routes = [approach.diverging for approach in approaches if approach.diverging]
    for measure in measures:
        if not any(measure.name in (each.keys if measure.is_key else [each.signal] * each.at_stop) for each in routes):
            yield Finding(
                rule="needless_measure",
                severity="warning",
                **on_approach(approaches[0], approaches[0].start_m),
                required="none",
                actual=measure.name,
                source="05/2003 3.4.g",
                problem=say(
                    "{n} does nothing for this slowdown.", "{n} non serve a questo rallentamento.", n=measure.name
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


def left_to_the_driver(approach: Approach, ways: Ways, longest_m: float) -> Iterator[Finding]:
    """Where SCMT holds a train to more than the slowdown's speed, or not at all."""
    kmh, eased = approach.slowdown.kmh, approach.eased
    remedy = Text("Make sure that drivers are told.", "Assicurarsi che i guidatori siano avvisati.")
    if eased:
        diverging = approach.diverging
        where = say("on route {id}", "sull'itinerario {id}", id=diverging.route) if diverging else approach.way
        yield Finding(
            rule="driver_only",
            severity="warning",
            **on_approach(approach, max(approach.start_m, approach.origin_m or 0.0)),
            required=kmh,
            actual=eased.kmh,
            unit="km/h",
            source=diverging.clause if diverging else Text("assumed: start_kmh", "ipotizzato: start_kmh"),
            problem=say(
                "SCMT holds trains {where} to {held} km/h, and the slowdown is to {kmh} km/h: ONLY THE DRIVER "
                "ENFORCES THE REST.",
                "SCMT limita i treni {where} a {held} km/h, e il rallentamento è a {kmh} km/h: IL RESTO È AFFIDATO AL "
                "SOLO GUIDATORE.",
                where=where,
                held=float(eased.kmh),
                kmh=kmh,
            ),
            remedy=remedy,
        )
    for run_m, origin in ways.starts_just_beyond(approach, longest_m):
        yield Finding(
            rule="driver_only",
            severity="warning",
            **on_approach(approach, run_m) | {"way": None},
            required=kmh,
            actual="not supervised",
            source=USUAL_PIS,
            problem=say(
                "A long train that starts from {origin} may have its tail in the slowdown, and meets none of its PIs: "
                "only the driver holds it to {kmh} km/h.",
                "Un treno lungo in partenza da {origin} può avere la coda nel rallentamento, e non ne incontra i PI: "
                "solo il guidatore lo tiene a {kmh} km/h.",
                origin=origin,
                kmh=kmh,
            ),
            remedy=remedy,
        )
