"""Drop the PIs that were laid for one movement, and that those laid later for another have made needless."""

import math
from collections.abc import Sequence

from railway.slowdown import Slowdown
from scmt.slowdowns.assessment import Layout
from scmt.slowdowns.movements import Movement
from scmt.slowdowns.planning.draft import Draft
from scmt.slowdowns.ways import passed_m
from sst.slowdown_pi import SlowdownPI


def needless_pis(draft: Draft) -> set[SlowdownPI]:
    """Those of a movable slowdown are left, since each try would take all its positions."""
    fixed = [slowdown for slowdown in draft.assessor.slowdowns if not slowdown.movable]
    crowded = [slowdown for slowdown in fixed if len(draft.further[slowdown.id]) > 1]
    if not crowded:
        return set()
    layout = draft.layout()
    names = {pi.name for slowdown in crowded for pi in _needless_for(slowdown, draft, layout)}
    return {pi for laid in draft.laid.values() for pi in laid if pi.name in names}


def _needless_for(slowdown: Slowdown, draft: Draft, layout: Layout) -> list[SlowdownPI]:
    assessor, pis = draft.assessor, layout.pis_of[slowdown.id]
    movements = assessor.movements_into(slowdown, pis)
    needless = []
    for further in draft.further[slowdown.id][:-1]:
        if further.is_required:
            continue
        dropped = [pi for pi in pis if pi.name in further.names]
        rest = [pi for pi in pis if pi.name not in further.names]
        gaps_m = {movement: _gap_m(movement, dropped, assessor.movements.longest_m) for movement in movements}
        # A train that starts just before them is the likeliest to need them, so it is tried first.
        passing = sorted((movement for movement in movements if gaps_m[movement] < math.inf), key=gaps_m.__getitem__)
        laid = layout.with_pis(slowdown, rest)
        if not any(assessor.assess_one(movement, laid, layout, is_quick=True).fails for movement in passing):
            pis = rest
            needless += dropped
    return needless


def _gap_m(movement: Movement, pis: Sequence[SlowdownPI], longest_m: float) -> float:
    """From its origin to the first of them that it passes, whichever way that faces; infinite if it passes none."""
    approach = movement.approach
    first_m, last_m = approach.origin_m or 0.0, approach.cleared_m(longest_m)
    places_m = [run_m for run_m in passed_m(approach.path, pis) if first_m <= run_m < last_m]
    origin_m = movement.origin.last_m if movement.origin else -longest_m
    return abs(min(places_m, default=math.inf) - origin_m)
