"""Running the checks that the register's cases wait for."""

import logging
import os
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from functools import cache
from threading import Lock
from typing import NamedTuple

from operations.procedures.slowdowns.slowdown_case import Verdict
from operations.register.judgements import Judgement
from scmt.api.judging.checker import checker_version
from scmt.api.judging.judged_cases import JudgedCases
from scmt.api.judging.question import Question
from scmt.batches import available_cores, map_in_processes
from scmt.slowdowns.check import Progress
from scmt_messages.text import say

FEW_QUESTIONS = 16  # these take less time than starting the workers would
_STORE_EVERY_S = 0.5
_WORKER_NICENESS = 10  # so that the server's pages come first
_log = logging.getLogger(__name__)


class _Answer(NamedTuple):
    judgement: Judgement
    is_lasting: bool  # the check came to its end, and was not cut short by a fault of the machine or of scmt


class Judge:
    def __init__(self, cases: JudgedCases) -> None:
        self._cases = cases
        self._steps_under_way = 0
        self._lock = Lock()

    def judge_here(self, questions: Sequence[Question]) -> None:
        self._store([_answer(question) for question in questions])

    def verdict(self, question: Question) -> Verdict:
        """Of a question that the register may not be asking yet."""
        if known := self._cases.known_verdict(question):
            return known
        answer = _answer(question)
        self._store([answer])
        return answer.judgement.verdict

    def judge_around(self, name: str, line: str) -> None:
        """After a step: the case, and the neighbours that it has unsettled unless a whole line is waiting."""
        on_line = self._cases.open_questions(line)
        self.judge_here(on_line if len(on_line) <= FEW_QUESTIONS else self._cases.open_questions(case=name))

    def catch_up(self, line: str | None = None, case: str | None = None, progress: Progress | None = None) -> None:
        """For a command: judges all that is open, or that of one line or case."""
        questions = self._cases.open_questions(line, case)
        answers = self._in_workers(questions) if len(questions) > FEW_QUESTIONS else (_answer(q) for q in questions)
        self._store_as_they_come(answers, len(questions), progress, lambda: False)

    def catch_up_in_workers(self, must_stop: Callable[[], bool]) -> None:
        """For the server, whose own process must stay free. A step that is under way judges what it unsettles."""
        questions = self._cases.open_questions()
        if questions and not self._steps_under_way:
            _log.info("judging %d checks", len(questions))
            self._store_as_they_come(self._in_workers(questions), len(questions), None, must_stop)

    @contextmanager
    def step_under_way(self) -> Iterator[None]:
        with self._lock:
            self._steps_under_way += 1
        try:
            yield
        finally:
            with self._lock:
                self._steps_under_way -= 1

    def _in_workers(self, questions: Sequence[Question]) -> Generator[_Answer, None, None]:
        jobs = min(available_cores(), 1 + len(questions) // FEW_QUESTIONS)
        yield from map_in_processes(_answer_in_worker, self._still_open(questions), jobs)

    def _still_open(self, questions: Sequence[Question]) -> Iterator[Question]:
        """Passes over those that another process has answered meanwhile, or that a later change has replaced."""
        wanted = set[str]()
        for number, question in enumerate(questions):
            if number % FEW_QUESTIONS == 0:
                wanted = {each.fingerprint for each in self._cases.open_questions()}
            if question.fingerprint in wanted:
                yield question

    def _store_as_they_come(
        self,
        answers: Generator[_Answer, None, None],
        total: int,
        progress: Progress | None,
        must_stop: Callable[[], bool],
    ) -> None:
        """So an interruption loses only the last moment's work."""
        batch, stored_s = [], time.monotonic()
        with closing(answers):
            for done, answer in enumerate(answers, start=1):
                batch.append(answer)
                if time.monotonic() - stored_s > _STORE_EVERY_S:
                    self._store(batch)
                    batch, stored_s = [], time.monotonic()
                if progress:
                    progress(done, total)
                if must_stop():
                    break
            self._store(batch)

    def _store(self, answers: Sequence[_Answer]) -> None:
        self._cases.remember(answer.judgement for answer in answers if not answer.is_lasting)
        self._cases.keep([answer.judgement for answer in answers if answer.is_lasting])


def _answer(question: Question) -> _Answer:
    """One check that breaks must not keep the others from being judged. It fails, until the process is restarted."""
    try:
        return _Answer(Judgement(question.fingerprint, question.name, question.answer()), is_lasting=True)
    except Exception as error:
        _log.exception("the check of %s broke", question.name)
        verdict = question.failed(say("Its check was cut short by an internal error: {error}", error=repr(error)))
        return _Answer(Judgement(question.fingerprint, question.name, verdict), is_lasting=False)


def _answer_in_worker(question: Question) -> _Answer:
    _give_way()
    if question.checker.version != checker_version():
        verdict = question.failed(say("scmt has been upgraded while it was running. Start it again."))
        return _Answer(Judgement(question.fingerprint, question.name, verdict), is_lasting=False)
    return _answer(question)


@cache
def _give_way() -> None:
    with suppress(AttributeError, OSError):  # Windows has no `nice`
        os.nice(_WORKER_NICENESS)
