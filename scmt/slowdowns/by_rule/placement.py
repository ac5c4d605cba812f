"""Whether each PI is in its place, facing the right way, and apart from the others (05/2003 3.4.a)."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from railway.km import SAME_PLACE_M, Heading
from railway.network import Network
from railway.rules import Rules
from railway.slowdown import Approach, Slowdown
from scmt.slowdowns.finding import PI_IDENTITY, USUAL_PIS, Finding, at_pi, error_finding, on_approach, warning_finding
from scmt_messages.text import Sentence, Text, joined, say, verbatim
from sst.free_places import FreePlaces, reserved_places
from sst.pi import DERIVED_MACROAREA, PI
from sst.planner import usual_places
from sst.slowdown_pi import Role, SlowdownPI

_TOO_LATE = Sentence("The {role} PI {pi} lies {gap} m beyond its place, which is {place}.")
_TOO_EARLY = Sentence("The {role} PI {pi} lies {gap} m before its place, which is {place}.")
_BEFORE_START = Sentence("{distance} m before the start")
_AFTER_START = Sentence("{distance} m after the start")


def is_for_a_tail(pi: SlowdownPI, approach: Approach, longest_m: float) -> bool:
    """Whether it lies past the end, for a train that has started with its tail in the slowdown."""
    run_m = approach.find(pi.track, pi.position_m, pi.facing)
    is_past_the_end = run_m is not None and approach.end_m < run_m < approach.cleared_m(longest_m)
    return is_past_the_end and approach.origin_m is not None and pi.distance_m == 0


def approaches_served_by(
    pi: SlowdownPI, slowdown: Slowdown, approaches: Sequence[Approach], longest_m: float
) -> list[Approach]:
    """The ways that a PI is for, even if it faces away: on the way in, those that run from it to the slowdown."""
    with_tail_inside = [approach for approach in approaches if is_for_a_tail(pi, approach, longest_m)]
    if with_tail_inside:
        before_end, _ = _passing(pi, pi.facing, approaches)
        return before_end or with_tail_inside
    if pi.track is not slowdown.track:
        headings = [pi.facing, pi.facing.opposite]
    elif pi.role.is_before_start and pi.position_m < slowdown.begin_m:
        headings = [Heading.FORWARD]
    elif pi.role.is_before_start and pi.position_m > slowdown.end_m:
        headings = [Heading.BACKWARD]
    else:
        headings = [pi.facing]
    for heading in headings:
        before_end, past_end = _passing(pi, heading, approaches)
        if before_end:
            return before_end
        if past_end and (pi.track is slowdown.track or (pi.role is Role.END and heading is pi.facing)):
            return past_end
    return []


def _passing(pi: SlowdownPI, heading: Heading, approaches: Sequence[Approach]) -> tuple[list[Approach], list[Approach]]:
    """The approaches that pass a PI in this heading before the slowdown's end, and those that pass it after."""
    before_end, past_end = [], []
    for approach in approaches:
        run_m = approach.find(pi.track, pi.position_m, heading)
        if run_m is not None and run_m <= approach.end_m:
            before_end.append(approach)
        elif run_m is not None:
            past_end.append(approach)
    return before_end, past_end


def unknown_slowdown_finding(pi: SlowdownPI, known: Iterable[str]) -> Finding:
    return error_finding(
        rule="unknown_slowdown",
        **at_pi(pi),
        required=", ".join(known),
        actual=pi.slowdown,
        problem=say(
            "PI {pi} is for slowdown {slowdown}, which is not in the slowdown file, so it cannot be judged.",
            pi=pi.name,
            slowdown=pi.slowdown,
        ),
        remedy=say("Correct the name, or remove the PI."),
    )


def check_track_and_facing(pi: SlowdownPI, slowdown: Slowdown, approaches: Sequence[Approach]) -> Iterator[Finding]:
    if approaches and approaches[0].find(pi.track, pi.position_m, pi.facing) is None:
        right = pi.track.chainage.direction(pi.position_m, pi.facing.opposite)
        yield error_finding(
            rule="facing",
            **at_pi(pi),
            required=right.value,
            actual=pi.direction.value,
            problem=say(
                "PI {pi} faces {actual} trains, which have already left the slowdown; those coming to it ignore it.",
                pi=pi.name,
                actual=pi.direction.text,
            ),
            remedy=say("Turn it to face {facing} trains.", facing=right.text),
        )
    elif not approaches and pi.track is not slowdown.track:
        yield error_finding(
            rule="track",
            **at_pi(pi),
            required=slowdown.track.id,
            actual=pi.track.id,
            problem=say(
                "PI {pi} lies on track {actual}, from where no train comes to its slowdown on track {track}.",
                pi=pi.name,
                actual=pi.track.id,
                track=slowdown.track.id,
            ),
            remedy=say("Lay it on track {track}.", track=slowdown.track.id),
        )
    elif not approaches:
        yield warning_finding(
            rule="needless_pi",
            **at_pi(pi),
            required="no PI",
            actual=pi.role.value,
            problem=say(
                "PI {pi} slows {actual} trains, which the slowdown does not bind.", pi=pi.name, actual=pi.direction.text
            ),
            remedy=say("Remove it."),
        )


def check_room(approach: Approach, rules: Rules) -> Iterator[Finding]:
    wanted_m = approach.warning_distance_m(rules) + rules.advance_pi_m
    if approach.start_m < wanted_m - rules.laying_tolerance_m:
        yield warning_finding(
            rule="reduced_distance",
            **on_approach(approach, 0.0),
            required=wanted_m,
            actual=round(approach.start_m),
            unit="m",
            source=_distance_source(approach, rules),
            problem=say(
                "The track begins {room} m before the start, and the usual PIs take {wanted} m, so they are asked to "
                "lie only as far out as it allows.",
                room=round(approach.start_m),
                wanted=float(wanted_m),
            ),
            remedy=say("If the line goes on beyond that end, extend the line file."),
        )


