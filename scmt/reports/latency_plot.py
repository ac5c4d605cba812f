"""For each workload, how many of a loop's steps took longer than a given time."""

from collections.abc import Mapping
from itertools import cycle

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter
from numpy.typing import NDArray

from scmt.files.disk import FilePath, write_file
from scmt.reports.drawing import AMBER, BLUE, GREEN, GREY, INK, PURPLE, RED, picture_kind
from scmt.reports.figures import render_figure, styled
from scmt_messages.text import Language, say, show

_POINTS = 400


def write_latencies(times_ns: Mapping[str, Mapping[str, NDArray[np.int64]]], path: FilePath, lang: Language) -> None:
    with styled():
        figure = Figure((max(3 * len(times_ns), 5), 3.6), layout="constrained")
        panels = figure.subplots(1, len(times_ns), sharex=True, sharey=True, squeeze=False)[0]
        for axes, (workload, loops) in zip(panels, times_ns.items(), strict=True):
            for (name, times), colour in zip(loops.items(), cycle((BLUE, AMBER, GREEN, RED, PURPLE, INK))):
                slower = np.unique(np.geomspace(1, len(times), _POINTS).astype(int))
                axes.loglog(np.sort(times)[-slower] / 1000, 100 * slower / len(times), color=colour, label=name)
            axes.set_title(workload, fontweight="bold")
            axes.set_xlabel(say("Time of a step, µs").to(lang))
            axes.grid(color=GREY, alpha=0.25)
            for axis in (axes.xaxis, axes.yaxis):
                axis.set_major_formatter(FuncFormatter(lambda value, _: show(float(value), lang)))
                axis.set_minor_formatter("")
        panels[0].set_ylabel(say("Steps that took as long or longer, %").to(lang))
        columns = len(panels) + 1
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=columns, frameon=False)
        write_file(path, render_figure(figure, picture_kind(path)))
