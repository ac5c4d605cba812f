"""The falsifier's own reading of a user's table B: which trains it admits, and how hard they are to stop."""

import math
from collections.abc import Iterator
from functools import lru_cache

from railway.table_b import GRADE_NAMES, TableB
from scmt.studies.falsifier.trains import (
    LEAST_BRAKED,
    LONGEST_M,
    MOST_BRAKED,
    RULES,
    SHORTEST_M,
    TOP_KMH,
    Train,
    braking_m,
)

_LONGEST_STOP_M = 10_000


def allowed_kmh(table: TableB, train: Train, descent_permille: float) -> int:
    """Zero if the table does not admit the train, or does not say."""
    grade = sum(descent_permille > top for top in RULES.braking_grades_permille)
    has_own_rows = any(row.brake == train.brake for row in table.rows)
    brake = train.brake if has_own_rows else train.brake.removeprefix("freight-")
    rows = [row for row in table.rows if (row.brake, GRADE_NAMES.index(row.grade)) == (brake, grade)]
    return max((kmh for row in rows for least, kmh in row.kmh_by_percent if least <= train.braked_percent), default=0)


def _edge_trains(table: TableB) -> Iterator[Train]:
    percents = {min(max(least, LEAST_BRAKED), MOST_BRAKED) for row in table.rows for least, _ in row.kmh_by_percent}
    for brake in sorted({row.brake for row in table.rows}):
        for percent in sorted(percents):
            yield from (Train(length_m, float(percent), brake) for length_m in (LONGEST_M, SHORTEST_M))


def hardest_to_slow(
    table: TableB, top_kmh: int, to_kmh: int, descent_permille: float, steepest_permille: float
) -> list[tuple[int, Train]]:
    """Those that are admitted on the steepest descent, with their speed on this one; the hardest to slow come first."""
    margin_kmh = RULES.emergency_margin_kmh
    found = []
    for train in _edge_trains(table):
        kmh = min(allowed_kmh(table, train, descent_permille), top_kmh, TOP_KMH)
        if kmh > to_kmh and allowed_kmh(table, train, steepest_permille):
            found.append((braking_m(train, kmh + margin_kmh, to_kmh + margin_kmh, descent_permille), kmh, train))
    return [(kmh, train) for _, kmh, train in sorted(found, reverse=True)]


@lru_cache(maxsize=4)
def longest_stop_m(table: TableB) -> int:
    """On any grade, from the highest speed that the table allows there."""
    stops_m = [
        braking_m(train, min(kmh, TOP_KMH) + RULES.emergency_margin_kmh, 0, descent)
        for train in _edge_trains(table)
        for descent in RULES.braking_grades_permille
        if (kmh := allowed_kmh(table, train, descent))
    ]
    return math.ceil(min(max(stops_m, default=0), _LONGEST_STOP_M))
