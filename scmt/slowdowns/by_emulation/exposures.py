"""Exposures: what SCMT cannot enforce. There are three, and a train that is too fast outside them is an error."""

import math
from collections.abc import Sequence
from enum import Enum
from typing import NamedTuple

import numpy as np

from railway.rules import Rules
from railway.units import KMH_PER_MS, to_ms
from scmt.slowdowns.by_emulation.grid import Grid
from scmt.slowdowns.by_emulation.protection import Mask, allowed_kmh, binds, margins_kmh
from scmt.slowdowns.by_emulation.sweep import Floats
from scmt.slowdowns.by_emulation.variants import Speeds, Variant
from scmt.slowdowns.movements import Movement
from scmt.slowdowns.requirements import Needs, Requirement

_ROUNDING_KMH = 2  # an exposure this near to the speed that is supervised is given as that speed


class Cause(Enum):
    ROUTE = "a diverging route, at the speed of 05/2003 3.4.c"
    START = "a train that has just started"
    TAIL = "a train that starts with only its tail in the slowdown"


class Exposure(NamedTuple):
    cause: Cause
    kmh: float  # no train is faster there than this, with the margins and the run-on
    first_m: float  # of the head, while a train can be too fast
    last_m: float
    is_of_stop: bool = False  # it is the slowdown's stop that can be missed


class StartingPair(NamedTuple):
    """The two PIs that a starting train should meet beyond its origin."""

    informed_m: float = math.inf  # where it has read the second, if that lies at its place
    are_laid: bool = False


