"""Where the user's table B does not tell the check enough, or admits a train that it cannot follow."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from braking.brakes import slope_of, stopping_distance
from railway.grades import braking_stretches, stopping_rooms
from railway.path import Path
from railway.rules import Rules
from railway.table_speeds import grade_of, table_kmh
from railway.train import Train
from railway.units import to_ms
from scmt_messages.text import Text, say
from ssb.train_data import brakes_of
from sst.line_data import line_data_reach_m


class TableGap(NamedTuple):
    """A reason why a movement cannot be judged."""

    problem: Text
    remedy: Text


def missing_rows(path: Path, ends_m: tuple[float, float], trains: Sequence[Train], rules: Rules) -> Iterator[TableGap]:
    """The onboard side admits no train where the table is silent, and one that never comes would look protected.

    It also brakes for such a place beyond the movement, so the table is needed as far as a PI tells of grades.
    """
    first_m, last_m = ends_m
    stretches = braking_stretches(path, rules).values_between(first_m, last_m + line_data_reach_m(path, rules))
    for brake in dict.fromkeys(train.brake for train in trains if train.braked_percent is not None):
        if rules.table_b and not rules.table_b.rows_of(brake):
            problem = say("Table B has no speeds for brake {brake}, so those trains were not tried.", brake=brake)
            yield TableGap(problem, say("Add that brake to the table, or check with a fleet that lacks it."))
            continue
        for descent, _ in stretches:
            grade = grade_of(descent, rules)
            if grade is None:
                problem = say("A descent of {permille} ‰ has no braking grade in table B.", permille=float(descent))
                yield TableGap(problem, say("Give the track its braking grades, or check without the table."))
            elif table_kmh(brake, 0, descent, rules) is None:
                problem = say("Table B has no speeds for grade {grade} in brake {brake}.", grade=grade, brake=brake)
                yield TableGap(problem, say("Add that grade to the table, with dashes if it admits no train."))


def first_overrun(path: Path, ends_m: tuple[float, float], trains: Sequence[Train], rules: Rules) -> TableGap | None:
    """A movement is followed only from as far back as the stopping room, so no train that is tried may need more."""
    stretches, rooms = braking_stretches(path, rules), stopping_rooms(path, rules)
    places_m = sorted({run_m for profile in (stretches, path.speeds) for run_m, _ in profile.between(*ends_m)})
    for train in trains:
        if train.braked_percent is None:
            continue
        brakes = brakes_of(train, rules)
        for run_m in places_m:
            descent = float(stretches.at(run_m).descent_permille)
            allowed_kmh = table_kmh(train.brake, train.braked_percent, descent, rules) or 0
            kmh = min(allowed_kmh, train.max_kmh, path.speeds.at(run_m).of(train.rank))
            needed_m = stopping_distance(brakes, to_ms(kmh + rules.emergency_margin_kmh), slope_of(brakes, -descent))
            if kmh and needed_m > rooms.at(run_m) + 1:
                problem = say(
                    "Table B admits the {train} train at {kmh} km/h, and by this program's braking model it cannot "
                    "then stop within the {room} m for which the line is equipped.",
                    train=train.name,
                    kmh=float(kmh),
                    room=round(rooms.at(run_m)),
                )
                remedy = say(
                    "Compare that speed with the printed table. For a longer or weaker train than a pass covers, "
                    "widen longest_train_m or braked_percent_range, or give the track a longer signal_distance_m."
                )
                return TableGap(problem, remedy)
    return None
