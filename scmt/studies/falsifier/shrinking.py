"""Shrinking a counterexample: first the attack is simplified, and then parts of the plant are removed."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import scmt
from scmt.studies.falsifier.attack import NOON, RECKLESS, Attack, AttackRunner, as_attacked
from scmt.studies.falsifier.attack_generator import end_of_run_m
from scmt.studies.falsifier.breaches import Breach, classify_breach, find_breach, start_origins
from scmt.studies.falsifier.claims import Claims
from scmt.studies.falsifier.layout import Layout, without_neighbours
from scmt.studies.falsifier.plant import Kilometres, Plant
from scmt.studies.falsifier.product import Product
from scmt.studies.falsifier.ways import Way, movements

_MOST_CHECKS = 40


@dataclass(frozen=True)
class Counterexample:
    """The check passes this layout, and this attack breaks what it says."""

    kind: str
    plant: Plant
    layout: Layout
    attack: Attack
    breach: Breach


def _try_attack(
    plant: Plant, layout: Layout, claims: Claims, attack: Attack, runner: AttackRunner | None = None
) -> Counterexample | None:
    attacked = as_attacked(plant, layout, attack)
    if attacked is None or (attack.starts_standing and not start_origins(plant, attack)):
        return None
    runner = runner or AttackRunner(*attacked, attack)
    run = runner.run(attack)
    breach = find_breach(runner, claims, run) if run else None
    if not (run and breach):
        return None
    return Counterexample(classify_breach(runner, run.attack, breach), plant, layout, run.attack, breach)


def simplify_attack(found: Counterexample, claims: Claims, runner: AttackRunner) -> Counterexample:
    """Drop each feature of the attack that the breach does not need. What is left decides the finding's kind."""
    for simplify in (_not_moved, _reckless, _from_the_signal, _nothing_lost, _straight_on, _exact_at_noon):
        for attack in simplify(found):
            new_runner = runner
            if attack.moved_m != found.attack.moved_m:
                attacked = as_attacked(found.plant, found.layout, attack)
                assert attacked
                new_runner = AttackRunner(*attacked, attack)
            simpler = _try_attack(found.plant, found.layout, claims, attack, new_runner)
            if simpler and simpler.breach.kind == found.breach.kind:
                found, runner = simpler, new_runner
                break
    return found


def _not_moved(found: Counterexample) -> Iterator[Attack]:
    if found.attack.moved_m:
        end_m = end_of_run_m(found.attack.way, found.attack.end_m + abs(found.attack.moved_m))
        yield replace(found.attack, moved_m=0, end_m=end_m)


def _reckless(found: Counterexample) -> Iterator[Attack]:
    if any(line.keys() - {"at_s", "press"} for line in found.attack.script[1:]):
        yield replace(found.attack, script=RECKLESS)


def _without_supero_rosso(attack: Attack) -> Attack:
    """Supero Rosso is timed for one run, and is found again for another."""
    return replace(attack, script=tuple(line for line in attack.script if line.get("press") != "SR"))


def _from_the_signal(found: Counterexample) -> Iterator[Attack]:
    for origin in start_origins(found.plant, found.attack)[:1]:
        if origin.kind == "signal" and found.attack.start_m < origin.last_m - 9 < found.attack.end_m:
            yield replace(_without_supero_rosso(found.attack), start_m=origin.last_m - 9)


def _nothing_lost(found: Counterexample) -> Iterator[Attack]:
    if found.attack.lost:
        yield replace(_without_supero_rosso(found.attack), lost=None)


def _straight_on(found: Counterexample) -> Iterator[Attack]:
    """Only for a train from afar; one that starts is known by its origin."""
    attack = found.attack
    if attack.starts_standing or not attack.way.reversed_points:
        return
    slowdown = found.plant.slowdown(attack.slowdown)
    for origin, way in movements(found.plant):
        is_straight = origin is None and way.heading == attack.way.heading and not way.reversed_points
        if is_straight and way.slowdown_parts(slowdown) and way.legs[0].first_m < attack.start_m:
            yield replace(_without_supero_rosso(attack), way=way, end_m=end_of_run_m(way, attack.end_m))


def _exact_at_noon(found: Counterexample) -> Iterator[Attack]:
    plain = replace(found.attack, odometry="exact")
    if found.plant.slowdown(plain.slowdown).daily is None:
        plain = replace(plain, minute=NOON)
    if plain != found.attack:
        yield plain


