"""Whose turn it is, and from when."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from operations.procedures.roles import Person
from operations.procedures.steps import BaseStep
from operations.register.accounts import Account
from operations.register.cases import StoredCase
from railway.rules import Rules

SOON = timedelta(days=1)  # our own choice: a shift that begins now, and the next, are covered
_ON_THEIR_DAY = ("cease", "inspect")  # the other tasks are to be done as soon as they appear


class Turn(NamedTuple):
    step: BaseStep
    due: datetime | None
    is_for_later: bool
    people: list[Person]  # who can take it


def is_for_later(step: str, due: datetime | None, now: datetime) -> bool:
    return step in _ON_THEIR_DAY and due is not None and due > now + SOON


def turns_of(stored: StoredCase[Any], rules: Rules, accounts: Sequence[Account], now: datetime) -> list[Turn]:
    turns = []
    for name, due in stored.tasks(rules):
        step = stored.procedure.step(name)
        holders = (account.person for account in accounts if account.is_open and step.is_for(account.person))
        able = [person for person in holders if not list(step.needs(stored.case, person))]
        turns.append(Turn(step, due, is_for_later(name, due, now), able))
    return turns
