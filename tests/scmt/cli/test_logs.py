import json
import logging
import re

import pytest

from tests.plants import EXAMPLES
from tests.scmt.cli.processes import failing_rules, run_scmt, start_scmt
from tests.workshop import cli

pytestmark = pytest.mark.slow


def timed_stages(log):
    return re.findall(r"INFO scmt\.cli\.commands\.\w+: (.*) ended after \d+\.\d\d s", log)


def test_verbose_logs_the_stages_and_leaves_the_output_alone():
    quiet = run_scmt("explore", "junction.yaml", "--json")
    verbose = run_scmt("--verbose", "explore", "junction.yaml", "--json")
    assert "INFO" not in quiet.stderr
    assert timed_stages(verbose.stderr) == ["Reading the inputs", "Exploring"]
    assert json.loads(verbose.stdout) == json.loads(quiet.stdout)


def test_plan_and_check_log_their_stages(tmp_path):
    inputs = (EXAMPLES / "line.yaml", EXAMPLES / "slowdowns.yaml")
    planned = cli("-v", "plan", *inputs, "-o", tmp_path / "pis.csv")
    assert timed_stages(planned.stderr) == ["Reading the inputs", "Planning"]
    checked = cli("-v", "check", *inputs, tmp_path / "pis.csv")
    assert timed_stages(checked.stderr) == ["Reading the inputs", "Checking"]
    assert timed_stages(cli("check", *inputs, tmp_path / "pis.csv").stderr) == []
    assert logging.getLogger("scmt").handlers == []


@pytest.mark.parametrize(
    ("flags", "shown"),
    [
        ([], []),
        (["-v"], ["INFO scmt.part", "INFO operations.part"]),
        (["-vv"], ["INFO scmt.part", "DEBUG scmt.part", "INFO operations.part", "DEBUG operations.part"]),
    ],
)
def test_only_our_loggers_are_shown(flags, shown):
    prelude = """
import atexit, logging
@atexit.register
def log():
    for name in ("scmt.part", "operations.part", "numba"):
        logging.getLogger(name).info("probe")
        logging.getLogger(name).debug("probe")
"""
    done = run_scmt(*flags, "rules", prelude=prelude)
    assert re.findall(r"(\w+ [\w.]+): probe", done.stderr) == shown


@pytest.mark.parametrize(
    ("flags", "debug", "has_traceback"), [(["-v"], "", False), (["-vv"], "", True), ([], "1", True)]
)
def test_an_internal_error_shows_its_traceback_on_request_and_still_gives_2(flags, debug, has_traceback):
    done = run_scmt(*flags, "rules", prelude=failing_rules("1 / 0"), env={"SCMT_DEBUG": debug})
    assert done.returncode == 2
    assert ("Traceback" in done.stderr) == has_traceback


def test_the_server_logs_without_being_asked(tmp_path):
    with start_scmt("serve", "--port", 0, "--db", tmp_path / "new.db") as server:
        try:
            assert "Nobody can log in yet" in server.stderr.readline()
            assert "name it with --db" in server.stderr.readline()
            assert "INFO scmt.cli.commands.serve: Serving" in server.stderr.readline()
        finally:
            server.kill()
