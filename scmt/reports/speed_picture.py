"""One movement's speeds: its signs and PIs, what is allowed at each place, and how its worst train runs."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from railway.units import KMH_PER_MS, to_kmh
from scmt.reports.drawing import Drawing
from scmt.reports.path_chart import PathChart, speeds_drawn_kmh
from scmt.reports.rendering import render_drawing
from scmt.reports.wording import pis_of, quoted_kmh, tenths
from scmt.slowdowns.assessment import Assessment
from scmt.slowdowns.by_emulation.outcome import Trial
from scmt.slowdowns.check import CheckResult
from scmt.slowdowns.checking.witness import Witness, find_witness
from scmt_messages.text import Language, Text, joined, say
from sst.planner import usual_places

_BORDER_M = 150
_ROOM_FOR_THE_FIGURE = 1.12  # over the peak


class Peak(NamedTuple):
    run_m: float
    kmh: float
    label: Text


class MovementRuns:
    """The runs that every picture of one movement shows."""

    def __init__(self, result: CheckResult, assessed: Assessment) -> None:
        self._result, self._assessed = result, assessed
        self.trial = _trial_to_draw(assessed)
        self.witness = self._emulate(self.trial) if self.trial else None
        self.from_afar = self._emulate_from_afar()

    def _emulate(self, trial: Trial) -> Witness | None:
        return find_witness(self._assessed, trial, self._result.assessor.emulation.setups.interlocking)

    def _emulate_from_afar(self) -> Witness | None:
        """The worst run may begin only where its driver last releases the brake, and then shows no approach."""
        if not (self.trial and self.witness) or self._assessed.movement.origin:
            return None
        if self.witness.trace["run_m"][0] <= self.trial.replay_starts[0][0] + _BORDER_M:
            return None
        return self._emulate(replace(self.trial, replay_starts=self.trial.replay_starts[:1]))

    @property
    def witness_name(self) -> Text:
        is_worst = self.trial is self._assessed.worst and self._assessed.verdict != "driver_only"
        return say("the worst run") if is_worst else say("an emulated run")

    def speeds_kmh(self) -> Iterator[ArrayLike]:
        """All that the scale needs room for."""
        yield self._assessed.approach.slowdown.kmh
        if witness := self.from_afar or self.witness:
            yield from speeds_drawn_kmh(witness.trace)
        if self.witness:
            yield self.witness.trace["speed"] * KMH_PER_MS
        if self.trial:
            yield self.peak(self.trial).kmh * _ROOM_FOR_THE_FIGURE
            if self.trial.allowed:
                yield from (self.trial.allowed.kmh, self.trial.allowed.exposed_kmh)

    def peak(self, trial: Trial) -> Peak:
        """A single run may miss the figure that the check worked out for all drivers, and its label then says so."""
        run_m, kmh = self._peak(trial)
        if tenths(kmh) == tenths(quoted_kmh(self._assessed)):
            return Peak(run_m, kmh, joined((tenths(kmh), "km/h"), " "))
        return Peak(run_m, kmh, say("this run: {kmh} km/h", kmh=tenths(kmh)))

    def _peak(self, trial: Trial) -> tuple[float, float]:
        """Its metres run and its km/h."""
        witness = self.witness
        if witness and self._assessed.verdict == "driver_only":
            approach, run_m = self._assessed.approach, witness.trace["run_m"]
            bound = witness.trace[(run_m >= approach.start_m) & (run_m <= approach.cleared_m(trial.train.length_m))]
            if bound.size:
                fastest = bound[bound["speed"].argmax()]
                return float(fastest["run_m"]), to_kmh(float(fastest["speed"]))
        judgement = witness.judgement if witness else trial.judgement
        return judgement.peak_m, judgement.peak_kmh


class SpeedPicture:
    """The picture of one movement. Its runs are emulated once, however many languages it is rendered in."""

    def __init__(self, result: CheckResult, assessed: Assessment) -> None:
        self._result, self._assessed = result, assessed
        self._runs = MovementRuns(result, assessed)
        self.trial, self.witness = self._runs.trial, self._runs.witness

    def render(self, lang: Language, kind: str) -> bytes:
        return render_drawing(self.draw(lang), kind)

    def draw(self, lang: Language) -> Drawing:
        result, assessed, trial = self._result, self._assessed, self.trial
        approach, origin = assessed.approach, assessed.movement.origin
        pis = pis_of(approach, assessed.laid.pis, result.longest_m)
        length_m = trial.train.length_m if trial else 0.0
        places_m = [*(run_m for run_m, _ in pis), approach.cleared_m(length_m)]
        if origin:  # what lies behind its longest train does not concern it
            places_m += origin.first_m, origin.last_m, max(approach.start_m, origin.first_m - result.longest_m)
        else:
            places_m += approach.start_m, *usual_places(approach, result.rules).values()
        at_fault = {finding.pi for finding in result.findings if finding.severity == "error" and finding.by == "rule"}
        stretch_m = min(places_m) - _BORDER_M, max(places_m) + 2 * _BORDER_M
        picture = PathChart(approach.path, stretch_m, self._runs.speeds_kmh(), lang)
        picture.draw_slowdown(approach, length_m, result.rules)
        picture.draw_pis(pis, [pi.name for _, pi in pis if str(pi.name) in at_fault])
        picture.draw_main_signals()
        if origin:
            picture.draw_origin(origin.first_m, origin.last_m)
        if trial:
            self._draw_speeds(picture, trial)
        return picture.finish()

    def _draw_speeds(self, picture: PathChart, trial: Trial) -> None:
        runs, witness = self._runs, self.witness
        if witness and runs.from_afar:
            picture.draw_run(runs.from_afar.trace, say("a driver who never brakes"))
            picture.draw_other_run(witness.trace, runs.witness_name)
        elif witness:
            picture.draw_run(witness.trace, runs.witness_name)
        if trial.allowed:
            # Without the PIs beyond its origin, nothing is excused.
            picture.draw_allowed(trial.allowed, with_exposure=not self._assessed.missing_beyond_origin_m)
        judgement = witness.judgement if witness else trial.judgement
        picture.draw_peak(*runs.peak(trial), is_too_fast=not judgement.is_protected)


def _trial_to_draw(assessed: Assessment) -> Trial | None:
    """The worst trial; or, for a movement that is left to the driver, the trial that leaves most to the driver."""
    if assessed.verdict != "driver_only":
        return assessed.worst
    return max(assessed.outcome.trials, key=lambda trial: (_exposed_area(trial), trial.badness), default=None)


def _exposed_area(trial: Trial) -> float:
    if trial.allowed is None:
        return 0.0
    places_m, allowed_kmh, exposed_kmh = trial.allowed
    return float(((exposed_kmh - allowed_kmh)[1:] * np.diff(places_m)).sum())
