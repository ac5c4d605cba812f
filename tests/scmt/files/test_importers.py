"""Other tools' files. The railML here is invented."""

import csv
import json
from unittest import mock

import pytest

import scmt
from railway.km import Heading
from scmt.files.parsing import tables
from tests.scmt.files.test_saved_files import CLEAN, HEADER, TYPED, as_xlsx, saved
from tests.workshop import cli


def imported(shop, source, *words):
    done = cli("import", source, "-o", shop.folder / "line.yaml", "--json", *words)
    assert done.exit_code == 0, done.stderr
    shop.line_file, shop.notes = shop.folder / "line.yaml", json.loads(done.stdout)
    return scmt.load_line(shop.line_file) if shop.notes["kind"] == "line" else None


def refused(shop, source):
    done = cli("import", source, "-o", shop.folder / "line.yaml")
    assert done.exit_code == 2
    assert not (shop.folder / "line.yaml").exists()
    return done.stderr


def extremes(track):
    speeds = [by_rank.A for by_rank in track.speeds.values]
    return [
        round(track.length_m, 2),
        min(speeds),
        max(speeds),
        min(track.gradients.values),
        max(track.gradients.values),
    ]


REAL = [
    "ttobench/CH_Fribourg_Bern.json",
    "ttobench/CH_Stadelhofen_Altstetten.json",
    "railtoolkit/trainruns/paths/realworld.yaml",
]


@pytest.mark.parametrize("name", REAL[:2])
def test_ttobench_has_the_lengths_and_extremes_that_its_authors_state(shop, reference, name):
    line = imported(shop, reference / name)
    (row,) = (row for row in csv.reader((reference / "ttobench" / "tracks.csv").open()) if row[0] == line.name)
    assert extremes(line.tracks[0]) == [float(row[at]) for at in (6, 1, 2, 3, 4)]
    assert len(line.tracks[0].places) == int(row[10])


@pytest.mark.parametrize(
    ("name", "stated"),
    [
        ("trainruns/paths/const.yaml", [10_000, 160, 160, 0, 0]),
        ("trainruns/paths/slope.yaml", [10_000, 160, 160, -10, 20]),
        ("trainruns/paths/speed.yaml", [10_000, 60, 160, 0, 0]),
        ("trainruns/paths/realworld.yaml", [101_800, 40]),
        ("schema/running-path.example.yaml", [10_000, 80, 160, -10, 20]),
        ("schema/running-path/valid/path.yaml", [0.3, 1, 1, 0, 0]),
        ("schema/running-path/valid/multiple_paths.yaml", [0.1, 1, 1, 0, 0]),
    ],
)
def test_running_paths(shop, reference, name, stated):
    assert extremes(imported(shop, reference / "railtoolkit" / name).tracks[-1])[: len(stated)] == stated


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("incomplete_section", "needs a speed or a resistance"),
        ("missing_id", "id: this is missing"),
        ("missing_sections", "characteristic_sections: this is missing"),
        ("no_two_items_section", "two are needed"),
        ("not_null_speed", "line 10, speed: '0'"),
        ("not_unique_CS", "give each once"),
        ("not_unique_path", "two paths are called '1'"),
    ],
)
def test_each_invalid_path_is_refused_with_its_cause(shop, reference, name, cause):
    assert cause in refused(shop, reference / "railtoolkit/schema/running-path/invalid" / f"{name}.yaml")


@pytest.mark.parametrize("name", REAL)
@pytest.mark.slow
def test_a_slowdown_on_a_real_lines_steepest_descent(shop, reference, name):
    """The Swiss lines have it some 225 m from their beginning, too near for any PI. They get 2 km more before it."""
    (track,) = imported(shop, reference / name).tracks
    if name.endswith(".json"):
        shop.slowdowns({"track": track.id, "from": "0+230", "to": "0+430"})
        assert "extend the line file" in cli("plan", shop.line_file, shop.slowdown_file).stdout
        source = json.loads((reference / name).read_text())
        source["stops"]["values"] = [0, *(at_m + 2000 for at_m in source["stops"]["values"])]
        for steps in (source["speed limits"], source["gradients"]):
            steps["values"] = [[at_m + 2000 if at_m else 0, value] for at_m, value in steps["values"]]
        (track,) = imported(shop, shop.write("longer.json", source)).tracks
    at_m, _ = max(track.gradients, key=lambda step: abs(step[1]))
    rows = shop.slowdowns({"track": track.id, "from": str(track.km(at_m)), "to": str(track.km(at_m + 200))}).plan()
    assert shop.check(rows)["verdict"] == "pass"
    assert shop.check([row | {"kmh": "60"} for row in rows])["verdict"] == "fail"


def path_file(shop, *sections):
    return shop.write(
        "path.json", {"schema_version": "2024.07", "paths": [{"id": "p", "characteristic_sections": sections}]}
    )


