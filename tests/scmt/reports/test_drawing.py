"""Drawings, their graphs, and the files that are made of them."""

import io
import math
from xml.etree import ElementTree

import numpy as np
import pytest

from scmt.reports.drawing import BLUE, RED, Area, Drawing, Font, Layer, Pen, rectangle
from scmt.reports.graph import Graph, round_step
from scmt.reports.legend import Legend
from scmt.reports.rendering import render_drawing

PEN = Pen(BLUE)


@pytest.fixture
def graph():
    """A metre is a point across, and a unit of value is a point up from y = 100."""
    return Graph(Drawing(100, 100), xs=(0, 100), ys=(100, 0), places_m=(0, 100), values=(0, 100))


def lines_of(graph):
    return [shape.corners for shape in graph.drawing.shapes]


def test_a_curve_is_cut_where_it_crosses_the_edges(graph):
    graph.plot([-100, 200], [0, 30], PEN)
    assert lines_of(graph) == [[(0, 90), (100, 80)]]


def test_a_curve_beyond_the_edge_is_not_drawn(graph):
    graph.plot([110, 120], [10, 20], PEN)
    assert lines_of(graph) == []


@pytest.mark.parametrize("missing", [math.nan, math.inf])
def test_a_curve_has_a_gap_where_it_has_no_value(graph, missing):
    graph.plot([0, 10, 20, 30, 40], [5, 5, missing, 7, 7], PEN)
    assert lines_of(graph) == [[(0, 95), (10, 95)], [(30, 93), (40, 93)]]


def test_a_peak_of_one_sample_is_kept_while_straight_stretches_are_thinned(graph):
    values = np.full(101, 30.0)
    values[50] = 31
    graph.plot(np.arange(101), values, PEN)
    assert lines_of(graph) == [[(0, 70), (49, 70), (50, 69), (51, 70), (100, 70)]]


def test_what_happens_while_a_train_stands_is_kept(graph):
    graph.plot([50] * 4, [10, 40, 60, 20], PEN)
    assert lines_of(graph) == [[(50, 90), (50, 40), (50, 80)]]


def test_a_thinned_curve_passes_within_a_tenth_of_a_point_of_every_sample(graph):
    places_m = np.linspace(0, 100, 2000)
    values = 50 + np.random.default_rng(0).normal(0, 0.1, 2000).cumsum()
    graph.plot(places_m, values, PEN)
    corners = np.array(lines_of(graph)[0])
    # Points along the drawn line, under a hundredth of a point apart.
    along = np.concatenate([[0], np.hypot(*np.diff(corners, axis=0).T).cumsum()])
    xs, ys = (np.interp(np.arange(0, along[-1], 0.01), along, column) for column in corners.T)
    assert max(np.hypot(xs - x, ys - y).min() for x, y in zip(places_m, 100 - values, strict=True)) < 0.11


def test_hatching_lies_only_where_the_high_value_is_above_the_low(graph):
    graph.hatch_between([0, 20, 60, 80], [30] * 4, [30, 50, 50, 30], PEN)
    outline, *strokes = lines_of(graph)
    assert outline == [(20, 70), (60, 70), (60, 50), (20, 50), (20, 70)]
    assert len(strokes) == 10  # 40 across and 20 up, at 6 apart
    assert all(20 <= x <= 60 and 50 <= y <= 70 for stroke in strokes for x, y in stroke)


@pytest.mark.parametrize(("least", "step"), [(0.3, 0.5), (1, 1), (12, 20), (200, 200), (501, 1000)])
def test_a_scale_goes_in_round_steps(least, step):
    assert round_step(least, (1, 2, 5)) == step


def test_a_legend_of_long_names_takes_fewer_columns():
    drawing, legend = Drawing(400), Legend(Font(10), sample_width=10)
    for letter in "abde":
        legend.add(letter * 20, PEN)  # each is about 125 points wide
    legend.draw_below(drawing)
    assert len({line.corners[0][0] for line in drawing.shapes[::2]}) == 2


def test_any_name_stays_text_in_well_formed_svg():
    drawing = Drawing(100, 100)
    drawing.write((0, 50), '</text><b a="1">&amp;\x01', Font())
    texts = [element.text for element in ElementTree.fromstring(render_drawing(drawing, "svg")) if element.text]
    assert texts == ['</text><b a="1">&amp;\N{REPLACEMENT CHARACTER}']


@pytest.mark.slow
def test_a_png_has_the_same_places_and_layers_as_the_drawing():
    from matplotlib.image import imread

    drawing = Drawing(72, 72, left=-36)  # an inch, or 130 pixels
    drawing.add(Area(rectangle(-36, 0, 0, 36), RED), Layer.MARKS)
    drawing.add(Area(rectangle(-36, 0, 36, 36), BLUE), Layer.BACKGROUND)
    pixels = imread(io.BytesIO(render_drawing(drawing, "png")))
    colours = [(pixels[at][:3] * 255).round().astype(np.uint8).tobytes().hex() for at in ((30, 30), (30, 99), (99, 30))]
    assert colours == ["c0271d", "1459a8", "ffffff"]
