"""Encoders read the signals' aspects, and choose what a switched balise sends (05/2003 1.2)."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from railway.grades import stopping_room_m
from railway.network import Network
from railway.path import Path
from railway.pds import past_points_m
from railway.rules import Rules
from railway.signals import ALL_CLEAR, AT_STOP, CLEAR, Shown, Signal, SignalKind
from railway.track import Block
from sst.pi import FARTHEST_M, code_balise
from sst.siting import Site
from telegrams.layout import PIType, SignalShows
from telegrams.payload import PIName

MOST_SIGNALS = 7  # what one telegram holds
SWITCHED = (PIType.S, PIType.A, PIType.PA, PIType.PR)
_TOLD_WITH_A_CODE = 2  # code 180 alone cannot say what the second signal ahead shows


class Main(NamedTuple):
    """A main signal on a path."""

    signal: Signal
    name: PIName
    run_m: float  # of its PI
    vril_kmh: float
    route_m: float
    forks: bool  # facing points lie between it and the next


def mains_along(path: Path, network: Network, sites: Sequence[Site], rules: Rules) -> list[Main]:
    """A diverging route runs to the next signal, or to the station's end: the line PIs beyond its last points."""
    placed = [(site, site.signal) for site in sites if site.signal and site.signal.can_stop]
    passings, mains = network.passings(path), []
    for (site, signal), following in zip(placed, [*placed[1:], None], strict=False):
        next_m = following[0].run_m if following else math.inf
        between = [each for each in passings if site.run_m < each.run_m < next_m]
        route_m = min(next_m - site.run_m, rules.longest_route_m)
        if between:
            station_end_m = between[-1].run_m + past_points_m(rules) - site.run_m
            leaves = following is None or following[1].kind is SignalKind.BLOCK or route_m == rules.longest_route_m
            route_m = min(station_end_m, next_m - site.run_m) if leaves else route_m
        route_m = signal.route_m + site.set_back_m if signal.route_m else route_m + site.set_back_m
        mains.append(
            Main(signal, site.name, site.run_m, site.vril_kmh(rules), route_m, any(each.facing for each in between))
        )
    return mains


class Encoder:
    def __init__(self, site: Site, watched: Sequence[Main]) -> None:
        self.site, self.watched = site, watched
        self._telegrams: dict[tuple[float, ...], bytes] = {}

    def told(self, shown: Mapping[str, Shown]) -> list[tuple[Main, float]]:
        """The speed at which each of its signals may be passed. A signal that is not named is clear."""
        told: list[tuple[Main, float]] = []
        for main in self.watched:
            state = shown.get(main.signal.id, ALL_CLEAR)
            told.append((main, state.kmh if main.name == self.site.name else state.announced_kmh))
            if main.forks and told[-1][1] == AT_STOP:  # no route is set, so nothing is known beyond it
                break
        if any(kmh != CLEAR for _, kmh in told[MOST_SIGNALS:]):
            told[MOST_SIGNALS - 1] = told[MOST_SIGNALS - 1][0], AT_STOP  # it stands for those that do not fit
        return told[:MOST_SIGNALS]

    def telegram(self, shown: Mapping[str, Shown]) -> bytes:
        told = self.told(shown)
        speeds = tuple(kmh for _, kmh in told)
        if speeds not in self._telegrams:
            items = [shows(main, self.site.run_m, kmh) for main, kmh in told]
            self._telegrams[speeds] = code_balise(self.site.name, self.site.pi_type, 1, items)
        return self._telegrams[speeds]


def shows(main: Main, from_m: float, kmh: float) -> SignalShows:
    route = (0.0, 0.0) if kmh in (AT_STOP, CLEAR) else (kmh, main.route_m)
    return SignalShows(main.run_m - from_m, *main.name, main.vril_kmh, int(kmh != AT_STOP), *route)


def wire_encoders(path: Path, network: Network, sites: Sequence[Site], rules: Rules) -> dict[PIName, Encoder]:
    """Every switched PI tells of a main signal, from the last one that leaves a train the room to stop."""
    switched = [site for site in sites if site.switched]
    places_m = [site.run_m for site in switched]
    mains = mains_along(path, network, sites, rules)
    needed_m = (main.run_m - stopping_room_m(path, main.run_m, rules) + rules.laying_tolerance_m for main in mains)
    told_from = [bisect_right(places_m, at_m) - 1 for at_m in needed_m]

    encoders = {}
    for index, site in enumerate(switched):
        first, last = (bisect_right(mains, site.run_m + m, key=lambda main: main.run_m) for m in (0, FARTHEST_M))
        with_code = path.locate(site.run_m)[0].track.block is Block.BACC
        least = _TOLD_WITH_A_CODE if with_code else int(site.pi_type is not PIType.S)
        until = max([first + least, *(at + 1 for at in range(first, last) if told_from[at] <= index)])
        encoders[site.name] = Encoder(site, mains[first - (site.pi_type is PIType.S) : min(until, last)])
    return encoders
