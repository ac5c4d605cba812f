"""Reading a scenario file and the files that it names.

It takes two steps, since a register can be opened only once the line is known, and its problems are listed before
those of the other files. The caller opens it between `read_sources` and `read_inputs`.
"""

from pathlib import Path
from typing import NamedTuple

from railway.line import Line
from railway.rules import Rules
from railway.slowdown import Measure, Slowdown
from scmt.emulator.scenario import Service
from scmt.files.disk import FilePath, is_register
from scmt.files.line_file import load_line
from scmt.files.measures_file import load_measures, measures_path
from scmt.files.parsing.document import Document
from scmt.files.parsing.keys import normalise_keys
from scmt.files.parsing.schema import Scope, validate
from scmt.files.parsing.yaml_text import read_yaml
from scmt.files.pi_table import read_pis
from scmt.files.problems import ProblemCollector
from scmt.files.scenario.file import ScenarioFile, WithTrain, WithTrainFile, read_services
from scmt.files.slowdown_file import read_slowdowns
from scmt.files.train_file import load_train
from sst.slowdown_pi import SlowdownPI


class ScenarioSources(NamedTuple):
    document: Document
    paths: dict[str, Path]  # of the files that it names, by their key
    line: Line | None  # None if it is missing or was refused
    register: Path | None  # if `slowdowns` names a register


class ScenarioInputs(NamedTuple):
    file: ScenarioFile
    line: Line
    slowdowns: tuple[Slowdown, ...]  # empty if they are in a register
    pis: tuple[SlowdownPI, ...] | None  # None if no PI table is named
    measures: tuple[Measure, ...]
    services: list[Service]


def read_sources(path: FilePath, collector: ProblemCollector) -> ScenarioSources:
    """Find the files that a scenario names, and read its line. The line's problems go to `collector`."""
    document = read_yaml(path)
    normalise_keys(document, WithTrain)
    paths = {}
    for key in ("line", "slowdowns", "pis", "train"):
        name = document.data.get(key) if isinstance(document.data, dict) else None
        if isinstance(name, str):
            paths[key] = Path(path).parent / name.strip()
    line = None
    if "line" in paths:
        with collector.collecting():
            line = load_line(paths["line"])
    register = paths["slowdowns"] if "slowdowns" in paths and is_register(paths["slowdowns"]) else None
    return ScenarioSources(document, paths, line, register)


def read_inputs(sources: ScenarioSources, rules: Rules, collector: ProblemCollector) -> ScenarioInputs:
    """Read the other files and the scenario's own keys. A refusal lists the problems already in `collector` first."""
    document, paths, line, register = sources
    slowdowns: tuple[Slowdown, ...] = ()
    if "slowdowns" in paths and not register:
        with collector.collecting():
            slowdowns = read_slowdowns(paths["slowdowns"], line, rules)
    pis = None
    measures: tuple[Measure, ...] = ()
    if "pis" in paths:
        with collector.collecting():
            pis = read_pis(paths["pis"], line)
        if line and paths["pis"].name and measures_path(paths["pis"]).exists():
            with collector.collecting():
                measures = load_measures(measures_path(paths["pis"]), line)
    file: ScenarioFile
    if "train" in paths:
        with collector.collecting():
            train = load_train(paths["train"], rules)
        with collector.collecting():
            file = validate(WithTrainFile, document, Scope(rules, line))
    else:
        with collector.collecting():
            file = validate(WithTrain, document, Scope(rules, line))
            train = file.train.train()
    collector.raise_if_any()
    assert line is not None
    return ScenarioInputs(file, line, slowdowns, pis, measures, read_services(document, file, line, train, rules))
