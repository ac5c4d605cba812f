"""Status 1 is a command's verdict, and no other way of ending gives it."""

import os
import signal
import sys

import pytest

from tests.scmt.cli.processes import failing_rules, run_scmt, start_scmt

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's signals and devices")]

REFUSED_COMMAND = ("panel", "station.yaml", "set PD-3D", "set PD-3D")
# A shell ignores SIGINT for its background jobs, and Python would inherit that.
HEED_CTRL_C = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"


@pytest.fixture
def closed_pipe():
    reading_end, writing_end = os.pipe()
    os.close(reading_end)
    yield writing_end
    os.close(writing_end)


def assert_no_result(done, reason):
    assert done.returncode == 2, done.stderr
    assert reason in done.stderr
    assert "Traceback" not in done.stderr
    assert "Aborted" not in done.stderr


@pytest.mark.parametrize(
    ("arguments", "status"),
    [(["--version"], 0), (["rules"], 0), (REFUSED_COMMAND, 1), (["station", "absent.yaml"], 2), (["absent"], 2)],
)
def test_the_ordinary_statuses(arguments, status):
    assert run_scmt(*arguments).returncode == status


@pytest.mark.parametrize("unbuffered", ["", "1"])
@pytest.mark.parametrize(
    "arguments",
    [["rules"], ["rules", "--json"], ["register", "steps"], ["--help"], ["--version"], [*REFUSED_COMMAND, "--json"]],
    ids=" ".join,
)
def test_a_closed_standard_output_gives_141_quietly(closed_pipe, arguments, unbuffered):
    done = run_scmt(*arguments, stdout=closed_pipe, env={"PYTHONUNBUFFERED": unbuffered})
    assert done.returncode == 141
    assert done.stderr == ""


@pytest.mark.parametrize("arguments", [["station", "absent.yaml"], ["absent"]], ids=" ".join)
def test_a_closed_standard_error_gives_141(closed_pipe, arguments):
    assert run_scmt(*arguments, stderr=closed_pipe).returncode == 141


def test_a_crash_gives_2_even_if_it_cannot_be_reported(closed_pipe):
    assert run_scmt("rules", prelude=failing_rules("1 / 0"), stderr=closed_pipe).returncode == 2


def test_a_command_runs_with_no_standard_error_at_all():
    done = run_scmt("station", "absent.yaml", preexec_fn=lambda: os.close(2))
    assert done.returncode == 2
    assert done.stdout == ""


@pytest.mark.parametrize("arguments", [["rules"], ["--version"], [*REFUSED_COMMAND, "--json"]], ids=" ".join)
def test_a_full_disk_gives_2(arguments):
    with open("/dev/full", "w") as full:  # noqa: PTH123
        done = run_scmt(*arguments, stdout=full)
    assert_no_result(done, "No space left on device")
    assert len(done.stderr.splitlines()) == 1


@pytest.mark.parametrize(
    ("statement", "reason"),
    [
        ("bytearray(1 << 60)", "not enough memory"),
        ("raise EOFError", "EOFError()"),
        ("raise BaseException('panic')", "panic"),
        ("sys.exit(0)", "sys.exit(0)"),
        ("sys.exit('gave up')", "gave up"),
    ],
)
def test_a_failure_gives_2_and_its_reason(statement, reason):
    assert_no_result(run_scmt("rules", prelude=failing_rules(statement)), reason)


@pytest.mark.parametrize("package", ["typer", "rich", "pydantic"])
def test_a_missing_dependency_gives_2(package):
    done = run_scmt("rules", prelude=f"import sys; sys.modules['{package}'] = None")
    assert_no_result(done, "cannot be imported")
    assert package in done.stderr


def test_a_command_runs_without_platformdirs():
    prelude = "import os, sys; os.environ.pop('NUMBA_CACHE_DIR'); sys.modules['platformdirs'] = None"
    assert run_scmt("--version", prelude=prelude).returncode == 0


def test_a_loop_that_exits_gives_2(tmp_path):
    (tmp_path / "loop.py").write_text("import sys\nsys.exit(1)\n")
    assert_no_result(run_scmt("bench", "--loop", f"{tmp_path / 'loop.py'}:Loop"), "sys.exit(1)")


def test_a_server_that_exits_gives_2(tmp_path):
    prelude = "import sys, uvicorn\nasync def fail(*_, **__): sys.exit(1)\nuvicorn.Server.startup = fail"
    assert_no_result(run_scmt("serve", "--port", 0, "--db", tmp_path / "new.db", prelude=prelude), "sys.exit(1)")


def test_a_dead_worker_gives_2(tmp_path):
    (tmp_path / "sitecustomize.py").write_text("import os, sys\nif '--multiprocessing-fork' in sys.argv: os._exit(1)")
    done = run_scmt("demo", tmp_path / "demo", env={"PYTHONPATH": str(tmp_path)})
    assert_no_result(done, "a worker process died")


def test_an_interrupt_gives_130_quietly():
    done = run_scmt("rules", prelude=HEED_CTRL_C + "\n" + failing_rules("signal.raise_signal(signal.SIGINT)"))
    assert done.returncode == 130
    assert done.stderr == ""


def test_an_interrupted_campaign_gives_130_and_says_how_to_go_on(tmp_path):
    prelude = f"{HEED_CTRL_C}\nfrom scmt.studies.campaign.folder import CampaignFolder\n"
    prelude += "CampaignFolder.open = lambda *_: signal.raise_signal(signal.SIGINT)"
    done = run_scmt("campaign", "scenario.yaml", "-o", tmp_path, prelude=prelude)
    assert done.returncode == 130
    assert "The same command goes on from here." in done.stderr


@pytest.mark.parametrize(("key", "status", "message"), [("Ctrl-C", 130, ""), ("Ctrl-D", 2, "no answer was given")])
def test_leaving_a_prompt(tmp_path, key, status, message):
    keyboard, terminal = os.openpty()
    arguments = ("user", "add", "ada", "--name", "Ada", "--role", "cri", "--db", tmp_path / "new.db")
    with start_scmt(*arguments, prelude=HEED_CTRL_C, stdin=terminal, start_new_session=True) as process:
        try:
            assert process.stderr.read(len("Password: ")) == "Password: "
            if key == "Ctrl-C":
                process.send_signal(signal.SIGINT)
            else:
                os.write(keyboard, b"\x04")
            assert process.wait(60) == status
            assert process.stderr.read().strip() == message
        finally:
            process.kill()
            os.close(keyboard)
            os.close(terminal)


def test_an_interrupt_does_not_wait_for_the_checks_threads():
    busy_then_interrupted = "start_in_thread(lambda: time.sleep(3600)); signal.raise_signal(signal.SIGINT)"
    prelude = f"{HEED_CTRL_C}\nimport time, scmt.batches\nfrom scmt.batches import start_in_thread\n"
    prelude += f"scmt.batches.available_cores = lambda: 2\n{failing_rules(busy_then_interrupted)}"
    assert run_scmt("rules", prelude=prelude).returncode == 130
