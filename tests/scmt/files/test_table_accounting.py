"""The rule of the table reader: a cell is read or named, and what looks like a row is read or refused."""

import io
import os
import random
import re
from zipfile import ZipFile

import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.comments import Comment
from openpyxl.styles import Font

import scmt
from scmt.files import pi_table, slowdown_file
from scmt.files.importers import line_table
from scmt.files.measures_file import COLUMNS as KEY_COLUMNS
from scmt.files.measures_file import MeasureRow
from scmt.files.parsing.notes import warn_of
from scmt.files.parsing.schema import Scope, validate
from scmt.files.parsing.tables import TableFile
from tests.scmt.files.office import (
    FIRST,
    HEADER,
    PI_HEADER,
    PI_ROW,
    SECOND,
    ids,
    import_line,
    notes,
    read,
    refusal,
    upload,
)
from tests.scmt.files.test_saved_files import as_xlsx

TABLE = [HEADER, FIRST, SECOND]


@pytest.mark.parametrize(
    "remark",
    [
        ["", "", "km", "km", "km/h"],
        ["Totale", "", "", "", 2],
        ["", "", "", "", "", 600],
        ["Data", "01/03/2027", "", "Firma", "Rossi"],
        ["Forlì, 1 marzo 2027", "", "", "Il responsabile"],
        ["Tratta dal km 0+000 al km 22+000"],
    ],
)
@pytest.mark.parametrize("at", [0, 1, 2, 3])
def test_units_totals_titles_and_signatures_are_named(remark, at):
    table = [[*HEADER, "Estesa"], FIRST, SECOND]
    table.insert(at, remark)
    assert ids(table) == ["RL-1", "RL-2"]
    assert f"line {at + 1}: '{next(filter(None, remark))}" in notes(table)


@pytest.mark.parametrize(
    ("table", "reason"),
    [
        ([SECOND, HEADER, FIRST], "line 1: 'RL-2 | unico | 8+000 | 8+300 | 10' looks like a row"),
        ([["X", "pari", 8, 8.3, 10], HEADER, FIRST], "line 1: 'X | pari | 8 | 8.3 | 10' looks like a row"),
        ([HEADER + [""] * 6, [*FIRST, "", *SECOND]], "line 2: 'RL-2 | unico"),
        ([[*HEADER, "N", "B", "Inizio", "Fine", "V"], FIRST + SECOND], "line 2: 'RL-2 | unico"),
        ([[*HEADER, "", *HEADER], [*FIRST, "", *SECOND]], "a second table begins here"),
        ([HEADER, FIRST, ["RL-2,unico,8+000,8+300,10"]], "line 3: 'RL-2,unico,8+000,8+300,10' looks like a row"),
        ([HEADER, FIRST, ["N.B. dal km 4+100 a 10 km/h"]], "line 3: 'N.B. dal km 4+100 a 10 km/h' looks like a row"),
        ([[*HEADER, "Note"], [*FIRST, "x\nRL-2;pari;8+000;8+300;10;"]], "looks like a row"),
        ([HEADER, FIRST, ["", "Binario", "Km", "Pendenza", "Velocità"], SECOND], "line 4: 'RL-2 | unico"),
        ([HEADER, FIRST, ["N.", "Binario", "Dal km", "Al km", "Pendenza"], SECOND], "line 3: the header lacks"),
        ([HEADER, FIRST, ["RL-2"]], "line 3, Binario: this is missing"),
        ([HEADER, FIRST, ["Totale", "", "8+000", "8+300", 10]], "line 3, Binario: this is missing"),
        ([[*HEADER, "Dalle", "Alle"], FIRST, [""] * 5 + ["10:00", "12:00"]], "line 3, Rallentamento: this is missing"),
        ([HEADER, FIRST, ["N.", "Bin.", "Al km", "Dal km", "Velocità"], SECOND], "line 3: the header lacks"),
        ([HEADER, ["", "", "m", "m", "km/h"], FIRST], "line 2, Dal km: this column is read in km, not in 'm'"),
        ([[*HEADER, "Ore", ""], [""] * 5 + ["Dalle", "Alle"], FIRST], "line 2: the header goes on in this row"),
    ],
)
def test_what_looks_like_a_row_is_never_passed_over(table, reason):
    assert reason in refusal(table)


def test_own_columns_may_hold_km_and_speeds():
    own = [[*HEADER, "Km avviso", "Km cartello", "Velocità di linea"], [*FIRST, "2+800", "4+300", 100]]
    assert notes(own) == "t.csv: these columns are not read: Km avviso, Km cartello, Velocità di linea"


def test_a_cell_with_no_heading_is_named():
    assert "column G has no heading, and is not read (lines: 2); it begins with 'ok'" in notes(
        as_xlsx([HEADER, [*FIRST, None, "ok"]])
    )


