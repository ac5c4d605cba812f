"""Assess a layout on each movement: which PIs it lacks by rule, and how fast trains can be.

The check turns assessments into findings, and the planner turns them into more PIs.
"""

import math
from bisect import bisect_left
from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from copy import copy
from dataclasses import dataclass, replace
from itertools import chain, product
from typing import Any

from railway.km import Heading
from railway.line import Line
from railway.rules import Rules
from railway.slowdown import Approach, Measure, Slowdown
from railway.track import Track
from railway.train import Train
from scmt.batches import thread_count
from scmt.slowdowns import trains
from scmt.slowdowns.by_emulation.emulation import Emulation, LaidEquipment
from scmt.slowdowns.by_emulation.exposures import Cause, StartingPair
from scmt.slowdowns.by_emulation.outcome import Outcome, Trial
from scmt.slowdowns.by_emulation.track_setup import TrackSetups
from scmt.slowdowns.by_rule import coverage
from scmt.slowdowns.movable import are_on_their_tracks, moved_pis, moves_m, stays_in_place
from scmt.slowdowns.movements import Movement, Movements
from scmt.slowdowns.requirements import Needs, Requirement, Requirements, signed_with_neighbours
from scmt_messages.errors import Invalid
from scmt_messages.text import Language, Text, joined, say
from sst.line_pis import Trackside
from sst.slowdown_pi import Role, SlowdownPI


@dataclass(frozen=True)
class Assessment:
    """The assessment of one movement, with the slowdown at one position."""

    movement: Movement
    requirement: Requirement
    laid: LaidEquipment
    outcome: Outcome
    missing_roles: Sequence[tuple[Role, float]]  # the PIs that the regulation names and it lacks, with their places
    lacks_any_two: bool
    beyond_origin: coverage.PlacesBeyondOrigin
    missing_beyond_origin_m: Sequence[float]  # those of the empty places there at which a PI is required
    moved_m: float = 0.0  # how far a movable slowdown is from where the file has it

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
        first, last = slowdown.track.km(slowdown.begin_m), slowdown.track.km(slowdown.end_m)
        where = say("moved to km {first} - {last}", first=first, last=last)
        return joined((self.approach.way, where)) if self.approach.way else where

    @property
    def lacks_pis(self) -> bool:
        """Whether it has a fault that further PIs might mend."""
        return self.outcome.is_too_fast or self.lacks_any_two or bool(self.missing_beyond_origin_m)

    @property
    def fails(self) -> bool:
        return self.lacks_pis or bool(self.missing_roles) or not self.requirement.is_met_by(self.laid.measures)

    @property
    def is_unjudged(self) -> bool:
        return bool(self.outcome.stalled) or self.worst is None

    @property
    def badness(self) -> tuple[bool, bool, bool, float]:
        """A sort key, which is highest for the worst assessment."""
        worst = self.worst
        excess_kmh = round(worst.judgement.excess_kmh, 1) if worst else 0.0
        return self.outcome.is_too_fast, self.is_unjudged, bool(self.outcome.exposures), excess_kmh

    @property
    def verdict(self) -> str:
        if self.outcome.is_too_fast:
            return "too_fast"
        if self.is_unjudged:
            return "not_judged"
        return "driver_only" if self.outcome.exposures else "protected"

    def to_json(self, lang: Language = "en") -> dict[str, Any]:
        return {
            "slowdown": self.approach.slowdown.id,
            "name": self.movement.name.to(lang),
            "direction": self.approach.direction.value,
            "origin": self.movement.origin.to_json() if self.movement.origin else None,
            "points": [turn.points.id for turn in self.movement.turns],
            "verdict": self.verdict,
            "peak_kmh": round(self.outcome.peak_kmh, 1),
            "allowed_kmh": round(self.outcome.allowed_kmh, 1),
        }


