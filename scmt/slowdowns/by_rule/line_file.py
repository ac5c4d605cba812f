"""Where the input files may be hiding a movement, or a typing mistake."""

from collections.abc import Iterator, Sequence

from railway.slowdown import Approach, Slowdown
from scmt.slowdowns.finding import SUPERVISION, Finding, cannot_be_judged, on_slowdown, on_way, warning_finding
from scmt.slowdowns.movable import are_on_their_tracks, extreme_moves_m, moved_pis
from scmt.slowdowns.origins import Origin
from scmt_messages.text import say
from sst.slowdown_pi import SlowdownPI


def check_speed_is_lower(slowdown: Slowdown) -> Iterator[Finding]:
    whole = slowdown.widened_to_range()
    profiles = (slowdown.track.speeds_for(heading) for heading in slowdown.headings)
    line_kmh = max(max(speeds) for profile in profiles for speeds in profile.values_between(whole.begin_m, whole.end_m))
    if slowdown.kmh >= line_kmh:
        yield warning_finding(
            rule="not_slower",
            **on_slowdown(slowdown),
            required=line_kmh,
            actual=slowdown.kmh,
            unit="km/h",
            source=SUPERVISION,
            problem=say(
                "The slowdown is to {kmh} km/h, and the line allows only {allowed} km/h there, so it slows no train.",
                kmh=slowdown.kmh,
                allowed=line_kmh,
            ),
            remedy=say("See whether its speed was typed rightly."),
        )


def check_wrong_line(slowdown: Slowdown) -> Iterator[Finding]:
    track = slowdown.track
    if slowdown.asks_both_ways and len(track.headings) == 1:
        against = track.chainage.direction(slowdown.begin_m, track.headings[0].opposite)
        yield warning_finding(
            rule="wrong_line",
            **on_slowdown(slowdown, track.headings[0].opposite),
            required="both",
            actual=track.chainage.direction(slowdown.begin_m, track.headings[0]).value,
            problem=say(
                "The slowdown holds in both directions, but track {track} is run one way. Wrong-line running, in the "
                "{against} direction, was not tried, except on the routes of a station.",
                track=track.id,
                against=against.text,
            ),
            remedy=say("To have it tried, give track {track} `direction: both` in the line file.", track=track.id),
        )


def check_movable_range(slowdown: Slowdown, pis: Sequence[SlowdownPI]) -> Iterator[Finding]:
    if slowdown.movable is None:
        return
    for by_m in extreme_moves_m(slowdown):
        if not are_on_their_tracks(moved_pis(slowdown, pis, by_m)):
            why = say(
                "moved to km {first} - {last}, its PIs would lie off the track",
                first=slowdown.track.km(slowdown.begin_m + by_m),
                last=slowdown.track.km(slowdown.end_m + by_m),
            )
            yield cannot_be_judged(slowdown, why, say("Shorten its range, or extend the line file."))


def unknown_start_finding(approach: Approach, origin: Origin, peak_kmh: float) -> Finding:
    return warning_finding(
        rule="unknown_start",
        by="emulation",
        **on_way(approach, (origin.first_m + origin.last_m) / 2, origin.text),
        required=approach.slowdown.kmh,
        actual=round(peak_kmh, 1),
        unit="km/h",
        problem=say(
            "The line file does not say whether trains start at {place}. One that did could reach {kmh} km/h in the "
            "slowdown.",
            place=origin.name,
            kmh=round(peak_kmh),
        ),
        remedy=say(
            "Give {place} `starts: true` if trains start or reverse there, and `starts: false` if none does.",
            place=origin.name,
        ),
    )
