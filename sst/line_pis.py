"""The PIs that are derived from the line file, and the fixed data that they send (05/2003 1.2)."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

from railway.km import SAME_PLACE_M, Heading
from railway.line import Line
from railway.network import end_of
from railway.path import Path
from railway.pds import past_points_m
from railway.rules import Rules
from railway.signals import Signal
from railway.track import Track
from scmt_messages.errors import Invalid
from sst.encoder import SWITCHED, Encoder, wire_encoders
from sst.free_places import FreePlaces
from sst.line_data import LineData
from sst.line_pi_placement import Site, site_pis
from sst.pi import FARTHEST_M, PI, code_balise
from telegrams.layout import DefaultTelegram, Item, Link, PIType, Reaction, SignalAhead, StationExit
from telegrams.payload import PIName, fits_one_telegram

LINKED_AHEAD = 2  # so that the PI after a lost one is still awaited
MOST_SIGNALS_AHEAD = 10
WITH_LINE_DATA = (PIType.L, PIType.V, PIType.aV)


class Trackside:
    """All the derived PIs of a line."""

    def __init__(self, line: Line, others: Iterable[PI], rules: Rules) -> None:
        self.network, self.rules = line.network, rules
        self._pis_by_heading: dict[tuple[Track, Heading], list[LinePI]] = {}
        self._encoders: dict[Path, dict[PIName, Encoder]] = {}
        sites = FreePlaces(others, line.network, rules)
        for index, track in enumerate(line.tracks):
            if too_slow := track.low_speed_problem():
                raise Invalid(too_slow)
            for heading, placed in site_pis(track, 2 * index + 1, sites, rules).items():
                chain = Chain(self, track, heading, placed)
                self._pis_by_heading[track, heading] = [chain.make_pi(site) for site in placed]
        self.pis = [pi for laid in self._pis_by_heading.values() for pi in laid]

    def on(self, path: Path, begin_m: float = -math.inf, end_m: float = math.inf) -> list[LinePI]:
        """The derived PIs on a path, whichever way they face."""
        found = []
        for (track, low_m, high_m), heading in product(path.between(begin_m, end_m), Heading):
            laid = self._pis_by_heading.get((track, heading), [])[::heading]
            first = bisect_right(laid, low_m - SAME_PLACE_M, key=lambda pi: pi.position_m)
            last = bisect_right(laid, high_m, key=lambda pi: pi.position_m)
            found += laid[first:last]
        return found

    def is_near(self, track: Track, position_m: float) -> bool:
        """Whether a derived PI would have to move for a PI laid there."""
        laid = (pi for heading in Heading for pi in self._pis_by_heading.get((track, heading), []))
        return any(abs(pi.position_m - position_m) < self.rules.pi_spacing_m for pi in laid)

    def signal_sites(self, path: Path) -> list[Site]:
        """The PIs that can be switched and that face a path, by metres run along it."""
        found = ((path.find(pi.track, pi.position_m), pi) for pi in self.on(path) if pi.pi_type in SWITCHED)
        sites = (replace(pi.site, run_m=at[0]) for at, pi in found if at and at[1] is pi.facing)
        return sorted(sites, key=lambda site: site.run_m)

    def encoders(self, path: Path) -> dict[PIName, Encoder]:
        """The encoders along a path. The signals that each reports depend on how the points lie, so on the path."""
        if path not in self._encoders:
            self._encoders[path] = wire_encoders(path, self.network, self.signal_sites(path), self.rules)
        return self._encoders[path]


class Chain:
    """The derived PIs of one track that face one way."""

    def __init__(self, trackside: Trackside, track: Track, heading: Heading, sites: list[Site]) -> None:
        self.trackside, self._track, self._heading = trackside, track, heading
        self._signals = [site for site in sites if site.signal]
        self._others = [site for site in sites if not site.signal]
        self._along = along = Path.along(track, heading)
        network = trackside.network
        self._points_m = [along.run_m(track, end_of(track, end)) for end in Heading if network.at_end(track, end)]
        self._points_m += [along.run_m(track, points.position_m) for points in network.on(track)]
        facing_points = (points for points in network.on(track) if points.facing is heading)
        self._forks_m = sorted(along.run_m(track, points.position_m) for points in facing_points)

    def make_pi(self, site: Site) -> LinePI:
        _, at_m = self._along.locate(site.run_m)
        return LinePI(name=site.name, track=self._track, position_m=at_m, facing=self._heading, chain=self, site=site)

    @cached_property
    def straight_on(self) -> Path:
        return self.trackside.network.onward(self._track, self._heading)

    @cached_property
    def _data(self) -> LineData:
        return LineData(self.straight_on, self.trackside.network, self.trackside.rules)

    def fixed_items(self, site: Site) -> tuple[list[Item], list[Item]]:
        """The items of a PI's first balise, and of its second. A switched balise gets its items from its encoder."""
        first, second = self._data.items(site.run_m) if site.pi_type in WITH_LINE_DATA else ([], [])
        # Nothing beyond facing points is certain to come.
        fork_m = min(self._forks_m[bisect_right(self._forks_m, site.run_m) :], default=math.inf)
        fixed_balises = [first] if site.switched else [first, second]
        for ahead in _sites_ahead(self._others, site, LINKED_AHEAD, min(FARTHEST_M, fork_m - site.run_m)):
            reaction = Reaction.RESTRICT if ahead.switched else Reaction.REMEMBER
            fixed_balises[-1].append(Link(ahead.run_m - site.run_m, *ahead.name, reaction))
        optional: list[Item] = [StationExit(0)] if self._is_exit(site) else []
        optional += self._signals_ahead(site, fork_m)
        for item in optional:
            for items in fixed_balises:
                if fits_one_telegram([*items, item]):
                    items.append(item)
                    break
        return first, second

    def _is_exit(self, site: Site) -> bool:
        """Whether a PI marks a station's exit on two-aspect block (05/2003 4.3).

        It follows points, with no more points and no main signal before the next distant signal.
        """
        if not (site.pi_type is PIType.L and self._track.block and self._track.block.has_two_aspects):
            return False
        following = next((other for other in self._signals if other.run_m > site.run_m), None)
        until_m = following.run_m if following else math.inf
        is_past_points = any(0 < site.run_m - at_m <= past_points_m(self.trackside.rules) for at_m in self._points_m)
        more_points = any(site.run_m < at_m < until_m for at_m in self._points_m)
        return is_past_points and not more_points and (following is None or following.pi_type is PIType.A)

    def _signals_ahead(self, site: Site, fork_m: float) -> Iterator[SignalAhead]:
        """The signals that a PI announces.

        Main signals straight on beyond facing points are announced as provisional, so that a track code can refer to
        them, as long as a main signal's PI is still to say which route is set.
        """
        ahead = _sites_ahead(self._signals, site, MOST_SIGNALS_AHEAD, self._data.reach_m)
        deciding = [site] if site.pi_type is PIType.S and not site.switched else []
        undecided = not self._track.is_radio and any(
            other.pi_type is PIType.S and other.run_m < fork_m for other in (*deciding, *ahead)
        )
        announced = [site, *ahead] if site.signal else ahead
        for other in announced:
            is_main = other.pi_type is PIType.S
            if other.run_m < fork_m or (undecided and is_main):
                vril_kmh = other.vril_kmh(self.trackside.rules) if is_main else 0
                yield SignalAhead(other.run_m - site.run_m, *other.name, vril_kmh, int(other.run_m > fork_m))


def _sites_ahead(sites: list[Site], here: Site, most: int, within_m: float) -> list[Site]:
    first = bisect_right(sites, here.run_m, key=lambda site: site.run_m)
    return [site for site in sites[first : first + most] if site.run_m - here.run_m <= within_m]


@dataclass(frozen=True, kw_only=True)
class LinePI(PI):
    """A derived PI. Its first balise is always fixed. The second, if it is switched, is driven by an encoder."""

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
        """The first balise's telegram."""
        return code_balise(self.name, self.pi_type, 0, self._items[0])

    @cached_property
    def telegrams(self) -> tuple[bytes, ...]:
        """Both balises' telegrams, with every signal clear and all points normal."""
        if not self.switched:
            return self.fixed_telegram, code_balise(self.name, self.pi_type, 1, self._items[1])
        return self.fixed_telegram, self.chain.trackside.encoders(self.chain.straight_on)[self.name].telegram({})

    @cached_property
    def default_telegram(self) -> bytes:
        """What a switched balise sends by itself, when nothing comes from its encoder."""
        return code_balise(self.name, self.pi_type, 1, [DefaultTelegram(0)])