class Layout:
    """The PIs and measures of all slowdowns, with the line's own PIs giving way to them."""

    def __init__(self, line: Line, pis: Sequence[SlowdownPI], measures: Sequence[Measure], rules: Rules) -> None:
        self.pis, self.measures, self._line, self._rules = pis, measures, line, rules
        self.trackside = Trackside(line, pis, rules)
        self.pis_of: dict[str, list[SlowdownPI]] = defaultdict(list)  # by the slowdown's id
        self._on_track: dict[Track, list[SlowdownPI]] = defaultdict(list)
        for pi in pis:
            self.pis_of[pi.slowdown].append(pi)
        for pi in sorted(pis, key=lambda pi: pi.position_m):
            self._on_track[pi.track].append(pi)

    def with_pis(self, slowdown: Slowdown, pis: Sequence[SlowdownPI], keys: Sequence[Measure] = ()) -> LaidEquipment:
        """The slowdown's equipment with these PIs in place of its own, and these further keys out."""
        own = [measure for measure in self.measures if measure.slowdown == slowdown.id]
        others = [measure for measure in self.measures if measure.slowdown != slowdown.id]
        return LaidEquipment(self.trackside, pis, [*own, *keys], other_measures=others)

    def moved(self, slowdown: Slowdown, by_m: float) -> LaidEquipment:
        """The slowdown's equipment once it is moved. The line's PIs give way to its own wherever they then lie."""
        laid = self.with_pis(slowdown, moved_pis(slowdown, self.pis_of[slowdown.id], by_m))
        if by_m and any(self.trackside.is_near(pi.track, pi.position_m) for pi in laid.pis):
            others = [pi for pi in self.pis if pi.slowdown != slowdown.id]
            return replace(laid, trackside=Trackside(self._line, [*others, *laid.pis], self._rules))
        return laid

    def neighbours(self, approach: Approach, begin_m: float, end_m: float) -> list[SlowdownPI]:
        """The other slowdowns' PIs between two places of an approach."""
        found = []
        for track, *ends_m in approach.path.between(begin_m, end_m):
            pis = self._on_track[track]
            first, last = (bisect_left(pis, at_m, key=lambda pi: pi.position_m) for at_m in ends_m)
            found += [pi for pi in pis[first:last] if pi.slowdown != approach.slowdown.id]
        return found


