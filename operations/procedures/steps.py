"""A procedure is a table of steps over a case."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import datetime
from enum import StrEnum
from typing import Any, Generic, NamedTuple, Self, TypeVar

from pydantic import BaseModel, ConfigDict

from operations.procedures.fields import Field, FieldError
from operations.procedures.roles import Person, Role
from operations.procedures.signalling import InterlockingRefusedError, Signalling
from railway.clock import format_moment
from railway.rules import Rules
from scmt_messages.errors import Invalid
from scmt_messages.text import Language, Text, joined, say

T = TypeVar("T")


class Why(StrEnum):
    UNKNOWN = "unknown"  # no such case, step or document
    ROLE = "role"
    ORDER = "order"  # the case is at another stage, or a condition is not met
    DATA = "data"
    OVERTAKEN = "overtaken"  # someone else has acted meanwhile


class Objection(NamedTuple):
    text: Text
    field: str = ""
    line: int | None = None  # and column, within a field that is a table or a file
    column: str = ""

    @property
    def said(self) -> Text:
        line = say("line {n}", "riga {n}", n=self.line) if self.line else None
        return joined(filter(None, (line, self.column, self.text)), ": ")


class StepRefusedError(Invalid):
    """A step that was refused."""

    def __init__(self, why: Why, *objections: Objection | Text) -> None:
        self.why = why
        self.objections = [each if isinstance(each, Objection) else Objection(each) for each in objections]
        said = (joined(filter(None, (each.field, each.said)), ": ") for each in self.objections)
        super().__init__(joined(said, "\n"))

    def to_json(self, lang: Language = "en") -> dict[str, Any]:
        listed = [{"field": each.field or None, "message": each.said.to(lang)} for each in self.objections]
        return {"why": self.why.value, "refused": listed}


@contextmanager
def objecting(field: str = "") -> Iterator[None]:
    """Whatever is invalid inside the block declines the step."""
    try:
        yield
    except StepRefusedError:
        raise
    except InterlockingRefusedError as error:
        raise StepRefusedError(Why.ORDER, *error.said) from None
    except Invalid as error:
        raise StepRefusedError(
            Why.DATA, Objection(error.text, error.field if isinstance(error, FieldError) else field)
        ) from None


class Value(BaseModel):
    """What the register stores as JSON. A field that is added needs a default, so that older registers open."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    def but(self, **changes: object) -> Self:
        return self.model_copy(update=changes)


class Mark(Value):
    """That a step was taken."""

    login: str
    name: str
    at: datetime
    number: int | None = None  # of the form that it issued
    digest: str = ""  # of the content that it vouches for
    data: dict[str, str] = {}

    @property
    def at_in_words(self) -> str:
        return format_moment(self.at)


class Case(Value):
    kind: str
    stage: str
    line: str
    marks: dict[str, Mark] = {}  # the steps that stand, by name

    @property
    def title(self) -> Text:
        raise NotImplementedError

    @property
    def is_closed(self) -> bool:
        raise NotImplementedError


C = TypeVar("C", bound=Case)


@dataclass(frozen=True)
class Act:
    by: Person
    at: datetime
    data: Mapping[str, str]
    evidence: tuple[object, ...] = ()  # what the floors above have worked out from the data
    number: int | None = None

    def given(self, kind: type[T]) -> T:
        return next(each for each in self.evidence if isinstance(each, kind))

    def mark(self, digest: str = "") -> Mark:
        data = {name: text for name, text in self.data.items() if text}
        return Mark(login=self.by.login, name=self.by.name, at=self.at, number=self.number, digest=digest, data=data)


class Worked(NamedTuple):
    """The interlocking on either side of a step."""

    before: Signalling
    after: Signalling


class Task(NamedTuple):
    step: str
    due: datetime | None = None


