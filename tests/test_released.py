"""The two promises to users of a release: their programs keep working, and what they stored still opens."""

import runpy
from pathlib import Path

import pytest

import scmt
from tests.public_surface import PARTS, copy_demo, facts
from tests.workshop import cli

RELEASES = sorted(surface.parent for surface in (Path(__file__).parent / "stored").glob("*/surface.txt"))

pytestmark = [pytest.mark.slow, pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)]


@pytest.fixture
def demo(release, tmp_path, monkeypatch):
    copy_demo(release, tmp_path)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("part", PARTS)
def test_every_name_argument_flag_key_and_route_is_still_there(release, part):
    recorded = (release / "surface.txt").read_text("utf-8").splitlines()
    released = {fact for fact in recorded if fact.split()[0] == part}
    assert released
    assert sorted(released - facts(part, release)) == []


def test_its_lines_open(demo):
    lines = [path for path in demo.glob("**/*.yaml") if "\ntracks:" in path.read_text("utf-8")]
    assert len(lines) >= 7
    for path in lines:
        assert scmt.load_line(path).tracks


def test_its_pi_tables_get_the_same_verdicts(demo):
    assert cli("check", "line.yaml", "slowdowns.yaml", "pis.csv").exit_code == 0
    assert cli("check", "line.yaml", "slowdowns.yaml", "pis-mistake.csv").exit_code == 1


def test_its_scenarios_still_meet_their_expectations(demo):
    scenarios = [path for path in demo.glob("**/*.yaml") if "\nexpect:" in path.read_text("utf-8")]
    assert len(scenarios) >= 7
    assert cli("test", *scenarios).exit_code == 0


def test_its_test_rig_runs(demo, capsys):
    runpy.run_path(str(demo / "signals" / "rig.py"))
    assert "TRAIN TRIP" in capsys.readouterr().out.upper()


@pytest.mark.parametrize("document", ["l65", "plan", "keys", "telegrams", "verification", "rl-scmt"])
def test_its_register_prints_what_was_signed(demo, document):
    assert cli("register", "print", "RL-1", document, "-o", "signed.pdf").exit_code == 0
    assert (demo / "signed.pdf").read_bytes().startswith(b"%PDF")
