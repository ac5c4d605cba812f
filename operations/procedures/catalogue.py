"""Every procedure whose cases the register holds."""

from typing import Any

from operations.procedures.faults.procedure import WORKS
from operations.procedures.possessions.line_possession import POSSESSIONS
from operations.procedures.possessions.zone_possession import ZONES
from operations.procedures.slowdowns.procedure import SLOWDOWNS
from operations.procedures.steps import Procedure

PROCEDURES: tuple[Procedure[Any], ...] = (SLOWDOWNS, WORKS, POSSESSIONS, ZONES)
