"""The open slowdowns of a line, placed on one version of it: which are neighbours, and what must be asked of each."""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import datetime
from functools import cached_property, lru_cache
from typing import NamedTuple

from operations.procedures.slowdowns.slowdown_case import Configuration, Restriction, SlowdownCase, Stage
from railway.line import Line
from railway.rules import Rules
from scmt.api.judging.checker import Checker
from scmt.api.judging.question import Neighbour, Question
from scmt.api.placing import resolve_pis, resolve_slowdown, stored_line
from scmt.files.problems import Refused
from scmt.slowdowns import trains
from scmt.slowdowns.movements import Movements
from telegrams.payload import PIName


class Questions(NamedTuple):
    """They are the same question once a slowdown and its neighbours are in force as they were configured."""

    configured: Question | None
    laid: Question | None


class _Span(NamedTuple):
    """On the scale that is common to all tracks."""

    low_m: float
    high_m: float


class Survey:
    """Raises `Refused` if the line cannot be read."""

    def __init__(self, checker: Checker, line_text: str, cases: Mapping[str, SlowdownCase], now: datetime) -> None:
        self.checker, self.line_text, self.cases, self._now = checker, line_text, cases, now
        self.line = stored_line(line_text)
        self._spans = {name: span for name, case in cases.items() if (span := self._span_of_case(case))}
        self._in_order = sorted(self._spans, key=self._spans.__getitem__)
        self._lows_m = [self._spans[name].low_m for name in self._in_order]
        self._widest_m = max((high_m - low_m for low_m, high_m in self._spans.values()), default=0.0)
        self._holders: dict[PIName, list[str]] = defaultdict(list)
        for name, case in cases.items():
            for pi in {pi for configuration in _planned(case) for pi in configuration.pis.names}:
                self._holders[pi].append(name)

    @cached_property
    def questions(self) -> dict[str, Questions]:
        return {
            name: Questions(
                self.ask(name, case.restriction, case.configuration) if case.verdict else None,
                self._ask_of_the_ground(name, case),
            )
            for name, case in self.cases.items()
        }

    @cached_property
    def holds_until(self) -> datetime | None:
        """When a slowdown next begins or ends, and so becomes or ceases to be a neighbour of what is in force."""
        in_force = [case.in_force for case in self.cases.values() if case.in_force]
        moments = (moment for restriction in in_force for moment in (restriction.starts, restriction.ends))
        return min((moment for moment in moments if moment and moment >= self._now), default=None)

    @cached_property
    def reach_m(self) -> float:
        """How far beyond a slowdown and its PIs anything can bear on its check."""
        rules, network = self.checker.rules, self.line.network
        near_m = Movements(self.line, trains.longest_m(self.checker.fleet, rules), rules).near_m
        # Where a branch is a short cut, places are closer than the common scale says.
        short_cuts_m = sum(
            abs(network.abscissa(points.track, points.position_m) - network.abscissa(points.branch, points.branch_m))
            for points in network.points.values()
        )
        return near_m + rules.longest_route_m + short_cuts_m

    def ask(self, name: str, restriction: Restriction, configuration: Configuration | None) -> Question:
        """Beside every open slowdown, with the PIs that lie on the ground or may be laid, as in `scmt plan`."""
        neighbours = []
        for other in self._near(name, restriction, configuration):
            case = self.cases[other]
            is_dropped = case.stage == Stage.CEASING and case.in_force is None
            neighbours.append(Neighbour(other, None if is_dropped else case.restriction, _planned(case)))
        return self._question(name, restriction, configuration, neighbours)

    def in_batches(self, questions: Iterable[Question], size: int) -> list[list[Question]]:
        """Those in a batch have no case in common, within reach or by a PI number, so they can be checked together."""
        alone, batches = [], list[tuple[set[str], list[Question]]]()
        for question in questions:
            case = self.cases.get(question.name)
            is_known = case is not None and question in self.questions[question.name]
            if not (case and is_known and question.configuration in [*map(_unversioned, _planned(case))]):
                alone.append([question])  # the others do not know where its PIs are
                continue
            names = {question.name, *self._near(question.name, question.restriction, question.configuration)}
            has_room = (batch for batch in batches if len(batch[1]) < size and names.isdisjoint(batch[0]))
            if batch := next(has_room, None):
                batch[0].update(names)
                batch[1].append(question)
            else:
                batches.append((names, [question]))
        return [batch for _, batch in batches] + alone

    def _ask_of_the_ground(self, name: str, case: SlowdownCase) -> Question | None:
        """Beside only what is in force with it, as in `scmt check`: it must not lean on a sign that is not there."""
        if not (case.in_force and case.laid and case.has_pis_in_force):
            return None
        moment = max(case.in_force.starts, min(self._now, case.in_force.ends or self._now))
        neighbours = []
        for other in self._near(name, case.in_force, case.laid.configuration):
            in_force, laid = self.cases[other].in_force, self.cases[other].laid
            holding = in_force if in_force and in_force.holds_between(moment, moment) else None
            neighbours.append(Neighbour(other, holding, (laid.configuration,) if laid else ()))
        return self._question(name, case.in_force, case.laid.configuration, neighbours)

    def _question(
        self, name: str, restriction: Restriction, configuration: Configuration | None, neighbours: list[Neighbour]
    ) -> Question:
        """Without what no check reads, so that a change to it repeats no work."""
        bare = tuple(
            Neighbour(other, theirs and _bare(theirs), tuple(dict.fromkeys(map(_unversioned, configurations))))
            for other, theirs, configurations in neighbours
            if theirs or configurations
        )
        own = configuration and _unversioned(configuration)
        return Question(self.checker, self.line_text, name, _bare(restriction), own, bare)

    def _near(self, name: str, restriction: Restriction, configuration: Configuration | None) -> list[str]:
        """The cases within reach, and those anywhere on the line that have one of its PI numbers."""
        span = _slowdown_span(restriction, self.line, self.checker.rules)
        if span is None:
            return []
        if configuration is None:  # the planner may lay PIs anywhere within reach
            own = _Span(span.low_m - self.reach_m, span.high_m + self.reach_m)
        else:
            own = _pi_span(configuration, self.line) or span
        near = set(self._within(_union([self._with_contiguous(span), own]), self.reach_m))
        for pi in configuration.pis.names if configuration else ():
            near.update(self._holders.get(pi, ()))
        return sorted(near - {name})

    def _with_contiguous(self, span: _Span) -> _Span:
        """A chain of contiguous slowdowns shares its first warning sign, however long it is (05/2003 3.4.d)."""
        gap_m = self.checker.rules.contiguous_gap_m
        while True:
            spans = (other for name in self._within(span, gap_m) for other in self._slowdown_spans(self.cases[name]))
            wider = _union([span, *(other for other in spans if _are_within(span, other, gap_m))])
            if wider == span:
                return span
            span = wider

    def _within(self, span: _Span, distance_m: float) -> list[str]:
        first = bisect_left(self._lows_m, span.low_m - distance_m - self._widest_m)
        last = bisect_right(self._lows_m, span.high_m + distance_m)
        return [name for name in self._in_order[first:last] if _are_within(span, self._spans[name], distance_m)]

    def _slowdown_spans(self, case: SlowdownCase) -> list[_Span]:
        restrictions = filter(None, (case.restriction, case.in_force))
        return list(filter(None, (_slowdown_span(each, self.line, self.checker.rules) for each in restrictions)))

    def _span_of_case(self, case: SlowdownCase) -> _Span | None:
        pi_spans = (_pi_span(configuration, self.line) for configuration in _planned(case))
        spans = [*self._slowdown_spans(case), *filter(None, pi_spans)]
        return _union(spans) if spans else None


