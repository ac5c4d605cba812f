"""What a slowdown must satisfy on its line: its length, its direction, and which of its features go together."""

from collections.abc import Iterator

from railway.km import Direction, Heading
from railway.rules import Rules
from railway.slowdown import Slowdown, SlowdownKind
from railway.track import Track
from scmt_messages.errors import Invalid
from scmt_messages.text import Text, joined, say

LONGEST_M = 250_000  # what a telegram's length field holds, rounded down


def require_codable_length(track: Track, first_m: float, last_m: float) -> None:
    if not 1 <= abs(last_m - first_m) <= LONGEST_M:
        raise Invalid(
            say(
                "from km {first} to km {last} is {length} m; a slowdown is 1 to {most} m long",
                first=track.km(first_m),
                last=track.km(last_m),
                length=abs(last_m - first_m),
                most=LONGEST_M,
            )
        )


def bound_headings(track: Track, direction: Direction | None, begin_m: float, end_m: float) -> tuple[Heading, ...]:
    """With no direction it binds both, since in a station trains may run against a track's direction."""
    if direction is None:
        return (*track.headings, *(heading for heading in Heading if heading not in track.headings))
    heading = track.chainage.heading(direction, begin_m, end_m)
    if heading not in track.headings:
        raise Invalid(
            say(
                "no train runs on track {track} in the {direction} direction; give both, or the other",
                track=track.id,
                direction=direction.text,
            )
        )
    return (heading,)


def require_consistent(slowdown: Slowdown, rules: Rules) -> None:
    if contradictions := list(_contradictions(slowdown, rules)):
        raise Invalid(joined(contradictions, "; "))


def _contradictions(slowdown: Slowdown, rules: Rules) -> Iterator[Text]:
    begin_m, end_m, stop, movable = slowdown.begin_m, slowdown.end_m, slowdown.stop, slowdown.movable
    if stop and stop.position_m is not None and not begin_m <= stop.position_m <= end_m:
        yield say("its stop must lie between from and to")
    if movable and movable[1] - movable[0] < end_m - begin_m:
        yield say("its movable range is shorter than itself")
    elif movable and not movable[0] <= begin_m <= end_m <= movable[1]:
        yield say("from and to must lie within its movable range")
    if slowdown.kind is not SlowdownKind.SLOWDOWN and (stop or movable):
        yield say("only a slowdown can have a stop, or be movable")
    if slowdown.kind is SlowdownKind.TIMETABLE and not (slowdown.daily and slowdown.kmh == rules.timetable_kmh):
        yield say(
            "the timetabled reduction is to {kmh} km/h, in certain daily hours (05/2003 3.7)", kmh=rules.timetable_kmh
        )
    if slowdown.precoded and (slowdown.kmh not in rules.precoded_kmh or stop or slowdown.daily or slowdown.head_only):
        yield say(
            "precoded PIs hold {speeds} km/h, for the whole train, all day and with no stop (05/2003 3.5.b)",
            speeds=joined(rules.precoded_kmh),
        )
