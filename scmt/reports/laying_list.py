"""What is to be laid for a slowdown, in the order in which trains meet it: its signs, and each PI once."""

from collections.abc import Iterable, Iterator, Sequence

from railway.km import Heading
from railway.rules import Rules
from railway.slowdown import Approach, Slowdown
from railway.track import Track
from scmt.reports.schematic import sense_of
from scmt.reports.wording import pis_of
from scmt.slowdowns.check import CheckResult
from scmt.slowdowns.movable import stays_in_place
from scmt_messages.text import Text, joined, say, say_in
from sst.planner import Sign, SignKind, signs
from sst.slowdown_pi import SlowdownPI

Row = tuple[object, ...]
_JUST_BEFORE_M = 0.001  # an end sign at points stands on the track that the train leaves
HEADERS = ("km", say_in("a sign or a PI", "What"), "PI", "km/h", say("Distance, m"), say("Length, m"))


def laying_rows(result: CheckResult, slowdown: Slowdown) -> dict[Heading, list[Row]]:
    """The rows under `HEADERS`, for each direction that has any. A movable slowdown is where the file has it."""
    network = result.line.network
    senses = {heading: sense_of(network, slowdown.track, heading) for heading in slowdown.headings}
    placed: dict[Heading, dict[Row, float]] = {heading: {} for heading in slowdown.headings}
    for heading, sense in senses.items():
        for sign in signs_for(result, slowdown, heading):
            run_m = sign.run_m - _JUST_BEFORE_M if sign.kind is SignKind.END else sign.run_m
            leg, position_m = sign.approach.path.locate(run_m)
            name = _on_track(sign.kind.text, leg.track, slowdown)
            placed[heading][sign.km, name] = network.abscissa(leg.track, position_m) * sense
    for pi in (pi for pi in result.pis if pi.slowdown == slowdown.id):
        alike = (heading for heading, sense in senses.items() if sense == sense_of(network, pi.track, pi.facing))
        heading = next(alike, slowdown.headings[0])
        placed[heading][_pi_row(pi, slowdown, heading)] = network.abscissa(pi.track, pi.position_m) * senses[heading]
    return {heading: sorted(rows, key=rows.__getitem__) for heading, rows in placed.items() if rows}


def signs_for(result: CheckResult, slowdown: Slowdown, heading: Heading) -> Iterator[Sign]:
    approaches = (assessed.approach for assessed in result.assessments)
    as_in_the_file = (other for other in approaches if other.slowdown == slowdown and other.heading is heading)
    return signs_to_lay(as_in_the_file, result.pis, result.longest_m, result.rules)


def signs_to_lay(
    approaches: Iterable[Approach], pis: Sequence[SlowdownPI], longest_m: float, rules: Rules
) -> Iterator[Sign]:
    """In one direction: the signs of the first movement, and of each other movement that has PIs of its own."""
    met: set[SlowdownPI] = set()
    for index, approach in enumerate(approaches):
        own = {pi for _, pi in pis_of(approach, pis, longest_m)}
        if index == 0 or own - met:
            yield from (sign for sign in signs(approach, rules) if sign.run_m >= (approach.origin_m or 0.0))
        met |= own


def _pi_row(pi: SlowdownPI, slowdown: Slowdown, heading: Heading) -> Row:
    words = [_on_track(say("{role} PI", role=pi.role.text), pi.track, slowdown)]
    if pi.direction is not slowdown.track.chainage.direction((slowdown.begin_m + slowdown.end_m) / 2, heading):
        words.append(say("facing {direction}", direction=pi.direction.text))
    if stays_in_place(pi, slowdown):
        words.append(say("stays in place"))
    return pi.km, joined(words), pi.name, float(pi.kmh), float(pi.distance_m), float(pi.length_m)


def _on_track(item: Text, track: Track, slowdown: Slowdown) -> Text:
    return item if track is slowdown.track else say("{item}, track {track}", item=item, track=track.id)
