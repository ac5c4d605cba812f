"""Tables as an office keeps them, and what scmt makes of them. Everything here is invented."""

import warnings
from pathlib import Path

import pytest

import scmt
from scmt.files.disk import Upload
from tests.scmt.files.test_saved_files import as_csv

CASES = Path(__file__).parent / "cases" / "tables"
LINE = scmt.load_line(CASES / "line.yaml")  # Forlì - Cesena: one track, unico, from km 0+000 to km 22+000
HEADER = ["Rallentamento", "Binario", "Dal km", "Al km", "Velocità"]
FIRST = ["RL-1", "unico", "4+000", "4+300", 30]
SECOND = ["RL-2", "unico", "8+000", "8+300", 10]
PI_HEADER = [
    "Numero PI",
    "Rallentamento",
    "Binario",
    "Progressiva",
    "Senso",
    "Tipologia",
    "Velocità",
    "Distanza",
    "Estesa",
]
PI_ROW = ["3-1-1", "RL-1", "unico", "2+800", "crescente", "di avviso", 30, 1200, 300]


def upload(content):
    """From the name of a case, the bytes of an xlsx file, or the rows of a CSV file."""
    if isinstance(content, str):
        return Upload(content, (CASES / content).read_bytes())
    return Upload("t.xlsx", content) if isinstance(content, bytes) else Upload("t.csv", as_csv(content, ";").encode())


def read(content, load=scmt.load_slowdowns):
    """What is read, and all the warnings as one text."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        found = load(upload(content), LINE)
    return found, "\n".join(str(warning.message) for warning in caught)


def ids(content):
    return [slowdown.id for slowdown in read(content)[0]]


def notes(content, load=scmt.load_slowdowns):
    return read(content, load)[1]


def refusal(content, load=scmt.load_slowdowns):
    with pytest.raises(scmt.Refused) as caught:
        read(content, load)
    return str(caught.value)


def import_line(file, _=None):
    return scmt.load_line(Upload("line.yaml", scmt.import_file(file).text().encode()))
