"""Head counts, a row a minute and a column a zone."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from hushcount.arrays import BoolArray, IntArray
from hushcount.errors import InputError
from hushcount.occupancy.clock import DAY_MIN, Calendar, to_local

UNKNOWN = -1  # no reading: never an empty room


@dataclass(frozen=True, eq=False)
class Minutes:
    """Rows that follow each other by one minute: what counts and traces share."""

    start_minute: int  # since 1970: UTC, or the wall clock as written if `timezone` is None
    zones: tuple[str, ...]
    values: IntArray  # [minute, column]; UNKNOWN where there is no reading
    timezone: str | None = None

    def __len__(self) -> int:
        return len(self.values)

    @property
    def known(self) -> BoolArray:
        """[minute, column]: where there is a reading."""
        return self.values != UNKNOWN

    def local_minutes(self, calendar: Calendar) -> IntArray:
        """The building's wall clock at each row."""
        minutes = self.start_minute + np.arange(len(self))
        return to_local(minutes, self.timezone and (calendar.timezone or self.timezone))

    def slots(self, calendar: Calendar) -> IntArray:
        """The time slot of each row."""
        return calendar.slots(self.local_minutes(calendar))

    def days(self, calendar: Calendar) -> IntArray:
        """The local day of each row, counted from 1970."""
        return self.local_minutes(calendar) // DAY_MIN

    def between(self, first: int, stop: int) -> Self:
        """Rows `first` to `stop`, without the last."""
        return replace(self, start_minute=self.start_minute + first, values=self.values[first:stop])


@dataclass(frozen=True, eq=False)
class Counts(Minutes):
    """The number of people in each zone at each minute: true (Y) or reported (V)."""

    def __post_init__(self) -> None:
        values = np.asarray(self.values)
        if values.ndim != 2 or values.shape[1] != len(self.zones) or values.dtype.kind not in "iu":
            raise InputError(f"Counts need whole numbers of shape [minutes, {len(self.zones)} zones].")
        if len(set(self.zones)) != len(self.zones):
            raise InputError("Two zones of the counts have one name. Rename one of them.")
        if values.size and not UNKNOWN <= values.min() <= values.max() <= np.iinfo(np.int16).max:
            raise InputError(f"Counts must lie between 0 and 32767, or be {UNKNOWN} for unknown.")
        object.__setattr__(self, "zones", tuple(self.zones))
        object.__setattr__(self, "values", values.astype(np.int16, copy=False))

    def column(self, zone: str) -> IntArray:
        """One zone's counts, by minute."""
        return self.values[:, self._index(zone)]

    def select(self, zones: Sequence[str]) -> "Counts":
        """These zones only, in this order."""
        return replace(self, zones=tuple(zones), values=self.values[:, [self._index(z) for z in zones]])

    def _index(self, zone: str) -> int:
        if zone not in self.zones:
            raise InputError(f'The counts have no zone "{zone}". Check its spelling, or add its column.')
        return self.zones.index(zone)
