"""Lay what the regulation asks for on each movement, and further PIs only where a train is too fast without them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from railway.line import Line
from railway.rules import Rules
from railway.slowdown import Measure, Slowdown
from railway.train import Train
from scmt.slowdowns.check import CheckResult, Progress, check_with, new_assessor
from scmt.slowdowns.finding import Finding
from scmt.slowdowns.planning.draft import Draft
from scmt.slowdowns.planning.further_pis import mend
from scmt.slowdowns.planning.notices import other_trains_slowed
from scmt.slowdowns.planning.pruning import needless_pis
from scmt.slowdowns.planning.refusals import obstacles
from scmt.slowdowns.trains import DEFAULT_FLEET
from scmt_messages.errors import Invalid, ScmtError
from scmt_messages.text import Text
from sst.pi import parse_pi_name
from sst.slowdown_pi import SlowdownPI

FIRST_PI = "1-1-1"
_MOST_ROUNDS = 6  # new PIs may bring movements to light, or take a neighbour's places


class NoLayout(ScmtError):
    """No layout of PIs can protect a slowdown; `reasons` says why."""

    def __init__(self, reasons: Sequence[Text]) -> None:
        super().__init__("\n".join(reason.en for reason in reasons))
        self.reasons = tuple(reasons)


@dataclass(frozen=True)
class Plan:
    check: CheckResult

    @property
    def pis(self) -> tuple[SlowdownPI, ...]:
        return self.check.pis

    @property
    def measures(self) -> tuple[Measure, ...]:
        return self.check.measures

    @property
    def notices(self) -> list[Finding]:
        """Where it slows trains that never reach the slowdown."""
        return list(other_trains_slowed(self.check))


def plan_pis(
    line: Line,
    slowdowns: Sequence[Slowdown],
    *,
    fleet: Sequence[Train] = DEFAULT_FLEET,
    rules: Rules | None = None,
    first_pi: str = FIRST_PI,
    progress: Progress | None = None,
    at: datetime | None = None,
) -> Plan:
    """A layout that has passed its check. If there is none, `NoLayout` is raised.

    With `at`, only the slowdowns that are valid then are planned.
    """
    if at and slowdowns and not (slowdowns := [each for each in slowdowns if each.valid_between(at, at)]):
        raise Invalid(Text("no slowdown is valid at that time", "nessun rallentamento è valido in quel momento"))
    checked, found = best_layout(line, slowdowns, fleet, rules or Rules(), first_pi, progress, at)
    if found:
        raise NoLayout([why for _, why in found])
    return Plan(checked)


def best_layout(
    line: Line,
    slowdowns: Sequence[Slowdown],
    fleet: Sequence[Train],
    rules: Rules,
    first_pi: str = FIRST_PI,
    progress: Progress | None = None,
    at: datetime | None = None,
    beside: Sequence[SlowdownPI] = (),
) -> tuple[CheckResult, list[tuple[Finding, Text]]]:
    """The best that can be laid, checked, and why it is not enough for any movement that it leaves unprotected."""
    assessor = new_assessor(line, slowdowns, fleet, rules)
    draft = Draft(assessor, parse_pi_name(first_pi), beside)
    unsettled = list(slowdowns)
    for _ in range(_MOST_ROUNDS):
        for slowdown in unsettled:
            draft.lay_required(slowdown)
        layout, laid_before, again = draft.layout(), draft.count, []
        for done, slowdown in enumerate(unsettled, start=1):
            if not mend(slowdown, draft, layout):
                again.append(slowdown)
            if progress:
                progress(done, len(unsettled))
        unsettled = again
        if draft.count == laid_before:
            break

    needless = needless_pis(draft)
    checked = check_with(assessor, draft.numbered_pis(needless), draft.measures, beside, at, progress)
    if needless and checked.failing:  # without them, a movement that had been merged may be one of its own
        checked = check_with(assessor, draft.numbered_pis(()), draft.measures, beside, at, progress)
    return checked, list(obstacles(checked, draft))
