"""Encoders read the signals' aspects, and choose what a switched balise sends (05/2003 1.2)."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from functools import cached_property

from railway.grades import stopping_room_m
from railway.path import Path
from railway.rules import Rules
from railway.signals import ALL_CLEAR, AT_STOP, CLEAR, Shown, Signal
from railway.track import Block
from sst.pi import FARTHEST_M, code_balise
from sst.siting import Site
from telegrams.layout import DefaultTelegram, Item, PIType, SignalShows
from telegrams.payload import PIName

MOST_SIGNALS = 7  # what one telegram holds, with room in the fixed balise for their places
SWITCHED = (PIType.S, PIType.A, PIType.PA, PIType.PR)
_TOLD_WITH_A_CODE = 2  # code 180 alone cannot say what the second signal ahead shows


def route_length_m(signal: Signal, to_next_m: float, rules: Rules) -> float:
    return signal.route_m or min(to_next_m, rules.longest_route_m)


def signal_of(site: Site) -> Signal:
    assert site.signal is not None
    return site.signal


class Encoder:
    def __init__(self, site: Site, watched: Sequence[Site], routes_m: Mapping[PIName, float]) -> None:
        self._site, self._routes_m = site, routes_m
        self.signals, self._beyond = list(watched[:MOST_SIGNALS]), watched[MOST_SIGNALS:]
        self._telegrams: dict[tuple[float, ...], bytes] = {}

    def told(self, shown: Mapping[str, Shown]) -> tuple[float, ...]:
        """The speed at which each of its signals may be passed. A signal that is not named is clear."""

        def kmh(site: Site) -> float:
            state = shown.get(signal_of(site).id, ALL_CLEAR)
            return state.kmh if site is self._site else state.announced_kmh

        speeds = [kmh(site) for site in self.signals]
        if any(kmh(site) != CLEAR for site in self._beyond):
            speeds[-1] = AT_STOP  # the last stands for those that do not fit
        return tuple(speeds)

    def telegram(self, shown: Mapping[str, Shown]) -> bytes:
        told = self.told(shown)
        if told not in self._telegrams:
            self._telegrams[told] = self._code([self._item(*each) for each in zip(self.signals, told, strict=True)])
        return self._telegrams[told]

    @cached_property
    def default_telegram(self) -> bytes:
        """What the balise sends by itself, when nothing comes from the encoder."""
        return self._code([DefaultTelegram(0)])

    def _item(self, site: Site, kmh: float) -> SignalShows:
        route = (0.0, 0.0) if kmh in (AT_STOP, CLEAR) else (kmh, self._routes_m[site.name])
        return SignalShows(site.run_m - self._site.run_m, *site.name, int(kmh != AT_STOP), *route)

    def _code(self, items: Sequence[Item]) -> bytes:
        return code_balise(self._site.name, self._site.pi_type, 1, items)


def wire_encoders(path: Path, sites: Sequence[Site], rules: Rules) -> dict[PIName, Encoder]:
    """Every switched PI tells of a main signal, from the last one that leaves a train the room to stop."""
    track = path.legs[0].track
    if track.first_phase:  # 05/2003 7
        return {}
    switched = [site for site in sites if site.pi_type in SWITCHED]
    places_m = [site.run_m for site in switched]
    mains = [site for site in switched if site.pi_type is PIType.S]
    told_from_m, routes_m = {}, {}
    for main, next_m in zip(mains, [*(site.run_m for site in mains[1:]), CLEAR], strict=False):
        needed_m = main.run_m - stopping_room_m(path, main.run_m, rules) + rules.laying_tolerance_m
        told_from_m[main.name] = places_m[max(bisect_right(places_m, needed_m) - 1, 0)]
        set_back_m = path.run_m(track, signal_of(main).position_m) - main.run_m
        routes_m[main.name] = route_length_m(signal_of(main), next_m - main.run_m, rules) + set_back_m

    encoders = {}
    for site in switched:
        first, last = (bisect_right(mains, site.run_m + m, key=lambda main: main.run_m) for m in (0, FARTHEST_M))
        ahead = mains[first:last]
        least = _TOLD_WITH_A_CODE if track.block is Block.BACC else int(site.pi_type is not PIType.S)
        needed = [count for count, main in enumerate(ahead, start=1) if told_from_m[main.name] <= site.run_m]
        own = [site] if site.pi_type is PIType.S else []
        encoders[site.name] = Encoder(site, [*own, *ahead[: max([least, *needed])]], routes_m)
    return encoders
