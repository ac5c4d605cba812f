"""The trains that a pass covers, and the few that stand for them all.

Of the trains with one kind of brake and one length, each is dominated by one that is tried:

- The rank with the highest line speeds, the highest top speed and the strongest traction are never slower.
- Between two steps of the speed allowed by braking, a train may run no faster than the weakest that is admitted at
  the lower step, and brakes better. So only the weakest at each step is tried, on each braking grade on the way.
- A train that is told in time follows its own curve, and the strongest has the latest. So that one is tried too.
- With the user's table B, the steps are the table's own braked masses. All of them are tried, whatever the grades on
  the way: from one up to the next, a train has the same speed on every grade, and only brakes better.

No length dominates another, so several are tried, and more of them where the outcome is close.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from braking.brakes import Brakes, slope_of, stopping_distance
from railway.grades import BrakingStretch
from railway.rules import Rules
from railway.table_speeds import table_kmh, table_percents
from railway.track import RankSpeeds
from railway.train import Brake, Rank, Train
from railway.units import to_ms
from scmt_messages.text import Text, joined, say, say_in
from ssb.train_data import brakes_of

_PERCENT_STEP = 0.01
_DECELERATION_STEP_MS2 = 0.001
_MOST_DECELERATION_STEPS = 3000
_MORE_LENGTHS = 8
# All that the speed allowed by braking depends on. The weakest trains are kept while only other numbers vary.
_BRAKING_RULES = ("kv", "emergency_margin_kmh", "gravity_ms2", "rotating_mass_percent", "braked_percent_range")
_BRAKING_PREFIXES = ("conversion_", "build_", "table_b", "braking_grades_")


class EveryTrain(tuple[Train, ...]):
    """A fleet that stands for every train that the line admits, besides those that it names."""


# These are invented, to span what runs on a line.
_NAMED = (
    Train(name="railcar", length_m=25, max_kmh=130, braked_percent=105, brake=Brake.P, rank=Rank.B),
    Train(name="regional", length_m=160, max_kmh=160, braked_percent=150, brake=Brake.P, rank=Rank.C),
    Train(name="intercity", length_m=450, max_kmh=200, braked_percent=130, brake=Brake.P, rank=Rank.C),
    Train(
        name="high-speed",
        length_m=200,
        max_kmh=300,
        rank=Rank.P,
        decelerations=((160, 1.2), (230, 1.0), (300, 0.8)),
        build_up_s=3,
    ),
    Train(name="light-engine", length_m=20, max_kmh=120, braked_percent=80, brake=Brake.G, rank=Rank.A),
    Train(name="fast-freight", length_m=550, max_kmh=120, braked_percent=95, brake=Brake.FREIGHT_P, rank=Rank.A),
    Train(name="heavy-freight", length_m=750, max_kmh=100, braked_percent=60, brake=Brake.G, rank=Rank.A),
)
DEFAULT_FLEET = EveryTrain(_NAMED)
TRAIN_NAMES = {
    name.en: name
    for name in (
        say_in("train", "railcar"),
        say_in("train", "regional"),
        say_in("train", "intercity"),
        say_in("train", "high-speed"),
        say_in("train", "light-engine"),
        say_in("train", "fast-freight"),
        say_in("train", "heavy-freight"),
    )
}
_FREIGHT_P = say_in("brake position", "freight-P")


def train_name(name: str) -> Text:
    """For messages. Files and JSON keep the English, and a name of the user's own stays as it is."""
    return TRAIN_NAMES.get(name) or Text(name, name.replace(_FREIGHT_P.en, _FREIGHT_P.it))


class TrainKind(NamedTuple):
    """What is left to choose of a train besides its braked mass and its rank."""

    brake: Brake
    length_m: float


def longest_m(fleet: Sequence[Train], rules: Rules) -> float:
    named_m = max(train.length_m for train in fleet)
    return max(named_m, rules.longest_train_m) if isinstance(fleet, EveryTrain) else named_m


def traction_ms2(rules: Rules) -> float:
    return max(rules.most_traction_ms2, rules.traction_ms2)


