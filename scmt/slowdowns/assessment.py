"""What a layout comes to on each movement: what it lacks by rule, and how fast trains can be.

The check turns this into findings, and the planner into more PIs.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from railway.km import Heading
from railway.line import Line
from railway.rules import Rules
from railway.slowdown import Approach, Measure, Slowdown
from railway.track import Track
from railway.train import Train
from scmt.slowdowns import trains
from scmt.slowdowns.by_emulation.emulation import Emulation, Laid
from scmt.slowdowns.by_emulation.exposures import BeyondOrigin, Cause
from scmt.slowdowns.by_emulation.outcome import Outcome, Trial
from scmt.slowdowns.by_rule import coverage
from scmt.slowdowns.movements import Movement, Movements
from scmt.slowdowns.moving import moved_pis, moves_m, stays_in_place
from scmt.slowdowns.requirements import Needs, Requirement, Requirements, signed_with_neighbours
from scmt_messages.text import Language, Text, joined, say
from sst.line_pis import Trackside
from sst.slowdown_pi import Role, SlowdownPI


@dataclass(frozen=True)
class Assessed:
    movement: Movement
    requirement: Requirement
    laid: Laid
    outcome: Outcome
    missing: Sequence[tuple[Role, float]]  # the PIs that the regulation names, and it lacks
    lacks_any_two: bool
    missing_beyond_origin_m: Sequence[float]
    moved_m: float = 0.0  # a movable slowdown, from where the file has it

    @property
    def approach(self) -> Approach:
        return self.movement.approach

    @property
    def worst(self) -> Trial | None:
        return self.outcome.worst

    @property
    def way(self) -> Text | None:
        """The movement's name, if it has one, and where the slowdown then lies."""
        if not self.moved_m:
            return self.approach.way
        slowdown = self.approach.slowdown
        first, last = (slowdown.track.km(at_m) for at_m in (slowdown.begin_m, slowdown.end_m))
        where = say("moved to km {a} - {b}", "spostato ai km {a} - {b}", a=first, b=last)
        return joined(filter(None, (self.approach.way, where)))

    @property
    def lacks_pis(self) -> bool:
        """Further ones would mend it."""
        return self.outcome.is_too_fast or self.lacks_any_two or bool(self.missing_beyond_origin_m)

    @property
    def fails(self) -> bool:
        return self.lacks_pis or bool(self.missing) or not self.requirement.is_met_by(self.laid.measures)

    @property
    def badness(self) -> tuple[bool, bool, bool, float]:
        outcome, worst = self.outcome, self.outcome.worst
        is_unjudged = bool(outcome.stuck) or worst is None
        return (
            outcome.is_too_fast,
            is_unjudged,
            bool(outcome.exposures),
            round(worst.judgement.excess_kmh, 1) if worst else 0.0,
        )

    @property
    def verdict(self) -> str:
        if self.outcome.is_too_fast:
            return "too_fast"
        if self.outcome.stuck or self.worst is None:
            return "not_judged"
        return "driver_only" if self.outcome.exposures else "protected"

    def to_json(self, lang: Language = "en") -> dict[str, Any]:
        movement, origin = self.movement, self.movement.origin
        return {
            "slowdown": self.approach.slowdown.id,
            "name": movement.name.to(lang),
            "direction": self.approach.direction.value,
            "origin": origin.to_json() if origin else None,
            "points": [each.points.id for each in movement.turns],
            "verdict": self.verdict,
            "peak_kmh": round(self.outcome.peak_kmh, 1),
            "allowed_kmh": round(self.outcome.allowed_kmh, 1),
        }


