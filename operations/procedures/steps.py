"""A procedure is a table of steps over a case."""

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
from scmt_messages.errors import Invalid, Unavailable
from scmt_messages.text import Language, Sentence, Text, joined, say

T = TypeVar("T")


class RefusalKind(StrEnum):
    """The kind of reason for which a step is refused."""

    UNKNOWN = "unknown"  # no such case, step or document
    ROLE = "role"
    ORDER = "order"  # the case is at another stage, or a condition is not met
    DATA = "data"
    OVERTAKEN = "overtaken"  # someone else has acted meanwhile


class RefusalReason(NamedTuple):
    """One reason for a refusal, and the field that it is about."""

    text: Text
    field: str = ""
    line: int | None = None  # and column, within a field that is a table or a file
    column: str = ""

    @property
    def message(self) -> Text:
        line = say("line {line}", line=self.line) if self.line else None
        return joined(filter(None, (line, self.column, self.text)), ": ")


class StepRefusedError(Invalid):
    """A step was refused, and nothing has changed."""

    def __init__(self, why: RefusalKind, *reasons: RefusalReason | Text) -> None:
        self.why = why
        self.objections = [reason if isinstance(reason, RefusalReason) else RefusalReason(reason) for reason in reasons]
        lines = (joined(filter(None, (reason.field, reason.message)), ": ") for reason in self.objections)
        super().__init__(joined(lines, "\n"))

    def to_json(self, lang: Language = "en") -> dict[str, Any]:
        reasons = [{"field": reason.field or None, "message": reason.message.to(lang)} for reason in self.objections]
        return {"why": self.why.value, "refused": reasons}


def not_now(*reasons: Text) -> StepRefusedError:
    """The refusal of a step whose conditions are not met."""
    return StepRefusedError(RefusalKind.ORDER, *reasons)


@contextmanager
def refusing_invalid(field: str = "") -> Iterator[None]:
    """Turns an `Invalid` raised in the block into a refusal of the step, which blames `field`."""
    try:
        yield
    except (StepRefusedError, Unavailable):
        raise
    except InterlockingRefusedError as error:
        raise not_now(*error.texts) from None
    except FieldError as error:
        raise StepRefusedError(RefusalKind.DATA, RefusalReason(error.text, error.field)) from None
    except Invalid as error:
        raise StepRefusedError(RefusalKind.DATA, RefusalReason(error.text, field)) from None


class StoredModel(BaseModel):
    """What the register stores as JSON. A field that is added needs a default, so that older registers open."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    def with_changes(self, **changes: object) -> Self:
        return self.model_copy(update=changes)


class StepRecord(StoredModel):
    """The record of a step that was taken: by whom, when, and with what data."""

    login: str
    name: str
    at: datetime
    number: int | None = None  # of the form that it issued
    digest: str = ""  # of the content that it signs
    data: dict[str, str] = {}

    @property
    def formatted_time(self) -> str:
        return format_moment(self.at)


class Case(StoredModel):
    """One matter in the register, such as a slowdown or a possession."""

    kind: str
    stage: str
    line: str
    marks: dict[str, StepRecord] = {}  # the steps that have been taken and not voided, by name

    @property
    def title(self) -> Text:
        raise NotImplementedError

    @property
    def is_closed(self) -> bool:
        raise NotImplementedError


C = TypeVar("C", bound=Case)


@dataclass(frozen=True)
class StepInput:
    """The input of a step: who takes it, when, and with what."""

    by: Person
    at: datetime
    data: Mapping[str, str]
    evidence: tuple[object, ...] = ()  # typed values that the caller has worked out, such as a verdict
    number: int | None = None  # of the form that the step issues

    def evidence_of(self, kind: type[T]) -> T:
        return next(value for value in self.evidence if isinstance(value, kind))

    def mark(self, digest: str = "") -> StepRecord:
        data = {name: text for name, text in self.data.items() if text}
        return StepRecord(
            login=self.by.login, name=self.by.name, at=self.at, number=self.number, digest=digest, data=data
        )


class Task(NamedTuple):
    """A step that a case is waiting for."""

    step: str
    due: datetime | None = None


@dataclass(frozen=True, kw_only=True)
class BaseStep:
    """Something that only certain roles may do, and the fields that it asks for."""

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
            text = say("“{step}” is for: {roles} ({clause}).", step=self.title, roles=self.who, clause=self.clause)
            raise StepRefusedError(RefusalKind.ROLE, text)

    def read(self, typed: Mapping[str, str]) -> dict[str, str]:
        return read_fields(self.fields, typed)


def read_fields(fields: Collection[Field], typed: Mapping[str, str]) -> dict[str, str]:
    """Checks and normalises a form's values. A refusal lists all that is wrong at once."""
    names = [field.name for field in fields]
    unknown = say("not asked for; the fields are {fields}", fields=joined(names or "-"))
    data = {}
    objections = [RefusalReason(unknown, name) for name in typed if name not in names]
    for field in fields:
        try:
            data[field.name] = field.read(typed.get(field.name, ""))
        except Invalid as error:
            objections.append(RefusalReason(error.text, field.name))
    if objections:
        raise StepRefusedError(RefusalKind.DATA, *objections)
    return data


