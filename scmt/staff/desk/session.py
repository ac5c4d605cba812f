"""A desk session: a scenario that is written as it runs.

Each action adds an entry to the scenario, which is then run again up to the present. So a saved one replays exactly.
"""

import io
import json
from collections.abc import Mapping
from copy import deepcopy
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

from operations.procedures.steps import RefusalKind, StepRefusedError
from railway.rules import RuleOrigin, Rules
from scmt.api.scenarios import load_scenario
from scmt.emulator.signalbox import CommandRecord
from scmt.emulator.simulation import Simulation
from scmt.files.parsing.yaml_text import yaml_text
from scmt.files.scenario.file import amend_scenario
from scmt.staff.service.refusals import refusing_problems
from scmt_messages.text import say

LONGEST_S = 3600
MOST_ACTIONS = 2000
_HANDLE = {"traction": {"traction": "100"}, "coast": {"brake": "0"}, "brake": {"brake": "100"}}
DRIVING = _HANDLE | {"careful": {"drive": "careful"}, "reckless": {"drive": "reckless"}}


class DeskSession:
    def __init__(self, files: Mapping[str, str], scenario: Mapping[str, Any], rules: Rules) -> None:
        """`files` are those that the scenario names."""
        self._files = dict(files)
        self._data = {**scenario, "timeline": [], "faults": [], "until_s": str(LONGEST_S)}
        with TemporaryDirectory() as folder:
            for name, text in (self._files | {"scenario.json": json.dumps(self._data, ensure_ascii=False)}).items():
                Path(folder, name).write_text(text, "utf-8")
            with refusing_problems(RefusalKind.DATA):
                self.scenario = load_scenario(Path(folder, "scenario.json"), rules)
        self.simulation = Simulation(self.scenario)
        self.driving = "careful"
        self._action_count = 0
        self.simulation.step()

    def run_for(self, seconds: float) -> None:
        self.simulation.run_until(self.simulation.time_s + seconds)

    def drive(self, how: str) -> None:
        self._add("driver", {"at_s": self._now} | DRIVING[how])
        self.driving = how

    def press(self, key: str) -> None:
        self._add("driver", {"at_s": self._now, "press": key})

    def give_command(self, command: str) -> CommandRecord | None:
        """Returns how the interlocking took it, unless the run ended first."""
        earlier = len(self.simulation.result().commands)
        self._add("timeline", {"at_s": self._now, "commands": [command]})
        name = self.scenario.interlocking.command(command).name
        return next((record for record in self.simulation.result().commands[earlier:] if record.command == name), None)

    def inject_fault(self, fault: str, where: str) -> None:
        self._add("faults", {fault: where, "from_s": self._now})

    def mark_works(self, event: str, where: str) -> None:
        self._add("timeline", {"at_s": self._now, event: where})

    def to_zip(self) -> bytes:
        """A zip file with the scenario as far as now, and all that it names."""
        files = self._files | {"scenario.yaml": yaml_text(self._data | {"until_s": self._now})}
        entries = self.scenario.rules.entries()
        if overridden := {entry.name: entry.value for entry in entries if entry.origin is RuleOrigin.USER}:
            files["rules.yaml"] = json.dumps({"scmt": 1} | overridden)
        content = io.BytesIO()
        with ZipFile(content, "w", ZIP_DEFLATED) as archive:
            for name, text in files.items():
                archive.writestr(name, text)
        return content.getvalue()

    @property
    def _now(self) -> str:
        return f"{self.simulation.time_s:.4f}".rstrip("0").rstrip(".")

    def _add(self, key: str, entry: Mapping[str, Any]) -> None:
        if self.simulation.finished or self._action_count == MOST_ACTIONS:
            raise StepRefusedError(RefusalKind.ORDER, say("This sitting is over. Begin another."))
        data = deepcopy(self._data)
        data[key].append(dict(entry))
        with refusing_problems(RefusalKind.DATA):
            scenario = amend_scenario(self.scenario, data)
        simulation = Simulation(scenario)
        simulation.run_until(self.simulation.time_s)
        # One more cycle, so that the action shows, and two presses of a key are not taken for one.
        simulation.run_until(simulation.time_s + scenario.rules.cycle_s)
        self._data, self.scenario, self.simulation = data, scenario, simulation
        self._action_count += 1
