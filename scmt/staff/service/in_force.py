"""All that is in force on every line, as a DM must know it (05/2003 3.5.c and 3.6.b)."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from typing import Any, NamedTuple

from operations.procedures.faults.procedure import Works
from operations.procedures.slowdowns.notices import Notice, is_told_directly, notices, notification_rule
from operations.procedures.slowdowns.slowdown_case import Restriction, SlowdownCase
from operations.register.cases import StoredCase
from railway.path import Path
from railway.slowdown import Slowdown
from railway.track import Track
from scmt.api.placing import resolve_slowdown
from scmt.files.problems import Refused
from scmt.staff.service.register_service import RegisterService
from scmt.staff.service.turns import SOON
from scmt_messages.text import Text


class SlowdownInForce(NamedTuple):
    stored: StoredCase[SlowdownCase]
    restriction: Restriction  # during an amendment, still the one of which trains are told
    ways: list[Notice]  # one for each way in which trains meet it; none if it cannot be placed on the line

    @property
    def is_excluded(self) -> bool:
        return bool(self.stored.case.current.excluded_by)

    @property
    def is_managed(self) -> bool:
        return self.stored.case.is_managed

    @property
    def is_told_directly(self) -> bool:
        return is_told_directly(self.stored.case)

    @property
    def rule(self) -> Text:
        return notification_rule(self.stored.case)


class InForce(NamedTuple):
    """The slowdowns are those that hold now or soon, the slowest first. One stays until its removal is confirmed."""

    told_directly: list[SlowdownInForce]
    told_as_usual: list[SlowdownInForce]
    exclusions: list[StoredCase[Works]]


def in_force(service: RegisterService, now: datetime, with_places: bool = True) -> InForce:
    """Without `with_places`, the slowdowns have no `ways`."""
    by_line: dict[str, list[StoredCase[Any]]] = defaultdict(list)
    for stored in service.cases.open_cases():
        if getattr(stored.case, "in_force", None):
            by_line[stored.line_name].append(stored)
    slowdowns, exclusions = [], []
    for on_line in by_line.values():
        works = [stored for stored in on_line if isinstance(stored.case, Works)]
        restricting = [stored for stored in on_line if isinstance(stored.case, SlowdownCase)]
        holding = [stored for stored in restricting if stored.case.in_force.starts <= now + SOON]
        ways = _ways(service, holding if with_places else ())
        slowdowns += [SlowdownInForce(stored, stored.case.in_force, ways[stored.name]) for stored in holding]
        exclusions += works
    slowdowns.sort(key=lambda each: each.restriction.entry.kmh)
    directly = [each for each in slowdowns if each.is_told_directly]
    return InForce(directly, [each for each in slowdowns if not each.is_told_directly], exclusions)


def slowdown_in_force(stored: StoredCase[SlowdownCase]) -> SlowdownInForce | None:
    """As the DM's list has it, without its `ways`; None if trains are not told of it."""
    restriction = stored.case.in_force
    return SlowdownInForce(stored, restriction, []) if restriction else None


def _ways(service: RegisterService, slowdowns: Sequence[StoredCase[Any]]) -> dict[str, list[Notice]]:
    """By case, its rows in the M3 lists of trains that run along the whole of its track. All are of one line."""
    ways: dict[str, list[Notice]] = defaultdict(list)
    if not slowdowns or slowdowns[0].line_problem:
        return ways
    plant = service.lines.interlocking(slowdowns[0].line_name).plant
    by_track: dict[Track, list[tuple[SlowdownCase, Slowdown]]] = defaultdict(list)
    for stored in slowdowns:
        try:
            placed = resolve_slowdown(stored.name, stored.case.in_force, plant.line, service.rules)
        except Refused:  # it fails its check too, so it is listed as not managed, with the reason
            continue
        by_track[placed.track].append((stored.case, placed))
    for track, on_track in by_track.items():
        for heading in track.headings:
            path = Path.along(track, heading)
            for notice in notices(on_track, plant, path, 0.0, path.length_m):
                ways[notice.name].append(notice)
    return ways