@dataclass(frozen=True, kw_only=True)
class Request:
    """What all steps have."""

    name: str
    title: Text
    clause: str
    roles: tuple[Role, ...]
    fields: tuple[Field, ...] = ()
    form: str | None = None  # the series in which it takes a number

    @property
    def who(self) -> Text:
        return joined(role.post for role in self.roles)

    def is_for(self, person: Person) -> bool:
        return not person.roles.isdisjoint(self.roles)

    def require_role(self, person: Person) -> None:
        if not self.is_for(person):
            en, it = "“{step}” is for: {who} ({clause}).", "«{step}» spetta a: {who} ({clause})."
            raise StepRefusedError(Why.ROLE, say(en, it, step=self.title, who=self.who, clause=self.clause))

    def read(self, typed: Mapping[str, str]) -> dict[str, str]:
        return read_fields(self.fields, typed)


def read_fields(fields: Collection[Field], typed: Mapping[str, str]) -> dict[str, str]:
    data, names = {}, [field.name for field in fields]
    unknown = say("not asked for; the fields are {a}", "non richiesto; i campi sono {a}", a=joined(names or "-"))
    objections = [Objection(unknown, name) for name in typed if name not in names]
    for field in fields:
        try:
            data[field.name] = field.read(typed.get(field.name, ""))
        except Invalid as error:
            objections.append(Objection(error.text, field.name))
    if objections:
        raise StepRefusedError(Why.DATA, *objections)
    return data


@dataclass(frozen=True, kw_only=True)
class Opening(Request, Generic[C]):
    effect: Callable[[Act], C]

    def take(self, act: Act) -> C:
        self.require_role(act.by)
        with objecting():
            return self.effect(act)


@dataclass(frozen=True, kw_only=True)
class Step(Request, Generic[C]):
    stages: Collection[str]
    effect: Callable[[C, Act], C]
    needs: Callable[[C, Person], Iterable[Text]] = lambda case, person: ()  # what is lacking, whatever is typed
    works: Callable[[C, Act, Signalling], Signalling] | None = None  # what it does to the interlocking


@dataclass(frozen=True)
class Procedure(Generic[C]):
    model: type[C]
    prefix: str  # of its cases' names
    stages: Mapping[str, Text]
    openings: Mapping[str, Opening[C]]
    steps: Mapping[str, Step[C]]
    tasks: Callable[[C, Rules], Iterable[Task]]

    def step(self, name: str) -> Step[C]:
        if name not in self.steps:
            en, it = "There is no step '{name}'; there are {known}.", "Il passo '{name}' non esiste; ci sono {known}."
            raise StepRefusedError(Why.UNKNOWN, say(en, it, name=name, known=joined(self.steps)))
        return self.steps[name]

    def permit(self, case: C, name: str, person: Person, rules: Rules) -> Step[C]:
        step = self.step(name)
        step.require_role(person)
        lacking = list(step.needs(case, person)) if case.stage in step.stages else [self._out_of_order(case, step)]
        if lacking:
            awaited = (self.steps[task.step] for task in self.tasks(case, rules))
            en, it = "It waits for “{step}”: {who}.", "Si attende «{step}»: {who}."
            raise StepRefusedError(
                Why.ORDER, *lacking, *(say(en, it, step=each.title, who=each.who) for each in awaited)
            )
        return step

    def open_to(self, case: C, person: Person) -> list[Step[C]]:
        in_order = (step for step in self.steps.values() if step.is_for(person) and case.stage in step.stages)
        return [step for step in in_order if not list(step.needs(case, person))]

    def take(self, case: C, name: str, act: Act, rules: Rules) -> C:
        with objecting():
            return self.permit(case, name, act.by, rules).effect(case, act)

    def work(self, case: C, name: str, act: Act, rules: Rules, signalling: Signalling) -> tuple[C, Signalling]:
        """For a step that works the interlocking. Its effect is given both states."""
        step = self.permit(case, name, act.by, rules)
        with objecting():
            worked = step.works(case, act, signalling) if step.works else signalling
            return step.effect(case, replace(act, evidence=(Worked(signalling, worked), *act.evidence))), worked

    def _out_of_order(self, case: C, step: Step[C]) -> Text:
        return say(
            "“{step}” cannot be done at the stage “{stage}” ({clause}).",
            "«{step}» non è possibile nello stato «{stage}» ({clause}).",
            step=step.title,
            stage=self.stages[case.stage],
            clause=step.clause,
        )


R = TypeVar("R", bound=Request)


def by_name(*requests: R) -> dict[str, R]:
    return {request.name: request for request in requests}