def test_a_list_may_go_on_over_sheets_with_other_headers_and_beside_other_tables():
    book = as_xlsx([["Titolo"]] * 40 + [HEADER, FIRST], [PI_HEADER, PI_ROW], [HEADER[::-1], SECOND[::-1]])
    assert ids(book) == ["RL-1", "RL-2"]
    assert "[Sheet]: lines 1-40 are not read" in notes(book)
    assert [str(pi.name) for pi in read(book, scmt.load_pis)[0]] == ["3-1-1"]
    assert "line 3: 'RL-2" in refusal(as_xlsx([HEADER, FIRST], [PI_HEADER, PI_ROW, SECOND]))


def test_pis_under_a_title_that_calls_them_removed_are_refused():
    table = [PI_HEADER, PI_ROW, ["PI rimossi"], ["3-1-2", *PI_ROW[1:]]]
    assert "line 3: 'PI rimossi' suggests that some rows are not in place" in refusal(table, scmt.load_pis)


def test_a_pi_table_of_several_lines_is_refused():
    table = [["Linea", *PI_HEADER], ["Forlì - Cesena", *PI_ROW], ["Lugo - Lavezzola", "3-1-2", *PI_ROW[1:]]]
    assert "line 1, Linea: this table must be of one line" in refusal(table, scmt.load_pis)


def test_speeds_and_gradients_may_be_two_blocks_of_a_sheet():
    speeds = [["Progressiva", "Velocità"], ["km", "km/h"], ["0+000", 100], ["5+000", "-"]]
    (track,) = import_line(upload([*speeds, ["Livellette"], ["km", "‰"], ["0+000", -4], ["2+000", 3]])).tracks
    assert (track.length_m, list(track.gradients.values)) == (5000, [-4, 3])


def test_hidden_rows_and_columns_are_read_and_named():
    def hide(sheet):
        sheet.auto_filter.ref = "A1:E3"
        sheet.row_dimensions[3].hidden = sheet.column_dimensions["E"].hidden = True

    book = as_xlsx(TABLE, change=hide)
    assert ids(book) == ["RL-1", "RL-2"]
    assert "hidden or filtered out, and are read all the same: 3" in notes(book)
    assert "columns are hidden, and are read all the same: Velocità" in notes(book)


def test_a_struck_cell_is_refused():
    whole = as_xlsx(TABLE, change=lambda sheet: setattr(sheet["A3"], "font", Font(strike=True)))
    assert "cell A3, Rallentamento: this is struck through" in refusal(whole)
    mixed = CellRichText(TextBlock(InlineFont(strike=True), "1"), "60")
    assert "cell E3, Velocità: this is struck through" in refusal(as_xlsx([HEADER, FIRST, [*SECOND[:4], mixed]]))


def test_a_comment_is_named():
    book = as_xlsx(TABLE, change=lambda sheet: setattr(sheet["E2"], "comment", Comment("10 di notte", "")))
    assert notes(book) == "t.xlsx, cell E2: the comment '10 di notte' is not read"


def with_sheet_xml(book, change):
    packed = io.BytesIO()
    with ZipFile(io.BytesIO(book)) as source, ZipFile(packed, "w") as target:
        for name in source.namelist():
            target.writestr(name, change(source.read(name)) if name.endswith("sheet1.xml") else source.read(name))
    return packed.getvalue()


def test_a_value_that_a_merged_cell_hides_is_refused():
    merge = b'</sheetData><mergeCells><mergeCell ref="E2:E3"/></mergeCells>'
    book = with_sheet_xml(as_xlsx(TABLE), lambda xml: xml.replace(b"</sheetData>", merge))
    assert "cell E3, Velocità: a merged cell hides this value" in refusal(book)


def test_a_header_of_two_rows_with_merged_cells():
    def merge(sheet):
        for cells in ("A1:A2", "B1:B2", "C1:D1", "E1:E2"):
            sheet.merge_cells(cells)

    tiers = [["Rallentamento", "Binario", "Progressive", None, "Velocità"], [None, None, "Dal km", "Al km"]]
    assert ids(as_xlsx([*tiers, FIRST], change=merge)) == ["RL-1"]


def test_rows_that_are_stored_out_of_order_are_read():
    def swap(xml):
        return re.sub(rb'(<row r="2".*?</row>)(<row r="3".*?</row>)', rb"\2\1", xml)

    assert ids(with_sheet_xml(as_xlsx(TABLE), swap)) == ["RL-1", "RL-2"]


def slowdown_row(n, chance):
    ends = chance.choice([(f"{n}+100", f"{n}+400"), (f"{n},1", f"{n},4"), (n, n + 1)])
    return [chance.choice([f"RL-{n}", f"{n}/27", f"Ponte {n}"]), chance.choice(["unico", "pari"]), *ends, 30]


