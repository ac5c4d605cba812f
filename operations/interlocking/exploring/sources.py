"""Says in the line file's own terms what was not judged, and what a violation comes from.

An import keeps the ids of its source, so these also lead back to the elements of a railML file.
"""

import re
from collections.abc import Iterator

from operations.interlocking.circuits import Joint
from operations.interlocking.exploring.search import Trace
from operations.interlocking.routes import Route, is_described_by
from operations.interlocking.safety.track_model import TrackModel
from operations.interlocking.trains import Unprotected
from railway.network import Diamond, Points
from railway.signals import SignalKind
from railway.station import Zone
from railway.track import Track
from scmt_messages.text import Sentence, Text, say

_OPEN_EDGE = Sentence("Trains that come in on track {track} at km {km} reach {place} before any main signal.")
_SIDING = Sentence(
    "Vehicles that start from the buffer stop of track {track} at km {km} reach {place} before any main signal."
)


def not_judged(model: TrackModel) -> tuple[Text, ...]:
    edges = (_edge(joint, first) for joint, first in model.trains.unsignalled_edges.items())
    left_out = dict.fromkeys(element.what for element in model.plant.line.left_out if not element.dismissed)
    return (*edges, *(say("The import left this out: {what}.", what=what) for what in left_out))


def _edge(joint: Joint, first: Unprotected) -> Text:
    track = joint.track
    message = _SIDING if joint.heading.opposite in track.buffer_stops else _OPEN_EDGE
    return message.fill(track=track.id, km=track.km(joint.position_m), place=_name_of(first))


def _name_of(element: Unprotected) -> Text:
    if isinstance(element, Points):
        return say("points {points}", points=element.id)
    if isinstance(element, Diamond):
        return say("diamond crossing {diamond}", diamond=element.id)
    if isinstance(element, Zone):
        return say("zone {zone}", zone=element.id)
    return say("route {route}", route=element.id)


def sources_of(model: TrackModel, trace: Trace) -> tuple[Text, ...]:
    """The entries behind the routes that a trace sets, and behind what its hazard names. Overrides come first."""
    plant = model.plant
    commands = {step.name for step in trace.steps}
    routes = [route for route in plant.routes.values() if f"set {route.id}" in commands]
    ends = {signal.id for route in routes for signal in (route.entry, route.exit) if signal}
    sources = [text for route in routes for text in _overrides_of(route)]
    for name, (track, signal) in plant.signals.items():
        if name in ends or _names(trace, name):
            sources.append(_place(say("signal {signal}", signal=name), track, signal.position_m))
            if signal.kind is SignalKind.MAIN and name not in plant.station_of_signal:
                text = say(
                    "signal {signal} protects no points and is in no station's 'signals', so the block works it",
                    signal=name,
                )
                sources.append(text)
    named: list[Points | Diamond] = [
        points for points in model.network.points.values() if _names(trace, points.id) or _names(trace, points.machine)
    ]
    named += (diamond for diamond in model.network.diamonds if _names(trace, diamond.id))
    for trackwork in named:
        sources.append(_place(_name_of(trackwork), trackwork.track, trackwork.position_m))
    return tuple(sources)


def _names(trace: Trace, name: str) -> bool:
    return re.search(rf"(?<!\S){re.escape(name)}(?![^\s,])", trace.hazard.text.en) is not None


def _place(what: Text, track: Track, position_m: float) -> Text:
    return say("{what}: track {track}, km {km}", what=what, track=track.id, km=track.km(position_m))


def _overrides_of(route: Route) -> Iterator[Text]:
    for number, change in enumerate(route.station.route_changes, start=1):
        if is_described_by(route, change):
            yield say(
                "route {route} is changed by entry {number} of the 'routes' of station {station}; look there first",
                route=route.id,
                number=number,
                station=route.station.id,
            )
