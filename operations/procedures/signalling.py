"""An interlocking together with its state, as the steps of a procedure read and change it."""

from __future__ import annotations

from dataclasses import dataclass, replace

from operations.interlocking import facts
from operations.interlocking.conditions import PRECONDITION
from operations.interlocking.interlocking import AT_REST, Interlocking, Reason
from operations.interlocking.logic import Actor, Fact, State
from operations.interlocking.plant import Plant
from scmt_messages.errors import Invalid
from scmt_messages.text import Sentence, Text, joined, verbatim

POSSESSION_FACTS = facts.possessed("").kind, facts.stabilised("").kind

# Kinds of fact that procedures add to the interlocking's state. Registers store them.
_BARRED = "barred"  # a command, and the place whose workers bar it
_CUSTODY = "custody"  # a key, and the login of its keeper

_IN_KEEPING = Sentence("it is in the keeping of those at work on {place}")


class InterlockingRefusedError(Invalid):
    """The interlocking refuses a command."""

    def __init__(self, reasons: list[Reason]) -> None:
        self.texts: list[Text] = [reason.text_with_clause for reason in reasons]
        super().__init__(joined(self.texts, "; "))


@dataclass(frozen=True)
class Signalling:
    """An interlocking with no train on it, whose points come to their position at once."""

    interlocking: Interlocking
    state: State = AT_REST
    undo: tuple[str, ...] = ()  # commands that undo the current step, for its effect to record; not stored

    @property
    def plant(self) -> Plant:
        return self.interlocking.plant

    def refusals(self, words: str) -> list[Reason]:
        """Why a command would be refused; nothing if it would be carried out."""
        return self._attempt(words)[1]

    def give(self, *commands: str) -> Signalling:
        """Give commands in turn. Raise `InterlockingRefusedError` at the first that is refused."""
        signalling = self
        for words in commands:
            signalling, refusals = signalling._attempt(words)
            if refusals:
                raise InterlockingRefusedError(refusals)
        return signalling

    def ensure(self, *commands: str) -> Signalling:
        """Like `give`, but pass over the commands that have nothing left to do."""
        signalling = self
        for words in commands:
            signalling, refusals = signalling._attempt(words)
            if refusals and not any(reason.condition == PRECONDITION for reason in refusals):
                raise InterlockingRefusedError(refusals)
        return signalling

    def _attempt(self, words: str) -> tuple[Signalling, list[Reason]]:
        command = self.interlocking.command(words)
        places = sorted(fact.of for fact in self.state if fact.kind == _BARRED and fact.subject == command.name)
        barred = [Reason("in_keeping", verbatim(""), _IN_KEEPING.fill(place=place)) for place in places]
        state, unmet = self.interlocking.give(self.state, command)
        if barred or unmet:
            return self, barred + unmet
        delayed = self.interlocking.transitions_of(Actor.MACHINE, Actor.APPROACH_TIMER)
        return replace(self, state=self.interlocking.settle(state, delayed)), []

    def bar(self, place: str, *commands: str) -> Signalling:
        """Refuse these commands to everyone, while those at work on `place` hold the key or the device."""
        return replace(self, state=self.state | {Fact(_BARRED, words, place) for words in commands})

    def unbar(self, place: str) -> Signalling:
        bars = {fact for fact in self.state if fact.kind == _BARRED and fact.of == place}
        return replace(self, state=self.state - bars)

    def take_hand_key(self, place: str, machine: str) -> Signalling:
        needing_the_key = f"return-hand-key {machine}", f"crank {machine} normal", f"crank {machine} reverse"
        return self.give(f"take-hand-key {machine}").bar(place, *needing_the_key)

    def keeper(self, key: str) -> str | None:
        """The login of whoever has custody of a key."""
        return next((fact.of for fact in self.state if fact.kind == _CUSTODY and fact.subject == key), None)

    def with_keeper(self, key: str, login: str | None) -> Signalling:
        state = self.state - {Fact(_CUSTODY, key, self.keeper(key) or "")}
        return replace(self, state=state | {Fact(_CUSTODY, key, login)} if login else state)
