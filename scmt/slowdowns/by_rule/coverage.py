"""Whether each movement has its PIs, and its key or its signal at stop (05/2003 3.4.a to c, 3.4.g and 3.6.a)."""

import math
from collections.abc import Collection, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from railway.km import SAME_PLACE_M, Heading
from railway.line import Line
from railway.network import Network
from railway.rules import Rules
from railway.slowdown import Approach, Measure, SlowdownKind
from scmt.slowdowns.finding import KEYS, REDUCTIONS, USUAL_PIS, Finding, error_finding, on_approach, warning_finding
from scmt.slowdowns.movable import stays_in_place
from scmt.slowdowns.movements import Movement, pis_read
from scmt.slowdowns.requirements import Needs, Requirement, pis_at_pds_exits, pis_of_a_reduction
from scmt_messages.text import Sentence, Text, joined, say
from sst.free_places import FreePlaces
from sst.planner import pis_on_approach, usual_places
from sst.slowdown_pi import Role, SlowdownPI


class PlacesBeyondOrigin(NamedTuple):
    """The first two free places beyond where trains start, in metres run."""

    second_m: float = math.inf  # infinite if there are no two such places
    empty_m: Sequence[float] = ()  # those of the two that lack a PI


def missing_roles(
    movement: Movement, requirement: Requirement, pis: Sequence[SlowdownPI], line: Line, rules: Rules
) -> list[tuple[Role, float]]:
    """The PIs that the regulation names and a movement lacks, each with its place, in running order."""
    if requirement.needs is Needs.NONE:
        return []
    met = pis_on_approach(movement.approach, pis)
    wanted = []
    if requirement.needs is Needs.USUAL:
        places_m = usual_places(movement.approach, rules)
        wanted += [(role, places_m[role]) for role in (Role.ADVANCE, Role.WARNING)]
    wanted += pis_of_a_reduction(movement)
    missing = [(role, run_m) for role, run_m in wanted if not any(pi.role is role for _, pi in met)]
    for exit_m in pis_at_pds_exits(movement, line, rules):
        if not any(-rules.laying_tolerance_m <= run_m - exit_m <= rules.exit_within_m for run_m, _ in met):
            missing.append((Role.INSIDE, exit_m))
    return missing


def count_met(approach: Approach, pis: Sequence[SlowdownPI]) -> int:
    """How many PIs tell an approach's trains of the slowdown."""
    return sum(pi.role is not Role.END for _, pi in pis_on_approach(approach, pis))


def places_beyond_origin(
    movement: Movement, pis: Sequence[SlowdownPI], others: Sequence[SlowdownPI], network: Network, rules: Rules
) -> PlacesBeyondOrigin:
    """`pis` are the slowdown's own, and `others` only take up room."""
    approach, slowdown = movement.approach, movement.approach.slowdown
    assert movement.origin is not None
    met = {pi: run_m for run_m, pi in pis_read(approach, pis) if run_m > movement.origin.last_m}
    # A further PI could as well have been laid at a free place. One that has a place of its own fills one.
    further = {pi for pi in met if pi.role in (Role.ADDITIONAL, Role.INSIDE)}
    fixed = [pi for pi in pis if pi not in further and (slowdown.movable is None or stays_in_place(pi, slowdown))]
    sites = FreePlaces([*fixed, *others], network, rules)
    places_m = [met[pi] for pi in fixed if pi in met]
    from_m = movement.origin.last_m
    for _ in range(2):
        free_m = sites.find(approach.path, from_m + 1, Heading.FORWARD)
        if free_m is None or free_m <= from_m:
            return PlacesBeyondOrigin()
        leg, position_m = approach.path.locate(free_m)
        sites.take(leg.track, leg.track.chainage.nearest_metre(position_m))
        places_m.append(free_m)
        from_m = free_m
    first_m, second_m = sorted(places_m)[:2]
    # With the first in its place, a PI for another origin may leave no room for the second, and then stands in for it.
    if any(run_m <= first_m + SAME_PLACE_M for run_m in met.values()):
        in_its_way = [met[pi] for pi in further if 0 < met[pi] - second_m < rules.pi_spacing_m - SAME_PLACE_M]
        second_m = min(in_its_way, default=second_m)
    count_in_time = sum(run_m <= second_m + rules.laying_tolerance_m for run_m in met.values())
    return PlacesBeyondOrigin(second_m, [first_m, second_m][count_in_time:])