class Layout:
    """The PIs and measures of all slowdowns, with the line's own PIs giving way to them."""

    def __init__(self, line: Line, pis: Sequence[SlowdownPI], measures: Sequence[Measure], rules: Rules) -> None:
        self.pis, self.measures, self.trackside = pis, measures, Trackside(line, pis, rules)
        self._line, self._rules = line, rules
        self.own: dict[str, list[SlowdownPI]] = defaultdict(list)
        self._on_track: dict[Track, list[SlowdownPI]] = defaultdict(list)
        for pi in pis:
            self.own[pi.slowdown].append(pi)
        for pi in sorted(pis, key=lambda pi: pi.position_m):
            self._on_track[pi.track].append(pi)

    def laid(self, slowdown: Slowdown, pis: Sequence[SlowdownPI], more: Sequence[Measure] = ()) -> Laid:
        """With these in place of the slowdown's own PIs."""
        own = [*(measure for measure in self.measures if measure.slowdown == slowdown.id), *more]
        others = [measure for measure in self.measures if measure.slowdown != slowdown.id]
        return Laid(self.trackside, pis, own, (), others)

    def moved(self, slowdown: Slowdown, by_m: float) -> Laid:
        """The line's PIs give way to its own wherever they then lie."""
        laid = self.laid(slowdown, moved_pis(slowdown, self.own[slowdown.id], by_m))
        if not (by_m and any(self.trackside.is_near(pi.track, pi.position_m) for pi in laid.pis)):
            return laid
        others = (pi for pi in self.pis if pi.slowdown != slowdown.id)
        return replace(laid, trackside=Trackside(self._line, [*others, *laid.pis], self._rules))

    def neighbours(self, approach: Approach, begin_m: float, end_m: float) -> list[SlowdownPI]:
        found = []
        for track, *ends_m in approach.path.between(begin_m, end_m):
            pis = self._on_track[track]
            first, last = (bisect_left(pis, at_m, key=lambda pi: pi.position_m) for at_m in ends_m)
            found += [pi for pi in pis[first:last] if pi.slowdown != approach.slowdown.id]
        return found


