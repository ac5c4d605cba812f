"""The PIs that are derived from the line file, and the fixed data that they send (05/2003 1.2)."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

from railway.km import Heading
from railway.line import Line
from railway.network import end_of
from railway.path import Path
from railway.pds import past_points_m
from railway.rules import Rules
from railway.signals import Signal
from railway.track import Track
from scmt_messages.errors import Invalid
from sst.encoder import SWITCHED, Encoder, wire_encoders
from sst.line_data import LineData
from sst.pi import FARTHEST_M, PI, code_balise
from sst.sites import Sites
from sst.siting import Site, site_pis
from telegrams.layout import DefaultTelegram, Item, Link, PIType, Reaction, SignalAhead, StationExit
from telegrams.payload import PIName, fits

LINKED_AHEAD = 2  # so that the PI after a lost one is still awaited
MOST_SIGNALS_AHEAD = 10
WITH_LINE_DATA = (PIType.L, PIType.V, PIType.aV)


class Trackside:
    """All the derived PIs of a line."""

    def __init__(self, line: Line, others: Iterable[PI], rules: Rules) -> None:
        self.network, self.rules = line.network, rules
        self._laid: dict[tuple[Track, Heading], list[LinePI]] = {}
        self._encoders: dict[Path, dict[PIName, Encoder]] = {}
        sites = Sites(others, line.network, rules)
        for index, track in enumerate(line.tracks):
            if too_slow := track.too_slow():
                raise Invalid(too_slow)
            for heading, laid in site_pis(track, 2 * index + 1, sites, rules).items():
                chain, path = Chain(self, track, heading, laid), Path.along(track, heading)
                self._laid[track, heading] = [
                    LinePI(
                        name=at.name,
                        track=track,
                        position_m=path.locate(at.run_m)[1],
                        facing=heading,
                        chain=chain,
                        site=at,
                    )
                    for at in laid
                ]
        self.pis = [pi for laid in self._laid.values() for pi in laid]

    def on(self, path: Path, begin_m: float = -math.inf, end_m: float = math.inf) -> list[LinePI]:
        """Those on a path, whichever way they face."""
        found = []
        for (track, *ends_m), heading in product(path.between(begin_m, end_m), Heading):
            laid = self._laid.get((track, heading), [])[::heading]
            first, last = (
                bisect_right(laid, at_m, key=lambda pi: pi.position_m) for at_m in (ends_m[0] - 1e-6, ends_m[1])
            )
            found += laid[first:last]
        return found

    def is_near(self, track: Track, position_m: float) -> bool:
        """Whether one of them would have to give way to a PI laid there."""
        laid = (pi for heading in Heading for pi in self._laid.get((track, heading), []))
        return any(abs(pi.position_m - position_m) < self.rules.pi_spacing_m for pi in laid)

    def signal_sites(self, path: Path) -> list[Site]:
        """The PIs of signals, and all that can be switched, by metres run along a path that they face."""
        found = ((path.find(pi.track, pi.position_m), pi) for pi in self.on(path) if pi.pi_type in SWITCHED)
        sites = (replace(pi.site, run_m=at[0]) for at, pi in found if at and at[1] is pi.facing)
        return sorted(sites, key=lambda site: site.run_m)

    def encoders(self, path: Path) -> dict[PIName, Encoder]:
        """What an encoder tells of depends on how the points ahead lie, which is to say on the path."""
        if path not in self._encoders:
            self._encoders[path] = wire_encoders(path, self.network, self.signal_sites(path), self.rules)
        return self._encoders[path]


class Chain:
    """The derived PIs of one track that face one way."""

    def __init__(self, trackside: Trackside, track: Track, heading: Heading, sites: list[Site]) -> None:
        self.trackside, self._track, self._heading = trackside, track, heading
        self._signals = [site for site in sites if site.signal]
        self._others = [site for site in sites if not site.signal]
        along = Path.along(track, heading)
        ends_m = (along.run_m(track, end_of(track, way)) for way in Heading if trackside.network.at_end(track, way))
        self._points_m = [*ends_m, *(along.run_m(track, each.position_m) for each in trackside.network.on(track))]
        self._forks_m = sorted(
            along.run_m(track, p.position_m) for p in trackside.network.on(track) if p.facing is heading
        )

    @cached_property
    def straight_on(self) -> Path:
        return self.trackside.network.onward(self._track, self._heading)

    @cached_property
    def _data(self) -> LineData:
        return LineData(self.straight_on, self.trackside.network, self.trackside.rules)

    def fixed_items(self, site: Site) -> tuple[list[Item], list[Item]]:
        """For the first balise and for the second. A switched balise is left to its encoder."""
        first, second = self._data.items(site.run_m) if site.pi_type in WITH_LINE_DATA else ([], [])
        # Nothing beyond facing points is certain to come.
        fork_m = min(self._forks_m[bisect_right(self._forks_m, site.run_m) :], default=math.inf)
        for ahead in _ahead(self._others, site, LINKED_AHEAD, min(FARTHEST_M, fork_m - site.run_m)):
            link = Link(
                ahead.run_m - site.run_m, *ahead.name, Reaction.RESTRICT if ahead.switched else Reaction.REMEMBER
            )
            (first if site.switched else second).append(link)
        if_room: list[Item] = [StationExit(0)] if self._is_exit(site) else []
        if_room += self._signals_ahead(site, fork_m)
        for item in if_room:
            with_room = [items for items in ([first] if site.switched else [first, second]) if fits([*items, item])]
            if with_room:
                with_room[0].append(item)
        return first, second

    def _is_exit(self, site: Site) -> bool:
        """05/2003 4.3. Only with no points and no main signal before the next distant one, which tells the aspect."""
        track, reach_m = self._track, past_points_m(self.trackside.rules)
        if not (site.pi_type is PIType.L and track.block and track.block.has_two_aspects):
            return False
        following = next((each for each in self._signals if each.run_m > site.run_m), None)
        until_m = following.run_m if following else math.inf
        is_past_points = any(0 < site.run_m - at_m <= reach_m for at_m in self._points_m)
        more_points = any(site.run_m < at_m < until_m for at_m in self._points_m)
        return is_past_points and not more_points and (following is None or following.pi_type is PIType.A)

    def _signals_ahead(self, site: Site, fork_m: float) -> Iterator[SignalAhead]:
        """Those straight on beyond the points are given for a code to speak of, until a signal's PI says which way."""
        ahead = _ahead(self._signals, site, MOST_SIGNALS_AHEAD, self._data.reach_m)
        deciding = [site] if site.pi_type is PIType.S and not site.switched else []
        undecided = not self._track.is_radio and any(
            each.pi_type is PIType.S and each.run_m < fork_m for each in (*deciding, *ahead)
        )
        for each in ([site] if site.signal else []) + ahead:
            is_main = each.pi_type is PIType.S
            if each.run_m < fork_m or (undecided and is_main):
                vril_kmh = each.vril_kmh(self.trackside.rules) if is_main else 0
                yield SignalAhead(each.run_m - site.run_m, *each.name, vril_kmh, int(each.run_m > fork_m))


