"""Whether the planner's reason for giving no layout is true, as far as the plant's builder can tell."""

import re
from collections.abc import Sequence

from scmt.studies.falsifier.grammar import open_end_margin_m
from scmt.studies.falsifier.plant import Plant
from scmt.studies.falsifier.ways import movements, room_from_open_end_m

_BLAMES_AN_OPEN_END = re.compile(r"buffer_stops|open end|track begins|line file (begins|ends)", re.IGNORECASE)


def judge_refusal(plant: Plant, reasons: Sequence[str], knows_buffer_stops: bool) -> str:
    """Return whether the stated cause is `true`, `false` or `unjudged`."""
    if not reasons or any("shows where" in reason for reason in reasons):  # such a reason states no cause
        return "false"
    blaming = [reason for reason in reasons if _BLAMES_AN_OPEN_END.search(reason)]
    if not blaming or not knows_buffer_stops:
        return "unjudged"
    plant_movements = movements(plant)
    room_m = min(room_from_open_end_m(plant_movements, slowdown) for slowdown in plant.slowdowns)
    if room_m >= open_end_margin_m(plant):
        return "false"
    return "true" if len(blaming) == len(reasons) else "unjudged"
