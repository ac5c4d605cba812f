"""The result of emulating one movement."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from railway.train import Train
from scmt.slowdowns.by_emulation.exposures import Exposure
from scmt.slowdowns.by_emulation.protection import Judgement
from scmt.slowdowns.by_emulation.sweep import Floats
from scmt.slowdowns.by_emulation.variants import Variant
from scmt.slowdowns.table_limits import TableGap
from telegrams.payload import PIName


class AllowedSpeeds(NamedTuple):
    """The speeds above which one train is too fast, wherever the slowdown binds it."""

    places_m: Floats
    kmh: Floats
    exposed_kmh: Floats  # the same, but higher where there is an exposure


@dataclass(frozen=True, eq=False)
class Trial:
    """One train in its worst variant, with the worst driver."""

    train: Train
    variant: Variant
    judgement: Judgement
    replay_starts: tuple[tuple[float, float], ...]  # metres run and km/h: where it is first followed, and last free
    allowed: AllowedSpeeds | None = None

    @property
    def lost(self) -> PIName | None:
        return self.variant.lost

    @property
    def badness(self) -> tuple[bool, float]:
        """A sort key. A failure with nothing lost is the worst, since it needs no fault."""
        return self.lost is None and not self.judgement.is_protected, round(self.judgement.excess_kmh, 6)


@dataclass
class Outcome:
    trials: list[Trial] = field(default_factory=list)  # of each named train, and of the worst of the others
    exposures: list[Exposure] = field(default_factory=list)
    peak_kmh: float = 0.0  # of any train, while the slowdown binds it
    allowed_kmh: float = 0.0  # there; or, if a train is too fast, where it is so by most
    spare_m: float = math.inf  # before the start, where every train is slow enough; below zero, beyond it
    not_admitted: list[Train] = field(default_factory=list)
    stalled: list[tuple[Train, float]] = field(default_factory=list)  # with where it stands
    table_gaps: list[TableGap] = field(default_factory=list)  # if there are any, no train was tried
    table_top_kmh: int | None = None  # the highest speed in table B, if one is given
    line_kmh: float = 0.0  # the highest line speed where its trains are followed
    is_memory_full: bool = False
    is_cut_short: bool = False  # it was followed only until it is like the movement along the whole slowdown
    runs: int = 0

    @property
    def worst(self) -> Trial | None:
        return max(self.trials, key=lambda trial: trial.badness, default=None)

    @property
    def is_too_fast(self) -> bool:
        return any(not trial.judgement.is_protected for trial in self.trials)
