"""The mutation campaign: plan each line, change the plan, and compare the check's verdict with the oracle's."""

import json
import logging
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice
from random import Random
from typing import Any, NamedTuple

from railway.rules import Rules
from railway.table_b import TableB
from scmt.files.disk import Upload
from scmt.files.line_file import load_line
from scmt.files.slowdown_file import load_slowdowns
from scmt.slowdowns.check import check_pis
from scmt.slowdowns.planner import NoLayout, plan_pis
from scmt.slowdowns.trains import DEFAULT_FLEET
from scmt.studies.mutation.mistakes import HARMLESS_CHANGES, MISTAKES, RARE_MISTAKES, Layout
from scmt.studies.mutation.oracle import LaidPI, Oracle
from scmt.studies.mutation.sites import invent_site
from scmt.studies.workers import map_seeds
from sst.free_places import reserved_places

logger = logging.getLogger(__name__)

_MUTANTS_PER_PLAN = 4
_TRIES = 60
_RULES = Rules()


class Outcome(NamedTuple):
    """The verdicts on one layout. The names of the fields are keys of the JSON output."""

    seed: int
    group: str  # plan, no_layout, mutant, or liberty for a harmless change
    name: str  # the kind of slowdown, or of change
    unsafe: bool = False  # according to the oracle
    by_rule: bool = False  # the check found an error by rule
    by_emulation: bool = False

    @property
    def fails_check(self) -> bool:
        return self.by_rule or self.by_emulation

    @property
    def is_wrong(self) -> bool:
        """An unsafe mutant that passes, or a sound layout that fails or that the oracle calls unsafe."""
        if self.group == "mutant":
            return self.unsafe and not self.fails_check
        return self.fails_check or self.unsafe


@dataclass(frozen=True)
class Campaign:
    outcomes: list[Outcome]

    def in_group(self, group: str) -> list[Outcome]:
        return [outcome for outcome in self.outcomes if outcome.group == group]

    @property
    def wrong(self) -> list[Outcome]:
        return [outcome for outcome in self.outcomes if outcome.is_wrong]

    def to_json(self) -> dict[str, Any]:
        mutants = self.in_group("mutant")
        right = [outcome for outcome in self.outcomes if not outcome.is_wrong]
        return {
            "plans": dict(Counter(outcome.name for outcome in right if outcome.group == "plan")),
            "no_layout": [outcome.seed for outcome in self.in_group("no_layout")],
            "other_layouts": dict(Counter(outcome.name for outcome in right if outcome.group == "liberty")),
            "mistakes": {name: _counts([mutant for mutant in mutants if mutant.name == name]) for name in MISTAKES},
            "total": _counts(mutants),
            "wrong": [outcome._asdict() for outcome in self.wrong],
        }


def _counts(mutants: Sequence[Outcome]) -> dict[str, int]:
    unsafe = [mutant for mutant in mutants if mutant.unsafe]
    return {
        "mutants": len(mutants),
        "unsafe": len(unsafe),
        "by_rule": sum(mutant.by_rule for mutant in unsafe),
        "by_emulation": sum(mutant.by_emulation for mutant in unsafe),
        "missed": sum(not mutant.fails_check for mutant in unsafe),
        "others_failed": sum(mutant.fails_check for mutant in mutants if not mutant.unsafe),
    }


def run_campaign(
    seeds: range, jobs: int | None, progress: Callable[[int, int], None], table_b: TableB | None = None
) -> Campaign:
    logger.info("Mutating the plans of %d lines, from seed %d", len(seeds), seeds.start)
    outcomes: list[Outcome] = []
    for done, line_outcomes in enumerate(map_seeds(partial(try_seed, table_b=table_b), seeds, jobs), start=1):
        logger.debug("Line %d: %d layouts judged", line_outcomes[0].seed, len(line_outcomes))
        outcomes += line_outcomes
        progress(done, len(seeds))
    return Campaign(outcomes)


def try_seed(seed: int, table_b: TableB | None = None) -> list[Outcome]:
    """Judge a line's plan, its mutants, and one harmless change."""
    rules = Rules(table_b=table_b)
    kind, site = invent_site(seed)
    line_file, slowdown_file = (Upload("invented.json", json.dumps(content).encode()) for content in site.files())
    line = load_line(line_file)
    slowdowns = load_slowdowns(slowdown_file, line)
    try:
        plan = plan_pis(line, slowdowns, rules=rules)
    except NoLayout:
        return [Outcome(seed, "no_layout", kind)]
    planned = Layout(line, plan.pis, plan.measures)
    oracles = [Oracle(truth, site.profiles, DEFAULT_FLEET, rules) for truth in site.truths]
    outcomes = []
    for group, name, layout in [("plan", kind, planned), *_changed_layouts(planned, site.rng)]:
        laid = [LaidPI(pi.track.id, pi.km.figure_m, pi.facing, pi.telegrams) for pi in layout.pis]
        unsafe = any(oracle.is_unsafe(laid, [measure.name for measure in layout.measures]) for oracle in oracles)
        findings = check_pis(line, slowdowns, layout.pis, measures=layout.measures, rules=rules).findings
        found_by = {finding.by for finding in findings if finding.severity == "error"}
        outcomes.append(Outcome(seed, group, name, unsafe, "rule" in found_by, "emulation" in found_by))
    return outcomes


def _changed_layouts(layout: Layout, rng: Random) -> Iterator[tuple[str, str, Layout]]:
    """Yield the mutants and then one harmless change, each with its group and name."""
    # The mistakes that few plans can have come first, so that every kind gets its share.
    names = rng.sample(list(RARE_MISTAKES), len(RARE_MISTAKES) * 2 // 3) + rng.choices(list(MISTAKES), k=_TRIES)
    attempts = ((name, MISTAKES[name](layout, rng)) for name in names)  # lazy, since each one draws from `rng`
    mutants = (("mutant", name, mutant) for name, mutant in attempts if mutant)
    yield from islice(mutants, _MUTANTS_PER_PLAN)
    for name in rng.choices(list(HARMLESS_CHANGES), k=_TRIES):
        changed = HARMLESS_CHANGES[name](layout, rng)
        if changed and _has_room_for_pis(changed):
            yield "liberty", name, changed
            break


def _has_room_for_pis(layout: Layout) -> bool:
    for pi in layout.pis:
        others_m = [other.position_m for other in layout.pis if other is not pi and other.track is pi.track]
        others_m += (at_m for at_m, _ in reserved_places(pi.track, layout.line.network, _RULES))
        if any(abs(at_m - pi.position_m) < _RULES.pi_spacing_m for at_m in others_m):
            return False
    return True
