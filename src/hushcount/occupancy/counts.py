"""Head counts, a row a minute and a column a zone."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from typing import TYPE_CHECKING, Self

import numpy as np

from hushcount.arrays import BoolArray, IntArray
from hushcount.display import Displayed, Row, percent, some
from hushcount.errors import InputError
from hushcount.frames import import_pandas
from hushcount.occupancy.clock import DAY_MIN, Calendar, find_timezone, iana_name, minute_clock, to_datetime

if TYPE_CHECKING:
    import pandas as pd
    import polars as pl

UNKNOWN = -1  # no reading: never an empty room


@dataclass(frozen=True, eq=False)
class Minutes(Displayed):
    """Rows that follow each other by one minute: what counts, traces and other readings share.

    Attributes:
        start_minute: The first row's time in minutes since 1970: UTC, or the wall clock as written if
            `timezone` is None.
        zones: The zones' names.
        values: [minute, column]. Where there is no reading, whole numbers hold `UNKNOWN` and floats NaN.
        timezone: An IANA name or an offset such as "+08:00". None if the times came without one.
    """

    start_minute: int
    zones: tuple[str, ...]
    values: IntArray
    timezone: str | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.start_minute, Integral):
            raise InputError(
                "`start_minute` must be a whole number of minutes since 1970. "
                "To start from times, put them in a data frame and call read_data."
            )
        zones = (self.zones,) if isinstance(self.zones, str) else tuple(self.zones)
        object.__setattr__(self, "zones", zones)

    def __len__(self) -> int:
        return len(self.values)

    @property
    def known(self) -> BoolArray:
        """[minute, column]: where there is a reading."""
        return ~np.isnan(self.values) if self.values.dtype.kind == "f" else self.values != UNKNOWN

    def local_minutes(self, calendar: Calendar) -> IntArray:
        """Read the building's wall clock.

        Args:
            calendar: The building's calendar.

        Returns:
            What it shows at each row, in minutes since 1970.
        """
        return np.arange(self.start_minute, self.start_minute + len(self)) + self._clock(calendar)[0]

    def slots(self, calendar: Calendar) -> IntArray:
        """Find each row's time slot.

        Args:
            calendar: The building's calendar.

        Returns:
            0 to 23 for the hours of a workday, and 24 to 47 for those of any other day.
        """
        return self._clock(calendar)[1].astype(np.int64)

    def _clock(self, calendar: Calendar) -> tuple[IntArray, IntArray]:
        zone = self.timezone and (calendar.timezone or self.timezone)
        return minute_clock(self.start_minute, len(self), zone, calendar)

    def days(self, calendar: Calendar) -> IntArray:
        """Find each row's day.

        Args:
            calendar: The building's calendar.

        Returns:
            The local day of each row, counted from 1970.
        """
        return self.local_minutes(calendar) // DAY_MIN

    def between(self, first: int | None = None, stop: int | None = None) -> Self:
        """Take a run of rows, as a slice does: a negative row counts from the end.

        Args:
            first: The first row. By default, from the start.
            stop: The row after the last. By default, to the end.

        Returns:
            Those rows, at their own times.
        """
        try:
            first, stop, _ = slice(first, stop).indices(len(self))
        except TypeError:
            raise InputError(
                "`first` and `stop` must be whole numbers of rows, at 1440 a day. "
                "To choose by date, filter what to_pandas() or to_polars() gives."
            ) from None
        return replace(self, start_minute=self.start_minute + first, values=self.values[first:stop])

    def to_pandas(self) -> "pd.DataFrame":
        """Make a pandas data frame, which needs pandas.

        Returns:
            A column a zone, with the index `time`. An unknown value is missing.
        """
        frame = import_pandas().DataFrame(self.values, self._pandas_times(), list(self.zones), copy=True)
        # 64 bits, so that a user's sums and products do not overflow.
        return frame if self.values.dtype.kind == "f" else frame.astype("Int64").mask(~self.known)

    def to_polars(self) -> "pl.DataFrame":
        """Make a Polars data frame.

        Returns:
            The column `time`, then a column a zone. An unknown value is null.
        """
        import polars as pl

        if "time" in self.zones:
            raise InputError('A zone is called "time", as the column of times is. Rename the zone.')
        wide = self.values.astype(np.result_type(self.values, np.int64))
        columns = [
            pl.Series(zone, values).scatter(np.flatnonzero(~known), None)
            for zone, values, known in zip(self.zones, wide.T, self.known.T, strict=True)
        ]
        return pl.DataFrame([self._polars_times(), *columns])

    def _times(self) -> "np.typing.NDArray[np.datetime64]":
        return (self.start_minute + np.arange(len(self))).astype("datetime64[m]").astype("datetime64[us]")

    def _pandas_times(self) -> "pd.DatetimeIndex":
        times = import_pandas().DatetimeIndex(self._times(), name="time")
        return times.tz_localize("UTC").tz_convert(find_timezone(self.timezone)) if self.timezone else times

    def _polars_times(self) -> "pl.Series":
        import polars as pl

        times = pl.Series("time", self._times())
        if self.timezone is None:
            return times
        return times.dt.replace_time_zone("UTC").dt.convert_time_zone(iana_name(self.timezone))

    def _facts(self) -> Row:
        ends = (self.start_minute, self.start_minute + len(self) - 1)
        span = " to ".join(f"{to_datetime(minute, self.timezone):%Y-%m-%d %H:%M}" for minute in ends)
        return {
            "zones": some(self.zones),
            "minutes": len(self),
            "span": span if len(self) else None,
            "timezone": self.timezone,
            "unknown": None if self.known.all() else percent(1 - self.known.mean()),
        }


@dataclass(frozen=True, eq=False)
class Counts(Minutes):
    """The number of people in each zone at each minute: true (Y) or reported (V).

    Attributes:
        start_minute: The first row's time in minutes since 1970: UTC, or the wall clock as written if
            `timezone` is None.
        zones: The zones' names.
        values: [minute, zone]: whole numbers of people, with `UNKNOWN` where there is no reading.
        timezone: An IANA name or an offset such as "+08:00". None if the times came without one.
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        values = np.asarray(self.values)
        if values.ndim != 2 or values.shape[1] != len(self.zones) or values.dtype.kind not in "iu":
            raise InputError(f"Counts need whole numbers of shape [minutes, {len(self.zones)} zones].")
        if len(set(self.zones)) != len(self.zones):
            raise InputError("Two zones of the counts have one name. Rename one of them.")
        if values.size and not UNKNOWN <= values.min() <= values.max() <= np.iinfo(np.int16).max:
            raise InputError(f"Counts must lie between 0 and 32767, or be {UNKNOWN} for unknown.")
        object.__setattr__(self, "values", values.astype(np.int16, copy=False))

    def column(self, zone: str) -> IntArray:
        """Take one zone's counts.

        Args:
            zone: Its name.

        Returns:
            The count at each minute.
        """
        return self.values[:, self._index(zone)]

    def select(self, zones: Sequence[str]) -> "Counts":
        """Keep some zones.

        Args:
            zones: Their names, or one name.

        Returns:
            The counts of these zones only, in this order.
        """
        zones = (zones,) if isinstance(zones, str) else tuple(zones)
        return replace(self, zones=zones, values=self.values[:, [self._index(z) for z in zones]])

    def _index(self, zone: str) -> int:
        if zone not in self.zones:
            raise InputError(f'The counts have no zone "{zone}". Check its spelling, or add its column.')
        return self.zones.index(zone)

    def _rows(self) -> Iterator[Row]:
        for zone, values in zip(self.zones, self.values.T, strict=True):
            known = values[values != UNKNOWN]
            yield {
                "zone": zone,
                "most people": int(known.max()) if known.size else None,
                "occupied": percent(float(np.mean(known > 0))) if known.size else None,
                "unknown minutes": len(values) - len(known),
            }
