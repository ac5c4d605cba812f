import json
from pathlib import Path

import pytest

import scmt
from scmt.files.disk import write_file
from tests.workshop import cli

LINE = """\
scmt: 1
line: Example
tracks:
  - id: unico
    km:
      - {from: 17+052, to: 8+137}
      - {from: 7+621, to: 0+000, name: Lugo}
    speeds:
      - {km: 17+052, kmh: 100}
      - {km: 12+000, kmh: {A: 110, B: 120, C: 125}}
    gradients:
      - {km: 17+052, permille: -4}
    places:
      - {km: 17+052, name: Faenza}
    block: Bca
    signals:
      - {id: A1, km: 11+200, facing: decreasing, kind: distant}
      - {id: S1, km: 10+000, facing: decreasing, kind: main, vril: 30}
"""
SLOWDOWNS = """\
scmt: 1
slowdowns:
  - id: RL-1
    track: unico
    from: 4+300
    to: 4+000
    kmh: 30
    direction: both
    daily: {from: 22:00, to: "05:00"}
    valid: {from: 2027-03-01 08:00, to: 2027-03-20 17:00}
"""


@pytest.fixture
def site(shop):
    shop.line_file, shop.slowdown_file = shop.write("line.yaml", LINE), shop.write("slowdowns.yaml", SLOWDOWNS)
    return shop


def refusal(*words):
    done = cli(*words)
    assert done.exit_code == 2
    assert done.stdout == ""
    return done.stderr


def test_files_with_every_key(site):
    rows = site.plan(telegrams=True)
    assert list(rows[1].values())[3:11] == ["5+500", "decreasing", "warning", "30", "1200", "300", "22:00", "05:00"]
    assert site.check(rows)["verdict"] == "pass"


def test_slowdowns_as_a_table(site):
    expected = site.plan()
    table = "id;track;from;to;kmh;daily_from;daily_to\nRL-1;unico;4,3;4;30;22:00;05:00\n"
    site.slowdown_file = site.write("slowdowns.csv", "\ufeff" + table)
    assert site.plan() == expected


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("track: unico", "track: pari", "line 4, track: there is no track 'pari'; the line has unico"),
        ("4+300", "8+000", "line 5, from: km 8+000 is not on this track, which covers 17+052 → 8+137"),
        ("4+300", "4+000", "a slowdown is 1 to"),
        ("kmh: 30", "kmh: 0", "line 7, kmh: '0' means that the track is closed"),
        ("kmh: 30", "kmh: 4", "line 7, kmh: '4' is not accepted; give a number from 5 to 400 km/h"),
        ("kmh: 30", "kmh:", "line 7, kmh: one value is needed"),
        ("kmh: 30", "kmh: -30", "line 7, kmh: '-30' is not accepted"),
        ("kmh: 30", "kmh: .nan", "line 7, kmh: '.nan' is not accepted"),
        ("kmh: 30", "kmh: 30\n    kmh: 60", "line 8, kmh: this key is given twice"),
        ("direction:", "directoin:", "line 8, directoin: unknown key; did you mean 'direction'?"),
        ("both", "up", "give one of both, increasing, decreasing"),
        ('"05:00"', "22:00", "have no length"),
        ("2027-03-20 17:00", "2027-02-20 17:00", "the end must be later"),
        ("scmt: 1", "scmt: 2", "reads version 1"),
        ("slowdowns:", "slowdowns: [", "not valid YAML"),
        (SLOWDOWNS, "", "the file is empty"),
        (SLOWDOWNS, "scmt: 1\nslowdowns: []", "the list is empty"),
        (SLOWDOWNS, "&a [*a]", "before its anchor"),
    ],
)
def test_a_bad_slowdown_file(site, old, new, reason):
    message = refusal("plan", site.line_file, site.write("bad.yaml", SLOWDOWNS.replace(old, new)))
    assert "bad.yaml" in message
    assert reason in message


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("from: 7+621", "from: 12+621", "occurs more than once on this track; write one of 12+000@1, 12+000@Lugo"),
        ("{km: 17+052, permille", "{km: 16+000, permille", "leaves the track before it unknown"),
        ("km: 12+000", "km: 17+052", "give each place once"),
        ("km: 12+000", "km: 12,400", "needs quotes"),
        ("B: 120", "B: 0", "line 10, B: '0' is not accepted"),
        ("kmh: 100", "kmh: 0", "line 9, kmh: '0'"),
        ("id: A1", "id: S1", "two signals are called 'S1'"),
    ],
)
def test_a_bad_line_file(site, old, new, reason):
    assert reason in refusal("plan", site.write("bad.yaml", LINE.replace(old, new)), site.slowdown_file)


