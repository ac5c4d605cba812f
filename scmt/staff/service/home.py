"""What each person's first page holds."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any, NamedTuple

from operations.procedures.correspondence import Correspondence
from operations.procedures.roles import Person, Role
from operations.procedures.slowdowns.slowdown_case import SlowdownCase
from operations.procedures.slowdowns.tasks import NEXT_STEP
from operations.procedures.steps import BaseStep
from operations.register.cases import StoredCase, WaitingStep
from scmt.staff.service.register_service import RegisterService
from scmt.staff.service.turns import is_for_later
from scmt_messages.text import Text, joined, say

MOST_WAITING = 200
MOST_WATCHED = 10
_AT_THE_TRACK = ("lay_signs", "lay_pis", "inspect", "remove")


class TaskGroup(NamedTuple):
    name: str
    heading: Text
    tasks: list[WaitingStep]


class WatchedCase(NamedTuple):
    stored: StoredCase[Any]
    next_step: BaseStep | None


class WatchList(NamedTuple):
    """Cases that wait for other people, and bear on this one's work."""

    heading: Text
    first: list[WatchedCase]
    total: int


class FirstDayStep(NamedTuple):
    path: str
    title: Text
    why: Text


class Home(NamedTuple):
    groups: list[TaskGroup]
    later: list[WaitingStep]
    is_cut: bool
    watched: list[WatchList]


def home_of(service: RegisterService, person: Person, now: datetime) -> Home:
    waiting = service.cases.waiting_for(person)
    later = [task for task in waiting if is_for_later(task.step.name, task.due, now)]
    due = [task for task in waiting if not is_for_later(task.step.name, task.due, now)]
    mine = {task.stored.name for task in due}
    others = [stored for stored in service.cases.open_cases() if stored.name not in mine]
    watched = [
        WatchList(heading, [_with_next_step(service, stored, now) for stored in found[:MOST_WATCHED]], len(found))
        for heading, found in _watched(person, others)
        if found
    ]
    groups = [group for group in _grouped(person, due[:MOST_WAITING]) if group.tasks]
    return Home(groups, later[:MOST_WATCHED], len(due) > MOST_WAITING, watched)


def first_day_steps(service: RegisterService, person: Person) -> Iterator[FirstDayStep]:
    """What a new register still lacks, as far as this person can see to it."""
    if service.cases.open_cases() or service.cases.search(most=0)[0]:
        return
    accounts = [account for account in service.accounts.all() if account.is_open]
    held = {role for account in accounts for role in account.person.roles}
    lacking = [role.post for role in (Role.CRI, Role.AGENTE, Role.CRTM, Role.DM) if role not in held]
    if lacking and any(account.person == person and account.manages_accounts for account in accounts):
        why = say("A slowdown also passes through the hands of: {roles}.", roles=joined(lacking))
        yield FirstDayStep("/accounts", say("Make your colleagues' accounts"), why)
    if Role.CRI in person.roles and not service.lines.versions.latest():
        why = say("Download the template, fill it in, and look at the drawing before you accept it.")
        yield FirstDayStep("/lines", say("Load a line"), why)


def _grouped(person: Person, tasks: list[WaitingStep]) -> list[TaskGroup]:
    """An Agente dei Lavori plans his trips, so his work at the track is set apart."""
    if Role.AGENTE not in person.roles:
        return [TaskGroup("mine", say("It is your turn"), tasks)]
    return [
        TaskGroup("office", say("At the office"), [task for task in tasks if task.step.name not in _AT_THE_TRACK]),
        TaskGroup("track", say("At the track"), [task for task in tasks if task.step.name in _AT_THE_TRACK]),
    ]


def _watched(person: Person, others: list[StoredCase[Any]]) -> Iterator[tuple[Text, list[StoredCase[Any]]]]:
    slowdowns = [stored for stored in others if isinstance(stored.case, SlowdownCase)]
    before_the_m50 = [stored for stored in slowdowns if stored.case.stage in NEXT_STEP]
    before_the_m50.sort(key=lambda stored: stored.case.restriction.starts)
    works = [stored for stored in others if isinstance(stored.case, Correspondence)]
    if not person.roles.isdisjoint((Role.CRI, Role.AGENTE)):
        yield say("L65s that wait for others"), before_the_m50
    elif Role.CRTM in person.roles:
        yield say("L65s on their way to you"), before_the_m50
    if not person.roles.isdisjoint((Role.DM, Role.CRTM)):
        yield say("Works and possessions"), works
    elif not person.roles.isdisjoint((Role.AM, Role.AGENTE)):
        yield say("Your works and possessions"), [each for each in works if each.case.holder.login == person.login]


def _with_next_step(service: RegisterService, stored: StoredCase[Any], now: datetime) -> WatchedCase:
    due = (task for task in stored.tasks(service.rules) if not is_for_later(task.step, task.due, now))
    return WatchedCase(stored, next((stored.request(task.step) for task in due), None))
