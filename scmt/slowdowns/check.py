"""Check a configuration."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property
from typing import Any, Literal

from railway.line import Line
from railway.path import Path
from railway.rules import Rules
from railway.slowdown import Measure, Slowdown
from railway.train import Train
from scmt.slowdowns import trains
from scmt.slowdowns.assessment import Assessed, Assessor, Layout
from scmt.slowdowns.checking.driver_only import left_to_the_driver
from scmt.slowdowns.by_emulation.exposures import Cause, Exposure
from scmt.slowdowns.checking.too_fast import not_fully_judged, unprotected
from scmt.slowdowns.by_emulation.witness import Witness, witness_of
from scmt.slowdowns.by_rule import coverage, line_file, placement
from scmt.slowdowns.checking.pis import judge_pis
from scmt.slowdowns.finding import Finding, cannot_be_judged
from scmt.slowdowns.moving import coded_to_move, moved_pis
from scmt.slowdowns.requirements import Needs
from scmt.slowdowns.trains import DEFAULT_FLEET, EveryTrain
from scmt_messages.errors import Invalid
from scmt_messages.text import Language, Text, say
from sst.slowdown_pi import SlowdownPI, coded, under_their_ids

Progress = Callable[[int, int], None]  # done, of how many
_EXTEND = Text("Correct the slowdown, or extend the line file.", "Correggere il rallentamento, o il file della linea.")


@dataclass(frozen=True)
class CheckResult:
    assessor: Assessor
    pis: tuple[SlowdownPI, ...]  # each with the telegrams that the trains read
    measures: tuple[Measure, ...]
    at: datetime
    findings: tuple[Finding, ...]  # errors first
    assessed: tuple[Assessed, ...]  # every movement, at every position
    witnesses: tuple[tuple[Finding, Witness | None], ...]  # for each train that is too fast

    @property
    def line(self) -> Line:
        return self.assessor.line

    @property
    def slowdowns(self) -> Sequence[Slowdown]:
        return self.assessor.slowdowns

    @property
    def fleet(self) -> Sequence[Train]:
        return self.assessor.fleet

    @property
    def rules(self) -> Rules:
        return self.assessor.rules

    @property
    def longest_m(self) -> float:
        return self.assessor.movements.longest_m

    @property
    def runs(self) -> int:
        return sum(each.outcome.runs for each in self.assessed)

    @property
    def verdict(self) -> Literal["pass", "fail"]:
        return "fail" if self.failing else "pass"

    @property
    def failing(self) -> set[str]:
        """The slowdowns that have an error."""
        return {finding.slowdown for finding in self.findings if finding.severity == "error"}

    @cached_property
    def outcomes(self) -> list[Assessed]:
        """Of the movements that differ only in how they go on, or in where the slowdown lies, the worst."""
        return _worst_of_each(self.assessed, lambda each: (each.approach.slowdown.id, each.movement.way_in))

    @cached_property
    def movements(self) -> list[tuple[Assessed, float]]:
        """Each by its name, at its worst position, with its peak at any."""
        peaks_kmh: dict[Hashable, float] = defaultdict(float)
        for each in self.assessed:
            peaks_kmh[_named(each)] = max(peaks_kmh[_named(each)], each.outcome.peak_kmh)
        found: dict[Hashable, Assessed] = {}
        for each in self.assessed:
            kept = found.setdefault(_named(each), each)
            if (each.outcome.is_too_fast, each.outcome.peak_kmh) > (kept.outcome.is_too_fast, kept.outcome.peak_kmh):
                found[_named(each)] = each
        return [(each, peaks_kmh[name]) for name, each in found.items()]

    def to_json(self, lang: Language = "en") -> dict[str, Any]:
        return {
            "verdict": self.verdict,
            "runs": self.runs,
            "trains": trains.covered(self.fleet, self.rules).to(lang),
            "findings": [finding.to_json(lang) for finding in self.findings],
            "movements": [each.to_json(lang) | {"peak_kmh": round(kmh, 1)} for each, kmh in self.movements],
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

    With no `fleet`, a pass covers every train that the line admits. `beside` are the PIs of other slowdowns, which lie
    on the line but are not judged.
    """
    return check_with(new_assessor(line, slowdowns, fleet, rules or Rules()), pis, measures, beside, at, progress)


