"""A chart as inline SVG: its rows laid out from the top down. Text stays text, to search and to read aloud."""

import math
from collections.abc import Sequence

import numpy as np
from markupsafe import Markup

from hushcount.report.drawing import elements
from hushcount.report.drawing.chart import TITLE_SIZE, WIDTH, Band, Chart, Guide, Mark, labelled
from hushcount.report.drawing.elements import element, line, text, text_width
from hushcount.report.drawing.panels import SHADE_KEY_WIDTH, Box, Frame, shade_key
from hushcount.report.drawing.scales import Scale

_GAP, _TITLE_ROOM = 7, 16
_OVERHANG = 14  # of the last tick's label
_ENTRY_HEIGHT, _KEY_WIDTH, _KEY_ROOM, _ENTRY_GAP, _ENTRY_SIZE = 13.5, 18, 25, 14, 8.5


def to_svg(chart: Chart) -> Markup:
    """Ready for a template."""
    axes = {axis for panel in chart.panels for axis in (panel.x, panel.y)}
    scales = {axis: Scale.of(axis, chart) for axis in axes}
    rows = [
        [
            Frame(p, scales[p.x], scales[p.y], chart.labels_x(i, j), chart.labels_y(i, j))
            for j, p in enumerate(row)
        ]
        for i, row in enumerate(chart.rows)
    ]
    parts = [text(chart.title, 0, _GAP, "start", TITLE_SIZE + 1, font_weight="bold")]
    top, margin = float(_TITLE_ROOM * bool(chart.title)), max(row[0].room_left for row in rows)
    for row in rows:
        markup, top = _row(row, top + _GAP, margin, chart.description)
        parts += markup
    legend, width, height = _legend(chart.legend(), WIDTH)
    parts.append(_moved(legend, (WIDTH - width) / 2, top + _GAP))
    view = f"0 0 {WIDTH} {top + _GAP + height + 2:.0f}"
    drawing = element("g", "".join(parts), stroke_linejoin="round")
    return Markup(element("svg", drawing, role="img", aria_label=chart.description, viewBox=view))


def _row(frames: Sequence[Frame], top: float, margin: float, chart_name: str) -> tuple[list[str], float]:
    """With the height at which it ends. `margin` is the room to the left of every row."""
    panels, rooms = [frame.panel for frame in frames], [margin, *(frame.room_left for frame in frames[1:])]
    is_map, height = panels[0].chances is not None, max(panel.height for panel in panels)
    free = WIDTH - sum(rooms) - _GAP * (len(panels) - 1) - (SHADE_KEY_WIDTH if is_map else _OVERHANG)
    widths = [free * panel.share / sum(one.share for one in panels) for panel in panels]
    legends = [
        _legend(labelled(panel.marks) if panel.has_legend else [], width)
        for panel, width in zip(panels, widths, strict=True)
    ]
    top += max(_TITLE_ROOM * any(panel.title for panel in panels), *(legend[2] for legend in legends))
    parts, left = list[str](), 0.0
    for frame, room, width, (legend, wide, high) in zip(frames, rooms, widths, legends, strict=True):
        shown = min(width, height) if is_map else width
        box = Box(left + room + (width - shown) / 2, top, shown, height)
        parts += [
            text(frame.panel.title, box.left, top - _TITLE_ROOM / 2, "start", TITLE_SIZE, font_weight="bold"),
            _moved(legend, box.left + shown - wide, top - high),
            frame.y_label(box, room),
            *frame.draw(box, chart_name),
        ]
        left += room + width + _GAP
    if is_map:
        parts += shade_key(box.left + box.width, top, height)
    return parts, top + height + max(frame.room_below for frame in frames)


def _legend(marks: Sequence[Mark], room: float) -> tuple[str, float, float]:
    """In as few rows as fit the room, from the origin; with its width and height."""
    if not marks:
        return "", 0, 0
    for rows in range(math.ceil(len(marks) / 5), len(marks) + 1):
        columns = [marks[first : first + rows] for first in range(0, len(marks), rows)]
        widths = [_KEY_ROOM + max(text_width(m.label, _ENTRY_SIZE) for m in column) for column in columns]
        lefts = np.cumsum([0, *widths]) + _ENTRY_GAP * np.arange(len(widths) + 1)
        if lefts[-1] - _ENTRY_GAP <= room:
            break
    entries = [
        _entry(mark, left, (number + 0.5) * _ENTRY_HEIGHT)
        for column, left in zip(columns, lefts[:-1], strict=True)
        for number, mark in enumerate(column)
    ]
    return "".join(entries), lefts[-1] - _ENTRY_GAP, rows * _ENTRY_HEIGHT


def _entry(mark: Mark, left: float, y: float) -> str:
    ends, level = np.array([left, left + _KEY_WIDTH]), np.full(2, y)
    if isinstance(mark, Band):
        key = elements.area(mark, ends, level - 3, level + 3)
    elif isinstance(mark, Guide):
        key = line(ends, y, mark.colour, 1, mark.dashes)
    else:
        key = line(ends, y, mark.colour, mark.width, mark.dashes)
        key += elements.markers(mark, ends.mean(keepdims=True), level[:1])
    return key + text(mark.label, left + _KEY_ROOM, y, "start", _ENTRY_SIZE)


def _moved(markup: str, x: float, y: float) -> str:
    return markup and element("g", markup, transform=f"translate({x:.1f} {y:.1f})")
