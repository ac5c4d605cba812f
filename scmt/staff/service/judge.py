"""Running the checks that the register's cases wait for."""

import gc
import logging
import os
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from datetime import datetime
from functools import cache
from threading import Lock
from typing import NamedTuple

from operations.procedures.slowdowns.slowdown_case import Verdict
from operations.register.judgements import Judgement
from scmt.api.judging.checker import Checker, checker_version
from scmt.api.judging.judged_cases import JudgedCases
from scmt.api.judging.question import Question, answer_together
from scmt.api.judging.survey import Survey
from scmt.batches import Workers, available_cores, map_in_processes
from scmt.slowdowns.check import Progress
from scmt.warm_up.workers import FOR_CHECKS, warm_up_and_load
from scmt_messages.text import Text, say

FEW_QUESTIONS = 16  # these take less time than starting the workers would
_WORTH_WORKERS = 48  # for a command, which has threads of its own
_BATCH = 17  # questions; a second or two of work
_WORKER_NICENESS = 10  # so that the server's pages come first
_CHECKERS: dict[str, Checker] = {}  # in a worker, by fingerprint
_log = logging.getLogger(__name__)


class _Answer(NamedTuple):
    judgement: Judgement
    is_lasting: bool  # the check came to its end, and was not cut short by a fault of the machine or of scmt


_Answering = Generator[list[_Answer], None, None]


class Judge:
    def __init__(self, cases: JudgedCases) -> None:
        self._cases = cases
        self._steps_under_way = 0
        self._lock = Lock()

    def judge_here(self, questions: Sequence[Question]) -> None:
        self._store([answer for question in questions for answer in _answers([question])])

    def verdict(self, question: Question) -> Verdict:
        """Of a question that the register may not be asking yet."""
        if known := self._cases.known_verdict(question):
            return known
        (answer,) = _answers([question])
        self._store([answer])
        return answer.judgement.verdict

    def failing_at(self, moment: datetime, line: str, names: Sequence[str]) -> set[str]:
        """Those of these slowdowns whose laid PIs will fail then, since a neighbour will have begun or ended."""
        survey = self._cases.survey(line) if names else None
        if survey is None or survey.holds_until is None or moment < survey.holds_until:
            return set()
        later = Survey(survey.checker, survey.line_text, survey.cases, moment).questions
        asked = ((name, later[name].laid) for name in names if name in later)
        return {name for name, question in asked if question and self.verdict(question).errors}

    def judge_around(self, name: str, line: str) -> None:
        """After a step: the case, and the neighbours that it has unsettled unless a whole line is waiting."""
        on_line = self._cases.open_questions(line)
        self.judge_here(on_line if len(on_line) <= FEW_QUESTIONS else self._cases.open_questions(case=name))

    def catch_up(self, line: str | None = None, case: str | None = None, progress: Progress | None = None) -> None:
        """For a command: judges all that is open, or that of one line or case."""
        batches = self._cases.open_batches(_BATCH, line, case)
        total = sum(map(len, batches))
        answers = self._in_workers(batches) if total > _WORTH_WORKERS else (_answers(batch) for batch in batches)
        self._store_as_they_come(answers, total, progress, lambda: False)

    def have_ready(self, workers: Workers) -> None:
        """With many cases, a new version of a line should not have to wait for workers to start."""
        if not workers.are_started and self._cases.progress().total > FEW_QUESTIONS:
            workers.start(_load_check_in_worker)

    def catch_up_in_workers(self, workers: Workers, must_stop: Callable[[], bool]) -> None:
        """For the server, whose own process must stay free. A step that is under way judges what it unsettles."""
        if self._cases.open_questions() and not self._steps_under_way:
            batches = self._cases.open_batches(_BATCH)
            total = sum(map(len, batches))
            _log.info("judging: %d checks are to be made", total)
            self._store_as_they_come(workers.map(_answers_in_worker, self._still_open(batches)), total, None, must_stop)

    @contextmanager
    def step_under_way(self) -> Iterator[None]:
        with self._lock:
            self._steps_under_way += 1
        try:
            yield
        finally:
            with self._lock:
                self._steps_under_way -= 1

    def _in_workers(self, batches: Sequence[list[Question]]) -> _Answering:
        jobs = min(available_cores(), 1 + sum(map(len, batches)) // FEW_QUESTIONS)
        yield from map_in_processes(_answers_in_worker, self._still_open(batches), jobs)

    def _still_open(self, batches: Sequence[list[Question]]) -> Iterator[list[Question]]:
        """Passes over what another process has answered meanwhile, or what a later change has replaced."""
        for batch in batches:
            wanted = {question.fingerprint for question in self._cases.open_questions()}
            yield [question for question in batch if question.fingerprint in wanted]

    def _store_as_they_come(
        self, answering: _Answering, total: int, progress: Progress | None, must_stop: Callable[[], bool]
    ) -> None:
        """So an interruption loses only the last moment's work."""
        done = 0
        with closing(answering):
            for answers in answering:
                self._store(answers)
                for _ in answers:
                    done += 1
                    if progress:
                        progress(done, total)
                if must_stop():
                    break

    def _store(self, answers: Sequence[_Answer]) -> None:
        self._cases.remember(answer.judgement for answer in answers if not answer.is_lasting)
        self._cases.keep([answer.judgement for answer in answers if answer.is_lasting])


def _answers(questions: Sequence[Question]) -> list[_Answer]:
    """A check that breaks must not keep the others from being judged. It fails, until the process is restarted."""
    try:
        verdicts = zip(questions, answer_together(questions), strict=True)
        return [_Answer(Judgement(each.fingerprint, each.name, verdict), is_lasting=True) for each, verdict in verdicts]
    except Exception as error:
        if len(questions) > 1:
            return [answer for question in questions for answer in _answers([question])]
        _log.exception("the check of %s broke", questions[0].name)
        return _cut_short(questions, say("Its check was cut short by an internal error: {error}", error=repr(error)))


def _answers_in_worker(questions: Sequence[Question]) -> list[_Answer]:
    _prepare_worker()
    if any(question.checker.version != checker_version() for question in questions):
        return _cut_short(questions, say("scmt has been upgraded while it was running. Start it again."))
    # Each batch arrives with a copy of the rule book. The check's caches are quicker if they always meet the same one.
    same = (replace(each, checker=_CHECKERS.setdefault(each.checker.fingerprint, each.checker)) for each in questions)
    return _answers(list(same))


def _cut_short(questions: Sequence[Question], why: Text) -> list[_Answer]:
    return [_Answer(Judgement(each.fingerprint, each.name, each.failed(why)), is_lasting=False) for each in questions]


def _load_check_in_worker() -> None:
    _prepare_worker()
    warm_up_and_load(FOR_CHECKS)


@cache
def _prepare_worker() -> None:
    gc.set_threshold(200_000)  # importing numba makes many objects and no garbage
    with suppress(AttributeError, OSError):  # Windows has no `nice`
        os.nice(_WORKER_NICENESS)
