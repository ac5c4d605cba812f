"""Running scmt as a real process."""

import os
import subprocess
import sys
from pathlib import Path

import scmt
from tests.plants import EXAMPLES


def start_scmt(*arguments, prelude="", env=None, **streams):
    """`prelude` is Python that runs first, to set up a fault. Output is buffered, as it is for a user."""
    code = f"{prelude}\nfrom scmt.cli.main import main\nmain()"
    environment = os.environ | {"PYTHONUNBUFFERED": "", "SCMT_DEBUG": "", "SCMT_PASSWORD": ""} | (env or {})
    folders = (str(Path(scmt.__file__).parent.parent), environment.get("PYTHONPATH"))
    environment["PYTHONPATH"] = os.pathsep.join(filter(None, folders))
    streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
    command = [sys.executable, "-c", code, *map(str, arguments)]
    return subprocess.Popen(command, cwd=EXAMPLES, env=environment, encoding="utf-8", **streams)


def run_scmt(*arguments, **settings):
    with start_scmt(*arguments, **settings) as process:
        try:
            stdout, stderr = process.communicate(timeout=900)
        finally:
            process.kill()
    return subprocess.CompletedProcess(arguments, process.returncode, stdout, stderr)


def failing_rules(statement):
    """A prelude with which `scmt rules` runs the statement."""
    return f"import scmt, sys\ndef fail():\n    {statement}\nscmt.Rules = fail"
