"""What the register itself says of a line's slowdowns, as findings that a check on a line file must not pass over."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from operations.procedures.slowdowns.procedure import SLOWDOWNS
from operations.procedures.slowdowns.slowdown_case import CheckState, SlowdownCase
from operations.register.database import Database
from operations.register.judgements import Judgement
from operations.register.line_versions import LineVersions
from railway.km import Direction
from scmt.api.judging.checker import Checker
from scmt.api.judging.judged_cases import JudgedCases
from scmt.api.judging.question import answer_together
from scmt.slowdowns.check import CheckResult
from scmt.slowdowns.finding import BALISE_CODING, Finding, error_finding
from scmt_messages.text import Text, say

_BATCH = 10


def with_register_standing(result: CheckResult, register: Path) -> CheckResult:
    """With an error for each open slowdown of the line that passed here, but does not pass in the register.

    What has no current check is judged now, by the result's rules and trains. Nothing is written to the register.
    """
    database = Database(register)
    cases = JudgedCases(database, Checker(result.rules, result.fleet))
    for batch in cases.open_batches(_BATCH, LineVersions(database).latest_of(result.line.name).line):
        answers = zip(batch, answer_together(batch), strict=True)
        cases.remember(Judgement(question.fingerprint, question.name, verdict) for question, verdict in answers)
    failing = {finding.slowdown for finding in result.findings if finding.severity == "error"}
    others = (stored for stored in cases.open_on(SLOWDOWNS, result.line.name) if stored.name not in failing)
    errors = [_error(stored.name, stored.case, why) for stored in others if (why := next(_faults(stored.case), None))]
    return replace(result, findings=(*errors, *result.findings))


def _faults(case: SlowdownCase) -> Iterator[Text]:
    if case.current.misfit:
        yield case.current.misfit
    for verdict in filter(None, (case.current.laid, case.current.configured)):
        yield from (error.problem for error in verdict.errors)
    if CheckState.NOT_JUDGED in (case.check, case.laid_check):
        yield say("It has not been judged again yet. Try again in a moment.")


def _error(name: str, case: SlowdownCase, why: Text) -> Finding:
    entry = (case.in_force or case.restriction).entry
    return error_finding(
        rule="register",
        slowdown=name,
        track=entry.track,
        direction=entry.direction or Direction.INCREASING,
        km=entry.from_km,
        required="a pass in the register",
        actual=why.en,
        source=BALISE_CODING,
        problem=say("In the register, on its own version of the line, this case does not pass. {why}", why=why),
        remedy=say("Correct the case or the line in the register. `scmt register show {case}` says more.", case=name),
    )