def test_a_path_may_descend_and_give_one_value_at_a_time(shop):
    sections = {"position": 900, "speed": 80, "resistance": "1.125"}, {"position": 400, "speed": 60}, [-100, 60, 0]
    (track,) = imported(shop, path_file(shop, *sections)).tracks
    assert str(track.chainage.stretches[0]) == "1+900 → 0+900"
    assert track.speeds.places_m == [0, 500]
    assert list(track.gradients) == [(0, 1.125)]
    assert "1 km added" in shop.notes["assumed"][0]


@pytest.mark.parametrize("speed", [0, "", -40, "NaN"])
def test_a_speed_that_is_none_is_refused_with_its_line(shop, speed):
    assert "line 9, speed" in refused(
        shop, path_file(shop, {"position": 0, "speed": speed}, {"position": 9, "speed": 9})
    )


def test_a_speed_that_no_pi_can_code_is_imported_and_never_checked(shop):
    imported(shop, path_file(shop, [0, 100, 0], [5000, 3, 0], [6000, 100, 0], [20_000, 100, 0]))
    done = cli("plan", shop.line_file, shop.slowdowns({"track": "p"}).slowdown_file)
    assert done.exit_code == 2
    assert "3 km/h at km 5+000" in done.stderr
    assert "3 km/h" in shop.notes["assumed"][-1]


def test_a_line_as_one_table_or_as_two_sheets(shop):
    table = (
        "Linea di prova\nProgressiva;Velocità;Pendenza ‰;Località;Note\n9,000;100;-4,5;Alfa;x\n7,5;;2\n6+000;80\n2;\n"
    )
    speeds = [["Dal km", "Al km", "Rango A"], [9, 6, 100], [6, 2, 80]]
    sheets = as_xlsx(speeds, [["km", "pendenza"], [9, -4.5], [7.5, 2]])
    for name, content in (("t.csv", table.encode("cp1252")), ("t.xlsx", sheets)):
        (track,) = imported(shop, saved(shop, name, content)).tracks
        assert extremes(track) == [7000, 80, 100, -4.5, 2]
        assert track.speeds.places_m == [0, 3000]
        assert track.gradients.places_m == [0, 1500]


@pytest.mark.parametrize(
    ("table", "reason"),
    [
        ("km;kmh\n0;100\n5;80\n3;60\n9;60", "line 4, km: km 3+000 does not follow on"),
        ("from;to;kmh\n0;4;100\n5;9;80", "line 3, from: km 5+000 does not follow on from km 4+000"),
        ("km;kmh;Pendenza %\n0;100;1\n5;100;1", "did you mean 'permille'"),
        ("km;kmh;permille\n0;100;\n2;;3\n5;;", "line 3, km: permille must be given from the track's first km"),
        ("km;Rango A;Rango B\n0;100;140\n5;90;\n9;;;", "line 3, Rango B: a row with a speed needs"),
        ("km;kmh\n0;100\n4300;100", "could be metres or km"),
        ("km;kmh\n0;100", "a last row for its end"),
    ],
)
def test_a_table_of_a_line_that_leaves_doubt(shop, table, reason):
    assert reason in refused(shop, shop.write("t.csv", table))


def test_a_list_of_slowdowns_and_a_pi_table_are_tidied(shop):
    rows = shop.line().slowdowns().plan(telegrams=True)
    table = shop.write("s.csv", "Rallentamento;Binario;Dal km;Al km;Velocità;Note\nRL-1;unico;10;10,2;30;x")
    assert "the column Note" in cli("import", table, "-o", shop.folder / "s.yaml").stdout
    workbook = saved(shop, "p.xlsx", as_xlsx([list(rows[0]), *(list(row.values()) for row in rows)]))
    assert cli("import", workbook, "-o", shop.folder / "p.csv").exit_code == 0
    assert cli("check", shop.line_file, shop.folder / "s.yaml", shop.folder / "p.csv").exit_code == 0


@pytest.mark.parametrize("rows", [CLEAN, [HEADER, TYPED], [["km", "kmh"], [0, 80], [5, 80]]])
def test_an_xlsx_is_parsed_once(shop, rows):
    with mock.patch.object(tables, "read_sheets", wraps=tables.read_sheets) as read_sheets:
        scmt.import_file(saved(shop, "t.xlsx", as_xlsx(rows)))
    assert read_sheets.call_count == 1


