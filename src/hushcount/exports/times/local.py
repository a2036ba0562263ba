"""Local times as UTC, across both changes of the clock."""

import numpy as np

from hushcount.arrays import BoolArray, FloatArray, IntArray
from hushcount.exports.times.stamps import MINUTE_MS
from hushcount.occupancy.clock import DAY_MIN, to_local


def utc_readings(wall_ms: FloatArray, zone: str) -> tuple[FloatArray, FloatArray]:
    """The earlier and the later instant at which a zone's clock shows each time.

    They differ in the hour that the clock repeats, and are NaN in the hour that it skips.
    """
    known = np.flatnonzero(~np.isnan(wall_ms))
    wall = (wall_ms[known] // MINUTE_MS).astype(np.int64)
    first = int(wall.min()) - DAY_MIN
    minutes = np.arange(first, wall.max() + DAY_MIN)
    offsets = to_local(minutes, zone) - minutes
    earlier, later = np.full((2, len(wall_ms)), np.nan)
    for offset in np.unique(offsets):
        fits = known[offsets[wall - offset - first] == offset]
        instants = wall_ms[fits] - offset * MINUTE_MS
        earlier[fits], later[fits] = np.fmin(earlier[fits], instants), np.fmax(later[fits], instants)
    return earlier, later


def second_pass(wall_ms: FloatArray, keys: IntArray) -> tuple[BoolArray, BoolArray]:
    """Of the rows in a repeated hour, oldest first: those of its second pass, and those that cannot tell.

    The file as a whole may show the clock going back. If not, each zone or person must: `keys` tell them apart.
    """
    if len(back := np.flatnonzero(np.diff(wall_ms) < 0)) == 1 and _shares_series(keys, back[0] + 1):
        return np.arange(len(wall_ms)) > back[0], np.zeros(len(wall_ms), bool)
    is_second, is_unclear = np.zeros((2, len(wall_ms)), bool)
    for key in np.unique(keys):
        rows = np.flatnonzero(keys == key)
        steps = np.diff(wall_ms[rows])
        back = np.flatnonzero(steps < 0)
        if len(back) == 1:
            is_second[rows[back[0] + 1 :]] = True
        elif len(back):
            is_unclear[rows] = True
        else:  # sorted by the clock, so the two passes alternate
            is_second[rows[1:][steps == 0]] = True
    return is_second, is_unclear


def _shares_series(keys: IntArray, split: int) -> bool:
    """A step back between the block of one zone and that of the next is no change of the clock."""
    return bool(np.isin(keys[:split], keys[split:]).any())
