import json
import re
from pathlib import Path

import pytest

import scmt
from scmt.compile_cache import source_fingerprint
from scmt.staff.service.register_service import RegisterService
from tests.scmt.cli.processes import run_scmt
from tests.workshop import cli


@pytest.mark.slow
def test_the_demo_shows_a_pass_and_a_mistake_and_keeps_the_users_work(tmp_path):
    (tmp_path / "slowdowns.yaml").write_text("mine")
    done = cli("demo", tmp_path)
    assert done.exit_code == 0
    assert re.findall("PASS|FAIL", done.stdout) == ["PASS", "FAIL"]
    assert (tmp_path / "slowdowns.old1.yaml").read_text() == "mine"
    assert (tmp_path / "RL-SCMT.pdf").read_bytes().startswith(b"%PDF")
    assert f"serve --db {tmp_path / 'register.db'}" in done.stdout
    password = re.search(r"^agente +(\S+)", done.stdout, re.MULTILINE)[1]
    assert RegisterService(tmp_path / "register.db").accounts.authenticate("agente", password)
    inputs = tmp_path / "line.yaml", tmp_path / "slowdowns.yaml"
    assert [cli("check", *inputs, tmp_path / table).exit_code for table in ("pis.csv", "pis-mistake.csv")] == [0, 1]


def test_the_demos_line_is_the_registers(reference):
    ours, theirs = (
        scmt.load_line(path).tracks[0]
        for path in (
            Path(scmt.__file__).parent / "examples" / "line.yaml",
            reference / "italy" / "salerno-mercato.yaml",
        )
    )
    for part in ("speeds", "gradients", "places"):
        assert list(getattr(ours, part)) == list(getattr(theirs, part))


@pytest.mark.slow
def test_the_report_is_one_file_in_two_languages_where_names_stay_text(shop):
    name = "<script>$\\x$ & è</script>"
    rows = shop.line(places=[{"km": "9+500", "name": name}]).slowdowns({"id": name}).plan(telegrams=True)
    shop.check(rows[:3], "--report", shop.folder / "r.html", "--lang", "it")
    html = (shop.folder / "r.html").read_text("utf-8")
    assert "<script" not in html
    assert not re.search(r'(src|href)="[^#]|url\([^#]', html)
    assert html.count("<svg") == 8  # in each language and direction, a plan and the speeds
    for words in (
        '<html lang="it"',
        "NON SUPERATA",
        "FAIL",
        "Track unico, decreasing direction",
        "Binario unico, senso crescente",
        "emergency_margin_kmh",
        "heavy-freight",
        rows[0]["telegram_2"],
        "distance_m&nbsp;1200",
        "&lt;script&gt;$\\x$",
        "&amp; è&lt;/script&gt;, binario unico, km",  # a field of a sentence in the template
    ):
        assert words in html


def test_the_derived_pis_are_listed(shop):
    listed = json.loads(cli("pis", shop.line(last="2+500").line_file, "--json").stdout)["pis"]
    assert [pi["km"] for pi in listed] == ["0+000", "1+000", "2+000", "2+500", "1+500", "0+500"]
    assert "LineSpeed" in cli("telegram", "dump", listed[0]["telegram_1"]).stdout


def test_every_public_name_is_there():
    assert [getattr(scmt, name).__name__ for name in scmt.__all__] == scmt.__all__


def test_a_change_to_any_compiled_source_changes_the_cache(tmp_path):
    (tmp_path / "braking").mkdir()
    before = source_fingerprint(tmp_path)
    (tmp_path / "braking" / "curve.py").write_text("x = 1")
    assert source_fingerprint(tmp_path) != before


@pytest.mark.slow
def test_the_report_does_not_import_matplotlib(shop):
    shop.line().slowdowns().plan()
    files = shop.line_file, shop.slowdown_file, shop.folder / "planned.csv"
    prelude = "import sys; sys.modules['matplotlib'] = None"
    assert run_scmt("check", *files, "--report", shop.folder / "r.html", prelude=prelude).returncode == 0
