"""The one place in which a case is given its current checks. All that shows "passed" or "managed" reads it here."""

import logging
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from threading import RLock
from typing import Any, NamedTuple

from sqlalchemy import func, select

from operations.procedures.catalogue import PROCEDURES
from operations.procedures.correspondence import Correspondence
from operations.procedures.hindrances import Hindrance, hindrance_to
from operations.procedures.line_fit import LineFit, fit_on_changed_line, last_moment_to_begin
from operations.procedures.slowdowns.slowdown_case import CurrentChecks, SlowdownCase, Verdict, digest_of
from operations.procedures.steps import Task
from operations.register.cases import Cases, StoredCase, WaitingStep
from operations.register.database import Database, RegisterUnavailableError
from operations.register.judgements import Judgement, read_judgements, write_judgements
from operations.register.line_names import LineNames
from operations.register.line_versions import LineVersion, LineVersions
from operations.register.search_words import Piece
from operations.register.signalboxes import Signalboxes
from operations.register.tables import history
from scmt.api.judging.cautions import cautions, interlocking_on, pi_numbers, plant_on, shared_numbers
from scmt.api.judging.checker import Checker
from scmt.api.judging.excluded import with_exclusions
from scmt.api.judging.question import Question
from scmt.api.judging.stretch_pieces import pieces_across_jumps
from scmt.api.judging.survey import Survey
from scmt.api.placing import misfit, resolve_slowdown, stored_line, unreadable_line
from scmt.files.problems import Refused
from scmt_messages.text import Text
from telegrams.payload import PIName

_SPARE_VERDICTS = 1000  # kept in memory besides the current ones
_log = logging.getLogger(__name__)


class JudgingProgress(NamedTuple):
    """Counted in slowdowns that have something to judge."""

    judged: int
    total: int


class _SurveyedLine(NamedTuple):
    version: LineVersion
    case_versions: dict[str, int]
    survey: Survey | None
    problem: Text | None  # why there is no survey
    checks: dict[str, CurrentChecks]  # still without their verdicts

    def holds_at(self, now: datetime) -> bool:
        return self.survey is None or self.survey.holds_until is None or now < self.survey.holds_until


@dataclass
class _Reading:
    """The open cases as they stand after one row of the history."""

    last_row: int | None
    names: LineNames
    lines: dict[str, _SurveyedLine]  # by identity
    holders: dict[PIName, list[StoredCase[SlowdownCase]]]
    cases: dict[str, StoredCase[Any]] = field(default_factory=dict)
    open_questions: dict[str, list[Question]] = field(default_factory=dict)  # by case
    waiting: list[WaitingStep] | None = None
    deadlines: list[datetime] = field(default_factory=list)  # at which a possession that has not begun lapses

    def holds_at(self, now: datetime) -> bool:
        return all(line.holds_at(now) for line in self.lines.values()) and all(now < each for each in self.deadlines)


