"""The judgement by rule: every rule, on every PI and every way into each slowdown."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime

from railway.clock import ROME
from railway.rules import Rules
from railway.slowdown import Approach, Slowdown
from railway.text import Text, say
from scmt.slowdowns.by_rule import balises, placement
from scmt.slowdowns.by_rule.coding import CODING_RULES
from scmt.slowdowns.finding import CESSATION, Finding, at_pi
from sst.line_pis import Trackside
from sst.sites import Sites
from sst.slowdown_pi import SlowdownPI


def judge_pis(
    ways_into: Mapping[Slowdown, Sequence[Approach]],
    pis: Sequence[SlowdownPI],
    beside: Sequence[SlowdownPI],
    trackside: Trackside,
    at: datetime,
    rules: Rules,
) -> Iterator[Finding]:
    by_id, by_name = {slowdown.id: slowdown for slowdown in ways_into}, {pi.name: pi for pi in pis}
    sites = Sites([*pis, *beside], trackside.network, rules)
    for pi in pis:
        slowdown = by_id.get(pi.slowdown)
        if slowdown is None:
            yield placement.unknown_slowdown(pi, by_id)
        else:
            approaches = placement.meant_for(pi, slowdown, ways_into[slowdown])
            yield from placement.belonging(pi, slowdown, approaches)
            yield from _left_over(pi, slowdown, at)
            yield from placement.place(pi, approaches, sites, rules)
            yield from _coding(pi, approaches, rules)
        yield from balises.telegrams(pi, by_name, rules)
    yield from placement.spacing(pis, beside, trackside.network, rules)
    yield from placement.identity(pis, [*trackside.pis, *beside])


def _coding(pi: SlowdownPI, approaches: Sequence[Approach], rules: Rules) -> Iterator[Finding]:
    """An error on any way that leads on from a PI counts. It is needlessly restrictive only if it is so on all."""
    for rule in CODING_RULES:
        on_each = [{finding.rule: finding for finding in rule(pi, approach, rules)} for approach in approaches]
        for name in dict.fromkeys(name for found in on_each for name in found):
            findings = [found[name] for found in on_each if name in found]
            errors = [finding for finding in findings if finding.severity == "error"]
            yield from errors[:1] or findings[: len(findings) == len(on_each)]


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
