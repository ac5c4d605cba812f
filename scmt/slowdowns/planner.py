"""Lay what the regulation asks for on each movement, and further PIs only where a train is too fast without them."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import datetime

from railway.line import Line
from railway.rules import Rules
from railway.slowdown import Measure, Slowdown
from railway.train import Train
from scmt.slowdowns.assessment import Assessor
from scmt.slowdowns.check import CheckResult, Progress, check_with
from scmt.slowdowns.finding import Finding
from scmt.slowdowns.planning.draft import Draft
from scmt.slowdowns.planning.further_pis import lay_further_pis, needless_pis
from scmt.slowdowns.planning.notices import other_trains_notices
from scmt.slowdowns.planning.refusals import refusal_reasons
from scmt.slowdowns.trains import DEFAULT_FLEET
from scmt_messages.errors import Invalid, ScmtError
from scmt_messages.text import Text, say
from sst.pi import parse_pi_name
from sst.slowdown_pi import SlowdownPI
from telegrams.payload import PIName

FIRST_PI = "1-1-1"
_MOST_ROUNDS = 6  # new PIs may bring movements to light, or take a neighbour's places


class NoLayout(ScmtError):
    """The planner found no layout of PIs that protects a slowdown.

    Args:
        reasons: The cause and a remedy, for each slowdown and direction that fails. They are kept as `reasons`.
    """

    def __init__(self, reasons: Sequence[Text]) -> None:
        super().__init__("\n".join(reason.en for reason in reasons))
        self.reasons = tuple(reasons)


@dataclass(frozen=True)
class Plan:
    """A layout that has passed its check.

    Attributes:
        pis: The PIs to lay, with their telegrams.
        measures: The keys to take out, and the routes to keep at stop.
        notices: Warnings of where it slows trains that never reach the slowdown.
        check: The result of its check.
    """

    check: CheckResult

    @property
    def pis(self) -> tuple[SlowdownPI, ...]:
        return self.check.pis

    @property
    def measures(self) -> tuple[Measure, ...]:
        return self.check.measures

    @property
    def notices(self) -> list[Finding]:
        return list(other_trains_notices(self.check))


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
    """Plan the PIs and measures that protect the slowdowns, and check them.

    Args:
        line: The line, from `load_line`.
        slowdowns: The slowdowns, from `load_slowdowns` with that line.
        fleet: The trains to protect. By default, every train that the line admits.
        rules: The rule book. By default, `Rules()`.
        first_pi: The number of the first PI, as macroarea-area-number. The others count up from it.
        progress: Called with the work done and the work in all, anew for each round of planning and for the check.
        at: A time with its zone. If it is given, only the slowdowns that are valid then are planned.

    Returns:
        A plan that has passed its check.

    Raises:
        NoLayout: No layout that was tried protects one of the slowdowns.
        Invalid: There is no slowdown or no train, a slowdown is of another line, or `first_pi` is no PI number.
    """
    if at and slowdowns:
        slowdowns = [slowdown for slowdown in slowdowns if slowdown.is_valid_between(at, at)]
        if not slowdowns:
            raise Invalid(say("no slowdown is valid at that time"))
    checked, refusals = find_best_layout(line, slowdowns, fleet, rules or Rules(), first_pi, progress, at)
    if refusals:
        raise NoLayout([reason for _, reason in refusals])
    return Plan(checked)


def find_best_layout(
    line: Line,
    slowdowns: Sequence[Slowdown],
    fleet: Sequence[Train],
    rules: Rules,
    first_pi: str = FIRST_PI,
    progress: Progress | None = None,
    at: datetime | None = None,
    beside: Sequence[SlowdownPI] = (),
) -> tuple[CheckResult, list[tuple[Finding, Text]]]:
    """The check of the best layout that was found, and the reasons to refuse it if it fails."""
    return best_layout_with(Assessor(line, slowdowns, fleet, rules), first_pi, progress, at, beside)


def best_layout_with(
    assessor: Assessor,
    first_pi: str = FIRST_PI,
    progress: Progress | None = None,
    at: datetime | None = None,
    beside: Sequence[SlowdownPI] = (),
    taken: Collection[PIName] = (),
) -> tuple[CheckResult, list[tuple[Finding, Text]]]:
    """`taken` are the numbers of PIs elsewhere, which it must not give."""
    draft = Draft(assessor, parse_pi_name(first_pi), beside, taken)
    unsettled = list(assessor.slowdowns)
    for _ in range(_MOST_ROUNDS):
        for slowdown in unsettled:
            draft.lay_required(slowdown)
        layout, count_before = draft.layout(), draft.count
        again = []
        for done, slowdown in enumerate(unsettled, start=1):
            if not lay_further_pis(slowdown, draft, layout):
                again.append(slowdown)
            if progress:
                progress(done, len(unsettled))
        unsettled = again
        if draft.count == count_before:
            break

    needless = needless_pis(draft)
    checked = check_with(assessor, draft.numbered_pis(needless), draft.measures, beside, at, progress)
    if needless and checked.failing:  # without them, a movement that had been merged may be one of its own
        checked = check_with(assessor, draft.numbered_pis(()), draft.measures, beside, at, progress)
    return checked, list(refusal_reasons(checked, draft))
