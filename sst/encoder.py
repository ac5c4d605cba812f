"""Encoders read the signals' aspects, and choose what a switched balise sends (05/2003 1.2)."""

import math
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from itertools import zip_longest
from typing import NamedTuple

from railway.grades import stopping_room_m
from railway.network import Network
from railway.path import Path
from railway.pds import past_points_m
from railway.rules import Rules
from railway.signals import ALL_CLEAR, AT_STOP, CLEAR, Signal, SignalKind, SignalState
from railway.track import Block
from sst.line_pi_placement import Site
from sst.pi import FARTHEST_M, code_balise
from telegrams.layout import PIType, SignalShows
from telegrams.payload import PIName

MOST_SIGNALS = 7  # what one telegram holds
SWITCHED = (PIType.S, PIType.A, PIType.PA, PIType.PR)
_LEAST_AHEAD_ON_BACC = 2  # code 180 alone cannot say what the second signal ahead shows


class MainSignal(NamedTuple):
    """A main signal on a path."""

    signal: Signal
    name: PIName
    run_m: float  # of its PI
    vril_kmh: float
    route_m: float
    forks: bool  # facing points lie between it and the next


def main_signals_along(path: Path, network: Network, sites: Sequence[Site], rules: Rules) -> list[MainSignal]:
    """The main signals of a path. A diverging route runs to the next one, or past the station's last points."""
    placed = [(site, site.signal) for site in sites if site.signal and site.signal.can_stop]
    passings = network.passings(path)
    mains = []
    for (site, signal), following in zip_longest(placed, placed[1:]):
        next_m = following[0].run_m if following else math.inf
        between = [passing for passing in passings if site.run_m < passing.run_m < next_m]
        route_m = min(next_m - site.run_m, rules.longest_route_m)
        leaves_station = following is None or following[1].kind is SignalKind.BLOCK or route_m == rules.longest_route_m
        if signal.route_m:
            route_m = signal.route_m
        elif between and leaves_station:
            route_m = min(between[-1].run_m + past_points_m(rules), next_m) - site.run_m
        forks = any(passing.facing for passing in between)
        mains.append(MainSignal(signal, site.name, site.run_m, site.vril_kmh(rules), route_m + site.set_back_m, forks))
    return mains


class Encoder:
    def __init__(self, site: Site, watched: Sequence[MainSignal]) -> None:
        self.site, self.watched = site, watched
        self._telegrams: dict[tuple[float, ...], bytes] = {}

    def signal_speeds(self, shown: Mapping[str, SignalState]) -> list[tuple[MainSignal, float]]:
        """The speed at which each of its signals may be passed. A signal that is not in `shown` is clear."""
        speeds = []
        for main in self.watched:
            state = shown.get(main.signal.id, ALL_CLEAR)
            kmh = state.kmh if main.name == self.site.name else state.announced_kmh
            speeds.append((main, kmh))
            if main.forks and kmh == AT_STOP:  # no route is set, so nothing is known beyond it
                break
        if any(kmh != CLEAR for _, kmh in speeds[MOST_SIGNALS:]):
            last_main, _ = speeds[MOST_SIGNALS - 1]
            speeds[MOST_SIGNALS - 1] = last_main, AT_STOP  # it stands for those that do not fit
        return speeds[:MOST_SIGNALS]

    def telegram(self, shown: Mapping[str, SignalState]) -> bytes:
        reported = self.signal_speeds(shown)
        speeds = tuple(kmh for _, kmh in reported)
        if speeds not in self._telegrams:
            items = [signal_item(main, self.site.run_m, kmh) for main, kmh in reported]
            self._telegrams[speeds] = code_balise(self.site.name, self.site.pi_type, 1, items)
        return self._telegrams[speeds]


def signal_item(main: MainSignal, from_m: float, kmh: float) -> SignalShows:
    route = (0.0, 0.0) if kmh in (AT_STOP, CLEAR) else (kmh, main.route_m)
    return SignalShows(main.run_m - from_m, *main.name, main.vril_kmh, int(kmh != AT_STOP), *route)


def wire_encoders(path: Path, network: Network, sites: Sequence[Site], rules: Rules) -> dict[PIName, Encoder]:
    """The encoder of each switched PI. A signal is reported from the last PI that leaves room to stop, onwards."""
    switched = [site for site in sites if site.switched]
    places_m = [site.run_m for site in switched]
    mains = main_signals_along(path, network, sites, rules)
    mains_m = [main.run_m for main in mains]
    needed_m = (main_m - stopping_room_m(path, main_m, rules) + rules.laying_tolerance_m for main_m in mains_m)
    reported_from = [bisect_right(places_m, at_m) - 1 for at_m in needed_m]

    encoders = {}
    for index, site in enumerate(switched):
        first = bisect_right(mains_m, site.run_m)
        last = bisect_right(mains_m, site.run_m + FARTHEST_M)
        is_at_main_signal = site.pi_type is PIType.S
        if path.locate(site.run_m)[0].track.block is Block.BACC:
            least_ahead = _LEAST_AHEAD_ON_BACC
        else:
            least_ahead = 0 if is_at_main_signal else 1
        needed = (ahead + 1 for ahead in range(first, last) if reported_from[ahead] <= index)
        end = min(max([first + least_ahead, *needed]), last)
        begin = first - 1 if is_at_main_signal else first
        encoders[site.name] = Encoder(site, mains[begin:end])
    return encoders
