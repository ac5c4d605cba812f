"""A track's speeds in each direction, from spans that may overlap or leave gaps."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from scmt.files.importers.draft import Entry, ImportResult, number_text, step_entries
from scmt.files.importers.topology.chains import Chain
from scmt.files.importers.topology.model import Equipment, Omission, SpeedKind, SpeedSpan
from scmt_messages.text import say


class _Speed(NamedTuple):
    slowest: float
    fastest: float


def speed_entries(
    chain: Chain, equipment: Equipment, default_kmh: float | None, least_kmh: float, imported: ImportResult
) -> list[Entry]:
    """The result is empty if neither the source nor `default_kmh` gives a line speed.

    A speed under `least_kmh` is raised to it. That, and a guess that may be too low, become omissions.
    """
    line_kmh = [span.fastest for span in equipment.speeds if span.kind is not SpeedKind.LIMIT]
    gap_kmh = default_kmh or max(line_kmh, default=None)
    if gap_kmh is None:
        return []
    highest = {heading: _merged(equipment.speeds, heading, SpeedKind.LINE) for heading in (1, -1)}
    steps = []
    for first_m, last_m, spans in _stretches(chain, equipment.speeds):
        speeds = []
        for heading in (1, -1):
            stated, top = _stated_speed(spans, heading), highest[heading]
            speed = stated or _borrowed_speed(chain, spans, heading, default_kmh, imported)
            may_be_too_low = speed is None or bool(not stated and top and speed.fastest < top.fastest)
            if may_be_too_low and default_kmh is None:
                equipment.omissions.append(Omission("line speed", first_m, last_m))
            if speed is None:
                speed = _Speed(gap_kmh, gap_kmh)
                imported.assume(say("{kmh} km/h where {track} has no speed", kmh=gap_kmh, track=chain.id))
            limits = [span.slowest for span in spans if span.kind is SpeedKind.LIMIT and span.heading == heading]
            speed = _Speed(*(min([kmh, *limits]) for kmh in speed))
            if speed.slowest < least_kmh:
                note = say("speeds under {kmh} km/h on {track}, which no signal shows", kmh=least_kmh, track=chain.id)
                imported.leave_out(note)
                equipment.omissions.append(Omission(f"{speed.slowest:g} km/h", first_m, last_m))
            speeds.append(_by_rank(_Speed(*(max(kmh, least_kmh) for kmh in speed)), imported))
        kmh, opposite = speeds
        steps.append((chain.km(first_m), {"kmh": kmh} if kmh == opposite else {"kmh": kmh, "opposite": opposite}))
    return step_entries(steps)


def _stretches(chain: Chain, spans: Sequence[SpeedSpan]) -> Iterator[tuple[float, float, list[SpeedSpan]]]:
    """Each stretch in which nothing changes, with the spans that cover it."""
    inner_m = {at_m for span in spans for at_m in (span.first_m, span.last_m) if 0 < at_m < chain.length_m}
    waiting = sorted(spans, key=lambda span: -span.first_m)
    covering: list[SpeedSpan] = []
    for first_m, last_m in pairwise([0.0, *sorted(inner_m), chain.length_m]):
        while waiting and waiting[-1].first_m <= first_m:
            covering.append(waiting.pop())
        covering = [span for span in covering if span.last_m > first_m]
        yield first_m, last_m, covering


def _merged(spans: Sequence[SpeedSpan], heading: int, *kinds: SpeedKind) -> _Speed | None:
    found = [span for span in spans if span.heading == heading and span.kind in kinds]
    return _Speed(min(span.slowest for span in found), max(span.fastest for span in found)) if found else None


def _stated_speed(spans: Sequence[SpeedSpan], heading: int) -> _Speed | None:
    """None unless the source gives a speed for every train that runs this way."""
    for kind in (SpeedKind.LINE, SpeedKind.DEFAULT):
        if _merged(spans, heading, kind):
            return _merged(spans, heading, kind, SpeedKind.PARTIAL)
    return None


def _borrowed_speed(
    chain: Chain, spans: Sequence[SpeedSpan], heading: int, default_kmh: float | None, imported: ImportResult
) -> _Speed | None:
    """That of some trains, or of the other direction. It may be too low, so the user's own speed can raise it."""
    if speed := _merged(spans, heading, SpeedKind.PARTIAL):
        note = say("where {track} has a speed for some trains only, it holds for all", track=chain.id)
    elif speed := _merged(spans, -heading, SpeedKind.LINE, SpeedKind.PARTIAL):
        note = say("where {track} has a speed for one way only, it holds both ways", track=chain.id)
    else:
        return None
    if default_kmh and default_kmh > speed.slowest:
        note = say(
            "where {track} has a speed for one way or for some trains only, trains that it does not bind have at "
            "least {kmh} km/h",
            track=chain.id,
            kmh=default_kmh,
        )
    imported.assume(note)
    return _Speed(*(max(kmh, default_kmh or 0) for kmh in speed))


def _by_rank(speed: _Speed, imported: ImportResult) -> str | dict[str, str]:
    if speed.slowest == speed.fastest:
        return number_text(speed.slowest)
    imported.assume(say("of several speeds, the lowest is rank A's and the highest the others'"))
    return {"A": number_text(speed.slowest), "B": number_text(speed.fastest)}