def describe_fleet(fleet: Sequence[Train], rules: Rules) -> Text:
    """What a verdict says of its trains, and of the table that admits them."""
    covered = _describe_trains(fleet, rules)
    if rules.table_b is None:
        return covered
    admitted = say(
        "A train's braked mass gives it the speed of {table}, which is at most {kmh} km/h.",
        table=rules.table_b.citation,
        kmh=rules.table_b.top_kmh,
    )
    return joined((covered, admitted), " ")


def _describe_trains(fleet: Sequence[Train], rules: Rules) -> Text:
    if not isinstance(fleet, EveryTrain):
        return say("It covers only these trains: {trains}.", trains=joined(train_name(train.name) for train in fleet))
    return say(
        "It covers every admitted train of {weakest} to {strongest} of braked mass and {shortest} to {longest} m, "
        "with a traction of up to {traction} m/s². "
        "A train that has its own table of decelerations must be checked with --fleet.",
        weakest=float(rules.braked_percent_range[0]),
        strongest=joined((float(rules.braked_percent_range[1]), "%"), " "),
        shortest=float(rules.shortest_train_m),
        longest=float(rules.longest_train_m),
        traction=float(traction_ms2(rules)),
    )


def basic_kinds(rules: Rules) -> list[TrainKind]:
    """The longest train whose brake in P is as quick as the shortest one's, and the shortest and longest of all."""
    shortest_m, longest_m = rules.shortest_train_m, rules.longest_train_m
    quick_m = min(max(rules.build_up_p_least_length_m, shortest_m), longest_m)
    in_p = [_kind_in_p(length_m, rules) for length_m in (quick_m, shortest_m, longest_m)]
    return [*in_p, TrainKind(Brake.G, shortest_m), TrainKind(Brake.G, longest_m)]


def all_kinds(rules: Rules) -> list[TrainKind]:
    """The basic kinds, and those of evenly spaced lengths between."""
    step_m = (rules.longest_train_m - rules.shortest_train_m) / _MORE_LENGTHS
    kinds = basic_kinds(rules)
    for index in range(1, _MORE_LENGTHS):
        length_m = round(rules.shortest_train_m + step_m * index)
        kinds += [_kind_in_p(length_m, rules), TrainKind(Brake.G, length_m)]
    return kinds


def _kind_in_p(length_m: float, rules: Rules) -> TrainKind:
    """A freight train in P brakes as a passenger train does, and may be longer."""
    return TrainKind(Brake.P if length_m <= rules.conversion_max_length_m[0] else Brake.FREIGHT_P, length_m)


def fastest_ranks(speeds: Collection[RankSpeeds]) -> list[Rank]:
    """The ranks that no other beats everywhere. There is one, unless ranks overtake each other along the way."""
    kept: list[Rank] = []
    for rank in sorted(Rank, key=lambda rank: -sum(speed.of(rank) for speed in speeds)):
        if not any(all(speed.of(other) >= speed.of(rank) for speed in speeds) for other in kept):
            kept.append(rank)
    return kept


def worst_trains(
    kinds: Iterable[TrainKind],
    stretches: Collection[BrakingStretch],
    ranks: Iterable[Rank],
    top_kmh: float,
    rules: Rules,
) -> list[Train]:
    """The trains that dominate all others of these kinds, where no train can exceed `top_kmh`."""
    if rules.table_b:
        return trains_of_table(kinds, ranks, rules)
    step_kmh, braking = rules.braking_speed_step_kmh, braking_rules(rules)
    steps = math.ceil(min(top_kmh, rules.conversion_max_kmh) / step_kmh)
    found = []
    for kind in kinds:
        percents = {*rules.braked_percent_range}
        for stretch in stretches:
            percents |= _weakest_at_each_step(kind, stretch, step_kmh, steps, braking)
        found += [(kind, percent) for percent in sorted(percents)]
    return [_train(kind, percent, rank, rules) for rank in ranks for kind, percent in found]


