"""The variants of a movement: where the train starts, which PI is lost, the hour, and what neighbours have laid."""

from bisect import bisect
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple, cast

import numpy as np

from railway.rules import Rules
from railway.slowdown import Approach
from scmt.slowdowns.by_emulation.grid import Grid
from scmt.slowdowns.by_emulation.reach import Indices
from scmt.slowdowns.by_emulation.sweep import Floats, SweepSettings, blank_sweep_trains, sweep
from scmt.slowdowns.by_emulation.track_setup import TrackSetup
from scmt.slowdowns.movements import Movement
from scmt.slowdowns.origins import Origin, OriginKind
from ssb.daily_slowdowns import DAY_S
from ssb.modes import Phase
from sst.encoder import SWITCHED
from sst.line_pis import WITH_LINE_DATA
from sst.slowdown_pi import SlowdownPI
from telegrams.payload import PIName

_PAST_A_PI_M = 0.5
_BEFORE_HOURS_END_S = 600.0
_SAME_SPEED_MS = 0.02


@dataclass(frozen=True, eq=False)
class Variant:
    """One set of conditions under which a movement is tried."""

    setup: TrackSetup
    start_m: float | None  # None for a train from afar
    lost: PIName | None
    clock_s: float
    is_always_tried: bool = False

    def misses_its_signal(self, origin: Origin | None) -> bool:
        """Whether a starting train does not read its starting signal's PI."""
        if origin is None or origin.kind is not OriginKind.SIGNAL or self.start_m is None:
            return False
        own = [name for name, pi in self.setup.line_pis.items() if pi.signal and pi.signal.id == origin.name]
        starts_past_it = any(pi.name in own and run_m < self.start_m for run_m, pi in self.setup.course.facing_pis)
        return self.lost in own or starts_past_it


class Speeds(NamedTuple):
    """For each train at each place."""

    highest: Floats
    free: Floats  # with the brake released
    last_free: Indices  # the place at which the fastest train last had its brake released
    intervention: Floats
    is_memory_full: bool


def starts_m(movement: Movement, setup: TrackSetup) -> Sequence[float | None]:
    """The starting places to try. Between two PIs, a train that starts further back knows the same and is faster."""
    origin = movement.origin
    if origin is None:
        return [None]
    past_m = (run_m + _PAST_A_PI_M for run_m, _ in setup.course.facing_pis)
    return [origin.first_m, *(run_m for run_m in past_m if origin.first_m < run_m < origin.last_m)]


def list_variants(
    movement: Movement, setups: Sequence[TrackSetup], pis: Sequence[SlowdownPI], from_m: float
) -> Iterator[Variant]:
    """`from_m` is where a train from afar is first followed."""
    own = {pi.name for pi in pis}
    for setup, clock_s in product(setups, clocks_s(movement.approach, pis)):
        for number, start_m in enumerate(starts_m(movement, setup)):
            yield Variant(setup, start_m, None, clock_s)
            ahead = [(run_m, pi.name) for run_m, pi in setup.course.facing_pis if start_m is None or run_m > start_m]
            # By rule each of its PIs is coded for the whole slowdown, so after two, a train needs no other.
            own_ahead = [name for _, name in ahead if name in own]
            for order, name in enumerate(own_ahead[:2]):
                is_first_loss = order == 0 and number == 0 and setup is setups[0]
                yield Variant(setup, start_m, name, clock_s, is_always_tried=is_first_loss)
            for name in _line_pis_to_lose(movement, setup, ahead, from_m):
                yield Variant(setup, start_m, name, clock_s)


def _line_pis_to_lose(
    movement: Movement, setup: TrackSetup, ahead: Sequence[tuple[float, PIName]], from_m: float
) -> Iterator[PIName]:
    """Those that tell of signals, and the first that describes each track.

    A later one on the same track repeats what the train knows, only more exactly, and so never slows it.
    """
    turns_m = [passing.run_m for passing in movement.way.passings if passing.reverse]
    described = set[int]()
    line_pis = [(run_m, name) for run_m, name in ahead if name in setup.line_pis]
    for number, (run_m, name) in enumerate(line_pis):
        pi_type, track = setup.line_pis[name].pi_type, bisect(turns_m, run_m)
        is_first_on_track = pi_type in WITH_LINE_DATA and track not in described
        is_first_after_start = number == 0 and movement.origin is not None
        if run_m >= from_m and (is_first_on_track or is_first_after_start or pi_type in SWITCHED):
            yield name
        if pi_type in WITH_LINE_DATA:
            described.add(track)


