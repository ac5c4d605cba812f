"""Whatever a parser is given, it reads it or refuses it. Sound inputs are spoilt at random, from a fixed seed."""

import io
import os
import random
from contextlib import suppress
from zipfile import ZipFile

import pytest
from openpyxl.comments import Comment
from openpyxl.styles import Font

import scmt
from railway.clock import parse_minute, parse_moment
from railway.km import Km
from scmt.files.disk import Upload
from scmt.files.parsing.schema import parse_number
from scmt.files.telegram_text import parse_user_data, read_balise
from telegrams.eurobalise.formats import TelegramError
from telegrams.payload import PayloadError, decode
from tests.oversized import OVERSIZED
from tests.plants import EXAMPLES
from tests.scmt.files import office
from tests.scmt.files.test_importers import RAILML
from tests.scmt.files.test_saved_files import CLEAN, HEADER, LINE, STORED, TYPED, as_csv, as_xlsx, untidy

pytestmark = pytest.mark.filterwarnings("ignore::scmt.files.parsing.notes.ReadingWarning")
REFUSALS = scmt.Refused, scmt.Invalid
PIECES = [
    *(bytes([byte]) for byte in b"\"',;:+-.@&*!|>{}[]<\n\t \x00\xff09e"),
    b"nan",
    b"1e999",
    b"-1",
    b"9" * 30,
    b"~",
]
WORKBOOK = ZipFile(STORED / "libreoffice.xlsx")
SHEET = "xl/worksheets/sheet1.xml"


def figures(data):
    for parse in (Km.parse, parse_minute, parse_moment, lambda text: parse_number(text, 0, 32767, "m")):
        with suppress(scmt.Invalid):
            parse(data.decode(errors="replace"))


def tables(data):
    if data.startswith(b"<?xml"):  # a spoilt zip file seldom gets as far as its sheets
        packed = io.BytesIO()
        with ZipFile(packed, "w") as archive:
            for name in WORKBOOK.namelist():
                archive.writestr(name, data if name == SHEET else WORKBOOK.read(name))
        data = packed.getvalue()
    for load in (scmt.load_pis, scmt.load_slowdowns):
        with suppress(*REFUSALS):
            load(Upload("table", data), LINE)


def telegram_text(data):
    with suppress(scmt.Invalid):
        read_balise(data.decode(errors="replace"))
    with suppress(TelegramError):
        parse_user_data(data.decode(errors="replace"))


def payload(data):
    with suppress(PayloadError):
        decode(data)


def importers(data):
    with suppress(*REFUSALS):
        imported = scmt.import_file(Upload("file", data), kmh=100, braked_percent=100)
        if imported.kind == "line":
            try:
                scmt.load_line(Upload("line.yaml", imported.text().encode()))
            except scmt.Refused as error:
                raise AssertionError("what was imported does not load") from error


SOUND = {
    figures: ["km 12 + 400@Lugo", "12,400", "22.00", "01/03/2027 08:00", "2027-03-01T08:00+01:00", "1 200 m"],
    tables: [
        as_csv(untidy(CLEAN), ";"),
        as_csv([HEADER, TYPED]),
        WORKBOOK.read(SHEET),
        (EXAMPLES / "slowdowns.yaml").read_text(),
    ],
    telegram_text: [CLEAN[1][12]],
    payload: [parse_user_data(CLEAN[1][12]), *(parse_user_data(pi) for pi in CLEAN[2][12:14])],
    importers: [
        RAILML,
        "km;kmh;pendenza;binario\n0;100;2;a\n3,5;80;;a\n9;;;a",
        "{schema_version: '2024.07', paths: [{id: p, characteristic_sections: [[0, 80, 1], {position: 900, "
        "speed: 60}]}]}",
        '{"stops": {"unit": "m", "values": [0, 900]}, "gradients": {"units": {"position": "m", "slope": "permil"}, '
        '"values": [[0, 2]]}, "speed limits": {"units": {"position": "m", "velocity": "km/h"}, "values": [[0, 80]]}}',
        "trains: [{id: t, formation: [v, v]}]\nvehicles: [{id: v, vehicle_type: traction unit, length: 20, mass: 80, "
        "speed_limit: 100, air_resistance: 6, tractive_effort: [[0, 90000], [100, 40000]]}]",
    ],
}


