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
from scmt.slowdowns.checking.too_fast import needed_m
from scmt.slowdowns.movements import Movement
from scmt.slowdowns.moving import coded_to_move, coded_to_stay, moved_pis
from scmt.slowdowns.planning.draft import Draft, Further
from sst.planner import NoRoomError, met_on
from sst.slowdown_pi import SlowdownPI

_FURTHER = 1.25
_MOST_SIGNAL_DISTANCES = 2.5
_ROUND_M = 50


class _Remedy(NamedTuple):
    pis: list[SlowdownPI]  # where they lie while the slowdown is where its file has it
    stay: bool  # if the slowdown is movable
    keys: tuple[Measure, ...] = ()
    slack_m: float = 0.0  # they must still do if they are laid this much late

    @property
    def laid_late(self) -> _Remedy:
        return self._replace(pis=[replace(pi, position_m=pi.position_m + pi.facing * self.slack_m) for pi in self.pis])


def mend(slowdown: Slowdown, draft: Draft, layout: Layout) -> bool:
    """Whether it is settled: nothing more was laid, and nothing is left unprotected."""
    assessor, mender, hopeless = draft.assessor, _Mender(slowdown, draft, layout), set()
    if slowdown.movable:  # the assessor knows which of its many positions need not be tried
        worst_first = sorted(assessor.assess(slowdown, layout, is_quick=True), key=lambda each: each.outcome.spare_m)
        placed = [(each.moved_m, each.movement) for each in worst_first if each.lacks_pis]
    else:
        placed = [(0.0, movement) for movement in assessor.movements_into(slowdown, layout.own[slowdown.id])]
    for moved_m, movement in sorted(placed, key=lambda each: _turn(*each)):
        if movement.way_in not in hopeless and not mender.mend(movement, moved_m):
            hopeless.add(movement.way_in)
    return not (mender.has_laid or hopeless)


def _turn(moved_m: float, movement: Movement) -> tuple[bool, float]:
    """PIs for the trains that start last are read by those that start before them, and by those from afar."""
    origin, approach = movement.origin, movement.approach
    if origin is None:
        return True, 0.0
    return False, -round(origin.last_m - approach.start_m + moved_m * approach.heading)


def _excess_kmh(assessed: Assessed) -> float:
    return max([0.0, *(trial.judgement.excess_kmh for trial in assessed.outcome.trials)])


class _Mender:
    def __init__(self, slowdown: Slowdown, draft: Draft, layout: Layout) -> None:
        self._slowdown, self._draft, self._layout = slowdown, draft, layout
        self._assessor, self._rules = draft.assessor, draft.assessor.rules
        self._pis, self._keys = list(layout.own[slowdown.id]), list[Measure]()
        self.has_laid = False

    def mend(self, movement: Movement, moved_m: float) -> bool:
        """False if nothing helps."""
        assessed = self._tried(movement, moved_m, _Remedy([], stay=True))
        if not assessed.lacks_pis:
            return True
        best, least_kmh = None, _excess_kmh(assessed) - self._rules.protection_tolerance_kmh
        for remedy in self._remedies(assessed):
            tried = self._tried(movement, moved_m, remedy.laid_late)
            if not tried.lacks_pis:
                self._adopt(remedy, is_required=tried.verdict == "driver_only" and movement.origin is not None)
                return True
            if _excess_kmh(tried) < least_kmh:
                best, least_kmh = remedy, _excess_kmh(tried) - self._rules.protection_tolerance_kmh
        if places_m := assessed.missing_beyond_origin_m:  # the next round may add what else it needs
            with suppress(NoRoomError):
                remedy = self._after(assessed, places_m[0], len(places_m))
                if not self._tried(movement, moved_m, remedy).missing_beyond_origin_m:
                    self._adopt(remedy, is_required=True)
        elif best:  # so that a refusal tells of the best that can be done
            self._adopt(best, is_required=False)
        return False

    def _adopt(self, remedy: _Remedy, is_required: bool) -> None:
        self._draft.add(remedy.pis, remedy.stay)
        self._draft.further[self._slowdown.id].append(Further([pi.name for pi in remedy.pis], is_required))
        self._draft.measures += remedy.keys
        self._pis, self._keys, self.has_laid = [*self._pis, *remedy.pis], [*self._keys, *remedy.keys], True

    def _tried(self, movement: Movement, moved_m: float, remedy: _Remedy) -> Assessed:
        slowdown, layout = self._slowdown, self._layout
        if self.has_laid or remedy.pis:
            pis = coded_to_move([*self._pis, *remedy.pis], [slowdown], self._assessor.line.network)
            laid = layout.laid(slowdown, moved_pis(slowdown, pis, moved_m), [*self._keys, *remedy.keys])
        else:
            laid = layout.moved(slowdown, moved_m)
        return self._assessor.assess_one(movement, laid, layout, moved_m, is_quick=True)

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
            with suppress(NoRoomError):
                is_at_origin = origin and anchor_m == origin.last_m
                if met or (is_at_origin and len(assessed.missing_beyond_origin_m) == 1):
                    yield self._after(assessed, anchor_m + 1, 1)
                yield (pair := self._after(assessed, anchor_m + 1, 2))
                if keys:
                    yield pair._replace(keys=tuple(keys))
        if origin is None:
            with suppress(NoRoomError):
                yield from self._further_out(assessed)

    def _after(self, assessed: Assessed, run_m: float, count: int) -> _Remedy:
        """At the first free places from there on. They stay there if the slowdown moves."""
        planner, approach = self._draft.planner(), self._over_its_range(assessed.approach)
        pis = [coded_to_stay(planner.soon_after(approach, run_m), self._slowdown) for _ in range(count)]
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
        pis = pis if can_follow else [coded_to_stay(pi, slowdown) for pi in pis]
        return _Remedy(pis, stay=not can_follow, slack_m=self._rules.laying_tolerance_m)
