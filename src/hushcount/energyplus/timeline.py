"""The minutes of the counts within the whole days that EnergyPlus simulates."""

import math
from dataclasses import replace

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.energyplus.period import STEP_MIN
from hushcount.energyplus.sequence import ZoneInputs
from hushcount.errors import InputError
from hushcount.hvac.building import Building
from hushcount.hvac.parts import CONTROL_MIN
from hushcount.occupancy.clock import DAY_MIN, hold, period_starts, to_datetime
from hushcount.occupancy.counts import Counts

_MOST_DAYS = 366


class EngineTimeline:
    """From the midnight before the first count to the midnight after the last."""

    def __init__(self, building: Building, counts: Counts) -> None:
        local = int(counts.between(0, 1).local_minutes(building.calendar)[0])
        self.first_day, before = to_datetime(local).date(), local % DAY_MIN
        self.days = math.ceil((before + len(counts)) / DAY_MIN)
        if self.days > _MOST_DAYS:
            raise InputError(
                f"The counts span {self.days} days, and EnergyPlus runs {_MOST_DAYS}. Give a year or less."
            )
        self.rows = slice(before, before + len(counts))  # of the counts
        whole = replace(
            counts,
            start_minute=counts.start_minute - before,
            zones=(),
            values=np.zeros((self.days * DAY_MIN, 0), int),
        )
        self.first_minute = whole.start_minute
        self.slots = whole.slots(building.calendar)
        self.is_open = building.is_open(self.slots)
        self.starts = period_starts(counts.start_minute, len(counts), CONTROL_MIN)

    def inputs(self, people: IntArray, seen: IntArray) -> ZoneInputs:
        """For a zone's controller, from values by minute of the whole days."""
        means = people.reshape(-1, STEP_MIN).mean(axis=1)
        slots, is_open, reported = (
            values[::STEP_MIN].tolist() for values in (self.slots, self.is_open, seen)
        )
        return ZoneInputs(self.first_minute, slots, is_open, means.tolist(), reported)

    def people(self, true: IntArray) -> IntArray:
        """By minute of the whole days. The engine cannot stand still, so the last known count stays."""
        last_known = np.maximum.accumulate(np.where(true >= 0, np.arange(len(true)), np.argmax(true >= 0)))
        return self._padded(np.maximum(true[last_known], 0))

    def seen(self, reported: IntArray) -> IntArray:
        """The report that the controller holds, by minute of the whole days."""
        return self._padded(hold(reported[self.starts], self.starts, len(reported)))

    def by_minute(self, by_step: FloatArray) -> FloatArray:
        """The engine's values at the minutes of the counts."""
        return np.repeat(by_step, STEP_MIN)[self.rows]

    def _padded(self, values: IntArray) -> IntArray:
        return np.pad(values, (self.rows.start, self.days * DAY_MIN - self.rows.stop), mode="edge")
