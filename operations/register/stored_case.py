"""A case together with what the register knows of it."""

from dataclasses import dataclass, field
from typing import Generic

from operations.procedures.hindrances import Hindrance
from operations.procedures.line_fit import CALLING_OFF, LineFit
from operations.procedures.roles import Person
from operations.procedures.slowdowns.slowdown_case import SlowdownCase
from operations.procedures.steps import (
    BaseStep,
    C,
    Procedure,
    Step,
    Task,
    not_now,
)
from railway.rules import Rules
from scmt_messages.text import Text, say


@dataclass(frozen=True)
class StoredCase(Generic[C]):
    """A case as the register holds it, with its name, such as RL-1, and its version."""

    name: str
    version: int
    case: C
    procedure: Procedure[C]
    line_name: str  # what its line is called; the case itself has the line's identity
    line_problem: Text | None = None  # why its line cannot be read
    fit: LineFit = field(default_factory=LineFit)  # of works or a possession; a slowdown has its own current checks
    hindrance: Hindrance | None = None  # to its next step

    def tasks(self, rules: Rules) -> list[Task]:
        """Every step of the other procedures needs the line, so without it they wait for nothing."""
        if self.line_problem and not isinstance(self.case, SlowdownCase):
            return []
        if self.hindrance and self.hindrance.waits_for_others:
            return []
        return [self.fit.task] if self.fit.task else list(self.procedure.tasks(self.case, rules))

    def permit(self, step: str, person: Person, rules: Rules) -> Step[C]:
        """The step, if this person may take it now."""
        if self.fit.misfit and self.fit.task and step not in CALLING_OFF:
            self.procedure.step(step).require_role(person)
            raise not_now(self.fit.misfit, say("It must be called off, and asked for again on the line as it is."))
        return self.procedure.permit(self.case, step, person, rules)

    def request(self, step: str) -> BaseStep:
        return self.procedure.steps.get(step) or self.procedure.openings[step]
