import pytest

import scmt
from tests.scmt.cli.processes import run_scmt


@pytest.mark.slow
def test_the_demo_uses_a_rule_book_given_before_its_name(tmp_path):
    rules_file = tmp_path / "rules.yaml"
    rules_file.write_text("scmt: 1\nkv: 0.6\n")
    done = run_scmt("-v", "--rules", rules_file, "demo", tmp_path)
    assert done.returncode == 0, done.stderr
    assert f"--rules {rules_file} plan " in done.stdout
    assert "Planning and checking ended after" in done.stderr

    line = scmt.load_line(tmp_path / "line.yaml")
    slowdowns = scmt.load_slowdowns(tmp_path / "slowdowns.yaml", line)
    scmt.write_pis(scmt.plan_pis(line, slowdowns, rules=scmt.load_rules(rules_file)).pis, tmp_path / "own.csv")
    scmt.write_pis(scmt.plan_pis(line, slowdowns).pis, tmp_path / "default.csv")
    assert (tmp_path / "pis.csv").read_text() == (tmp_path / "own.csv").read_text()
    assert (tmp_path / "pis.csv").read_text() != (tmp_path / "default.csv").read_text()
