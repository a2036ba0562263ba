"""A zone's habits by time slot, smoothed so that a week of data is enough."""

import math

import numpy as np

from hushcount.arrays import BoolArray, FloatArray, IntArray
from hushcount.occupancy.clock import SLOTS
from hushcount.occupancy.counts import UNKNOWN

_NEIGHBOURS = ((0, 1.0), (-1, 0.3), (1, 0.3))  # hours away, and their weight
_POOLED_DRAWS = 1.0  # the pooled law counts as this many draws of each slot


def slot_prior(rows: IntArray, slots: IntArray, row_count: int) -> FloatArray:
    """P(row | slot), from the row and the slot of each draw. Nothing has probability 0."""
    known = rows != UNKNOWN
    seen = _tally(row_count, slots[known], rows[known])
    return _smoothed(seen, np.full(row_count, 1 / row_count))


def slot_transitions(
    rows: IntArray, slots: IntArray, row_count: int, counted: BoolArray | None = None
) -> FloatArray:
    """P(next draw's row | row, slot), as [slot, row, next row], from the draws `counted`. Nothing has probability 0."""
    known = (rows[:-1] != UNKNOWN) & (rows[1:] != UNKNOWN) & (counted is None or counted[:-1])
    seen = _tally(row_count, slots[:-1][known], rows[:-1][known], rows[1:][known])
    steps = np.arange(row_count) - np.arange(row_count)[:, None]
    nearby = np.where(steps > 0, 0.1, 0.4) ** np.abs(steps)  # with no data: crowds stay, or thin out
    return _smoothed(seen, nearby / nearby.sum(axis=1, keepdims=True))


def _tally(row_count: int, slots: IntArray, *rows: IntArray) -> FloatArray:
    """How often each slot came with each of these rows."""
    shape = (SLOTS, *[row_count] * len(rows))
    cells = np.ravel_multi_index((slots, *rows), shape)
    return np.bincount(cells, minlength=math.prod(shape)).reshape(shape).astype(float)


def _smoothed(seen: FloatArray, default: FloatArray) -> FloatArray:
    """Each slot borrows from the hours beside it, then from all slots, then from `default`."""
    pooled = seen.sum(axis=0) + default
    by_day = seen.reshape(2, SLOTS // 2, *seen.shape[1:])
    near = np.sum([weight * np.roll(by_day, hours, axis=1) for hours, weight in _NEIGHBOURS], axis=0)
    total = near.reshape(seen.shape) + _POOLED_DRAWS * pooled / pooled.sum(axis=-1, keepdims=True)
    return total / total.sum(axis=-1, keepdims=True)