RAILML = """<?xml version="1.0" encoding="UTF-8"?>
<railml xmlns="http://www.railml.org/schemas/2013" version="2.2"><infrastructure id="i" name="Invented"><tracks>
<track id="a"><trackTopology>
  <trackBegin id="a0" pos="0" absPos="10000"/><trackEnd id="a1" pos="6000"><connection id="ab" ref="ba"/></trackEnd>
  <mileageChanges><mileageChange id="m" pos="2000" absPosIn="12000" absPos="12500"/></mileageChanges>
  <connections>
    <switch id="w1" pos="3000"><connection id="w1c" ref="l0c" orientation="outgoing" maxSpeed="60"/></switch>
    <switch id="w2" pos="3800"><connection id="w2c" ref="l1c" orientation="incoming"/></switch>
    <switch id="w3" pos="5000"><connection id="w3c" ref="elsewhere" orientation="incoming"/></switch>
  </connections></trackTopology>
  <trackElements><speedChanges>
    <speedChange pos="0" dir="up" vMax="120"/><speedChange pos="1000" dir="up" vMax="60"/>
    <speedChange pos="1500" dir="up" vMax="end"/><speedChange pos="6000" dir="down" vMax="100"/>
  </speedChanges><gradientChanges><gradientChange pos="0" slope="5"/></gradientChanges>
  <tunnels><tunnel id="t" pos="100"/></tunnels></trackElements>
  <ocsElements><signals>
    <signal id="x1" name="P1" pos="2700" dir="up" type="main"/>
    <signal id="x2" pos="1500" dir="up" type="distant"/>
    <signal id="x3" pos="2900" dir="down" type="shunting"/>
  </signals><balises><balise pos="500" dir="down"/><balise pos="503" dir="down"/>
  <balise pos="2690" dir="up"/></balises></ocsElements>
</track>
<track id="b"><trackTopology>
  <trackBegin id="b0" pos="0" absPos="20500"/>
  <trackEnd id="b1" pos="4000" absPos="16500"><connection id="ba" ref="ab"/></trackEnd></trackTopology>
  <trackElements><gradientChanges><gradientChange pos="0" slope="8"/><gradientChange pos="3000" slope="0"/>
  </gradientChanges></trackElements>
</track>
<track id="loop"><trackTopology><trackBegin id="l0" pos="0"><connection id="l0c" ref="w1c"/></trackBegin>
  <trackEnd id="l1" pos="800"><connection id="l1c" ref="w2c"/></trackEnd></trackTopology></track>
</tracks></infrastructure></railml>"""


def test_railml(shop):
    line = imported(shop, shop.write("i.xml", RAILML))
    main, loop = line.tracks
    assert [str(stretch) for stretch in main.chainage.stretches] == ["10+000 → 12+000", "12+500 → 20+500"]
    assert [[(at_m, kmh.A) for at_m, kmh in main.speeds_for(way)] for way in Heading] == [
        [(0, 120), (1000, 60), (1500, 120)],
        [(0, 100), (6000, 120)],
    ]
    assert list(main.gradients) == [(0, 5), (6000, 0), (7000, -8)]  # the second track lies the other way round
    assert [(signal.id, signal.position_m, signal.kind) for signal in main.signals] == [
        ("x2", 1500, "distant"),
        ("P1", 2700, "main"),
    ]
    assert [(points.position_m, points.facing, points.branch, points.kmh) for points in line.network.on(main)] == [
        (3000, 1, loop, 60),
        (3800, -1, loop, 30),
    ]
    assert [(change.position_m, change.facing) for change in main.pi_changes] == [(500, -1)]
    for words in ("points w3", "signal x3", "1 × tunnel"):
        assert words in "\n".join(shop.notes["left_out"])
    with pytest.raises(scmt.NoLayout, match="an import left out points w3"):
        shop.slowdowns({"track": "a", "from": "16+000", "to": "16+200"}).plan()
    clear_of_it = {"track": "a", "from": "20+000", "to": "20+200", "direction": "increasing"}
    assert shop.check(shop.slowdowns(clear_of_it).plan())["verdict"] == "pass"


def test_each_way_has_its_own_speed_on_board(shop):
    shop.line(speeds=[{"km": "0+000", "kmh": 80, "opposite": 60}])
    assert [
        shop.run(*ends).trace["limit_kmh"].max() for ends in (("7+000", "9+000"), ("9+000", "7+000"))
    ] == pytest.approx([80, 60])


def test_a_connection_that_leads_nowhere_is_named(shop):
    broken = RAILML.replace('ref="ba"', 'ref="x"').replace('ref="ab"', 'ref="y"')
    assert len(imported(shop, shop.write("i.xml", broken), "--kmh", 100).tracks) == 3
    assert sum("the connection" in note for note in shop.notes["left_out"]) == 2


def joined_tracks(shop, first, second):
    ends = '<trackBegin/><trackEnd pos="{}"><connection id="{}" ref="{}"/></trackEnd>'
    tracks = f"<track>{ends.format(5000, 'a', 'b')}{first}</track><track>{ends.format(1000, 'b', 'a')}{second}</track>"
    (track,) = imported(shop, shop.write("i.xml", f"<railml><tracks>{tracks}</tracks></railml>"), "--kmh", 140).tracks
    return [[(at_m, kmh.A) for at_m, kmh in track.speeds_for(way)] for way in Heading]


