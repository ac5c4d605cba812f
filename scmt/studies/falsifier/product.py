"""The planner and the check under test: this installation's, or another's."""

import json
import os
import shlex
import subprocess
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any

from scmt.studies.falsifier import product_server
from scmt.studies.falsifier.layout import Layout
from scmt.studies.falsifier.plant import Plant, Track
from scmt.studies.falsifier.plant_files import line_text, slowdowns_text
from scmt_messages.errors import Invalid, ScmtError
from scmt_messages.text import say

Json = dict[str, Any]


class ProductCrashError(ScmtError):
    """Another installation raised an exception, or gave no answer."""


def input_files(plant: Plant, layout: Layout | None, with_new_fields: bool = True) -> dict[str, str]:
    files = {"line.yaml": line_text(plant, with_new_fields), "slowdowns.yaml": slowdowns_text(plant)}
    if plant.table_b:
        files["rules.yaml"] = json.dumps({"scmt": 1, "table_b": plant.table_b.model_dump()})
    if layout:
        files |= {"pis.csv": layout.pi_table(plant), "pis.keys.csv": layout.keys_table()}
    return files


class Product:
    def __init__(self, ask: Callable[[Mapping[str, str]], Json] = product_server.handle_request) -> None:
        self._ask = ask

    @cached_property
    def knows_new_fields(self) -> bool:
        """Whether it reads buffer stops and the extent of a place, which an older release refuses."""
        dead_end = Track("unico", 0, 1000, ((0, (60, 60, 60, 60)),), buffer_stops=(1,))
        return "refused" not in self._ask({"line.yaml": line_text(Plant("A dead end", (dead_end,)))})

    def plan(self, plant: Plant) -> Json:
        """The reply holds `pis` and `keys`; or `no_layout`, with the reasons; or `refused`, for bad files."""
        return self._ask(input_files(plant, None, self.knows_new_fields))

    def passing_check(self, plant: Plant, layout: Layout) -> Json | None:
        """The check's JSON, if the layout passes."""
        check: Json | None = self._ask(input_files(plant, layout, self.knows_new_fields)).get("check")
        return check if check and check["verdict"] == "pass" else None


class OtherInstallation:
    """A Python that has another scmt. It is kept running, since starting it costs more than a check."""

    def __init__(self, command: str) -> None:
        self._command = command
        self._process: subprocess.Popen[str] | None = None

    def __call__(self, files: Mapping[str, str]) -> Json:
        process = self._process = self._process or self._start()
        assert process.stdin and process.stdout
        try:
            print(json.dumps(files), file=process.stdin, flush=True)
            reply: Json = json.loads(process.stdout.readline())
        except (OSError, ValueError):
            self.close()
            raise ProductCrashError(f"{self._command} gave no answer") from None
        if "crash" in reply:
            raise ProductCrashError(reply["crash"])
        return reply

    def _start(self) -> subprocess.Popen[str]:
        # These two variables, and the script's folder (-P), would lead it to this installation's code.
        environment = {key: value for key, value in os.environ.items() if key not in ("PYTHONPATH", "NUMBA_CACHE_DIR")}
        try:
            words = [*shlex.split(self._command, posix=os.name == "posix"), "-P", product_server.__file__]
            return subprocess.Popen(words, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env=environment)
        except (OSError, ValueError) as error:
            text = say("'{command}' cannot be started: {reason}", command=self._command, reason=error)
            raise Invalid(text) from None

    def close(self) -> None:
        if self._process:
            self._process.kill()
            with suppress(OSError):
                self._process.communicate()
            self._process = None
