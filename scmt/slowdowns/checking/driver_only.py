"""The `driver_only` warnings: each exposure once, with its movement, its km and its speed."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence

from railway.network import Network
from railway.rules import Rules
from scmt.slowdowns.assessment import Assessed
from scmt.slowdowns.by_emulation.exposures import Cause, Exposure
from scmt.slowdowns.by_rule.coverage import beyond_origin, places_text
from scmt.slowdowns.finding import USUAL_PIS, Finding, on_approach
from scmt_messages.text import Text, say

_Found = tuple[Assessed, Exposure]
_TELL_DRIVERS = Text("Make sure that drivers are told.", "Assicurarsi che i guidatori siano avvisati.")


def left_to_the_driver(assessed: Sequence[Assessed], network: Network, rules: Rules) -> Iterator[Finding]:
    """One for each route and each origin, whatever the way on and wherever a movable slowdown lies."""
    alike: dict[Hashable, list[_Found]] = defaultdict(list)
    for each in assessed:
        for exposure in each.outcome.exposures:
            origin, diverging = each.movement.origin, each.requirement.diverging
            if exposure.cause is Cause.ROUTE and diverging:
                alike[diverging.route.id].append((each, exposure))
            elif origin and not each.missing_beyond_origin_m:  # without them it is an error, and has no such bound
                alike[each.approach.heading, origin.kind, origin.name, exposure.of_stop].append((each, exposure))
    for found in sorted(alike.values(), key=lambda found: found[0][1].cause is not Cause.ROUTE):
        yield _warning(found, network, rules)


def _warning(found: Sequence[_Found], network: Network, rules: Rules) -> Finding:
    def along_m(assessed: Assessed, run_m: float) -> float:
        """One scale for the ways of one direction."""
        leg, position_m = assessed.approach.path.locate(run_m)
        here_m = network.abscissa(leg.track, position_m)
        return here_m * (network.abscissa(leg.track, position_m + leg.heading) - here_m)

    first = min(found, key=lambda each: along_m(each[0], each[1].first_m))
    last = max(found, key=lambda each: along_m(each[0], each[1].last_m))
    worst, exposure = max(found, key=lambda each: (each[1].kmh, each[1].cause is not Cause.TAIL))
    origin, diverging, slowdown = worst.movement.origin, worst.requirement.diverging, worst.approach.slowdown
    route = diverging if exposure.cause is Cause.ROUTE else None
    names = {each.approach.way for each, _ in found}
    if route:
        where = say("on route {id}", "sull'itinerario {id}", id=route.route.id)
    else:
        assert origin is not None
        where = origin.text
    is_only_tails = all(each.cause is Cause.TAIL for _, each in found)
    place, until_km = on_approach(first[0].approach, first[1].first_m), last[0].approach.path.km(last[1].last_m)
    place["way"] = worst.approach.way if len(names) == 1 else where
    if exposure.of_stop:
        en = "Trains {where} can pass the stop at km {km} at {held} km/h: ONLY THE DRIVER MAKES THE STOP."
        it = "I treni {where} possono superare a {held} km/h la fermata al km {km}: È AFFIDATA AL SOLO GUIDATORE."
    elif is_only_tails:
        en = (
            "A long train {where} may have its tail in the slowdown. With its head from km {km} to km {until}, SCMT "
            "holds it only to {held} km/h, and the slowdown is to {kmh} km/h: ONLY THE DRIVER ENFORCES THE REST."
        )
        it = (
            "Un treno lungo {where} può avere la coda nel rallentamento. Con la testa dal km {km} al km {until}, SCMT "
            "lo limita solo a {held} km/h, e il rallentamento è a {kmh} km/h: IL RESTO È AFFIDATO AL SOLO GUIDATORE."
        )
    else:
        en = (
            "With their head from km {km} to km {until}, SCMT holds trains {where} to {held} km/h, and the slowdown "
            "is to {kmh} km/h: ONLY THE DRIVER ENFORCES THE REST."
        )
        it = (
            "Con la testa dal km {km} al km {until}, SCMT limita i treni {where} a {held} km/h, e il rallentamento è "
            "a {kmh} km/h: IL RESTO È AFFIDATO AL SOLO GUIDATORE."
        )
    return Finding(
        rule="driver_only",
        severity="warning",
        by="emulation",
        **place,
        required=0 if exposure.of_stop else slowdown.kmh,
        actual=exposure.kmh,
        unit="km/h",
        source=route.clause if route else USUAL_PIS,
        problem=say(en, it, where=where, km=place["km"], until=until_km, held=float(exposure.kmh), kmh=slowdown.kmh),
        remedy=_TELL_DRIVERS if route or exposure.of_stop else _for_a_start(worst, network, rules),
        more=(
            ("until_track", last[0].approach.path.locate(last[1].last_m)[0].track.id),
            ("until_km", str(until_km)),
            ("origin", origin.to_json() if origin and not route else None),
            ("route", route.route.id if route else None),
        ),
    )


def _for_a_start(assessed: Assessed, network: Network, rules: Rules) -> Text:
    """The PIs that are not required, and would shorten it."""
    laid, approach = assessed.laid, assessed.approach
    second_m, places_m = beyond_origin(assessed.movement, laid.pis, laid.other_pis, network, rules)
    if not places_m or second_m >= max(exposure.last_m for exposure in assessed.outcome.exposures):
        en = "Make sure that drivers are told. No further PI beyond where the train starts can hold it sooner."
        return Text(en, "Assicurarsi che i guidatori siano avvisati. Nessun altro PI può limitarlo prima.")
    return say(
        "Make sure that drivers are told. To have SCMT brake such a train, lay PIs at: {places}. Past the slowdown's "
        "end, code them with distance 0 and length 0.",
        "Assicurarsi che i guidatori siano avvisati. Perché l'SCMT freni un tale treno, posare dei PI a: {places}. "
        "Oltre la fine del rallentamento, codificarli con distanza 0 e lunghezza 0.",
        places=places_text(approach, places_m),
    )
