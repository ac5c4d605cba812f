"""Where a slowdown's signs and PIs go, and what the PIs are coded with (05/2003 3.4.a)."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum
from itertools import count

from railway.km import SAME_PLACE_M, Km
from railway.network import Network
from railway.rules import Rules
from railway.slowdown import Approach
from railway.text import Invalid, Text
from sst.pi import DERIVED_MACROAREA, PI
from sst.sites import Sites
from sst.slowdown_pi import Role, SlowdownPI
from telegrams.layout import SlowdownAhead
from telegrams.payload import PIName, as_coded


class NoRoom(Invalid):
    """The track before a slowdown has no free place for a PI."""


class SignKind(StrEnum):
    WARNING = "warning"
    START = "start"
    END = "end"

    @property
    def text(self) -> Text:
        italian = {"warning": "avviso", "start": "inizio", "end": "fine"}[self.value]
        return Text(f"{self.value} sign", f"segnale di {italian}")


@dataclass(frozen=True)
class Sign:
    kind: SignKind
    approach: Approach
    run_m: float

    @property
    def km(self) -> Km:
        return self.approach.path.km(self.run_m)


def usual_places(approach: Approach, rules: Rules) -> dict[Role, float]:
    """The metres run at the two usual PIs. Where the track begins too near, they lie as far out as it allows."""
    warning_m = max(approach.start_m - approach.warning_distance_m(rules), rules.pi_spacing_m)
    return {Role.WARNING: warning_m, Role.ADVANCE: max(warning_m - rules.advance_pi_m, 0.0)}


def signs(approach: Approach, rules: Rules) -> list[Sign]:
    return [
        Sign(SignKind.WARNING, approach, min(usual_places(approach, rules)[Role.WARNING], approach.start_m)),
        Sign(SignKind.START, approach, approach.start_m),
        Sign(SignKind.END, approach, approach.end_m),
    ]


class Planner:
    """Lays PIs one after another, each clear of those already on the track."""

    @classmethod
    def for_trying(cls, taken: Iterable[PI], network: Network, rules: Rules) -> Planner:
        """One whose PIs are only tried, and so use up no place and no number."""
        return cls(Sites(taken, network, rules), (PIName(DERIVED_MACROAREA, 0, number) for number in count(1)), rules)

    def __init__(self, sites: Sites, names: Iterator[PIName], rules: Rules) -> None:
        self._sites = sites
        self._names = names
        self._rules = rules

    def usual(self, approach: Approach) -> list[SlowdownPI]:
        places_m = usual_places(approach, self._rules)
        warning_m = self._site(approach, places_m[Role.WARNING])
        advance_m = self._site(approach, places_m[Role.ADVANCE])
        outer_m, inner_m = sorted((advance_m, warning_m))
        return [self._lay(approach, Role.ADVANCE, outer_m), self._lay(approach, Role.WARNING, inner_m)]

    def additional(self, approach: Approach, laid: Sequence[SlowdownPI], needed_m: float) -> list[SlowdownPI]:
        """As many more as make two at least `needed_m` before the start, so that either may be lost."""
        outermost_m = min(approach.path.run_m(pi.track, pi.position_m) for pi in laid)
        far_enough = sum(pi.distance_m >= needed_m for pi in laid)
        run_m = min(approach.start_m - needed_m, outermost_m - self._rules.advance_pi_m)
        places_m = [run_m - index * self._rules.advance_pi_m for index in range(2 - far_enough)]
        return [self.additional_at(approach, place_m) for place_m in places_m[::-1]]

    def additional_at(self, approach: Approach, run_m: float) -> SlowdownPI:
        return self._lay(approach, Role.ADDITIONAL, self._site(approach, max(run_m, 0.0)))

    def _site(self, approach: Approach, run_m: float) -> float:
        """A PI that would collide moves away from its slowdown; towards it only if the track ends."""
        leg, position_m = approach.path.locate(run_m)
        site_m = self._sites.find(leg.track, position_m, leg.heading.opposite)
        if site_m is not None and approach.path.run_m(leg.track, site_m) < approach.start_m:
            self._sites.take(leg.track, site_m)
            return approach.path.run_m(leg.track, site_m)
        raise NoRoom(Text("There is no room for its PIs.", "Non c'è spazio per i suoi PI."))

    def _lay(self, approach: Approach, role: Role, run_m: float) -> SlowdownPI:
        slowdown, distance_m = approach.slowdown, math.floor(approach.start_m - run_m + SAME_PLACE_M)
        coding = as_coded(SlowdownAhead(distance_m, approach.end_m - run_m - distance_m, slowdown.kmh))
        leg, position_m = approach.path.locate(run_m)
        return SlowdownPI(
            name=next(self._names),
            track=leg.track,
            position_m=position_m,
            facing=leg.heading,
            slowdown=slowdown.id,
            role=role,
            kmh=coding.kmh,
            distance_m=coding.distance_m,
            length_m=coding.length_m,
            head_only=slowdown.head_only,
            daily=slowdown.daily,
        )