class ExposureJudge:
    """Decides where, on one movement, a train that is too fast is an exposure and not an error."""

    def __init__(
        self, movement: Movement, requirement: Requirement, is_met: bool, pair: StartingPair, grid: Grid, rules: Rules
    ) -> None:
        """`is_met`: the route's key is out, or its signal at stop."""
        self._movement, self._requirement, self._grid, self._rules = movement, requirement, grid, rules
        self._pair = pair
        self._limit_kmh = movement.approach.slowdown.kmh
        self.binds = binds(grid, movement.approach) & (grid.places_m <= movement.last_m)
        self.allowed = allowed_kmh(grid, self._limit_kmh, rules)
        self._allowed_on_route = self.allowed
        if is_met and requirement.accepted_kmh > self._limit_kmh:
            raised = np.maximum(allowed_kmh(grid, requirement.accepted_kmh, rules), self.allowed)
            self._allowed_on_route = np.where(grid.places_m <= requirement.accepted_until_m, raised, self.allowed)

    def judge(self, variants: Sequence[Variant], all_speeds: Sequence[Speeds]) -> tuple[list[Exposure], list[Floats]]:
        """The exposures, and for each variant the speed in km/h above which a train is too fast even so."""
        start_cause = Cause.TAIL if self._movement.has_only_tail_inside else Cause.START
        found: dict[Cause, list[tuple[Mask, Floats]]] = {}
        excused_by_start = []
        allowed = self.allowed
        until_m = -math.inf
        for variant, speeds in zip(variants, all_speeds, strict=True):
            kmh = speeds.highest * KMH_PER_MS
            too_fast = self.binds & (kmh > self.allowed)
            by_start = self._excused_by_start(variant, speeds.highest, too_fast)
            rest = too_fast & ~by_start
            by_route = rest & (kmh <= self._allowed_on_route)
            for cause, mask in ((start_cause, by_start), (Cause.ROUTE, by_route)):
                if mask.any():
                    found.setdefault(cause, []).append((mask, kmh))
            until_m = max(until_m, self._longer_train_until_m(speeds.highest, by_start))
            excused_by_start.append(by_start)
            if rest.any():  # the route's speed counts only if some train needs it
                allowed = self._allowed_on_route
        exposures = {cause: self._exposure(cause, exposed, until_m) for cause, exposed in found.items()}
        if start_cause not in exposures:
            return list(exposures.values()), [allowed] * len(variants)
        after_start = exposures[start_cause].kmh + margins_kmh(self._rules) + self._run_on_kmh(start_cause)
        return list(exposures.values()), [np.where(by_start, after_start, allowed) for by_start in excused_by_start]

    def _excused_by_start(self, variant: Variant, speeds: Floats, too_fast: Mask) -> Mask:
        """Those of the places at which a train is too fast that are excused by its having just started."""
        grid, rules = self._grid, self._rules
        if self._movement.origin is None or not too_fast.any():
            return np.zeros_like(too_fast)
        if self._movement.has_only_tail_inside:
            return too_fast
        if self._requirement.needs is not Needs.NONE:
            return too_fast & self._not_yet_brought_down(speeds)
        # 05/2003 3.4.c asks for no PIs, and accepts 60 km/h.
        if variant.misses_its_signal(self._movement.origin):
            return too_fast
        most_kmh = max(rules.predisposizione_kmh, rules.route_speeds_kmh[1])
        excused = speeds * KMH_PER_MS <= allowed_kmh(grid, most_kmh, rules)
        if self._pair.are_laid and self._pair.informed_m < math.inf:
            excused |= self._not_yet_brought_down(speeds)
        return too_fast & excused

    def _not_yet_brought_down(self, speeds: Floats) -> Mask:
        return self._grid.places_m <= self._brought_down_m(speeds, self._rules.emergency_margin_kmh)[:, None]

    def _brought_down_m(self, speeds: Floats, margin_kmh: float) -> Floats:
        return self._grid.brought_down_m(self._pair.informed_m, speeds, to_ms(self._limit_kmh + margin_kmh))

    def _longer_train_until_m(self, speeds: Floats, starting: Mask) -> float:
        """Not every length is tried. If a train leaves too fast, one a little longer is still bound further on."""
        leaves = (starting[:, :-1] & ~self.binds[:, 1:]).any(axis=1)
        if not (leaves.any() and self._pair.are_laid):
            return -math.inf
        return float(self._brought_down_m(speeds, margins_kmh(self._rules))[leaves].max())

    def _supervised_kmh(self, cause: Cause) -> list[float]:
        if cause is Cause.ROUTE:
            return [self._requirement.accepted_kmh]
        return [self._rules.predisposizione_kmh, *self._rules.route_speeds_kmh]

    def _run_on_kmh(self, cause: Cause) -> Floats:
        """The run-on depends a little on the speed. The smaller one gives the safer bound for an exposure."""
        run_on = self._grid.run_on(self._supervised_kmh(cause)[0])
        if cause is not Cause.ROUTE:
            run_on = np.minimum(run_on, self._grid.run_on(self._limit_kmh))
        return run_on * KMH_PER_MS

    def _exposure(self, cause: Cause, found: Sequence[tuple[Mask, Floats]], until_m: float) -> Exposure:
        """`found` has where each variant is exposed, and its speeds. A start is exposed at least to `until_m`."""
        rules, places_m = self._rules, self._grid.places_m
        run_on = self._run_on_kmh(cause)
        over_kmh = max(float((kmh - run_on)[mask].max()) for mask, kmh in found)
        kmh = float(max(math.ceil(over_kmh - rules.emergency_margin_kmh), math.floor(self._limit_kmh) + 1))
        for supervised_kmh in self._supervised_kmh(cause):
            is_near = over_kmh - margins_kmh(rules) <= supervised_kmh + 1e-6 and supervised_kmh - kmh <= _ROUNDING_KMH
            if is_near and supervised_kmh > self._limit_kmh:
                kmh = float(supervised_kmh)
                break
        # It begins and ends somewhere between two places, so the outer ones are given.
        columns = np.flatnonzero(np.any([mask.any(axis=0) for mask, _ in found], axis=0))
        bound_m = places_m[self.binds.any(axis=0)]
        first_m, last_m = places_m[max(columns[0] - 1, 0)], places_m[min(columns[-1] + 1, len(places_m) - 1)]
        if cause is Cause.START:
            last_m = max(last_m, until_m)
        return Exposure(cause, kmh, float(max(first_m, bound_m[0])), float(min(last_m, bound_m[-1])))
