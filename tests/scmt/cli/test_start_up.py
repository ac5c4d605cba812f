import os
import subprocess
import sys
from pathlib import Path

import pytest

import scmt
from tests.plants import EXAMPLES
from tests.scmt.cli.processes import run_scmt

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    "words",
    [
        "--help",
        "rules",
        "station station.yaml",
        "panel station.yaml",
        "explore junction.yaml",
        "ask lost possession.yaml equipment=B1",
        "diagram line.yaml -o OUT.svg",
        "schema scenario",
        "template pis -o OUT.xlsx",
        "import OUT.csv -o OUT.yaml",
        "register steps",
    ],
)
def test_a_command_that_compiles_nothing_imports_no_numba(shop, words):
    table = shop.write("out.csv", "km,kmh\n0,80\n5,80")
    command = [
        sys.executable,
        "-X",
        "importtime",
        "-m",
        "scmt",
        *words.replace("OUT", str(table.with_suffix(""))).split(),
    ]
    done = subprocess.run(command, cwd=EXAMPLES, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert "numba" not in imported


def test_the_help_imports_no_command_and_nothing_slow():
    done = run_scmt(
        "--help", prelude="import atexit, sys; atexit.register(lambda: print(*sys.modules, file=sys.stderr))"
    )
    imported = set(done.stderr.split())
    assert "scmt.cli.app" in imported
    # Older versions of typer import the bare package rich, which is quick.
    assert imported & {"rich.console", "logging", "pydantic", "numpy", "scmt.cli.terminal"} == set()


@pytest.mark.skipif(sys.platform != "linux", reason="other systems name the user's cache otherwise")
def test_compiled_code_goes_to_the_users_cache_and_never_into_the_installation(tmp_path):
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    command = [sys.executable, "-m", "scmt", "telegram", "verify", "-"]
    subprocess.run(command, input=b"00" * 43, env=environment | {"XDG_CACHE_HOME": str(tmp_path)}, capture_output=True)
    installed = Path(scmt.__file__).parent.parent / "telegrams"
    assert list(tmp_path.glob("scmt/**/*.nbc"))
    assert list(installed.glob("**/*.nbc")) == []
