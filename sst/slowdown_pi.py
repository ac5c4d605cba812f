"""A slowdown's PIs (type N): one row each of the PI table, and the telegrams that go with it."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from itertools import pairwise
from typing import Any, TypeVar

from railway.clock import DailyHours
from railway.names import match_ignoring_case
from railway.network import Network
from railway.slowdown import Measure, Slowdown
from scmt_messages.text import Text, say, say_in
from sst.pi import FARTHEST_M, PI, code_balises
from telegrams.layout import Item, Link, LinkBehind, PIType, Reaction, ReductionAhead, SlowdownAhead, StopAhead


class Role(StrEnum):
    """The role of a slowdown's PI (05/2003 3.4.a)."""

    ADVANCE = "advance"
    WARNING = "warning"
    ADDITIONAL = "additional"
    START = "start"
    INSIDE = "inside"
    END = "end"

    @property
    def text(self) -> Text:
        return {
            Role.ADVANCE: say("advance"),
            Role.WARNING: say("warning"),
            Role.ADDITIONAL: say("additional"),
            Role.START: say("start"),
            Role.INSIDE: say("inside"),
            Role.END: say_in("role of a PI", "end"),
        }[self]

    @property
    def is_before_start(self) -> bool:
        """Whether such a PI lies before the slowdown's start."""
        return self in (Role.ADVANCE, Role.WARNING, Role.ADDITIONAL)


@dataclass(frozen=True, kw_only=True)
class SlowdownPI(PI):
    slowdown: str
    role: Role
    kmh: float
    distance_m: float
    length_m: float
    head_only: bool = False
    daily: DailyHours | None = None
    speed_reduction: bool = False  # and not a slowdown (05/2003 3.6)
    precoded: bool = False
    stop_m: float | None = None  # the distance to the slowdown's stop
    piloted: bool = False
    telegrams: tuple[bytes, ...] = ()  # what its balises send, in the order in which they lie; empty if not coded

    @property
    def item(self) -> SlowdownAhead:
        """Its columns in the PI table, as an item of the payload."""
        minutes = (self.daily.from_minute, self.daily.to_minute) if self.daily else (0, 0)
        kind = ReductionAhead if self.speed_reduction else SlowdownAhead
        return kind(self.distance_m, self.length_m, self.kmh, int(self.head_only), *minutes)

    @property
    def items(self) -> list[SlowdownAhead | StopAhead]:
        return [self.item] if self.stop_m is None else [self.item, StopAhead(self.stop_m, int(self.piloted))]


def with_telegrams(pis: Sequence[SlowdownPI], network: Network) -> list[SlowdownPI]:
    """The same PIs, with telegrams from their columns for those that have none. Both balises carry everything."""
    links = _links(pis, network)
    return [
        pi if pi.telegrams else replace(pi, telegrams=code_balises(pi.name, PIType.N, [[*pi.items, *links[index]]] * 2))
        for index, pi in enumerate(pis)
    ]


def _links(pis: Sequence[SlowdownPI], network: Network) -> dict[int, list[Item]]:
    """The links of each PI, by index: to its neighbours of the same slowdown and direction, so any loss is noticed.

    A precoded PI cannot know its neighbours. Two PIs with points between are not linked: a train may meet only one.
    """
    chains = defaultdict(list)
    for index, pi in enumerate(pis):
        if not pi.precoded:
            chains[pi.slowdown, pi.track, pi.facing].append((pi.position_m * pi.facing, index))
    links: dict[int, list[Item]] = defaultdict(list)
    for (_, track, facing), chain in chains.items():
        for (behind_m, behind), (ahead_m, ahead) in pairwise(sorted(chain)):
            apart = any(behind_m < points.position_m * facing < ahead_m for points in network.on(track))
            if ahead_m - behind_m <= FARTHEST_M and not apart:
                links[behind].append(Link(ahead_m - behind_m, *pis[ahead].name, Reaction.REMEMBER))
                links[ahead].append(LinkBehind(ahead_m - behind_m, *pis[behind].name))
    return links


_Owned = TypeVar("_Owned", bound=SlowdownPI | Measure)


def normalise_slowdown_ids(owned: Sequence[_Owned], slowdowns: Sequence[Slowdown]) -> tuple[_Owned, ...]:
    """The same PIs or measures, with each slowdown id in the letter case that the slowdown itself has."""
    ids = {slowdown.id for slowdown in slowdowns}

    def renamed(row: Any) -> Any:
        name = match_ignoring_case(row.slowdown, ids)
        return row._replace(slowdown=name) if isinstance(row, Measure) else replace(row, slowdown=name)

    return tuple(row if row.slowdown in ids else renamed(row) for row in owned)
