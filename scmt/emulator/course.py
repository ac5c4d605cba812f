"""The balises and gradients along a path, laid out for the compiled loop."""

from collections.abc import Collection, Iterable, Mapping
from operator import itemgetter
from typing import Protocol, cast

import numpy as np

from railway.km import Heading
from railway.path import Path
from railway.rules import Rules
from railway.track import Track
from scmt.emulator.air_gap import SILENT, Balise
from scmt.emulator.vehicle import build_ground
from scmt_jit.records import Rows, dtype_of
from ssb.telegram import TelegramLibrary
from telegrams.payload import PIName


class CodedPI(Protocol):
    """A PI of any kind, with its telegrams."""

    @property
    def name(self) -> PIName: ...
    @property
    def track(self) -> Track: ...
    @property
    def position_m(self) -> float: ...
    @property
    def facing(self) -> Heading: ...
    @property
    def telegrams(self) -> tuple[bytes, ...]: ...


class Course:
    """The part of a path from `begin_m` to `end_m`. Only the PIs on that part are coded."""

    def __init__(
        self,
        path: Path,
        begin_m: float,
        end_m: float,
        pis: Iterable[CodedPI],
        library: TelegramLibrary,
        rules: Rules,
        moved_m: Mapping[PIName, float] | None = None,
    ) -> None:
        self.path, self.begin_m, self.library = path, begin_m, library
        self.ground = build_ground(path, begin_m, end_m)
        self.facing_pis: list[tuple[float, CodedPI]] = []
        balises = []
        for pi in pis:
            found = path.find(pi.track, pi.position_m)
            if found is None or not begin_m <= found[0] <= end_m:
                continue
            run_m, heading = found
            sign = pi.facing * heading  # 1 if the PI faces the train, and -1 if it faces the other way
            if moved_m:
                run_m += moved_m.get(pi.name, 0.0) * sign
            if pi.facing is heading:
                self.facing_pis.append((run_m, pi))
            step_m = rules.balise_spacing_m * sign
            for index, bits in enumerate(pi.telegrams):
                balises.append((run_m + index * step_m, library.index(bits), pi, index))
        self.facing_pis.sort(key=itemgetter(0))
        balises.sort(key=itemgetter(0))
        self._balises = np.array([(run_m, telegram) for run_m, telegram, _, _ in balises], dtype_of(Balise))
        self.owners = [(pi, index) for _, _, pi, index in balises]  # each balise's PI, and its position in that PI

    def balises(self, lost: Collection[PIName] = ()) -> Rows[Balise]:
        """A copy of the balises, in which those of the `lost` PIs are silent."""
        balises = self._balises.copy()
        if lost:
            balises["telegram"][[index for index, (pi, _) in enumerate(self.owners) if pi.name in lost]] = SILENT
        return cast(Rows[Balise], balises)


def run_in_m(train_length_m: float, rules: Rules) -> float:
    """How far behind its start a train must have read line PIs to know the line under its tail, even with one lost."""
    return train_length_m + 3 * rules.line_pi_spacing_m
