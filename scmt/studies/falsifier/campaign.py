"""The falsifier's campaign: invent, plan, check and attack one plant for each seed."""

import atexit
import logging
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from itertools import islice
from random import Random

from railway.table_b import TableB
from scmt.studies.falsifier.attack_generator import AttackGenerator
from scmt.studies.falsifier.breaches import classify_breach, find_breach
from scmt.studies.falsifier.claims import Claims
from scmt.studies.falsifier.findings import Finding
from scmt.studies.falsifier.grammar import open_end_margin_m
from scmt.studies.falsifier.layout import Layout
from scmt.studies.falsifier.plant import Plant
from scmt.studies.falsifier.product import Json, OtherInstallation, Product, ProductCrashError
from scmt.studies.falsifier.shrinking import Counterexample, shrink_plant, simplify_attack
from scmt.studies.falsifier.slowdown_grammar import invent_plant
from scmt.studies.falsifier.ways import movements, room_from_open_end_m
from scmt.studies.falsifier.weakening import weaker_layouts
from scmt.studies.workers import map_seeds
from scmt_messages.errors import Invalid
from scmt_messages.text import Language, say

logger = logging.getLogger(__name__)

_WEAKENED_SHARE = 0.5
_WEAKENINGS_TRIED = 2
_SHRUNK_PER_KIND = 3
_BLAMES_AN_OPEN_END = re.compile(r"buffer_stops|open end|track begins|line file (begins|ends)", re.IGNORECASE)


@dataclass
class Outcome:
    """What was tried and found on one plant."""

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
        return {
            "plants": len(self.outcomes),
            "planned": sum(outcome.planned for outcome in self.outcomes),
            "weakened": sum(outcome.weakened for outcome in self.outcomes),
            "runs": sum(outcome.runs for outcome in self.outcomes),
            "discarded": sum(outcome.discarded for outcome in self.outcomes),
            "refusals": [outcome.refusal for outcome in self.outcomes if outcome.refusal],
            "kinds": dict(sorted(Counter(finding.kind for finding in self.findings).items())),
            "findings": [finding.to_json() | {"message": finding.text.to(lang)} for finding in self.findings],
        }


def run_campaign(
    seeds: range,
    attacks: int,
    jobs: int | None,
    against: str | None,
    progress: Callable[[int, int], None],
    table_b: TableB | None = None,
) -> Campaign:
    """Try one plant for each seed. `against` is the command of a Python whose scmt plans and checks, if not ours."""
    try:
        _ = product_under_test(against).knows_new_fields
    except ProductCrashError:
        raise Invalid(say("'{command}' is not a Python that has scmt", command=against)) from None
    logger.info("Attacking %d plants, from seed %d", len(seeds), seeds.start)
    outcomes = []
    for outcome in map_seeds(partial(_try_against, against, attacks, table_b), seeds, jobs):
        logger.debug("Plant %d: %d runs, %d findings", outcome.seed, outcome.runs, len(outcome.findings))
        outcomes.append(outcome)
        progress(len(outcomes), len(seeds))
    return Campaign(outcomes)


@cache
def product_under_test(against: str | None) -> Product:
    """It is cached, so that a process starts another installation only once."""
    if against is None:
        return Product()
    installation = OtherInstallation(against)
    atexit.register(installation.close)
    return Product(installation)


def _try_against(against: str | None, attacks: int, table_b: TableB | None, seed: int) -> Outcome:
    return try_seed(seed, product_under_test(against), attacks, table_b)


def try_seed(seed: int, product: Product, attacks: int, table_b: TableB | None = None) -> Outcome:
    outcome = Outcome(seed)
    plant = None
    try:
        plant = invent_plant(seed, table_b)
        try_plant(outcome, plant, product, attacks)
    except (MemoryError, ImportError):  # a fault of the machine says nothing about the check
        raise
    except Exception as error:  # it is this plant's finding, and the campaign goes on
        outcome.findings.append(Finding(seed, "crash", plant, detail=repr(error)))
    return outcome


def try_plant(outcome: Outcome, plant: Plant, product: Product, attacks: int) -> None:
    seed = outcome.seed
    plan = product.plan(plant)
    if "pis" not in plan:
        reasons = plan["no_layout"] if "no_layout" in plan else [plan["refused"]]
        cause = judge_refusal(plant, reasons, product.knows_new_fields)
        outcome.refusal = {"seed": seed, "cause": cause, "reasons": reasons}
        if cause == "false":
            outcome.findings.append(Finding(seed, "false-refusal", plant, detail=" ".join(reasons)))
        return
    outcome.planned = True
    layout = Layout.read(plant, plan["pis"], plan["keys"])
    check = product.passing_check(plant, layout)
    if check is None:
        outcome.findings.append(Finding(seed, "plan-fails-check", plant, layout, detail="scmt check"))
        return
    attack_layout(outcome, plant, layout, check, attacks)

    rng = Random(f"weakening {seed}")
    if rng.random() < _WEAKENED_SHARE or layout.keys_out:
        for weaker in weaker_layouts(rng, plant, layout)[:_WEAKENINGS_TRIED]:
            if check := product.passing_check(plant, weaker):
                outcome.weakened = True
                attack_layout(outcome, plant, weaker, check, attacks)
                return


def judge_refusal(plant: Plant, reasons: Sequence[str], knows_buffer_stops: bool) -> str:
    """Whether the planner's cause for giving no layout is `true` or `false` by the plant's making, or `unjudged`."""
    if not reasons or any("shows where" in reason for reason in reasons):  # such a reason states no cause
        return "false"
    blaming = [reason for reason in reasons if _BLAMES_AN_OPEN_END.search(reason)]
    if not blaming or not knows_buffer_stops:
        return "unjudged"
    if room_from_open_end_m(movements(plant), plant.slowdowns) >= open_end_margin_m(plant):
        return "false"
    return "true" if len(blaming) == len(reasons) else "unjudged"


def attack_layout(outcome: Outcome, plant: Plant, layout: Layout, check: Json, attacks: int) -> None:
    """Attack a layout that passed the check, and add to `outcome`. A plant gives at most one finding of each kind."""
    claims = Claims(plant, check)
    seen = set()
    generator = AttackGenerator(Random(f"attacks {outcome.seed} {outcome.weakened}"), plant, layout)
    for runner, attack in islice(generator.attacks(), attacks):
        run = runner.run(attack)
        if run is None:
            outcome.discarded += 1
            continue
        outcome.runs += 1
        breach = find_breach(runner, claims, run)
        if breach is None:
            continue
        kind = classify_breach(runner, run.attack, breach)
        if kind in seen:
            continue
        seen.add(kind)
        found = simplify_attack(Counterexample(kind, plant, layout, run.attack, breach), claims, runner)
        if all(finding.kind != found.kind for finding in outcome.findings):
            outcome.findings.append(Finding(outcome.seed, found.kind, plant, layout, found, outcome.weakened))


def shrink_findings(campaign: Campaign, product: Product) -> Campaign:
    """Shrink the first few findings of each kind, in place; shrinking one costs many checks."""
    counts = Counter[str]()
    for finding in campaign.findings:
        counts[finding.kind] += 1
        if finding.counterexample and counts[finding.kind] <= _SHRUNK_PER_KIND:
            logger.info("Shrinking the finding %s", finding.name)
            finding.counterexample = shrink_plant(finding.counterexample, product)
    return campaign
