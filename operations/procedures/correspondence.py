"""A case that is carried on by dispatches."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from datetime import datetime
from typing import Self, TypeVar

from operations.procedures.fields import NOTE, Field
from operations.procedures.roles import Person, Role
from operations.procedures.signalling import Signalling
from operations.procedures.steps import Act, Case, Mark, Step, Value
from scmt_messages.text import Text, say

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

    @property
    def holder(self) -> Mark:
        return self.marks.get("take_over") or self.marks[self.opening]

    def marked(self, step: str, act: Act, **changes: object) -> Self:
        return self.but(marks=self.marks | {step: act.mark()}, **changes)

    def sending(self, act: Act, recipient: str, text: Text | str, clause: str) -> Self:
        words = text if isinstance(text, Text) else Text(text, text)
        sent = Dispatch(at=act.at, sender=act.by.name, recipient=recipient, text=words, clause=clause)
        return self.but(dispatches=(*self.dispatches, sent))


def needs_the_holder(case: Correspondence, person: Person) -> Iterator[Text]:
    if person.login != case.holder.login:
        yield say("That is for its holder, {name}.", "Spetta al titolare, {name}.", name=case.holder.name)


def needs_the_holder_or_the_dm(case: Correspondence, person: Person) -> Iterator[Text]:
    yield from () if Role.DM in person.roles else needs_the_holder(case, person)


C = TypeVar("C", bound=Correspondence)


def relief(
    roles: tuple[Role, ...], stages: Collection[str], works: Callable[[C, Act, Signalling], Signalling] | None = None
) -> tuple[Step[C], Step[C]]:
    """The regulations are silent on a holder who cannot go on, so the DM names another, who accepts."""
    clause = "scmt"

    def needs_naming(case: C, person: Person) -> Iterator[Text]:
        named = case.marks["relieve"].data["to"] if "relieve" in case.marks else None
        if person.login != named or person.login == case.holder.login:
            yield Text("The DM has not named you as the new holder.", "Il DM non l'ha indicata come nuovo titolare.")

    def take_over(case: C, act: Act) -> C:
        text = say(
            "{new} is the holder, for {old}.",
            "Subentra {new} come titolare, a {old}.",
            new=act.by.name,
            old=case.holder.name,
        )
        return case.sending(act, Role.DM.post, text, clause).marked("take_over", act)

    naming = Step[C](
        name="relieve", title=Text("Name a new holder", "Indicare un nuovo titolare"), clause=clause, roles=(Role.DM,),
        stages=stages, effect=lambda case, act: case.marked("relieve", act),
        fields=(Field("to", Text("Who (login)", "Chi (nome utente)")), NOTE._replace(required=True)),
    )  # fmt: skip
    accepting = Step[C](
        name="take_over", title=Text("Take over as holder", "Subentrare come titolare"), clause=clause, roles=roles,
        stages=stages, needs=needs_naming, works=works, effect=take_over,
    )  # fmt: skip
    return naming, accepting
