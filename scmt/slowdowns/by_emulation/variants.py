"""The cases of a movement: where the train starts, which PI is lost, the hour, and what the neighbours have laid."""

from __future__ import annotations

from bisect import bisect
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple, cast

import numpy as np

from railway.rules import Rules
from railway.slowdown import Approach
from scmt.slowdowns.by_emulation.grid import Grid
from scmt.slowdowns.by_emulation.reach import Indices
from scmt.slowdowns.by_emulation.track_setup import Scene
from scmt.slowdowns.by_emulation.sweep import Floats, Setting, blank_readers, sweep
from scmt.slowdowns.movements import Movement
from scmt.slowdowns.origins import Origin, OriginKind
from ssb.hours import DAY_S
from ssb.modes import Phase
from sst.encoder import SWITCHED
from sst.line_pis import WITH_LINE_DATA
from sst.slowdown_pi import SlowdownPI
from telegrams.payload import PIName

_PAST_A_PI_M = 0.5
_BEFORE_HOURS_END_S = 600.0
_AS_FAST = 0.02  # m/s


@dataclass(frozen=True, eq=False)
class Case:
    scene: Scene
    start_m: float | None  # None for a train from afar
    lost: PIName | None
    clock_s: float
    is_always_tried: bool = False

    def misses_its_signal(self, origin: Origin | None) -> bool:
        """Whether a starting train does not read its starting signal's PI."""
        if origin is None or origin.kind is not OriginKind.SIGNAL or self.start_m is None:
            return False
        own = [name for name, pi in self.scene.line_pis.items() if pi.signal and pi.signal.id == origin.name]
        return self.lost in own or any(pi.name in own and m < self.start_m for m, pi in self.scene.course.facing)


class Speeds(NamedTuple):
    """For each train at each place."""

    highest: Floats
    free: Floats  # with the brake released
    last_free: Indices
    intervention: Floats
    memory_full: bool


def starts_m(movement: Movement, scene: Scene) -> Sequence[float | None]:
    """Between two PIs, a train that starts further back knows the same and is faster."""
    origin = movement.origin
    if origin is None:
        return [None]
    past_m = (run_m + _PAST_A_PI_M for run_m, _ in scene.course.facing)
    return [origin.first_m, *(run_m for run_m in past_m if origin.first_m < run_m < origin.last_m)]


def cases_of(movement: Movement, scenes: Sequence[Scene], pis: Sequence[SlowdownPI], from_m: float) -> Iterator[Case]:
    """`from_m` is where a train from afar is first followed."""
    own = {pi.name for pi in pis}
    for scene, clock_s in product(scenes, clocks_s(movement.approach, pis)):
        for number, start_m in enumerate(starts_m(movement, scene)):
            yield Case(scene, start_m, None, clock_s)
            ahead = [(run_m, pi.name) for run_m, pi in scene.course.facing if start_m is None or run_m > start_m]
            # The rules hold each of its PIs to the whole slowdown, so after two, a train needs no other.
            for order, name in enumerate([name for _, name in ahead if name in own][:2]):
                yield Case(scene, start_m, name, clock_s, order == 0 and number == 0 and scene is scenes[0])
            for name in _line_pis_with_news(movement, scene, ahead, from_m):
                yield Case(scene, start_m, name, clock_s)


def _line_pis_with_news(
    movement: Movement, scene: Scene, ahead: Sequence[tuple[float, PIName]], from_m: float
) -> Iterator[PIName]:
    """Those that tell of signals, and the first that describes each track.

    A later one on the same track repeats what the train knows, only more exactly, and so never slows it.
    """
    turns_m = [each.run_m for each in movement.way.passings if each.reverse]
    described = set[int]()
    for number, (run_m, name) in enumerate((run_m, name) for run_m, name in ahead if name in scene.line_pis):
        pi_type, track = scene.line_pis[name].pi_type, bisect(turns_m, run_m)
        is_first = pi_type in WITH_LINE_DATA and track not in described
        if run_m >= from_m and (is_first or pi_type in SWITCHED or (number == 0 and movement.origin)):
            yield name
        if pi_type in WITH_LINE_DATA:
            described.add(track)


def clocks_s(approach: Approach, pis: Sequence[SlowdownPI]) -> list[float]:
    """A PI whose hours cover the slowdown's binds the train all through them. Any other is tried outside its own."""
    daily = approach.slowdown.daily
    short = [pi.daily for pi in pis if pi.daily and not (daily and pi.daily.covers(daily))]
    if daily is None:
        return sorted({(hours.to_minute + 1) * 60.0 % DAY_S for hours in short}) or [DAY_S / 2]
    last_s = max(daily.minutes * 60 - _BEFORE_HOURS_END_S, 0.0)
    offsets_s = {0.0, *([last_s] if short else [])}
    offsets_s |= {(hours.to_minute + 1 - daily.from_minute) * 60.0 % DAY_S for hours in short}
    return [(daily.from_minute * 60 + each) % DAY_S for each in sorted(offsets_s) if each < daily.minutes * 60]


def speeds_in(case: Case, grid: Grid, keeps_stops: bool, rules: Rules) -> Speeds:
    course, starts = case.scene.course, case.start_m is not None
    balises = course.balises([case.lost] if case.lost else [])
    settings = Setting.array(1)
    settings[0].clock_s, settings[0].keeps_stops = case.clock_s, keeps_stops
    if case.start_m is not None:
        # One that starts beyond the last place is never bound, so it is put there.
        settings[0].first = min(grid.index(case.start_m), len(grid.places_m) - 1)
        settings[0].first_balise = int(np.searchsorted(np.asarray(balises)["run_m"], case.start_m, "right"))
    readers = cast(Any, blank_readers(rules, Phase.PREDISPOSIZIONE if starts else Phase.SCMT))
    intervention, alert = grid.zeros(), grid.zeros()
    met = balises, case.scene.rails, case.scene.authorities, course.library.records
    is_full = sweep(readers, np.empty(1, readers.dtype), settings, grid.data, grid.places_m, *met, intervention, alert)
    return Speeds(*grid.reach(intervention, alert, int(settings[0].first), starts), intervention, is_full)


def worst_cases(
    cases: Sequence[Case], movement: Movement, scouts: Grid, keeps_stops: bool, rules: Rules
) -> list[tuple[Case, Speeds]]:
    """A case is left out if every scout is everywhere as fast in one that is kept.

    What a train knows does not depend on the train. So a loss that lets no scout go faster takes nothing from any.
    """
    origin = movement.origin
    # Until it is past its origin, and the slowdown binds it, a starting train's speed does not matter.
    first = scouts.index(min(origin.last_m, movement.approach.start_m)) if origin else 0
    tried = [(case, speeds_in(case, scouts, keeps_stops, rules)) for case in cases]
    tried.sort(key=lambda each: -round(float(each[1].highest[:, first:].sum()), 3))
    kept: list[tuple[Case, Speeds]] = []
    excused = {case for case in cases if case.misses_its_signal(origin)}
    for case, speeds in tried:
        own = speeds.highest[:, first:] - _AS_FAST
        # Missing the signal has an excuse of its own, so it stands for no other case.
        alike = (each for other, each in kept if case in excused or other not in excused)
        if case.is_always_tried or not any((own <= each.highest[:, first:]).all() for each in alike):
            kept.append((case, speeds))
    if any(speeds.memory_full for _, speeds in tried):
        kept[0] = kept[0][0], kept[0][1]._replace(memory_full=True)
    return kept
