"""The jobs of a field sheet: each sign, PI, key and signal, in km order for each track."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Literal, NamedTuple

from operations.procedures.slowdowns.records import PIRecord
from operations.procedures.slowdowns.slowdown_case import SlowdownCase
from railway.km import Km
from railway.slowdown import Measure
from scmt.api.judging.figures import signs_of
from scmt.reports.placed_signs import placed_signs
from scmt.reports.slowdown_plan import GroundLayout
from scmt.slowdowns.check import CheckResult
from scmt.slowdowns.movable import stays_in_place
from scmt_messages.errors import Invalid
from scmt_messages.text import Text, joined, say
from sst.planner import SignKind
from sst.slowdown_pi import SlowdownPI

Kind = Literal["sign", "pi", "measure", "lift"]


class FieldItem(NamedTuple):
    kind: Kind
    track: str  # empty for a route, which has no one place
    km: str
    what: Text
    direction: Text | None = None
    plate: str = ""
    coding: Text | None = None
    telegrams: tuple[bytes, ...] = ()

    @property
    def id(self) -> str:
        """Of all that is to be done, so that a tick never passes to a job that has changed."""
        return hashlib.sha256(repr(self).encode()).hexdigest()[:12]

    @property
    def step(self) -> str:
        """The one that records it."""
        return "lay_signs" if self.kind == "sign" else "lay_pis"


def ground_layout(case: SlowdownCase, checked: CheckResult) -> GroundLayout:
    """The signs are those of the case's verdict, if that kept them."""
    slowdown, figures = checked.slowdowns[0], case.verdict.figures if case.verdict else None
    signs = signs_of(figures, checked.line) if figures else placed_signs(checked, slowdown)
    measures = [measure for measure in checked.measures if measure.slowdown == slowdown.id]
    return GroundLayout(checked.line, slowdown, signs, checked.pis, measures, checked.assessor.movements.ways)


def items_by_track(ground: GroundLayout, to_lift: Iterable[FieldItem] = ()) -> dict[str, list[FieldItem]]:
    """The slowdown's own track comes first. At one km, what is lifted comes before what is laid."""
    by_track: dict[str, list[FieldItem]] = defaultdict(list, {ground.slowdown.track.id: []})
    measures = (_measure_item(measure, ground) for measure in ground.measures)
    for item in (*to_lift, *_sign_items(ground), *(_pi_item(pi, ground) for pi in ground.pis), *measures):
        by_track[item.track].append(item)
    return {track: sorted(items, key=lambda item: _along(item, ground)) for track, items in by_track.items() if items}


def track_heading(track: str) -> Text:
    return say("Track {track}", track=track) if track else say("At the station's desk")


def _along(item: FieldItem, ground: GroundLayout) -> float:
    """By place where the line has the km, since figures may repeat; turned so that they rise."""
    if not item.km:
        return 0.0
    km = Km.parse(item.km)
    with suppress(Invalid):
        track = ground.line.track_or_crossover(item.track)
        is_rising = track.km(0).figure_m <= track.km(track.length_m).figure_m
        return track.chainage.locate(km) * (1 if is_rising else -1)
    return float("inf")


def _sign_items(ground: GroundLayout) -> Iterator[FieldItem]:
    speed = joined((float(ground.slowdown.kmh), "km/h"), " ")
    for kind, track, position_m, facing, km in ground.signs:
        direction = track.chainage.direction(position_m, facing).text
        coding = speed if kind in (SignKind.WARNING, SignKind.START) else None
        yield FieldItem("sign", track.id, km, kind.text, direction, coding=coding)


def _pi_item(pi: SlowdownPI, ground: GroundLayout) -> FieldItem:
    what = [say("{role} PI", role=pi.role.text)]
    if stays_in_place(pi, ground.slowdown):
        what.append(say("stays in place"))
    return FieldItem(
        "pi", pi.track.id, str(pi.km), joined(what), pi.direction.text, str(pi.name), _coding(pi), pi.telegrams
    )


def _coding(pi: SlowdownPI) -> Text:
    values = say(
        "{kmh} km/h, distance {distance} m, length {length} m",
        kmh=float(pi.kmh),
        distance=float(pi.distance_m),
        length=float(pi.length_m),
    )
    words: list[object] = [values]
    if pi.stop_m is not None:
        words.append(say("stop at {metres} m", metres=float(pi.stop_m)))
    marks = (
        (pi.piloted, say("piloted")),
        (pi.daily, pi.daily),
        (pi.head_only, say("head only")),
        (pi.speed_reduction, say("speed reduction")),
        (pi.precoded, say("precoded")),
    )
    return joined(words + [text for applies, text in marks if applies])


def _measure_item(measure: Measure, ground: GroundLayout) -> FieldItem:
    if measure.is_route:
        return FieldItem("measure", "", "", say("keep route {route} at stop", route=measure.name))
    if not measure.is_key:
        track, signal = ground.line.signal(measure.name)
        direction = track.chainage.direction(signal.position_m, signal.facing).text
        what = say("keep signal {signal} at stop", signal=signal.id)
        return FieldItem("measure", track.id, str(track.km(signal.position_m)), what, direction)
    station, key = ground.line.key(measure.name)
    what = say("take out the key at {station}", station=station.id)
    coding = say("{type}, zones {zones}", type=key.type, zones=joined(key.zones))
    parts = ground.key_parts(key)
    part = next((part for part in parts if part.track is ground.slowdown.track), parts[0])
    return FieldItem("measure", part.track.id, str(part.track.km(part.begin_m)), what, plate=key.id, coding=coding)


def items_to_lift(case: SlowdownCase) -> list[FieldItem]:
    """The PIs that were laid for an earlier configuration. The register forgets them once the new ones are laid."""
    if not (case.laid and case.configuration):
        return []
    what = say("lift the PI that was laid earlier")
    with suppress(Invalid):
        wanted = set(map(_where, case.configuration.pis.records))
        old = (pi for pi in case.laid.configuration.pis.records if _where(pi) not in wanted)
        return [FieldItem("lift", pi.track, str(pi.km), what, pi.direction.text, str(pi.name)) for pi in old]
    return [FieldItem("lift", "", "", say("lift all the PIs that were laid earlier"))]


def _where(pi: PIRecord) -> tuple[object, ...]:
    return pi.name, pi.track, pi.km, pi.direction
