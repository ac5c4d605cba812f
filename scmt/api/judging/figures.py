"""The figures of a check, in the form in which the register keeps them."""

from operations.procedures.slowdowns.check_figures import CheckFigures, StoredMovement, StoredSign
from railway.line import Line
from scmt.reports import wording
from scmt.reports.movement_list import NumberedMovement, number_movements
from scmt.reports.placed_signs import PlacedSign, placed_signs
from scmt.slowdowns.check import CheckResult
from scmt.slowdowns.margins import spare_margin
from sst.planner import SignKind


def figures_of(checked: CheckResult, name: str) -> CheckFigures:
    slowdown = checked.assessor.slowdown_by_id[name]
    movements = number_movements(checked, slowdown)
    return CheckFigures(
        movements=tuple(map(_stored_movement, movements)),
        footnote=wording.footnote(movements),
        margins=tuple(wording.spare_summary(spare_margin(checked, slowdown))),
        signs=tuple(
            StoredSign(kind=kind.value, track=track.id, position_m=round(position_m, 3), facing=facing, km=km)
            for kind, track, position_m, facing, km in placed_signs(checked, slowdown)
        ),
    )


def _stored_movement(listed: NumberedMovement) -> StoredMovement:
    number, name, direction, peak, allowed, verdict = wording.movement_row(listed)
    return StoredMovement(
        number=number, name=name, direction=direction, peak_kmh=peak, allowed_kmh=allowed, verdict=verdict
    )


def signs_of(figures: CheckFigures, line: Line) -> list[PlacedSign]:
    """`line` is the version that was checked."""
    return [
        PlacedSign(SignKind(sign.kind), line.track_or_crossover(sign.track), sign.position_m, sign.facing, sign.km)
        for sign in figures.signs
    ]