def _trains(approach: Approach) -> Text:
    """The subject of a sentence."""
    direction = approach.direction.text
    if approach.way is None:
        return say("Trains running in the {direction} direction", direction=direction)
    return say("Trains running in the {direction} direction, {movement},", direction=direction, movement=approach.way)


_missing_pis = partial(error_finding, rule="presence", unit="PI")


def missing_role_finding(approach: Approach, role: Role, run_m: float) -> Finding:
    return _missing_pis(
        **on_approach(approach, run_m),
        required=1,
        actual=0,
        source=USUAL_PIS if role.is_before_start else REDUCTIONS,
        problem=say("{trains} have no {role} PI.", trains=_trains(approach), role=role.text),
        remedy=say("Lay one at km {km}.", km=approach.path.km(run_m)),
    )


def missing_two_finding(approach: Approach, requirement: Requirement, pis: Sequence[SlowdownPI]) -> Finding:
    count = count_met(approach, pis)
    return _missing_pis(
        **on_approach(approach, approach.start_m),
        required=2,
        actual=count,
        source=requirement.diverging.clause if requirement.diverging else USUAL_PIS,
        problem=say(
            "{trains} meet {count} of its PIs, and need two, so that either may be lost.",
            trains=_trains(approach),
            count=count,
        ),
        remedy=say(
            "Lay additional PIs on that way, early enough for trains to brake before km {km}.",
            km=approach.path.km(approach.start_m),
        ),
    )


def missing_pair_finding(approach: Approach, places_m: Sequence[float]) -> Finding:
    return _missing_pis(
        **on_approach(approach, places_m[0]),
        required=2,
        actual=2 - len(places_m),
        problem=say(
            "{trains} know nothing of the slowdown, and do not meet two of its PIs in time.", trains=_trains(approach)
        ),
        remedy=say(
            "They need two at the first free places beyond where they start. Lay what is missing at: {places}.",
            places=places_text(approach, places_m),
        ),
    )


def places_text(approach: Approach, places_m: Sequence[float]) -> Text:
    path, place = approach.path, Sentence("km {km} of track {track}")
    return joined(place.fill(km=path.km(run_m), track=path.locate(run_m)[0].track.id) for run_m in places_m)


def missing_measure_finding(approach: Approach, requirement: Requirement, measures: Collection[Measure]) -> Finding:
    diverging = requirement.diverging
    assert diverging is not None
    route = diverging.route
    if requirement.at_stop:
        rule, required = "signal_at_stop", route.entry.id
        problem = say("The slowdown is on diverging route {route}, and its signal is not kept at stop.", route=route.id)
        remedy = say("Trains must take route {route} with signal {signal} at stop.", route=route.id, signal=required)
    else:
        rule, required = "key", requirement.keys[0]
        problem = say("The slowdown is on diverging route {route}, and no key that lowers it is out.", route=route.id)
        remedy = say("Take out key {key}, and record it.", key=required)
    return error_finding(
        rule=rule,
        **on_approach(approach, diverging.signal_m),
        required=required,
        actual=", ".join(measure.name for measure in measures) or "none",
        source=diverging.clause,
        problem=problem,
        remedy=remedy,
    )


def check_needless_measures(
    approach: Approach, requirements: Sequence[Requirement], measures: Collection[Measure]
) -> Iterator[Finding]:
    for measure in measures:
        if not any(requirement.is_served_by(measure) for requirement in requirements):
            yield warning_finding(
                rule="needless_measure",
                **on_approach(approach, approach.start_m),
                required="none",
                actual=measure.name,
                source=KEYS,
                problem=say("05/2003 3.4 does not ask for {measure} for this slowdown.", measure=measure.name),
                remedy=say("See whether another was meant."),
            )


def check_predefined_speed(approach: Approach, rules: Rules) -> Iterator[Finding]:
    if approach.slowdown.kind is SlowdownKind.REDUCTION and approach.slowdown.kmh not in rules.precoded_kmh:
        speeds = joined(rules.precoded_kmh)
        yield warning_finding(
            rule="precoded",
            **on_approach(approach, approach.start_m),
            required=speeds.en,
            actual=approach.slowdown.kmh,
            unit="km/h",
            source=joined((REDUCTIONS, rules.entry("precoded_kmh").source), "; "),
            problem=say(
                "A speed reduction is managed with PIs of a predefined speed, and those are {speeds} km/h.",
                speeds=speeds,
            ),
            remedy=say("Take the next lower one, or have PIs coded."),
        )
