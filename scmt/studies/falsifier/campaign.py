"""Invent, plan, check and attack, plant after plant."""

from __future__ import annotations

import atexit
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field, replace
from functools import cache, partial
from itertools import islice
from multiprocessing import get_context
from random import Random

from scmt.batches import cores, in_order
from scmt.studies.falsifier.aiming import Aimer
from scmt.studies.falsifier.claims import Claims
from scmt.studies.falsifier.findings import Finding
from scmt.studies.falsifier.judging import breach_of, kind_of
from scmt.studies.falsifier.layout import Layout
from scmt.studies.falsifier.plant import Plant
from scmt.studies.falsifier.product import Json, OtherInstallation, Product, ProductCrashError
from scmt.studies.falsifier.refusals import cause_of_refusal
from scmt.studies.falsifier.shrinking import Counterexample, with_plain_attack, with_small_plant
from scmt.studies.falsifier.slowdown_grammar import invent
from scmt.studies.falsifier.weakening import weakened
from scmt_messages.errors import Invalid
from scmt_messages.text import Language, say

_WEAKENED_SHARE = 0.5
_WEAKENINGS_TRIED = 2
_SHRUNK_A_KIND = 3


@dataclass
class Outcome:
    """Of one plant."""

    seed: int
    planned: bool = False
    weakened: bool = False  # a weaker layout passed, and was attacked
    runs: int = 0
    discarded: int = 0
    refusal: Json | None = None
    findings: list[Finding] = field(default_factory=list)


@dataclass(frozen=True)
class Campaign:
    outcomes: list[Outcome]

    @property
    def findings(self) -> list[Finding]:
        return [finding for outcome in self.outcomes for finding in outcome.findings]

    def to_json(self, lang: Language = "en") -> Json:
        outcomes = self.outcomes
        return {
            "plants": len(outcomes),
            "planned": sum(outcome.planned for outcome in outcomes),
            "weakened": sum(outcome.weakened for outcome in outcomes),
            "runs": sum(outcome.runs for outcome in outcomes),
            "discarded": sum(outcome.discarded for outcome in outcomes),
            "refusals": [outcome.refusal for outcome in outcomes if outcome.refusal],
            "kinds": dict(sorted(Counter(finding.kind for finding in self.findings).items())),
            "findings": [finding.to_json() | {"message": finding.text.to(lang)} for finding in self.findings],
        }


def run_campaign(
    seeds: range,
    attacks: int,
    jobs: int | None = None,
    against: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Campaign:
    """The result does not depend on the number of processes."""
    try:
        _ = product_of(against).knows_new_keys
    except ProductCrashError:
        en, it = "'{command}' is not a Python that has scmt", "'{command}' non è un Python con scmt installato"
        raise Invalid(say(en, it, command=against)) from None
    outcomes = []
    for outcome in _each_seed(partial(_try_against, against, attacks), seeds, jobs or cores()):
        outcomes.append(outcome)
        if progress:
            progress(len(outcomes), len(seeds))
    return Campaign(outcomes)


def _each_seed(work: Callable[[int], Outcome], seeds: range, jobs: int) -> Iterator[Outcome]:
    yield from map(work, seeds[:1] if jobs > 1 else seeds)  # which compiles, once for all
    if jobs > 1 and len(seeds) > 1:
        with ProcessPoolExecutor(jobs, get_context("spawn")) as pool:
            yield from in_order(pool, work, seeds[1:], 4 * jobs)


@cache
def product_of(against: str | None) -> Product:
    """One for each process."""
    if against is None:
        return Product()
    installation = OtherInstallation(against)
    atexit.register(installation.close)
    return Product(installation)


def _try_against(against: str | None, attacks: int, seed: int) -> Outcome:
    return try_seed(seed, product_of(against), attacks)


def try_seed(seed: int, product: Product, attacks: int) -> Outcome:
    outcome, plant = Outcome(seed), None
    try:
        plant = invent(seed)
        _try_plant(outcome, plant, product, attacks)
    except Exception as error:  # it is this plant's finding, and the campaign goes on
        outcome.findings.append(Finding(seed, "crash", plant, detail=repr(error)))
    return outcome


def _try_plant(outcome: Outcome, plant: Plant, product: Product, attacks: int) -> None:
    seed, plan = outcome.seed, product.plan(plant)
    if "pis" not in plan:
        reasons = plan["no_layout"] if "no_layout" in plan else [plan["refused"]]
        cause = cause_of_refusal(plant, reasons, product.knows_new_keys)
        outcome.refusal = {"seed": seed, "cause": cause, "reasons": reasons}
        if cause == "false":
            outcome.findings.append(Finding(seed, "false-refusal", plant, detail=" ".join(reasons)))
        return
    outcome.planned, layout = True, Layout.read(plant, plan["pis"], plan["keys"])
    check = product.passing_check(plant, layout)
    if check is None:
        outcome.findings.append(Finding(seed, "plan-fails-check", plant, layout, detail="scmt check"))
        return
    attack_layout(outcome, plant, layout, check, attacks)

    dice = Random(f"weakening {seed}")
    if dice.random() < _WEAKENED_SHARE or any(measure.measure == "key" for measure in layout.measures):
        for weaker in weakened(dice, plant, layout)[:_WEAKENINGS_TRIED]:
            check = product.passing_check(plant, weaker)
            if check:
                outcome.weakened = True
                attack_layout(outcome, plant, weaker, check, attacks)
                return


def attack_layout(outcome: Outcome, plant: Plant, layout: Layout, check: Json, attacks: int) -> None:
    """A plant gives one finding of each kind, at most."""
    claims, seen = Claims(plant, check), set()
    aimer = Aimer(Random(f"attacks {outcome.seed} {outcome.weakened}"), plant, layout)
    for ground, attack in islice(aimer.attacks(), attacks):
        run = ground.run(attack)
        if run is None:
            outcome.discarded += 1
            continue
        outcome.runs += 1
        breach = breach_of(ground, claims, run)
        if breach is None or (kind := kind_of(ground, run.attack, breach)) in seen:
            continue
        seen.add(kind)
        found = with_plain_attack(Counterexample(kind, plant, layout, run.attack, breach), claims, ground)
        if all(finding.kind != found.kind for finding in outcome.findings):
            outcome.findings.append(Finding(outcome.seed, found.kind, plant, layout, found, outcome.weakened))


def shrunk(campaign: Campaign, product: Product) -> Campaign:
    """Shrinking a plant costs many checks, so it is done for the first few findings of each kind."""
    counts, outcomes = Counter[str](), []
    for outcome in campaign.outcomes:
        findings = []
        for finding in outcome.findings:
            counts[finding.kind] += 1
            if finding.counterexample and counts[finding.kind] <= _SHRUNK_A_KIND:
                findings.append(replace(finding, counterexample=with_small_plant(finding.counterexample, product)))
            else:
                findings.append(finding)
        outcomes.append(replace(outcome, findings=findings))
    return Campaign(outcomes)
