"""Whether a PI's columns describe its slowdown, as seen from where it lies (05/2003 3.4.a, 3.4.f and 3.5.b)."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial

from railway.km import SAME_PLACE_M
from railway.rules import Rules
from railway.slowdown import Approach
from scmt.slowdowns.finding import DAILY_HOURS, PRECODED, SUPERVISION, Finding, at_pi, error_finding
from scmt_messages.text import Sentence, Text, joined, say
from sst.planner import is_reduction_marker
from sst.slowdown_pi import SlowdownPI
from telegrams.payload import as_coded

_ALL_DAY = say("all day")
_HEAD_ONLY = say("the head only")
_WHOLE_TRAIN = say("the whole train")
_SPEED_ABOVE = Sentence("PI {pi} is coded with {actual} km/h, {gap} km/h above the slowdown's {kmh} km/h.")
_SPEED_BELOW = Sentence("PI {pi} is coded with {actual} km/h, {gap} km/h below the slowdown's {kmh} km/h.")
_DISTANCE_BEGINS_LATE = Sentence(
    "PI {pi} lies {correct} m before the start and is coded with {actual} m, so the limit begins {gap} m late."
)
_DISTANCE_BEGINS_EARLY = Sentence(
    "PI {pi} lies {correct} m before the start and is coded with {actual} m, so the limit begins {gap} m early."
)
_DISTANCE_ENDS_EARLY = Sentence(
    "PI {pi} lies {correct} m before the start and is coded with {actual} m, so the limit ends {gap} m early."
)
_LENGTH_ENDS_LATE = Sentence(
    "PI {pi} is coded with a length of {actual} m instead of {correct} m, so the limit ends {gap} m late."
)
_LENGTH_ENDS_EARLY = Sentence(
    "PI {pi} is coded with a length of {actual} m instead of {correct} m, so the limit ends {gap} m early."
)


def check_speed(pi: SlowdownPI, approach: Approach, rules: Rules) -> Iterator[Finding]:
    kmh = approach.slowdown.kmh
    right = as_coded(pi.item._replace(kmh=kmh)).kmh
    is_above = pi.kmh > kmh
    if is_above or (pi.kmh < right and not pi.precoded):
        problem = _SPEED_ABOVE if is_above else _SPEED_BELOW
        yield Finding(
            rule="speed",
            severity="error" if is_above else "warning",
            **at_pi(pi),
            required=kmh,
            actual=pi.kmh,
            unit="km/h",
            source=SUPERVISION,
            problem=problem.fill(pi=pi.name, actual=pi.kmh, gap=abs(pi.kmh - kmh), kmh=kmh),
            remedy=say("Code it with {kmh} km/h.", kmh=right),
        )


def check_extent(pi: SlowdownPI, approach: Approach, rules: Rules) -> Iterator[Finding]:
    """The tolerance is for the laying, which shifts both ends alike. It never excuses a short length."""
    run_m = approach.path.run_m(pi.track, pi.position_m)
    distance_m = max(approach.start_m - run_m, 0.0)
    length_m = max(approach.end_m - run_m - distance_m, 0.0)
    sent = as_coded(pi.item)
    late_m = sent.distance_m - distance_m  # of the limit's beginning
    short_m = distance_m + length_m - sent.distance_m - sent.length_m  # of its end
    tolerance_m = rules.laying_tolerance_m + SAME_PLACE_M
    remedy = say(
        "Code it with distance {distance} m and length {length} m.",
        distance=int(distance_m + SAME_PLACE_M),
        length=math.ceil(distance_m + length_m - int(distance_m + SAME_PLACE_M) - SAME_PLACE_M),
    )
    source = joined((SUPERVISION, rules.entry("laying_tolerance_m").source), "; ")
    finding = partial(Finding, **at_pi(pi), unit="m", source=source, remedy=remedy)
    is_shifted = abs(late_m) > tolerance_m
    ends_early = short_m > tolerance_m

    is_precoded_and_covers = pi.precoded and late_m < 0 and not ends_early
    if is_shifted and not is_precoded_and_covers:
        if late_m > 0:
            problem, gap_m = _DISTANCE_BEGINS_LATE, late_m
        elif ends_early:
            problem, gap_m = _DISTANCE_ENDS_EARLY, short_m
        else:
            problem, gap_m = _DISTANCE_BEGINS_EARLY, -late_m
        yield finding(
            rule="distance",
            severity="error" if late_m > 0 or ends_early else "warning",
            required=round(distance_m, 1),
            actual=pi.distance_m,
            problem=problem.fill(pi=pi.name, correct=round(distance_m), actual=pi.distance_m, gap=round(gap_m)),
        )

    length_tolerance_m = SAME_PLACE_M if distance_m else tolerance_m  # inside, the laying changes the length too
    is_too_short = length_m - sent.length_m > length_tolerance_m and short_m > SAME_PLACE_M
    is_too_long = not pi.precoded and -short_m > tolerance_m and sent.length_m - length_m > tolerance_m
    if is_too_short or (ends_early and not is_shifted) or is_too_long:
        problem = _LENGTH_ENDS_LATE if is_too_long else _LENGTH_ENDS_EARLY
        correct_m = round(length_m, 1)
        yield finding(
            rule="length",
            severity="warning" if is_too_long else "error",
            required=correct_m,
            actual=pi.length_m,
            problem=problem.fill(pi=pi.name, actual=pi.length_m, correct=correct_m, gap=round(abs(short_m), 1)),
        )


def check_head_only(pi: SlowdownPI, approach: Approach, rules: Rules) -> Iterator[Finding]:
    if pi.head_only != approach.slowdown.head_only:
        actual, right = (_HEAD_ONLY, _WHOLE_TRAIN) if pi.head_only else (_WHOLE_TRAIN, _HEAD_ONLY)
        yield Finding(
            rule="head_only",
            severity="error" if pi.head_only else "warning",
            **at_pi(pi),
            required=right.en,
            actual=actual.en,
            source=SUPERVISION,
            problem=say(
                "PI {pi} is coded for {actual}, and the slowdown binds {required}.",
                pi=pi.name,
                actual=actual,
                required=right,
            ),
            remedy=say("Code it for {required}.", required=right),
        )


def check_hours(pi: SlowdownPI, approach: Approach, rules: Rules) -> Iterator[Finding]:
    """A PI's daily hours must cover the slowdown's (05/2003 3.4.f)."""
    right = approach.slowdown.daily
    if pi.daily != right:
        covered = pi.daily is None or (right is not None and pi.daily.covers(right))
        yield Finding(
            rule="hours",
            severity="warning" if covered else "error",
            **at_pi(pi),
            required=str(right or _ALL_DAY),
            actual=str(pi.daily or _ALL_DAY),
            source=DAILY_HOURS,
            problem=say(
                "PI {pi} is coded to hold {actual}, and the slowdown holds {required}.",
                pi=pi.name,
                actual=pi.daily or _ALL_DAY,
                required=right or _ALL_DAY,
            ),
            remedy=say("Code it with the slowdown's hours."),
        )


def _to_the_stop_m(pi: SlowdownPI, approach: Approach) -> float | None:
    run_m = approach.path.run_m(pi.track, pi.position_m)
    return approach.stop_m - run_m if approach.stop_m is not None and approach.stop_m > run_m else None


def _with_the_nearest_stop(pi: SlowdownPI, approaches: Sequence[Approach]) -> Sequence[Approach]:
    """A PI can tell of one stop. A way that joins the slowdown further on needs PIs of its own, as emulation shows."""
    nearest = min(approaches, key=lambda approach: _to_the_stop_m(pi, approach) or math.inf, default=None)
    return [nearest] if nearest and _to_the_stop_m(pi, nearest) else approaches


def check_stop(pi: SlowdownPI, approach: Approach, rules: Rules) -> Iterator[Finding]:
    true_m = _to_the_stop_m(pi, approach)
    piloted = bool(approach.slowdown.stop and approach.slowdown.stop.piloted and true_m is not None)
    if pi.stop_m is None:
        late_m = 0.0 if true_m is None else math.inf
    elif true_m is None:
        late_m = -math.inf
    else:
        late_m = pi.stop_m - true_m
    if abs(late_m) <= rules.laying_tolerance_m + SAME_PLACE_M and piloted == pi.piloted:
        return
    is_too_early_to_count = true_m is not None and -late_m > rules.stop_reach_m - rules.stop_window_m
    is_error = late_m > rules.laying_tolerance_m or is_too_early_to_count or (piloted and not pi.piloted)
    right, actual = _stop_words(true_m, piloted), _stop_words(pi.stop_m, pi.piloted)
    yield Finding(
        rule="stop",
        severity="error" if is_error else "warning",
        **at_pi(pi),
        required=right.en,
        actual=actual.en,
        problem=say(
            "PI {pi} is coded with {actual}, and the slowdown has {required}.",
            pi=pi.name,
            actual=actual,
            required=right,
        ),
        remedy=say("Code it with {required}.", required=right),
    )


def _stop_words(distance_m: float | None, piloted: bool) -> Text:
    if distance_m is None:
        return say("no stop")
    whole_m = int(distance_m + SAME_PLACE_M)
    if piloted:
        return say("a piloted stop at {distance} m", distance=whole_m)
    return say("a stop at {distance} m", distance=whole_m)


def check_precoded(pi: SlowdownPI, approach: Approach, rules: Rules) -> Iterator[Finding]:
    """A precoded PI holds what it was made with, and the slowdown's speed must be that very one (05/2003 3.5.b).

    At the start, the end and the exits of a speed reduction, only its speed is predefined (3.6.a).
    """
    distances_m = (rules.precoded_distance_m, rules.precoded_distance_m + rules.advance_pi_m)
    is_plain = not (pi.daily or pi.head_only or pi.stop_m is not None)
    has_its_extent = pi.distance_m in distances_m and pi.length_m == rules.precoded_length_m
    exists = pi.kmh in rules.precoded_kmh and (has_its_extent or is_reduction_marker(pi, approach.slowdown))
    if pi.precoded and not (exists and is_plain and pi.kmh == approach.slowdown.kmh):
        yield error_finding(
            rule="precoded",
            **at_pi(pi),
            required=approach.slowdown.kmh,
            actual=pi.kmh,
            unit="km/h",
            source=PRECODED,
            problem=say(
                "PI {pi} is precoded, so its speed must equal the slowdown's {kmh} km/h and be one of {speeds}, with "
                "a distance of {distances} m, a length of {length} m, and nothing else.",
                pi=pi.name,
                kmh=approach.slowdown.kmh,
                speeds=joined(rules.precoded_kmh),
                distances=joined(distances_m, " / "),
                length=rules.precoded_length_m,
            ),
            remedy=say("Lay the right one, or one coded for it."),
        )


def check_coding(pi: SlowdownPI, approaches: Sequence[Approach], rules: Rules) -> Iterator[Finding]:
    """An error on any way that leads on from a PI counts. It is needlessly restrictive only if it is so on all."""
    for check in (check_speed, check_extent, check_head_only, check_hours, check_stop, check_precoded):
        judged = _with_the_nearest_stop(pi, approaches) if check is check_stop else approaches
        by_rule: dict[str, list[Finding]] = defaultdict(list)
        for approach in judged:
            for finding in check(pi, approach, rules):
                by_rule[finding.rule].append(finding)
        for findings in by_rule.values():
            errors = [finding for finding in findings if finding.severity == "error"]
            if errors:
                yield errors[0]
            elif len(findings) == len(judged):
                yield findings[0]
