"""Moves counted by person, time and place, and the groups of cells that share a factor."""

from dataclasses import dataclass

import numpy as np

from hushcount.arrays import BoolArray, FloatArray, IntArray
from hushcount.attacks.people.fhmm import time_bins
from hushcount.errors import InputError
from hushcount.occupancy.clock import Calendar
from hushcount.occupancy.traces import Traces

# A cell's axes: person, kind of day, four-hour block, hour in it, quarter in it, from, to.
AXES = "pdbhqft"
_TIME_SHAPE = (2, 6, 4, 4)
_MOST_CELLS = 2**25


@dataclass(frozen=True, eq=False)
class MoveCounts:
    """How often each step was taken, in the rows (person, bin, from) that were visited."""

    shape: tuple[int, ...]  # of all cells, along AXES
    rows: IntArray  # [row]: its flat index among all rows
    steps: FloatArray  # [row, to]

    @classmethod
    def of(cls, steps: FloatArray) -> "MoveCounts":
        """From steps as [person, bin, from, to]."""
        people, bins, size, _ = steps.shape
        time = [n if np.prod(_TIME_SHAPE[: axis + 1]) <= bins else 1 for axis, n in enumerate(_TIME_SHAPE)]
        flat = steps.reshape(-1, size)
        rows = np.flatnonzero(flat.any(axis=1))
        return cls((people, *time, size, size), rows, flat[rows].astype(float))

    @property
    def apart(self) -> BoolArray:
        """[row, to]: the steps that are moves."""
        return self.rows[:, None] % self.shape[-1] != np.arange(self.shape[-1])

    def grouped(self, factor: str) -> "Groups":
        """The cells that share a value of a factor, which varies along the named axes alone."""
        shape = tuple(n if axis in factor else 1 for axis, n in zip(AXES, self.shape, strict=True))
        flat = np.ravel_multi_index(np.unravel_index(self.rows, self.shape[:-1]), shape[:-1], mode="wrap")
        used, member = np.unique(flat, return_inverse=True)
        width = shape[-1]
        members = member[:, None] * width + np.arange(self.shape[-1]) % width
        return Groups(shape, (used[:, None] * width + np.arange(width)).ravel(), members)


@dataclass(frozen=True, eq=False)
class Groups:
    """The values of one factor that a tally bears on."""

    shape: tuple[int, ...]  # of the whole factor
    cells: IntArray  # [group]: its flat index in the factor
    members: IntArray  # [row, to]: its group

    def total(self, values: FloatArray) -> FloatArray:
        """Sums over each group: [..., row, to] to [..., group]."""
        if values.ndim > 2:
            return np.stack([self.total(part) for part in values])
        return np.bincount(self.members.ravel(), values.ravel(), len(self.cells)).astype(float)


def count_bins(people: int, places: int, by_slot: bool) -> int:
    """The finest division of time whose matrices fit in memory: quarters of an hour at best."""
    for count in (192, 48, 12, 2, 1) if by_slot else (1,):
        if people * count * places**2 <= _MOST_CELLS:
            return count
    raise InputError(
        f"{people} people in {places - 1} zones are too many for one model. Attack a floor or a wing at a time."
    )


def count_steps(traces: Traces, calendar: Calendar, bins: int, chosen: BoolArray | bool = True) -> FloatArray:
    """The steps after the `chosen` minutes, where both ends are known: [person, bin, from, to]."""
    size, when = len(traces.places), time_bins(traces, calendar, bins)[:-1]
    steps = np.empty((len(traces.people), bins, size, size), np.float32)
    for person, path in enumerate(traces.values.T):
        cells = ((when * size + path[:-1]) * size + path[1:])[(path[:-1] >= 0) & (path[1:] >= 0) & chosen]
        steps[person] = np.bincount(cells, minlength=bins * size**2).reshape(bins, size, size)
    return steps