class JudgedCases(Cases):
    def __init__(self, database: Database, checker: Checker) -> None:
        super().__init__(database, PROCEDURES, checker.rules)
        self.checker, self._versions = checker, LineVersions(database)
        self._lock = RLock()  # nothing writes to the register while it is held
        self._reading: _Reading | None = None
        self._verdicts: dict[str, Verdict] = {}

    def open_cases(self) -> list[StoredCase[Any]]:
        with self._lock:
            return list(self._read().cases.values())

    def survey(self, line: str) -> Survey | None:
        """Of a line with open cases, given by its identity. None if it cannot be read."""
        surveyed = self._read().lines.get(line)
        return surveyed.survey if surveyed else None

    def unreadable_lines(self) -> list[Text]:
        return [line.problem for line in self._read().lines.values() if line.problem]

    def pi_holders(self) -> Mapping[PIName, Sequence[StoredCase[SlowdownCase]]]:
        """The open cases that have each PI number, on all lines."""
        return self._read().holders

    def open_questions(self, line: str | None = None, case: str | None = None) -> list[Question]:
        """What must still be judged: in all the register, on the line with this identity, or for one case."""
        with self._lock:
            reading = self._read()
            return [
                question
                for name, questions in reading.open_questions.items()
                if case in (None, name) and line in (None, reading.cases[name].case.line)
                for question in questions
            ]

    def open_batches(self, size: int, line: str | None = None, case: str | None = None) -> list[list[Question]]:
        """The open questions, grouped for `answer_together`."""
        with self._lock:
            asked = [
                (each.survey, self.open_questions(key, case))
                for key, each in self._read().lines.items()
                if line in (None, key)
            ]
        return [batch for survey, questions in asked if survey for batch in survey.in_batches(questions, size)]

    def progress(self) -> JudgingProgress:
        with self._lock:
            reading = self._read()
            surveys = filter(None, (line.survey for line in reading.lines.values()))
            total = sum(any(questions) for survey in surveys for questions in survey.questions.values())
            return JudgingProgress(total - len(reading.open_questions), total)

    def known_verdict(self, question: Question) -> Verdict | None:
        key = question.fingerprint
        return self._verdicts.get(key) or read_judgements(self._database, [key]).get(key)

    def remember(self, judgements: Iterable[Judgement]) -> None:
        """For this process only."""
        with self._lock:
            self._verdicts |= {judgement.fingerprint: judgement.verdict for judgement in judgements}

    def keep(self, judgements: Sequence[Judgement]) -> None:
        """Also for other processes. If the register cannot be written, they will do the work again."""
        self.remember(judgements)
        try:
            if judgements:
                write_judgements(self._database, judgements)
        except RegisterUnavailableError as error:
            _log.warning("verdicts were not stored: %s", error)

    def _pieces_across_jumps(self) -> Iterable[Piece]:
        return pieces_across_jumps(self._database)

    def _as_they_stand(self, found: list[StoredCase[Any]]) -> list[StoredCase[Any]]:
        with self._lock:
            reading = self._read()
            judged = ((stored, reading.cases.get(stored.name)) for stored in found)
            return [
                current
                if current and current.version == stored.version
                else replace(stored, line_name=reading.names.name(stored.case.line))
                for stored, current in judged
            ]

    def _all_waiting(self) -> list[WaitingStep]:
        with self._lock:
            reading = self._read()
            if reading.waiting is None:
                reading.waiting = super()._all_waiting()
            return reading.waiting

    def _read(self) -> _Reading:
        """Every change to the register adds to its history, so an earlier reading holds until that grows."""
        with self._lock:
            with self._database.reading() as connection:
                last_row = connection.scalar(select(func.max(history.c.id)))
            now, reading = datetime.now(UTC), self._reading
            if not (reading and reading.last_row == last_row and reading.holds_at(now)):
                self._reading = reading = self._read_anew(last_row, now)
            self._add_verdicts(reading)
            return reading

    def _read_anew(self, last_row: int | None, now: datetime) -> _Reading:
        stored_cases = super().open_cases()
        latest = {version.line: version for version in self._versions.latest(with_retired=True).values()}
        by_line, holders = defaultdict(list), defaultdict(list)
        for stored in stored_cases:
            by_line[stored.case.line].append(stored)
            for number in pi_numbers(stored.case) if isinstance(stored.case, SlowdownCase) else ():
                holders[number].append(stored)
        lines = {line: self._surveyed(latest[line], on_line, now) for line, on_line in by_line.items()}
        reading = _Reading(last_row, self._versions.names(), lines, dict(holders))
        asked = set()
        for stored in stored_cases:
            line, case, fit = lines[stored.case.line], stored.case, LineFit()
            if isinstance(case, SlowdownCase):
                checks = line.checks[stored.name]
                warnings = (*checks.warnings, *shared_numbers(case, holders))
                case = case.with_changes(current=replace(checks, warnings=warnings))
                if line.survey and (questions := list(filter(None, line.survey.questions[stored.name]))):
                    reading.open_questions[stored.name] = questions
                    asked |= {question.fingerprint for question in questions}
            else:
                deadline = last_moment_to_begin(case)
                fit = _fit(case, line, has_lapsed=deadline is not None and deadline <= now)
                if deadline and now < deadline:
                    reading.deadlines.append(deadline)
            fitted = replace(stored, case=case, line_name=line.version.name, line_problem=line.problem, fit=fit)
            reading.cases[stored.name] = replace(fitted, hindrance=self._hindrance(fitted, line.survey, now))
        for identity, on_line in by_line.items():
            if survey := lines[identity].survey:
                excluded = with_exclusions([reading.cases[stored.name] for stored in on_line], survey)
                reading.cases |= {stored.name: stored for stored in excluded}
        if len(self._verdicts) > len(asked) + _SPARE_VERDICTS:
            self._verdicts = {key: verdict for key, verdict in self._verdicts.items() if key in asked}
        return reading

    def _hindrance(self, stored: StoredCase[Any], survey: Survey | None, now: datetime) -> Hindrance | None:
        """A step with fields is not tried, since what the interlocking says may depend on their values."""
        if survey is None or isinstance(stored.case, SlowdownCase):
            return None
        for task in stored.tasks(self._rules):
            step = stored.procedure.step(task.step)
            if step.works and not step.fields:
                interlocking = interlocking_on(stored_line(survey.line_text, stored.line_name), self._rules)
                return hindrance_to(step, stored.case, Signalboxes(self._database).read(interlocking), now)
        return None

    def _surveyed(self, version: LineVersion, on_line: Sequence[StoredCase[Any]], now: datetime) -> _SurveyedLine:
        slowdowns = [stored for stored in on_line if isinstance(stored.case, SlowdownCase)]
        case_versions = {stored.name: stored.version for stored in slowdowns}
        last = self._reading.lines.get(version.line) if self._reading else None
        if last and last.version == version and last.case_versions == case_versions and last.holds_at(now):
            return last
        cases, text = {stored.name: stored.case for stored in slowdowns}, self._versions.text(version.id)
        try:
            survey = Survey(self.checker, text, cases, now)
        except Refused as refusal:
            problem = unreadable_line(version.name, refusal)
            checks = dict.fromkeys(cases, CurrentChecks(misfit=problem, is_line_unreadable=True))
            return _SurveyedLine(version, case_versions, None, problem, checks)
        made_for = {case.configuration.plan for case in cases.values() if case.configuration} - {version.id}
        other_versions = {version_id for version_id in made_for if self._versions.text(version_id) != text}
        checks = {name: _checks_without_verdicts(name, survey, other_versions) for name in cases}
        return _SurveyedLine(version, case_versions, survey, None, checks)

    def _add_verdicts(self, reading: _Reading) -> None:
        """Gives the cases the verdicts that this process or another has reached since they were last read."""
        wanted = {question.fingerprint for questions in reading.open_questions.values() for question in questions}
        if missing := sorted(wanted - self._verdicts.keys()):
            self._verdicts |= read_judgements(self._database, missing)
        for name, questions in list(reading.open_questions.items()):
            if any(question.fingerprint in self._verdicts for question in questions):
                stored = reading.cases[name]
                survey = reading.lines[stored.case.line].survey
                assert survey is not None
                reading.cases[name] = replace(stored, case=self._with_verdicts(name, stored.case, survey))
                reading.waiting = None
            still_open = {each.fingerprint: each for each in questions if each.fingerprint not in self._verdicts}
            reading.open_questions[name] = list(still_open.values())
            if not still_open:
                del reading.open_questions[name]

    def _with_verdicts(self, name: str, case: SlowdownCase, survey: Survey) -> SlowdownCase:
        configured, laid = (self._verdicts.get(each.fingerprint) if each else None for each in survey.questions[name])
        if configured:
            configured = configured.with_changes(digest=case.digest)
        if laid and case.in_force and case.laid:
            laid = laid.with_changes(digest=digest_of(case.line, case.in_force, case.laid.configuration))
        return case.with_changes(current=replace(case.current, configured=configured, laid=laid))


def _fit(case: Correspondence, line: _SurveyedLine, has_lapsed: bool) -> LineFit:
    fit = LineFit()
    if line.survey and line.version.at >= case.marks[case.opening].at:
        fit = fit_on_changed_line(case, plant_on(line.survey.line, line.survey.checker.rules))
    return fit._replace(task=Task("drop", last_moment_to_begin(case))) if has_lapsed else fit


def _checks_without_verdicts(name: str, survey: Survey, other_versions: set[int]) -> CurrentChecks:
    case = survey.cases[name]
    is_for_another = case.configuration is not None and case.configuration.plan in other_versions
    try:
        slowdown = resolve_slowdown(name, case.restriction, survey.line, survey.checker.rules)
    except Refused as refusal:
        return CurrentChecks(misfit=misfit(refusal), is_for_another_line_version=is_for_another)
    return CurrentChecks(is_for_another_line_version=is_for_another, warnings=tuple(cautions(name, slowdown, survey)))
