"""The judgement by rule: every rule, on every PI and each movement that passes it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import datetime

from railway.clock import ROME
from railway.rules import Rules
from railway.slowdown import Approach, Slowdown
from scmt.slowdowns.assessment import Assessor, Layout
from scmt.slowdowns.by_rule import balises, placement
from scmt.slowdowns.by_rule.coding import CODING_RULES, stop, with_the_nearest_stop
from scmt.slowdowns.finding import CESSATION, Finding, at_pi
from scmt.slowdowns.moving import stays_in_place
from scmt.slowdowns.requirements import Needs
from scmt_messages.text import Text, say
from sst.sites import Sites
from sst.slowdown_pi import Role, SlowdownPI


def judge_pis(
    assessor: Assessor, layout: Layout, pis: Sequence[SlowdownPI], beside: Sequence[SlowdownPI], at: datetime
) -> Iterator[Finding]:
    rules, network, longest_m = assessor.rules, assessor.line.network, assessor.movements.longest_m
    by_id, by_name = {slowdown.id: slowdown for slowdown in assessor.slowdowns}, {pi.name: pi for pi in pis}
    sites = Sites([*pis, *beside], network, rules)
    for pi in pis:
        slowdown = by_id.get(pi.slowdown)
        if slowdown is None:
            yield placement.unknown_slowdown(pi, by_id)
        else:
            own = layout.own[slowdown.id]
            approaches = placement.meant_for(pi, slowdown, assessor.approaches_for(pi, slowdown, own), longest_m)
            yield from placement.belonging(pi, slowdown, approaches)
            yield from _left_over(pi, slowdown, at)
            yield from placement.place(pi, _placed_for(pi, slowdown, own, approaches, assessor), sites, rules)
            # One that stays on the track of a movable slowdown must be coded to the range's end, wherever trains go.
            may_be_long = pi.track is slowdown.track and stays_in_place(pi, slowdown)
            for finding in _coding(pi, approaches, rules):
                if not (may_be_long and (finding.rule, finding.severity) == ("length", "warning")):
                    yield finding
        yield from balises.telegrams(pi, by_name, rules)
    yield from placement.spacing(pis, beside, network, rules)
    yield from placement.identity(pis, [*layout.trackside.pis, *beside])


def _placed_for(
    pi: SlowdownPI, slowdown: Slowdown, own: Sequence[SlowdownPI], approaches: Sequence[Approach], assessor: Assessor
) -> Sequence[Approach]:
    """The ways on which its role gives it a place."""
    longest_m = assessor.movements.longest_m
    if pi.role in (Role.ADVANCE, Role.WARNING):
        movements = assessor.movements_into(slowdown, own)
        usual = [each.approach for each in movements if assessor.requirements.of(each).needs is Needs.USUAL]
        return placement.meant_for(pi, slowdown, usual, longest_m)
    if pi.role is not Role.END and any(placement.holds_a_tail(pi, each, longest_m) for each in approaches):
        return []
    return approaches


def _coding(pi: SlowdownPI, approaches: Sequence[Approach], rules: Rules) -> Iterator[Finding]:
    """An error on any way that leads on from a PI counts. It is needlessly restrictive only if it is so on all."""
    for rule in CODING_RULES:
        ways = with_the_nearest_stop(pi, approaches) if rule is stop else approaches
        on_each = [{finding.rule: finding for finding in rule(pi, approach, rules)} for approach in ways]
        for name in dict.fromkeys(name for found in on_each for name in found):
            findings = [found[name] for found in on_each if name in found]
            errors = [finding for finding in findings if finding.severity == "error"]
            if errors:
                yield errors[0]
            elif len(findings) == len(on_each):
                yield findings[0]


def _left_over(pi: SlowdownPI, slowdown: Slowdown, at: datetime) -> Iterator[Finding]:
    if slowdown.valid and slowdown.valid[1] < at:
        ended = slowdown.valid[1].astimezone(ROME).strftime("%Y-%m-%d %H:%M")
        yield Finding(
            rule="left_over",
            severity="warning",
            **at_pi(pi),
            required="no PI",
            actual=pi.role.value,
            source=CESSATION,
            problem=say(
                "The slowdown ended on {ended}, and PI {pi} still slows trains.",
                "Il rallentamento è cessato il {ended}, e il PI {pi} rallenta ancora i treni.",
                ended=ended,
                pi=pi.name,
            ),
            remedy=Text("Remove it.", "Rimuoverlo."),
        )
