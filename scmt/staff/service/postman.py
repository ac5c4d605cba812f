"""E-mail that tells people when it is their turn. It only reads what steps have done, so it can never block one."""

import logging
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from operations.procedures.steps import StepRecord
from operations.register.accounts import Account
from operations.register.cases import WaitingStep
from operations.register.mailed import MailedTask, read_mailed, write_mailed
from railway.clock import format_moment
from scmt.staff.service.mail_server import MailError, MailServer
from scmt.staff.service.register_service import RegisterService
from scmt.staff.service.turns import is_for_later
from scmt.staff.service.views import alerts_of
from scmt_messages.text import Text, joined, say

RETRY_AFTER = timedelta(minutes=2)
_STILL_AT_THE_PAGE = timedelta(minutes=1)
_MOST_LISTED = 30
_log = logging.getLogger(__name__)


class MailFailure(NamedTuple):
    at: datetime
    email: str
    text: Text


class Postman:
    """Messages are in Italian, as the register is. `site_url` is where people open the pages."""

    def __init__(self, server: MailServer, site_url: str) -> None:
        self.server, self._site_url = server, site_url.rstrip("/")
        self.failures: dict[str, MailFailure] = {}  # by login, until a message gets through
        self._server_failed_at: datetime | None = None
        self._unsaved: set[MailedTask] = set()  # so that a full disk does not have them sent again and again

    def deliver(self, service: RegisterService, now: datetime) -> None:
        """One round: each person gets one message, with the tasks of which they have not been told."""
        saved = read_mailed(service.database)
        told = saved | self._unsaved
        # A case that is being judged again loses its tasks for a moment, and they are not new when they come back.
        unsettled = {each.name for each in service.cases.open_cases() if getattr(each.case, "awaits_judgement", False)}
        kept = {task for task in told if task.case_name in unsettled}
        for account in service.accounts.all():
            if not (account.is_open and account.email):
                self.failures.pop(account.person.login, None)
                continue
            tasks = _tasks_of(service, account, now)
            known = {key for key, task in tasks.items() if key in told or _has_just_acted(account, task, now)}
            new = [task for key, task in tasks.items() if key not in known]
            kept |= set(tasks) if new and self._tell(account, new, now) else known
        self._unsaved = kept - saved
        if kept != saved:
            write_mailed(service.database, kept)
        self._unsaved = set()

    def send_trial(self, account: Account) -> None:
        """Raises `MailError`."""
        body = say("E-mail from the register at {url} reaches you.", url=self._site_url)
        self.server.send(account.email, say("scmt: a trial message").to("it"), body.to("it"))
        self.failures.pop(account.person.login, None)

    def _tell(self, account: Account, tasks: Sequence[WaitingStep], now: datetime) -> bool:
        login, last = account.person.login, self.failures.get(account.person.login)
        failed_at = (self._server_failed_at, last.at if last and last.email == account.email else None)
        if any(moment and now < moment + RETRY_AFTER for moment in failed_at):
            return False
        try:
            self.server.send(account.email, _subject(tasks).to("it"), self._body(account, tasks).to("it"))
        except MailError as error:
            _log.warning("%s; it will be tried again", error)
            self.failures[login] = MailFailure(now, account.email, error.text)
            self._server_failed_at = None if error.is_of_this_message else now
            return False
        self.failures.pop(login, None)
        _log.info("%s was told by e-mail of %d tasks", login, len(tasks))
        return True

    def _body(self, account: Account, tasks: Sequence[WaitingStep]) -> Text:
        paragraphs = [
            say("{name}, it is your turn:", name=account.person.name),
            *(self._paragraph(task) for task in tasks[:_MOST_LISTED]),
            say("All that waits for you: {url}", url=self._site_url),
            say("This is only a reminder. It replaces no form, dispatch or notice that the regulations require."),
        ]
        return joined(paragraphs, "\n\n")

    def _paragraph(self, task: WaitingStep) -> Text:
        stored = task.stored
        rows = [
            task.step.title,
            joined((stored.name, stored.line_name, stored.case.title), " · "),
            *([say("Deadline: {time}", time=format_moment(task.due))] if task.due else []),
            *(alert.text for alert in alerts_of(stored) if alert.is_grave),
            f"{self._site_url}/cases/{stored.name}",
        ]
        return joined(rows, "\n")


def _tasks_of(service: RegisterService, account: Account, now: datetime) -> dict[MailedTask, WaitingStep]:
    waiting = service.cases.waiting_for(account.person)
    due = (task for task in waiting if not is_for_later(task.step.name, task.due, now))
    return {MailedTask(account.person.login, task.stored.name, task.step.name): task for task in due}


def _has_just_acted(account: Account, task: WaitingStep, now: datetime) -> bool:
    """The page that answered the step has shown what follows it."""
    last: StepRecord = max(task.stored.case.marks.values(), key=lambda mark: mark.at)
    return last.login == account.person.login and now - last.at < _STILL_AT_THE_PAGE


def _subject(tasks: Sequence[WaitingStep]) -> Text:
    if len(tasks) > 1:
        return say("scmt: {count} steps wait for you", count=len(tasks))
    return joined((f"scmt {tasks[0].stored.name}", tasks[0].step.title), ": ")
