"""Assessing one slowdown as it would be assessed in a file with its neighbours (05/2003 3.4.d)."""

from collections.abc import Sequence

from railway.line import Line
from railway.rules import Rules
from railway.slowdown import Slowdown
from railway.train import Train
from scmt.slowdowns.assessment import Assessor


class AssessorOfOne(Assessor):
    """The neighbours share its signs and may have measures, but they are neither planned nor judged."""

    def __init__(
        self, line: Line, slowdown: Slowdown, neighbours: Sequence[Slowdown], fleet: Sequence[Train], rules: Rules
    ) -> None:
        super().__init__(line, [slowdown, *neighbours], fleet, rules)
        self.slowdowns = (slowdown,)