def new_assessor(line: Line, slowdowns: Sequence[Slowdown], fleet: Sequence[Train], rules: Rules) -> Assessor:
    if not slowdowns or not fleet:  # with nothing to try, a check could only pass
        raise Invalid(
            Text("at least one slowdown and one train are needed", "servono almeno un rallentamento e un treno")
        )
    if any(slowdown.track not in line.network.tracks for slowdown in slowdowns):
        raise Invalid(Text("the slowdowns were loaded for another line", "i rallentamenti sono di un'altra linea"))
    return Assessor(line, tuple(slowdowns), fleet if isinstance(fleet, EveryTrain) else tuple(fleet), rules)


def check_with(
    assessor: Assessor,
    pis: Sequence[SlowdownPI],
    measures: Sequence[Measure],
    beside: Sequence[SlowdownPI] = (),
    at: datetime | None = None,
    progress: Progress | None = None,
    only_the_verdict: bool = False,
) -> CheckResult:
    """With `only_the_verdict`, no run is replayed, and places that may be hiding a start are not tried."""
    line, slowdowns, at = assessor.line, assessor.slowdowns, at or datetime.now(UTC)
    pis, measures = under_their_ids(pis, slowdowns), under_their_ids(measures, slowdowns)
    if strays := [measure.slowdown for measure in measures if all(each.id != measure.slowdown for each in slowdowns)]:
        en = "there is a key or signal for {id}, which is no slowdown"
        raise Invalid(say(en, "c'è una chiave o un segnale per {id}, che non è un rallentamento", id=strays[0]))
    pis, beside = coded_to_move(pis, slowdowns, line.network), coded(beside, line.network)
    layout = Layout(line, [*beside, *pis], measures, assessor.rules)
    findings, all_assessed, witnesses = list(judge_pis(assessor, layout, pis, beside, at)), [], []
    for done, slowdown in enumerate(slowdowns, start=1):
        assessed = assessor.assess(slowdown, layout)
        all_assessed += assessed
        findings += _of_the_slowdown(slowdown, assessed, assessor, layout)
        findings += _by_rule(assessed, assessor.rules)
        for each in _worst_of_each(assessed, lambda each: each.movement.way_in):
            if each.outcome.is_too_fast and (worst := each.outcome.worst):
                witness = None if only_the_verdict else witness_of(each, worst, assessor.emulation.scenes.interlocking)
                witnesses.append((unprotected(each, worst, witness, assessor.rules), witness))
                findings.append(witnesses[-1][0])
        findings += (finding for each in assessed for finding in not_fully_judged(each))
        findings += left_to_the_driver(assessed, line.network, assessor.rules)
        if not only_the_verdict:
            findings += _of_unknown_starts(assessor.assess(slowdown, layout, supposed=True))
        if progress:
            progress(done, len(slowdowns))
    findings = sorted(dict.fromkeys(findings), key=lambda each: (each.severity != "error", each.rule != "driver_only"))
    return CheckResult(assessor, tuple(pis), measures, at, tuple(findings), tuple(all_assessed), tuple(witnesses))


