"""How an entry of `left_out` is dismissed, and how it is drawn. The line is invented."""

import pytest

import scmt
from scmt.files.disk import Upload
from scmt.reports.line_diagram import render_line_diagram

LINE = """
scmt: 1
line: Invented
tracks:
  - id: unico
    km: [{from: 0+000, to: 4+000}, {from: 5+000, to: 9+000}]
    speeds: [{km: 0+000, kmh: 100}]
left_out:
  - {what: profile P3, track: unico, km: 1+000, to: 2+200, dismissed: REASON}
"""


def load(reason):
    return scmt.load_line(Upload("line.yaml", LINE.replace("REASON", reason).encode()))


@pytest.mark.parametrize("reason", ["no", "false", "FALSO", "0", '"-"', '"?"', "n.d."])
def test_what_says_not_dismissed_does_not_dismiss(reason):
    with pytest.raises(scmt.Refused, match="is no reason"):
        load(reason)


def test_the_diagram_shows_how_far_an_entry_reaches_and_where_the_km_jump():
    svg = render_line_diagram(load("never built"), "en", "svg").decode()
    assert "profile P3, from here to km 2+200" in svg
    assert "the km change from 4+000 to 5+000" in svg