def clocks_s(approach: Approach, pis: Sequence[SlowdownPI]) -> list[float]:
    """The times of day to try. A PI whose hours do not cover the slowdown's is tried just outside its own."""
    daily = approach.slowdown.daily
    too_short = [pi.daily for pi in pis if pi.daily and not (daily and pi.daily.covers(daily))]
    if daily is None:
        after_hours_s = {(hours.to_minute + 1) * 60.0 % DAY_S for hours in too_short}
        return sorted(after_hours_s) if too_short else [DAY_S / 2]
    duration_s = daily.minutes * 60
    offsets_s = {0.0}
    if too_short:
        offsets_s.add(max(duration_s - _BEFORE_HOURS_END_S, 0.0))
        offsets_s |= {(hours.to_minute + 1 - daily.from_minute) * 60.0 % DAY_S for hours in too_short}
    return [(daily.from_minute * 60 + offset_s) % DAY_S for offset_s in sorted(offsets_s) if offset_s < duration_s]


def speeds_in(variant: Variant, grid: Grid, rules: Rules, keeps_stops: bool = False) -> Speeds:
    """Without `keeps_stops`, the train is taken to have made each stop that it reads of."""
    setup, starts = variant.setup, variant.start_m is not None
    balises = setup.course.balises([variant.lost] if variant.lost else [])
    settings = SweepSettings.array(1)
    settings[0].clock_s, settings[0].keeps_stops = variant.clock_s, keeps_stops
    if variant.start_m is not None:
        # One that starts beyond the last place is never bound, so it is put there.
        settings[0].first = min(grid.index(variant.start_m), len(grid.places_m) - 1)
        settings[0].first_balise = int(np.searchsorted(np.asarray(balises)["run_m"], variant.start_m, "right"))
    blanks = cast(Any, blank_sweep_trains(rules, Phase.PREDISPOSIZIONE if starts else Phase.SCMT))
    intervention, alert = grid.zeros(), grid.zeros()
    met = balises, setup.rails, setup.authorities, setup.telegrams
    is_full = sweep(blanks, np.empty(1, blanks.dtype), settings, grid.data, grid.places_m, *met, intervention, alert)
    return Speeds(*grid.reach(intervention, alert, int(settings[0].first), starts), intervention, is_full)


def worst_variants(
    variants: Sequence[Variant], movement: Movement, probes: Grid, rules: Rules, keeps_stops: bool = False
) -> tuple[dict[Variant, Speeds], bool]:
    """The variants to keep, the fastest first, and whether the onboard memory was full in any variant.

    One is left out if every probe train is everywhere as fast in one that is kept. What a train knows does not depend
    on the train, so a loss that lets no probe go faster lets no other train go faster.
    """
    origin = movement.origin
    # Until it is past its origin, or the slowdown binds it, a starting train's speed does not matter.
    first = probes.index(min(origin.last_m, movement.approach.start_m)) if origin else 0
    speeds = {variant: speeds_in(variant, probes, rules, keeps_stops) for variant in variants}
    highest = {variant: speeds[variant].highest[:, first:] for variant in variants}
    # Missing the signal's PI may be an exposure, so such a variant cannot stand for one that does not miss it.
    missing_signal = {variant for variant in variants if variant.misses_its_signal(origin)}
    kept: dict[Variant, Speeds] = {}
    for variant in sorted(variants, key=lambda variant: -round(float(highest[variant].sum()), 3)):
        stand_ins = [other for other in kept if variant in missing_signal or other not in missing_signal]
        is_dominated = any((highest[variant] - _SAME_SPEED_MS <= highest[other]).all() for other in stand_ins)
        if variant.is_always_tried or not is_dominated:
            kept[variant] = speeds[variant]
    return kept, any(speeds[variant].is_memory_full for variant in variants)
