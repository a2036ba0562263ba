"""The range and the ticks of an axis, and where along it a value lies."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hushcount.arrays import FloatArray
from hushcount.report.drawing.chart import Axis, Band, Chart, Guide, Panel

_MARGIN = 0.05  # of the marks' span, at each end


@dataclass(frozen=True)
class Scale:
    """An axis with its range, which is stretched as the axis is."""

    axis: Axis
    low: float
    high: float

    @classmethod
    def of(cls, axis: Axis, chart: Chart) -> "Scale":
        """Wide enough for the marks of every panel that holds the axis."""
        if axis.limits:
            return cls(axis, *_stretched(axis, axis.limits))
        values = [_stretched(axis, one).ravel() for panel in chart.panels for one in _values(panel, axis)]
        shown = (every := np.concatenate([[], *values]))[np.isfinite(every)]
        low, high = (shown.min(), shown.max()) if len(shown) else (0, 1)
        margin = _MARGIN * (high - low if high - low > 1e-6 else abs(high) + 1)
        return cls(axis, low - margin, high + margin)

    def shares(self, values: ArrayLike) -> FloatArray:
        """0 at the lower end of the axis, and 1 at the upper."""
        return (_stretched(self.axis, values) - self.low) / (self.high - self.low)

    def ticks(self, most: float) -> list[tuple[float, str]]:
        """The share and the label of each tick in range. Unless the axis names its own, at most `most` steps."""
        values = self._round_values(max(most, 2)) if self.axis.ticks is None else self.axis.ticks
        ticks = zip(self.shares(values), self.axis.names or map(self.axis.format, values), strict=True)
        return [(share, name) for share, name in ticks if -1e-9 <= share <= 1 + 1e-9]

    def _round_values(self, most: float) -> list[float]:
        least = max((self.high - self.low) / most, self.axis.whole)
        power = 10.0 ** math.floor(math.log10(least))
        step = next(digit * power for digit in (1, 2, 5, 10) if digit * power >= least)
        return [step * k for k in range(math.floor(self.low / step), math.ceil(self.high / step) + 1)]


def _stretched(axis: Axis, values: ArrayLike) -> FloatArray:
    numbers = np.asarray(values, float)
    if axis.linear_width:
        return np.arcsinh(numbers / axis.linear_width)
    return np.log(numbers) if axis.log else numbers


def _values(panel: Panel, axis: Axis) -> Iterator[ArrayLike]:
    """All that the panel places along the axis."""
    if axis not in (panel.x, panel.y):
        return
    across = axis is panel.x
    for mark in panel.marks:
        if isinstance(mark, Guide):
            yield [mark.at] if across == (mark.axis == "x") else []
        elif isinstance(mark, Band):
            yield from [mark.x] if across else [mark.low, mark.high]
        else:
            points, bars = (mark.x, mark.x_bars) if across else (mark.y, mark.y_bars)
            yield from [points] if bars is None else [points, bars]
