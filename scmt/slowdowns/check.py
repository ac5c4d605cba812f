"""Check a configuration."""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Any, Literal

from railway.line import Line
from railway.rules import Rules
from railway.slowdown import Approach, Measure, Needs, Slowdown
from railway.text import Invalid, Language, Text, say
from railway.track import Track
from railway.train import Train
from scmt.slowdowns.by_emulation.findings import cannot_be_judged, judge_by_emulation
from scmt.slowdowns.by_emulation.trials import Outcome, Trials
from scmt.slowdowns.by_rule import coverage, placement
from scmt.slowdowns.by_rule.pis import judge_pis
from scmt.slowdowns.finding import Finding
from scmt.slowdowns.movements import Ways
from scmt.slowdowns.moving import moved_pis, moves_m
from scmt.slowdowns.trains import DEFAULT_FLEET
from sst.line_pis import Trackside
from sst.slowdown_pi import SlowdownPI, coded, under_their_ids

Progress = Callable[[int, int], None]  # done, of how many

_NEIGHBOURS_M = 3000.0  # other slowdowns' PIs so near to its own are run among them


@dataclass(frozen=True)
class CheckResult:
    line: Line
    slowdowns: tuple[Slowdown, ...]
    pis: tuple[SlowdownPI, ...]  # each with the telegrams that the trains read
    measures: tuple[Measure, ...]
    fleet: tuple[Train, ...]
    rules: Rules
    at: datetime
    findings: tuple[Finding, ...]  # errors first
    outcomes: tuple[Outcome, ...]
    runs: int
    trials: Trials

    @property
    def verdict(self) -> Literal["pass", "fail"]:
        return "fail" if self.failing else "pass"

    @property
    def failing(self) -> set[str]:
        """The slowdowns that have an error."""
        return {finding.slowdown for finding in self.findings if finding.severity == "error"}

    def to_json(self, lang: Language = "en") -> dict[str, Any]:
        return {
            "verdict": self.verdict,
            "runs": self.runs,
            "findings": [finding.to_json(lang) for finding in self.findings],
        }


def check_pis(
    line: Line,
    slowdowns: Sequence[Slowdown],
    pis: Sequence[SlowdownPI],
    *,
    fleet: Sequence[Train] = DEFAULT_FLEET,
    rules: Rules | None = None,
    progress: Progress | None = None,
    measures: Sequence[Measure] = (),
    at: datetime | None = None,
    beside: Sequence[SlowdownPI] = (),
) -> CheckResult:
    """Judge, by rule and by emulation, whether the PIs and the keys protect the slowdowns.

    `beside` are the PIs of other slowdowns, which lie on the line but are not judged.
    """
    rules, at = rules or Rules(), at or datetime.now(UTC)
    require_work(line, slowdowns, fleet)
    pis, measures = under_their_ids(pis, slowdowns), under_their_ids(measures, slowdowns)
    if strays := [measure.slowdown for measure in measures if all(each.id != measure.slowdown for each in slowdowns)]:
        raise Invalid(
            say(
                "there is a key or signal for {id}, which is no slowdown",
                "c'è una chiave o un segnale per {id}, che non è un rallentamento",
                id=strays[0],
            )
        )
    pis, beside = coded(pis, line.network), coded(beside, line.network)
    checker = _Checker(line, slowdowns, [*beside, *pis], measures, fleet, rules)
    ways_into = {slowdown: checker.ways.into(slowdown, checker.own[slowdown.id]) for slowdown in slowdowns}
    findings = list(judge_pis(ways_into, pis, beside, checker.trials.trackside, at, rules))
    for done, (slowdown, approaches) in enumerate(ways_into.items(), start=1):
        findings += checker.judge(slowdown, approaches)
        findings += checker.judge_moves(slowdown)
        if progress:
            progress(done, len(slowdowns))
    findings = sorted(
        dict.fromkeys(findings), key=lambda finding: (finding.severity != "error", finding.rule != "driver_only")
    )
    given = tuple(slowdowns), tuple(pis), tuple(measures), tuple(fleet), rules, at
    return CheckResult(line, *given, tuple(findings), tuple(checker.outcomes), checker.runs, checker.trials)