def _ahead(sites: list[Site], here: Site, most: int, within_m: float) -> list[Site]:
    first = bisect_right(sites, here.run_m, key=lambda site: site.run_m)
    return [site for site in sites[first : first + most] if site.run_m - here.run_m <= within_m]


@dataclass(frozen=True, kw_only=True)
class LinePI(PI):
    """The first balise is always fixed. The second, if it is switched, is driven by an encoder."""

    chain: Chain
    site: Site

    @property
    def pi_type(self) -> PIType:
        return self.site.pi_type

    @property
    def signal(self) -> Signal | None:
        return self.site.signal

    @property
    def switched(self) -> bool:
        return self.site.switched

    @cached_property
    def _items(self) -> tuple[list[Item], list[Item]]:
        return self.chain.fixed_items(self.site)

    @cached_property
    def fixed_telegram(self) -> bytes:
        """The first balise's."""
        return code_balise(self.name, self.pi_type, 0, self._items[0])

    @cached_property
    def telegrams(self) -> tuple[bytes, ...]:
        """With every signal clear, and all points normal."""
        if not self.switched:
            return self.fixed_telegram, code_balise(self.name, self.pi_type, 1, self._items[1])
        return self.fixed_telegram, self.chain.trackside.encoders(self.chain.straight_on)[self.name].telegram({})

    @cached_property
    def default_telegram(self) -> bytes:
        """What a switched balise sends by itself, when nothing comes from its encoder."""
        return code_balise(self.name, self.pi_type, 1, [DefaultTelegram(0)])