# For each kind: its columns, its header, its nth row, and the index of the cell that tells the rows apart.
KINDS = {
    "slowdowns": (slowdown_file.COLUMNS, HEADER, slowdown_row, 0),
    "pis": (pi_table.COLUMNS, PI_HEADER, lambda n, _: [f"3-1-{n}", *PI_ROW[1:]], 0),
    "keys": (
        KEY_COLUMNS,
        ["Rallentamento", "Provvedimento", "Nome"],
        lambda n, _: ["RL-1", "chiave", f"Ch{n}"],
        2,
    ),
    "line": (line_table.COLUMNS, ["Progressiva", "Velocità"], lambda n, _: [f"{n}+000", 80], 0),
}
REMARKS = [
    ["Elenco @"],
    ["", "Il Capo Reparto @"],
    ["Totale @", "", "", "", "", "", "", "", "", "", "", "", "2"],
    ["@", "Rossi"],
]


def surrounded(kind, chance):
    """Sheets of blocks, with what tells each row, and a word of each remark."""
    _, header, make_row, key = KINDS[kind]
    sheets, keys, words = [[]], [], []
    for block in range(chance.randint(1, 4)):
        rows = [make_row(len(keys) + n + 1, chance) for n in range(chance.randint(1, 3))]
        keys += [row[key] for row in rows]
        if block == 0 or chance.random() < 0.8:
            order = chance.sample(range(len(header)), len(header))
            misspelt = ["Boh", *header[1:]] if block and chance.random() < 0.1 else header
            rows = [[row[i] for i in order] for row in [misspelt, *rows]]
        indent = chance.choice([0, 0, 0, 1, 12])
        rows = [[""] * indent + row for row in rows]
        for _ in range(chance.randint(0, 2)):
            words.append(f"zz{chr(ord('a') + len(words))}")
            rows.insert(
                chance.choice([0, len(rows)]), [cell.replace("@", words[-1]) for cell in chance.choice(REMARKS)]
            )
        place = chance.choice(["below", "below", "below", "above", "sheet", "beside"])
        if place == "sheet":
            sheets.append(rows)
        elif place == "beside":
            left = [[]] * chance.randint(0, 1) + sheets[-1] + [[]] * len(rows)
            width = max(map(len, left)) + chance.randint(0, 1)
            right = rows + [[]] * len(left)
            sheets[-1] = [[*a, *[""] * (width - len(a)), *b] for a, b in zip(left, right, strict=False)]
        else:
            sheets[-1] = sheets[-1] + [[]] * chance.randint(0, 1) + rows if place == "below" else rows + sheets[-1]
        if chance.random() < 0.15:
            _, other_header, other_row, *_ = KINDS["keys" if kind == "pis" else "pis"]
            sheets[-1] += [other_header, other_row(99, chance)]
    return sheets, keys, words


def read_by_form(kind, file):
    """The rows of a table whose values are well formed. With no line, no track or km is looked up."""
    table = TableFile(file).read_one(KINDS[kind][0])
    rows = table.data
    warn_of(table)
    try:
        if kind == "slowdowns":
            slowdown_file.parse_slowdowns(slowdown_file.table_to_document(table), None, scmt.Rules())
        else:
            model = {"pis": pi_table.PIRow, "keys": MeasureRow, "line": line_table.LineRow}[kind]
            validate(list[model], table, Scope(scmt.Rules()))
    except scmt.Refused as error:
        if error.problems:
            raise
    return rows


def is_named(word, sheets, said):
    """By its own text, by its line, or by a heading above it."""
    cells = ((rows, n, i) for rows in sheets for n, row in enumerate(rows) for i, c in enumerate(row) if word in str(c))
    rows, number, index = next(cells)
    listed = " ".join(re.findall("lines?:? ([0-9, -]+)", said))
    spans = [(int(first), int(last or first)) for first, last in re.findall("([0-9]+)-?([0-9]*)", listed)]
    headings = "".join(re.findall("columns are not read: (.*)", said)).split(", ")
    is_under_heading = any(index < len(row) and str(row[index]) in filter(None, headings) for row in rows[:number])
    return word in said or is_under_heading or any(first <= number + 1 <= last for first, last in spans)


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_whatever_is_added_round_a_table_each_row_is_read_or_the_file_is_refused(kind):
    seeds = range(int(os.environ.get("SCMT_SEEDS", "120")))
    read_count = 0
    for seed in seeds:
        sheets, keys, words = surrounded(kind, random.Random(seed))
        width = max(len(row) for rows in sheets for row in rows)
        content = as_xlsx(*sheets) if len(sheets) > 1 else [row + [""] * (width - len(row)) for row in sheets[0]]
        try:
            rows, said = read(content, lambda file, _: read_by_form(kind, file))
        except scmt.Refused:
            continue
        read_count += 1
        # Two names that change places make a well-formed row, which the line would refuse. A km must be in its place.
        told_by = ["km"] if kind == "line" else KINDS[kind][0].names
        assert set(keys) <= {row.get(name) for row in rows for name in told_by}, (seed, sheets)
        assert [word for word in words if word not in str(rows) and not is_named(word, sheets, said)] == [], seed
    assert read_count > len(seeds) / 4  # a reader that refused everything would otherwise pass
