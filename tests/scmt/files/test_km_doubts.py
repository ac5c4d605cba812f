"""A km with a thousand metres or more, on a line whose kilometre 5 alone is overlength."""

import warnings

import pytest

import scmt
from scmt.files.disk import Upload

LINE = """\
scmt: 1
line: L
tracks:
- id: a
  km: [{from: 0+000, to: 5+1100}, {from: 6+000, to: 12+000}]
  speeds: [{km: 0+000, kmh: 100}]
  gradients: [{km: 0+000, permille: 0}]
"""


def line_with(more=""):
    return scmt.load_line(Upload("l.yaml", (LINE + more).encode()))


def read_line(km):
    line_with(f"  places: [{{km: {km}, name: Alba}}]")


def read_slowdowns(km):
    scmt.load_slowdowns(Upload("s.csv", f"id,track,from,to,kmh\nR,a,3+000,{km},30\n".encode()), line_with())


def read_pis(km):
    header = "pi,slowdown,track,km,facing,role,kmh,distance_m,length_m"
    scmt.load_pis(Upload("p.csv", f"{header}\n1-1-1,R,a,{km},increasing,warning,30,1200,300\n".encode()), line_with())


@pytest.mark.parametrize("read", [read_line, read_slowdowns, read_pis])
def test_it_is_warned_of_where_the_kilometre_is_an_ordinary_one(read):
    with pytest.warns(UserWarning, match=r"'2\+3000' is read as km 5\+000"):
        read("2+3000")


@pytest.mark.parametrize("read", [read_line, read_slowdowns, read_pis])
def test_it_is_not_where_the_kilometre_is_overlength(read):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        read("5+1040")
    assert caught == []
