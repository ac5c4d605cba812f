"""A track's speeds and gradients."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple, TypeVar

from railway.profile import Profile
from scmt.files.importers.draft import Entry, ImportResult, number_text, step_entries
from scmt.files.importers.railml.chains import Chain, Located, Piece
from scmt.files.importers.railml.elements import Element
from scmt_messages.text import say

T = TypeVar("T")
SpeedTables = Mapping[str, Element]  # by id; each gives a speed for several kinds of train


class Speed(NamedTuple):
    slowest: float  # of the kinds of train
    fastest: float
    both_ways: bool = False  # its change has no direction


def _merge(speeds: Sequence[Speed]) -> Speed:
    slowest = min(speed.slowest for speed in speeds)
    fastest = max(speed.fastest for speed in speeds)
    return Speed(slowest, fastest, all(speed.both_ways for speed in speeds))


def _speed_of(change: Located, tables: SpeedTables) -> Speed | None:
    """None if the change ends a restriction."""
    if change.element.get("vMax") in ("end", "999"):
        return None
    top_kmh = change.element.number("vMax", 1, 400)
    table = tables.get(change.element.get("profileRef"))
    listed = [min(row.number("vMax", 1, 999), top_kmh) for row in table.all("speed")] if table else []
    return Speed(min(listed, default=top_kmh), max(listed, default=top_kmh), len(change.headings) > 1)


def _directed_speeds(chain: Chain, heading: int, tables: SpeedTables) -> Profile[Speed | None]:
    """The speeds for trains of one heading. Here a change with no direction counts as facing up its own track."""
    met = []
    for change in chain.find("speedChange")[::heading]:
        facing = change.orientation if len(change.headings) > 1 else change.headings[0]
        if facing == heading:
            met.append(change)
    steps: list[tuple[float, Speed | None]] = [(-math.inf * heading, None)]
    stacks: dict[str, list[Speed]] = defaultdict(list)  # by speed profile; an end restores the speed before it
    for at_m, changes_here in groupby(met, lambda change: change.at_m):
        starting = defaultdict(list)
        for change in changes_here:
            reference = change.element.get("profileRef")
            profile = "" if reference in tables else reference
            if speed := _speed_of(change, tables):
                starting[profile].append(speed)
            elif stacks[profile]:
                stacks[profile].pop()
        for profile, speeds in starting.items():
            stacks[profile].append(_merge(speeds))
        current = [stack[-1] for stack in stacks.values() if stack]
        steps.append((at_m, _merge(current) if current else None))
    if heading > 0:
        return Profile(steps)
    # A change that trains meet going backward holds from the next such change up to itself.
    steps.reverse()
    begins_m = [-math.inf, *(at_m for at_m, _ in steps[:-1])]
    return Profile(zip(begins_m, (speed for _, speed in steps), strict=True))


def _along_chain(
    piece: Piece, orientation: int, begin_m: float, steps: Sequence[tuple[float, T | None]]
) -> Iterator[tuple[float, T | None]]:
    """Steps that are measured up a piece, as steps along its chain. Before the first, the value is None."""
    profile = Profile[T | None]([(-1.0, None), *steps])
    from_m, to_m = (0.0, piece.length_m) if orientation > 0 else (piece.length_m, 0.0)
    for at_m, value in profile.travelled(from_m, to_m):
        yield round(begin_m + at_m, 2), value


def _undirected_speeds(chain: Chain, tables: SpeedTables) -> Profile[Speed | None]:
    """A change with no direction holds both ways, up its own track, to the next change or to the end of that track."""
    steps: list[tuple[float, Speed | None]] = []
    begin_m = 0.0
    for piece, orientation in chain.pieces:
        alone = Chain(chain.id, [(piece, 1)], chain.imported)
        upward = [change for change in alone.find("speedChange") if 1 in change.headings]
        own = []
        for at_m, changes_here in groupby(upward, lambda change: change.at_m):
            speeds = [_speed_of(change, tables) for change in changes_here]
            undirected = [speed for speed in speeds if speed and speed.both_ways]
            own.append((at_m, _merge(undirected) if undirected else None))
        steps += _along_chain(piece, orientation, begin_m, own)
        begin_m += piece.length_m
    return Profile(steps)


def read_speeds(chain: Chain, tables: SpeedTables, default_kmh: float | None) -> list[Entry]:
    """The result is empty if neither the file nor `default_kmh` gives any speed."""
    forward = _directed_speeds(chain, 1, tables)
    backward = _directed_speeds(chain, -1, tables)
    undirected = _undirected_speeds(chain, tables)
    highest_kmh = max((speed.fastest for speed in (*forward.values, *backward.values) if speed), default=None)
    fallback_kmh = default_kmh or highest_kmh
    if not fallback_kmh:
        return []
    if highest_kmh and not all(any(piece.element.all("speedChange")) for piece, _ in chain.pieces):
        chain.imported.assume(
            say("on {track}, a speed goes on into any of the file's tracks that gives none", track=chain.id)
        )
    places_m = {max(at_m, 0.0) for at_m in (*forward.places_m, *backward.places_m, *undirected.places_m)}
    steps = []
    for at_m in sorted(places_m - {chain.length_m}):
        km = chain.km(at_m)
        kmh, opposite = (
            _by_rank(_choose(chain, own.at(at_m), other.at(at_m), undirected.at(at_m), fallback_kmh), chain.imported)
            for own, other in ((forward, backward), (backward, forward))
        )
        steps.append((km, {"kmh": kmh} if kmh == opposite else {"kmh": kmh, "opposite": opposite}))
    return step_entries(steps)


def _choose(chain: Chain, own: Speed | None, opposite: Speed | None, undirected: Speed | None, kmh: float) -> Speed:
    """The speed for one heading at one place. `kmh` is used if the file gives none."""
    if undirected:
        return min(own, undirected) if own and not own.both_ways else undirected
    if own:
        return own
    if opposite is None:
        chain.imported.assume(say("{kmh} km/h where {track} has no speed", kmh=kmh, track=chain.id))
        return Speed(kmh, kmh)
    if not opposite.both_ways:
        chain.imported.assume(say("where {track} has a speed for one way only, it holds both ways", track=chain.id))
    return opposite


def _by_rank(speed: Speed, imported: ImportResult) -> str | dict[str, str]:
    if speed.slowest == speed.fastest:
        return number_text(speed.slowest)
    imported.assume(say("of several speeds, the lowest is rank A's and the highest the others'"))
    return {"A": number_text(speed.slowest), "B": number_text(speed.fastest)}


def read_gradients(chain: Chain) -> list[Entry]:
    """A slope holds, and rises, in the direction in which its own track's positions rise."""
    downward = [change for change in chain.find("gradientChange") if change.element.get("dir") == "down"]
    if downward:
        chain.imported.leave_out(
            say("{count} gradients of {track} that are given downwards", count=len(downward), track=chain.id)
        )
    known = [(0.0, 0.0)]
    begin_m = 0.0
    for piece, orientation in chain.pieces:
        upward = [change for change in piece.element.all("gradientChange") if change.get("dir") != "down"]
        own = sorted((change.number("pos") - piece.first_m, change.number("slope", -100, 100)) for change in upward)
        if not own or own[0][0] > 0:
            chain.imported.assume(
                say("where {track} has no gradient, the one before goes on, or it is level", track=chain.id)
            )
        oriented = [(max(at_m, 0.0), slope * orientation) for at_m, slope in own]
        for at_m, slope in _along_chain(piece, orientation, begin_m, oriented):
            if slope is not None and at_m < chain.length_m:
                known.append((at_m, slope))
        begin_m += piece.length_m
    return step_entries((chain.km(at_m), {"permille": number_text(slope)}) for at_m, slope in known)
