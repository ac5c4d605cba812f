"""The service through which every step is taken."""

import logging
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext, suppress
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from threading import Lock
from typing import Any

from operations.procedures.catalogue import PROCEDURES
from operations.procedures.roles import Person
from operations.procedures.slowdowns import form_fields
from operations.procedures.slowdowns.procedure import SLOWDOWNS
from operations.procedures.slowdowns.slowdown_case import Configuration, Restriction
from operations.procedures.steps import (
    BaseStep,
    Opening,
    Procedure,
    RefusalKind,
    RefusalReason,
    StepInput,
    StepRefusedError,
)
from operations.register.accounts import Accounts
from operations.register.cases import StoredCase
from operations.register.database import Database
from operations.register.receipts import Receipt
from railway.rules import Rules
from railway.train import Train
from scmt.api.judging.checker import Checker
from scmt.api.judging.judged_cases import JudgedCases
from scmt.files.disk import FilePath
from scmt.slowdowns.trains import DEFAULT_FLEET
from scmt.staff.service.configurator import Configurator
from scmt.staff.service.judge import Judge
from scmt.staff.service.lines import Lines
from scmt.staff.service.pi_numbers import PINumbers
from scmt.staff.service.restrictions import with_other_mistakes
from scmt.staff.service.sending import Outcome, Sending
from scmt.staff.service.slips import SlipsQuestionedError, slips_of_dates, slips_of_kms, slips_of_slowdown
from scmt_messages.errors import Unavailable
from scmt_messages.text import joined, say

OPENINGS = {name: (procedure, opening) for procedure in PROCEDURES for name, opening in procedure.openings.items()}
_log = logging.getLogger(__name__)