def _distance_source(approach: Approach, rules: Rules) -> Text:
    fast = approach.warning_distance_m(rules) != rules.warning_distance_m
    return joined((USUAL_PIS, rules.entry("fast_warning_distance_m" if fast else "warning_distance_m").source), "; ")


def check_place(pi: SlowdownPI, approaches: Sequence[Approach], sites: FreePlaces, rules: Rules) -> Iterator[Finding]:
    """It is enough that it is in its place for one of the ways that pass it."""
    tolerance_m = rules.laying_tolerance_m + SAME_PLACE_M
    misses = []
    for approach in approaches:
        run_m = approach.path.run_m(pi.track, pi.position_m)
        first_m, last_m = _right_places(pi, approach, sites, rules)
        if first_m - tolerance_m <= run_m <= last_m + tolerance_m:
            return
        misses.append((approach, run_m, last_m if run_m > last_m else first_m))
    if not misses:
        return
    approach, run_m, right_m = misses[0]
    is_late = run_m > right_m
    problem = _TOO_LATE if is_late else _TOO_EARLY
    from_start = _BEFORE_START if right_m <= approach.start_m else _AFTER_START
    place = from_start.fill(distance=round(abs(approach.start_m - right_m)))
    yield Finding(
        rule="place",
        severity="error" if is_late else "warning",
        **at_pi(pi),
        required=round(approach.start_m - right_m),
        actual=round(approach.start_m - run_m),
        unit="m",
        source=_distance_source(approach, rules) if pi.role.is_before_start else USUAL_PIS,
        problem=problem.fill(role=pi.role.text, pi=pi.name, gap=round(abs(run_m - right_m)), place=place),
        remedy=say("Move it to km {km}, and code it for that place.", km=approach.path.km(right_m)),
    )


def _right_places(pi: SlowdownPI, approach: Approach, sites: FreePlaces, rules: Rules) -> tuple[float, float]:
    """The first and the last place for its role. One that would collide with another PI may give way."""
    if pi.role is Role.ADDITIONAL:
        return 0.0, approach.start_m
    if pi.role is Role.INSIDE:
        return approach.start_m, approach.end_m
    by_role_m = usual_places(approach, rules) | {Role.START: approach.start_m, Role.END: approach.end_m}
    places_m = [by_role_m[pi.role]]
    if pi.role.is_before_start and approach.shared_sign_m is not None:
        before_sign_m = rules.advance_pi_m if pi.role is Role.ADVANCE else 0
        places_m.append(approach.shared_sign_m - before_sign_m)
    sites.release(pi.track, pi.position_m)
    giving_way = Heading.FORWARD if pi.role is Role.END else Heading.BACKWARD
    free_m = [sites.find(approach.path, run_m, giving_way) for run_m in places_m]
    sites.take(pi.track, pi.position_m)
    places_m += (run_m for run_m in free_m if run_m is not None)
    return min(places_m), max(places_m)


def check_spacing(pis: Sequence[SlowdownPI], beside: Sequence[PI], network: Network, rules: Rules) -> Iterator[Finding]:
    for pi, gap_m, other in _neighbours(pis, beside, network, rules):
        if gap_m < rules.pi_spacing_m - SAME_PLACE_M:
            yield error_finding(
                rule="spacing",
                **at_pi(pi),
                required=rules.pi_spacing_m,
                actual=round(gap_m, 1),
                unit="m",
                source=rules.entry("pi_spacing_m").source,
                problem=say(
                    "PI {pi} lies {gap} m from {other}, so a train may mix up their balises.",
                    pi=pi.name,
                    gap=round(gap_m, 1),
                    other=other,
                ),
                remedy=say(
                    "Move it away from its slowdown until they are {least} m apart, and recode it.",
                    least=float(rules.pi_spacing_m),
                ),
            )


def _neighbours(
    pis: Sequence[SlowdownPI], beside: Sequence[PI], network: Network, rules: Rules
) -> Iterator[tuple[SlowdownPI, float, Text]]:
    """Each PI with the one before it on its track, and with the nearest that was there already."""
    for first, second in pairwise(sorted(pis, key=lambda pi: (pi.track.id, pi.position_m))):
        if first.track is second.track:
            yield second, second.position_m - first.position_m, verbatim(f"PI {first.name}")
    for pi in pis:
        others = [(other.position_m, verbatim(f"PI {other.name}")) for other in beside if other.track is pi.track]
        taken = reserved_places(pi.track, network, rules) + others
        if taken:
            gap_m, nearest = min((abs(place_m - pi.position_m), what) for place_m, what in taken)
            yield pi, gap_m, nearest


def check_identity(pis: Sequence[SlowdownPI], others: Sequence[PI]) -> Iterator[Finding]:
    holders = defaultdict(list)
    for holder in (*others, *pis):
        holders[holder.name].append(holder)
    for pi in pis:
        if pi is not holders[pi.name][0]:
            yield error_finding(
                rule="identity",
                **at_pi(pi),
                required=1,
                actual=len(holders[pi.name]),
                unit="PI",
                source=PI_IDENTITY,
                problem=say(
                    "The number {pi} is on more than one PI, at km {places}.",
                    pi=pi.name,
                    places=joined(holder.km for holder in holders[pi.name]),
                ),
                remedy=say(
                    "Give each its own; macroarea {reserved} is kept for the line's fixed PIs.",
                    reserved=DERIVED_MACROAREA,
                ),
            )