class Assessor:
    def __init__(self, line: Line, slowdowns: Sequence[Slowdown], fleet: Sequence[Train], rules: Rules) -> None:
        self.line, self.slowdowns, self.fleet, self.rules = line, slowdowns, fleet, rules
        self.movements = Movements(line, trains.longest_m(fleet, rules), rules)
        self.requirements = Requirements(self.movements.ways, rules)
        self.emulation = Emulation(self.movements, fleet, rules)
        self._on_track: dict[Track, list[Slowdown]] = defaultdict(list)
        for slowdown in slowdowns:
            self._on_track[slowdown.track].append(slowdown)
        self._found: dict[Hashable, list[Movement]] = {}

    def movements_into(self, slowdown: Slowdown, pis: Sequence[SlowdownPI], supposed: bool = False) -> list[Movement]:
        """With `supposed`, those from places of which the line file does not say whether trains start there."""
        key = slowdown, tuple((pi.track, pi.position_m, pi.facing, pi.distance_m) for pi in pis)
        if key not in self._found:
            others = self._on_track[slowdown.track]
            self._found[key] = [
                replace(each, approach=signed_with_neighbours(each.approach, others, self.rules))
                for each in self.movements.into(slowdown, pis)
            ]
        return [each for each in self._found[key] if bool(each.origin and each.origin.is_supposed) == supposed]

    def approaches_for(self, pi: SlowdownPI, slowdown: Slowdown, pis: Sequence[SlowdownPI]) -> list[Approach]:
        """Those against which a PI's coding is judged: for one that stays in place, over all of the range."""
        target = slowdown.over_its_range() if stays_in_place(pi, slowdown) else slowdown
        return self.approaches_past(pi, target, pis)

    def approaches_past(self, pi: SlowdownPI, slowdown: Slowdown, pis: Sequence[SlowdownPI]) -> list[Approach]:
        approaches = [movement.approach for movement in self.movements_into(slowdown, pis)]
        if any(each.find(pi.track, pi.position_m, heading) is not None for each in approaches for heading in Heading):
            return approaches
        supposed = [movement.approach for movement in self.movements_into(slowdown, pis, supposed=True)]
        return approaches + (self.movements.leading_on_from(pi, slowdown) or supposed)

    def assess(
        self, slowdown: Slowdown, layout: Layout, supposed: bool = False, is_quick: bool = False
    ) -> list[Assessed]:
        """Every movement; for a movable slowdown, at every position that is tried."""
        pis = layout.own[slowdown.id]
        if supposed and not self.movements_into(slowdown.over_its_range(), pis, supposed):
            return []
        found = list(self._settled_over_its_range(slowdown, layout, supposed)) if slowdown.movable else []
        settled = {origin_of(each.movement) for each in found}
        for by_m, movements in self.positions(slowdown, pis, supposed):
            if unsettled := [movement for movement in movements if origin_of(movement) not in settled]:
                laid = layout.moved(slowdown, by_m)
                found += (self.assess_one(movement, laid, layout, by_m, is_quick) for movement in unsettled)
        return _with_peaks_further_on(found)

    def positions(
        self, slowdown: Slowdown, pis: Sequence[SlowdownPI], supposed: bool = False
    ) -> Iterator[tuple[float, list[Movement]]]:
        """How far it is moved, and its movements there. One that takes a PI off its track is a finding of its own."""
        for by_m in (0.0, *moves_m(slowdown, pis, self.line.network, self.rules)):
            moved = moved_pis(slowdown, pis, by_m)
            if all(0 <= pi.position_m <= pi.track.length_m for pi in moved):
                yield by_m, self.movements_into(slowdown.moved(by_m), moved, supposed)

    def _settled_over_its_range(self, slowdown: Slowdown, layout: Layout, supposed: bool) -> Iterator[Assessed]:
        """Starting trains that the PIs which stay in place hold over all the range are held at each position of it."""
        staying = [pi for pi in layout.own[slowdown.id] if stays_in_place(pi, slowdown)]
        by_origin: dict[Hashable, list[Assessed]] = defaultdict(list)
        for movement in self.movements_into(slowdown.over_its_range(), staying, supposed):
            if movement.origin and not slowdown.stop:
                by_origin[origin_of(movement)].append(
                    self.assess_one(movement, layout.laid(slowdown, staying), layout, is_quick=True)
                )
        for assessed in by_origin.values():
            if not any(each.fails for each in assessed):
                yield from assessed

    def assess_one(
        self, movement: Movement, laid: Laid, layout: Layout, moved_m: float = 0.0, is_quick: bool = False
    ) -> Assessed:
        rules, approach, origin = self.rules, movement.approach, movement.origin
        requirement, cleared_m = self.requirements.of(movement), approach.cleared_m(self.movements.longest_m)
        if moved_m:  # only where the file has it can the usual PIs of every way be in their places
            if requirement.needs is Needs.USUAL:
                requirement = replace(requirement, needs=Needs.BEYOND_ORIGIN if origin else Needs.ANY_TWO)
        else:
            reach_m = self.movements.near_m + max((pi.distance_m for pi in laid.pis), default=0)
            laid = replace(laid, other_pis=layout.neighbours(approach, approach.start_m - reach_m, cleared_m))

        pair, missing_m = BeyondOrigin(), list[float]()
        if origin:
            around = layout.neighbours(
                approach, origin.last_m - rules.advance_pi_m, origin.last_m + rules.longest_route_m
            )
            # No PI that stays can be laid where the table has one that moves.
            whole = next(each for each in self.slowdowns if each.id == approach.slowdown.id)
            around += (pi for pi in layout.own[whole.id] if whole.movable and not stays_in_place(pi, whole))
            second_m, missing_m = coverage.beyond_origin(movement, laid.pis, around, self.line.network, rules)
            pair = BeyondOrigin(second_m + rules.laying_tolerance_m + rules.balise_spacing_m, not missing_m)
        outcome = self.emulation.run(movement, requirement, laid, pair, is_quick)

        is_exposed = any(each.cause is Cause.START and not each.of_stop for each in outcome.exposures)
        is_in_time = pair.told_m < min(cleared_m, movement.last_m)
        can_help = is_in_time and not movement.only_its_tail and requirement.needs is not Needs.NONE
        if not (can_help and (is_exposed or outcome.is_too_fast)):
            missing_m = []
        missing = [] if moved_m else coverage.missing_roles(movement, requirement, laid.pis, self.line, rules)
        lacks_two = coverage.lacks_any_two(movement, requirement, laid.pis)
        return Assessed(movement, requirement, laid, outcome, missing, lacks_two, missing_m, moved_m)


def origin_of(movement: Movement) -> Hashable:
    origin = movement.origin
    return origin and (movement.approach.heading, origin.kind, origin.name)


def _with_peaks_further_on(found: Sequence[Assessed]) -> list[Assessed]:
    """A movement that was followed only part of the way may yet peak where those along all the slowdown do."""
    whole: dict[Heading, Outcome] = {}
    for each in found:
        outcome, heading = each.outcome, each.approach.heading
        is_whole = not (outcome.is_cut_short or outcome.is_too_fast or outcome.exposures)
        if is_whole and outcome.peak_kmh > (whole[heading].peak_kmh if heading in whole else -math.inf):
            whole[heading] = outcome
    raised = []
    for each in found:
        outcome, other = each.outcome, whole.get(each.approach.heading)
        if outcome.is_cut_short and not outcome.is_too_fast and other and other.peak_kmh > outcome.peak_kmh:
            each = replace(each, outcome=replace(outcome, peak_kmh=other.peak_kmh, allowed_kmh=other.allowed_kmh))
        raised.append(each)
    return raised
