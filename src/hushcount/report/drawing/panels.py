"""One panel as SVG, once it has its place."""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hushcount.arrays import FloatArray
from hushcount.report.drawing import elements
from hushcount.report.drawing.chart import GREY, PALE, SHADE_TICKS, Band, Guide, Panel, Series, as_percent
from hushcount.report.drawing.elements import LINE_HEIGHT, element, line, text, text_width, upright_text
from hushcount.report.drawing.scales import Scale

SHADE_KEY_WIDTH = 64
_RULE, _BAR = 0.6, 0.8  # line widths
_TICK, _TICK_ROOM, _LABEL_ROOM = 3.5, 7, 18
_X_STEP, _Y_STEP = 42, 19  # the least between ticks


class Box(NamedTuple):
    """A place in the chart."""

    left: float
    top: float
    width: float
    height: float


@dataclass(frozen=True)
class Frame:
    """A panel with its scales, and whether it shows the label and the numbers of each."""

    panel: Panel
    x: Scale
    y: Scale
    labels_x: bool
    labels_y: bool

    @property
    def room_left(self) -> float:
        """What the y axis takes."""
        if not self.labels_y:
            return _TICK
        widest = max((text_width(name) for _, name in self._y_ticks), default=0)
        return _TICK_ROOM + widest + _LABEL_ROOM * bool(self.y.axis.label)

    @property
    def room_below(self) -> float:
        """What the x axis takes."""
        axis = self.x.axis
        lines = max(name.count("\n") + 1 for name in axis.names or [""])
        room = _TICK_ROOM + lines * LINE_HEIGHT * axis.font_size + _LABEL_ROOM * bool(axis.label)
        return room if self.labels_x else _TICK

    def draw(self, box: Box, chart_name: str) -> Iterator[str]:
        """The axes around the box, and the marks within it."""
        left, top, width, height = box
        right, bottom = left + width, top + height
        across = [(left + share * width, name) for share, name in self.x.ticks(width / _X_STEP)]
        down = [(bottom - share * height, name) for share, name in self._y_ticks]
        columns, rows = (np.array([at for at, _ in ticks])[:, None] for ticks in (across, down))
        if self.x.axis.grid:
            yield line(columns, [top, bottom], PALE, _RULE)
        if self.y.axis.grid:
            yield line([left, right], rows, PALE, _RULE)
        if self.panel.chances is not None:
            yield elements.shades(self.panel.chances, *box)
        clip = f"clip{zlib.crc32(f'{chart_name}{box}'.encode()):x}"  # a page's charts share their ids
        yield element("clipPath", element("rect", x=left, y=top, width=width, height=height), id=clip)
        yield element("g", "".join(self._marks(box)), clip_path=f"url(#{clip})")
        yield text(self.panel.note, left + width / 2, top + height / 2)

        yield line([left, left, right], [top, bottom, bottom], GREY, _RULE)
        yield line(columns, [bottom, bottom + _TICK], GREY, _RULE)
        yield line([left - _TICK, left], rows, GREY, _RULE)
        if self.labels_x:
            size = self.x.axis.font_size
            yield from (
                text(name, x, bottom + _TICK_ROOM + size / 2, size=size, fill=GREY) for x, name in across
            )
            yield text(self.x.axis.label, left + width / 2, bottom + self.room_below - _LABEL_ROOM / 2)
        if self.labels_y:
            yield from (text(name, left - _TICK_ROOM, y, "end", fill=GREY) for y, name in down)

    def y_label(self, box: Box, room: float) -> str:
        """At the far side of the room to the left of the box."""
        label = self.y.axis.label if self.labels_y else ""
        return upright_text(label, box.left - room + _LABEL_ROOM / 3, box.top + box.height / 2)

    @property
    def _y_ticks(self) -> list[tuple[float, str]]:
        return self.y.ticks(self.panel.height / _Y_STEP)

    def _marks(self, box: Box) -> Iterator[str]:
        def across(values: ArrayLike) -> FloatArray:
            return box.left + box.width * self.x.shares(values)

        def down(values: ArrayLike) -> FloatArray:
            return box.top + box.height * (1 - self.y.shares(values))

        marks = self.panel.marks
        for band in (mark for mark in marks if isinstance(mark, Band)):
            curves = np.broadcast_arrays(across(band.x), down(band.low), down(band.high))
            yield elements.area(band, *_joined(band.steps, *curves))
        for guide in (mark for mark in marks if isinstance(mark, Guide)):
            if guide.axis == "x":
                yield line(across(guide.at), [box.top, box.top + box.height], guide.colour, 1, guide.dashes)
            else:
                yield line([box.left, box.left + box.width], down(guide.at), guide.colour, 1, guide.dashes)
        for series in sorted((mark for mark in marks if isinstance(mark, Series)), key=lambda one: one.layer):
            x, y = across(series.x), down(series.y)
            if series.x_bars is not None:
                yield line(across(series.x_bars).T, y[:, None], series.colour, _BAR)
            if series.y_bars is not None:
                yield line(x[:, None], down(series.y_bars).T, series.colour, _BAR)
            path_x, path_y = _joined(series.steps, x, y)
            yield line(path_x, path_y, series.colour, series.width, series.dashes)
            yield elements.markers(series, x, y)


def shade_key(left: float, top: float, height: float) -> Iterator[str]:
    """Which shade stands for which chance, within `SHADE_KEY_WIDTH`."""
    right, heights = left + 16, top + height * (1 - np.sqrt(SHADE_TICKS))
    yield elements.shades(np.linspace(0, 1, 64)[:, None] ** 2, right - 7, top, 7, height)
    yield element(
        "rect", x=right - 7, y=top, width=7, height=height, fill="none", stroke=GREY, stroke_width=_RULE
    )
    yield line([right, right + _TICK], heights[:, None], GREY, _RULE)
    for chance, y in zip(SHADE_TICKS, heights, strict=True):
        yield text(as_percent(chance), right + _TICK_ROOM, y, "start", fill=GREY)
    yield upright_text("Chance", left + SHADE_KEY_WIDTH - _LABEL_ROOM / 2, top + height / 2)


def _joined(steps: bool, x: FloatArray, *curves: FloatArray) -> list[FloatArray]:
    """The corners of curves over `x`. In steps, each value holds until the next."""
    return [x.repeat(2)[1:], *(y.repeat(2)[:-1] for y in curves)] if steps else [x, *curves]
