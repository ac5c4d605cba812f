"""One check that the register needs, with all that it reads, and its verdict."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, fields
from functools import cached_property, lru_cache
from typing import NamedTuple

from operations.procedures.slowdowns.slowdown_case import Configuration, Restriction, StoredFinding, Verdict
from operations.procedures.steps import StoredModel
from railway.line import Line
from railway.slowdown import Measure, Slowdown
from scmt.api.judging.checker import Checker, digest
from scmt.api.placing import misfit, resolve_measures, resolve_pis, resolve_slowdown, stored_line
from scmt.files.problems import Refused
from scmt.reports.wording import finding_heading
from scmt.slowdowns.among_neighbours import AssessorAmongNeighbours
from scmt.slowdowns.check import CheckResult, check_with
from scmt.slowdowns.finding import BALISE_CODING, Finding
from scmt.slowdowns.trains import describe_fleet
from scmt_messages.errors import Invalid
from scmt_messages.text import Text, joined, say
from sst.slowdown_pi import SlowdownPI, normalise_slowdown_ids


class Neighbour(NamedTuple):
    name: str
    restriction: Restriction | None  # None if only its PIs count
    configurations: tuple[Configuration, ...]


class Setting(NamedTuple):
    """Slowdowns on their line, with what their neighbours have there."""

    assessor: AssessorAmongNeighbours
    beside: list[SlowdownPI]
    measures: list[Measure]


@dataclass(frozen=True)
class Question:
    """Does this configuration protect this slowdown? It can be sent to another process, and needs no register."""

    checker: Checker
    line_text: str
    name: str
    restriction: Restriction
    configuration: Configuration | None  # None while one is still to be planned
    neighbours: tuple[Neighbour, ...]

    @cached_property
    def fingerprint(self) -> str:
        """Of every field, so that one which is added cannot be left out."""
        return digest(*(_fingerprint_of(getattr(self, field.name)) for field in fields(self)))

    @property
    def line(self) -> Line:
        return stored_line(self.line_text)

    def check(self) -> CheckResult:
        return _check([self])

    def answer(self) -> Verdict:
        """What cannot be checked fails."""
        try:
            checked = self.check()
        except Refused as refusal:
            return self.failed(misfit(refusal))
        except Invalid as error:
            return self.failed(error.text)
        return self.verdict_of(checked, checked.findings)

    def verdict_of(self, checked: CheckResult, findings: Sequence[Finding]) -> Verdict:
        runs = sum(assessment.outcome.runs for assessment in checked.assessments_of(self.name))
        covers = describe_fleet(checked.fleet, checked.rules)
        return self._verdict(runs, tuple(map(_stored_finding, findings)), covers)

    def failed(self, why: Text) -> Verdict:
        finding = StoredFinding(
            is_error=True,
            rule="not_judged",
            pi=None,
            heading=say("It cannot be judged"),
            problem=why,
            remedy=say("Configure it again, or correct the slowdown or the line."),
            source=joined([BALISE_CODING]),
        )
        return self._verdict(0, (finding,), None)

    def _verdict(self, runs: int, remarks: tuple[StoredFinding, ...], covers: Text | None) -> Verdict:
        """It has no digest until it is bound to a case."""
        return Verdict(
            digest="",
            runs=runs,
            remarks=remarks,
            own_rules=self.checker.own_rules,
            fleet=tuple(train.name for train in self.checker.fleet),
            covers=covers,
            neighbours={name: restriction for name, restriction, _ in self.neighbours if restriction},
        )


def answer_together(questions: Sequence[Question]) -> list[Verdict]:
    """For questions that cannot bear on each other. The line's own PIs, which take long to derive, are then shared."""
    if len(questions) > 1:
        with suppress(Refused, Invalid):  # each then says for itself what is wrong
            checked = _check(questions)
            if {finding.slowdown for finding in checked.findings} <= {question.name for question in questions}:
                return [
                    question.verdict_of(checked, [each for each in checked.findings if each.slowdown == question.name])
                    for question in questions
                ]
    return [question.answer() for question in questions]


def setting_of(questions: Sequence[Question]) -> Setting:
    """Raises `Refused` if a slowdown does not fit. What does not fit of a neighbour fails only that neighbour."""
    line, checker = questions[0].line, questions[0].checker
    others, beside, measures = list[Slowdown](), list[SlowdownPI](), list[Measure]()
    for name, restriction, configurations in (each for question in questions for each in question.neighbours):
        for configuration in configurations:
            with suppress(Refused):
                beside += resolve_pis(name, configuration, line)
        if restriction:
            with suppress(Refused):
                others.append(resolve_slowdown(name, restriction, line, checker.rules))
                for configuration in configurations:
                    measures += resolve_measures(name, configuration, line)
    slowdowns = [resolve_slowdown(each.name, each.restriction, line, checker.rules) for each in questions]
    assessor = AssessorAmongNeighbours(line, slowdowns, others, checker.fleet, checker.rules)
    return Setting(assessor, list(dict.fromkeys(beside)), list(dict.fromkeys(measures)))


def _check(questions: Sequence[Question]) -> CheckResult:
    """It is made as at the first slowdown's beginning, so that it does not depend on the clock."""
    assessor, beside, measures = setting_of(questions)
    pis = list[SlowdownPI]()
    for question in questions:
        assert question.configuration is not None
        own = resolve_pis(question.name, question.configuration, assessor.line)
        _require_no_others_pis(question.name, own, assessor)
        pis += own
        measures += resolve_measures(question.name, question.configuration, assessor.line)
    return check_with(assessor, pis, measures, beside, min(question.restriction.starts for question in questions))


def _require_no_others_pis(name: str, pis: Sequence[SlowdownPI], assessor: AssessorAmongNeighbours) -> None:
    """The check would judge such a PI as the other slowdown's, and might pass it."""
    for pi in normalise_slowdown_ids(pis, list(assessor.slowdown_by_id.values())):
        if pi.slowdown != name and pi.slowdown in assessor.slowdown_by_id:
            raise Invalid(
                say("The row of PI {pi} is for {other}, and not for {case}.", pi=pi.name, other=pi.slowdown, case=name)
            )


@lru_cache(maxsize=4096)  # each part is in the questions of all its neighbours too
def _fingerprint_of(part: object) -> str:
    match part:
        case Checker():
            return part.fingerprint
        case StoredModel():
            return digest(part.model_dump_json())
        case tuple():
            return digest(*map(_fingerprint_of, part))
        case str() | None:
            return digest(part)
    raise TypeError(f"{type(part)} has no fingerprint")


def _stored_finding(finding: Finding) -> StoredFinding:
    return StoredFinding(
        is_error=finding.severity == "error",
        rule=finding.rule,
        pi=finding.pi if finding.by == "rule" else None,
        heading=finding_heading(finding),
        problem=finding.problem,
        remedy=finding.remedy,
        source=joined([finding.source]),
    )