def _of_the_slowdown(
    slowdown: Slowdown, assessed: Sequence[Assessed], assessor: Assessor, layout: Layout
) -> Iterator[Finding]:
    own = layout.own[slowdown.id]
    yield from line_file.no_slower_than_the_line(slowdown)
    yield from line_file.wrong_line_not_tried(slowdown)
    yield from line_file.left_out_nearby(slowdown, assessor.line, [_reach(each, assessor) for each in assessed])
    if not assessed:
        yield cannot_be_judged(slowdown, Text("no train can reach it", "nessun treno può raggiungerlo"), _EXTEND)
        return
    measures = [measure for measure in layout.measures if measure.slowdown == slowdown.id]
    yield from coverage.needless_measures(assessed[0].approach, [each.requirement for each in assessed], measures)
    yield from coverage.predefined_speed(assessed[0].approach, assessor.rules)
    for by_m in (
        (slowdown.movable[0] - slowdown.begin_m, slowdown.movable[1] - slowdown.end_m) if slowdown.movable else ()
    ):
        if any(not 0 <= pi.position_m <= pi.track.length_m for pi in moved_pis(slowdown, own, by_m)):
            first, last = (slowdown.track.km(at_m + by_m) for at_m in (slowdown.begin_m, slowdown.end_m))
            en = "moved to km {a} - {b}, its PIs would lie off the track"
            why = say(en, "spostato ai km {a} - {b}, i suoi PI uscirebbero dal binario", a=first, b=last)
            remedy = Text(
                "Shorten its range, or extend the line file.", "Ridurre il tratto, o estendere il file della linea."
            )
            yield cannot_be_judged(slowdown, why, remedy)


def _reach(assessed: Assessed, assessor: Assessor) -> tuple[Path, float, float]:
    """From a movement's outermost PI, or from where its train is followed, to where its tail leaves."""
    approach, movements = assessed.approach, assessor.movements
    placed = (approach.path.find(pi.track, pi.position_m) for pi in assessed.laid.pis)
    first_m = min([approach.start_m - movements.near_m, *(found[0] for found in placed if found)])
    return approach.path, first_m, approach.cleared_m(movements.longest_m)


def _by_rule(assessed: Sequence[Assessed], rules: Rules) -> Iterator[Finding]:
    """What several movements lack alike is said of the first."""
    found: dict[Hashable, Finding] = {}
    for each in assessed:
        approach, requirement = each.approach, each.requirement
        findings = [coverage.missing_role(approach, role, run_m) for role, run_m in each.missing]
        if each.missing_beyond_origin_m:
            findings.append(coverage.missing_beyond_origin(approach, each.missing_beyond_origin_m))
        if requirement.needs is Needs.USUAL:
            findings += placement.room(approach, rules)
        for finding in findings:
            found.setdefault((finding.rule, finding.track, finding.km, finding.direction), finding)
        if each.lacks_any_two:
            found.setdefault(
                each.movement.way_in, coverage.missing_any_two(approach, each.way, requirement, each.laid.pis)
            )
        if requirement.diverging and not requirement.is_met_by(each.laid.measures):
            found.setdefault(
                requirement.diverging.route, coverage.missing_measure(approach, requirement, each.laid.measures)
            )
    yield from found.values()


def _of_unknown_starts(supposed: Sequence[Assessed]) -> Iterator[Finding]:
    exposed = [
        each for each in supposed if each.outcome.is_too_fast or any(map(_is_of_a_start, each.outcome.exposures))
    ]
    by_name: dict[str, Finding] = {}
    for each in sorted(exposed, key=lambda each: -each.outcome.peak_kmh):
        if origin := each.movement.origin:
            by_name.setdefault(origin.name, line_file.trains_may_start(each.approach, origin, each.outcome.peak_kmh))
    yield from by_name.values()


def _is_of_a_start(exposure: Exposure) -> bool:
    return exposure.cause is not Cause.ROUTE


def _named(assessed: Assessed) -> Hashable:
    return assessed.approach.slowdown.id, assessed.approach.heading, assessed.movement.name


def _worst_of_each(assessed: Iterable[Assessed], kind_of: Callable[[Assessed], Hashable]) -> list[Assessed]:
    worst: dict[Hashable, Assessed] = {}
    for each in assessed:
        kind = kind_of(each)
        if kind not in worst or each.badness > worst[kind].badness:
            worst[kind] = each
    return list(worst.values())
