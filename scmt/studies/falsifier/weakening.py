"""Layouts that are weaker than the planner's. Any that the check still passes must hold as well."""

from collections.abc import Iterator
from dataclasses import replace
from random import Random

from scmt.studies.falsifier.layout import PI, Layout, Measure, has_room_for_pi
from scmt.studies.falsifier.plant import Plant


def weaker_layouts(rng: Random, plant: Plant, layout: Layout) -> list[Layout]:
    """The layouts come in the order in which to try them."""
    candidates: list[Layout] = []
    for weaker in _weakenings(rng, plant, layout):
        if _signature(weaker) not in map(_signature, [layout, *candidates]):
            candidates.append(weaker)
    # Few plants have a choice of keys, so that comes first.
    return [*_with_other_keys(rng, plant, layout), *rng.sample(candidates, len(candidates))]


def _signature(layout: Layout) -> object:
    return sorted((pi.name, pi.at_m) for pi in layout.pis), sorted(layout.measures)


def _weakenings(rng: Random, plant: Plant, layout: Layout) -> Iterator[Layout]:
    """Drop the additional PIs, one PI, or a pair; move a pair nearer; or drop a measure."""
    yield layout.with_pis(pi for pi in layout.pis if pi.row["role"] != "additional")
    # Without a usual PI the check fails by rule, which does not test its emulation.
    unusual = [pi for pi in layout.pis if not pi.is_usual]
    if unusual:
        dropped_pi = rng.choice(unusual)
        yield layout.with_pis(pi for pi in layout.pis if pi is not dropped_pi)
    if layout.pis:
        dropped_pair = _draw_pair(rng, unusual or list(layout.pis))
        yield layout.with_pis(pi for pi in layout.pis if pi not in dropped_pair)
    if warning := [pi for pi in unusual if float(pi.row["distance_m"]) > 20 and not pi.row.get("precoded")]:
        yield from _with_pair_nearer(rng, plant, layout, _draw_pair(rng, warning))
    if layout.measures:
        dropped = rng.choice(layout.measures)
        yield replace(layout, measures=tuple(measure for measure in layout.measures if measure is not dropped))


def _draw_pair(rng: Random, pis: list[PI]) -> list[PI]:
    one = rng.choice(pis)
    alike = [pi for pi in pis if (pi.slowdown, pi.track, pi.heading) == (one.slowdown, one.track, one.heading)]
    return sorted(alike, key=lambda pi: abs(pi.at_m - one.at_m))[:2]


def _with_pair_nearer(rng: Random, plant: Plant, layout: Layout, pair: list[PI]) -> Iterator[Layout]:
    by_m = min(rng.choice([20, 50, 100, 200, 400]), *(int(float(pi.row["distance_m"])) for pi in pair))
    others = [pi for pi in layout.pis if pi not in pair]
    nearer = []
    for pi in pair:
        recoded = {name: f"{float(pi.row[name]) - by_m:g}" for name in ("distance_m", "stop_m") if pi.row.get(name)}
        nearer.append(pi._replace(at_m=pi.at_m + by_m * pi.heading, row={**pi.row, **recoded}))
    if all(has_room_for_pi(plant, others, pi.track, pi.at_m) for pi in nearer):
        yield layout.with_pis([*others, *nearer])


def _with_other_keys(rng: Random, plant: Plant, layout: Layout) -> Iterator[Layout]:
    """One key in place of all that are out: first those on the same track, which may lower some of the routes."""
    out = layout.keys_out
    if not out:
        return
    name = out[0].slowdown
    others = tuple(measure for measure in layout.measures if measure not in out)
    names_out = [measure.name for measure in out]
    spare = [key for key in rng.sample(plant.keys, len(plant.keys)) if [key.id] != names_out]
    for key in sorted(spare, key=lambda key: key.track != plant.slowdown(name).track)[:2]:
        yield replace(layout, measures=(*others, Measure(name, "key", key.id)))
