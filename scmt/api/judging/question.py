"""One check that the register needs, with all that it reads, and its verdict."""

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
from scmt.slowdowns.among_neighbours import AssessorOfOne
from scmt.slowdowns.check import CheckResult, check_with
from scmt.slowdowns.finding import BALISE_CODING, Finding
from scmt.slowdowns.trains import describe_fleet
from scmt_messages.errors import Invalid
from scmt_messages.text import Text, joined, say
from sst.slowdown_pi import SlowdownPI


class Neighbour(NamedTuple):
    name: str
    restriction: Restriction | None  # None if only its PIs count
    configurations: tuple[Configuration, ...]


class Setting(NamedTuple):
    """A slowdown on its line, with what its neighbours have there."""

    assessor: AssessorOfOne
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

    def setting(self) -> Setting:
        """Raises `Refused` if the slowdown does not fit. What does not fit of a neighbour fails that neighbour."""
        line, rules = self.line, self.checker.rules
        others, beside, measures = list[Slowdown](), list[SlowdownPI](), list[Measure]()
        for name, restriction, configurations in self.neighbours:
            for configuration in configurations:
                with suppress(Refused):
                    beside += resolve_pis(name, configuration, line)
            if restriction:
                with suppress(Refused):
                    others.append(resolve_slowdown(name, restriction, line, rules))
                    for configuration in configurations:
                        measures += resolve_measures(name, configuration, line)
        slowdown = resolve_slowdown(self.name, self.restriction, line, rules)
        assessor = AssessorOfOne(line, slowdown, others, self.checker.fleet, rules)
        return Setting(assessor, list(dict.fromkeys(beside)), list(dict.fromkeys(measures)))

    def check(self) -> CheckResult:
        """It is made as at the slowdown's beginning, so that it does not depend on the clock."""
        assert self.configuration is not None
        assessor, beside, their_measures = self.setting()
        pis = resolve_pis(self.name, self.configuration, self.line)
        measures = resolve_measures(self.name, self.configuration, self.line)
        return check_with(assessor, pis, [*measures, *their_measures], beside, self.restriction.starts)

    def answer(self) -> Verdict:
        """What cannot be checked fails."""
        try:
            checked = self.check()
        except Refused as refusal:
            return self.failed(misfit(refusal))
        except Invalid as error:
            return self.failed(error.text)
        covers = describe_fleet(checked.fleet, checked.rules)
        return self._verdict(checked.runs, tuple(map(_stored_finding, checked.findings)), covers)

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
