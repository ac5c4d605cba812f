"""The judgement by rule: every rule, on every PI and every way into each slowdown."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

from railway.line import Line
from railway.rules import Rules
from railway.slowdown import Slowdown
from scmt.check import balises, placement
from scmt.check.coding import CODING_RULES
from scmt.check.finding import Finding
from sst.pi import PI
from sst.sites import Sites
from sst.slowdown_pi import SlowdownPI


def judge_by_rule(
    line: Line, slowdowns: Sequence[Slowdown], pis: Sequence[SlowdownPI], derived: Sequence[PI], rules: Rules
) -> Iterator[Finding]:
    by_id = {slowdown.id: slowdown for slowdown in slowdowns}
    by_name = {pi.name: pi for pi in pis}
    sites = Sites(pis, line.network, rules)
    laid = defaultdict(list)
    for pi in pis:
        slowdown = by_id.get(pi.slowdown)
        strays = list(placement.belonging(pi, slowdown, by_id))
        yield from strays
        yield from balises.telegrams(pi, by_name, rules)
        if slowdown is None or strays:
            continue
        approach = slowdown.approach(placement.meant_heading(pi, slowdown))
        laid[approach].append(pi)
        yield from placement.facing(pi, approach)
        if approach.heading in slowdown.headings:
            yield from placement.place(pi, approach, sites, rules)
            for rule in CODING_RULES:
                yield from rule(pi, approach, rules)
    for slowdown in slowdowns:
        for approach in slowdown.approaches:
            yield from placement.presence(approach, laid[approach], rules)
            yield from placement.room(approach, rules)
        yield from placement.other_ways_in(slowdown, pis, line.network, rules)
    yield from placement.spacing(pis, line.network, rules)
    yield from placement.identity(pis, derived)
