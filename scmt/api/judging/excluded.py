"""The works and faults for which trains pass a slowdown with SCMT excluded."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from operations.interlocking.plant import Plant
from operations.procedures.faults.procedure import Works
from operations.procedures.slowdowns.excluded_pis import is_excluded_over
from operations.procedures.slowdowns.slowdown_case import SlowdownCase
from operations.register.cases import StoredCase
from scmt.api.judging.cautions import plant_on
from scmt.api.judging.survey import Survey
from scmt.api.placing import resolve_pis, resolve_slowdown
from scmt.files.problems import Refused


def with_exclusions(on_line: Sequence[StoredCase[Any]], survey: Survey) -> Iterator[StoredCase[SlowdownCase]]:
    """Those of a line's open cases that are slowdowns under an exclusion, each with its `excluded_by`."""
    works = [each for each in on_line if isinstance(each.case, Works) and each.case.in_force]
    for stored in on_line if works else ():
        if isinstance(stored.case, SlowdownCase):
            names = tuple(_excluding(stored, works, plant_on(survey.line, survey.checker.rules)))
            if names:
                current = replace(stored.case.current, excluded_by=names)
                yield replace(stored, case=stored.case.with_changes(current=current))


def _excluding(stored: StoredCase[SlowdownCase], works: Iterable[StoredCase[Works]], plant: Plant) -> Iterator[str]:
    """A stretch that no longer fits the line may be anywhere on it."""
    case = stored.case
    if not (case.in_force and case.laid):
        return
    with suppress(Refused):  # it fails its check, and so is not managed anyway
        slowdown = resolve_slowdown(stored.name, case.in_force, plant.line, plant.rules)
        pis = resolve_pis(stored.name, case.laid.configuration, plant.line)
        for each in works:
            exclusion = each.case.in_force
            if exclusion and exclusion.ends and (each.fit.misfit or is_excluded_over(exclusion, slowdown, pis, plant)):
                yield each.name
