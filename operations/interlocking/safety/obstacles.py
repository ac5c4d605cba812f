"""Hazards from an obstacle on the track (29/2005 9, point 22).

Where an obstacle lies, and which track receives a train, are worked out here from the layout alone.
"""

from collections.abc import Iterator

from operations.interlocking import facts
from operations.interlocking.circuits import Circuit, joint_ending, parts_fouled
from operations.interlocking.logic import NEVER, Formula
from operations.interlocking.safety.track_model import Hazard, TrackModel, Way
from operations.interlocking.trains import points_lead_along
from railway.network import end_of
from scmt_messages.text import Sentence

_PROTECTED = "obstacle_protected"

_ON_THE_WAY = Sentence("signal {signal} clears over the obstacle at {obstacle}")
_IN_THE_OVERLAP = Sentence("signal {signal} clears with the obstacle at {obstacle} in its overlap")
_TOO_FAST = Sentence("signal {signal} shows more than {kmh} km/h to a train that is received under prescription")


def obstructed_track(model: TrackModel) -> Iterator[Hazard]:
    slowest_kmh = model.plant.rules.route_speeds_kmh[0]
    for way in model.signalled_ways:
        own = {circuit.id: circuit for circuit in way.circuits}
        for name in model.obstacles_on(way.fouled):
            is_excused = is_received_in(model, way, own[name]) if name in own else NEVER
            text = _ON_THE_WAY.fill(signal=way.signal, obstacle=name)
            yield Hazard(_PROTECTED, text, way.cleared & ~is_excused & facts.obstructed(name))
        for path in model.overlap_of(way):
            is_open = way.cleared & points_lead_along(model.network, path) & ~is_prescribed(way)
            for name in model.obstacles_on(parts_fouled(model.network, path)):
                text = _IN_THE_OVERLAP.fill(signal=way.signal, obstacle=name)
                yield Hazard(_PROTECTED, text, is_open & facts.obstructed(name))
        if way.signal:
            is_too_fast = way.cleared & is_prescribed(way) & model.shows_more_than(way.signal, slowest_kmh)
            yield Hazard(_PROTECTED, _TOO_FAST.fill(signal=way.signal, kmh=slowest_kmh), is_too_fast)


def is_prescribed(way: Way) -> Formula:
    """Only an authority by radio is given with a prescription. A light signal stays at stop."""
    return facts.prescribed(way.signal) if way.signal and way.start.track.is_radio else NEVER


def is_received_in(model: TrackModel, way: Way, circuit: Circuit) -> Formula:
    """Whether a prescription tells the train that this circuit, of the track on which it will stop, is obstructed."""
    track, end_m, heading = joint_ending(way.path)
    ends_at_a_buffer_stop = heading in track.buffer_stops and end_m == end_of(track, heading)
    if not (circuit.is_plain and (ends_at_a_buffer_stop or model.ends_in_its_station(way))):
        return NEVER
    # It lies beyond all the way's points, or beyond the signal at which trains of the other direction stand.
    ahead = way.circuits[way.circuits.index(circuit) :]
    begin_m = next(run_m for run_m, placed in model.plant.circuits.placed(way.path) if placed is circuit)
    opposing_m = (run_m for run_m, signal, faces in way.path.all_signals if signal.can_stop and not faces)
    is_standing_track = not any(later.points for later in ahead) or any(run_m < begin_m + 1 for run_m in opposing_m)
    return is_prescribed(way) if is_standing_track else NEVER
