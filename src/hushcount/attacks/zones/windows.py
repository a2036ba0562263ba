"""Means of a series over windows of time."""

import numpy as np

from hushcount.arrays import BoolArray, FloatArray, IntArray

Series = FloatArray | IntArray | BoolArray


def filled(series: Series, known: BoolArray) -> FloatArray:
    """Gaps bridged by straight lines; zeros if nothing is known."""
    if known.all():
        return series.astype(float)
    places = np.flatnonzero(known)
    return np.interp(np.arange(len(series)), places, series[places]) if len(places) else np.zeros(len(series))


def window_means(series: Series, places: IntArray, windows: tuple[tuple[int, int], ...]) -> list[FloatArray]:
    """The mean of `series` from `first` to `last` steps after each place. The ends are repeated outwards."""
    reach = max(max(-first, last) for first, last in windows) + 1
    padded = np.concatenate([np.full(reach, series[0]), series, np.full(reach, series[-1])])
    sums = np.cumsum(padded, dtype=float)
    return [
        (sums[reach + last :].take(places) - sums[reach + first - 1 :].take(places)) / (last - first + 1)
        for first, last in windows
    ]
