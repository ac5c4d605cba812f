"""Any line goes into a workbook, and comes back the same."""

import io
import os
from pathlib import Path

import pytest
import yaml
from openpyxl import load_workbook

import scmt
from scmt.files.disk import Upload
from scmt.files.line_export import export_line, line_workbook
from scmt.files.line_workbook.columns import OWNER, YES_NO, Form
from scmt.files.line_workbook.layout import TABLES
from scmt.files.line_workbook.reading import read_line_workbook
from scmt.files.line_workbook.track_tables import LINE_BOOK, LINE_BOOK_LISTS
from scmt.files.parsing.yaml_text import read_yaml
from scmt.files.templates import json_schema
from scmt.studies.falsifier.plant_files import line_text
from scmt.studies.falsifier.slowdown_grammar import invent_plant
from tests.plants import EXAMPLES
from tests.workbooks import contents
from tests.workshop import cli

# Written as the workbook gives it back, so that the entries themselves can be compared.
EVERY_KEY = """
scmt: 1
line: "=1+1 & <b>"
tracks:
  - id: a
    km: [{from: 0+000, to: 9+000}, {from: 8+500, to: 20+000, name: Lugo}]
    direction: both
    block: BAcc
    buffer_stops: [from, to]
    signal_distance_m: 1350.5
    first_phase: false
    places: [{km: 8+700@Lugo, name: "+39; x", starts: true, staffed: true, from: 8+600@Lugo, to: 9+100}]
    speeds:
      - {km: 0+000, kmh: {A: 90, B: 95, C: 100, P: 110}, opposite: {A: 80, B: 85, C: 90, P: 100}}
      - {km: 12+000.25, kmh: {A: 70, B: 70, C: 75, P: 75}, opposite: {A: 70, B: 70, C: 70, P: 70}}
    grades: [{km: 0+000, grade: {increasing: Ia, decreasing: IV}}]
    gradients: [{km: 0+000, permille: -3.125}, {km: 1+000, permille: 2.1250}]
    signals:
      - {id: B, km: 17+000, facing: increasing, kind: block, permissive: true, staffed: false, letter: P}
      - {id: PA, km: 2+000, facing: increasing, kind: main}
      - {id: PD, km: 5+000, facing: increasing, kind: main, function: home, name: x, vril: 10, route_m: 500}
      - {id: "1;D", km: 6+200, facing: increasing, kind: main, infill_m: 300, coded: false}
    pis: [{pi: PD, number: 3-1-334}, {type: PR, km: 15+000, facing: decreasing, omit: false}]
    circuits: [{id: c, from: 15+000, to: 16+000}]
    marks: [{km: 1+000, kind: eoa_release}]
  - id: "b; c"
    km: [{from: 0+000, to: 8+000}]
    speeds: [{km: 0+000, kmh: 100}]
  - id: II
    km: [{from: 0+000, to: 0+800}]
    speeds: [{km: 0+000, kmh: 60}]
    signals: [{id: 2D, km: 0+700, facing: increasing, kind: main}]
stations:
  - id: Borgo
    kind: station
    control: remote
    staffing: disabled
    acs: true
    jdl: true
    v408: true
    disabling_device: true
    crossings: half_barriers
    zone_rules: 11/2004
    signals: ["1;D", 2D]
    points:
      - {id: "01", track: a, km: 5+500, branch: II, kmh: 60, end: from, facing: increasing}
      - {id: "02", track: a, km: 6+300, branch: II, kmh: 60, end: to, facing: decreasing, hand: true}
    crossovers:
      - from: {id: "03", track: a, km: 6+500, facing: increasing}
        to: {id: "04", track: "b; c", km: 6+600, facing: decreasing}
        kmh: 30
        split: false
        length_m: 101
        hand: true
    diamonds: [{id: X, track: a, km: 6+800, other_track: "b; c", other_km: 6+810}]
    zones: [{id: Z1, parts: [{track: II, from: 0+100, to: 0+700}], rtb: true, adjacent: {track: a, kmh: 100}}]
    power_zones: [{id: TE, parts: [{track: II}, {track: a, from: 5+000, to: 7+000}]}]
    areas: [{kind: shunting, track: II, from: 0+100, to: 0+200}]
    keys: [{id: Ch1, type: R30, zone: [Z1]}]
    routes:
      - {from: PD, to: 2D, via: {"01": reverse}, id: R, kmh: 30, overlap_m: 100, flank: {}, conflicts: [S], omit: false}
      - {from: PD, to: "1;D", id: S, flank: {"02": normal, "04": normal}, compatible: [PA-PD], itv: false, invio: false}
  - id: Altro
    limits: [2+900, 3+300]
    crossovers: [{from: {id: "11", track: a, km: 3+000}, to: {id: "12", track: "b; c", km: 3+100}, kmh: 60}]
left_out: [{what: points W2, track: a, km: 4+000, to: 4+100, dismissed: Not built}, {what: something}]
"""


def exported(source, lang="it"):
    return Upload("linea.xlsx", line_workbook(source, lang))


def assert_comes_back(source, lang="it"):
    assert contents(scmt.load_line(exported(source, lang))) == contents(scmt.load_line(source))


def schema_keys(schema, node, keys=()):
    """Each key that holds no further keys, with what the JSON Schema says of it."""
    if "$ref" in node:
        return schema_keys(schema, schema["$defs"][node["$ref"].rpartition("/")[2]], keys)
    if inner := node.get("items") or node.get("anyOf", [None])[0]:
        return schema_keys(schema, inner, keys)
    found = {} if "properties" in node else {keys: node}
    for key, value in node.get("properties", {}).items():
        found |= schema_keys(schema, value, (*keys, key))
    return found


