"""The evidence of a slowdown's steps: restriction, configuration and verdict, worked out before the transaction."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import datetime
from functools import lru_cache, partial

from operations.procedures.fields import split_names
from operations.procedures.slowdowns.form_fields import form_values
from operations.procedures.slowdowns.records import PITable
from operations.procedures.slowdowns.scope import scope_problem
from operations.procedures.slowdowns.slowdown_case import CaseKind, Configuration, Restriction, SlowdownCase, digest_of
from operations.procedures.steps import RefusalKind, RefusalReason, StepRefusedError, not_now, refusing_invalid
from operations.register.cases import StoredCase
from operations.register.judgements import Judgement
from railway.line import Line
from scmt.api.judging.judged_cases import JudgedCases
from scmt.api.judging.question import Neighbour, Question, setting_of
from scmt.api.judging.survey import Survey
from scmt.api.placing import resolve_pis, resolve_slowdown
from scmt.files.disk import Upload
from scmt.files.measures_file import require_signal_or_route
from scmt.files.pi_table import pi_table_text, read_pis
from scmt.slowdowns.check import CheckResult
from scmt.slowdowns.movable import moved_pis
from scmt.slowdowns.planner import FIRST_PI, best_layout_with
from scmt.staff.service.lines import Lines
from scmt.staff.service.pi_numbers import PINumbers
from scmt.staff.service.refusals import refusing_file, refusing_problems
from scmt.staff.service.restrictions import moved_to, parse_restriction
from scmt_messages.errors import Invalid
from scmt_messages.text import say
from sst.slowdown_pi import SlowdownPI, with_telegrams
from telegrams.payload import PIName

MOST_PIS = 60  # the runs grow with the square of this
_DOES_NOT_FIT = say("It does not fit the line as it is now.")


class Configurator:
    def __init__(self, lines: Lines, cases: JudgedCases, numbers: PINumbers) -> None:
        self._lines, self._cases, self._numbers, self._rules = lines, cases, numbers, cases.checker.rules
        self._cached_layout = lru_cache(maxsize=8)(_layout)  # a page asks again for each of its drawings

    def evidence_for_opening(self, step: str, data: Mapping[str, str], now: datetime) -> tuple[object, ...]:
        return (self._restriction({**data, "kind": "reduction"} if step == "reduction" else data, data["line"], now),)

    def evidence_for_step(
        self, stored: StoredCase[SlowdownCase], step: str, data: Mapping[str, str], now: datetime
    ) -> tuple[object, ...]:
        if step in ("amend", "convert"):
            return (self._restriction(data, stored.line_name, now),)
        if step == "correct":
            typed = form_values(stored.case.restriction) | dict(data)
            is_reduction = stored.case.kind == CaseKind.REDUCTION
            typed["scope"] = (data["scope"] or stored.case.restriction.particulars["scope"]) if is_reduction else ""
            return (self._restriction(typed, stored.line_name, now),)
        if step in ("configure", "move"):
            with refusing_problems(RefusalKind.ORDER, _DOES_NOT_FIT):
                return self._configured(stored, step, data)
        return ()

    def layout(self, stored: StoredCase[SlowdownCase]) -> CheckResult:
        """What is drawn for a case as things are now: its configuration, or else what the planner would propose."""
        case = stored.case
        if case.is_closed:
            return self.recorded_layout(stored)
        question = self._survey(stored).ask(stored.name, case.restriction, case.configuration if case.verdict else None)
        return self._cached_layout(question)

    def recorded_layout(self, stored: StoredCase[SlowdownCase]) -> CheckResult:
        """On the version of the line, and beside the slowdowns, with which it was configured or signed."""
        case = stored.case
        if not (case.configuration and case.verdict):
            raise not_now(say("It has not been configured yet."))
        text = self._lines.versions.text(case.configuration.plan)
        neighbours = tuple(Neighbour(name, restriction, ()) for name, restriction in case.verdict.neighbours.items())
        question = Question(self._cases.checker, text, stored.name, case.restriction, case.configuration, neighbours)
        return self._cached_layout(question)

    def _restriction(self, typed: Mapping[str, str], line_name: str, now: datetime) -> Restriction:
        _, line = self._lines.latest(line_name)
        restriction = parse_restriction(typed, line, now, self._rules)
        if typed.get("kind") == "reduction" and typed.get("scope"):
            slowdown = resolve_slowdown("RL", restriction, line, self._rules)
            if problem := scope_problem(typed["scope"], slowdown, self._lines.interlocking(line_name).plant):
                raise StepRefusedError(RefusalKind.DATA, RefusalReason(problem, "scope"))
        return restriction

    def _survey(self, stored: StoredCase[SlowdownCase]) -> Survey:
        survey = self._cases.survey(stored.case.line)
        if survey is None:
            raise not_now(stored.line_problem or _DOES_NOT_FIT)
        return survey

    def _configured(self, stored: StoredCase[SlowdownCase], step: str, data: Mapping[str, str]) -> tuple[object, ...]:
        name, restriction = stored.name, stored.case.restriction
        version_id, _ = self._lines.latest(stored.line_name)
        survey = self._survey(stored)
        if step == "move":
            assert stored.case.configuration is not None
            slowdown = resolve_slowdown(name, restriction, survey.line, self._rules)
            restriction, by_m = moved_to(restriction, data["from"], survey.line, self._rules)
            pis = moved_pis(slowdown, resolve_pis(name, stored.case.configuration, survey.line), by_m)
            configuration = stored.case.configuration.with_changes(plan=version_id, pis=_table_of(pis))
        else:
            configuration = self._configuration(stored, survey, data, version_id)
        question = survey.ask(name, restriction, configuration)
        verdict = question.answer()
        self._cases.keep([Judgement(question.fingerprint, name, verdict)])
        bound = verdict.with_changes(digest=digest_of(stored.case.line, restriction, configuration))
        return restriction, configuration, bound

    def _configuration(
        self, stored: StoredCase[SlowdownCase], survey: Survey, data: Mapping[str, str], version_id: int
    ) -> Configuration:
        """The one that the form gives; or the planner's, if the form is empty."""
        keys, at_stop = split_names(data["keys"]), split_names(data["at_stop"])
        if data["pis"] or keys or at_stop:
            pis = _read_typed_pis(data["pis"], survey.line)
            _require_known_measures(keys, at_stop, survey.line)
        else:
            question, taken = survey.ask(stored.name, stored.case.restriction, None), self._numbers.taken(stored)
            with refusing_invalid("first_pi"):
                planned = _plan(question, data["first_pi"] or FIRST_PI, taken)
            pis = list(planned.pis)
            keys = [measure.name for measure in planned.measures if measure.is_key]
            at_stop = [measure.name for measure in planned.measures if not measure.is_key]
        return Configuration(
            plan=version_id, pis=_table_of(pis), keys=tuple(dict.fromkeys(keys)), at_stop=tuple(dict.fromkeys(at_stop))
        )


