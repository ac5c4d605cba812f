"""Which PIs a line needs, and where each lies.

They stand in for the line's real ones, so they give way to any PI that the user has placed.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

from railway.grades import stopping_room_m, warning_distance_m
from railway.km import Heading
from railway.path import Path
from railway.rules import Rules
from railway.signals import Signal
from railway.text import Invalid, say
from railway.track import PIChange, Track
from sst.pi import DERIVED_MACROAREA, FARTHEST_M
from sst.sites import Sites, reserved_places, signal_pi_places
from telegrams.layout import PIType
from telegrams.payload import PIName

_FIRST_SPECIAL_NUMBER = 8001  # so that a new signal renumbers no line PI


@dataclass(frozen=True)
class Site:
    name: PIName
    pi_type: PIType
    run_m: float
    signal: Signal | None = None


def site_pis(track: Track, first_area: int, sites: Sites, rules: Rules) -> dict[Heading, list[Site]]:
    """For each heading, in running order."""
    paths = {heading: Path.along(track, heading) for heading in Heading}
    line_places_m = {heading: _line_places_m(path, sites, rules) for heading, path in paths.items()}
    laid = {}
    for area, (heading, path) in enumerate(paths.items(), start=first_area):
        line = [(PIType.L, run_m, None) for run_m in line_places_m[heading]]
        special = [*_special(path, sites, rules), *_added(path)]
        numbered = [*enumerate(line, 1), *enumerate(special, max(_FIRST_SPECIAL_NUMBER, len(line) + 1))]
        laid[heading] = [Site(PIName(DERIVED_MACROAREA, area, number), *what) for number, what in numbered]
    _require_sound_changes(track, [site for group in laid.values() for site in group], rules)
    return {heading: sorted(_changed(paths[heading], laid[heading]), key=lambda site: site.run_m) for heading in laid}


def _line_places_m(path: Path, sites: Sites, rules: Rules) -> list[float]:
    """The first lies just outside the track, so that a train enters it already informed."""
    track, heading = path.legs[0].track, path.legs[0].heading
    places_m = [-2 * rules.pi_spacing_m]
    # Where the two directions' PIs would fall together, both give way alike: a mirrored line is then coded the same.
    apart_m = abs(math.remainder(track.length_m, rules.line_pi_spacing_m))
    back_m = math.ceil(rules.pi_spacing_m) if apart_m < rules.pi_spacing_m else 0
    for index in range(1, math.ceil(track.length_m / rules.line_pi_spacing_m)):
        site_m = sites.find(track, path.locate(index * rules.line_pi_spacing_m - back_m)[1], heading.opposite)
        if site_m is not None and path.run_m(track, site_m) > places_m[-1]:
            sites.take(track, site_m)
            places_m.append(path.run_m(track, site_m))
    return places_m


_Wanted = tuple[PIType, float, Signal | None]


def _special(path: Path, sites: Sites, rules: Rules) -> list[_Wanted]:
    track = path.legs[0].track
    at_signals = signal_pi_places(track, rules)
    laid: list[_Wanted] = [
        (PIType.S if signal.can_stop else PIType.A, path.run_m(track, at_signals[signal.id]), signal)
        for _, signal in path.signals
    ]
    mains_m = sorted(run_m for pi_type, run_m, _ in laid if pi_type is PIType.S)
    taken_m = []

    def lay(pi_type: PIType, run_m: float | None) -> None:
        if run_m is not None and sites.is_free(track, position_m := path.locate(run_m)[1]):
            sites.take(track, position_m)
            taken_m.append(position_m)
            laid.append((pi_type, run_m, None))

    for main_m in [] if track.first_phase else mains_m:
        needed_m = main_m - stopping_room_m(path, main_m, rules)
        if not any(main_m - FARTHEST_M < run_m <= needed_m + rules.laying_tolerance_m for _, run_m, _ in laid):
            early_m = _free_before(path, needed_m - rules.early_pi_margin_m, sites, rules)
            lay(PIType.PA, -rules.pi_spacing_m if early_m is None else early_m)
    for main_m in mains_m:
        lay(PIType.R, _free_before(path, main_m - rules.recalibration_pi_m, sites, rules))
    for (_, before), (change_m, after) in pairwise(path.speeds):
        lay(PIType.V, _free_before(path, change_m, sites, rules))
        if any(new < old for new, old in zip(after, before, strict=True)):
            lay(PIType.aV, _free_before(path, change_m - warning_distance_m(max(before), rules), sites, rules))
    for position_m in taken_m:  # the other direction has places of its own
        sites.release(track, position_m)
    return laid


def _free_before(path: Path, run_m: float, sites: Sites, rules: Rules) -> float | None:
    """The two directions take turns along the track, so neither has to give way to the other."""
    pitch_m = 2 * rules.pi_spacing_m
    run_m -= (run_m - (path.length_m + rules.pi_spacing_m) / 2) % pitch_m
    while run_m >= 0:
        leg, position_m = path.locate(run_m)
        if sites.is_free(leg.track, position_m):
            return run_m
        run_m -= pitch_m
    return None


def _added(path: Path) -> Iterator[_Wanted]:
    leg = path.legs[0]
    for change in leg.track.pi_changes:
        if change.pi_type and change.facing is leg.heading and change.position_m is not None:
            yield PIType[change.pi_type], path.run_m(leg.track, change.position_m), None


def _is_for(change: PIChange, site: Site, path: Path) -> bool:
    leg = path.legs[0]
    if change.pi is None and change.position_m is not None:
        return change.facing is leg.heading and path.run_m(leg.track, change.position_m) == site.run_m
    return change.pi == (site.signal.id if site.signal else str(site.name))


def _changed(path: Path, sites: list[Site]) -> Iterator[Site]:
    track = path.legs[0].track
    for site in sites:
        change = next((change for change in track.pi_changes if _is_for(change, site, path)), PIChange())
        if change.number:
            site = replace(site, name=PIName(*change.number))
        if change.position_m is not None and site.signal is None:
            site = replace(site, run_m=path.run_m(track, change.position_m))
        if not change.omit:
            yield site


def _require_sound_changes(track: Track, sites: list[Site], rules: Rules) -> None:
    known = {site.signal.id if site.signal else str(site.name) for site in sites}
    for change in track.pi_changes:
        if change.pi is not None and change.pi not in known:
            raise Invalid(
                say(
                    "track {track} has no PI {name} to change; `scmt pis` lists them, and a signal's goes by its id",
                    "il binario {track} non ha un PI {name} da modificare; `scmt pis` li elenca, e quello di un "
                    "segnale si indica con il suo id",
                    track=track.id,
                    name=change.pi,
                )
            )
        if change.position_m is None or any(signal.id == change.pi for signal in track.signals):
            continue
        near = [
            what for at_m, what in reserved_places(track, rules) if abs(at_m - change.position_m) < rules.pi_spacing_m
        ]
        if len(near) > 1:
            raise Invalid(
                say(
                    "on track {track}, {first} is within {least} m of {second}; move one of them",
                    "sul binario {track}, il {first} è a meno di {least} m dal {second}; spostarne uno",
                    track=track.id,
                    first=near[0],
                    second=near[1],
                    least=float(rules.pi_spacing_m),
                )
            )
