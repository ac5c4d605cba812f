"""A check's movements, numbered alike in every report, and the choice of those whose speeds are drawn."""

from collections.abc import Sequence
from enum import Enum
from typing import NamedTuple

from railway.km import Heading
from railway.slowdown import Slowdown
from scmt.slowdowns.assessment import Assessment
from scmt.slowdowns.check import CheckResult
from scmt_messages.text import say

MAX_SPEED_PICTURES = 6  # for one slowdown


class MovementVerdict(Enum):
    """A movement's verdict. The worst comes first."""

    TOO_FAST = say("too fast")
    NOT_JUDGED = say("not fully judged")
    DRIVER_ONLY = say("driver only")
    PROTECTED = say("protected")


class NumberedMovement(NamedTuple):
    number: int  # within its slowdown
    assessed: Assessment
    peak_kmh: float

    @property
    def heading(self) -> Heading:
        return self.assessed.approach.heading

    @property
    def verdict(self) -> MovementVerdict:
        outcome = self.assessed.outcome
        if outcome.is_too_fast:
            return MovementVerdict.TOO_FAST
        if outcome.worst is None or outcome.stalled:
            return MovementVerdict.NOT_JUDGED
        return MovementVerdict.DRIVER_ONLY if outcome.exposures else MovementVerdict.PROTECTED

    @property
    def urgency(self) -> tuple[int, bool, float]:
        """Sorts the worst first."""
        return list(MovementVerdict).index(self.verdict), not self.assessed.fails, -round(self.peak_kmh)


def number_movements(result: CheckResult, slowdown: Slowdown) -> list[NumberedMovement]:
    """By direction; in each, trains from afar come before those that start."""
    own = [(assessed, kmh) for assessed, kmh in result.movements if assessed.approach.slowdown.id == slowdown.id]
    own.sort(key=lambda pair: (slowdown.headings.index(pair[0].approach.heading), pair[0].movement.origin is not None))
    return [NumberedMovement(number, assessed, kmh) for number, (assessed, kmh) in enumerate(own, start=1)]


def most_urgent(movements: Sequence[NumberedMovement], most: int) -> list[NumberedMovement]:
    """The first in each direction, and the worst of the others, in the order of their numbers."""
    firsts = {listed.heading: listed.number for listed in reversed(movements)}.values()
    ranked = sorted(movements, key=lambda listed: (listed.number not in firsts, listed.urgency))
    return sorted(ranked[:most], key=lambda listed: listed.number)


def movements_to_draw(result: CheckResult, slowdown: Slowdown) -> list[NumberedMovement]:
    """Those whose worst run is drawn: the first in each direction, and those that fail or are exposed.

    Of the movements that differ only in how they go on, the worst stands for all.
    """
    movements = number_movements(result, slowdown)
    numbers = {(listed.heading, listed.assessed.movement.name): listed.number for listed in movements}
    candidates = []
    for assessed in result.worst_assessments:
        if assessed.approach.slowdown.id == slowdown.id:
            number = numbers[assessed.approach.heading, assessed.movement.name]
            candidates.append(NumberedMovement(number, assessed, assessed.outcome.peak_kmh))
    wanted: dict[int, NumberedMovement] = {}
    for listed in sorted(candidates, key=lambda listed: (listed.number, listed.urgency)):
        is_first = all(other.heading != listed.heading for other in wanted.values())
        if is_first or listed.assessed.fails or listed.verdict is not MovementVerdict.PROTECTED:
            wanted.setdefault(listed.number, listed)
    return most_urgent(list(wanted.values()), MAX_SPEED_PICTURES)
