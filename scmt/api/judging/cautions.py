"""What staff should know of a slowdown, although it fails no check."""

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any

from operations.interlocking.interlocking import Interlocking
from operations.interlocking.plant import Plant
from operations.procedures.slowdowns.scope import scope_warning
from operations.procedures.slowdowns.slowdown_case import CaseKind, Restriction, SlowdownCase
from operations.register.cases import StoredCase
from railway.line import Line
from railway.rules import Rules
from railway.slowdown import Slowdown
from scmt.api.judging.survey import Survey
from scmt.slowdowns.trains import DEFAULT_FLEET
from scmt_messages.text import Text, joined, say
from telegrams.payload import PIName

plant_on = lru_cache(maxsize=16)(Plant)


@lru_cache(maxsize=16)
def interlocking_on(line: Line, rules: Rules) -> Interlocking:
    return Interlocking(plant_on(line, rules))


def pi_numbers(case: SlowdownCase) -> frozenset[PIName]:
    """Those that are on its plates, or are to be."""
    configurations = filter(None, (case.configuration, case.laid.configuration if case.laid else None))
    return frozenset(name for configuration in configurations for name in configuration.pis.names)


def shared_numbers(case: SlowdownCase, holders: Mapping[PIName, Sequence[StoredCase[Any]]]) -> Iterator[Text]:
    """Earlier releases numbered each line from 1. The plates are on the ground, so this is only reported."""
    shared, others = [], dict[str, None]()
    for name in sorted(pi_numbers(case)):
        if elsewhere := [holder for holder in holders[name] if holder.case.line != case.line]:
            shared.append(name)
            others |= {holder.name: None for holder in elsewhere}
    if shared:
        yield say(
            "The PI numbers {pis} are also in use on another line, by {cases}.",
            pis=joined(shared),
            cases=joined(others),
        )


def cautions(name: str, slowdown: Slowdown, survey: Survey) -> Iterator[Text]:
    case, rules = survey.cases[name], survey.checker.rules
    scope = case.restriction.particulars.get("scope")
    if case.kind == CaseKind.REDUCTION and scope:
        yield from filter(None, [scope_warning(scope, slowdown, plant_on(survey.line, rules))])
    question = survey.questions[name].configured
    if case.verdict is None or question is None:
        return
    if case.verdict.own_rules and case.verdict.own_rules != survey.checker.own_rules:
        yield say(
            "It was configured under other rules than those by which it is judged here: {rules}.",
            rules=joined(case.verdict.own_rules),
        )
    usual_fleets = ([train.name for train in fleet] for fleet in (DEFAULT_FLEET, survey.checker.fleet))
    if case.verdict.covers and list(case.verdict.fleet) not in usual_fleets:
        yield say(
            "It was configured for other trains than those for which it is judged here: {trains}.",
            trains=joined(case.verdict.fleet),
        )
    if "sign" in case.marks:
        now = {other: restriction for other, restriction, _ in question.neighbours if restriction}
        changed = _next_to(case.restriction, now, rules) ^ _next_to(case.restriction, case.verdict.neighbours, rules)
        if changed:
            yield say(
                "The signed plan does not allow for {cases} as things are now, and may show other signs than the "
                "drawing on the case's page (05/2003 3.4.d).",
                cases=joined(sorted({other for other, _ in changed})),
            )


def _next_to(own: Restriction, others: Mapping[str, Restriction], rules: Rules) -> set[tuple[str, object]]:
    """Those that are close enough to share a sign with it."""
    low_m, high_m = _ends_m(own)
    return {
        (name, other.entry)
        for name, other in others.items()
        if other.entry.track.casefold() == own.entry.track.casefold()
        and max(_ends_m(other)[0] - high_m, low_m - _ends_m(other)[1]) < rules.fast_warning_distance_m
        and own.holds_between(other.starts, other.ends or max(own.starts, other.starts))
    }


def _ends_m(restriction: Restriction) -> list[float]:
    return sorted((restriction.entry.from_km.figure_m, restriction.entry.to_km.figure_m))