@pytest.mark.parametrize(
    ("cells", "reason"),
    [
        ({"pi": "334"}, "line 3, pi: '334' is not a PI number"),
        ({"distance_m": "40000"}, "from 0 to 32767 m"),
        ({"distance_m": "1.200"}, "could be thousands or decimals"),
        ({"telegram_1": "ABCD"}, "line 3, telegram_1: 'ABCD': a telegram is 256 or 86 hex digits"),
        ({"telegram_1": "5A" * 128}, "damaged"),
        ({"telegram_2": ""}, "give both telegram_1 and telegram_2"),
    ],
)
def test_a_bad_pi_table(site, cells, reason):
    rows = site.plan(telegrams=True)
    rows[1] |= cells
    assert reason in refusal("check", site.line_file, site.slowdown_file, site.table(rows))


def test_a_misspelt_column_is_refused_and_the_users_own_is_not(site):
    rows = site.plan(telegrams=True)
    assert site.check([row | {"notes": "laid by night"} for row in rows])["verdict"] == "pass"
    table = site.write("t.csv", site.table(rows).read_text().replace("telegram_", "telegramm_"))
    assert "did you mean 'telegram_1'" in refusal("check", site.line_file, site.slowdown_file, table)


def test_all_problems_come_at_once(site):
    bad = site.write("bad.yaml", SLOWDOWNS.replace("4+300", "99+000").replace("kmh: 30", "kmh: 0\n    colour: 3"))
    words = ("check", site.line_file, bad, site.folder / "none.csv")
    assert [line.split(": ")[0].split(", ")[-1] for line in refusal(*words).splitlines()[:3]] == [
        "from",
        "kmh",
        "colour",
    ]
    assert "none.csv: il file non esiste" in refusal("--lang", "it", *words)
    assert len(json.loads(cli(*words, "--json").stdout)["refused"]) == 4


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"faults": [{"lose_pi": "7-7-7"}]}, "there is no PI 7-7-7"),
        ({"train": "none.yaml"}, "no such file"),
        ({"train": {"length_m": 100, "max_kmh": 250, "braked_percent": 150, "brake": "P"}}, "table of decelerations"),
        ({"line": ["x"]}, "one value is needed"),
        ({"aspect": {"S1": "R"}}, "did you mean 'aspects'"),
    ],
)
def test_a_bad_scenario(shop, keys, reason):
    assert reason in refusal("run", shop.line().scenario(**keys))


def test_a_registers_problems_come_before_those_of_the_scenarios_other_files(shop):
    register = shop.folder / "register.db"
    register.write_bytes(b"SQLite format 3\0 and nothing else")
    scenario = shop.line().scenario(slowdowns=register.name, pis="none.csv", train="none.yaml", colour=3)
    with pytest.raises(scmt.Refused, match="register") as caught:
        scmt.load_scenario(scenario)
    assert [Path(problem.file).name for problem in caught.value.problems] == [
        "",
        "none.csv",
        "none.yaml",
        scenario.name,
    ]


def test_a_name_like_a_formula_stays_text_and_comes_back(shop):
    rows = shop.line().slowdowns({"id": "=1+1"}).plan(telegrams=True)
    assert rows[0]["slowdown"] == "'=1+1"
    assert shop.check(rows)["verdict"] == "pass"


def test_an_input_is_never_overwritten(site):
    assert "would be overwritten" in refusal("plan", site.line_file, site.slowdown_file, "-o", site.line_file)


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    write_file(tmp_path / "pis.csv", "old")
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(scmt.Refused, match="No space left"):
        write_file(tmp_path / "pis.csv", "new")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("pis.csv", "old")]


def test_a_table_stored_in_format_1_still_passes():
    examples, stored = Path(scmt.__file__).parent / "examples", Path(__file__).parents[2] / "stored" / "pis-v1.csv"
    done = cli("check", examples / "line.yaml", examples / "slowdowns.yaml", stored, "--json")
    assert done.exit_code == 0
    assert json.loads(done.stdout)["findings"] == []
