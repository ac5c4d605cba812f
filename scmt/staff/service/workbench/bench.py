"""What a layout is tried against: a case of the register, or a line and slowdowns that are in no register."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

from operations.procedures.roles import Person
from operations.procedures.slowdowns.slowdown_case import SlowdownCase
from operations.register.cases import StoredCase
from scmt.api.judging.question import Setting
from scmt.files.pi_table import pi_table_text
from scmt.slowdowns.check import CheckResult
from scmt.staff.service.register_service import RegisterService
from scmt.staff.service.workbench.worksheet import Worksheet, settled, worksheet_of
from sst.slowdown_pi import SlowdownPI
from telegrams.payload import PIName


class Bench(Protocol):
    """Each method may raise `StepRefusedError`."""

    @property
    def setting(self) -> Setting:
        """For placing and coding PIs. The check makes its own."""

    def taken_numbers(self) -> Collection[PIName]: ...

    def proposal(self, numbering: Mapping[str, str]) -> Worksheet:
        """The planner's layout. `numbering` has the fields that say which numbers to give."""

    def check(self, pis: Sequence[SlowdownPI], sheet: Worksheet) -> CheckResult:
        """Of these PIs, with the sheet's keys and signals."""


@dataclass(frozen=True)
class CaseBench:
    """It asks the very question that the step `configure` would ask."""

    service: RegisterService
    stored: StoredCase[SlowdownCase]
    setting: Setting

    @classmethod
    def of(cls, service: RegisterService, person: Person, stored: StoredCase[SlowdownCase]) -> "CaseBench":
        stored.permit("configure", person, service.rules)
        return cls(service, stored, service.configurator.setting(stored))

    def taken_numbers(self) -> Collection[PIName]:
        return self.service.configurator.taken_numbers(self.stored)

    def saved(self) -> Worksheet | None:
        configuration, name = self.stored.case.configuration, self.stored.name
        if configuration is None:
            return None
        rows = [settled(cells) for cells in configuration.pis.cells()]
        return Worksheet(rows, {name: ", ".join(configuration.keys)}, {name: ", ".join(configuration.at_stop)})

    def proposal(self, numbering: Mapping[str, str]) -> Worksheet:
        planned = self._try(numbering)
        return worksheet_of(planned.pis, (each for each in planned.measures if each.slowdown == self.stored.name))

    def check(self, pis: Sequence[SlowdownPI], sheet: Worksheet) -> CheckResult:
        return self._try(self.step_values(pis, sheet))

    def step_values(self, pis: Sequence[SlowdownPI], sheet: Worksheet) -> dict[str, str]:
        """A table with no PI still has its header, so it is never taken for a request to plan."""
        name = self.stored.name
        return {"pis": pi_table_text(pis), "keys": sheet.keys.get(name, ""), "at_stop": sheet.at_stop.get(name, "")}

    def _try(self, typed: Mapping[str, str]) -> CheckResult:
        return self.service.configurator.try_out(self.stored, self.stored.procedure.step("configure").read(typed))