@dataclass(frozen=True, kw_only=True)
class Opening(BaseStep, Generic[C]):
    """A step that makes a new case."""

    effect: Callable[[StepInput], C]

    def take(self, act: StepInput) -> C:
        self.require_role(act.by)
        with refusing_invalid():
            return self.effect(act)


@dataclass(frozen=True, kw_only=True)
class Step(BaseStep, Generic[C]):
    """A step that changes a case which is at one of `stages`."""

    stages: Collection[str]
    effect: Callable[[C, StepInput], C]
    needs: Callable[[C, Person], Iterable[Text]] = lambda case, person: ()  # its preconditions that are not met
    works: Callable[[C, StepInput, Signalling], Signalling] | None = None  # what it does to the interlocking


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
            text = say("There is no step '{name}'; there are {known}.", name=name, known=joined(self.steps))
            raise StepRefusedError(RefusalKind.UNKNOWN, text)
        return self.steps[name]

    def permit(self, case: C, name: str, person: Person, rules: Rules) -> Step[C]:
        """The step, if this person may take it now. A refusal also says what the case is waiting for."""
        step = self.step(name)
        step.require_role(person)
        if case.stage in step.stages:
            reasons = list(step.needs(case, person))
        else:
            message = Sentence("“{step}” cannot be done at the stage “{stage}” ({clause}).")
            reasons = [message.fill(step=step.title, stage=self.stages[case.stage], clause=step.clause)]
        if not reasons:
            return step
        for task in self.tasks(case, rules):
            due = self.steps[task.step]
            reasons.append(say("It waits for “{step}”: {roles}.", step=due.title, roles=due.who))
        raise not_now(*reasons)

    def steps_open_to(self, case: C, person: Person) -> list[Step[C]]:
        in_order = (step for step in self.steps.values() if step.is_for(person) and case.stage in step.stages)
        return [step for step in in_order if not list(step.needs(case, person))]

    def take(self, case: C, name: str, act: StepInput, rules: Rules) -> C:
        with refusing_invalid():
            return self.permit(case, name, act.by, rules).effect(case, act)

    def work(self, case: C, name: str, act: StepInput, rules: Rules, signalling: Signalling) -> tuple[C, Signalling]:
        """Takes a step that commands the interlocking. Its effect is given the states before and after."""
        step = self.permit(case, name, act.by, rules)
        with refusing_invalid():
            after = step.works(case, act, signalling) if step.works else signalling
            return step.effect(case, replace(act, evidence=(after, *act.evidence))), after


R = TypeVar("R", bound=BaseStep)


def by_name(*steps: R) -> dict[str, R]:
    return {step.name: step for step in steps}