class Assessor:
    """Assesses layouts for one line, set of slowdowns, fleet and rule book, and caches what they have in common."""

    def __init__(self, line: Line, slowdowns: Sequence[Slowdown], fleet: Sequence[Train], rules: Rules) -> None:
        if not slowdowns or not fleet:  # with nothing to try, a check could only pass
            raise Invalid(say("at least one slowdown and one train are needed"))
        if any(slowdown.track not in line.network.tracks for slowdown in slowdowns):
            raise Invalid(say("the slowdowns were loaded for another line"))
        self.line, self.slowdowns, self.rules = line, tuple(slowdowns), rules
        self.slowdown_by_id = {slowdown.id: slowdown for slowdown in slowdowns}
        self.fleet = fleet if isinstance(fleet, trains.EveryTrain) else tuple(fleet)
        self.movements = Movements(line, trains.longest_m(fleet, rules), rules)
        self.requirements = Requirements(self.movements.ways, rules)
        self.emulation = Emulation(self.movements, TrackSetups(self.movements.ways, rules), self.fleet, rules)
        self._on_track: dict[Track, list[Slowdown]] = defaultdict(list)
        for slowdown in slowdowns:
            self._on_track[slowdown.track].append(slowdown)
        self._cached_movements: dict[Hashable, list[Movement]] = {}

    def with_other_signing(self, rules: Rules) -> "Assessor":
        """For a rule book that differs only in where signs and PIs go. Equal set-ups are not emulated again."""
        assessor = copy(self)
        assessor.rules, assessor.requirements = rules, Requirements(self.movements.ways, rules)
        assessor._cached_movements = {}
        return assessor

    def with_other_trains(self, rules: Rules) -> "Assessor":
        """For a rule book that differs only in how trains behave. The movements and telegrams are kept."""
        assessor = copy(self)
        assessor.rules, assessor.emulation = rules, Emulation(self.movements, self.emulation.setups, self.fleet, rules)
        return assessor

    def movements_into(
        self, slowdown: Slowdown, pis: Sequence[SlowdownPI], unconfirmed: bool = False
    ) -> list[Movement]:
        """With `unconfirmed`, only those from places of which the line file does not say whether trains start there."""
        key = slowdown, tuple((pi.track, pi.position_m, pi.facing, pi.distance_m) for pi in pis)
        if key not in self._cached_movements:
            others = self._on_track[slowdown.track]
            self._cached_movements[key] = [
                replace(movement, approach=signed_with_neighbours(movement.approach, others, self.rules))
                for movement in self.movements.into(slowdown, pis)
            ]
        return [movement for movement in self._cached_movements[key] if movement.is_unconfirmed == unconfirmed]

    def approaches_past(self, pi: SlowdownPI, slowdown: Slowdown, pis: Sequence[SlowdownPI]) -> list[Approach]:
        """The slowdown's approaches. If none passes the PI, those that may do so are added."""
        approaches = [movement.approach for movement in self.movements_into(slowdown, pis)]
        for approach, heading in product(approaches, Heading):
            if approach.find(pi.track, pi.position_m, heading) is not None:
                return approaches
        unconfirmed = [movement.approach for movement in self.movements_into(slowdown, pis, unconfirmed=True)]
        return approaches + (self.movements.leading_on_from(pi, slowdown) or unconfirmed)

    def assess(
        self, slowdown: Slowdown, layout: Layout, unconfirmed: bool = False, is_quick: bool = False
    ) -> list[Assessment]:
        """Assess every movement; for a movable slowdown, at every position that is tried."""
        return _finish_all(self._start_all(slowdown, layout, unconfirmed, is_quick))

    def assess_each(self, slowdowns: Sequence[Slowdown], layout: Layout) -> Iterator[list[Assessment]]:
        """`assess` for one slowdown after another. The next few are started early, to keep all cores busy."""
        started: deque[Iterable[Assessment]] = deque()
        for slowdown in slowdowns:
            started.append(self._start_all(slowdown, layout, unconfirmed=False, is_quick=False))
            if len(started) > thread_count():
                yield _finish_all(started.popleft())
        yield from map(_finish_all, started)

    def _start_all(self, slowdown: Slowdown, layout: Layout, unconfirmed: bool, is_quick: bool) -> Iterable[Assessment]:
        """Start every movement's emulation. Iterating over the result waits for each."""
        pis = layout.pis_of[slowdown.id]
        if unconfirmed and not self.movements_into(slowdown.widened_to_range(), pis, unconfirmed):
            return []
        held = list(self._held_over_its_range(slowdown, layout, unconfirmed)) if slowdown.movable else []
        held_origins = {assessment.movement.origin_key for assessment in held}
        started = []
        for by_m in (0.0, *moves_m(slowdown, pis, self.line.network, self.rules)):
            moved = moved_pis(slowdown, pis, by_m)
            if not are_on_their_tracks(moved):
                continue  # the check has a finding of its own for this
            movements = self.movements_into(slowdown.moved(by_m), moved, unconfirmed)
            movements = [movement for movement in movements if movement.origin_key not in held_origins]
            if movements:
                laid = layout.moved(slowdown, by_m)
                started += [self._start_one(movement, laid, layout, by_m, is_quick) for movement in movements]
        return chain(held, (finish() for finish in started))

    def _held_over_its_range(self, slowdown: Slowdown, layout: Layout, unconfirmed: bool) -> Iterator[Assessment]:
        """Starting trains that the PIs which stay in place hold over all the range are held at each position of it."""
        if slowdown.stop:
            return
        staying = [pi for pi in layout.pis_of[slowdown.id] if stays_in_place(pi, slowdown)]
        laid = layout.with_pis(slowdown, staying)
        by_origin: dict[Hashable, list[Assessment]] = defaultdict(list)
        for movement in self.movements_into(slowdown.widened_to_range(), staying, unconfirmed):
            if movement.origin:
                by_origin[movement.origin_key].append(self.assess_one(movement, laid, layout, is_quick=True))
        for assessments in by_origin.values():
            if not any(assessment.fails for assessment in assessments):
                yield from assessments

    def assess_one(
        self, movement: Movement, laid: LaidEquipment, layout: Layout, moved_m: float = 0.0, is_quick: bool = False
    ) -> Assessment:
        """With `is_quick`, any train that is too fast will do, and it need not be the worst."""
        return self._start_one(movement, laid, layout, moved_m, is_quick)()

    def _start_one(
        self, movement: Movement, laid: LaidEquipment, layout: Layout, moved_m: float, is_quick: bool
    ) -> Callable[[], Assessment]:
        """Start a movement's emulation, and return the function that waits for it and completes the assessment."""
        rules, approach = self.rules, movement.approach
        requirement = self.requirements.of(movement)
        cleared_m = approach.cleared_m(self.movements.longest_m)
        missing_roles = []
        if not moved_m:
            reach_m = self.movements.near_m + max((pi.distance_m for pi in laid.pis), default=0)
            laid = replace(laid, other_pis=layout.neighbours(approach, approach.start_m - reach_m, cleared_m))
            missing_roles = coverage.missing_roles(movement, requirement, laid.pis, self.line, rules)
        elif requirement.needs is Needs.USUAL:  # once moved, the usual PIs cannot be in their places on every way
            requirement = replace(requirement, needs=Needs.BEYOND_ORIGIN if movement.origin else Needs.ANY_TWO)

        places = self._places_beyond_origin(movement, laid, layout)
        informed_m = places.second_m + rules.laying_tolerance_m + rules.balise_spacing_m
        pair = StartingPair(informed_m, are_laid=movement.origin is not None and not places.empty_m)
        future = self.emulation.start(movement, requirement, laid, pair, is_quick)
        lacks_two = requirement.needs is Needs.ANY_TWO and coverage.count_met(approach, laid.pis) < 2
        is_in_time = informed_m < min(cleared_m, movement.last_m)
        can_help = is_in_time and not movement.has_only_tail_inside and requirement.needs is not Needs.NONE

        def finish() -> Assessment:
            outcome = future.result()
            # The two PIs beyond an origin are required only where a train needs them, and they can help it.
            starts = (exposure for exposure in outcome.exposures if exposure.cause is Cause.START)
            is_exposed = any(not exposure.is_of_stop for exposure in starts)
            empty_m = places.empty_m if can_help and (is_exposed or outcome.is_too_fast) else []
            return Assessment(movement, requirement, laid, outcome, missing_roles, lacks_two, places, empty_m, moved_m)

        return finish

    def _places_beyond_origin(
        self, movement: Movement, laid: LaidEquipment, layout: Layout
    ) -> coverage.PlacesBeyondOrigin:
        rules, approach, origin = self.rules, movement.approach, movement.origin
        if origin is None:
            return coverage.PlacesBeyondOrigin()
        taken = layout.neighbours(approach, origin.last_m - rules.advance_pi_m, origin.last_m + rules.longest_route_m)
        if approach.slowdown.movable:  # a PI that stays cannot be laid where the table has one that moves
            as_filed = self.slowdown_by_id[approach.slowdown.id]
            taken += [pi for pi in layout.pis_of[as_filed.id] if not stays_in_place(pi, as_filed)]
        return coverage.places_beyond_origin(movement, laid.pis, taken, self.line.network, rules)


def _finish_all(started: Iterable[Assessment]) -> list[Assessment]:
    return _with_peaks_further_on(list(started))


def _with_peaks_further_on(assessments: Sequence[Assessment]) -> list[Assessment]:
    """A movement that was followed only part of the way may yet peak where those along all the slowdown do."""
    fastest: dict[Heading, Outcome] = {}
    for assessment in assessments:
        outcome, heading = assessment.outcome, assessment.approach.heading
        if outcome.is_cut_short or outcome.is_too_fast or outcome.exposures:
            continue
        if outcome.peak_kmh > (fastest[heading].peak_kmh if heading in fastest else -math.inf):
            fastest[heading] = outcome
    raised = []
    for assessment in assessments:
        outcome, other = assessment.outcome, fastest.get(assessment.approach.heading)
        if outcome.is_cut_short and not outcome.is_too_fast and other and other.peak_kmh > outcome.peak_kmh:
            outcome = replace(outcome, peak_kmh=other.peak_kmh, allowed_kmh=other.allowed_kmh)
        raised.append(replace(assessment, outcome=outcome))
    return raised
