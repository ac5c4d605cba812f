"""Invent, explore and run one plant for each seed."""

import logging
from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from random import Random
from typing import Any

import scmt
from operations.interlocking.conditions import SAFETY
from operations.interlocking.explore import Explorer
from operations.interlocking.interlocking import Interlocking
from operations.interlocking.plant import Plant
from scmt.files.disk import Upload, make_folder, write_file
from scmt.files.parsing.yaml_text import yaml_text
from scmt.studies.falsifier.equipment_grammar import invent_equipped_plant
from scmt.studies.falsifier.plant import Plant as InventedPlant
from scmt.studies.falsifier.plant_files import line_text_with
from scmt.studies.interlockings.census import features_of, sizes_of, spread
from scmt.studies.interlockings.traffic import run_traffic
from scmt.studies.workers import map_seeds
from scmt_messages.errors import Invalid
from scmt_messages.text import Language, Text, joined, say, verbatim

logger = logging.getLogger(__name__)

_MOST_STATES, _MOST_SECONDS = 10**40, 600  # for each plant, as in `scmt explore`
_MOST_TRIES = 6  # for each run that is asked for


@dataclass(frozen=True)
class Finding:
    seed: int
    kind: str  # violation, incomplete, collision or crash
    text: Text
    files: dict[str, str]

    @property
    def name(self) -> str:
        return f"{self.seed}-{self.kind}"

    def write(self, folder: Path) -> None:
        make_folder(folder / self.name)
        for name, text in self.files.items():
            write_file(folder / self.name / name, text)


@dataclass
class Outcome:
    """What was tried and found on one plant."""

    seed: int
    sizes: dict[str, int] = field(default_factory=dict)
    features: list[str] = field(default_factory=list)
    counts: Counter[str] = field(default_factory=Counter)
    findings: list[Finding] = field(default_factory=list)


@dataclass(frozen=True)
class Campaign:
    outcomes: list[Outcome]
    without: tuple[str, ...]

    @property
    def findings(self) -> list[Finding]:
        return [finding for outcome in self.outcomes for finding in outcome.findings]

    def to_json(self, lang: Language = "en") -> dict[str, Any]:
        counts = sum((outcome.counts for outcome in self.outcomes), Counter[str]())
        names = ("explored", "with_edges", "runs", "trains", "routes_set", "routes_run", "with_routes_run")
        return {
            "plants": len(self.outcomes),
            "without": list(self.without),
            **{name: counts[name] for name in names},
            "sizes": spread([outcome.sizes for outcome in self.outcomes if outcome.sizes]),
            "features": dict(Counter(name for outcome in self.outcomes for name in outcome.features).most_common()),
            "kinds": dict(sorted(Counter(finding.kind for finding in self.findings).items())),
            "findings": [
                {"seed": finding.seed, "kind": finding.kind, "name": finding.name, "message": finding.text.to(lang)}
                for finding in self.findings
            ],
        }


def require_known_conditions(names: Collection[str]) -> None:
    for name in names:
        if name not in SAFETY:
            known = joined(sorted(SAFETY))
            raise Invalid(say("the interlocking has no condition '{name}'; it has {known}", name=name, known=known))


def run_campaign(
    seeds: range, runs: int, jobs: int | None, progress: Callable[[int, int], None], without: tuple[str, ...] = ()
) -> Campaign:
    """`without` names conditions to leave out of the interlocking, to show that the trial notices."""
    outcomes = []
    for outcome in map_seeds(partial(try_seed, runs=runs, without=without), seeds, jobs):
        logger.debug("Plant %d: %s, %d findings", outcome.seed, dict(outcome.counts), len(outcome.findings))
        outcomes.append(outcome)
        progress(len(outcomes), len(seeds))
    return Campaign(outcomes, without)


def try_seed(seed: int, runs: int, without: Collection[str] = ()) -> Outcome:
    outcome = Outcome(seed)
    files: dict[str, str] = {}
    try:
        plant, stations = invent_equipped_plant(seed)
        text = files["line.yaml"] = line_text_with(plant, stations)
        _explore(outcome, text, without)
        _run_trains(outcome, plant, text, runs, without)
    except (MemoryError, ImportError):  # a fault of the machine says nothing about the interlocking
        raise
    except Exception as error:  # it is this plant's finding, and the campaign goes on
        outcome.findings.append(Finding(outcome.seed, "crash", verbatim(repr(error)), files))
    return outcome


def _run_trains(outcome: Outcome, plant: InventedPlant, line_text: str, runs: int, without: Collection[str]) -> None:
    rng, counts = Random(f"traffic {outcome.seed}"), outcome.counts
    for number in range(runs * _MOST_TRIES):
        # Trains can block each other from the start. Such runs show nothing, so they are followed by more.
        is_done = number >= runs and counts["routes_run"]
        if is_done or not (traffic := run_traffic(rng, plant, line_text, without)):
            break
        counts.update(runs=1, trains=traffic.trains, routes_set=traffic.routes_set, routes_run=traffic.routes_run)
        if hit := traffic.collision:
            text = say("train {train} runs into {other} at km {km}", train=hit.train, other=hit.detail, km=hit.km)
            files = {"line.yaml": line_text, "scenario.yaml": yaml_text(traffic.scenario)}
            outcome.findings.append(Finding(outcome.seed, "collision", text, files))
            break
    counts["with_routes_run"] = counts["routes_run"] > 0


def _explore(outcome: Outcome, line_text: str, without: Collection[str]) -> None:
    plant = Plant(scmt.load_line(Upload("line.yaml", line_text.encode())), scmt.Rules())
    outcome.sizes, outcome.features = sizes_of(plant), features_of(plant)
    result = Explorer(Interlocking(plant, without), _MOST_STATES, _MOST_SECONDS, None, proves_first=True).run()
    outcome.counts.update(explored=result.complete, with_edges=bool(result.not_judged))
    files = {"line.yaml": line_text}
    if result.violations:
        first = result.violations[0]
        steps = joined((step.text or step.name for step in first.steps), "; ")
        text = say("{message} ({property}), after: {steps}", message=first.text, property=first.property, steps=steps)
        outcome.findings.append(Finding(outcome.seed, "violation", text, files))
    elif not result.complete:
        text = say("the budget ran out before all its states were covered")
        outcome.findings.append(Finding(outcome.seed, "incomplete", text, files))
