"""Assessing some slowdowns as they would be assessed in a file with their neighbours (05/2003 3.4.d)."""

from collections.abc import Sequence

from railway.line import Line
from railway.rules import Rules
from railway.slowdown import Slowdown
from railway.train import Train
from scmt.slowdowns.assessment import Assessor


class AssessorAmongNeighbours(Assessor):
    """The neighbours share their signs and may have measures, but they are neither planned nor judged."""

    def __init__(
        self,
        line: Line,
        slowdowns: Sequence[Slowdown],
        neighbours: Sequence[Slowdown],
        fleet: Sequence[Train],
        rules: Rules,
    ) -> None:
        super().__init__(line, [*slowdowns, *neighbours], fleet, rules)
        self.slowdowns = tuple(slowdowns)
