"""Paces a run by the wall clock."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field


@dataclass
class Pacer:
    """A cycle must end before the next is due. After a late one, the following deadlines move by as much."""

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
            self.missed += 1
            self.worst_late_s = max(self.worst_late_s, late_s)
        else:
            self.sleep(-late_s)
        self._deadline_s += self.period_s + max(late_s, 0.0)
