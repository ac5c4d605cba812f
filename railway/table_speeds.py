"""Looking a train up in the rule book's table B."""

from railway.rules import Rules
from railway.table_b import GRADE_NAMES
from railway.train import Brake


def grade_of(descent_permille: float, rules: Rules) -> str | None:
    """None for a descent that is steeper than every grade."""
    grades = zip(GRADE_NAMES, rules.braking_grades_permille, strict=True)
    return next((name for name, top in grades if descent_permille <= top), None)


def table_kmh(brake: Brake, braked_percent: float, descent_permille: float, rules: Rules) -> int | None:
    """What table B allows: zero if the train is not admitted, and None if it lacks that brake or grade."""
    row = rules.table_b.rows_of(brake).get(grade_of(descent_permille, rules) or "") if rules.table_b else None
    return row.kmh(braked_percent) if row else None


def table_percents(brake: Brake, rules: Rules) -> list[float]:
    """The weakest braked mass of each of table B's steps that a pass covers, and the strongest of all, rising."""
    least, most = rules.braked_percent_range
    steps = rules.table_b.percents(brake) if rules.table_b else []
    return sorted({least, most, *(percent for percent in steps if least < percent < most)})
