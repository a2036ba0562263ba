import base64
import io
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image, ImageColor

from hushcount.report.drawing.chart import BLUE, SHADES, Axis, Band, Chart, Guide, Panel, Series
from hushcount.report.drawing.figures import to_figure
from hushcount.report.drawing.scales import Scale
from hushcount.report.drawing.svg import to_svg


def drawn(*panels):
    return ElementTree.fromstring(to_svg(Chart("A chart", [panels])))


def blue_lines(svg):
    """Each unbroken stretch as [point, (x, y)], in shares of the first panel."""
    left, top, width, height = (float(svg.find(".//rect").get(key)) for key in ("x", "y", "width", "height"))
    outline = svg.find(f".//path[@stroke='{BLUE}']").get("d")
    runs = [np.array(re.split("[ ,]", run), float).reshape(-1, 2) for run in outline.split("M")[1:]]
    return [(run - [left, top + height]) / [width, -height] for run in runs]


@pytest.mark.parametrize("scale", [{}, {"log": True, "ticks": [1]}, {"linear_width": 0.5, "ticks": [1]}])
def test_points_lie_where_matplotlib_puts_them(scale):
    x, y = [0.1, 1, 4, 30], [3, -1, 2, 7]
    panel = Panel(Axis(**scale), Axis(), [Series(x, y, BLUE), Guide("y", 9, "Above")])
    (axes,) = to_figure(Chart("A chart", [[panel]])).axes
    expected = (axes.transData - axes.transAxes).transform(np.c_[x, y])
    assert blue_lines(drawn(panel))[0] == pytest.approx(expected, abs=1e-3)


def test_steps_hold_each_value_and_break_where_it_is_unknown():
    axis = Axis(limits=(0, 10))
    steps = Series(range(6), [1, 1, 4, np.nan, 2, 2], BLUE, steps=True)
    first, second = blue_lines(drawn(Panel(axis, Axis(limits=(0, 10)), [steps])))
    assert (10 * first).round().tolist() == [[0, 1], [2, 1], [2, 4], [3, 4]]
    assert (10 * second).round().tolist() == [[4, 2], [5, 2]]


@pytest.mark.parametrize("values", [[], [np.nan], [0], [5, 5], [1e-12, 2e-12], [-1e9, 1e9]])
def test_any_values_give_a_drawing(values):
    marks = [Series(values, values, BLUE, "A", "*"), Band(values, 0, values, label="B", steps=True)]
    assert not re.search("nan|inf", to_svg(Chart("A chart", [[Panel(Axis(), Axis(whole=True), marks)]])))


@settings(deadline=None, max_examples=50)
@given(st.floats(-1e4, 1e4), st.floats(1e-3, 1e4))
def test_ticks_are_few_and_say_where_they_are(low, span):
    ticks = Scale(Axis(), low, low + span).ticks(7)
    assert 2 <= len(ticks) <= 8
    for share, name in ticks:
        assert float(name.replace("−", "-")) == pytest.approx(low + share * span, abs=1e-4 * span)


def test_names_stay_text():
    name = '</text><script>"&'
    panel = Panel(Axis(name), Axis(ticks=[1], names=[name]), [Series([1], [1], BLUE, name)], name)
    svg = ElementTree.fromstring(to_svg(Chart(name, [[panel]])))
    assert svg.get("aria-label") == name and [text.text for text in svg.iter("text")].count(name) == 4


def test_neighbours_with_one_axis_have_one_range_and_one_label():
    shared = Axis("Shared")
    svg = drawn(*(Panel(Axis(), shared, [Series([0, 1], [0, top], BLUE)]) for top in (1, 10)))
    assert np.ptp(blue_lines(svg)[0][:, 1]) == pytest.approx(1 / 11, abs=1e-3)
    assert [text.text for text in svg.iter("text")].count("Shared") == 1


def test_a_map_has_its_first_row_lowest():
    svg = drawn(Panel(Axis(), Axis(), chances=np.array([[1, 0], [0.25, 0.75]])))
    image = Image.open(io.BytesIO(base64.b64decode(svg.find(".//image").get("href").partition(",")[2])))
    corners = [image.getpixel(place) for place in [(0, 1), (1, 1), (0, 0)]]
    assert corners == [ImageColor.getrgb(SHADES[place]) for place in (-1, 0, 4)]
