"""A case that is carried on by dispatches."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime
from typing import Self

from operations.procedures.roles import Person
from operations.procedures.steps import Act, Case, Value
from railway.text import Text, say

ENDED = "ended"


class Dispatch(Value):
    at: datetime
    sender: str
    recipient: str
    text: Text
    clause: str


class Correspondence(Case):
    about: Text
    dispatches: tuple[Dispatch, ...] = ()

    @property
    def title(self) -> Text:
        return self.about

    @property
    def is_closed(self) -> bool:
        return self.stage == ENDED

    @property
    def opening(self) -> str:
        return next(iter(self.marks))

    def marked(self, step: str, act: Act, **changes: object) -> Self:
        return self.but(marks=self.marks | {step: act.mark()}, **changes)

    def sending(self, act: Act, recipient: str, text: Text | str, clause: str) -> Self:
        words = text if isinstance(text, Text) else Text(text, text)
        sent = Dispatch(at=act.at, sender=act.by.name, recipient=recipient, text=words, clause=clause)
        return self.but(dispatches=(*self.dispatches, sent))


def needs_the_holder(case: Correspondence, person: Person) -> Iterator[Text]:
    holder = case.marks[case.opening]
    if person.login != holder.login:
        yield say("That is for its holder, {name}.", "Spetta al titolare, {name}.", name=holder.name)
