"""Other tools' formats: nothing is dropped unseen, and nothing crashes. The files are invented."""

import json
import os
import random
import re
from contextlib import suppress

import pytest

import scmt
from scmt.files.disk import Upload
from tests.foreign_files import along, at, railml3, rinf_csv, rinf_json
from tests.scmt.files.test_railml3 import SIGNAL, SPEED, SWITCH, TOPOLOGY
from tests.scmt.files.test_rinf import AB, BC, CD


def marks(source):
    imported = scmt.import_file(Upload("file.json", json.dumps(source).encode()))
    return [tuple(entry.values()) for entry in imported.data.get("left_out", [])]


@pytest.mark.parametrize(
    ("keys", "marked"),
    [
        ({"UUID": "1", "description": "x"}, []),
        ({"points_of_interest": [[200, "main signal", "front"]]}, [("points of interest", "p", "1+200")]),
        ({"points_of_interest": [{"position": -50}]}, [("points of interest", "p", "0+950")]),
        ({"points_of_interest": [{"position": 7000}, "x"]}, [("points of interest", "p")]),
        ({"signals": []}, [("signals", "p")]),
        (
            {"characteristic_sections": [{"position": 5, "speed": 80, "tilting": 99}, [9, 80, 0]]},
            [("tilting", "p", "0+005")],
        ),
    ],
)
def test_what_a_running_path_says_besides_is_marked(keys, marked):
    path = {"id": "p", "characteristic_sections": [[-100, 80, 0], [900, 80, 0]]} | keys
    assert marks({"schema_version": "2024.07", "paths": [path]}) == marked


def test_what_a_ttobench_track_says_besides_is_marked():
    speeds = {"units": {"position": "m", "velocity": "km/h"}, "values": [[0, 80]], "reverse": [[0, 120]]}
    track = {"stops": {"unit": "m", "values": [0, 900]}, "speed limits": speeds, "altitude": 5, "signals": [300]}
    assert marks(track) == [("signals",), ("reverse",)]


OTHERS = [
    along("gradientCurve", "g", 'gradient="4"', 'a posBegin="0" posEnd="900"', "c"),
    at("bufferStop", "B", "d", 1),
    at("operationalPoint", "P", "c", 0.9, inside='<name name="Borgo"/><ownsSignal ref="S1"/>'),
    at("balise", "E", "a", 0.3),
]
SOUND = {
    "RINF as JSON": rinf_json([AB, BC, CD]),
    "RINF as CSV": rinf_csv([AB, BC, CD]),
    "railML 3": railml3(TOPOLOGY, [SWITCH, SPEED, SIGNAL, *OTHERS]),
}
PIECES = ["", "0", "1", "-1", "0.001", "1e999", "nan", "9" * 30, "a", "c", "None", "reverse", *'",;|<{[ \n\0']


@pytest.mark.parametrize("name", SOUND)
@pytest.mark.slow
def test_a_spoilt_file_is_refused_or_gives_a_line_that_loads(name):
    """Mostly a word is replaced by another of the file, which keeps its syntax and so gets far into the importer."""
    chance = random.Random(0)
    parts = re.split(r"([\w.+-]+)", SOUND[name])
    in_values = [n for n in range(1, len(parts), 2) if name != "railML 3" or parts[n - 1].endswith('="')]
    for _ in range(int(os.environ.get("SCMT_FUZZ_RUNS", "200"))):
        spoilt = list(parts)
        for _ in range(chance.randint(1, 3)):
            index = chance.choice(in_values) if chance.random() < 0.9 else chance.randrange(len(parts))
            spoilt[index] = chance.choice([parts[chance.choice(in_values)], chance.choice(PIECES)])
        imported = None
        with suppress(scmt.Refused):
            imported = scmt.import_file(Upload("file", "".join(spoilt).encode()), kmh=100)
        if imported:
            assert scmt.load_line(Upload("line.yaml", imported.text().encode())).tracks