@pytest.mark.parametrize("parser", SOUND, ids=lambda parser: parser.__name__)
@pytest.mark.slow
def test_spoilt_input_is_read_or_refused(parser):
    chance = random.Random(0)
    for sound in SOUND[parser] * 100:
        data = bytearray(sound.encode() if isinstance(sound, str) else sound)
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(data) + 1)
            data[at : at + chance.choice((0, 1, 1, 5))] = chance.choice([b"", chance.randbytes(1), *PIECES])
        try:
            parser(bytes(data))
        except Exception as error:
            pytest.fail(f"{error!r}, for {bytes(data)!r}")


CELLS = [
    *office.HEADER, *office.PI_HEADER, *office.FIRST, *office.PI_ROW, *[None] * 12, "Linea", "Estesa", "Dal", "Dalle",
    "Da stazione", "A stazione", "Tipo", "Provvedimento", "Nome", "km", "km/h", "‰", "m", "-", "Totale", "Forlì",
    "Lugo 2", "in orario", "chiave", "22:00", "1/3/2027 8:00", "=A1", "#REF!", "21+2", "1.2.3,4", "9" * 400, "²",
    "ǅ ﷺ", 0, 4300, 1e300,
]  # fmt: skip


def spoilt_sheet(chance):
    """A sound table, some of whose cells are replaced, added or moved."""
    rows = chance.choice(
        [
            [["Linea", *office.HEADER, "Estesa"], ["Forlì", *office.FIRST, 300], ["Lugo", *office.SECOND]],
            [office.PI_HEADER, office.PI_ROW],
            [["Progressiva", "Velocità", "Pendenza"], ["0+000", 100, 2], ["5+000"]],
        ]
    )
    rows = [list(row) for row in rows * chance.choice((1, 1, 2))]
    for _ in range(chance.randint(0, 4)):
        if chance.random() < 0.3:
            rows.insert(chance.randint(0, len(rows)), chance.choices(CELLS, k=chance.randint(1, 7)))
        row = chance.choice(rows)
        at = chance.randint(0, len(row))
        row[at : at + chance.choice((0, 1, 1))] = [chance.choice(CELLS)]
    return rows


@pytest.mark.slow
def test_spoilt_tables_are_read_or_refused():
    def dress(sheet):
        cell = sheet.cell(chance.randint(1, 3), chance.randint(1, 5))
        cell.font, cell.comment = Font(strike=chance.random() < 0.3), Comment("x", "")
        cell.number_format = chance.choice(["General", '#"+"###', "hh:mm", "0.0%", "dd/mm/yy"])
        sheet.merge_cells(chance.choice(["A2:A3", "A1:C2", "B3:D3", "H1:H9"]))

    for seed in range(int(os.environ.get("SCMT_SEEDS", "400"))):
        chance = random.Random(seed)
        rows = spoilt_sheet(chance)
        file = office.upload(rows if seed % 10 else as_xlsx(rows, spoilt_sheet(chance), change=dress))
        try:
            for load in (
                scmt.load_slowdowns,
                scmt.load_pis,
                scmt.load_measures,
                lambda file, _: scmt.import_file(file),
            ):
                with suppress(scmt.Refused):
                    load(file, office.LINE)
        except Exception as error:
            pytest.fail(f"{error!r}, for seed {seed}: {rows}")


@pytest.mark.parametrize("limit", OVERSIZED)
@pytest.mark.slow
def test_past_a_limit_the_refusal_names_it(limit):
    name, content, reason = OVERSIZED[limit]
    with pytest.raises(scmt.Refused, match=reason):
        scmt.import_file(Upload(name, content()))
