"""A run, drawn."""

from __future__ import annotations

from pathlib import Path

from railway.text import Language, Text
from scmt.emulator.result import RunResult
from scmt.formats.files import FilePath, write_file
from scmt.formats.problems import Problem, Refused
from scmt.reports.drawing import drawing

_LABELS_FIT_M = 8000


def write_plot(result: RunResult, path: FilePath, lang: Language = "en") -> None:
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in ("svg", "png", "pdf"):
        text = Text("a plot's name ends in .svg, .png or .pdf", "il nome di un grafico termina in .svg, .png o .pdf")
        raise Refused([Problem(text, str(path))])
    scenario = result.scenario
    begin_m, end_m = scenario.start_m, scenario.end_m
    met = [approach for approach in result.approaches if approach.start_m < end_m and approach.end_m > begin_m]
    with drawing(scenario.path, begin_m, end_m, lang) as picture:
        picture.figure.suptitle(scenario.line.name, fontweight="bold")
        for approach in met:
            labelled = len(met) == 1 and end_m - begin_m <= _LABELS_FIT_M
            picture.slowdown(approach, scenario.train.length_m, scenario.rules, labelled)
        picture.pis(result.pis, scenario.lost, Text("(lost)", "(perso)").to(lang))
        picture.run(result.samples, Text("true speed", "velocità reale"))
        write_file(path, picture.render(kind))