class _Checker:
    def __init__(
        self,
        line: Line,
        slowdowns: Sequence[Slowdown],
        pis: Sequence[SlowdownPI],
        measures: Sequence[Measure],
        fleet: Sequence[Train],
        rules: Rules,
    ) -> None:
        self._measures, self._rules = measures, rules
        self._longest_m = max(train.length_m for train in fleet)
        self.ways = Ways(line, slowdowns, rules)
        self.trials = Trials(self.ways, Trackside(line, pis, rules), fleet, rules)
        self.own: dict[str, list[SlowdownPI]] = defaultdict(list)
        self._on_track: dict[Track, list[SlowdownPI]] = defaultdict(list)
        for pi in pis:
            self.own[pi.slowdown].append(pi)
        for pi in sorted(pis, key=lambda pi: pi.position_m):
            self._on_track[pi.track].append(pi)
        self.outcomes: list[Outcome] = []
        self.runs = 0

    def judge(self, slowdown: Slowdown, approaches: Sequence[Approach]) -> Iterator[Finding]:
        pis, measures = self.own[slowdown.id], self._measures_of(slowdown)
        if not approaches:
            yield cannot_be_judged(slowdown, Text("no train can reach it", "nessun treno può raggiungerlo"))
            return
        yield from coverage.needless_measures(approaches, measures)
        yield from coverage.predefined_speed(approaches[0], self._rules)
        for approach in approaches:
            yield from self._covered(approach, pis, measures)
            yield from coverage.left_to_the_driver(approach, self.ways, self._longest_m)
            yield from placement.room(approach, self._rules) if approach.needs is Needs.USUAL else ()
            self.outcomes.append(self.trials.run(approach, pis, measures, self._neighbours(approach)))
            self.runs += self.outcomes[-1].runs
            yield from judge_by_emulation(self.outcomes[-1], self.trials)

    def judge_moves(self, slowdown: Slowdown) -> Iterator[Finding]:
        """For each direction, the first place that breaks a rule, and the worst for the trains."""
        own, measures, track = self.own[slowdown.id], self._measures_of(slowdown), slowdown.track
        broken: dict[object, Finding] = {}
        worst: dict[object, Outcome] = {}
        for by_m in moves_m(slowdown, own, self.trials.trackside, self._rules):
            moved, pis = slowdown.moved(by_m), moved_pis(slowdown, own, by_m)
            where = say(
                "moved to km {a} - {b}", "spostato ai km {a} - {b}", a=track.km(moved.begin_m), b=track.km(moved.end_m)
            )
            if any(not 0 <= pi.position_m <= pi.track.length_m for pi in pis):
                why = say(
                    "{where}, its PIs would lie off the track",
                    "{where}, i suoi PI uscirebbero dal binario",
                    where=where,
                )
                broken.setdefault("off", cannot_be_judged(slowdown, why))
                continue
            for approach in self.ways.into(moved, pis):
                way = say("{a}, {b}", "{a}, {b}", a=approach.way, b=where) if approach.way else where
                approach = replace(approach, way=way)
                for finding in self._covered(approach, pis, measures):
                    broken.setdefault((finding.rule, approach.heading), finding)
                outcome = self.trials.run(approach, pis, measures)
                outcome.moved_m = by_m
                self.runs += outcome.runs
                worst[approach.heading] = max(worst.get(approach.heading, outcome), outcome, key=_badness)
        yield from broken.values()
        for outcome in worst.values():
            self.outcomes.append(outcome)
            yield from judge_by_emulation(outcome, self.trials)

    def _covered(self, approach: Approach, pis: Sequence[SlowdownPI], measures: Sequence[Measure]) -> Iterator[Finding]:
        yield from coverage.presence(approach, pis, self.ways, self._rules)
        yield from coverage.measure_taken(approach, measures)

    def _measures_of(self, slowdown: Slowdown) -> list[Measure]:
        return [measure for measure in self._measures if measure.slowdown == slowdown.id]

    def _neighbours(self, approach: Approach) -> list[SlowdownPI]:
        slowdown, found = approach.slowdown, []
        reach_m = _NEIGHBOURS_M + max((pi.distance_m for pi in self.own[slowdown.id]), default=0)
        for track, *ends_m in approach.path.between(approach.start_m - reach_m, approach.end_m + self._longest_m):
            pis = self._on_track[track]
            first, last = (bisect_left(pis, end_m, key=lambda pi: pi.position_m) for end_m in ends_m)
            found += [pi for pi in pis[first:last] if pi.slowdown != slowdown.id]
        return found


def _badness(outcome: Outcome) -> tuple[bool, bool, float]:
    unjudged = bool(outcome.stuck) or outcome.worst is None
    return bool(outcome.failures), unjudged, outcome.worst.judgement.excess_kmh if outcome.worst else 0.0


def require_work(line: Line, slowdowns: Sequence[Slowdown], fleet: Sequence[Train]) -> None:
    """With nothing to try, a check could only pass."""
    if not slowdowns or not fleet:
        raise Invalid(
            Text("at least one slowdown and one train are needed", "servono almeno un rallentamento e un treno")
        )
    if any(slowdown.track not in line.tracks for slowdown in slowdowns):
        raise Invalid(Text("the slowdowns were loaded for another line", "i rallentamenti sono di un'altra linea"))
