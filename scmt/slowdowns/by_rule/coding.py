"""By rule: do a PI's columns describe its slowdown, as seen from where it lies?"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from railway.km import SAME_PLACE_M
from railway.rules import Rules
from railway.slowdown import Approach
from scmt.slowdowns.finding import DAILY_HOURS, PRECODED, SUPERVISION, USUAL_PIS, Finding, at_pi
from scmt_messages.text import Text, joined, say
from sst.planner import marks_a_reduction
from sst.slowdown_pi import SlowdownPI
from telegrams.payload import as_coded

_ALL_DAY = Text("all day", "tutto il giorno")


def speed(pi: SlowdownPI, approach: Approach, rules: Rules) -> Iterator[Finding]:
    kmh = approach.slowdown.kmh
    right = as_coded(pi.item._replace(kmh=kmh)).kmh
    if not right <= pi.kmh <= kmh and not (pi.precoded and pi.kmh < kmh):
        yield Finding(
            rule="speed",
            severity="error" if pi.kmh > kmh else "warning",
            **at_pi(pi),
            required=kmh,
            actual=pi.kmh,
            unit="km/h",
            source=SUPERVISION,
            problem=say(
                "PI {pi} is coded with {actual} km/h, {gap} km/h {side} the slowdown's {kmh} km/h.",
                "Il PI {pi} è codificato con {actual} km/h, {gap} km/h {side} i {kmh} km/h del rallentamento.",
                pi=pi.name,
                actual=pi.kmh,
                gap=abs(pi.kmh - kmh),
                side=Text("above", "sopra") if pi.kmh > kmh else Text("below", "sotto"),
                kmh=kmh,
            ),
            remedy=say("Code it with {kmh} km/h.", "Codificarlo con {kmh} km/h.", kmh=right),
        )


def extent(pi: SlowdownPI, approach: Approach, rules: Rules) -> Iterator[Finding]:
    """The tolerance is for the laying, which shifts both ends alike. It never excuses a short length."""
    run_m = approach.path.run_m(pi.track, pi.position_m)
    distance_m = max(approach.start_m - run_m, 0.0)
    length_m = max(approach.end_m - run_m - distance_m, 0.0)
    sent = as_coded(pi.item)
    late_m = sent.distance_m - distance_m
    short_m = distance_m + length_m - sent.distance_m - sent.length_m
    tolerance_m = rules.laying_tolerance_m + SAME_PLACE_M
    remedy = say(
        "Code it with distance {distance} m and length {length} m.",
        "Codificarlo con distanza {distance} m e lunghezza {length} m.",
        distance=int(distance_m + SAME_PLACE_M),
        length=math.ceil(distance_m + length_m - int(distance_m + SAME_PLACE_M) - SAME_PLACE_M),
    )
    source = joined((SUPERVISION, rules.entry("laying_tolerance_m").source), "; ")
    too_short = length_m - sent.length_m > (SAME_PLACE_M if distance_m else tolerance_m) and short_m > SAME_PLACE_M
    shifted = abs(late_m) > tolerance_m
    if shifted and not (pi.precoded and late_m < 0 and short_m <= tolerance_m):
        ends_early = short_m > tolerance_m
        yield Finding(
            rule="distance",
            severity="error" if late_m > 0 or ends_early else "warning",
            **at_pi(pi),
            required=round(distance_m, 1),
            actual=pi.distance_m,
            unit="m",
            source=source,
            problem=say(
                "PI {pi} lies {true} m before the start and is coded with {actual} m, so the limit {effect}.",
                "Il PI {pi} è {true} m prima dell'inizio ed è codificato con {actual} m: il limite {effect}.",
                pi=pi.name,
                true=round(distance_m),
                actual=pi.distance_m,
                effect=_effect(late_m, short_m if ends_early else 0.0),
            ),
            remedy=remedy,
        )
    needlessly_long = not pi.precoded and -short_m > tolerance_m and sent.length_m - length_m > tolerance_m
    if too_short or (short_m > tolerance_m and not shifted) or needlessly_long:
        yield Finding(
            rule="length",
            severity="warning" if needlessly_long else "error",
            **at_pi(pi),
            required=round(length_m, 1),
            actual=pi.length_m,
            unit="m",
            source=source,
            problem=say(
                "PI {pi} is coded with a length of {actual} m instead of {true} m, so the limit ends {gap} m {side}.",
                "Il PI {pi} è codificato con lunghezza {actual} m anziché {true} m: il limite finisce {gap} m {side}.",
                pi=pi.name,
                actual=pi.length_m,
                true=round(length_m, 1),
                gap=round(abs(short_m), 1),
                side=Text("late", "dopo") if needlessly_long else Text("early", "prima"),
            ),
            remedy=remedy,
        )


def _effect(late_m: float, short_m: float) -> Text:
    if late_m > 0:
        return say("begins {gap} m late", "comincia {gap} m dopo", gap=round(late_m))
    if short_m > 0:
        return say("ends {gap} m early", "finisce {gap} m prima", gap=round(short_m))
    return say("begins {gap} m early", "comincia {gap} m prima", gap=round(-late_m))


def head_only(pi: SlowdownPI, approach: Approach, rules: Rules) -> Iterator[Finding]:
    if pi.head_only != approach.slowdown.head_only:
        parts = {True: Text("the head only", "la sola testa"), False: Text("the whole train", "tutto il treno")}
        actual, right = parts[pi.head_only], parts[not pi.head_only]
        yield Finding(
            rule="head_only",
            severity="error" if pi.head_only else "warning",
            **at_pi(pi),
            required=right.en,
            actual=actual.en,
            source=SUPERVISION,
            problem=say(
                "PI {pi} is coded for {actual}, and the slowdown binds {right}.",
                "Il PI {pi} è codificato per {actual}, e il rallentamento vale per {right}.",
                pi=pi.name,
                actual=actual,
                right=right,
            ),
            remedy=say("Code it for {right}.", "Codificarlo per {right}.", right=right),
        )


def hours(pi: SlowdownPI, approach: Approach, rules: Rules) -> Iterator[Finding]:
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
                "PI {pi} is coded to hold {actual}, and the slowdown holds {right}.",
                "Il PI {pi} è codificato per {actual}, e il rallentamento vale {right}.",
                pi=pi.name,
                actual=pi.daily or _ALL_DAY,
                right=right or _ALL_DAY,
            ),
            remedy=Text("Code it with the slowdown's hours.", "Codificarlo con l'orario del rallentamento."),
        )


def _to_the_stop_m(pi: SlowdownPI, approach: Approach) -> float | None:
    run_m = approach.path.run_m(pi.track, pi.position_m)
    return approach.stop_m - run_m if approach.stop_m is not None and approach.stop_m > run_m else None


def with_the_nearest_stop(pi: SlowdownPI, approaches: Sequence[Approach]) -> Sequence[Approach]:
    """A PI can tell of one stop. A way that joins the slowdown further on needs PIs of its own, as emulation shows."""
    nearest = min(approaches, key=lambda each: _to_the_stop_m(pi, each) or math.inf, default=None)
    return [nearest] if nearest and _to_the_stop_m(pi, nearest) else approaches


def stop(pi: SlowdownPI, approach: Approach, rules: Rules) -> Iterator[Finding]:
    true_m, wanted = _to_the_stop_m(pi, approach), approach.slowdown.stop
    piloted = bool(wanted and wanted.piloted and true_m is not None)
    if true_m is None or pi.stop_m is None:
        late_m = 0.0 if true_m == pi.stop_m else math.inf if pi.stop_m is None else -math.inf
    else:
        late_m = pi.stop_m - true_m
    if abs(late_m) <= rules.laying_tolerance_m + SAME_PLACE_M and piloted == pi.piloted:
        return
    too_far_m = rules.stop_reach_m - rules.stop_window_m  # a stop so early would not count as this one
    is_error = late_m > rules.laying_tolerance_m or piloted > pi.piloted or (true_m is not None and -late_m > too_far_m)
    right, actual = _stop_words(true_m, piloted), _stop_words(pi.stop_m, pi.piloted)
    yield Finding(
        rule="stop",
        severity="error" if is_error else "warning",
        **at_pi(pi),
        required=right.en,
        actual=actual.en,
        source=USUAL_PIS,
        problem=say(
            "PI {pi} is coded with {actual}, and the slowdown has {right}.",
            "Il PI {pi} è codificato con {actual}, e il rallentamento ha {right}.",
            pi=pi.name,
            actual=actual,
            right=right,
        ),
        remedy=say("Code it with {right}.", "Codificarlo con {right}.", right=right),
    )


def _stop_words(distance_m: float | None, piloted: bool) -> Text:
    if distance_m is None:
        return Text("no stop", "nessuna fermata")
    kind = Text("a piloted stop", "fermata con pilotaggio") if piloted else Text("a stop", "fermata")
    return say("{kind} at {m} m", "{kind} a {m} m", kind=kind, m=int(distance_m + SAME_PLACE_M))


def precoded(pi: SlowdownPI, approach: Approach, rules: Rules) -> Iterator[Finding]:
    """Such a PI holds what it was made with, and the slowdown's speed must be that very one (05/2003 3.5.b).

    At the start, the end and the exits of a speed reduction, only its speed is predefined (3.6.a).
    """
    distances_m = (rules.precoded_distance_m, rules.precoded_distance_m + rules.advance_pi_m)
    is_plain = not (pi.daily or pi.head_only or pi.stop_m is not None)
    has_its_extent = pi.distance_m in distances_m and pi.length_m == rules.precoded_length_m
    exists = pi.kmh in rules.precoded_kmh and (has_its_extent or marks_a_reduction(pi, approach.slowdown))
    if pi.precoded and not (exists and is_plain and pi.kmh == approach.slowdown.kmh):
        yield Finding(
            rule="precoded",
            severity="error",
            **at_pi(pi),
            required=approach.slowdown.kmh,
            actual=pi.kmh,
            unit="km/h",
            source=PRECODED,
            problem=say(
                "PI {pi} is precoded, so its speed must equal the slowdown's {kmh} km/h and be one of {speeds}, with "
                "a distance of {distances} m, a length of {length} m, and nothing else.",
                "Il PI {pi} è precodificato: la sua velocità deve essere uguale ai {kmh} km/h del rallentamento ed "
                "essere una tra {speeds}, con distanza {distances} m, lunghezza {length} m, e nient'altro.",
                pi=pi.name,
                kmh=approach.slowdown.kmh,
                speeds=joined(rules.precoded_kmh),
                distances=joined(distances_m, " / "),
                length=rules.precoded_length_m,
            ),
            remedy=Text("Lay the right one, or one coded for it.", "Posare quello giusto, o uno codificato apposta."),
        )


CODING_RULES = (speed, extent, head_only, hours, stop, precoded)
