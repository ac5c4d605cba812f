"""From an attack that succeeded to a small case: first the attack is made plain, and then the plant."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import scmt
from scmt.studies.falsifier.aiming import end_of_run_m
from scmt.studies.falsifier.attack import NOON, RECKLESS, Attack, Ground, as_it_lies
from scmt.studies.falsifier.claims import Claims
from scmt.studies.falsifier.judging import Breach, breach_of, kind_of, origins_of
from scmt.studies.falsifier.layout import Layout, alone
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


def tried(
    plant: Plant, layout: Layout, claims: Claims, attack: Attack, ground: Ground | None = None
) -> Counterexample | None:
    lying = as_it_lies(plant, layout, attack)
    if lying is None or (attack.starts and not origins_of(plant, attack)):
        return None
    ground = ground or Ground(*lying, attack)
    run = ground.run(attack)
    breach = breach_of(ground, claims, run) if run else None
    if not (run and breach):
        return None
    return Counterexample(kind_of(ground, run.attack, breach), plant, layout, run.attack, breach)


def with_plain_attack(found: Counterexample, claims: Claims, ground: Ground) -> Counterexample:
    """What is left of the attack is needed, and so tells its kind."""
    for simplify in (_not_moved, _reckless, _from_the_signal, _nothing_lost, _straight_on, _exact_at_noon):
        for attack in simplify(found):
            is_as_it_lay = attack.moved_m == found.attack.moved_m
            lying = as_it_lies(found.plant, found.layout, attack)
            assert lying
            its_ground = ground if is_as_it_lay else Ground(*lying, attack)
            plainer = tried(found.plant, found.layout, claims, attack, its_ground)
            if plainer and plainer.breach.what == found.breach.what:
                found, ground = plainer, its_ground
                break
    return found


def _not_moved(found: Counterexample) -> Iterator[Attack]:
    if found.attack.moved_m:
        shift_m = found.attack.moved_m * found.attack.way.heading
        yield replace(found.attack, moved_m=0, end_m=end_of_run_m(found.attack.way, found.attack.end_m + abs(shift_m)))


def _reckless(found: Counterexample) -> Iterator[Attack]:
    if any(line.keys() - {"at_s", "press"} for line in found.attack.script[1:]):
        yield replace(found.attack, script=RECKLESS)


def _unpressed(attack: Attack) -> Attack:
    """Supero Rosso is timed for one run, and is found again for another."""
    return replace(attack, script=tuple(line for line in attack.script if line.get("press") != "SR"))


def _from_the_signal(found: Counterexample) -> Iterator[Attack]:
    for origin in origins_of(found.plant, found.attack)[:1]:
        if origin.kind == "signal" and found.attack.start_m < origin.last_m - 9 < found.attack.end_m:
            yield replace(_unpressed(found.attack), start_m=origin.last_m - 9)


def _nothing_lost(found: Counterexample) -> Iterator[Attack]:
    if found.attack.lost:
        yield replace(_unpressed(found.attack), lost=None)


def _straight_on(found: Counterexample) -> Iterator[Attack]:
    """Only for a train from afar; one that starts is known by its origin."""
    attack = found.attack
    if attack.starts or not attack.way.reversed_points:
        return
    slowdown = found.plant.slowdown(attack.slowdown)
    for origin, way in movements(found.plant):
        is_straight = origin is None and way.heading == attack.way.heading and not way.reversed_points
        if is_straight and way.through(slowdown) and way.legs[0].first_m < attack.start_m:
            yield replace(_unpressed(attack), way=way, end_m=end_of_run_m(way, attack.end_m))


def _exact_at_noon(found: Counterexample) -> Iterator[Attack]:
    plain = replace(found.attack, odometry="exact")
    if found.plant.slowdown(plain.slowdown).daily is None:
        plain = replace(plain, minute=NOON)
    if plain != found.attack:
        yield plain


def with_small_plant(found: Counterexample, product: Product) -> Counterexample:
    """Parts are taken away for as long as the check still passes, and the run still shows the same kind of breach."""
    refused: set[str] = set()
    for _ in range(_MOST_CHECKS):
        step = next((step for step in _smaller(found) if step[0] not in refused), None)
        if step is None:
            break
        name, plant, layout = step
        refused.add(name)
        smaller = _on(found, plant, layout, product)
        if smaller and smaller.kind == found.kind:
            found = smaller
    return found


def _on(found: Counterexample, plant: Plant, layout: Layout, product: Product) -> Counterexample | None:
    tracks, keys = {track.id for track in plant.tracks}, {key.id for key in plant.keys}
    way = _same_way(plant, found.attack)
    if way is None or any(slowdown.track not in tracks for slowdown in plant.slowdowns):
        return None
    measures = tuple(each for each in layout.measures if each.measure != "key" or each.name in keys)
    layout = replace(layout, measures=measures).with_pis(pi for pi in layout.pis if pi.track in tracks)
    check = product.passing_check(plant, layout)
    if check is None:
        return None
    lifted = found.attack.neighbours_lifted and len(plant.slowdowns) > 1
    try:
        return tried(plant, layout, Claims(plant, check), replace(found.attack, way=way, neighbours_lifted=lifted))
    except scmt.Refused:  # the PI that it loses has gone
        return None


def _same_way(plant: Plant, attack: Attack) -> Way | None:
    def course(way: Way) -> object:
        return way.heading, [(leg.track.id, leg.first_m) for leg in way.legs if leg.first_m < attack.end_m]

    alike = (way for origin, way in movements(plant) if (origin is not None) == attack.starts)
    return next((way for way in alike if course(way) == course(attack.way)), None)


def _smaller(found: Counterexample) -> Iterator[tuple[str, Plant, Layout]]:
    plant, layout = found.plant, found.layout
    if len(plant.slowdowns) > 1:
        yield "neighbours", *alone(plant, layout, found.attack.slowdown)
    for name, smaller in _smaller_plants(plant):
        if smaller != plant:
            yield name, smaller, layout


def _smaller_plants(plant: Plant) -> Iterator[tuple[str, Plant]]:
    for site in plant.sites:
        rest = _without_tracks(plant, {track.id for track in plant.tracks if track.site == site.name})
        rest = replace(rest, signals=tuple(each for each in rest.signals if each.site != site.name))
        rest = replace(rest, places=tuple(each for each in rest.places if each.name != site.name))
        yield f"site {site.name}", replace(rest, sites=tuple(each for each in plant.sites if each is not site))
    for track in reversed(plant.tracks):
        if len(plant.tracks) > 1 and all(points.track != track.id for points in plant.points):
            yield f"track {track.id}", _without_tracks(plant, {track.id})
    yield "gradients", replace(plant, gradients=((0, 0),))
    yield "kilometres", replace(plant, kilometres=Kilometres())
    yield "line signals", replace(plant, signals=tuple(each for each in plant.signals if each.site))
    yield "options", replace(plant, signals=tuple(each._replace(infill_m=0, vril=30) for each in plant.signals))
    yield "places", replace(plant, places=())
    yield "keys", replace(plant, keys=())
    even = []
    for track in plant.tracks:
        kmh = max(max(speeds) for _, speeds in track.speeds)
        even.append(replace(track, speeds=((track.begin_m, (kmh, kmh, kmh, kmh)),)))
    yield "speeds", replace(plant, tracks=tuple(even))
    yield "block", replace(plant, block=None, signal_distance_m=None)


def _without_tracks(plant: Plant, gone: set[str]) -> Plant:
    points = tuple(each for each in plant.points if each.branch not in gone)
    with_points = {each.site for each in points}
    return replace(
        plant,
        tracks=tuple(track for track in plant.tracks if track.id not in gone),
        signals=tuple(each for each in plant.signals if each.track not in gone),
        points=points,
        places=tuple(each for each in plant.places if each.track not in gone),
        keys=tuple(each for each in plant.keys if each.track not in gone and each.site in with_points),
    )
