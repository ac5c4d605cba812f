"""PIs that were laid for one movement may have been made needless by those laid later for another."""

from __future__ import annotations

import math
from collections.abc import Sequence

from railway.slowdown import Slowdown
from scmt.slowdowns.assessment import Layout
from scmt.slowdowns.movements import Movement
from scmt.slowdowns.planning.draft import Draft
from sst.slowdown_pi import SlowdownPI


def needless_pis(draft: Draft) -> set[SlowdownPI]:
    """Those of a movable slowdown are left, since each try would take all its positions."""
    crowded = [each for each in draft.assessor.slowdowns if len(draft.further[each.id]) > 1 and not each.movable]
    if not crowded:
        return set()
    layout = draft.layout()
    names = {pi.name for slowdown in crowded for pi in _needless_for(slowdown, draft, layout)}
    return {pi for laid in draft.laid.values() for pi in laid if pi.name in names}


def _needless_for(slowdown: Slowdown, draft: Draft, layout: Layout) -> list[SlowdownPI]:
    assessor, pis, needless = draft.assessor, layout.own[slowdown.id], list[SlowdownPI]()
    movements = assessor.movements_into(slowdown, pis)
    for further in (each for each in draft.further[slowdown.id][:-1] if not each.is_required):
        dropped, rest = (
            [pi for pi in pis if pi.name in further.names],
            [pi for pi in pis if pi.name not in further.names],
        )
        gaps_m = {each: _gap_m(each, dropped, assessor.movements.longest_m) for each in movements}
        # A train that starts just before them is the likeliest to need them, so it is tried first.
        passing = sorted((each for each in movements if gaps_m[each] < math.inf), key=gaps_m.__getitem__)
        laid = layout.laid(slowdown, rest)
        if not any(assessor.assess_one(each, laid, layout, is_quick=True).fails for each in passing):
            pis, needless = rest, [*needless, *dropped]
    return needless


def _gap_m(movement: Movement, pis: Sequence[SlowdownPI], longest_m: float) -> float:
    """From its origin to the first of them that it passes, whichever way that faces; infinite if it passes none."""
    approach = movement.approach
    placed = (approach.path.find(pi.track, pi.position_m) for pi in pis)
    passed_m = [at[0] for at in placed if at and (approach.origin_m or 0.0) <= at[0] < approach.cleared_m(longest_m)]
    return abs(min(passed_m, default=math.inf) - (movement.origin.last_m if movement.origin else -longest_m))
