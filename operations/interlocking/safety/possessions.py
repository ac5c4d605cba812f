"""Hazards to people and vehicles in a possession (27/2004)."""

from __future__ import annotations

from collections.abc import Iterator

from operations.interlocking import facts as f
from operations.interlocking.logic import ALWAYS, Formula, all_of, any_of
from operations.interlocking.safety.ground import Change, Ground, Hazard, hazard
from railway.km import Heading
from railway.station import Part

_KEPT_OUT, _HELD = "possession_protected", "possession_held"


def closed_track(ground: Ground) -> Iterator[Hazard]:
    sections = ground.plant.sections
    closed = [(each.id, each.part, f.possessed(each.id) | f.out_of_service(each.id)) for each in sections.all]
    closed += [(each.id, each.part, f.possessed(each.id)) for each in sections.throughs]
    for name, part, is_closed in closed:
        ways = (way.cleared | way.taken for way in ground.ways if any(map(part.meets, way.parts)))
        trains = (f.holds_train(each.id) for each in ground.plant.circuits.all if _is_within(each.parts, part))
        en, it = "a train is in, or is let into, {s}, which is closed", "un treno è in {s}, interrotto, o vi è ammesso"
        yield hazard(_KEPT_OUT, en, it, is_closed & any_of([*ways, *trains]), s=name)
    for section in sections.all:
        inside = (f.failed(each.id) for each in ground.plant.circuits.all if _is_within(each.parts, section.part))
        en, it = "{s} is reopened with a vehicle on it", "{s} è riattivato con un mezzo in linea"
        yield hazard(_KEPT_OUT, en, it, any_of(inside), Change(f.possessed(section.id), False), s=section.id)
        for station in section.ends:
            leading = (
                way.cleared
                for way in ground.signalled
                if ground.plant.worked.get(way.signal or "") is station and any(map(section.part.meets, way.parts))
            )
            en, it = "an inhibited signal of {x} clears", "un segnale inibito di {x} è a via libera"
            yield hazard(_KEPT_OUT, en, it, f.inhibited(f"{station.id} {section.id}") & any_of(leading), x=station.id)


def intermediate_places(ground: Ground) -> Iterator[Hazard]:
    for station in ground.plant.line.stations:
        yield from _thrown(f.disabled(station.id), [points.machine for points in station.points])
    for through in ground.plant.sections.throughs:
        station, track = through.station, through.part.track
        on_the_way = [points for points in station.points if points.track is track]
        machines, possessed = [points.machine for points in on_the_way], f.possessed(through.id)
        permanent, both_out = (
            f.tp(through.id) | f.auta(through.id),
            all_of(f.out_of_service(s.id) for s in through.sides),
        )
        yield from _thrown(possessed | permanent, machines)
        en, it = (
            "TP or AutA is removed at {x} between closed tracks",
            "TP o AutA è rimosso a {x} tra binari fuori servizio",
        )
        for fact in (f.tp(through.id), f.auta(through.id)):
            yield hazard(_HELD, en, it, both_out, Change(fact, False), x=through.id)
        inhibited = [f.inhibited(f"{station.id} {side.id}") for side in through.sides]
        facing = list({int(points.facing is Heading.BACKWARD) for points in on_the_way})
        if station.is_junction:
            pairs = [(f.out_of_service(through.sides[side].id), inhibited[side]) for side in facing]
            yield from _thrown(any_of(map(all_of, pairs)), machines)
            en, it = "junction {x} is unlocked too soon", "il bivio {x} è sbloccato prima del dovuto"
            yield hazard(
                _HELD, en, it, any_of(map(any_of, pairs)), Change(f.junction_locked(through.id), False), x=through.id
            )

        is_double = all(map(ground.plant.sections.is_double, through.sides))
        held = any_of(inhibited[side] for side in facing) if station.is_junction and facing else ALWAYS
        devices = both_out & (held if station.is_junction else permanent) if is_double else all_of(inhibited)
        way = all_of(f.detected(name, False) & ~f.hand_key_out(name) for name in machines)
        ready = way & (devices if station.remote else ALWAYS)
        en, it = (
            "a possession is granted through {x}, which is not ready",
            "è concessa un'interruzione su {x}, non predisposto",
        )
        yield hazard(
            _HELD,
            en,
            it,
            ~ready,
            Change(f.possessed(through.id), True, f.whole_line(through.sides[0].id)),
            x=through.id,
        )
        en, it = "only part of the possession through {x} stands", "l'interruzione su {x} è in atto solo in parte"
        yield hazard(_HELD, en, it, possessed & ~all_of(f.possessed(side.id) for side in through.sides), x=through.id)
        for side, fact in zip(through.sides, inhibited, strict=True):
            en, it = (
                "a device of {s} is cancelled during its possession",
                "un dispositivo di {s} è annullato a interruzione in atto",
            )
            for device in (f.out_of_service(side.id), fact):
                yield hazard(_HELD, en, it, f.possessed(side.id), Change(device, False), s=side.id)


def _is_within(parts: tuple[Part, ...], whole: Part) -> bool:
    return all(whole.holds(part.track, at_m) for part in parts for at_m in part[1:])


def _thrown(when: Formula, machines: list[str]) -> Iterator[Hazard]:
    """By hand too: 17.8 lets their keys be taken only to keep them as they lie."""
    for name in machines:
        for reverse in (False, True):
            change = Change(f.wanted_reverse(name), reverse)
            yield hazard(
                _HELD,
                "points {p} are thrown while held",
                "il deviatoio {p} è manovrato benché bloccato",
                when,
                change,
                p=name,
            )
