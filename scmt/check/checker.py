"""Check a configuration."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from railway.line import Line
from railway.rules import Rules
from railway.slowdown import Slowdown
from railway.text import Invalid, Language, Text
from railway.train import Train
from scmt.check.by_emulation import judge_by_emulation
from scmt.check.by_rule import judge_by_rule
from scmt.check.finding import Finding
from scmt.check.fleet import DEFAULT_FLEET
from scmt.check.trials import Outcome, Trials
from sst.line_pis import Trackside
from sst.slowdown_pi import SlowdownPI, coded

Progress = Callable[[int, int], None]  # done, of how many


@dataclass(frozen=True)
class CheckResult:
    line: Line
    slowdowns: tuple[Slowdown, ...]
    pis: tuple[SlowdownPI, ...]  # each with the telegrams that the trains read
    fleet: tuple[Train, ...]
    rules: Rules
    findings: tuple[Finding, ...]  # errors first
    outcomes: tuple[Outcome, ...]

    @property
    def verdict(self) -> Literal["pass", "fail"]:
        return "fail" if any(finding.severity == "error" for finding in self.findings) else "pass"

    @property
    def runs(self) -> int:
        return sum(outcome.runs for outcome in self.outcomes)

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
) -> CheckResult:
    """Judge, by rule and by emulation, whether the PIs protect the slowdowns."""
    rules = rules or Rules()
    require_work(line, slowdowns, fleet)
    pis = coded(pis)
    trackside = Trackside(line, pis, rules)
    findings = list(judge_by_rule(line, slowdowns, pis, trackside.pis, rules))

    own = defaultdict(list)
    for pi in pis:
        own[pi.slowdown].append(pi)
    trials, outcomes = Trials(trackside, fleet, rules), []
    approaches = [approach for slowdown in slowdowns for approach in slowdown.approaches]
    for approach in approaches:
        outcomes.append(trials.run(approach, own[approach.slowdown.id]))
        findings += judge_by_emulation(outcomes[-1], trials)
        if progress:
            progress(len(outcomes), len(approaches))
    findings.sort(key=lambda finding: finding.severity != "error")
    return CheckResult(line, tuple(slowdowns), tuple(pis), tuple(fleet), rules, tuple(findings), tuple(outcomes))


def require_work(line: Line, slowdowns: Sequence[Slowdown], fleet: Sequence[Train]) -> None:
    """With nothing to try, a check could only pass."""
    if not slowdowns or not fleet:
        raise Invalid(
            Text("at least one slowdown and one train are needed", "servono almeno un rallentamento e un treno")
        )
    if any(slowdown.track not in line.tracks for slowdown in slowdowns):
        raise Invalid(Text("the slowdowns were loaded for another line", "i rallentamenti sono di un'altra linea"))
