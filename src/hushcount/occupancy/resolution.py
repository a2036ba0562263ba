"""The step that a series by the minute really has. A quarter-hourly export holds each count for 15 rows."""

import numpy as np

from hushcount.arrays import IntArray
from hushcount.occupancy.counts import UNKNOWN

_LONGEST_PERIOD_MIN = 60


def period_of(runs: IntArray, start_minute: int) -> int:
    """The longest divisor of an hour within which the counts or reports [run, minute, ...] never change."""
    changes = (runs[:, 1:] != runs[:, :-1]) & (runs[:, 1:] != UNKNOWN) & (runs[:, :-1] != UNKNOWN)
    return int(np.gcd.reduce(start_minute + 1 + np.nonzero(changes)[1], initial=_LONGEST_PERIOD_MIN))


def chain_step(period_min: int, data_step_min: int) -> int:
    """Minutes between the moves of a chain of counts: several draws share one where they share their count."""
    return data_step_min if data_step_min % period_min == 0 else period_min
