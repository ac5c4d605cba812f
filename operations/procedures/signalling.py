"""An interlocking with its state, as a step reads and works it."""

from __future__ import annotations

from dataclasses import dataclass, replace

from operations.interlocking.interlocking import AT_REST, Interlocking, Reason
from operations.interlocking.logic import Actor, Fact, State
from operations.interlocking.plant import Plant
from railway.text import Invalid, Text, joined


class Blocked(Invalid):
    """The interlocking refuses a command."""

    def __init__(self, reasons: list[Reason]) -> None:
        self.said: list[Text] = [reason.said for reason in reasons]
        super().__init__(joined(self.said, "; "))


@dataclass(frozen=True)
class Signalling:
    """There is no train on it, and points come to their position at once."""

    interlocking: Interlocking
    state: State = AT_REST

    @property
    def plant(self) -> Plant:
        return self.interlocking.plant

    def refusals(self, words: str) -> list[Reason]:
        return self.interlocking.give(self.state, self.interlocking.command(words))[1]

    def give(self, *commands: str) -> Signalling:
        interlocking, state = self.interlocking, self.state
        for words in commands:
            state, refusals = interlocking.give(state, interlocking.command(words))
            if refusals:
                raise Blocked(refusals)
            state = interlocking.settle(state, interlocking.of(Actor.MACHINE, Actor.APPROACH_TIMER))
        return replace(self, state=state)

    def ensure(self, *commands: str) -> Signalling:
        """Those that have nothing left to do are passed over."""
        done = self
        for words in commands:
            is_so = any(reason.condition == "precondition" for reason in done.refusals(words))
            done = done if is_so else done.give(words)
        return done

    def keeper(self, key: str) -> str | None:
        """The login of whoever has custody of a key."""
        return next((fact.of for fact in self.state if (fact.kind, fact.subject) == ("custody", key)), None)

    def kept_by(self, key: str, login: str | None) -> Signalling:
        state = self.state - {Fact("custody", key, self.keeper(key) or "")}
        return replace(self, state=state | {Fact("custody", key, login)} if login else state)