def _planned(case: SlowdownCase) -> tuple[Configuration, ...]:
    """What lies on the ground, and what passed when it was configured. A current verdict would go round in a circle."""
    laid = [case.laid.configuration] if case.laid else []
    passed = [case.configuration] if case.configuration and case.verdict and not case.verdict.errors else []
    return (*laid, *passed)


@lru_cache(maxsize=4096)
def _bare(restriction: Restriction) -> Restriction:
    return restriction.with_changes(particulars={})


@lru_cache(maxsize=4096)
def _unversioned(configuration: Configuration) -> Configuration:
    return configuration.with_changes(plan=0)


@lru_cache(maxsize=4096)
def _slowdown_span(restriction: Restriction, line: Line, rules: Rules) -> _Span | None:
    with suppress(Refused):
        whole = resolve_slowdown("", restriction, line, rules).widened_to_range()
        return _Span(*sorted(line.network.abscissa(whole.track, at_m) for at_m in (whole.begin_m, whole.end_m)))
    return None


@lru_cache(maxsize=4096)
def _pi_span(configuration: Configuration, line: Line) -> _Span | None:
    with suppress(Refused):
        places_m = [line.network.abscissa(pi.track, pi.position_m) for pi in resolve_pis("", configuration, line)]
        if places_m:
            return _Span(min(places_m), max(places_m))
    return None


def _union(spans: Iterable[_Span]) -> _Span:
    low_m, high_m = math.inf, -math.inf
    for span in spans:
        low_m, high_m = min(low_m, span.low_m), max(high_m, span.high_m)
    return _Span(low_m, high_m)


def _are_within(first: _Span, second: _Span, distance_m: float) -> bool:
    return first.low_m - distance_m <= second.high_m and second.low_m <= first.high_m + distance_m
