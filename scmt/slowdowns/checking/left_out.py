"""What an import left out of the line, where it lies within a slowdown's reach."""

from collections.abc import Iterator, Sequence

from railway.km import SAME_PLACE_M
from railway.line import OmittedElement
from railway.slowdown import Slowdown
from railway.track import Track
from scmt.slowdowns.assessment import Assessment
from scmt.slowdowns.finding import SUPERVISION, Finding, cannot_be_judged, on_slowdown, warning_finding
from scmt.slowdowns.movements import Movements
from scmt.slowdowns.ways import passed_m
from scmt_messages.text import Text, say

_Part = tuple[Track, float, float]


def check_left_out(slowdown: Slowdown, assessments: Sequence[Assessment], movements: Movements) -> Iterator[Finding]:
    if not movements.line.left_out:
        return
    reach = {*_tried_parts(assessments, movements), *_connected_parts(slowdown.widened_to_range(), movements)}
    for element in movements.line.left_out:
        if not any(_touches(element, part) for part in reach):
            continue
        if element.dismissed:
            yield _dismissed_finding(slowdown, element)
        else:
            remedy = say(
                "Add it to the line and delete its entry among what was left out. If it cannot matter, dismiss it: "
                "give that entry the reason, under `dismissed`, or in a workbook under 'Dismissed because'."
            )
            yield cannot_be_judged(slowdown, _omission(element), remedy)


def _tried_parts(assessments: Sequence[Assessment], movements: Movements) -> Iterator[_Part]:
    """From each movement's outermost PI, or from where its train is followed, to where its tail leaves."""
    for assessment in assessments:
        approach = assessment.approach
        first_m = min([approach.start_m - movements.near_m, *passed_m(approach.path, assessment.laid.pis)])
        yield from approach.path.between(first_m, approach.cleared_m(movements.longest_m))


def _connected_parts(slowdown: Slowdown, movements: Movements) -> Iterator[_Part]:
    """Every way in and out, tried or not: what is missing may be the very reason why no train was found on one."""
    length_m = slowdown.end_m - slowdown.begin_m
    for heading in slowdown.headings:
        entry_m, exit_m = (slowdown.begin_m, slowdown.end_m)[::heading]
        inward = movements.ways.back_from(slowdown.track, exit_m, heading, length_m + movements.near_m)
        outward = movements.line.network.ways(slowdown.track, entry_m, heading, within_m=length_m + movements.longest_m)
        for way in (*inward, *outward):
            yield from way.between(0.0, way.length_m)


def _touches(element: OmittedElement, part: _Part) -> bool:
    track, low_m, high_m = part
    if element.track is None:
        return True
    overlaps = element.first_m <= high_m + SAME_PLACE_M and element.last_m >= low_m - SAME_PLACE_M
    return element.track is track and overlaps


def _omission(element: OmittedElement) -> Text:
    what, track = element.what, element.track
    if track is None:
        return say("an import left out {item}, which may lie anywhere on the line", item=what)
    first, last = track.km(element.first_m), track.km(element.last_m)
    if first == last:
        return say("an import left out {item}, at km {km} of track {track}", item=what, km=first, track=track.id)
    return say(
        "an import left out {item}, from km {first} to km {last} of track {track}",
        item=what,
        first=first,
        last=last,
        track=track.id,
    )


def _dismissed_finding(slowdown: Slowdown, element: OmittedElement) -> Finding:
    return warning_finding(
        rule="dismissed",
        **on_slowdown(slowdown),
        required="on the line",
        actual=element.what,
        source=SUPERVISION,
        problem=say(
            "The verdict takes no account of this: {omission}. It was dismissed with the reason '{reason}'.",
            omission=_omission(element),
            reason=element.dismissed,
        ),
        remedy=say("See that the reason holds for this slowdown."),
    )
