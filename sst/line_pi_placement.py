"""Which PIs a line needs, and where each lies.

These derived PIs stand in for the line's real ones, so they move aside for any PI that the user has placed.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

from railway.grades import stopping_room_m, warning_distance_m
from railway.km import Heading
from railway.network import Network
from railway.path import Path
from railway.rules import Rules
from railway.signals import Signal
from railway.track import PIChange, Track
from scmt_messages.errors import Invalid
from scmt_messages.text import say
from sst.free_places import FreePlaces, reserved_places, signal_pi_places
from sst.pi import DERIVED_MACROAREA, FARTHEST_M
from telegrams.layout import PIType
from telegrams.payload import PIName

_FIRST_SPECIAL_NUMBER = 8001  # so that a new signal renumbers no line PI


@dataclass(frozen=True)
class Site:
    """A derived PI's name, type and place, in metres run."""

    name: PIName
    pi_type: PIType
    run_m: float
    signal: Signal | None
    switched: bool
    set_back_m: float = 0.0  # from its signal

    def vril_kmh(self, rules: Rules) -> float:
        return self.signal.vril_kmh if self.signal and self.signal.vril_kmh else rules.vril_kmh


def site_pis(track: Track, first_area: int, sites: FreePlaces, rules: Rules) -> dict[Heading, list[Site]]:
    """Place a track's derived PIs: for each heading, in running order."""
    paths = {heading: Path.along(track, heading) for heading in Heading}
    line_places_m = {heading: _line_places_m(path, sites, rules) for heading, path in paths.items()}
    laid = {}
    for area, (heading, path) in enumerate(paths.items(), start=first_area):
        line = [(PIType.L, run_m, None) for run_m in line_places_m[heading]]
        special = [*_place_special_pis(path, sites, rules), *_added_by_file(path)]
        numbered = [*enumerate(line, 1), *enumerate(special, max(_FIRST_SPECIAL_NUMBER, len(line) + 1))]
        laid[heading] = [_make_site(PIName(DERIVED_MACROAREA, area, number), path, *what) for number, what in numbered]
    _require_valid_changes(track, [site for group in laid.values() for site in group], sites.network, rules)
    return {
        heading: sorted(_apply_changes(paths[heading], laid[heading]), key=lambda site: site.run_m) for heading in laid
    }


def _make_site(name: PIName, path: Path, pi_type: PIType, run_m: float, signal: Signal | None) -> Site:
    track = path.legs[0].track
    switched = pi_type in (PIType.S, PIType.A, PIType.PA, PIType.PR) and _has_encoders(track)
    set_back_m = path.run_m(track, signal.position_m) - run_m if signal else 0.0
    return Site(name, pi_type, run_m, signal, switched, set_back_m)


def _has_encoders(track: Track) -> bool:
    return not (track.first_phase or track.is_radio)  # 05/2003 7


def _line_places_m(path: Path, sites: FreePlaces, rules: Rules) -> list[float]:
    """The metres run at the evenly spaced line PIs. The first is just outside the track, unless that is a branch."""
    track, heading = path.legs[0].track, path.legs[0].heading
    places_m = [-2 * rules.pi_spacing_m]
    is_branch = sites.network.at_end(track, heading.opposite) is not None
    # Where the two directions' PIs would fall together, both move back alike, so a mirrored line is coded alike.
    apart_m = abs(math.remainder(track.length_m, rules.line_pi_spacing_m))
    back_m = math.ceil(rules.pi_spacing_m) if apart_m < rules.pi_spacing_m else 0
    for index in range(1, math.ceil(track.length_m / rules.line_pi_spacing_m)):
        site_m = sites.find(path, index * rules.line_pi_spacing_m - back_m, Heading.BACKWARD)
        if site_m is not None and site_m > places_m[-1]:
            sites.take(track, track.chainage.nearest_metre(path.locate(site_m)[1]))
            places_m.append(site_m)
    return places_m[1:] if is_branch else places_m


def _room_before_m(path: Path, main_m: float, rules: Rules) -> float:
    """How far before a main signal a PI must tell of it.

    Users' files name derived PIs by number, and one PI fewer would renumber those after it. So the room is never
    taken as less than the warning distance, by which the numbers were first given.
    """
    as_numbered = {
        "signal_distance_m": rules.warning_distance_m,
        "fast_signal_distance_m": rules.fast_warning_distance_m,
        "fast_signal_line_kmh": (rules.fast_line_kmh, rules.fast_line_kmh),
        "signal_rise_less_m": 0,
    }
    return max(stopping_room_m(path, main_m, book) for book in (rules, rules.model_copy(update=as_numbered)))


_Placement = tuple[PIType, float, Signal | None]


