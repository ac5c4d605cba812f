"""A movement's worst run, as speeds under the diagram's tracks."""

from collections.abc import Iterable

import numpy as np
from markupsafe import Markup
from numpy.typing import ArrayLike

from railway.path import Path
from railway.units import KMH_PER_MS
from scmt.reports.drawing import Corner, Layer
from scmt.reports.graph import round_step
from scmt.reports.movement_list import NumberedMovement
from scmt.reports.speed_picture import MovementRuns
from scmt.slowdowns.check import CheckResult
from scmt.staff.web.diagram.canvas import centred
from scmt.staff.web.diagram.labels import Spot
from scmt.staff.web.diagram.profiles import add_titled_band
from scmt.staff.web.diagram.sheet import Diagram
from scmt_messages.text import Text, say

_GRAPH_PX, _ABOVE_PX, _BELOW_PX = 120.0, 14.0, 8.0
_MOST_CORNERS = 400
_PEAK = Markup('<circle r="4.5"/>')


class _Graph:
    def __init__(self, diagram: Diagram, path: Path, title: Text, top_kmh: float) -> None:
        self._diagram, self._path, self._top_kmh = diagram, path, top_kmh
        self._bottom = add_titled_band(diagram, title, _ABOVE_PX + _GRAPH_PX + _BELOW_PX) + _ABOVE_PX + _GRAPH_PX
        for kmh in np.arange(0, top_kmh, round_step(top_kmh / 4, (1, 2, 5))).tolist():
            diagram.line([(0, self.y(kmh)), (100, self.y(kmh))], "grid", Layer.BACKGROUND)
            diagram.label(0, [Spot(self.y(kmh) - 7, "start", 3)], f"{kmh:g}", css="quiet", rank=45)

    def y(self, kmh: float) -> float:
        return self._bottom - _GRAPH_PX * kmh / self._top_kmh

    def at(self, run_m: float, kmh: float) -> Corner:
        leg, position_m = self._path.locate(run_m)
        return self._diagram.x(leg.track, position_m), self.y(kmh)

    def shade(self, first_m: float, last_m: float) -> None:
        (left, top), (right, bottom) = self.at(first_m, self._top_kmh), self.at(last_m, 0)
        self._diagram.area(left, top, right, bottom, "bound")

    def plot(self, places_m: ArrayLike, kmh: ArrayLike, css: str, name: Text) -> None:
        samples = np.column_stack([places_m, kmh])
        samples = samples[np.isfinite(samples[:, 1])]
        if len(samples):
            kept = np.unique(np.linspace(0, len(samples) - 1, _MOST_CORNERS).round().astype(int))
            corners: Iterable[Corner] = (self.at(run_m, speed) for run_m, speed in samples[kept].tolist())
            self._diagram.line(corners, css)
            self._diagram.legend[css] = name


def draw_worst_run(diagram: Diagram, result: CheckResult, listed: NumberedMovement) -> None:
    assessed, runs = listed.assessed, MovementRuns(result, listed.assessed)
    trial, approach = runs.trial, assessed.approach
    if trial is None:
        return
    title = say("Speed, km/h · movement {number}", number=listed.number)
    all_kmh = np.concatenate([np.ravel(kmh) for kmh in runs.speeds_kmh()])
    graph = _Graph(diagram, approach.path, title, float(all_kmh[np.isfinite(all_kmh)].max(initial=1.0)))
    graph.shade(approach.start_m, approach.end_m)
    bound_m, kmh = [approach.start_m, approach.cleared_m(trial.train.length_m)], approach.slowdown.kmh
    graph.plot(bound_m, [kmh, kmh], "run-limit", say("slowdown, while it binds the train"))
    if trial.allowed:
        graph.plot(trial.allowed.places_m, trial.allowed.kmh, "run-allowed", say("too fast above this"))
    if runs.from_afar:
        afar = runs.from_afar.trace
        graph.plot(afar["run_m"], afar["speed"] * KMH_PER_MS, "run-afar", say("a driver who never brakes"))
    if runs.witness:
        trace = runs.witness.trace
        graph.plot(trace["run_m"], trace["speed"] * KMH_PER_MS, "run-worst", runs.witness_name)
    peak = runs.peak(trial)
    x, y = graph.at(peak.run_m, peak.kmh)
    css = "peak failed" if assessed.outcome.is_too_fast else "peak"
    diagram.symbol((x, y), _PEAK, css, (-5, -5, 5, 5))
    diagram.label(x, centred(y - 15, y + 16), peak.label.to(diagram.lang), css=f"strong {css}", rank=75)