def test_a_speed_stays_on_its_own_track_and_a_restriction_ends(shop):
    change = '<speedChange pos="{}" vMax="{}"/>'.format
    assert joined_tracks(shop, change(0, 120), change(0, 60)) == [[(0, 120), (5000, 60)]] * 2
    assert joined_tracks(shop, change(1000, 30) + change(1500, "end"), "") == [[(0, 140), (1000, 30), (1500, 140)]] * 2


def test_a_change_with_no_direction_binds_both_ways(shop):
    (main, _) = imported(shop, shop.write("i.xml", RAILML.replace('dir="up" vMax="60"', 'vMax="60"'))).tracks
    assert [main.speeds_for(Heading.BACKWARD).at(at_m).A for at_m in (900, 1200, 1600)] == [100, 60, 100]


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("<railml ", '<!DOCTYPE r [<!ENTITY e SYSTEM "other.xml">]><railml ', "DOCTYPE"),
        ("<railml ", '<!DOCTYPE r [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;">]><railml ', "DOCTYPE"),
        ("tracks>", "others>", "neither railML 2 with tracks nor railML 3"),
        ('vMax="120"', 'vMax="0"', "line 12, speedChange: vMax is '0'"),
        ("speedChange ", "other ", "give one with --kmh"),
        ("</tracks>", "", "not valid XML"),
    ],
)
def test_railml_that_is_refused(shop, old, new, reason):
    assert reason in refused(shop, shop.write("i.xml", RAILML.replace(old, new)))


def test_rolling_stock_asks_for_its_braked_percentage_and_adds_up(shop, reference):
    source = reference / "railtoolkit/trainruns/trains/freight.yaml"
    assert "--braked-percent" in refused(shop, source)
    imported(shop, source, "--braked-percent", 70)
    (train,) = scmt.load_fleet(shop.line_file)
    assert train.length_m == 204.72
    assert train.max_kmh == 80
    assert train.brake == "G"
    assert train.dynamics.mass_t == 80 + 10 * 84
    # By hand, at 50 km/h: the engine's 80 t × (2.2 + 10 × 0.65²) ‰, and the wagons' 840 t × (1.4 + 3.9 × 0.5²) ‰.
    a, b, c = train.dynamics.resistance_kn
    assert a + b / 2 + c / 4 == pytest.approx((80 * 6.425 + 840 * 2.375) * 9.81 / 1000, abs=0.001)


def test_a_real_train_starts_as_its_forces_say(shop):
    """By hand: (200 - 4 - 400 t × 9.81 × 10 ‰) kN over 400 t × 1.1."""
    real = {
        "mass_t": 400,
        "rotating_percent": 10,
        "tractive_effort": [{"kmh": 0, "kn": 200}],
        "resistance_kn": {"a": 4},
    }
    train = {"length_m": 300, "max_kmh": 100, "braked_percent": 100, "brake": "P"} | real
    assert shop.line(permille=10).run(train=train).trace["kmh"][100] == pytest.approx(156.76 / 440 * 10 * 3.6, abs=0.01)


BRAKING_MS2 = {"freight": 0.225, "longdistance": 0.375, "local": 0.4253}


@pytest.mark.parametrize("path", ["const", "slope", "speed", "realworld"])
@pytest.mark.parametrize("train", BRAKING_MS2)
@pytest.mark.slow
def test_running_times_are_within_three_per_cent_of_trainruns(shop, reference, train, path):
    folder = reference / "railtoolkit" / "trainruns"
    (track,) = imported(shop, folder / "paths" / f"{path}.yaml").tracks
    stock = scmt.import_file(folder / "trains" / f"{train}.yaml", braked_percent=100).text()
    # TrainRuns.jl has no train protection, so the brakes are made so good that SCMT's curves hardly matter.
    ideal = "decelerations: [{kmh: 200, ms2: 3}]\nbuild_up_s: 0.1"
    shop.write("train.yaml", stock.replace("braked_percent: 100", ideal))
    route = {"track": path, "from": "0+000", "to": str(track.km(track.length_m))}
    run = shop.run(
        line="line.yaml", train="train.yaml", route=route, driver=[{"at_s": 0, "flat_out": BRAKING_MS2[train]}]
    )
    theirs_s = float((folder / "run_times" / f"{train}_{path}.csv").read_text().split()[-1])
    print(f"{train} {path}: {run.time_s:.1f} s against {theirs_s:.1f} s, {run.time_s / theirs_s - 1:+.2%}")
    assert run.time_s == pytest.approx(theirs_s, rel=0.03)
    assert not run.trace["emergency"].any()
    assert run.trace["kmh"][-1] < 2
    assert run.trace["run_m"][-1] >= track.length_m
