"""The further PIs of 05/2003 3.4.a: as few as protect a movement, where they slow the fewest other trains."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from railway.grades import stopping_room_m
from railway.slowdown import Approach, Measure, MeasureKind, Slowdown
from scmt.slowdowns.assessment import Assessment, Layout
from scmt.slowdowns.movable import coded_to_move, coded_to_stay, moved_pis
from scmt.slowdowns.movements import Movement
from scmt.slowdowns.planning.draft import Draft, FurtherPIs
from scmt.slowdowns.ways import passed_m
from sst.planner import NoRoomError, pis_on_approach
from sst.slowdown_pi import SlowdownPI
from telegrams.payload import PIName

_GROWTH = 1.25  # of the distance before the start, from one try to the next
_MOST_SIGNAL_DISTANCES = 2.5
_ROUND_M = 50


class _Remedy(NamedTuple):
    pis: list[SlowdownPI]  # where they lie while the slowdown is where its file has it
    stay: bool  # if the slowdown is movable
    keys: tuple[Measure, ...] = ()
    slack_m: float = 0.0  # they must still do if they are laid this much late


def lay_further_pis(slowdown: Slowdown, draft: Draft, layout: Layout) -> bool:
    """Add to the draft what its movements lack. True if it is settled: nothing was laid, and nothing is lacking."""
    assessor = draft.assessor
    if slowdown.movable:  # the assessor knows which of its many positions need not be tried
        assessments = assessor.assess(slowdown, layout, is_quick=True)
        assessments.sort(key=lambda assessment: assessment.outcome.spare_m)
        to_mend = [(assessment.movement, assessment.moved_m) for assessment in assessments if assessment.lacks_pis]
    else:
        to_mend = [(movement, 0.0) for movement in assessor.movements_into(slowdown, layout.pis_of[slowdown.id])]
    mender = _Mender(slowdown, draft, layout)
    hopeless = set()
    for movement, moved_m in sorted(to_mend, key=_mending_order):
        if movement.way_in not in hopeless and not mender.mend(movement, moved_m):
            hopeless.add(movement.way_in)
    return not mender.has_laid and not hopeless


def _mending_order(placed: tuple[Movement, float]) -> float:
    """PIs for the trains that start last are read by those that start before them, and by those from afar."""
    movement, moved_m = placed
    if movement.origin is None:
        return math.inf
    return -round(movement.origin.last_m - movement.approach.start_m + moved_m * movement.approach.heading)


def _excess_kmh(assessment: Assessment) -> float:
    return max([0.0, *(trial.judgement.excess_kmh for trial in assessment.outcome.trials)])


class _Mender:
    def __init__(self, slowdown: Slowdown, draft: Draft, layout: Layout) -> None:
        self._slowdown, self._draft, self._layout = slowdown, draft, layout
        self._assessor, self._rules = draft.assessor, draft.assessor.rules
        self._pis, self._keys = list(layout.pis_of[slowdown.id]), list[Measure]()
        self.has_laid = False

    def mend(self, movement: Movement, moved_m: float) -> bool:
        """Lay the first remedy that protects the movement. False if none does."""
        assessment = self._try(movement, moved_m, _Remedy([], stay=True))
        if not assessment.lacks_pis:
            return True
        best = None
        least_kmh = _excess_kmh(assessment) - self._rules.protection_tolerance_kmh
        for remedy in self._remedies(assessment):
            laid_late = [replace(pi, position_m=pi.position_m + pi.facing * remedy.slack_m) for pi in remedy.pis]
            tried = self._try(movement, moved_m, remedy._replace(pis=laid_late))
            if not tried.lacks_pis:
                self._adopt(remedy, is_required=tried.verdict == "driver_only" and movement.origin is not None)
                return True
            if _excess_kmh(tried) < least_kmh:
                best, least_kmh = remedy, _excess_kmh(tried) - self._rules.protection_tolerance_kmh
        places_m = assessment.missing_beyond_origin_m
        if places_m:  # the next round may add what else it needs
            with suppress(NoRoomError):
                remedy = self._remedy_after(assessment, places_m[0], len(places_m))
                if not self._try(movement, moved_m, remedy).missing_beyond_origin_m:
                    self._adopt(remedy, is_required=True)
        elif best:  # so that a refusal tells of the best that can be done
            self._adopt(best, is_required=False)
        return False

    def _adopt(self, remedy: _Remedy, is_required: bool) -> None:
        self._draft.add(remedy.pis, remedy.stay)
        self._draft.further[self._slowdown.id].append(FurtherPIs([pi.name for pi in remedy.pis], is_required))
        self._draft.measures += remedy.keys
        self._pis += remedy.pis
        self._keys += remedy.keys
        self.has_laid = True

    def _try(self, movement: Movement, moved_m: float, remedy: _Remedy) -> Assessment:
        slowdown, layout = self._slowdown, self._layout
        if self.has_laid or remedy.pis:
            pis = coded_to_move([*self._pis, *remedy.pis], [slowdown], self._assessor.line.network)
            laid = layout.with_pis(slowdown, moved_pis(slowdown, pis, moved_m), [*self._keys, *remedy.keys])
        else:
            laid = layout.moved(slowdown, moved_m)
        return self._assessor.assess_one(movement, laid, layout, moved_m, is_quick=True)

    def _remedies(self, assessment: Assessment) -> Iterator[_Remedy]:
        """Past the last points first: there they serve every way that joins, and slow none that has turned off."""
        movement, approach, requirement = assessment.movement, assessment.approach, assessment.requirement
        origin = movement.origin
        first_m = origin.last_m if origin else approach.start_m - self._assessor.movements.near_m
        points_m = [passed.run_m for passed in movement.way.passings if first_m < passed.run_m <= approach.start_m + 1]
        forks_m = [turn.run_m for turn in movement.turns if turn.facing and first_m < turn.run_m < approach.end_m]
        anchors_m = []
        if points_m and (origin or forks_m):
            anchors_m.append(points_m[-1])
        if forks_m:
            anchors_m.append(forks_m[-1])
        if origin:
            anchors_m.append(origin.last_m)
        meets_one = any(
            origin is None or run_m > first_m for run_m, _ in pis_on_approach(approach, assessment.laid.pis)
        )
        for anchor_m in dict.fromkeys(anchors_m):
            with suppress(NoRoomError):
                is_at_origin = origin is not None and anchor_m == origin.last_m
                if meets_one or (is_at_origin and len(assessment.missing_beyond_origin_m) == 1):
                    yield self._remedy_after(assessment, anchor_m + 1, 1)
                pair = self._remedy_after(assessment, anchor_m + 1, 2)
                yield pair
                if requirement.keys and not requirement.has_key_out(assessment.laid.measures):
                    yield pair._replace(keys=(Measure(self._slowdown.id, MeasureKind.KEY_OUT, requirement.keys[0]),))
        if origin is None:
            with suppress(NoRoomError):
                yield from self._remedies_further_out(assessment)

    def _remedy_after(self, assessment: Assessment, run_m: float, count: int) -> _Remedy:
        """At the first free places from there on. They stay there if the slowdown moves."""
        planner, approach = self._draft.planner(), self._over_its_range(assessment.approach)
        pis = [coded_to_stay(planner.lay_after(approach, run_m), self._slowdown) for _ in range(count)]
        return _Remedy(pis, stay=True)

    def _over_its_range(self, approach: Approach) -> Approach:
        whole = self._slowdown.widened_to_range()
        piece = next(piece for piece in whole.on(approach.path) if piece.end_m >= approach.end_m - 1e-6)
        return replace(piece, origin_m=approach.origin_m)

    def _remedies_further_out(self, assessment: Assessment) -> Iterator[_Remedy]:
        """So that two lie far enough before the start, and either may be lost."""
        approach, rules = assessment.approach, self._rules
        room_m = stopping_room_m(approach.path, approach.start_m, rules)
        laid_m = [approach.start_m - run_m for run_m, _ in pis_on_approach(approach, assessment.laid.pis)]
        wanted_m = room_m
        if len(laid_m) > 1:  # where the second would just be in time, if trains are no faster there
            wanted_m = min(laid_m[1] - assessment.outcome.spare_m + rules.laying_tolerance_m, room_m)
        if laid_m:
            if wanted_m <= laid_m[0]:
                yield self._remedy_before(assessment, [laid_m[0] + rules.advance_pi_m])
            wanted_m = max(wanted_m, laid_m[0] + rules.advance_pi_m)
        most_m = max(_MOST_SIGNAL_DISTANCES * room_m, wanted_m)
        while wanted_m <= most_m:
            wanted_m = math.ceil(wanted_m / _ROUND_M) * _ROUND_M
            yield self._remedy_before(assessment, [wanted_m + rules.advance_pi_m, wanted_m])
            if wanted_m >= approach.start_m:
                return
            wanted_m = min(wanted_m * _GROWTH, room_m) if wanted_m < room_m else wanted_m * _GROWTH

    def _remedy_before(self, assessment: Assessment, distances_m: Sequence[float]) -> _Remedy:
        """They move with a movable slowdown if they are on its track wherever it lies."""
        approach, slowdown = assessment.approach, self._slowdown
        back_m = assessment.moved_m * approach.heading
        at_home = replace(approach, slowdown=slowdown, start_m=approach.start_m - back_m, end_m=approach.end_m - back_m)
        whole = self._over_its_range(approach)
        farthest = (approach.path.locate(start_m - max(distances_m)) for start_m in (whole.start_m, at_home.start_m))
        is_on_track = all(leg.track is slowdown.track and 0 <= at_m <= leg.track.length_m for leg, at_m in farthest)
        turns = assessment.movement.way.turns(whole.start_m - max(distances_m), approach.start_m)
        can_follow = is_on_track and not turns
        target = at_home if can_follow else whole
        planner = self._draft.planner()
        pis = [planner.lay_additional(target, target.start_m - distance_m) for distance_m in distances_m]
        pis = pis if can_follow else [coded_to_stay(pi, slowdown) for pi in pis]
        return _Remedy(pis, stay=not can_follow, slack_m=self._rules.laying_tolerance_m)


def needless_pis(draft: Draft) -> set[PIName]:
    """Those that were laid for one movement, and that those laid later for another have made needless.

    Those of a movable slowdown are left, since each try would take all its positions.
    """
    fixed = [slowdown for slowdown in draft.assessor.slowdowns if not slowdown.movable]
    crowded = [slowdown for slowdown in fixed if len(draft.further[slowdown.id]) > 1]
    if not crowded:
        return set()
    layout = draft.layout()
    return {pi.name for slowdown in crowded for pi in _needless_for(slowdown, draft, layout)}


def _needless_for(slowdown: Slowdown, draft: Draft, layout: Layout) -> list[SlowdownPI]:
    assessor, pis = draft.assessor, layout.pis_of[slowdown.id]
    movements = assessor.movements_into(slowdown, pis)
    needless = []
    for further in draft.further[slowdown.id][:-1]:
        if further.is_required:
            continue
        dropped = [pi for pi in pis if pi.name in further.names]
        rest = [pi for pi in pis if pi.name not in further.names]
        gaps_m = {movement: _gap_m(movement, dropped, assessor.movements.longest_m) for movement in movements}
        # A train that starts just before them is the likeliest to need them, so it is tried first.
        passing = sorted((movement for movement in movements if gaps_m[movement] < math.inf), key=gaps_m.__getitem__)
        laid = layout.with_pis(slowdown, rest)
        if not any(assessor.assess_one(movement, laid, layout, is_quick=True).fails for movement in passing):
            pis = rest
            needless += dropped
    return needless


def _gap_m(movement: Movement, pis: Sequence[SlowdownPI], longest_m: float) -> float:
    """From its origin to the first of them that it passes, whichever way that faces; infinite if it passes none."""
    approach = movement.approach
    first_m, last_m = approach.origin_m or 0.0, approach.cleared_m(longest_m)
    places_m = [run_m for run_m in passed_m(approach.path, pis) if first_m <= run_m < last_m]
    origin_m = movement.origin.last_m if movement.origin else -longest_m
    return abs(min(places_m, default=math.inf) - origin_m)
