"""Means of a series over windows of time."""

from functools import cache

import numpy as np

from hushcount.arrays import BoolArray, FloatArray, IntArray
from hushcount.tasks.kernels import kernel, plain

Series = FloatArray | IntArray | BoolArray


def filled(series: Series, known: BoolArray) -> FloatArray:
    """Gaps bridged by straight lines; zeros if nothing is known."""
    if known.all():
        return series.astype(float)
    places = np.flatnonzero(known)
    return np.interp(np.arange(len(series)), places, series[places]) if len(places) else np.zeros(len(series))


def window_means(series: Series, places: IntArray, windows: tuple[tuple[int, int], ...]) -> FloatArray:
    """[window, place]: the mean of `series` from `first` to `last` steps after it. The ends are repeated outwards."""
    reach, means = _reach(windows), np.empty((len(windows), len(places)), np.float32)
    if len(places) and not 0 <= places.min() <= places.max() < len(series):
        raise IndexError(f"A place lies outside the {len(series)} steps of the series.")
    padded = np.empty(len(series) + 2 * reach)
    padded[:reach], padded[reach:-reach], padded[-reach:] = series[0], series, series[-1]
    _window_means(padded, plain(places, np.int64), np.array(windows, np.int64) + reach, means)
    return means


@cache
def _reach(windows: tuple[tuple[int, int], ...]) -> int:
    return max(max(-first, last) for first, last in windows) + 1


@kernel()
def _window_means(series: FloatArray, places: IntArray, windows: IntArray, means: FloatArray) -> None:
    """Fills `means`, and leaves the running sum in `series`."""
    total = 0.0
    for step in range(len(series)):
        series[step] = total = total + series[step]
    for window in range(len(windows)):
        before, last = windows[window, 0] - 1, windows[window, 1]
        share = 1 / (last - before)
        for row in range(len(places)):
            total = series[np.uint64(places[row] + last)] - series[np.uint64(places[row] + before)]
            means[window, row] = total * share
