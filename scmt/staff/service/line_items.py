"""The open slowdowns and possessions of a line, placed on it and given a state, for a diagram to show."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import lru_cache
from typing import Any

from operations.interlocking.plant import Plant
from operations.procedures.possessions.possession import Possession
from operations.procedures.possessions.zone_possession import ZoneWorks
from operations.procedures.slowdowns.slowdown_case import CheckState, Restriction, SlowdownCase
from operations.register.cases import StoredCase
from railway.clock import NO_END, DailyHours, seconds_of_day
from railway.km import Heading
from railway.line import Line
from railway.path import Leg, Path
from railway.rules import Rules
from railway.slowdown import Approach, Slowdown
from railway.station import TrackPart
from railway.track import Track
from scmt.api.placing import resolve_pis, resolve_slowdown
from scmt.files.problems import Refused
from scmt.reports.laying_list import signs_to_lay
from scmt.slowdowns import trains
from scmt.slowdowns.movements import Movements
from scmt.slowdowns.requirements import signed_with_neighbours
from scmt.slowdowns.ways import Ways
from scmt.staff.service.line_states import State
from scmt.staff.service.register_service import RegisterService
from scmt_messages.errors import Invalid
from scmt_messages.text import Text
from sst.planner import Sign
from sst.slowdown_pi import SlowdownPI

_DAY_S = timedelta(days=1).total_seconds()
_STATE_OF_CHECK = {CheckState.FAILED: State.FAILED, CheckState.NOT_JUDGED: State.NOT_JUDGED}


@dataclass(frozen=True, eq=False)
class LineItem:
    """A case gives one. A slowdown that is being amended gives two: what is in force, and what is asked for."""

    stored: StoredCase[Any]
    title: Text
    state: State
    parts: Sequence[TrackPart]  # none if it does not fit the line
    starts: datetime
    ends: datetime
    slowdown: Slowdown | None = None
    laid_pis: tuple[SlowdownPI, ...] = ()
    unlaid_pis: tuple[SlowdownPI, ...] = ()
    is_signposted: bool = False

    @property
    def daily(self) -> DailyHours | None:
        return self.slowdown.daily if self.slowdown else None

    @property
    def pis(self) -> tuple[SlowdownPI, ...]:
        return self.laid_pis + self.unlaid_pis

    @property
    def places(self) -> list[tuple[Track, float]]:
        """The ends of its parts, and its PIs."""
        ends = [(part.track, at_m) for part in self.parts for at_m in (part.begin_m, part.end_m)]
        return ends + [(pi.track, pi.position_m) for pi in self.pis]

    def holds_at(self, moment: datetime) -> bool:
        if self.daily and (seconds_of_day(moment) - 60 * self.daily.from_minute) % _DAY_S > 60 * self.daily.minutes:
            return False
        return self.starts <= moment <= self.ends


class LineItems:
    """Raises `StepRefusedError` if there is no such line, or it cannot be read. It runs no check."""

    def __init__(self, service: RegisterService, name: str, now: datetime) -> None:
        version = service.lines.versions.latest_of(name)
        self.line, self._rules = service.lines.latest(name)[1], service.rules
        self._longest_m = trains.longest_m(service.cases.checker.fleet, service.rules)
        self.all: list[LineItem] = []
        for stored in service.cases.open_cases():
            if stored.case.line != version.line:
                continue
            if isinstance(stored.case, SlowdownCase):
                self.all += _slowdown_items(stored, self.line, service.rules)
            elif isinstance(stored.case, Possession | ZoneWorks):
                self.all.append(_possession_item(stored, service.lines.interlocking(name).plant, now))

    def signs_of(self, item: LineItem) -> list[Sign]:
        """As the laying list has them, beside its neighbours (05/2003 3.4.d)."""
        if item.slowdown is None:
            return []
        track, found = item.slowdown.track, list[Sign]()
        others = [other.slowdown for other in self.all if other.slowdown and other.slowdown.track is track]
        ways_in = _approaches(self.line, item.slowdown, item.pis, self._longest_m, self._rules)
        for heading in item.slowdown.headings:
            own = (signed_with_neighbours(way, others, self._rules) for way in ways_in if way.heading is heading)
            found += signs_to_lay(own, item.pis, self._longest_m, self._rules)
        return found


_movements = lru_cache(maxsize=8)(Movements)


@lru_cache(maxsize=512)
def _approaches(
    line: Line, slowdown: Slowdown, pis: tuple[SlowdownPI, ...], longest_m: float, rules: Rules
) -> list[Approach]:
    track, movements = slowdown.track, _movements(line, longest_m, rules)
    with suppress(Invalid):  # its ways cannot be worked out, as its check says
        if _has_only_straight_signs(slowdown, pis, movements.ways):  # listing its movements would be most of the work
            usual = (heading for heading in slowdown.headings if heading in track.headings)
            return [way for heading in usual for way in slowdown.on(Path.along(track, heading))]
        return [movement.approach for movement in movements.into(slowdown, pis) if not movement.is_unconfirmed]
    return []


def _has_only_straight_signs(slowdown: Slowdown, pis: Sequence[SlowdownPI], ways: Ways) -> bool:
    """Whether trains come from afar along its track and meet all its PIs, and none comes against the track."""
    track, network = slowdown.track, ways.network
    if track.buffer_stops or any(network.at_end(track, heading) for heading in Heading):
        return False
    if any(pi.track is not track for pi in pis):
        return False
    if any(slowdown.begin_m <= points.position_m <= slowdown.end_m for points in network.on(track)):
        return False
    against = (heading for heading in slowdown.headings if heading not in track.headings)
    ends_m = ((slowdown.begin_m, slowdown.end_m)[::heading] for heading in against)
    metres = ((first_m, first_m + math.copysign(1, last_m - first_m)) for first_m, last_m in ends_m)
    return not any(ways.is_routed(Leg(track, *metre)) for metre in metres)


def _slowdown_items(stored: StoredCase[SlowdownCase], line: Line, rules: Rules) -> Iterator[LineItem]:
    case, name = stored.case, stored.name
    laid = configured = tuple[SlowdownPI, ...]()
    with suppress(Refused):  # PIs that do not fit the line fail their check
        laid = resolve_pis(name, case.laid.configuration, line) if case.laid else ()
    with suppress(Refused):
        configured = resolve_pis(name, case.configuration, line) if case.configuration else ()
    unlaid = tuple(pi for pi in configured if pi not in laid)

    def item(
        restriction: Restriction, state: State, laid: tuple[SlowdownPI, ...], unlaid: tuple[SlowdownPI, ...]
    ) -> LineItem:
        slowdown, parts = None, []
        with suppress(Refused):
            slowdown = resolve_slowdown(name, restriction, line, rules)
            parts.append(TrackPart(slowdown.track, slowdown.begin_m, slowdown.end_m))
        is_signposted = bool(case.signs and case.signs.is_laid_like(restriction))
        period = restriction.starts, restriction.ends or NO_END
        return LineItem(stored, restriction.title, state, parts, *period, slowdown, laid, unlaid, is_signposted)

    in_force, asked = case.in_force, case.restriction
    is_only_in_force = in_force is not None and in_force.with_changes(particulars=asked.particulars) == asked
    if in_force:
        state = State.MANAGED if case.is_managed else State.UNMANAGED
        yield item(in_force, state, laid, unlaid if is_only_in_force else ())
    if not is_only_in_force:
        state = _STATE_OF_CHECK.get(case.check, State.PLANNED) if case.check else State.PLANNED
        yield item(asked, State.FAILED if case.current.misfit else state, () if in_force else laid, unlaid)


def _possession_item(stored: StoredCase[Possession] | StoredCase[ZoneWorks], plant: Plant, now: datetime) -> LineItem:
    """Once it is granted it holds until it is given back, whatever its hours."""
    case, parts = stored.case, []
    if isinstance(case, ZoneWorks):
        zones = (zone for own in plant.zones_of.values() for zone in own if zone.id in case.zones)
        state = State.PROGRAMMED if case.stage == "asked" else State.CLOSED
        parts = [part for zone in zones for part in zone.parts]
        return LineItem(stored, case.title, state, parts, case.marks["zones"].at, NO_END)
    with suppress(Invalid):
        span = case.programme.span(plant)
        spans = [span, *(plant.sections.parallel_spans(span) if case.programme.whole_line else ())]
        parts = [TrackPart(each.track, each.sections[0].part.begin_m, each.sections[-1].part.end_m) for each in spans]
    if case.stage == "programmed":
        return LineItem(stored, case.title, State.PROGRAMMED, parts, case.starts, case.ends)
    ends = case.ends if now < case.ends else NO_END
    return LineItem(stored, case.title, State.CLOSED, parts, min(case.starts, now), ends)
