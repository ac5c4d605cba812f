"""A slowdown's PIs (type N): one row each of the PI table, and the telegrams that go with it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from itertools import pairwise
from typing import Any, TypeVar

from railway.clock import DailyHours
from railway.network import Network
from railway.slowdown import Measure, Slowdown
from scmt_messages.text import Text, named
from sst.pi import FARTHEST_M, PI, code_balises
from telegrams.layout import Item, Link, LinkBehind, PIType, Reaction, ReductionAhead, SlowdownAhead, StopAhead


class Role(StrEnum):
    """05/2003 3.4.a."""

    ADVANCE = "advance"
    WARNING = "warning"
    ADDITIONAL = "additional"
    START = "start"
    INSIDE = "inside"
    END = "end"

    @property
    def text(self) -> Text:
        return Text(self.value, _ITALIAN[self])

    @property
    def warns(self) -> bool:
        """Whether it lies on the way in."""
        return self in (Role.ADVANCE, Role.WARNING, Role.ADDITIONAL)


_ITALIAN = dict(zip(Role, ("anticipato", "di avviso", "aggiuntivo", "di inizio", "interno", "di fine"), strict=True))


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
        """What its columns say, as the payload's item."""
        minutes = (self.daily.from_minute, self.daily.to_minute) if self.daily else (0, 0)
        kind = ReductionAhead if self.speed_reduction else SlowdownAhead
        return kind(self.distance_m, self.length_m, self.kmh, int(self.head_only), *minutes)

    @property
    def items(self) -> list[SlowdownAhead | StopAhead]:
        return [self.item] if self.stop_m is None else [self.item, StopAhead(self.stop_m, int(self.piloted))]


def coded(pis: Sequence[SlowdownPI], network: Network) -> list[SlowdownPI]:
    """The same PIs, with telegrams from their columns for those that have none. Both balises carry everything."""
    links = _links(pis, network)
    return [
        pi if pi.telegrams else replace(pi, telegrams=code_balises(pi.name, PIType.N, [[*pi.items, *links[index]]] * 2))
        for index, pi in enumerate(pis)
    ]


def _links(pis: Sequence[SlowdownPI], network: Network) -> dict[int, list[Item]]:
    """Each PI names its neighbours of the same slowdown and direction, so that the loss of any one is noticed.

    A precoded PI cannot know its neighbours, and with points between two, a train may rightly meet only one.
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


def under_their_ids(owned: Sequence[_Owned], slowdowns: Sequence[Slowdown]) -> tuple[_Owned, ...]:
    """Each with its slowdown's id in the slowdown's own letter case."""
    ids = {each.id for each in slowdowns}

    def renamed(each: Any) -> Any:
        name = named(each.slowdown, ids)
        return each._replace(slowdown=name) if isinstance(each, Measure) else replace(each, slowdown=name)

    return tuple(each if each.slowdown in ids else renamed(each) for each in owned)
