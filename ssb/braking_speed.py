"""The speed allowed by braking: from the user's table B if that holds for the train, and otherwise computed."""

from typing import Annotated

from braking.brakes import Brakes, allowed_speed, slope_of
from railway.rules import Rules
from railway.table_b import GRADE_NAMES
from railway.table_speeds import table_kmh
from railway.train import Train
from railway.units import to_ms
from scmt_jit.functions import compiled
from scmt_jit.records import Record, Rows

_GRADE_COUNT = len(GRADE_NAMES)


class GradeSpeeds(Record):
    """What table B allows one train on each braking grade."""

    is_given: bool
    descent_permille: Annotated[Rows[float], _GRADE_COUNT]  # the steepest of each grade
    speed: Annotated[Rows[float], _GRADE_COUNT]  # zero if it is not admitted, or the table does not say


def grade_speeds_of(train: Train, rules: Rules) -> GradeSpeeds:
    """Table B goes by braked mass, so it says nothing of a train that has its own decelerations."""
    if rules.table_b is None or train.braked_percent is None:
        return GradeSpeeds.new()
    descents = rules.braking_grades_permille
    speeds = [to_ms(table_kmh(train.brake, train.braked_percent, descent, rules) or 0) for descent in descents]
    return GradeSpeeds.new(is_given=True, descent_permille=descents, speed=speeds)


@compiled
def braking_speed(
    table: GradeSpeeds, brakes: Brakes, descent_permille: float, room_m: float, top: float, margin: float, step: float
) -> float:
    """In m/s; zero where the train is not admitted. `allowed_speed` explains the last four arguments."""
    if not table.is_given:
        return allowed_speed(brakes, slope_of(brakes, -descent_permille), room_m, top, margin, step)
    for grade in range(_GRADE_COUNT):
        if descent_permille <= table.descent_permille[grade]:
            return min(table.speed[grade], top)
    return 0.0
