"""Apply every rule to every PI, on each movement that passes it."""

from collections.abc import Iterator, Sequence
from datetime import datetime

from railway.clock import ROME
from railway.slowdown import Approach, Slowdown
from scmt.slowdowns.assessment import Assessor, Layout
from scmt.slowdowns.by_rule import balises, placement
from scmt.slowdowns.by_rule.coding import check_coding
from scmt.slowdowns.finding import CESSATION, Finding, at_pi, warning_finding
from scmt.slowdowns.movable import stays_in_place
from scmt.slowdowns.requirements import Needs
from scmt_messages.text import say
from sst.free_places import FreePlaces
from sst.slowdown_pi import Role, SlowdownPI


def check_each_pi(
    assessor: Assessor, layout: Layout, pis: Sequence[SlowdownPI], beside: Sequence[SlowdownPI], at: datetime
) -> Iterator[Finding]:
    rules, network = assessor.rules, assessor.line.network
    by_name = {pi.name: pi for pi in pis}
    sites = FreePlaces([*pis, *beside], network, rules)
    for pi in pis:
        slowdown = assessor.slowdown_by_id.get(pi.slowdown)
        if slowdown is None:
            yield placement.unknown_slowdown_finding(pi, assessor.slowdown_by_id)
        else:
            own, stays = layout.pis_of[slowdown.id], stays_in_place(pi, slowdown)
            # A PI that stays in place is judged against all of a movable slowdown's range.
            passing = assessor.approaches_past(pi, slowdown.widened_to_range() if stays else slowdown, own)
            approaches = placement.approaches_served_by(pi, slowdown, passing, assessor.movements.longest_m)
            yield from placement.check_track_and_facing(pi, slowdown, approaches)
            yield from _check_left_over(pi, slowdown, at)
            yield from placement.check_place(pi, _placed_for(pi, slowdown, own, approaches, assessor), sites, rules)
            # On the slowdown's own track, it must be coded to the range's end, wherever trains go.
            may_be_long = stays and pi.track is slowdown.track
            for finding in check_coding(pi, approaches, rules):
                if not (may_be_long and finding.rule == "length" and finding.severity == "warning"):
                    yield finding
        yield from balises.check_telegrams(pi, by_name, rules)
    yield from placement.check_spacing(pis, beside, network, rules)
    yield from placement.check_identity(pis, [*layout.trackside.pis, *beside])


def _placed_for(
    pi: SlowdownPI, slowdown: Slowdown, own: Sequence[SlowdownPI], approaches: Sequence[Approach], assessor: Assessor
) -> Sequence[Approach]:
    """The ways on which its role gives it a place."""
    longest_m, requirements = assessor.movements.longest_m, assessor.requirements
    if pi.role in (Role.ADVANCE, Role.WARNING):
        movements = assessor.movements_into(slowdown, own)
        usual = [movement.approach for movement in movements if requirements.of(movement).needs is Needs.USUAL]
        return placement.approaches_served_by(pi, slowdown, usual, longest_m)
    if pi.role is not Role.END and any(placement.is_for_a_tail(pi, approach, longest_m) for approach in approaches):
        return []
    return approaches


def _check_left_over(pi: SlowdownPI, slowdown: Slowdown, at: datetime) -> Iterator[Finding]:
    """The PIs of a slowdown that has ended must be removed (05/2003 3.5.a)."""
    if slowdown.valid and slowdown.valid[1] < at:
        ended = slowdown.valid[1].astimezone(ROME).strftime("%Y-%m-%d %H:%M")
        yield warning_finding(
            rule="left_over",
            **at_pi(pi),
            required="no PI",
            actual=pi.role.value,
            source=CESSATION,
            problem=say("The slowdown ended on {ended}, and PI {pi} still slows trains.", ended=ended, pi=pi.name),
            remedy=say("Remove it."),
        )
