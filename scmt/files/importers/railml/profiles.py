"""A track's speeds and gradients."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

from railway.profile import Profile
from scmt.files.importers.draft import Entry, changes, figure
from scmt.files.importers.railml.chains import Chain, Found
from scmt.files.importers.railml.elements import Element


class Speed(NamedTuple):
    slowest: float  # of the kinds of train
    fastest: float
    both_ways: bool = False  # its change has no direction


def _merged(speeds: Sequence[Speed]) -> Speed:
    return Speed(
        min(each.slowest for each in speeds),
        max(each.fastest for each in speeds),
        all(each.both_ways for each in speeds),
    )


def _stated(found: Found, categories: Mapping[str, Element]) -> Speed | None:
    """None for the end of a restriction. A reference may lead to a table of speeds, by the kind of train."""
    if found.element.get("vMax") in ("end", "999"):
        return None
    table, top = categories.get(found.element.get("profileRef")), found.element.number("vMax", 1, 400)
    listed = [min(row.number("vMax", 1, 999), top) for row in table.all("speed")] if table else []
    return Speed(min(listed or [top]), max(listed or [top]), len(found.headings) > 1)


def _along(chain: Chain, heading: int, categories: Mapping[str, Element]) -> Profile[Speed | None]:
    """For trains of one heading. Each speed profile lasts by itself."""
    found = chain.found("speedChange")[::heading]
    met = (each for each in found if heading == (each.way if len(each.headings) > 1 else each.headings[0]))
    steps, by_profile = (
        list[tuple[float, Speed | None]]([(-math.inf * heading, None)]),
        defaultdict[str, list[Speed]](list),
    )
    for at_m, here in groupby(met, lambda each: each.at_m):
        given = defaultdict[str, list[Speed]](list)
        for each in here:
            profile = "" if (reference := each.element.get("profileRef")) in categories else reference
            if speed := _stated(each, categories):
                given[profile].append(speed)
            else:
                del by_profile[profile][-1:]
        for profile, speeds in given.items():
            by_profile[profile].append(_merged(speeds))
        now = [speeds[-1] for speeds in by_profile.values() if speeds]
        steps.append((at_m, _merged(now) if now else None))
    # A change that trains meet going backward holds from the next such change up to itself.
    begins_m = [at_m for at_m, _ in steps] if heading > 0 else [*(at_m for at_m, _ in steps[1:]), -math.inf]
    return Profile(list(zip(begins_m, (speed for _, speed in steps), strict=True))[::heading])


def _undirected(chain: Chain, categories: Mapping[str, Element]) -> Profile[Speed | None]:
    """A change with no direction holds both ways, up its own track, to the next change or to the end of that track."""
    steps, begin_m = list[tuple[float, Speed | None]](), 0.0
    for piece, way in chain.pieces:
        upward = (
            each for each in Chain(chain.id, [(piece, 1)], chain.imported).found("speedChange") if 1 in each.headings
        )
        own = (
            (at_m, [speed for each in here if (speed := _stated(each, categories)) and speed.both_ways])
            for at_m, here in groupby(upward, lambda each: each.at_m)
        )
        profile = Profile[Speed | None](
            [(-1.0, None), *((at_m, _merged(speeds) if speeds else None) for at_m, speeds in own)]
        )
        length_m = piece.last_m - piece.first_m
        steps += ((round(begin_m + at_m, 2), speed) for at_m, speed in profile.travelled(*(0.0, length_m)[::way]))
        begin_m += length_m
    return Profile(steps)


def speeds_of(chain: Chain, categories: Mapping[str, Element], otherwise_kmh: float | None) -> list[Entry]:
    """None at all, if neither the file nor the user gives any."""
    imported, ways, undirected = (
        chain.imported,
        [_along(chain, way, categories) for way in (1, -1)],
        _undirected(chain, categories),
    )
    highest_kmh = max((each.fastest for way in ways for each in way.values if each), default=None)
    if not (unknown_kmh := otherwise_kmh or highest_kmh):
        return []
    if highest_kmh and not all(any(piece.element.all("speedChange")) for piece, _ in chain.pieces):
        en = "on {t}, a speed goes on into any of the file's tracks that gives none"
        imported.assume(en, "su {t}, una velocità prosegue nei binari del file che non ne danno", t=chain.id)

    def at(place_m: float, way: int) -> Speed:
        own, other, both = ways[way].at(place_m), ways[1 - way].at(place_m), undirected.at(place_m)
        if both:
            return min(own, both) if own and not own.both_ways else both
        if other and not (own or other.both_ways):
            en = "where {t} has a speed for one way only, it holds both ways"
            imported.assume(en, "dove {t} ha la velocità di un solo senso, vale per entrambi", t=chain.id)
        if not (own or other):
            imported.assume(
                "{v} km/h where {t} has no speed", "{v} km/h dove {t} non ha velocità", v=unknown_kmh, t=chain.id
            )
        return own or other or Speed(unknown_kmh, unknown_kmh)

    def ranked(speed: Speed) -> object:
        if speed.slowest == speed.fastest:
            return figure(speed.slowest)
        en = "of several speeds, the lowest is rank A's and the highest the others'"
        imported.assume(en, "tra più velocità, la minore è del rango A e la maggiore degli altri")
        return {"A": figure(speed.slowest), "B": figure(speed.fastest)}

    places_m = sorted({max(at_m, 0.0) for each in (*ways, undirected) for at_m in each.places_m} - {chain.length_m})
    both = ((chain.km(at_m), ranked(at(at_m, 0)), ranked(at(at_m, 1))) for at_m in places_m)
    return changes(
        (km, {"kmh": kmh} | ({} if kmh == opposite else {"opposite": opposite})) for km, kmh, opposite in both
    )


def gradients_of(chain: Chain) -> list[Entry]:
    """A slope holds, and rises, the way that its own track's positions do."""
    found: list[Found] = chain.found("gradientChange")
    if downward := sum(each.element.get("dir") == "down" for each in found):
        chain.imported.leave_out(
            "{n} gradients of {t} that are given downwards",
            "{n} pendenze di {t} date in senso down",
            n=downward,
            t=chain.id,
        )
    steps, begin_m = list[tuple[float, float | None]](), 0.0
    for piece, way in chain.pieces:
        length_m = piece.last_m - piece.first_m
        own = sorted(
            (each.number("pos") - piece.first_m, each.number("slope", -100, 100))
            for each in piece.element.all("gradientChange")
            if each.get("dir") != "down"
        )
        if not own or own[0][0] > 0:
            en, it = (
                "where {t} has no gradient, the one before goes on, or it is level",
                "dove {t} non ha pendenza, prosegue la precedente, o è in piano",
            )
            chain.imported.assume(en, it, t=chain.id)
        profile = Profile[float | None]([(-1.0, None), *((max(at_m, 0.0), slope * way) for at_m, slope in own)])
        steps += ((round(begin_m + at_m, 2), slope) for at_m, slope in profile.travelled(*(0.0, length_m)[::way]))
        begin_m += length_m
    known = [
        (0.0, 0.0),
        *((at_m, slope) for at_m, slope in steps if slope is not None and at_m < round(chain.length_m, 2)),
    ]
    return changes((chain.km(at_m), {"permille": figure(slope)}) for at_m, slope in known)
