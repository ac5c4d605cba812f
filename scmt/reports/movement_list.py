"""A check's movements, numbered alike in every report, and the choice of those whose speeds are drawn."""

from __future__ import annotations

from collections.abc import Sequence
from enum import Enum
from typing import NamedTuple

from railway.km import Heading
from railway.slowdown import Slowdown
from scmt.slowdowns.assessment import Assessed
from scmt.slowdowns.check import CheckResult
from scmt_messages.text import Text

MAX_SPEED_PICTURES = 6  # for one slowdown


class Standing(Enum):
    """A movement's verdict. The worst comes first."""

    TOO_FAST = Text("too fast", "troppo veloce")
    NOT_JUDGED = Text("not fully judged", "non giudicato per intero")
    DRIVER_ONLY = Text("driver only", "solo guidatore")
    PROTECTED = Text("protected", "protetto")


class Listed(NamedTuple):
    number: int  # within its slowdown
    assessed: Assessed
    peak_kmh: float

    @property
    def heading(self) -> Heading:
        return self.assessed.approach.heading

    @property
    def standing(self) -> Standing:
        outcome = self.assessed.outcome
        if outcome.is_too_fast:
            return Standing.TOO_FAST
        if outcome.worst is None or outcome.stuck:
            return Standing.NOT_JUDGED
        return Standing.DRIVER_ONLY if outcome.exposures else Standing.PROTECTED

    @property
    def urgency(self) -> tuple[int, bool, float]:
        """Sorts the worst first."""
        return list(Standing).index(self.standing), not self.assessed.fails, -round(self.peak_kmh)


def movements_of(result: CheckResult, slowdown: Slowdown) -> list[Listed]:
    """By direction; in each, trains from afar come before those that start."""
    own = [(assessed, kmh) for assessed, kmh in result.movements if assessed.approach.slowdown.id == slowdown.id]
    own.sort(key=lambda pair: (slowdown.headings.index(pair[0].approach.heading), pair[0].movement.origin is not None))
    return [Listed(number, assessed, kmh) for number, (assessed, kmh) in enumerate(own, start=1)]


def most_urgent(movements: Sequence[Listed], most: int) -> list[Listed]:
    """The first in each direction, and the worst of the others, in the order of their numbers."""
    firsts = {listed.heading: listed.number for listed in reversed(movements)}.values()
    ranked = sorted(movements, key=lambda listed: (listed.number not in firsts, listed.urgency))
    return sorted(ranked[:most], key=lambda listed: listed.number)


def pictured(result: CheckResult, slowdown: Slowdown) -> list[Listed]:
    """Those whose worst run is drawn: the first in each direction, and those that fail or are exposed.

    Of the movements that differ only in how they go on, the worst stands for all.
    """
    movements = movements_of(result, slowdown)
    numbers = {(listed.heading, listed.assessed.movement.name): listed.number for listed in movements}
    candidates = []
    for assessed in result.outcomes:
        if assessed.approach.slowdown.id == slowdown.id:
            number = numbers[assessed.approach.heading, assessed.movement.name]
            candidates.append(Listed(number, assessed, assessed.outcome.peak_kmh))
    wanted: dict[int, Listed] = {}
    for listed in sorted(candidates, key=lambda listed: (listed.number, listed.urgency)):
        is_first = all(other.heading != listed.heading for other in wanted.values())
        if is_first or listed.assessed.fails or listed.standing is not Standing.PROTECTED:
            wanted.setdefault(listed.number, listed)
    return most_urgent(list(wanted.values()), MAX_SPEED_PICTURES)