def shrink_plant(found: Counterexample, product: Product) -> Counterexample:
    """Remove parts for as long as the check still passes, and the run still shows the same kind of breach."""
    tried: set[str] = set()
    for _ in range(_MOST_CHECKS):
        step = next((step for step in _reductions(found) if step[0] not in tried), None)
        if step is None:
            break
        name, plant, layout = step
        tried.add(name)
        smaller = _try_on_plant(found, plant, layout, product)
        if smaller and smaller.kind == found.kind:
            found = smaller
    return found


def _try_on_plant(found: Counterexample, plant: Plant, layout: Layout, product: Product) -> Counterexample | None:
    tracks, keys = {track.id for track in plant.tracks}, {key.id for key in plant.keys}
    way = _same_way(plant, found.attack)
    if way is None or any(slowdown.track not in tracks for slowdown in plant.slowdowns):
        return None
    measures = tuple(measure for measure in layout.measures if measure.measure != "key" or measure.name in keys)
    layout = replace(layout, measures=measures).with_pis(pi for pi in layout.pis if pi.track in tracks)
    check = product.passing_check(plant, layout)
    if check is None:
        return None
    lifted = found.attack.neighbours_lifted and len(plant.slowdowns) > 1
    attack = replace(found.attack, way=way, neighbours_lifted=lifted)
    try:
        return _try_attack(plant, layout, Claims(plant, check), attack)
    except scmt.Refused:  # the PI that it loses has gone
        return None


def _same_way(plant: Plant, attack: Attack) -> Way | None:
    def course(way: Way) -> object:
        return way.heading, [(leg.track.id, leg.first_m) for leg in way.legs if leg.first_m < attack.end_m]

    alike = (way for origin, way in movements(plant) if (origin is not None) == attack.starts_standing)
    return next((way for way in alike if course(way) == course(attack.way)), None)


def _reductions(found: Counterexample) -> Iterator[tuple[str, Plant, Layout]]:
    plant, layout = found.plant, found.layout
    if len(plant.slowdowns) > 1:
        yield "neighbours", *without_neighbours(plant, layout, found.attack.slowdown)
    for name, smaller in _smaller_plants(plant):
        if smaller != plant:
            yield name, smaller, layout


def _smaller_plants(plant: Plant) -> Iterator[tuple[str, Plant]]:
    for site in plant.sites:
        rest = _without_tracks(plant, {track.id for track in plant.tracks if track.site == site.name})
        rest = replace(rest, signals=tuple(signal for signal in rest.signals if signal.site != site.name))
        rest = replace(rest, places=tuple(place for place in rest.places if place.name != site.name))
        yield f"site {site.name}", replace(rest, sites=tuple(other for other in plant.sites if other is not site))
    for track in reversed(plant.tracks):
        if len(plant.tracks) > 1 and all(points.track != track.id for points in plant.points):
            yield f"track {track.id}", _without_tracks(plant, {track.id})
    yield "gradients", replace(plant, gradients=((0, 0),))
    yield "kilometres", replace(plant, kilometres=Kilometres())
    yield "line signals", replace(plant, signals=tuple(signal for signal in plant.signals if signal.site))
    yield "options", replace(plant, signals=tuple(signal._replace(infill_m=0, vril=30) for signal in plant.signals))
    yield "places", replace(plant, places=())
    yield "keys", replace(plant, keys=())
    even = []
    for track in plant.tracks:
        kmh = max(max(speeds) for _, speeds in track.speeds)
        even.append(replace(track, speeds=((track.begin_m, (kmh, kmh, kmh, kmh)),)))
    yield "speeds", replace(plant, tracks=tuple(even))
    yield "block", replace(plant, block=None, signal_distance_m=None)


def _without_tracks(plant: Plant, removed: set[str]) -> Plant:
    kept_points = tuple(points for points in plant.points if points.branch not in removed)
    with_points = {points.site for points in kept_points}
    return replace(
        plant,
        tracks=tuple(track for track in plant.tracks if track.id not in removed),
        signals=tuple(signal for signal in plant.signals if signal.track not in removed),
        points=kept_points,
        places=tuple(place for place in plant.places if place.track not in removed),
        keys=tuple(key for key in plant.keys if key.track not in removed and key.site in with_points),
    )
