"""Offsets from UTC as files write them, and the time zone that they point to."""

import re
from datetime import timedelta
from zoneinfo import available_timezones

import numpy as np
import polars as pl

from hushcount.arrays import FloatArray, IntArray
from hushcount.exports.questions import Question
from hushcount.exports.tables.codes import distinct
from hushcount.exports.tables.table import Column, Table
from hushcount.occupancy.clock import DAY_MIN, to_datetime
from hushcount.wording import Message, Option

_HOURS = {  # CST and IST are not here: each stands for several zones
    **dict.fromkeys(("z", "ut", "utc", "gmt", "wet"), 0),
    **{"bst": 1, "west": 1, "cet": 1, "mez": 1, "cest": 2, "mesz": 2, "eet": 2, "sast": 2, "eest": 3},
    **{"msk": 3, "sgt": 8, "hkt": 8, "awst": 8, "jst": 9, "kst": 9, "acst": 9.5, "aest": 10, "acdt": 10.5},
    **{"aedt": 11, "nzst": 12, "nzdt": 13, "adt": -3, "edt": -4, "est": -5, "cdt": -5, "mdt": -6, "mst": -7},
    **{"pdt": -7, "pst": -8, "akdt": -8, "akst": -9, "hst": -10},
}
GIVE_ZONE = Message("pass ", Option("timezone", "ZONE"), " with the building's own, such as Europe/Berlin.")
_STANDARD_OF = {"cdt": "cst", "adt": "ast"}  # the summer name settles the winter one
_LIKELY_ZONES = (
    *("Europe/Berlin", "Europe/London", "Europe/Helsinki", "America/New_York", "America/Chicago"),
    *("America/Denver", "America/Los_Angeles", "America/Halifax", "America/Anchorage"),
    *("Australia/Sydney", "Australia/Adelaide", "Pacific/Auckland"),
)


def parse_offsets(table: Table, column: Column, parts: pl.DataFrame) -> FloatArray:
    """Minutes ahead of UTC from the `zone` and `offset` of each time, and NaN where it has neither."""
    names = set(parts["zone"].filter(parts["offset"].is_null()).drop_nulls()) - {"uhr", "h"}
    known = {name: hours * 60.0 for name, hours in _HOURS.items()}
    known |= {winter: known[summer] - 60 for summer, winter in _STANDARD_OF.items() if summer in names}
    known |= _abbreviations(table.hints.timezone)
    if (strange := sorted(names - set(known))) and (table.hints.timezone is None or len(strange) > 1):
        fault = f'in column "{column.name}", "{strange[0].upper()}" does not name one time zone.'
        raise ask_for_zone(table, fault)
    if strange:
        table.warn(f'Took times in "{strange[0].upper()}" for local times of {table.hints.timezone}.')
    offsets = written_offsets(parts["offset"])
    named = parts["zone"].replace_strict(known, default=None, return_dtype=pl.Float64).to_numpy()
    return np.where(np.isnan(offsets), named, offsets)


def written_offsets(texts: pl.Series) -> FloatArray:
    """Minutes from texts such as `+08:00`, and NaN for empty ones."""
    labels, codes = distinct(texts.fill_null(""))
    return np.array([_minutes(label) if label else np.nan for label in labels])[codes]


def offset_in_name(name: str) -> float | None:
    """The offset that a column's name gives to its times, as in `time_utc` or `Date Time, GMT+02:00`."""
    match = re.search(r"(?<![a-z])(?:utc|gmt) ?([-+]\d{1,2}(?::?\d\d)?)?(?![a-z])", name.lower())
    return None if match is None else _minutes(match[1] or "+0")


def offset_name(minutes: int) -> str:
    """An offset as ISO 8601 writes it."""
    return f"{'-' if minutes < 0 else '+'}{abs(minutes) // 60:02}:{abs(minutes) % 60:02}"


def zone_with(minutes: IntArray, offsets: IntArray) -> str | None:
    """A zone whose clock has these offsets at these UTC minutes, which rise; None if there is none."""
    if (offsets == offsets[0]).all():
        return offset_name(int(offsets[0])) if offsets[0] else "UTC"
    changes = np.flatnonzero(np.diff(offsets))[:100]
    daily = np.unique(minutes // DAY_MIN, return_index=True)[1]
    probes = [
        (int(minutes[i]), timedelta(minutes=int(offsets[i]))) for i in (*changes, *(changes + 1), *daily)
    ]

    def fits(zone: str) -> bool:
        return all(to_datetime(minute, zone).utcoffset() == offset for minute, offset in probes)

    likely = next(filter(fits, _LIKELY_ZONES), None)
    return likely or next(filter(fits, sorted(zone for zone in available_timezones() if "/" in zone)), None)


def ask_for_zone(table: Table, fault: str) -> Question:
    """Only the user knows the building's time zone."""
    return table.question(fault, [], Message("To settle it, ", GIVE_ZONE))


def _minutes(offset: str) -> float:
    digits = offset[1:].replace(":", "")
    hours, minutes = (digits, "0") if len(digits) <= 2 else (digits[:-2], digits[-2:])
    return float(offset[0] + "1") * (int(hours) * 60 + int(minutes))


def _abbreviations(zone: str | None) -> dict[str, float]:
    """What a zone calls its winter and its summer time."""
    times = [to_datetime(days * DAY_MIN, zone) for days in (19_740, 19_920)] if zone else []  # in 2024
    return {str(t.tzname()).lower(): (t.utcoffset() or timedelta()) / timedelta(minutes=1) for t in times}
