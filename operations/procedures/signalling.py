"""An interlocking with its state, as a step reads and works it."""

from __future__ import annotations

from dataclasses import dataclass, replace

from operations.interlocking.interlocking import AT_REST, Interlocking, Reason
from operations.interlocking.logic import Actor, Fact, State
from operations.interlocking.plant import Plant
from scmt_messages.errors import Invalid
from scmt_messages.text import Text, joined, say

_BARRED = "barred"


class InterlockingRefusedError(Invalid):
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
        command = self.interlocking.command(words)
        bars = sorted(fact.of for fact in self.state if (fact.kind, fact.subject) == (_BARRED, command.name))
        en, it = "it is in the keeping of those at work on {by}", "è in custodia di chi lavora su {by}"
        kept = [Reason("in_keeping", Text("", ""), say(en, it, by=by)) for by in bars]
        return kept + self.interlocking.give(self.state, command)[1]

    def give(self, *commands: str) -> Signalling:
        interlocking, done = self.interlocking, self
        for words in commands:
            if refusals := done.refusals(words):
                raise InterlockingRefusedError(refusals)
            state = interlocking.give(done.state, interlocking.command(words))[0]
            done = replace(self, state=interlocking.settle(state, interlocking.of(Actor.MACHINE, Actor.APPROACH_TIMER)))
        return done

    def barring(self, by: str, *commands: str) -> Signalling:
        """Nobody can give these while the key or the device is in someone's hands."""
        return replace(self, state=self.state | {Fact(_BARRED, words, by) for words in commands})

    def unbarring(self, by: str) -> Signalling:
        return replace(self, state=self.state - {each for each in self.state if (each.kind, each.of) == (_BARRED, by)})

    def taking_hand_key(self, by: str, machine: str) -> Signalling:
        undoing = f"return-hand-key {machine}", f"crank {machine} normal", f"crank {machine} reverse"
        return self.give(f"take-hand-key {machine}").barring(by, *undoing)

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
