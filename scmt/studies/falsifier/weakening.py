"""Layouts that are weaker than the planner's. Any that the check still passes must hold as well."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from random import Random

from scmt.studies.falsifier.layout import PI, Layout, Measure, is_free
from scmt.studies.falsifier.plant import Plant


def weakened(dice: Random, plant: Plant, layout: Layout) -> list[Layout]:
    """In the order in which to try them."""
    candidates: list[Layout] = []
    for weaken in (_usual_two_only, _one_dropped, _pair_dropped, _moved_nearer, _measure_dropped):
        weaker = weaken(dice, plant, layout)
        if weaker and _essence(weaker) not in map(_essence, [layout, *candidates]):
            candidates.append(weaker)
    # Few plants have a choice of keys, so that comes first.
    return [*_with_other_keys(dice, plant, layout), *dice.sample(candidates, len(candidates))]


def _essence(layout: Layout) -> object:
    return sorted((pi.name, pi.at_m) for pi in layout.pis), sorted(layout.measures)


def _usual_two_only(_dice: Random, _plant: Plant, layout: Layout) -> Layout | None:
    return layout.with_pis(pi for pi in layout.pis if pi.row["role"] != "additional")


def _additional(layout: Layout) -> list[PI]:
    """The loss of a usual PI is an error by rule, which says nothing of the emulation."""
    return [pi for pi in layout.pis if not pi.is_usual]


def _one_dropped(dice: Random, _: Plant, layout: Layout) -> Layout | None:
    if not _additional(layout):
        return None
    dropped = dice.choice(_additional(layout))
    return layout.with_pis(pi for pi in layout.pis if pi is not dropped)


def _pair(dice: Random, pis: list[PI]) -> list[PI]:
    one = dice.choice(pis)
    alike = [pi for pi in pis if (pi.slowdown, pi.track, pi.heading) == (one.slowdown, one.track, one.heading)]
    return sorted(alike, key=lambda pi: abs(pi.at_m - one.at_m))[:2]


def _pair_dropped(dice: Random, _: Plant, layout: Layout) -> Layout | None:
    if not layout.pis:
        return None
    dropped = _pair(dice, _additional(layout) or list(layout.pis))
    return layout.with_pis(pi for pi in layout.pis if pi not in dropped)


def _moved_nearer(dice: Random, plant: Plant, layout: Layout) -> Layout | None:
    warning = [pi for pi in _additional(layout) if float(pi.row["distance_m"]) > 20 and not pi.row.get("precoded")]
    if not warning:
        return None
    pair = _pair(dice, warning)
    by_m = min(dice.choice([20, 50, 100, 200, 400]), *(int(float(pi.row["distance_m"])) for pi in pair))
    others, nearer = [pi for pi in layout.pis if pi not in pair], []
    for pi in pair:
        recoded = {name: f"{float(pi.row[name]) - by_m:g}" for name in ("distance_m", "stop_m") if pi.row.get(name)}
        nearer.append(pi._replace(at_m=pi.at_m + by_m * pi.heading, row={**pi.row, **recoded}))
    if not all(is_free(plant, others, pi.track, pi.at_m) for pi in nearer):
        return None
    return layout.with_pis([*others, *nearer])


def _with_other_keys(dice: Random, plant: Plant, layout: Layout) -> Iterator[Layout]:
    """One key in place of all that are out: first those on the same track, which may lower some of the routes."""
    out = [measure for measure in layout.measures if measure.measure == "key"]
    if not out:
        return
    name, others = out[0].slowdown, tuple(measure for measure in layout.measures if measure not in out)
    spare = [key for key in dice.sample(plant.keys, len(plant.keys)) if [key.id] != [each.name for each in out]]
    for key in sorted(spare, key=lambda key: key.track != plant.slowdown(name).track)[:2]:
        yield replace(layout, measures=(*others, Measure(name, "key", key.id)))


def _measure_dropped(dice: Random, _: Plant, layout: Layout) -> Layout | None:
    if not layout.measures:
        return None
    dropped = dice.choice(layout.measures)
    return replace(layout, measures=tuple(measure for measure in layout.measures if measure is not dropped))
