"""Plan, spoil, check, and ask the oracle."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from typing import Any, NamedTuple

from railway.rules import Rules
from railway.slowdown import Slowdown
from scmt.batches import cores
from scmt.files.disk import Upload
from scmt.files.line_file import load_line
from scmt.files.slowdown_file import load_slowdowns
from scmt.slowdowns.check import check_pis
from scmt.slowdowns.planner import NoLayout, plan_pis
from scmt.slowdowns.trains import DEFAULT_FLEET
from scmt.studies.mutation.mistakes import LIBERTIES, MISTAKES, RARE_MISTAKES, Change, Layout
from scmt.studies.mutation.oracle import Laid, Oracle
from scmt.studies.mutation.sites import Site, invent
from sst.sites import reserved_places

MUTANTS_A_PLAN = 4
_TRIES = 60
_RULES = Rules()


class Tried(NamedTuple):
    seed: int
    group: str  # plan, no_layout, liberty or mutant
    name: str  # the kind of slowdown, or of change
    unsafe: bool = False  # says the oracle
    by_rule: bool = False  # an error was found so
    by_emulation: bool = False

    @property
    def fails(self) -> bool:
        return self.by_rule or self.by_emulation

    @property
    def is_wrong(self) -> bool:
        """An unsafe layout that passes, or a sound one that fails or that the oracle calls unsafe."""
        return (self.unsafe and not self.fails) if self.group == "mutant" else self.fails or self.unsafe


@dataclass(frozen=True)
class Campaign:
    tried: list[Tried]

    def of(self, group: str) -> list[Tried]:
        return [each for each in self.tried if each.group == group]

    @property
    def wrong(self) -> list[Tried]:
        return [each for each in self.tried if each.is_wrong]

    def to_json(self) -> dict[str, Any]:
        mutants = self.of("mutant")
        return {
            "plans": dict(Counter(each.name for each in self.of("plan") if not each.is_wrong)),
            "no_layout": [each.seed for each in self.of("no_layout")],
            "other_layouts": dict(Counter(each.name for each in self.of("liberty") if not each.is_wrong)),
            "mistakes": {name: _counts([each for each in mutants if each.name == name]) for name in MISTAKES},
            "total": _counts(mutants),
            "wrong": [each._asdict() for each in self.wrong],
        }


def _counts(mutants: Sequence[Tried]) -> dict[str, int]:
    unsafe = [each for each in mutants if each.unsafe]
    return {
        "mutants": len(mutants),
        "unsafe": len(unsafe),
        "by_rule": sum(each.by_rule for each in unsafe),
        "by_emulation": sum(each.by_emulation for each in unsafe),
        "missed": sum(not each.fails for each in unsafe),
        "others_failed": sum(each.fails for each in mutants if not each.unsafe),
    }


def run_campaign(seeds: range, jobs: int | None = None, progress: Callable[[int, int], None] | None = None) -> Campaign:
    """The result does not depend on the number of processes."""
    tried: list[Tried] = []
    for done, found in enumerate(_each_seed(seeds, jobs or cores()), start=1):
        tried += found
        if progress:
            progress(done, len(seeds))
    return Campaign(tried)


def _each_seed(seeds: range, jobs: int) -> Iterator[list[Tried]]:
    yield from map(try_seed, seeds[:1] if jobs > 1 else seeds)  # which compiles, once for all
    if jobs > 1 and len(seeds) > 1:
        with ProcessPoolExecutor(jobs, get_context("spawn")) as pool:
            yield from pool.map(try_seed, seeds[1:])


def try_seed(seed: int) -> list[Tried]:
    kind, site = invent(seed)
    files = [Upload("invented.json", json.dumps(content).encode()) for content in site.files()]
    line = load_line(files[0])
    slowdowns = load_slowdowns(files[1], line)
    try:
        plan = plan_pis(line, slowdowns)
    except NoLayout:
        return [Tried(seed, "no_layout", kind)]
    layout = Layout(line, plan.pis, plan.measures)
    changed = [("plan", kind, layout)]
    changed += (("mutant", *each) for each in _changed(layout, MISTAKES, site, MUTANTS_A_PLAN))
    changed += (("liberty", *each) for each in _changed(layout, LIBERTIES, site, 1))
    oracles = [Oracle(truth, site.ground, DEFAULT_FLEET, _RULES) for truth in site.truths]
    return [Tried(seed, group, name, *_judged(each, oracles, slowdowns)) for group, name, each in changed]


def _changed(layout: Layout, changes: Mapping[str, Change], site: Site, count: int) -> Iterator[tuple[str, Layout]]:
    """Those that few plans can have come first, so that every kind gets its share."""
    rare = [name for name in changes if name in RARE_MISTAKES]
    order = site.dice.sample(rare, len(rare) * 2 // 3) + site.dice.choices(list(changes), k=_TRIES)
    for name in order:
        changed = changes[name](layout, site.dice) if count else None
        if changed and (changes is MISTAKES or _keeps_clear(changed)):
            count -= 1
            yield name, changed


def _keeps_clear(layout: Layout) -> bool:
    for pi in layout.pis:
        others_m = [other.position_m for other in layout.pis if other is not pi and other.track is pi.track]
        others_m += (at_m for at_m, _ in reserved_places(pi.track, layout.line.network, _RULES))
        if any(abs(at_m - pi.position_m) < _RULES.pi_spacing_m for at_m in others_m):
            return False
    return True


def _judged(layout: Layout, oracles: Sequence[Oracle], slowdowns: Sequence[Slowdown]) -> tuple[bool, bool, bool]:
    laid = [Laid(pi.track.id, pi.km.figure_m, pi.facing, pi.telegrams) for pi in layout.pis]
    names = [measure.name for measure in layout.measures]
    unsafe = any(oracle.is_unsafe(laid, names) for oracle in oracles)
    findings = check_pis(layout.line, slowdowns, layout.pis, measures=layout.measures).findings
    errors = {finding.by for finding in findings if finding.severity == "error"}
    return unsafe, "rule" in errors, "emulation" in errors
