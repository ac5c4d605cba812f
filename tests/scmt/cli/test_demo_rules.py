import pytest

from tests.scmt.cli.processes import run_scmt
from tests.workshop import cli


@pytest.mark.slow
def test_the_demo_uses_a_rule_book_given_before_its_name(tmp_path):
    rules_file = tmp_path / "rules.yaml"
    rules_file.write_text("scmt: 1\nkv: 0.6\n")
    done = run_scmt("-v", "--rules", rules_file, "demo", tmp_path)
    assert done.returncode == 0, done.stderr
    assert f"--rules {rules_file} plan " in done.stdout
    assert "Planning and checking ended after" in done.stderr

    plan = ("plan", tmp_path / "line.yaml", tmp_path / "slowdowns.yaml")
    assert cli(*plan, "--rules", rules_file).stdout in done.stdout
    assert cli(*plan).stdout not in done.stdout
