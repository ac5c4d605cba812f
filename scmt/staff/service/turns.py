"""Whose turn it is, and from when."""

from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import Any

from operations.procedures.roles import Person
from operations.register.accounts import Account
from operations.register.cases import StoredCase

SOON = timedelta(days=1)  # our own choice: a shift that begins now, and the next, are covered
_ON_THEIR_DAY = ("cease", "inspect")  # the other tasks are to be done as soon as they appear


def is_for_later(step: str, due: datetime | None, now: datetime) -> bool:
    return step in _ON_THEIR_DAY and due is not None and due > now + SOON


def who_can_take(stored: StoredCase[Any], step: str, accounts: Iterable[Account]) -> list[Person]:
    definition = stored.procedure.step(step)
    people = (account.person for account in accounts if account.is_open and definition.is_for(account.person))
    return [person for person in people if not list(definition.needs(stored.case, person))]
