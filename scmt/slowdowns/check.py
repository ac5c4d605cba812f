"""Check a layout: assess every movement into every slowdown, and turn the assessments into findings."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import cached_property
from typing import Any, Literal

from railway.line import Line
from railway.rules import Rules
from railway.slowdown import Measure, Slowdown
from railway.train import Train
from scmt.slowdowns.assessment import Assessment, Assessor, Layout
from scmt.slowdowns.by_emulation.exposures import Cause
from scmt.slowdowns.by_rule import coverage, line_file, placement
from scmt.slowdowns.checking.driver_only import driver_only_warnings
from scmt.slowdowns.checking.left_out import check_left_out
from scmt.slowdowns.checking.pis import check_each_pi
from scmt.slowdowns.checking.too_fast import incomplete_findings, too_fast_finding
from scmt.slowdowns.checking.witness import Witness, find_witness
from scmt.slowdowns.checking.wrong_line import check_wrong_line_ways
from scmt.slowdowns.finding import Finding, cannot_be_judged
from scmt.slowdowns.movable import coded_to_move
from scmt.slowdowns.requirements import Needs
from scmt.slowdowns.trains import DEFAULT_FLEET, describe_fleet
from scmt_messages.errors import Invalid
from scmt_messages.text import Language, say
from sst.slowdown_pi import SlowdownPI, normalise_slowdown_ids, with_telegrams

Progress = Callable[[int, int], None]  # called with the work done and the work in all


@dataclass(frozen=True)
class CheckResult:
    """The verdict of `check_pis`, with its evidence.

    Attributes:
        verdict: "fail" if any finding is an error, and otherwise "pass".
        findings: The errors, and then the warnings.
        runs: How many runs were emulated.
    """

    assessor: Assessor
    layout: Layout
    pis: tuple[SlowdownPI, ...]  # each with the telegrams that the trains read
    beside: tuple[SlowdownPI, ...]
    at: datetime
    findings: tuple[Finding, ...]
    assessments: tuple[Assessment, ...]  # every movement, at every position
    witnesses: tuple[tuple[Finding, Witness | None], ...]  # for each train that is too fast

    @property
    def line(self) -> Line:
        return self.assessor.line

    @property
    def slowdowns(self) -> Sequence[Slowdown]:
        return self.assessor.slowdowns

    @property
    def measures(self) -> tuple[Measure, ...]:
        return tuple(self.layout.measures)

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
        return sum(assessment.outcome.runs for assessment in self.assessments)

    @property
    def verdict(self) -> Literal["pass", "fail"]:
        return "fail" if self.failing else "pass"

    @property
    def failing(self) -> set[str]:
        """The ids of the slowdowns that have an error."""
        return slowdowns_with_errors(self.findings)

    def assessments_of(self, slowdown_id: str) -> list[Assessment]:
        return [assessment for assessment in self.assessments if assessment.approach.slowdown.id == slowdown_id]

    @cached_property
    def worst_assessments(self) -> list[Assessment]:
        """The worst of each set of movements that differ only in how they go on, or in where the slowdown lies."""
        return _worst_by_way_in(self.assessments)

    @cached_property
    def movements(self) -> list[tuple[Assessment, float]]:
        """Each named movement at the slowdown's worst position, with its peak in km/h at any position."""
        by_name: dict[Hashable, list[Assessment]] = defaultdict(list)
        for assessment in self.assessments:
            approach = assessment.approach
            by_name[approach.slowdown.id, approach.heading, assessment.movement.name].append(assessment)
        found = []
        for alike in by_name.values():
            worst = max(alike, key=lambda assessment: (assessment.outcome.is_too_fast, assessment.outcome.peak_kmh))
            found.append((worst, max(0.0, *(assessment.outcome.peak_kmh for assessment in alike))))
        return found

    def to_json(self, lang: Language = "en") -> dict[str, Any]:
        """The result as `scmt check --json` prints it.

        Args:
            lang: The language of its messages, "en" or "it".

        Returns:
            A dict with the keys `verdict`, `runs`, `trains`, `findings` and `movements`.
        """
        return {
            "verdict": self.verdict,
            "runs": self.runs,
            "trains": describe_fleet(self.fleet, self.rules).to(lang),
            "findings": [finding.to_json(lang) for finding in self.findings],
            "movements": [worst.to_json(lang) | {"peak_kmh": round(kmh, 1)} for worst, kmh in self.movements],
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
    """Judge, by rule and by emulation, whether the PIs and the measures protect the slowdowns.

    Args:
        line: The line, from `load_line`.
        slowdowns: The slowdowns, from `load_slowdowns` with that line.
        pis: Their PIs, from `load_pis` or a plan.
        fleet: The trains that a pass covers. By default, every train that the line admits.
        rules: The rule book. By default, `Rules()`.
        progress: Called after each slowdown, with how many are done and how many there are.
        measures: The keys that are out, and the signals or routes that are kept at stop.
        at: The time, with its zone, at which the PIs of an ended slowdown count as left over. By default, now.
        beside: The PIs of other slowdowns, which lie on the line but are not judged.

    Returns:
        The verdict and its findings.

    Raises:
        Invalid: There is no slowdown or no train, a slowdown is of another line, or a measure is of no slowdown.
    """
    return check_with(Assessor(line, slowdowns, fleet, rules or Rules()), pis, measures, beside, at, progress)


def check_with(
    assessor: Assessor,
    pis: Sequence[SlowdownPI],
    measures: Sequence[Measure],
    beside: Sequence[SlowdownPI] = (),
    at: datetime | None = None,
    progress: Progress | None = None,
) -> CheckResult:
    line, slowdowns, rules = assessor.line, assessor.slowdowns, assessor.rules
    at = at or datetime.now(UTC)
    measures = normalise_slowdown_ids(measures, slowdowns)
    for slowdown_id in (measure.slowdown for measure in measures):
        if slowdown_id not in assessor.slowdown_by_id:
            raise Invalid(say("there is a key or signal for {slowdown}, which is no slowdown", slowdown=slowdown_id))
    pis = coded_to_move(normalise_slowdown_ids(pis, slowdowns), slowdowns, line.network)
    beside = with_telegrams(beside, line.network)
    layout = Layout(line, [*beside, *pis], measures, rules)

    findings = list(check_each_pi(assessor, layout, pis, beside, at))
    all_assessments, witnesses = [], []
    assessed = zip(slowdowns, assessor.assess_each(slowdowns, layout), strict=True)
    for done, (slowdown, assessments) in enumerate(assessed, start=1):
        all_assessments += assessments
        too_fast = []
        for assessment in _worst_by_way_in(assessments):
            trial = assessment.worst
            if trial and assessment.outcome.is_too_fast:
                witness = find_witness(assessment, trial, assessor.emulation.setups.interlocking)
                error = too_fast_finding(assessment, trial, witness, rules)
                too_fast.append(error)
                witnesses.append((error, witness))
        findings += _verdict_findings(slowdown, assessments, assessor, layout, too_fast)
        findings += driver_only_warnings(assessments, line.network)
        findings += _unknown_start_findings(assessor.assess(slowdown, layout, unconfirmed=True))
        if progress:
            progress(done, len(slowdowns))
    findings = list(dict.fromkeys(findings))
    findings.sort(key=lambda finding: (finding.severity != "error", finding.rule != "driver_only"))
    evidence = tuple(findings), tuple(all_assessments), tuple(witnesses)
    return CheckResult(assessor, layout, tuple(pis), tuple(beside), at, *evidence)


def has_error(slowdown: Slowdown, assessments: Sequence[Assessment], assessor: Assessor, layout: Layout) -> bool:
    """Whether `check_with` would find an error for it, besides those of single PIs."""
    if any(assessment.outcome.is_too_fast for assessment in assessments):
        return True
    return bool(slowdowns_with_errors(_verdict_findings(slowdown, assessments, assessor, layout, too_fast=())))


def slowdowns_with_errors(findings: Iterable[Finding]) -> set[str]:
    return {finding.slowdown for finding in findings if finding.severity == "error"}


def _verdict_findings(
    slowdown: Slowdown,
    assessments: Sequence[Assessment],
    assessor: Assessor,
    layout: Layout,
    too_fast: Sequence[Finding],
) -> Iterator[Finding]:
    """Every kind of finding on a slowdown's movements that can be an error, for the check and the margins alike."""
    yield from _slowdown_findings(slowdown, assessments, assessor, layout)
    yield from _coverage_findings(assessments, assessor.rules)
    yield from too_fast
    for assessment in assessments:
        yield from incomplete_findings(assessment)


def _slowdown_findings(
    slowdown: Slowdown, assessments: Sequence[Assessment], assessor: Assessor, layout: Layout
) -> Iterator[Finding]:
    """Those that are about the slowdown as a whole, and not about one PI or movement."""
    yield from line_file.check_speed_is_lower(slowdown)
    yield from line_file.check_wrong_line(slowdown)
    yield from check_wrong_line_ways(slowdown, assessments, assessor.movements)
    yield from check_left_out(slowdown, assessments, assessor.movements)
    if not assessments:
        remedy = say("Correct the slowdown, or extend the line file.")
        yield cannot_be_judged(slowdown, say("no train can reach it"), remedy)
        return
    measures = [measure for measure in layout.measures if measure.slowdown == slowdown.id]
    requirements = [assessment.requirement for assessment in assessments]
    yield from coverage.check_needless_measures(assessments[0].approach, requirements, measures)
    yield from coverage.check_predefined_speed(assessments[0].approach, assessor.rules)
    yield from line_file.check_movable_range(slowdown, layout.pis_of[slowdown.id])


def _coverage_findings(assessments: Sequence[Assessment], rules: Rules) -> Iterable[Finding]:
    """The PIs and measures that are missing. What several movements lack alike is reported for the first."""
    found: dict[Hashable, Finding] = {}
    for assessment in assessments:
        approach, requirement, laid = assessment.approach, assessment.requirement, assessment.laid
        findings = [coverage.missing_role_finding(approach, role, run_m) for role, run_m in assessment.missing_roles]
        if assessment.missing_beyond_origin_m:
            findings.append(coverage.missing_pair_finding(approach, assessment.missing_beyond_origin_m))
        if requirement.needs is Needs.USUAL:
            findings += placement.check_room(approach, rules)
        for finding in findings:
            found.setdefault((finding.rule, finding.track, finding.km, finding.direction), finding)
        if assessment.lacks_any_two:
            finding = coverage.missing_two_finding(replace(approach, way=assessment.way), requirement, laid.pis)
            found.setdefault(assessment.movement.way_in, finding)
        if requirement.diverging and not requirement.is_met_by(laid.measures):
            finding = coverage.missing_measure_finding(approach, requirement, laid.measures)
            found.setdefault(requirement.diverging.route, finding)
    return found.values()


def _unknown_start_findings(unconfirmed: Sequence[Assessment]) -> Iterable[Finding]:
    """One for each place from which a train would be unprotected, with the highest peak."""
    by_name: dict[str, Finding] = {}
    for assessment in sorted(unconfirmed, key=lambda assessment: -assessment.outcome.peak_kmh):
        origin, outcome = assessment.movement.origin, assessment.outcome
        is_exposed = any(exposure.cause is not Cause.ROUTE for exposure in outcome.exposures)
        if origin and origin.name not in by_name and (outcome.is_too_fast or is_exposed):
            by_name[origin.name] = line_file.unknown_start_finding(assessment.approach, origin, outcome.peak_kmh)
    return by_name.values()


def _worst_by_way_in(assessments: Iterable[Assessment]) -> list[Assessment]:
    worst: dict[Hashable, Assessment] = {}
    for assessment in assessments:
        key = assessment.approach.slowdown.id, assessment.movement.way_in
        if key not in worst or assessment.badness > worst[key].badness:
            worst[key] = assessment
    return list(worst.values())