def trains_of_table(kinds: Iterable[TrainKind], ranks: Iterable[Rank], rules: Rules) -> list[Train]:
    """The weakest at each step of table B, and the strongest. Some may not be admitted on a given way."""
    found = [(kind, percent) for kind in _with_freight(kinds, rules) for percent in table_percents(kind.brake, rules)]
    return [_train(kind, percent, rank, rules) for rank in ranks for kind, percent in found]


def _with_freight(kinds: Iterable[TrainKind], rules: Rules) -> list[TrainKind]:
    """Where table B has speeds of their own for freight trains in P, neither kind in P stands for the other."""
    found = list(kinds)
    if rules.table_b and Brake.FREIGHT_P in rules.table_b.brakes:
        found += [TrainKind(Brake.FREIGHT_P, kind.length_m) for kind in found if kind.brake is Brake.P]
    if any(kind.brake is Brake.FREIGHT_P for kind in found):
        found.append(TrainKind(Brake.P, min(rules.longest_train_m, rules.conversion_max_length_m[0])))
    return list(dict.fromkeys(found))


def probes_of_table(admitted: Sequence[Train], stretches: Collection[BrakingStretch], rules: Rules) -> list[Train]:
    """Unlike trains of each brake and rank: the strongest, the weakest, and the weakest of those that run fastest."""

    def kmh(train: Train) -> int:
        percent = train.braked_percent or 0
        return sum(table_kmh(train.brake, percent, descent, rules) or 0 for descent, _ in stretches)

    found = []
    for key in dict.fromkeys((train.brake, train.rank) for train in admitted):
        alike = [train for train in admitted if (train.brake, train.rank) == key]
        alike.sort(key=lambda train: (train.braked_percent, -train.length_m))
        found += [alike[-1], alike[0], max(alike, key=kmh)]
    return list(dict.fromkeys(found))


def slowest_to_brake(ranks: Iterable[Rank], rules: Rules) -> list[Train]:
    """The weakest train of each length. After a start on changing gradients, a middling one may slow last."""
    if rules.table_b:  # which is the weakest that it admits depends on the way
        return trains_of_table(all_kinds(rules), ranks, rules)
    in_g = [kind for kind in all_kinds(rules) if kind.brake is Brake.G]
    return [_train(kind, rules.braked_percent_range[0], rank, rules) for rank in ranks for kind in in_g]


def high_speed_trains(
    kinds: Sequence[TrainKind],
    stretches: Collection[BrakingStretch],
    ranks: Iterable[Rank],
    top_kmh: float,
    rules: Rules,
) -> list[Train]:
    """Braked mass says nothing above 200 km/h. There, the weakest even deceleration at each step is tried."""
    step_kmh, braking, traction = rules.braking_speed_step_kmh, braking_rules(rules), traction_ms2(rules)
    steps = range(math.floor(rules.conversion_max_kmh / step_kmh) + 1, math.ceil(top_kmh / step_kmh) + 1)
    found = (
        _evenly_braked(kind.length_m, stretch, step * step_kmh, braking)
        for step in steps
        for kind in kinds
        if kind.brake is Brake.P
        for stretch in sorted(stretches)
    )
    admitted = [train for train in dict.fromkeys(found) if train]
    return [replace(train, rank=rank, traction_ms2=traction) for rank in ranks for train in admitted]


@lru_cache(maxsize=4096)
def _evenly_braked(length_m: float, stretch: BrakingStretch, kmh: float, rules: Rules) -> Train | None:
    """The weakest that is admitted at this speed, with the build-up of a passenger train."""
    build_up_s = round(brakes_of(Train(length_m, 1, rules.braked_percent_range[1]), rules).build_up_s, 2)

    def train(steps: int) -> Train:
        ms2 = round(steps * _DECELERATION_STEP_MS2, 3)
        name = f"{ms2:g} m/s² {kmh:g} km/h {length_m:g} m"
        return Train(length_m, kmh, name=name, decelerations=((kmh, ms2),), build_up_s=build_up_s)

    tried = range(1, _MOST_DECELERATION_STEPS)
    index = bisect_left(
        tried, True, key=lambda steps: _is_admitted(brakes_of(train(steps), rules), stretch, kmh, rules)
    )
    return train(tried[index]) if index < len(tried) else None


