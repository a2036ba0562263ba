"""Local time and the public time slots. Inside hushcount a time is a whole number of minutes since 1970."""

import re
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

from hushcount.arrays import BoolArray, IntArray
from hushcount.errors import InputError, warn_caller

DAY_MIN = 1440
SLOTS = 48  # 0-23: the hours of a workday; 24-47: the hours of any other day
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_EPOCH_WEEKDAY = 3
_CHANGE_MIN = 15  # every clock change falls on a quarter of an hour
_STEADY_QUARTERS = 96  # no clock changes and changes back within a day


def find_timezone(name: str) -> tzinfo:
    """The zone for an IANA name or a fixed offset such as `+08:00`."""
    if offset := re.fullmatch(r"([+-])([01]\d):([0-5]\d)", name):
        sign = -1 if offset[1] == "-" else 1
        return timezone(sign * timedelta(hours=int(offset[2]), minutes=int(offset[3])))
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(
            f'"{name}" is not a time zone. Give a name such as Europe/Copenhagen, or an offset such as +08:00.'
        ) from None


def iana_name(name: str) -> str:
    """A zone as Polars knows it. An offset that is not in whole hours has no such name, and gives UTC."""
    if name[0] not in "+-":
        return name
    hours = int(name[:3])
    return f"Etc/GMT{-hours:+d}" if name.endswith(":00") and -12 <= hours <= 14 else "UTC"  # POSIX's sign


def to_minute(time: datetime) -> int:
    """Minutes since 1970, rounded down. A time without a zone is taken as written."""
    return ((time if time.tzinfo else time.replace(tzinfo=UTC)) - _EPOCH) // timedelta(minutes=1)


def to_datetime(minute: int, zone: str | None = None) -> datetime:
    """The inverse of `to_minute`: a time in `zone`, or without a zone a time as written."""
    time = _EPOCH + timedelta(minutes=int(minute))
    return time.astimezone(find_timezone(zone)) if zone else time.replace(tzinfo=None)


def to_local(minutes: IntArray, zone: str | None) -> IntArray:
    """What the wall clock of `zone` shows at each of these UTC minutes."""
    if zone is None or not len(minutes):
        return minutes
    quarters = minutes // _CHANGE_MIN
    first = int(quarters.min())
    return minutes + _offsets_min(zone, first, int(quarters.max()))[quarters - first]


@lru_cache(maxsize=16)
def _offsets_min(zone: str, first_quarter: int, last_quarter: int) -> IntArray:
    info = find_timezone(zone)

    def offset_min(quarter: int) -> int:
        time = _EPOCH + timedelta(minutes=quarter * _CHANGE_MIN)
        return (time.astimezone(info).utcoffset() or timedelta()) // timedelta(minutes=1)

    offsets: list[int] = []
    for first in range(first_quarter, last_quarter + 1, _STEADY_QUARTERS):
        quarters = range(first, min(first + _STEADY_QUARTERS, last_quarter + 1))
        steady = (offset := offset_min(first)) == offset_min(quarters[-1])
        offsets += [offset] * len(quarters) if steady else map(offset_min, quarters)
    return np.array(offsets, np.int16)


@dataclass(frozen=True)
class Calendar:
    """What everybody knows about time in a building.

    Attributes:
        timezone: An IANA name or an offset such as "+08:00". None is the zone that the data comes with.
        workdays: The days of the week on which people work. Monday is 0.
        holidays: Dates that are no workdays.
    """

    timezone: str | None = None
    workdays: tuple[int, ...] = (0, 1, 2, 3, 4)
    holidays: tuple[date, ...] = ()

    def __post_init__(self) -> None:
        if self.timezone is not None:
            find_timezone(self.timezone)
        if any(day not in range(7) for day in self.workdays):
            # No error, since a stored mechanism may hold such a number.
            warn_caller("`workdays` run from 0 for Monday to 6 for Sunday. Other numbers are no day.")
        if any(not isinstance(day, date) or isinstance(day, datetime) for day in self.holidays):
            raise InputError("`holidays` must hold dates without a time, such as date(2026, 12, 24).")
        for name in ("workdays", "holidays"):  # a list could not be hashed
            object.__setattr__(self, name, tuple(getattr(self, name)))

    def is_workday(self, local_days: IntArray) -> BoolArray:
        """Look up days.

        Args:
            local_days: Local days since 1970.

        Returns:
            Whether each is a workday.
        """
        holidays = [(day - _EPOCH.date()).days for day in self.holidays]
        return np.isin((local_days + _EPOCH_WEEKDAY) % 7, self.workdays) & ~np.isin(local_days, holidays)

    def slots(self, local_minutes: IntArray) -> IntArray:
        """Find the time slot (S) of minutes.

        Args:
            local_minutes: The wall clock, in minutes since 1970.

        Returns:
            0 to 23 for the hours of a workday, and 24 to 47 for those of any other day.
        """
        days, minute_of_day = np.divmod(local_minutes, DAY_MIN)
        return minute_of_day // 60 + 24 * ~self.is_workday(days)


@lru_cache(maxsize=4)  # a study asks hundreds of times about the same few runs of minutes
def minute_clock(
    start_minute: int, length: int, zone: str | None, calendar: Calendar
) -> tuple[IntArray, IntArray]:
    """How far the wall clock of `zone` is ahead [min], and the slot, for each of a run of minutes."""
    minutes = start_minute + np.arange(length)
    local_minutes = to_local(minutes, zone)
    return (local_minutes - minutes).astype(np.int16), calendar.slots(local_minutes).astype(np.int8)


def seal_hours(seal: str, opening_hours: tuple[int, int] = (0, 24)) -> range:
    """The hours of a workday that "opening", "none" or a span such as "9-17" stands for."""
    if (word := seal.strip().lower()) in ("opening", "none"):
        return range(*opening_hours) if word == "opening" else range(0)
    span = re.fullmatch(r"(\d{1,2})(?::00)? *[-–] *(\d{1,2})(?::00)?", word)
    if not span or not int(span[1]) < int(span[2]) <= 24:
        raise ValueError('give "opening", "none", or whole hours from 0 to 24 in order, as in "9-17"')
    return range(int(span[1]), int(span[2]))


def period_starts(start_minute: int, length: int, period_min: int) -> IntArray:
    """The rows at which a period begins: the first row, then each multiple of the period on the UTC clock."""
    starts = np.arange(-(start_minute % period_min) if length else 0, length, period_min)
    starts[:1] = 0
    return starts


def hold(values: IntArray, starts: IntArray, length: int) -> IntArray:
    """Spread one value a period (the last axis) over `length` minutes."""
    if len(starts) == length:
        return values.copy()
    return np.repeat(values, np.append(starts[1:], length)[: len(starts)] - starts, axis=-1)
