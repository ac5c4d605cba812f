"""What people get wrong, and what they may rightly do otherwise. Each gives None where it cannot apply."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from random import Random
from typing import Any

from railway.clock import DAY_MINUTES, DailyHours
from railway.line import Line
from railway.slowdown import Measure
from sst.slowdown_pi import Role, SlowdownPI, coded
from telegrams.payload import PIName


@dataclass(frozen=True)
class Layout:
    line: Line
    pis: tuple[SlowdownPI, ...]
    measures: tuple[Measure, ...]

    def with_pis(self, old: Sequence[SlowdownPI], new: Sequence[SlowdownPI]) -> Layout | None:
        on_track = all(
            0 <= pi.position_m <= pi.track.length_m and pi.distance_m >= 0 and pi.length_m >= 0 for pi in new
        )
        pis = (*(pi for pi in self.pis if pi not in old), *new)
        return replace(self, pis=tuple(coded(pis, self.line.network))) if on_track and list(old) != list(new) else None

    def like(self, pi: SlowdownPI) -> list[SlowdownPI]:
        """The PIs of the same slowdown, track and direction."""
        return [
            each for each in self.pis if (each.slowdown, each.track, each.facing) == (pi.slowdown, pi.track, pi.facing)
        ]


Change = Callable[[Layout, Random], Layout | None]
_OfPI = Callable[[SlowdownPI, Random], SlowdownPI | None]


def _recoded(pi: SlowdownPI, **columns: Any) -> SlowdownPI:
    return replace(pi, **columns, telegrams=())


def _moved(pi: SlowdownPI, onward_m: float) -> SlowdownPI:
    return replace(pi, position_m=pi.position_m + pi.facing * onward_m)


def _some_m(dice: Random, most_m: float = 600) -> int:
    """As often slight as gross."""
    return round(math.exp(dice.uniform(math.log(8), math.log(most_m))))


def _swapped_digits(number: float, dice: Random) -> float:
    digits = list(str(int(number)))
    at = dice.randrange(max(len(digits) - 1, 1))
    digits[at : at + 2] = digits[at : at + 2][::-1]
    return float("".join(digits))


def _one(change: _OfPI) -> Change:
    def spoil(layout: Layout, dice: Random) -> Layout | None:
        pi = dice.choice(layout.pis) if layout.pis else None
        new = change(pi, dice) if pi else None
        return layout.with_pis([pi], [new]) if pi and new else None

    return spoil


def _alike(change: _OfPI) -> Change:
    """The same slip in every PI of one direction."""

    def spoil(layout: Layout, dice: Random) -> Layout | None:
        old, seed = layout.like(dice.choice(layout.pis)) if layout.pis else [], dice.random()
        new = [change(pi, Random(seed)) for pi in old]
        return layout.with_pis(old, list(filter(None, new))) if all(new) else None

    return spoil


def _left_out(which: Callable[[Layout, SlowdownPI], list[SlowdownPI]]) -> Change:
    return lambda layout, dice: layout.with_pis(which(layout, dice.choice(layout.pis)), []) if layout.pis else None


def _with_another(change: Callable[[SlowdownPI, SlowdownPI], list[SlowdownPI]]) -> Change:
    def spoil(layout: Layout, dice: Random) -> Layout | None:
        alike = layout.like(dice.choice(layout.pis)) if layout.pis else []
        pair = dice.sample(alike, 2) if len(alike) > 1 else []
        return layout.with_pis(pair, change(*pair)) if pair else None

    return spoil


def _wrong_track(layout: Layout, dice: Random) -> Layout | None:
    beside = layout.line.track("two")

    def across(pi: SlowdownPI, _: Random) -> SlowdownPI:
        return replace(pi, track=beside, position_m=beside.chainage.locate(pi.km))

    return _one(across)(layout, dice)


def _too_close(pi: SlowdownPI, dice: Random) -> SlowdownPI | None:
    nearer_m = round(pi.distance_m * dice.uniform(0.2, 0.8))
    stop_m = None if pi.stop_m is None else pi.stop_m - nearer_m
    return None if pi.precoded else _recoded(_moved(pi, nearer_m), distance_m=pi.distance_m - nearer_m, stop_m=stop_m)


def _stale_telegram(layout: Layout, dice: Random) -> Layout | None:
    """The row is right, and the balises still hold what they did for an earlier job."""

    def stale(pi: SlowdownPI, _: Random) -> SlowdownPI:
        earlier = _recoded(pi, **dice.choice([{"kmh": pi.kmh + 20}, {"length_m": pi.length_m // 3}]))
        return replace(pi, telegrams=coded([earlier], layout.line.network)[0].telegrams)

    return _one(stale)(layout, dice)


def _hours(change: Callable[[DailyHours, Random], tuple[int, int]]) -> Change:
    def spoil(pi: SlowdownPI, dice: Random) -> SlowdownPI | None:
        return _recoded(pi, daily=DailyHours(*(m % DAY_MINUTES for m in change(pi.daily, dice)))) if pi.daily else None

    return _one(spoil)


def _measure(is_key: bool, instead: str | None) -> Change:
    def spoil(layout: Layout, dice: Random) -> Layout | None:
        taken = [measure for measure in layout.measures if measure.is_key == is_key]
        wrong = dice.choice(taken) if taken else None
        kept = [measure for measure in layout.measures if measure != wrong]
        return (
            replace(layout, measures=(*kept, wrong._replace(name=instead)) if instead else tuple(kept))
            if wrong
            else None
        )

    return spoil


# These need a slowdown of some special kind.
RARE_MISTAKES: dict[str, Change] = {
    "the wrong precoded PI": _one(lambda pi, _: _recoded(pi, kmh=60 if pi.kmh < 60 else 80) if pi.precoded else None),
    "hours shifted": _hours(
        lambda hours, dice: (hours.from_minute + (by := dice.choice([-60, 60, 720])), hours.to_minute + by)
    ),
    "hours the wrong way round": _hours(lambda hours, _: (hours.to_minute, hours.from_minute)),
    "the stop left out": _one(lambda pi, _: None if pi.stop_m is None else _recoded(pi, stop_m=None, piloted=False)),
    "the stop too late": _one(
        lambda pi, dice: None if pi.stop_m is None else _recoded(pi, stop_m=pi.stop_m + _some_m(dice))
    ),
    "the pilot left out": _one(lambda pi, _: _recoded(pi, piloted=False) if pi.piloted else None),
    "the wrong key": _measure(True, "Ch2"),
    "the key left in": _measure(True, None),
    "the signal left to clear": _measure(False, None),
}
MISTAKES: dict[str, Change] = {
    "a PI missing": _left_out(lambda _, pi: [pi]),
    "a direction or a branch left bare": _left_out(Layout.like),
    "the additional PIs left out": _left_out(lambda all_, pi: [p for p in all_.like(pi) if p.role is Role.ADDITIONAL]),
    "a PI reversed": _one(lambda pi, _: replace(pi, facing=pi.facing.opposite)),
    "balises swapped": _one(lambda pi, _: replace(pi, telegrams=pi.telegrams[::-1])),
    "on the wrong track": _wrong_track,
    "laid too near": _one(lambda pi, dice: _moved(pi, _some_m(dice))),
    "laid too far out": _one(lambda pi, dice: _moved(pi, -_some_m(dice))),
    "the wrong km post": _alike(lambda pi, dice: _moved(pi, dice.choice([-1000, 1000]))),
    "all laid too near, and coded for it": _alike(_too_close),
    "one PI on top of another": _with_another(lambda a, b: [replace(a, position_m=b.position_m + b.facing), b]),
    "digits of the km swapped": _one(lambda pi, dice: replace(pi, position_m=_swapped_digits(pi.position_m, dice))),
    "digits of the distance swapped": _one(
        lambda pi, dice: _recoded(pi, distance_m=_swapped_digits(pi.distance_m, dice))
    ),
    "digits of the length swapped": _one(lambda pi, dice: _recoded(pi, length_m=_swapped_digits(pi.length_m, dice))),
    "two distances exchanged": _with_another(
        lambda a, b: [_recoded(a, distance_m=b.distance_m), _recoded(b, distance_m=a.distance_m)]
    ),
    "measured to the far end": _alike(lambda pi, _: _recoded(pi, distance_m=pi.distance_m + pi.length_m)),
    "speed too high": _one(
        lambda pi, dice: None if pi.precoded else _recoded(pi, kmh=pi.kmh + dice.choice([5, 10, 30]))
    ),
    "length too short": _one(lambda pi, dice: _recoded(pi, length_m=max(pi.length_m - _some_m(dice), 0))),
    "head only": _one(lambda pi, _: None if pi.head_only else _recoded(pi, head_only=True)),
    "hours on an all-day slowdown": _one(lambda pi, _: None if pi.daily else _recoded(pi, daily=DailyHours(1320, 300))),
    "a stale telegram": _stale_telegram,
    "a balise of another PI": _with_another(lambda a, b: [replace(a, telegrams=(a.telegrams[0], b.telegrams[1])), b]),
    "a number used twice": _with_another(lambda a, b: [_recoded(a, name=b.name), b]),
    **RARE_MISTAKES,
}


def _one_more(layout: Layout, dice: Random) -> Layout | None:
    usual = [pi for pi in layout.pis if pi.role is Role.ADVANCE and not pi.precoded]
    if not usual:
        return None
    pi, back_m = dice.choice(usual), dice.randint(20, 150)
    stop_m = None if pi.stop_m is None else pi.stop_m + back_m
    columns = {"name": PIName(2, 2, 2), "role": Role.ADDITIONAL, "distance_m": pi.distance_m + back_m, "stop_m": stop_m}
    return layout.with_pis([], [_recoded(_moved(pi, -back_m), **columns)])


def _plain(change: _OfPI) -> Change:
    return _one(lambda pi, dice: None if pi.precoded else change(pi, dice))


def _further_out(pi: SlowdownPI, dice: Random) -> SlowdownPI | None:
    back_m = dice.randint(11, 120)
    stop_m = None if pi.stop_m is None else pi.stop_m + back_m
    return (
        _recoded(_moved(pi, -back_m), distance_m=pi.distance_m + back_m, stop_m=stop_m)
        if pi.role is Role.ADVANCE
        else None
    )


def _more_measures(layout: Layout, dice: Random) -> Layout | None:
    has_keys = any(station.keys for station in layout.line.stations)
    return replace(layout, measures=(*layout.measures, Measure("RL-1", True, "Ch2"))) if has_keys else None


LIBERTIES: dict[str, Change] = {
    "laid within the tolerance": _one(lambda pi, dice: _moved(pi, dice.choice([-1, 1]) * dice.randint(1, 9))),
    "further out, and coded for it": _plain(_further_out),
    "one PI more": _one_more,
    "a lower speed": _plain(lambda pi, _: _recoded(pi, kmh=pi.kmh - 5)),
    "a longer length": _plain(lambda pi, dice: _recoded(pi, length_m=pi.length_m + _some_m(dice))),
    "all day, and the whole train": _plain(
        lambda pi, _: _recoded(pi, daily=None, head_only=False) if pi.daily or pi.head_only else None
    ),
    "one key more": _more_measures,
}
