"""The base of the cases in which staff exchange dispatches, and the steps that change such a case's holder."""

from collections.abc import Callable, Collection, Iterator
from datetime import datetime
from typing import Any, Self, TypeVar

from operations.interlocking.interlocking import Interlocking
from operations.interlocking.plant import Plant
from operations.procedures.fields import REQUIRED_NOTE, Field
from operations.procedures.roles import Person, Role
from operations.procedures.signalling import Signalling
from operations.procedures.steps import Case, Step, StepInput, StepRecord, StoredModel
from scmt_messages.text import Text, say, verbatim

ENDED = "ended"


class Dispatch(StoredModel):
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
        """The name of the step that opened the case."""
        return next(iter(self.marks))

    @property
    def holder(self) -> StepRecord:
        """Who opened the case, or who last took it over."""
        return self.marks.get("take_over") or self.marks[self.opening]

    def with_mark(self, step: str, act: StepInput, **changes: object) -> Self:
        return self.with_changes(marks=self.marks | {step: act.mark()}, **changes)

    def with_dispatch(self, act: StepInput, recipient: str, text: Text | str, clause: str, sender: str = "") -> Self:
        """The sender is whoever takes the step, unless one is given."""
        words = text if isinstance(text, Text) else verbatim(text)
        sent = Dispatch(at=act.at, sender=sender or act.by.name, recipient=recipient, text=words, clause=clause)
        return self.with_changes(dispatches=(*self.dispatches, sent))

    def needs_the_holder(self, person: Person) -> Iterator[Text]:
        if person.login != self.holder.login:
            yield say("That is for its holder, {name}.", name=self.holder.name)

    def needs_the_holder_or_the_dm(self, person: Person) -> Iterator[Text]:
        if Role.DM not in person.roles:
            yield from self.needs_the_holder(person)


def plant_of(act: StepInput) -> Plant:
    return act.evidence_of(Interlocking).plant


C = TypeVar("C", bound=Correspondence)


def relief_steps(
    roles: tuple[Role, ...],
    stages: Collection[str],
    works: Callable[[C, StepInput, Signalling], Signalling] | None = None,
) -> tuple[Step[C], Step[C]]:
    """The DM names a new holder, who accepts. This is our own rule: the regulations do not provide for it."""
    clause = "scmt"

    def needs_naming(case: C, person: Person) -> Iterator[Text]:
        named = case.marks["relieve"].data["to"] if "relieve" in case.marks else None
        if person.login != named or person.login == case.holder.login:
            yield say("The DM has not named you as the new holder.")

    def take_over(case: C, act: StepInput) -> C:
        text = say("{new} is the holder, for {old}.", new=act.by.name, old=case.holder.name)
        return case.with_dispatch(act, Role.DM.post, text, clause).with_mark("take_over", act)

    naming = Step[C](
        name="relieve", title=say("Name a new holder"), clause=clause, roles=(Role.DM,),
        stages=stages, effect=lambda case, act: case.with_mark("relieve", act),
        fields=(Field("to", say("Who (login)")), REQUIRED_NOTE),
    )  # fmt: skip
    accepting = Step[C](
        name="take_over", title=say("Take over as holder"), clause=clause, roles=roles,
        stages=stages, needs=needs_naming, works=works, effect=take_over,
    )  # fmt: skip
    return naming, accepting


def withdrawal_step(stages: Collection[str]) -> Step[Any]:
    """For a case that was opened by mistake, and that nobody has acted on. This too is our own rule."""
    clause = "scmt"

    def needs_to_be_untouched(case: Correspondence, person: Person) -> Iterator[Text]:
        yield from case.needs_the_holder(person)
        if len(case.marks) > 1:
            yield say("It has been acted on, so it can no longer be withdrawn.")

    def withdraw(case: Correspondence, act: StepInput) -> Correspondence:
        text = say("Withdrawn, since it was opened by mistake: {case}.", case=case.about)
        for recipient in sorted({sent.recipient for sent in case.dispatches} - {act.by.name}):
            case = case.with_dispatch(act, recipient, text, clause)
        return case.with_mark("withdraw", act, stage=ENDED)

    return Step(
        name="withdraw", title=say("Withdraw it, as opened by mistake"), clause=clause, roles=tuple(Role),
        stages=stages, fields=(Field("reason", say("Reason"), "note"),), needs=needs_to_be_untouched, effect=withdraw,
    )  # fmt: skip
