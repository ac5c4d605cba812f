"""The further PIs of 05/2003 3.4.a: as few as protect a movement, where they slow the fewest other trains."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from railway.grades import stopping_room_m
from railway.slowdown import Approach, Measure, Slowdown
from scmt.slowdowns.assessment import Assessed, Layout
from scmt.slowdowns.by_emulation.findings import needed_m
from scmt.slowdowns.moving import coded_to_move, moved_pis
from scmt.slowdowns.planning.draft import Draft
from sst.planner import NoRoom, coded_for, met_on
from sst.slowdown_pi import SlowdownPI

_FURTHER = 1.25
_MOST_SIGNAL_DISTANCES = 2.5
_ROUND_M = 50


class _Remedy(NamedTuple):
    pis: list[SlowdownPI]  # where they lie while the slowdown is where its file has it
    stay: bool  # if the slowdown is movable
    keys: tuple[Measure, ...] = ()


def mend(slowdown: Slowdown, draft: Draft, layout: Layout) -> bool:
    """Whether anything more was laid."""
    failing = [each for each in draft.assessor.assess(slowdown, layout) if each.lacks_pis]
    # PIs for the trains that start last are read by those that start before them, and by those from afar.
    failing.sort(key=lambda each: (each.movement.origin is None, -_origin_m(each), each.outcome.spare_m))
    mender, hopeless = _Mender(slowdown, draft, layout), set()
    for assessed in failing:
        if assessed.movement.way_in not in hopeless and not mender.mend(assessed):
            hopeless.add(assessed.movement.way_in)
    return mender.has_laid


def _origin_m(assessed: Assessed) -> float:
    """From the start of the slowdown where its file has it."""
    origin, approach = assessed.movement.origin, assessed.approach
    return round(origin.last_m - approach.start_m + assessed.moved_m * approach.heading) if origin else 0.0


class _Mender:
    def __init__(self, slowdown: Slowdown, draft: Draft, layout: Layout) -> None:
        self._slowdown, self._draft, self._layout = slowdown, draft, layout
        self._assessor, self._rules = draft.assessor, draft.assessor.rules
        self._pis, self._keys = list(layout.own[slowdown.id]), list[Measure]()
        self.has_laid = False

    def mend(self, assessed: Assessed) -> bool:
        """False if nothing helps."""
        if self.has_laid:
            assessed = self._tried(assessed, _Remedy([], True))
        if not assessed.lacks_pis:
            return True
        for remedy in self._remedies(assessed):
            if not self._tried(assessed, remedy).lacks_pis:
                self._adopt(remedy)
                return True
        if assessed.missing_beyond_origin_m:  # they are asked for in any case, and the next round may add the rest
            with suppress(NoRoom):
                self._adopt(
                    self._after(assessed, assessed.missing_beyond_origin_m[0], len(assessed.missing_beyond_origin_m))
                )
        return False

    def _adopt(self, remedy: _Remedy) -> None:
        self._draft.add(remedy.pis, remedy.stay)
        self._draft.further[self._slowdown.id].append([pi.name for pi in remedy.pis])
        self._draft.measures += remedy.keys
        self._pis, self._keys, self.has_laid = [*self._pis, *remedy.pis], [*self._keys, *remedy.keys], True

    def _tried(self, assessed: Assessed, remedy: _Remedy) -> Assessed:
        slowdown, network = self._slowdown, self._assessor.line.network
        pis = moved_pis(slowdown, coded_to_move([*self._pis, *remedy.pis], [slowdown], network), assessed.moved_m)
        laid = self._layout.laid(slowdown, pis, [*self._keys, *remedy.keys])
        return self._assessor.assess_one(assessed.movement, laid, self._layout, assessed.moved_m)

    def _remedies(self, assessed: Assessed) -> Iterator[_Remedy]:
        """Past the last points first: there they serve every way that joins, and slow none that has turned off."""
        approach, origin, requirement = assessed.approach, assessed.movement.origin, assessed.requirement
        first_m = origin.last_m if origin else approach.start_m - self._assessor.movements.near_m
        passings = [each for each in assessed.movement.way.passings if first_m < each.run_m <= approach.start_m + 1]
        forks_m = [
            each.run_m for each in assessed.movement.turns if each.facing and first_m < each.run_m < approach.end_m
        ]
        anchors_m = [each.run_m for each in passings[-1:]] if origin or forks_m else []
        anchors_m += [*forks_m[-1:], *([origin.last_m] if origin else [])]
        keys = [Measure(self._slowdown.id, True, key) for key in requirement.keys[:1]]
        keys = [] if requirement.key_is_out(assessed.laid.measures) else keys
        met = sum(run_m > first_m or not origin for run_m, _ in met_on(approach, assessed.laid.pis))
        for anchor_m in dict.fromkeys(anchors_m):
            with suppress(NoRoom):
                is_at_origin = origin and anchor_m == origin.last_m
                if met or (is_at_origin and len(assessed.missing_beyond_origin_m) == 1):
                    yield self._after(assessed, anchor_m + 1, 1)
                yield (pair := self._after(assessed, anchor_m + 1, 2))
                if keys:
                    yield pair._replace(keys=tuple(keys))
        if origin is None:
            with suppress(NoRoom):
                yield from self._further_out(assessed)

    def _after(self, assessed: Assessed, run_m: float, count: int) -> _Remedy:
        """At the first free places from there on. They stay there if the slowdown moves."""
        planner, approach = self._draft.planner(), self._over_its_range(assessed.approach)
        pis = [planner.soon_after(approach, run_m) for _ in range(count)]
        return _Remedy(pis, stay=True)

    def _over_its_range(self, approach: Approach) -> Approach:
        whole = self._slowdown.over_its_range()
        piece = next(each for each in whole.on(approach.path) if each.end_m >= approach.end_m - 1e-6)
        return replace(piece, origin_m=approach.origin_m)

    def _further_out(self, assessed: Assessed) -> Iterator[_Remedy]:
        """So that two lie far enough before the start, and either may be lost."""
        approach, rules = assessed.approach, self._rules
        room_m = stopping_room_m(approach.path, approach.start_m, rules)
        laid_m = [approach.start_m - run_m for run_m, _ in met_on(approach, assessed.laid.pis)]
        wanted_m = min(needed_m(assessed) + rules.laying_tolerance_m, room_m) if len(laid_m) > 1 else room_m
        if laid_m and wanted_m <= laid_m[0]:
            yield self._before(assessed, [laid_m[0] + rules.advance_pi_m])
        wanted_m = max([wanted_m, *(first_m + rules.advance_pi_m for first_m in laid_m[:1])])
        most_m = max(_MOST_SIGNAL_DISTANCES * room_m, wanted_m)
        while wanted_m <= most_m:
            wanted_m = math.ceil(wanted_m / _ROUND_M) * _ROUND_M
            yield self._before(assessed, [wanted_m + rules.advance_pi_m, wanted_m])
            if wanted_m >= approach.start_m:
                return
            wanted_m = min(wanted_m * _FURTHER, room_m) if wanted_m < room_m else wanted_m * _FURTHER

    def _before(self, assessed: Assessed, distances_m: Sequence[float]) -> _Remedy:
        """They move with a movable slowdown if they are on its track wherever it lies."""
        approach, slowdown, planner = assessed.approach, self._slowdown, self._draft.planner()
        back_m = assessed.moved_m * approach.heading
        at_home = replace(approach, slowdown=slowdown, start_m=approach.start_m - back_m, end_m=approach.end_m - back_m)
        whole = self._over_its_range(approach)
        farthest = (approach.path.locate(start_m - max(distances_m)) for start_m in (whole.start_m, at_home.start_m))
        can_follow = all(leg.track is slowdown.track and 0 <= at_m <= leg.track.length_m for leg, at_m in farthest)
        can_follow &= not assessed.movement.way.turns(whole.start_m - max(distances_m), approach.start_m)
        target = at_home if can_follow else whole
        pis = [planner.additional_at(target, target.start_m - distance_m) for distance_m in distances_m]
        return _Remedy([coded_for(pi, [target], self._rules) for pi in pis], stay=not can_follow)


def drop_needless(draft: Draft) -> None:
    """PIs that were laid for one movement may have been made needless by those laid later for another."""
    assessor = draft.assessor
    crowded = [each for each in assessor.slowdowns if len(draft.further[each.id]) > 1 and not each.movable]
    layout = draft.layout() if crowded else None
    for slowdown in crowded:
        assert layout is not None
        pis = layout.own[slowdown.id]
        for names in draft.further[slowdown.id][:-1]:
            dropped, rest = [pi for pi in pis if pi.name in names], [pi for pi in pis if pi.name not in names]
            laid, movements = layout.laid(slowdown, rest), assessor.movements_into(slowdown, rest)
            near = [
                each for each in reversed(movements) if _passes(each.approach, dropped, assessor.movements.longest_m)
            ]
            near.sort(
                key=lambda each: not _starts_just_before(each.approach, each.origin and each.origin.last_m, dropped)
            )
            if not any(assessor.assess_one(each, laid, layout).fails for each in near):
                pis = rest
        kept = {pi.name for pi in pis}
        draft.laid[slowdown.id] = [pi for pi in draft.laid[slowdown.id] if pi.name in kept]


def _passes(approach: Approach, pis: Sequence[SlowdownPI], longest_m: float) -> bool:
    """Either way: once they are gone, a free place may lie nearer to an origin."""
    placed = (approach.path.find(pi.track, pi.position_m) for pi in pis)
    return any(found and (approach.origin_m or 0.0) <= found[0] < approach.cleared_m(longest_m) for found in placed)


def _starts_just_before(approach: Approach, origin_m: float | None, pis: Sequence[SlowdownPI]) -> bool:
    """Such a movement is the likeliest to need them, so it is tried first."""
    first_m = approach.find(pis[0].track, pis[0].position_m, pis[0].facing) if pis else None
    return origin_m is not None and first_m is not None and 0 < first_m - origin_m < 2 * _ROUND_M