def _plan(question: Question, first_pi: str = FIRST_PI, taken: Collection[PIName] = ()) -> CheckResult:
    assessor, beside, _ = setting_of([question])
    return best_layout_with(assessor, first_pi, beside=beside, taken=taken)[0]


def _layout(question: Question) -> CheckResult:
    with refusing_problems(RefusalKind.ORDER), refusing_invalid():
        return question.check() if question.configuration else _plan(question)


def _table_of(pis: Iterable[SlowdownPI]) -> PITable:
    """The records come from the text, so that what is checked is exactly what is stored and signed."""
    return PITable.from_csv(pi_table_text(pis))


def _read_typed_pis(table: str, line: Line) -> list[SlowdownPI]:
    with refusing_file("pis"):
        pis = read_pis(Upload("pis.csv", table.encode()), line) if table else ()
    if len(pis) > MOST_PIS:
        raise StepRefusedError(RefusalKind.DATA, RefusalReason(say("at most {most} PIs", most=MOST_PIS), "pis"))
    return with_telegrams(pis, line.network)


def _require_known_measures(keys: Sequence[str], at_stop: Sequence[str], line: Line) -> None:
    objections = []
    find_signal_or_route = partial(require_signal_or_route, line=line)
    for field, names, find in (("keys", keys, line.key), ("at_stop", at_stop, find_signal_or_route)):
        for name in names:
            try:
                find(name)
            except Invalid as error:
                objections.append(RefusalReason(error.text, field))
    if objections:
        raise StepRefusedError(RefusalKind.DATA, *objections)