class RegisterService:
    """One register, with the rules and the fleet by which its slowdowns are checked."""

    def __init__(
        self, path: FilePath, rules: Rules | None = None, fleet: Sequence[Train] = DEFAULT_FLEET, create: bool = False
    ) -> None:
        self.rules = rules or Rules()
        self.database = Database(Path(path), create)
        self.accounts = Accounts(self.database)
        self.lines = Lines(self.database, self.rules)
        self.cases = JudgedCases(self.database, Checker(self.rules, fleet))
        self.judge = Judge(self.cases)
        self._numbers = PINumbers(self.database, self.cases)
        self.configurator = Configurator(self.lines, self.cases, self._numbers)
        self._configuring = Lock()  # two who plan at once would be given the same numbers and places

    def reopened(self) -> "RegisterService":
        return RegisterService(self.database.path, self.rules, self.cases.checker.fleet)

    def open(self, person: Person, step: str, typed: Mapping[str, str]) -> StoredCase[Any]:
        return self.send_opening(person, step, typed, Sending()).stored

    def take(self, person: Person, name: str, version: int, step: str, typed: Mapping[str, str]) -> StoredCase[Any]:
        return self.send_step(person, name, version, step, typed, Sending()).stored

    def send_opening(self, person: Person, step: str, typed: Mapping[str, str], sending: Sending) -> Outcome:
        """Makes a new case, from the values of an opening step's form."""
        with _logging_refusal(person, step, "a new case"), self.judge.step_under_way():
            find_opening(step)[1].require_role(person)
            content, receipt = [step, dict(typed)], None
            if sending.key or sending.form:
                receipt = Receipt.of([person.login, sending.key or [sending.form, content]], content)
            return self._once(receipt, partial(self._open, person, step, typed, sending, receipt))

    def send_step(
        self, person: Person, name: str, version: int, step: str, typed: Mapping[str, str], sending: Sending
    ) -> Outcome:
        """`version` is that of the case as the person saw it, so the same step on it again can only be a repeat."""
        with _logging_refusal(person, step, name), self.judge.step_under_way():
            stored = self.cases.get(name)
            stored.procedure.step(step).require_role(person)
            content = [stored.name, version, step, dict(typed)]
            receipt = Receipt.of([person.login, sending.key or content], content)
            return self._once(receipt, partial(self._take, person, stored.name, version, step, typed, sending, receipt))

    def _once(self, receipt: Receipt | None, act: Callable[[], Outcome]) -> Outcome:
        """It looks again after a refusal, since a second click may have come while the first was at work."""
        if not (done := receipt and self.cases.with_receipt(receipt)):
            try:
                outcome = act()
                return outcome._replace(stored=self._judged(outcome.stored))
            except StepRefusedError:
                if not (done := receipt and self.cases.with_receipt(receipt)):
                    raise
        return Outcome(self._judged(done), is_repeat=True)

    def _open(
        self, person: Person, step: str, typed: Mapping[str, str], sending: Sending, receipt: Receipt | None
    ) -> Outcome:
        procedure, opening = find_opening(step)
        data = self._read(opening, typed, typed.get("line", ""))
        data["line"] = self.lines.in_use(data["line"]).name
        now = datetime.now(UTC)
        if procedure is SLOWDOWNS:
            evidence = self.configurator.evidence_for_opening(step, data, now)
        else:
            evidence = (self.lines.interlocking(data["line"]),)
        act = StepInput(person, now, data, evidence)
        slips = self._slips(opening, act, data["line"])
        if slips and sending.asks:
            opening.take(act)  # a mistake comes before a question
            _require_confirmed(slips, sending)
        stored = self.cases.open(procedure, opening, act, receipt)
        _log.info("%s opened %s with step %r", person.login, stored.name, step)
        return Outcome(stored, slips)

    def _take(
        self,
        person: Person,
        name: str,
        version: int,
        step: str,
        typed: Mapping[str, str],
        sending: Sending,
        receipt: Receipt,
    ) -> Outcome:
        self.cases.get(name, unchanged_since=version)
        self.judge.judge_here(self.cases.open_questions(case=name))
        with self._configuring if step in ("configure", "move") else nullcontext():
            stored = self.cases.get(name, unchanged_since=version)
            definition = stored.permit(step, person, self.rules)
            data = self._read(definition, typed, stored.line_name)
            if stored.procedure is SLOWDOWNS:
                evidence = self.configurator.evidence_for_step(stored, step, data, datetime.now(UTC))
            else:
                evidence = (self.lines.interlocking(stored.line_name),)
            act, guard = StepInput(person, datetime.now(UTC), data, evidence), None
            if step == "configure":
                guard = partial(self._numbers.require_unique, stored, act.evidence_of(Configuration))
            slips = self._slips(definition, act, stored.line_name, name)
            if slips and sending.asks:
                stored.procedure.take(stored.case, step, act, self.rules)  # a mistake comes before a question
                _require_confirmed(slips, sending)
            stored = self.cases.take(name, version, step, act, guard, receipt)
        _log.info("%s took step %r on %s, now at version %d", person.login, step, name, stored.version)
        return Outcome(stored, slips)

    def _read(self, step: BaseStep, typed: Mapping[str, str], line_name: str) -> dict[str, str]:
        try:
            return step.read(typed)
        except StepRefusedError as refusal:
            all_mistakes = refusal
            if _describes_slowdown(step):
                with suppress(StepRefusedError):  # there is no such line
                    _, line = self.lines.latest(line_name)
                    all_mistakes = with_other_mistakes(refusal, step.fields, typed, line, self.rules)
            raise all_mistakes from None

    def _slips(self, step: BaseStep, act: StepInput, line_name: str, name: str = "") -> list[RefusalReason]:
        slips = list(slips_of_dates(act.data, act.at))
        if _describes_slowdown(step) or step.name == "move":
            track = self.lines.latest(line_name)[1].track_or_crossover(act.evidence_of(Restriction).entry.track)
            slips += slips_of_kms(act.data, track)
        if _describes_slowdown(step):
            others = [stored for stored in self.cases.open_on(SLOWDOWNS, line_name) if stored.name != name]
            slips += slips_of_slowdown(
                act.evidence_of(Restriction), self.lines.latest(line_name)[1], others, self.rules
            )
        return slips

    def _judged(self, stored: StoredCase[Any]) -> StoredCase[Any]:
        """The step stands whatever happens here. At worst, the case is returned as not judged."""
        with suppress(Unavailable):
            if stored.procedure is SLOWDOWNS:
                self.judge.judge_around(stored.name, stored.case.line)
            current = self.cases.get(stored.name)
            if current.version == stored.version:
                return current
        return stored


def _describes_slowdown(step: BaseStep) -> bool:
    return all(field in step.fields for field in form_fields.PLACE)


def _require_confirmed(slips: Sequence[RefusalReason], sending: Sending) -> None:
    question = SlipsQuestionedError(slips)
    if sending.confirmed != question.confirmation:
        raise question


@contextmanager
def _logging_refusal(person: Person, step: str, case: str) -> Iterator[None]:
    try:
        yield
    except StepRefusedError as refusal:
        _log.info("%s was refused step %r on %r: %s", person.login, step, case, refusal.why)
        raise


def find_opening(step: str) -> tuple[Procedure[Any], Opening[Any]]:
    if step not in OPENINGS:
        text = say("No case begins with '{step}'; there are {known}.", step=step, known=joined(OPENINGS))
        raise StepRefusedError(RefusalKind.UNKNOWN, text)
    return OPENINGS[step]