def probes(stretches: Collection[BrakingStretch], ranks: Iterable[Rank], top_kmh: float, rules: Rules) -> list[Train]:
    """Three unlike trains, which show whether one variant of a movement can be worse than another."""
    weakest, strongest = rules.braked_percent_range
    short, long = TrainKind(Brake.G, rules.shortest_train_m), TrainKind(Brake.G, rules.longest_train_m)
    step_kmh, braking = rules.braking_speed_step_kmh, braking_rules(rules)
    top_kmh = math.ceil(min(top_kmh, rules.conversion_max_kmh) / step_kmh) * step_kmh
    just_admitted = max(_weakest(short, stretch, top_kmh, braking) or strongest for stretch in stretches)
    chosen = (_kind_in_p(rules.shortest_train_m, rules), strongest), (short, just_admitted), (long, weakest)
    return [_train(kind, percent, rank, rules) for rank in ranks for kind, percent in chosen]


def _train(kind: TrainKind, percent: float, rank: Rank, rules: Rules) -> Train:
    return _cached_train(kind, percent, rank, rules.conversion_max_kmh, traction_ms2(rules))


@lru_cache(maxsize=8192)
def _cached_train(kind: TrainKind, percent: float, rank: Rank, max_kmh: float, traction: float) -> Train:
    name = f"{percent:g} % {kind.brake} {kind.length_m:g} m"
    return Train(kind.length_m, max_kmh, percent, kind.brake, rank, name, traction_ms2=traction)


@lru_cache(maxsize=64)
def braking_rules(rules: Rules) -> Rules:
    """Only the entries that brakes depend on, so that what is cached for them serves other rule books too."""
    names = [name for name in Rules.model_fields if name in _BRAKING_RULES or name.startswith(_BRAKING_PREFIXES)]
    return Rules.model_construct(**{name: getattr(rules, name) for name in names})


@lru_cache(maxsize=4096)
def _weakest_at_each_step(
    kind: TrainKind, stretch: BrakingStretch, step_kmh: float, steps: int, rules: Rules
) -> frozenset[float]:
    percents = set()
    for step in range(steps, 0, -1):
        percent = _weakest(kind, stretch, step * step_kmh, rules)
        if percent == rules.braked_percent_range[0]:
            break
        if percent is not None:
            percents.add(percent)
    return frozenset(percents)


@lru_cache(maxsize=16384)
def _weakest(kind: TrainKind, stretch: BrakingStretch, kmh: float, rules: Rules) -> float | None:
    """The least braked mass that is admitted at this speed; None if the most is not."""
    brakes_at = _brakes_by_percent(kind, rules)

    def is_admitted(steps: int) -> bool:
        return _is_admitted(brakes_at(steps * _PERCENT_STEP), stretch, kmh, rules)

    least, most = (round(percent / _PERCENT_STEP) for percent in rules.braked_percent_range)
    if is_admitted(least):
        return rules.braked_percent_range[0]
    enough = least + bisect_left(range(least, most + 1), True, key=is_admitted)
    return round(enough * _PERCENT_STEP, 2) if enough <= most else None


@lru_cache(maxsize=64)
def _brakes_by_percent(kind: TrainKind, rules: Rules) -> Callable[[float], Brakes]:
    """The searches for the weakest train at each speed try many of the same braked masses."""
    return lru_cache(maxsize=1024)(lambda percent: brakes_of(Train(kind.length_m, 1, percent, kind.brake), rules))


def _is_admitted(brakes: Brakes, stretch: BrakingStretch, kmh: float, rules: Rules) -> bool:
    speed = to_ms(kmh + rules.emergency_margin_kmh)
    slope = slope_of(brakes, -float(stretch.descent_permille))
    return stopping_distance(brakes, speed, slope) <= stretch.signal_distance_m
