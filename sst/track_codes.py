"""The track circuits along a path, and the code that each carries."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise, takewhile

from railway.codes import Code, code_meanings
from railway.grades import stopping_room_m
from railway.path import Path
from railway.rules import Rules
from railway.signals import AT_STOP, CLEAR, Signal, SignalState
from railway.track import Block

_CLEAR_CODES = (Code.C270, Code.C270_STAR, Code.C270_STARS)


@dataclass(frozen=True)
class Circuit:
    """A track circuit. It ends where the next begins."""

    begin_m: float
    section: int  # how many main signals lie behind it
    coded: bool = False
    infill: bool = False


class TrackCodes:
    """The circuits of a path. Each section's begins at its signal's PI, so code and PI refer to the same signals."""

    def __init__(
        self, path: Path, mains: Sequence[tuple[float, Signal]], slowdown_starts_m: Collection[float], rules: Rules
    ) -> None:
        self.mains = mains
        self._path = path
        self._slowdown_starts_m = slowdown_starts_m
        self._meanings = code_meanings(rules)
        self._edges_m = [-math.inf, *(run_m for run_m, _ in self.mains), math.inf, math.inf]
        self._rooms_m = [stopping_room_m(path, run_m, rules) for run_m, _ in self.mains]
        self._longest_room_m = max(self._rooms_m, default=0.0)
        self.circuits = []
        for section, (begin_m, end_m) in enumerate(pairwise(self._edges_m[:-1])):
            track = path.locate(min(end_m, path.length_m))[0].track
            coded = track.block is Block.BACC and (section == 0 or self.mains[section - 1][1].coded)
            self.circuits.append(Circuit(begin_m, section, coded))
            infill_m = self.mains[section][1].infill_m if section < len(self.mains) else None
            if infill_m and not coded:
                self.circuits.append(Circuit(max(end_m - infill_m, begin_m), section, infill=True))

    def code(self, circuit: Circuit, shown: Mapping[str, SignalState]) -> Code:
        """The code sent into a circuit, for a train that is authorised to be there."""
        if not (circuit.coded or circuit.infill):
            return Code.AC
        section = circuit.section
        next_kmh = shown[self.mains[section][1].id].announced_kmh if section < len(self.mains) else CLEAR
        if next_kmh == AT_STOP:
            return Code.AC if circuit.infill else Code.C75
        if circuit.infill:
            return Code.INFILL if next_kmh == CLEAR else Code.INFILL_ROUTE
        clear, too_near = self._look_ahead(section, shown)
        if next_kmh != CLEAR:
            is_fast = next_kmh >= (self._meanings[Code.C120_STAR].then_kmh or 0)
            return Code.C120_STAR if is_fast and not too_near else Code.C120
        return Code.C180 if too_near else self._clear_code(section, clear)

    def _look_ahead(self, section: int, shown: Mapping[str, SignalState]) -> tuple[int, bool]:
        """How many signals are clear; and whether the next section would warn too late of one that is not."""
        end_m = self._edges_m[section + 1]
        most_clear = self._meanings[_CLEAR_CODES[-1]].clear
        in_view = takewhile(
            lambda index: index < section + most_clear or self.mains[index][0] < end_m + self._longest_room_m,
            range(section, len(self.mains)),
        )
        restricted = [index for index in in_view if shown[self.mains[index][1].id].announced_kmh != CLEAR]
        too_near = any(index > section and self.mains[index][0] - end_m < self._rooms_m[index] for index in restricted)
        clear = restricted[0] - section if restricted else most_clear
        return clear, too_near

    def _clear_code(self, section: int, clear: int) -> Code:
        begin_m, end_m, next_end_m = self._edges_m[section : section + 3]
        slowdown_ahead = any(begin_m <= start_m < next_end_m for start_m in self._slowdown_starts_m)
        if clear < self._meanings[Code.C270].clear or slowdown_ahead:
            return Code.C180

        speeds = self._path.speeds
        fastest_kmh = max(map(max, speeds.values_between(begin_m, next_end_m)))
        is_fast = fastest_kmh > self._meanings[Code.C270].ceiling_kmh
        if is_fast and end_m < math.inf and max(speeds.at(end_m)) <= self._meanings[Code.C180_STAR].ceiling_kmh:
            return Code.C180_STAR
        allowed = [code for code in _CLEAR_CODES if self._meanings[code].clear <= clear]
        return next((code for code in allowed if self._meanings[code].ceiling_kmh >= fastest_kmh), allowed[-1])
