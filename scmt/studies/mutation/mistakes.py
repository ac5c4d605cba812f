"""Changes to a layout: human mistakes, and harmless changes. A change returns None where it cannot apply."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from random import Random
from typing import Any, Self

from railway.clock import DAY_MINUTES, DailyHours
from railway.line import Line
from railway.slowdown import Measure, MeasureKind
from sst.slowdown_pi import Role, SlowdownPI, with_telegrams
from telegrams.payload import PIName


@dataclass(frozen=True)
class Layout:
    line: Line
    pis: tuple[SlowdownPI, ...]
    measures: tuple[Measure, ...]

    def replace_pis(self, old: Sequence[SlowdownPI], new: Sequence[SlowdownPI]) -> Self | None:
        """None if that changes nothing, or if a new PI cannot be laid or coded."""
        if list(old) == list(new):
            return None
        if not all(0 <= pi.position_m <= pi.track.length_m and pi.distance_m >= 0 and pi.length_m >= 0 for pi in new):
            return None
        kept = [pi for pi in self.pis if pi not in old]
        return replace(self, pis=tuple(with_telegrams([*kept, *new], self.line.network)))


Change = Callable[[Layout, Random], Layout | None]
_PIChange = Callable[[SlowdownPI, Random], SlowdownPI | None]


def _recoded(pi: SlowdownPI, **columns: Any) -> SlowdownPI:
    return replace(pi, **columns, telegrams=())


def _moved(pi: SlowdownPI, onward_m: float) -> SlowdownPI:
    return replace(pi, position_m=pi.position_m + pi.facing * onward_m)


def _moved_and_recoded(pi: SlowdownPI, onward_m: float) -> SlowdownPI:
    stop_m = None if pi.stop_m is None else pi.stop_m - onward_m
    return _recoded(_moved(pi, onward_m), distance_m=pi.distance_m - onward_m, stop_m=stop_m)


def _error_m(rng: Random) -> int:
    """From 8 to 600 m, log-uniform, so that slight errors are as frequent as gross ones."""
    return round(math.exp(rng.uniform(math.log(8), math.log(600))))


def _swap_digits(number: float, rng: Random) -> float:
    digits = list(str(int(number)))
    index = rng.randrange(max(len(digits) - 1, 1))
    digits[index : index + 2] = reversed(digits[index : index + 2])
    return float("".join(digits))


def _one_pi(change: _PIChange) -> Change:
    def apply(layout: Layout, rng: Random) -> Layout | None:
        if not layout.pis:
            return None
        pi = rng.choice(layout.pis)
        new = change(pi, rng)
        return layout.replace_pis([pi], [new]) if new else None

    return apply


def _one_unless_precoded(change: _PIChange) -> Change:
    return _one_pi(lambda pi, rng: None if pi.precoded else change(pi, rng))


def _random_group(layout: Layout, rng: Random) -> list[SlowdownPI]:
    """The PIs of one slowdown, track and direction."""
    if not layout.pis:
        return []
    one = rng.choice(layout.pis)
    return [pi for pi in layout.pis if (pi.slowdown, pi.track, pi.facing) == (one.slowdown, one.track, one.facing)]


def _whole_group(change: _PIChange) -> Change:
    """The same mistake, with the same random numbers, in every PI of one direction."""

    def apply(layout: Layout, rng: Random) -> Layout | None:
        old = _random_group(layout, rng)
        seed = rng.random()
        new = [change(pi, Random(seed)) for pi in old]
        return layout.replace_pis(old, [pi for pi in new if pi]) if all(new) else None

    return apply


def _two_pis(change: Callable[[SlowdownPI, SlowdownPI], list[SlowdownPI]]) -> Change:
    def apply(layout: Layout, rng: Random) -> Layout | None:
        group = _random_group(layout, rng)
        if len(group) < 2:
            return None
        pair = rng.sample(group, 2)
        return layout.replace_pis(pair, change(*pair))

    return apply


def _drop_additional_pis(layout: Layout, rng: Random) -> Layout | None:
    return layout.replace_pis([pi for pi in _random_group(layout, rng) if pi.role is Role.ADDITIONAL], [])


def _lay_on_wrong_track(layout: Layout, rng: Random) -> Layout | None:
    track = layout.line.track("two")
    return _one_pi(lambda pi, _: replace(pi, track=track, position_m=track.chainage.locate(pi.km)))(layout, rng)


def _lay_too_near(pi: SlowdownPI, rng: Random) -> SlowdownPI | None:
    return None if pi.precoded else _moved_and_recoded(pi, round(pi.distance_m * rng.uniform(0.2, 0.8)))


def _leave_stale_telegram(layout: Layout, rng: Random) -> Layout | None:
    """The row is right, but the balises still hold the telegrams of an earlier job."""

    def stale(pi: SlowdownPI, _: Random) -> SlowdownPI:
        earlier = _recoded(pi, **rng.choice([{"kmh": pi.kmh + 20}, {"length_m": pi.length_m // 3}]))
        return replace(pi, telegrams=with_telegrams([earlier], layout.line.network)[0].telegrams)

    return _one_pi(stale)(layout, rng)


def _shift_hours(pi: SlowdownPI, rng: Random) -> SlowdownPI | None:
    if not pi.daily:
        return None
    shift = rng.choice([-60, 60, 720])
    return _with_hours(pi, pi.daily.from_minute + shift, pi.daily.to_minute + shift)


def _with_hours(pi: SlowdownPI, from_minute: int, to_minute: int) -> SlowdownPI:
    return _recoded(pi, daily=DailyHours(from_minute % DAY_MINUTES, to_minute % DAY_MINUTES))


def _drop_measure(*, is_key: bool, replacement: str | None = None) -> Change:
    def apply(layout: Layout, rng: Random) -> Layout | None:
        candidates = [measure for measure in layout.measures if measure.is_key == is_key]
        if not candidates:
            return None
        dropped = rng.choice(candidates)
        measures = [measure for measure in layout.measures if measure != dropped]
        if replacement:
            measures.append(dropped._replace(name=replacement))
        return replace(layout, measures=tuple(measures))

    return apply


def _choose_wrong_precoded(pi: SlowdownPI, _: Random) -> SlowdownPI | None:
    wrong_kmh = 60 if pi.kmh < 60 else 80
    return _recoded(pi, kmh=wrong_kmh) if pi.precoded else None


# These need a slowdown of a special kind.
RARE_MISTAKES: dict[str, Change] = {
    "the wrong precoded PI": _one_pi(_choose_wrong_precoded),
    "hours shifted": _one_pi(_shift_hours),
    "hours the wrong way round": _one_pi(
        lambda pi, _: _with_hours(pi, pi.daily.to_minute, pi.daily.from_minute) if pi.daily else None
    ),
    "the stop left out": _one_pi(lambda pi, _: None if pi.stop_m is None else _recoded(pi, stop_m=None, piloted=False)),
    "the stop too late": _one_pi(
        lambda pi, rng: None if pi.stop_m is None else _recoded(pi, stop_m=pi.stop_m + _error_m(rng))
    ),
    "the pilot left out": _one_pi(lambda pi, _: _recoded(pi, piloted=False) if pi.piloted else None),
    "the wrong key": _drop_measure(is_key=True, replacement="Ch2"),
    "the key left in": _drop_measure(is_key=True),
    "the signal left to clear": _drop_measure(is_key=False),
}
MISTAKES: dict[str, Change] = {
    "a PI missing": lambda layout, rng: layout.replace_pis([rng.choice(layout.pis)], []) if layout.pis else None,
    "a direction or a branch left bare": lambda layout, rng: layout.replace_pis(_random_group(layout, rng), []),
    "the additional PIs left out": _drop_additional_pis,
    "a PI reversed": _one_pi(lambda pi, _: replace(pi, facing=pi.facing.opposite)),
    "balises swapped": _one_pi(lambda pi, _: replace(pi, telegrams=pi.telegrams[::-1])),
    "on the wrong track": _lay_on_wrong_track,
    "laid too near": _one_pi(lambda pi, rng: _moved(pi, _error_m(rng))),
    "laid too far out": _one_pi(lambda pi, rng: _moved(pi, -_error_m(rng))),
    "the wrong km post": _whole_group(lambda pi, rng: _moved(pi, rng.choice([-1000, 1000]))),
    "all laid too near, and coded for it": _whole_group(_lay_too_near),
    "one PI on top of another": _two_pis(
        lambda pi, other: [replace(pi, position_m=other.position_m + other.facing), other]
    ),
    "digits of the km swapped": _one_pi(lambda pi, rng: replace(pi, position_m=_swap_digits(pi.position_m, rng))),
    "digits of the distance swapped": _one_pi(
        lambda pi, rng: _recoded(pi, distance_m=_swap_digits(pi.distance_m, rng))
    ),
    "digits of the length swapped": _one_pi(lambda pi, rng: _recoded(pi, length_m=_swap_digits(pi.length_m, rng))),
    "two distances exchanged": _two_pis(
        lambda pi, other: [_recoded(pi, distance_m=other.distance_m), _recoded(other, distance_m=pi.distance_m)]
    ),
    "measured to the far end": _whole_group(lambda pi, _: _recoded(pi, distance_m=pi.distance_m + pi.length_m)),
    "speed too high": _one_unless_precoded(lambda pi, rng: _recoded(pi, kmh=pi.kmh + rng.choice([5, 10, 30]))),
    "length too short": _one_pi(lambda pi, rng: _recoded(pi, length_m=max(pi.length_m - _error_m(rng), 0))),
    "head only": _one_pi(lambda pi, _: None if pi.head_only else _recoded(pi, head_only=True)),
    "hours on an all-day slowdown": _one_pi(lambda pi, _: None if pi.daily else _with_hours(pi, 22 * 60, 5 * 60)),
    "a stale telegram": _leave_stale_telegram,
    "a balise of another PI": _two_pis(
        lambda pi, other: [replace(pi, telegrams=(pi.telegrams[0], other.telegrams[1])), other]
    ),
    "a number used twice": _two_pis(lambda pi, other: [_recoded(pi, name=other.name), other]),
    **RARE_MISTAKES,
}


def _add_pi(layout: Layout, rng: Random) -> Layout | None:
    advance_pis = [pi for pi in layout.pis if pi.role is Role.ADVANCE and not pi.precoded]
    if not advance_pis:
        return None
    further_out = _moved_and_recoded(rng.choice(advance_pis), -rng.randint(20, 150))
    return layout.replace_pis([], [replace(further_out, name=PIName(2, 2, 2), role=Role.ADDITIONAL)])


def _lay_further_out(pi: SlowdownPI, rng: Random) -> SlowdownPI | None:
    back_m = rng.randint(11, 120)
    return _moved_and_recoded(pi, -back_m) if pi.role is Role.ADVANCE else None


def _add_key(layout: Layout, _: Random) -> Layout | None:
    if not any(station.keys for station in layout.line.stations):
        return None
    return replace(layout, measures=(*layout.measures, Measure("RL-1", MeasureKind.KEY_OUT, "Ch2")))


# The check must still pass a plan after any of these.
HARMLESS_CHANGES: dict[str, Change] = {
    "laid within the tolerance": _one_pi(lambda pi, rng: _moved(pi, rng.choice([-1, 1]) * rng.randint(1, 9))),
    "further out, and coded for it": _one_unless_precoded(_lay_further_out),
    "one PI more": _add_pi,
    "a lower speed": _one_unless_precoded(lambda pi, _: _recoded(pi, kmh=pi.kmh - 5)),
    "a longer length": _one_unless_precoded(lambda pi, rng: _recoded(pi, length_m=pi.length_m + _error_m(rng))),
    "all day, and the whole train": _one_unless_precoded(
        lambda pi, _: _recoded(pi, daily=None, head_only=False) if pi.daily or pi.head_only else None
    ),
    "one key more": _add_key,
}
