"""The PIs that are derived from the line file, and the fixed data that they send (05/2003 1.2)."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

from railway.line import Line
from railway.path import Path
from railway.rules import Rules
from railway.signals import Shown, Signal
from sst.encoder import Encoder, wire_encoders
from sst.line_data import LineData
from sst.pi import FARTHEST_M, PI, code_balises
from sst.sites import Sites
from sst.siting import Site, site_pis
from telegrams.layout import Item, Link, PIType, Reaction, SignalAhead
from telegrams.payload import fits

LINKED_AHEAD = 2  # so that the PI after a lost one is still awaited
MOST_SIGNALS_AHEAD = 10
WITH_LINE_DATA = (PIType.L, PIType.V, PIType.aV)


class Chain:
    """The derived PIs that face one path."""

    def __init__(self, path: Path, sites: list[Site], rules: Rules) -> None:
        self.path, self.rules = path, rules
        self.data = LineData(path, rules)
        self.encoders = wire_encoders(path, sites, rules)
        self._signals = [site for site in sites if site.signal]
        self._others = [site for site in sites if not site.signal]

    def fixed_items(self, site: Site) -> tuple[list[Item], list[Item]]:
        """For the first balise and for the second. A switched balise is left to its encoder."""
        first, second = self.data.items(site.run_m) if site.pi_type in WITH_LINE_DATA else ([], [])
        encoder = self.encoders.get(site.name)
        (first if encoder else second).extend(self._links(site))
        wired = encoder.signals if encoder else [site] if site.signal else []
        first += (self._signal_ahead(site, ahead) for ahead in wired)
        for ahead in _ahead(self._signals, site, MOST_SIGNALS_AHEAD, self.data.reach_m):
            item = self._signal_ahead(site, ahead)
            with_room = [items for items in ([first] if encoder else [first, second]) if fits([*items, item])]
            if with_room and ahead not in wired:
                with_room[0].append(item)
        return first, second

    def _links(self, site: Site) -> Iterable[Link]:
        for ahead in _ahead(self._others, site, LINKED_AHEAD, FARTHEST_M):
            reaction = Reaction.RESTRICT if ahead.name in self.encoders else Reaction.REMEMBER
            yield Link(ahead.run_m - site.run_m, *ahead.name, reaction)

    def _signal_ahead(self, site: Site, ahead: Site) -> SignalAhead:
        assert ahead.signal is not None
        vril_kmh = (ahead.signal.vril_kmh or self.rules.vril_kmh) if ahead.signal.can_stop else 0
        return SignalAhead(ahead.run_m - site.run_m, *ahead.name, vril_kmh)


def _ahead(sites: list[Site], here: Site, most: int, within_m: float) -> list[Site]:
    first = bisect_right(sites, here.run_m, key=lambda site: site.run_m)
    return [site for site in sites[first : first + most] if site.run_m - here.run_m <= within_m]


@dataclass(frozen=True, kw_only=True)
class LinePI(PI):
    chain: Chain
    site: Site

    @property
    def pi_type(self) -> PIType:
        return self.site.pi_type

    @property
    def signal(self) -> Signal | None:
        return self.site.signal

    @property
    def encoder(self) -> Encoder | None:
        """It drives the second balise. The first is always fixed."""
        return self.chain.encoders.get(self.name)

    @cached_property
    def _fixed(self) -> tuple[bytes, ...]:
        return code_balises(self.name, self.pi_type, self.chain.fixed_items(self.site))

    @property
    def telegrams(self) -> tuple[bytes, ...]:
        """With every signal clear."""
        return self.sends({})

    def sends(self, shown: Mapping[str, Shown]) -> tuple[bytes, ...]:
        return (self._fixed[0], self.encoder.telegram(shown)) if self.encoder else self._fixed


def derive_line_pis(line: Line, others: Iterable[PI], rules: Rules) -> list[LinePI]:
    sites, derived = Sites(others, rules), list[LinePI]()
    for index, track in enumerate(line.tracks):
        for heading, laid in site_pis(track, 2 * index + 1, sites, rules).items():
            path = Path.along(track, heading)
            chain = Chain(path, laid, rules)
            for site in laid:
                position_m = path.locate(site.run_m)[1]
                derived.append(
                    LinePI(name=site.name, track=track, position_m=position_m, facing=heading, chain=chain, site=site)
                )
    return derived
