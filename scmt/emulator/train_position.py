"""Where a train is, as the interlocking and other trains see it."""

import math
from bisect import bisect_right
from collections.abc import Iterator

from operations.interlocking.circuits import Circuit
from railway.rules import Rules
from scmt.emulator.wayside import Wayside


class TrainPosition:
    """For one train on one path. Circuits see it `signal_replaced_m` late, so that it has read a signal's PI first."""

    def __init__(self, wayside: Wayside, length_m: float, pis_m: list[float], rules: Rules) -> None:
        self._wayside, self._length_m, self._late_m = wayside, length_m, rules.signal_replaced_m
        self._joints_m = [begin_m + self._late_m for begin_m, _ in wayside.circuits[1:]]
        self._signals = [(run_m + self._late_m, signal.id) for run_m, signal in wayside.path.signals if signal.can_stop]
        # By radio, a train reports each PI that it has read, and gets its authority anew.
        reports_m = [run_m + rules.pi_spacing_m for run_m in pis_m] if wayside.has_radio else []
        tails_m = [joint_m + length_m for joint_m in self._joints_m]
        self._marks_m = sorted([*self._joints_m, *tails_m, *wayside.approach_m.values(), *reports_m, math.inf])

    def mark(self, head_m: float) -> int:
        """How many marks the head has passed. A mark is a place at which the trackside may have to change."""
        return bisect_right(self._marks_m, head_m)

    def next_mark_m(self, head_m: float) -> float:
        return self._marks_m[self.mark(head_m)]

    def _circuits(self, tail_m: float, head_m: float) -> list[Circuit]:
        first, last = (bisect_right(self._joints_m, at_m) for at_m in (tail_m, head_m))
        return [circuit for _, circuit in self._wayside.circuits[first : last + 1]]

    def occupied(self, head_m: float) -> list[Circuit]:
        return self._circuits(head_m - self._length_m, head_m)

    def sections(self, head_m: float) -> list[Circuit]:
        """The circuits from the main signal behind its tail to the one before its head."""
        behind_m = max((at_m for at_m, _ in self._signals if at_m <= head_m - self._length_m), default=-math.inf)
        ahead_m = min((at_m for at_m, _ in self._signals if at_m > head_m), default=math.inf)
        return self._circuits(behind_m + 1e-6, ahead_m - 1e-6)

    def worked_signals(self, from_m: float, to_m: float) -> Iterator[str]:
        """The signals that a station controls, and that the head passes on this part of its way."""
        return (name for at_m, name in self._signals if from_m < at_m <= to_m and name in self._wayside.approach_m)

    def approached(self, head_m: float) -> list[str]:
        return [name for name in self.worked_signals(head_m, math.inf) if self._wayside.approach_m[name] <= head_m]
