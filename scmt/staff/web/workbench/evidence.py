"""What a page shows of a check, for one of its slowdowns."""

from dataclasses import dataclass
from functools import cached_property

from railway.slowdown import Measure, Slowdown
from scmt.reports import wording
from scmt.reports.laying_list import signs_for
from scmt.reports.movement_list import NumberedMovement, number_movements
from scmt.slowdowns.check import CheckResult
from scmt.slowdowns.finding import Finding
from scmt.staff.service.line_states import State
from scmt_messages.text import Text
from sst.planner import Sign


@dataclass(frozen=True)
class Evidence:
    result: CheckResult
    slowdown: Slowdown
    state: State  # of this slowdown
    findings: list[Finding]  # every error, and this slowdown's warnings; they are numbered from 1 in this order
    movements: list[NumberedMovement]
    chosen: NumberedMovement | None  # the one whose worst run is drawn

    wording = wording  # for the templates

    @property
    def passes(self) -> bool:
        return self.result.verdict == "pass"

    @cached_property
    def signs(self) -> list[Sign]:
        """Those of the plan and the field sheet."""
        slowdown = self.result.assessor.slowdown_by_id[self.slowdown.id]
        return [sign for heading in slowdown.headings for sign in signs_for(self.result, slowdown, heading)]

    @property
    def measures(self) -> list[Measure]:
        """Without those of the register's other cases."""
        tried = {slowdown.id for slowdown in self.result.slowdowns}
        return [measure for measure in self.result.measures if measure.slowdown in tried]

    @property
    def gist(self) -> Text | None:
        """The train that fails, or else the first error, or else how near the worst train comes."""
        errors = [finding for finding in self.findings if finding.severity == "error"]
        errors.sort(key=lambda finding: (finding.slowdown != self.slowdown.id, finding.rule != "protection"))
        if errors:
            return errors[0].problem
        return wording.outcome_gist(_worst(self.movements)) if self.movements else None


def evidence_of(result: CheckResult, slowdown: Slowdown, movement: str = "") -> Evidence:
    """Unless `movement` is the number of one, the worst is chosen."""
    movements = number_movements(result, slowdown)
    asked = [listed for listed in movements if str(listed.number) == movement]
    findings = [each for each in result.findings if each.severity == "error" or each.slowdown == slowdown.id]
    has_own_error = bool(result.failing - {other.id for other in result.slowdowns if other.id != slowdown.id})
    state = State.FAILED if has_own_error else State.PASSED
    return Evidence(result, slowdown, state, findings, movements, _worst(asked or movements) if movements else None)


def _worst(movements: list[NumberedMovement]) -> NumberedMovement:
    return min(movements, key=lambda listed: listed.urgency)
