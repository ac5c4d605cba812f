"""The `driver_only` warnings: each exposure once, with its movement, its km and its speed."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import NamedTuple

from railway.network import Network
from scmt.slowdowns.assessment import Assessment
from scmt.slowdowns.by_emulation.exposures import Cause, Exposure
from scmt.slowdowns.by_rule.coverage import places_text
from scmt.slowdowns.finding import USUAL_PIS, Finding, on_way, warning_finding
from scmt_messages.text import Sentence, Text, say


class _Exposed(NamedTuple):
    assessment: Assessment
    exposure: Exposure


def driver_only_warnings(assessments: Sequence[Assessment], network: Network) -> list[Finding]:
    """One for each route and then for each origin, whatever the way on and wherever a movable slowdown lies."""
    alike: dict[Hashable, list[_Exposed]] = defaultdict(list)
    for assessment in assessments:
        movement, diverging = assessment.movement, assessment.requirement.diverging
        for exposure in assessment.outcome.exposures:
            if exposure.cause is Cause.ROUTE and diverging:
                alike[diverging.route.id].append(_Exposed(assessment, exposure))
            elif movement.origin and not assessment.missing_beyond_origin_m:  # without those PIs it is an error
                alike[movement.origin_key, exposure.is_of_stop].append(_Exposed(assessment, exposure))
    groups = sorted(alike.values(), key=lambda group: group[0].exposure.cause is not Cause.ROUTE)
    return [_warning(group, network) for group in groups]


def _warning(group: Sequence[_Exposed], network: Network) -> Finding:
    def along_m(assessment: Assessment, run_m: float) -> float:
        """A place on a scale that the ways of one direction share."""
        leg, position_m = assessment.approach.path.locate(run_m)
        here_m = network.abscissa(leg.track, position_m)
        return here_m * (network.abscissa(leg.track, position_m + leg.heading) - here_m)

    first = min(group, key=lambda exposed: along_m(exposed.assessment, exposed.exposure.first_m))
    last = max(group, key=lambda exposed: along_m(exposed.assessment, exposed.exposure.last_m))
    worst, exposure = max(group, key=lambda exposed: (exposed.exposure.kmh, exposed.exposure.cause is not Cause.TAIL))
    origin, limit_kmh = worst.movement.origin, worst.approach.slowdown.kmh
    diverging = worst.requirement.diverging if exposure.cause is Cause.ROUTE else None
    if diverging:
        movement = say("on route {route}", route=diverging.route.id)
    else:
        assert origin is not None
        movement = origin.text
    has_one_name = len({exposed.assessment.approach.way for exposed in group}) == 1
    place = on_way(first.assessment.approach, first.exposure.first_m, worst.approach.way if has_one_name else movement)
    until_path, until_m = last.assessment.approach.path, last.exposure.last_m
    until_km, held_kmh = until_path.km(until_m), float(exposure.kmh)
    is_of_a_start = not (diverging or exposure.is_of_stop)
    if exposure.is_of_stop:
        problem = Sentence(
            "Trains {movement} can pass the stop at km {km} at {held} km/h: ONLY THE DRIVER MAKES THE STOP."
        )
    elif all(exposed.exposure.cause is Cause.TAIL for exposed in group):
        problem = Sentence(
            "A long train {movement} may have its tail in the slowdown. With its head from km {km} to km {until}, "
            "SCMT holds it only to {held} km/h, and the slowdown is to {kmh} km/h: ONLY THE DRIVER ENFORCES THE REST."
        )
    else:
        problem = Sentence(
            "With their head from km {km} to km {until}, SCMT holds trains {movement} to {held} km/h, and the "
            "slowdown is to {kmh} km/h: ONLY THE DRIVER ENFORCES THE REST."
        )
    return warning_finding(
        rule="driver_only",
        by="emulation",
        **place,
        required=0 if exposure.is_of_stop else limit_kmh,
        actual=exposure.kmh,
        unit="km/h",
        source=diverging.clause if diverging else USUAL_PIS,
        problem=problem.fill(movement=movement, km=place["km"], until=until_km, held=held_kmh, kmh=limit_kmh),
        remedy=_remedy_for_a_start(worst) if is_of_a_start else say("Make sure that drivers are told."),
        extra_json=(
            ("until_track", until_path.locate(until_m)[0].track.id),
            ("until_km", str(until_km)),
            ("origin", origin.to_json() if origin and not diverging else None),
            ("route", diverging.route.id if diverging else None),
        ),
    )


def _remedy_for_a_start(assessment: Assessment) -> Text:
    """Name the PIs that are not required, but would shorten the exposure."""
    second_m, empty_m = assessment.beyond_origin
    if not empty_m or second_m >= max(exposure.last_m for exposure in assessment.outcome.exposures):
        return say("Make sure that drivers are told. No further PI beyond where the train starts can hold it sooner.")
    return say(
        "Make sure that drivers are told. To have SCMT brake such a train, lay PIs at: {places}. Past the slowdown's "
        "end, code them with distance 0 and length 0.",
        places=places_text(assessment.approach, empty_m),
    )
