"""Where a slowdown's signs and PIs go, and what the PIs are coded with (05/2003 3.4.a)."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import StrEnum

from railway.km import SAME_PLACE_M, Km
from railway.rules import Rules
from railway.slowdown import Approach
from railway.text import Invalid, Text
from sst.pi import DERIVED_MACROAREA
from sst.sites import Sites
from sst.slowdown_pi import Role, SlowdownPI, coded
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


def right_coding(approach: Approach, run_m: float) -> SlowdownAhead:
    """What a PI at this place should say. From the start on, that is the length still to come."""
    slowdown = approach.slowdown
    distance_m = math.floor(max(approach.start_m - run_m, 0.0) + SAME_PLACE_M)
    length_m = max(approach.end_m - run_m - distance_m, 0.0)
    minutes = (slowdown.daily.from_minute, slowdown.daily.to_minute) if slowdown.daily else (0, 0)
    return as_coded(SlowdownAhead(distance_m, length_m, slowdown.kmh, int(slowdown.head_only), *minutes))


class Planner:
    """Lays PIs one after another, each clear of those already on the track."""

    def __init__(self, sites: Sites, names: Iterator[PIName], rules: Rules) -> None:
        self._sites = sites
        self._names = names
        self._rules = rules

    def usual(self, approach: Approach) -> list[SlowdownPI]:
        places_m = usual_places(approach, self._rules)
        warning_m = self._site(approach, places_m[Role.WARNING])
        advance_m = self._site(approach, places_m[Role.ADVANCE])
        outer_m, inner_m = sorted((advance_m, warning_m))
        return [self.lay(approach, Role.ADVANCE, outer_m), self.lay(approach, Role.WARNING, inner_m)]

    def additional(self, approach: Approach, laid: list[SlowdownPI], needed_m: float) -> list[SlowdownPI]:
        """As many more as make two at least `needed_m` before the start, so that either may be lost."""
        outermost_m = min(approach.path.run_m(pi.track, pi.position_m) for pi in laid)
        far_enough = sum(pi.distance_m >= needed_m for pi in laid)
        run_m = min(approach.start_m - needed_m, outermost_m - self._rules.advance_pi_m)
        places_m = [run_m - index * self._rules.advance_pi_m for index in range(2 - far_enough)]
        sites_m = sorted(self._site(approach, max(place_m, 0.0)) for place_m in places_m)
        return [self.lay(approach, Role.ADDITIONAL, site_m) for site_m in sites_m]

    def _site(self, approach: Approach, run_m: float) -> float:
        """A PI that would collide moves away from its slowdown; towards it only if the track ends."""
        leg, position_m = approach.path.locate(run_m)
        site_m = self._sites.find(leg.track, position_m, leg.heading.opposite)
        if site_m is not None and approach.path.run_m(leg.track, site_m) < approach.start_m:
            self._sites.take(leg.track, site_m)
            return approach.path.run_m(leg.track, site_m)
        raise NoRoom(Text("There is no room for its PIs.", "Non c'è spazio per i suoi PI."))

    def lay(self, approach: Approach, role: Role, run_m: float) -> SlowdownPI:
        slowdown, coding = approach.slowdown, right_coding(approach, run_m)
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


def probe_pi(approach: Approach, run_m: float, rules: Rules) -> SlowdownPI:
    """A rightly coded PI, holding all day, with which to find out where a train must begin to brake."""
    pi = Planner(Sites([], rules), iter([PIName(DERIVED_MACROAREA, 0, 1)]), rules).lay(approach, Role.ADDITIONAL, run_m)
    return coded([replace(pi, daily=None)])[0]
