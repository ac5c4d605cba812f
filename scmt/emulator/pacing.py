"""Keep a run to the clock."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass, field


@dataclass
class Pacer:
    """A cycle's deadline is the time at which the next is due. One that misses it does not make the next one late."""

    period_s: float
    clock: Callable[[], float] = time.perf_counter
    sleep: Callable[[float], None] = time.sleep
    cycles: int = 0
    missed: int = 0
    worst_late_s: float = 0.0
    _deadline_s: float = field(init=False)

    def __post_init__(self) -> None:
        self._deadline_s = self.clock() + self.period_s

    def end_cycle(self) -> None:
        late_s = self.clock() - self._deadline_s
        self.cycles += 1
        if late_s > 0:
            self.missed, self.worst_late_s = self.missed + 1, max(self.worst_late_s, late_s)
        else:
            self.sleep(-late_s)
        self._deadline_s += self.period_s + max(late_s, 0.0)
