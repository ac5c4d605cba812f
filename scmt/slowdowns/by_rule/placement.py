"""By rule: is each PI in its place, facing the right way, and apart from the others?"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from railway.km import SAME_PLACE_M, Heading
from railway.network import Network
from railway.rules import Rules
from railway.slowdown import Approach, Slowdown
from scmt.slowdowns.finding import PI_IDENTITY, USUAL_PIS, Finding, at_pi, on_approach
from scmt_messages.text import Text, joined, say
from sst.pi import DERIVED_MACROAREA, PI
from sst.planner import usual_places
from sst.sites import Sites, reserved_places
from sst.slowdown_pi import Role, SlowdownPI

_BEFORE_START = Text("before the start", "prima dell'inizio")
_AFTER_START = Text("after the start", "dopo l'inizio")


def holds_a_tail(pi: SlowdownPI, approach: Approach, longest_m: float) -> bool:
    """It lies past the end, for a train that has started with its tail in the slowdown."""
    run_m = approach.find(pi.track, pi.position_m, pi.facing)
    is_past_the_end = run_m is not None and approach.end_m < run_m < approach.cleared_m(longest_m)
    return is_past_the_end and approach.origin_m is not None and pi.distance_m == 0


def meant_for(pi: SlowdownPI, slowdown: Slowdown, approaches: Sequence[Approach], longest_m: float) -> list[Approach]:
    """The ways that a PI is for, even if it faces away: on the way in, those that run from it to the slowdown."""
    if behind_it := [way for way in approaches if holds_a_tail(pi, way, longest_m)]:
        placed_m = ((way.find(pi.track, pi.position_m, pi.facing), way) for way in approaches)
        return [way for run_m, way in placed_m if run_m is not None and run_m <= way.end_m] or behind_it
    headings = [pi.facing, pi.facing.opposite]
    if pi.track is slowdown.track:
        outside = pi.role.warns and not slowdown.begin_m <= pi.position_m <= slowdown.end_m
        headings = (
            [Heading.FORWARD if pi.position_m < slowdown.begin_m else Heading.BACKWARD] if outside else headings[:1]
        )
    for heading in headings:
        placed = [
            (run_m, way) for way in approaches if (run_m := way.find(pi.track, pi.position_m, heading)) is not None
        ]
        if found := [way for run_m, way in placed if run_m <= way.end_m]:
            return found
        if placed and (pi.track is slowdown.track or (pi.role is Role.END and heading is pi.facing)):
            return [way for _, way in placed]
    return []


def unknown_slowdown(pi: SlowdownPI, known: Iterable[str]) -> Finding:
    return Finding(
        rule="unknown_slowdown",
        severity="error",
        **at_pi(pi),
        required=", ".join(known),
        actual=pi.slowdown,
        source=USUAL_PIS,
        problem=say(
            "PI {pi} is for slowdown {name}, which is not in the slowdown file, so it cannot be judged.",
            "Il PI {pi} è per il rallentamento {name}, che non è nel file: non può essere giudicato.",
            pi=pi.name,
            name=pi.slowdown,
        ),
        remedy=Text("Correct the name, or remove the PI.", "Correggere il nome, oppure rimuovere il PI."),
    )


def belonging(pi: SlowdownPI, slowdown: Slowdown, approaches: Sequence[Approach]) -> Iterator[Finding]:
    if approaches and approaches[0].find(pi.track, pi.position_m, pi.facing) is None:
        right = pi.track.chainage.direction(pi.position_m, pi.facing.opposite)
        yield Finding(
            rule="facing",
            severity="error",
            **at_pi(pi),
            required=right.value,
            actual=pi.direction.value,
            source=USUAL_PIS,
            problem=say(
                "PI {pi} faces {actual} trains, which have already left the slowdown; those coming to it ignore it.",
                "Il PI {pi} è orientato per il senso {actual}, che ha già lasciato il rallentamento; i treni in "
                "arrivo lo ignorano.",
                pi=pi.name,
                actual=pi.direction.text,
            ),
            remedy=say("Turn it to face {right} trains.", "Orientarlo per il senso {right}.", right=right.text),
        )
    elif not approaches and pi.track is not slowdown.track:
        yield Finding(
            rule="track",
            severity="error",
            **at_pi(pi),
            required=slowdown.track.id,
            actual=pi.track.id,
            source=USUAL_PIS,
            problem=say(
                "PI {pi} lies on track {actual}, from where no train comes to its slowdown on track {right}.",
                "Il PI {pi} è sul binario {actual}, da dove nessun treno arriva al rallentamento sul binario {right}.",
                pi=pi.name,
                actual=pi.track.id,
                right=slowdown.track.id,
            ),
            remedy=say("Lay it on track {right}.", "Posarlo sul binario {right}.", right=slowdown.track.id),
        )
    elif not approaches:
        yield Finding(
            rule="needless_pi",
            severity="warning",
            **at_pi(pi),
            required="no PI",
            actual=pi.role.value,
            source=USUAL_PIS,
            problem=say(
                "PI {pi} slows {actual} trains, which the slowdown does not bind.",
                "Il PI {pi} rallenta i treni in senso {actual}, per i quali il rallentamento non vale.",
                pi=pi.name,
                actual=pi.direction.text,
            ),
            remedy=Text("Remove it.", "Rimuoverlo."),
        )


def room(approach: Approach, rules: Rules) -> Iterator[Finding]:
    wanted_m = approach.warning_distance_m(rules) + rules.advance_pi_m
    if approach.start_m < wanted_m - rules.laying_tolerance_m:
        yield Finding(
            rule="reduced_distance",
            severity="warning",
            **on_approach(approach, 0.0),
            required=wanted_m,
            actual=round(approach.start_m),
            unit="m",
            source=_distance_source(approach, rules),
            problem=say(
                "The track begins {room} m before the start, and the usual PIs take {wanted} m, so they are asked "
                "to lie only as far out as it allows.",
                "Il binario comincia {room} m prima dell'inizio, e i PI ordinari ne richiedono {wanted}: sono "
                "richiesti solo alla distanza che il binario consente.",
                room=round(approach.start_m),
                wanted=float(wanted_m),
            ),
            remedy=Text(
                "If the line goes on beyond that end, extend the line file.",
                "Se la linea prosegue oltre quell'estremo, estendere il file della linea.",
            ),
        )


def _distance_source(approach: Approach, rules: Rules) -> Text:
    fast = approach.warning_distance_m(rules) != rules.warning_distance_m
    return joined((USUAL_PIS, rules.entry("fast_warning_distance_m" if fast else "warning_distance_m").source), "; ")


def place(pi: SlowdownPI, approaches: Sequence[Approach], sites: Sites, rules: Rules) -> Iterator[Finding]:
    """It is enough that it is in its place for one of the ways that pass it."""
    tolerance_m = rules.laying_tolerance_m + SAME_PLACE_M
    placed = [(way.path.run_m(pi.track, pi.position_m), *_right_places(pi, way, sites, rules)) for way in approaches]
    if not placed or any(first_m - tolerance_m <= run_m <= last_m + tolerance_m for run_m, first_m, last_m in placed):
        return
    approach, (run_m, first_m, last_m) = approaches[0], placed[0]
    late = run_m > last_m
    right_m = last_m if late else first_m
    yield Finding(
        rule="place",
        severity="error" if late else "warning",
        **at_pi(pi),
        required=round(approach.start_m - right_m),
        actual=round(approach.start_m - run_m),
        unit="m",
        source=_distance_source(approach, rules) if pi.role.warns else USUAL_PIS,
        problem=say(
            "The {role} PI {pi} lies {gap} m {side} its place, which is {wanted} m {way}.",
            "Il PI {role} {pi} è {gap} m {side} sua posizione, che è {wanted} m {way}.",
            role=pi.role.text,
            pi=pi.name,
            gap=round(abs(run_m - right_m)),
            side=Text("beyond", "a valle della") if late else Text("before", "a monte della"),
            wanted=round(abs(approach.start_m - right_m)),
            way=_BEFORE_START if right_m <= approach.start_m else _AFTER_START,
        ),
        remedy=say(
            "Move it to km {km}, and code it for that place.",
            "Spostarlo al km {km} e codificarlo per quella posizione.",
            km=approach.path.km(right_m),
        ),
    )


def _right_places(pi: SlowdownPI, approach: Approach, sites: Sites, rules: Rules) -> tuple[float, float]:
    """The first and the last place for its role. One that would collide with another PI may give way."""
    if pi.role is Role.ADDITIONAL:
        return 0.0, approach.start_m
    if pi.role is Role.INSIDE:
        return approach.start_m, approach.end_m
    usual_m = (usual_places(approach, rules) | {Role.START: approach.start_m, Role.END: approach.end_m})[pi.role]
    places_m = [usual_m]
    if pi.role.warns and approach.shared_sign_m is not None:
        places_m.append(approach.shared_sign_m - rules.advance_pi_m * (pi.role is Role.ADVANCE))
    sites.release(pi.track, pi.position_m)
    giving_way = Heading.FORWARD if pi.role is Role.END else Heading.BACKWARD
    free_m = [sites.find(approach.path, run_m, giving_way) for run_m in places_m]
    sites.take(pi.track, pi.position_m)
    places_m += (run_m for run_m in free_m if run_m is not None)
    return min(places_m), max(places_m)


def spacing(pis: Sequence[SlowdownPI], beside: Sequence[PI], network: Network, rules: Rules) -> Iterator[Finding]:
    for pi, gap_m, other in _neighbours(pis, beside, network, rules):
        if gap_m < rules.pi_spacing_m - SAME_PLACE_M:
            yield Finding(
                rule="spacing",
                severity="error",
                **at_pi(pi),
                required=rules.pi_spacing_m,
                actual=round(gap_m, 1),
                unit="m",
                source=rules.entry("pi_spacing_m").source,
                problem=say(
                    "PI {pi} lies {gap} m from {other}, so a train may mix up their balises.",
                    "Il PI {pi} è a {gap} m dal {other}: un treno può confonderne le boe.",
                    pi=pi.name,
                    gap=round(gap_m, 1),
                    other=other,
                ),
                remedy=say(
                    "Move it away from its slowdown until they are {least} m apart, and recode it.",
                    "Allontanarlo dal suo rallentamento fino a {least} m dall'altro, e ricodificarlo.",
                    least=float(rules.pi_spacing_m),
                ),
            )


def _neighbours(
    pis: Sequence[SlowdownPI], beside: Sequence[PI], network: Network, rules: Rules
) -> Iterator[tuple[SlowdownPI, float, Text]]:
    """Each PI with the one before it on its track, and with the nearest that was there already."""
    for first, second in pairwise(sorted(pis, key=lambda pi: (pi.track.id, pi.position_m))):
        if first.track is second.track:
            yield second, second.position_m - first.position_m, joined(("PI", first.name), " ")
    for pi in pis:
        others = [(each.position_m, joined(("PI", each.name), " ")) for each in beside if each.track is pi.track]
        if reserved := reserved_places(pi.track, network, rules) + others:
            yield pi, *min((abs(place_m - pi.position_m), what) for place_m, what in reserved)


def identity(pis: Sequence[SlowdownPI], others: Sequence[PI]) -> Iterator[Finding]:
    holders = defaultdict(list)
    for holder in (*others, *pis):
        holders[holder.name].append(holder)
    for pi in pis:
        if pi is not holders[pi.name][0]:
            yield Finding(
                rule="identity",
                severity="error",
                **at_pi(pi),
                required=1,
                actual=len(holders[pi.name]),
                unit="PI",
                source=PI_IDENTITY,
                problem=say(
                    "The number {pi} is on more than one PI, at km {places}.",
                    "Il numero {pi} è su più di un PI, ai km {places}.",
                    pi=pi.name,
                    places=joined(holder.km for holder in holders[pi.name]),
                ),
                remedy=say(
                    "Give each its own; macroarea {reserved} is kept for the line's fixed PIs.",
                    "Dare a ciascuno il suo; la macroarea {reserved} è riservata ai PI fissi della linea.",
                    reserved=DERIVED_MACROAREA,
                ),
            )