def workbook_keys():
    columns = {}
    for table in TABLES:
        for column in table.columns:
            keys = tuple(filter(None, (table.owner, table.key, *column.keys)))
            if table is LINE_BOOK and column.key == "km":
                columns |= {("tracks", name, "km"): column for name in LINE_BOOK_LISTS}
            elif column.key != OWNER:
                columns[keys] = column
                if column.keys[0] == "parts":  # a zone's own extent is its first part
                    columns[*keys[:-2], keys[-1]] = column
    return columns


def test_every_key_of_the_line_file_has_a_column():
    schema = json_schema("line")
    assert set(schema_keys(schema, schema)) == {("scmt",), ("line",), *workbook_keys()}


def test_every_choice_of_the_line_file_is_in_its_drop_down_list():
    schema = json_schema("line")
    hints = schema_keys(schema, schema)
    for keys, column in workbook_keys().items():
        choices = YES_NO if "boolean" in hints[keys].get("type", ()) else hints[keys].get("enum", [])
        assert set(column.choices) == set(map(str, choices)), keys
        assert (column.form is Form.NUMBER) == ("minimum" in hints[keys]), keys


@pytest.mark.parametrize("lang", ["en", "it"])
def test_every_column_comes_back(lang):
    source = Upload("line.yaml", EVERY_KEY.encode())
    workbook = exported(source, lang)
    book = load_workbook(io.BytesIO(workbook.data))
    for table in TABLES:
        rows = list(book[table.title.to(lang)].values)[2 if table is LINE_BOOK else 0 :]
        unused = [heading for heading, *cells in zip(*rows, strict=True) if not any(cells)]
        assert unused == ["Notes" if lang == "en" else "Note"]
    assert read_line_workbook(workbook).data == read_yaml(source).data
    assert [cell.value for sheet in book for row in sheet.rows for cell in row if cell.data_type == "f"] == []


def test_shorthands_and_synonyms_come_back():
    assert_comes_back(
        Upload(
            "line.yaml",
            b"""
            scmt: 1
            linea: x
            binari:
              - id: 1
                km: [{from: 1012, to: 1000}]
                buffer_stops: to
                block:
                speeds: [{km: 1012, kmh: "90 km/h"}, {km: 1008.5, kmh: {A: 80, C: 100}, opposite: {A: 60, B: 70}}]
                grades: [{km: 1012, grade: ii}, {km: 1004, grade: {increasing: I, decreasing: V}}]
                places: [{km: 1003, name: B, starts: x}, {km: 1008.5, name: A, staffed: 0}, {km: 1008.5, name: C}]
                signals: [{id: S, km: 1005, senso: Crescente, kind: di avviso}]
            """,
        )
    )


def test_the_comparison_sees_a_small_difference():
    one, other = (Upload("l.yaml", text.encode()) for text in (EVERY_KEY, EVERY_KEY.replace("rtb: true", "rtb: no")))
    assert contents(scmt.load_line(one)) != contents(scmt.load_line(other))


def test_two_power_zones_of_one_name_are_not_exported_as_one():
    text = (EXAMPLES / "etcs.yaml").read_text("utf-8").replace("TE2", "TE1")
    with pytest.raises(scmt.Refused, match="are called 'TE1'"):
        exported(Upload("line.yaml", text.encode()))


def line_files(folder):
    files = sorted(Path(str(folder)).glob("**/*.yaml"))
    return [file for file in files if "tracks" in yaml.load(file.read_bytes(), yaml.CBaseLoader)]


@pytest.mark.slow
def test_the_examples_come_back():
    files = line_files(EXAMPLES)
    assert len(files) >= 8
    for file in files:
        assert_comes_back(file)


@pytest.mark.slow
def test_the_lines_of_the_cases_come_back(reference):
    files = line_files(reference.parent / "cases")
    if not files:
        pytest.skip("there is no folder of cases beside the reference data")
    for file in {file.read_bytes(): file for file in files}.values():
        assert_comes_back(file, "en")


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["railml/asker.railml", "railml/eidsvoll.railml", "railtoolkit/schema/running-path.example.yaml"]
)
def test_an_imported_line_comes_back(reference, name):
    assert_comes_back(Upload("line.yaml", scmt.import_file(reference / name, kmh=60).text().encode()))


@pytest.mark.slow
def test_the_falsifiers_lines_come_back():
    for seed in range(int(os.environ.get("SCMT_SEEDS", "4"))):
        assert_comes_back(Upload("line.yaml", line_text(invent_plant(seed)).encode()))


def test_the_command_writes_a_workbook_and_never_replaces_a_file(tmp_path):
    words = ("export", EXAMPLES / "junction.yaml", "-o", tmp_path / "l.xlsx", "--lang", "it")
    assert cli(*words).exit_code == 0
    assert cli("station", tmp_path / "l.xlsx").stdout == cli("station", EXAMPLES / "junction.yaml").stdout
    again = cli(*words[:4])
    assert (again.exit_code, "give a new name" in again.stderr) == (2, True)


def test_a_workbook_is_not_written_under_another_kind_of_name(tmp_path):
    with pytest.raises(scmt.Refused, match=r"name it \.xlsx"):
        export_line(EXAMPLES / "line.yaml", tmp_path / "line.yaml")
