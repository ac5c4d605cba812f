"""Where a slowdown's signs and PIs go, and what the PIs are coded with (05/2003 3.4.a)."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

from railway.km import SAME_PLACE_M, Heading, Km
from railway.rules import Rules
from railway.slowdown import Approach, Slowdown, SlowdownKind
from scmt_messages.errors import Invalid
from scmt_messages.text import Text, say
from sst.free_places import FreePlaces
from sst.slowdown_pi import Role, SlowdownPI
from telegrams.layout import SlowdownAhead
from telegrams.payload import PIName, as_coded


class NoRoomError(Invalid):
    """The track before a slowdown has no free place for a PI."""


class SignKind(StrEnum):
    WARNING = "warning"
    START = "start"
    STOP = "stop"
    END = "end"

    @property
    def text(self) -> Text:
        return {
            SignKind.WARNING: say("warning sign"),
            SignKind.START: say("start sign"),
            SignKind.STOP: say("stop sign"),
            SignKind.END: say("end sign"),
        }[self]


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
    """The signs on an approach. Only a slowdown has any: other reductions are notified, or are in the timetable."""
    own_m = min(usual_places(approach, rules)[Role.WARNING], approach.start_m)
    places_m = {
        SignKind.WARNING: own_m if approach.shared_sign_m is None else approach.shared_sign_m,
        SignKind.START: approach.start_m,
        SignKind.STOP: approach.stop_m,
        SignKind.END: None if approach.continues else approach.end_m,
    }
    is_signed = approach.slowdown.kind is SlowdownKind.SLOWDOWN
    return [Sign(kind, approach, run_m) for kind, run_m in places_m.items() if is_signed and run_m is not None]


def pis_on_approach(approach: Approach, pis: Iterable[SlowdownPI]) -> list[tuple[float, SlowdownPI]]:
    """The PIs that an approach's trains read up to the slowdown's end, and its end PI, by metres run."""
    met = []
    for pi in pis:
        run_m = approach.find(pi.track, pi.position_m, pi.facing)
        if run_m is not None and (run_m <= approach.end_m or pi.role is Role.END):
            met.append((run_m, pi))
    return sorted(met, key=lambda placed: placed[0])


def is_reduction_marker(pi: SlowdownPI, slowdown: Slowdown) -> bool:
    """Whether a PI lies at the start or the end of a speed reduction, or within it (05/2003 3.6.a)."""
    return slowdown.kind is SlowdownKind.REDUCTION and not pi.role.is_before_start


def code_for_approaches(pi: SlowdownPI, approaches: Sequence[Approach], rules: Rules) -> SlowdownPI:
    """The PI, coded for these approaches. If their lengths differ, it covers the nearest start to the farthest end."""
    slowdown = approaches[0].slowdown
    found = ((way.find(pi.track, pi.position_m, pi.facing), way) for way in approaches)
    placed = [(run_m, way) for run_m, way in found if run_m is not None]
    placed = [(run_m, way) for run_m, way in placed if run_m <= way.end_m] or placed
    distance_m = max(math.floor(min(way.start_m - run_m for run_m, way in placed) + SAME_PLACE_M), 0)
    length_m = max(max(way.end_m - run_m for run_m, way in placed) - distance_m, 0)
    # A reduction that is longer than a precoded PI's length needs its usual two PIs coded specially.
    is_too_long = slowdown.kind is SlowdownKind.REDUCTION and length_m > rules.precoded_length_m
    precoded = slowdown.precoded and pi.role in (Role.ADVANCE, Role.WARNING) and not is_too_long
    if precoded:
        advance_m = rules.advance_pi_m if pi.role is Role.ADVANCE else 0
        distance_m = math.floor(rules.precoded_distance_m + advance_m)
        length_m = rules.precoded_length_m
    coding = as_coded(SlowdownAhead(distance_m, length_m, slowdown.kmh))
    stops_m = [way.stop_m - run_m for run_m, way in placed if way.stop_m is not None and way.stop_m > run_m]
    return replace(
        pi,
        kmh=coding.kmh,
        distance_m=coding.distance_m,
        length_m=coding.length_m,
        head_only=slowdown.head_only,
        daily=slowdown.daily,
        speed_reduction=slowdown.kind is not SlowdownKind.SLOWDOWN,
        precoded=precoded or (slowdown.precoded and is_reduction_marker(pi, slowdown)),
        stop_m=math.floor(min(stops_m) + SAME_PLACE_M) if stops_m else None,
        piloted=bool(stops_m and slowdown.stop and slowdown.stop.piloted),
        telegrams=(),
    )


class Planner:
    """Lays PIs one after another, each clear of those already on the track."""

    def __init__(self, sites: FreePlaces, names: Iterator[PIName], rules: Rules) -> None:
        self._sites = sites
        self._names = names
        self._rules = rules

    def lay_usual(self, approach: Approach, roles: Sequence[Role]) -> list[SlowdownPI]:
        """Lay the usual PIs. `roles` are those that the approach still lacks, the outermost first."""
        places_m = usual_places(approach, self._rules)
        sites_m = sorted(self._take_place(approach, places_m[role]) for role in reversed(roles))
        return [self._lay(approach, role, run_m) for role, run_m in zip(roles, sites_m, strict=True)]

    def lay_additional(self, approach: Approach, run_m: float) -> SlowdownPI:
        return self._lay(approach, Role.ADDITIONAL, self._take_place(approach, max(run_m, 0.0)))

    def lay_after(self, approach: Approach, run_m: float, role: Role | None = None) -> SlowdownPI:
        """Lay a PI at the first free place from `run_m` on. For a starting train, that may be past the end."""
        may_be_past = role is Role.END or approach.origin_m is not None
        site_m = self._take_place(approach, run_m, Heading.FORWARD, math.inf if may_be_past else approach.end_m)
        if role is None:
            role = Role.ADDITIONAL if site_m < approach.start_m else Role.INSIDE
        return self._lay(approach, role, site_m)

    def lay_at_start(self, approach: Approach) -> SlowdownPI:
        return self._lay(approach, Role.START, self._take_place(approach, approach.start_m, before_m=approach.end_m))

    def _take_place(
        self, approach: Approach, run_m: float, search: Heading = Heading.BACKWARD, before_m: float | None = None
    ) -> float:
        """Take the first free place from `run_m`: by default away from the slowdown, and before its start."""
        found_m = self._sites.find(approach.path, run_m, search)
        limit_m = approach.start_m if before_m is None else before_m
        if found_m is None or found_m >= limit_m:
            raise NoRoomError(say("There is no room for its PIs."))
        leg, position_m = approach.path.locate(found_m)
        self._sites.take(leg.track, leg.track.chainage.nearest_metre(position_m))
        return found_m

    def _lay(self, approach: Approach, role: Role, run_m: float) -> SlowdownPI:
        leg, position_m = approach.path.locate(run_m)
        blank = SlowdownPI(
            name=next(self._names),
            track=leg.track,
            position_m=leg.track.chainage.nearest_metre(position_m),
            facing=leg.heading,
            slowdown=approach.slowdown.id,
            role=role,
            kmh=approach.slowdown.kmh,
            distance_m=0,
            length_m=0,
        )
        return code_for_approaches(blank, [approach], self._rules)