def _place_special_pis(path: Path, sites: FreePlaces, rules: Rules) -> list[_Placement]:
    """Place the PIs of signals, points and speed changes. The order in which they are laid gives their numbers."""
    track = path.legs[0].track
    at_signals = signal_pi_places(track, rules)
    laid: list[_Placement] = [
        (PIType.S if signal.can_stop else PIType.A, path.run_m(track, at_signals[signal.id]), signal)
        for _, signal in path.signals
    ]
    mains_m = sorted(run_m for pi_type, run_m, _ in laid if pi_type is PIType.S)
    free_before = partial(_free_place, path, sites, rules, search=Heading.BACKWARD)
    taken_m = []

    def lay(pi_type: PIType, run_m: float | None) -> None:
        if run_m is None:
            return
        _, position_m = path.locate(run_m)
        if sites.is_free(track, position_m):
            sites.take(track, position_m)
            taken_m.append(position_m)
            laid.append((pi_type, run_m, None))

    # A train that comes over points may have another track's data. Two PIs give it this track's, so one may be lost.
    is_branch = sites.network.at_end(track, path.legs[0].heading.opposite) is not None
    all_points_m = [0.0] if is_branch else []
    all_points_m += [path.run_m(track, points.position_m) for points in sites.network.on(track)]
    for points_m in all_points_m:
        for _ in range(2):
            lay(PIType.L, _free_place(path, sites, rules, points_m, Heading.FORWARD))
    if _has_encoders(track):
        for main_m in mains_m:
            needed_m = main_m - _room_before_m(path, main_m, rules)
            switched_m = (run_m for pi_type, run_m, _ in laid if pi_type is not PIType.L)
            if not any(main_m - FARTHEST_M < run_m <= needed_m + rules.laying_tolerance_m for run_m in switched_m):
                early_m = free_before(needed_m - rules.early_pi_margin_m)
                lay(PIType.PA, -rules.pi_spacing_m if early_m is None and not is_branch else early_m)
    for main_m in mains_m:
        lay(PIType.R, free_before(main_m - rules.recalibration_pi_m))
    for (_, before), (change_m, after) in pairwise(path.speeds):
        lay(PIType.V, free_before(change_m))
        if any(new < old for new, old in zip(after, before, strict=True)):
            lay(PIType.aV, free_before(change_m - warning_distance_m(max(before), rules)))
    for position_m in taken_m:  # the other direction has places of its own
        sites.release(track, position_m)
    return laid


def _free_place(path: Path, sites: FreePlaces, rules: Rules, run_m: float, search: Heading) -> float | None:
    """The first free place from `run_m`. The two directions use alternate places, so they never collide."""
    pitch_m = 2 * rules.pi_spacing_m * search
    run_m += ((path.length_m + rules.pi_spacing_m) / 2 - run_m) % pitch_m
    while 0 <= run_m <= path.length_m:
        leg, position_m = path.locate(run_m)
        if sites.is_free(leg.track, position_m):
            return run_m
        run_m += pitch_m
    return None


def _added_by_file(path: Path) -> Iterator[_Placement]:
    leg = path.legs[0]
    for change in leg.track.pi_changes:
        if change.pi_type and change.facing is leg.heading and change.position_m is not None:
            yield PIType[change.pi_type], path.run_m(leg.track, change.position_m), None


def _is_change_for(change: PIChange, site: Site, path: Path) -> bool:
    leg = path.legs[0]
    if change.pi is None and change.position_m is not None:
        return change.facing is leg.heading and path.run_m(leg.track, change.position_m) == site.run_m
    return change.pi == (site.signal.id if site.signal else str(site.name))


def _apply_changes(path: Path, sites: list[Site]) -> Iterator[Site]:
    track = path.legs[0].track
    for site in sites:
        change = next((change for change in track.pi_changes if _is_change_for(change, site, path)), PIChange())
        if change.number:
            site = replace(site, name=PIName(*change.number))
        if change.position_m is not None and site.signal is None:
            site = replace(site, run_m=path.run_m(track, change.position_m))
        if not change.omit:
            yield site


def _require_valid_changes(track: Track, sites: list[Site], network: Network, rules: Rules) -> None:
    known = {site.signal.id if site.signal else str(site.name) for site in sites}
    for change in track.pi_changes:
        if change.pi is not None and change.pi not in known:
            raise Invalid(
                say(
                    "track {track} has no PI {name} to change; `scmt pis` lists them, and a signal's goes by its id",
                    track=track.id,
                    name=change.pi,
                )
            )
        if change.position_m is None or any(signal.id == change.pi for signal in track.signals):
            continue
        reserved = reserved_places(track, network, rules)
        near = [what for at_m, what in reserved if abs(at_m - change.position_m) < rules.pi_spacing_m]
        if len(near) > 1:
            raise Invalid(
                say(
                    "on track {track}, {first} is within {least_m} m of {second}; move one of them",
                    track=track.id,
                    first=near[0],
                    second=near[1],
                    least_m=float(rules.pi_spacing_m),
                )
            )
