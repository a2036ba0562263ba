"""Written times as instants, and the time zone in which to show them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.exports.tables.table import Column, Table
from hushcount.exports.times.local import second_pass, utc_readings
from hushcount.exports.times.offsets import ask_for_zone, offset_name, zone_with
from hushcount.exports.times.rows import Written
from hushcount.exports.times.stamps import DAY_MS, MINUTE_MS
from hushcount.occupancy.clock import to_datetime
from hushcount.wording import Message, Option

_JITTER_MS = 2000  # a second, and the rounding of it
_ON_THE_MINUTE = 0.9  # share of the times; by chance it would be 0.07


@dataclass(frozen=True)
class Times:
    """The instant of each row: UTC, or the wall clock if no time zone is known."""

    ms: FloatArray  # [label]; NaN where a row has none
    codes: IntArray  # [row]: its label
    is_newest_first: bool
    is_wall_clock: bool

    @cached_property
    def span_ms(self) -> float:
        """From the first time to the last."""
        return float(np.nanmax(self.ms) - np.nanmin(self.ms))

    def of(self, rows: IntArray | None) -> tuple[IntArray, IntArray]:
        """Those of these rows (None: all) that have a time, oldest first, and their milliseconds."""
        rows = np.arange(len(self.codes)) if rows is None else rows
        rows = rows[::-1] if self.is_newest_first else rows
        ms = self.ms[self.codes[rows]]
        if not (np.diff(ms) >= 0).all() or np.isnan(ms[:1]).any():
            order = np.argsort(ms, kind="stable")[: np.count_nonzero(~np.isnan(ms))]
            rows, ms = rows[order], ms[order]
        return rows, ms.astype(np.int64)

    def without_jitter(self) -> "Times":
        """Where rows come on the minute, give or take a moment, one that is early belongs to the next minute."""
        past = np.nan_to_num(self.ms).astype(np.int64) % MINUTE_MS
        is_early = past >= MINUTE_MS - _JITTER_MS
        if (
            is_early.any()
            and not is_early.all()
            and (is_early | (past <= _JITTER_MS)).mean() >= _ON_THE_MINUTE
        ):
            return replace(self, ms=self.ms + _JITTER_MS)
        return self


def to_instants(table: Table, column: Column, written: Written, series: Sequence[Column]) -> Times:
    """Apply each time's offset, or else the time zone. `series` tell zones or people apart."""
    wall, offsets, codes = written.stamps.wall_ms, written.stamps.offset_min, written.codes
    ms = wall - offsets * MINUTE_MS
    is_local = np.isnan(offsets) & ~np.isnan(wall)
    steps = np.diff(wall[codes[:100_000]])
    is_newest_first = (steps < 0).sum() > 4 * (steps > 0).sum()
    zone = table.hints.timezone
    if zone is None and is_local.any():
        if not np.isnan(ms).all():
            line = table.line(int(is_local[codes].argmax()))
            fault = f'in column "{column.name}", {line} has no offset from UTC but other times have one.'
            raise ask_for_zone(table, fault)
        _refuse_clock_change(table, wall, codes, is_newest_first)
        return Times(wall, codes, is_newest_first, is_wall_clock=True)
    if zone is None or not is_local.any():
        return Times(ms, codes, is_newest_first, is_wall_clock=False)
    earlier, later = utc_readings(np.where(is_local, wall, np.nan), zone)
    if (skipped := is_local & np.isnan(earlier)).any():
        table.warn(
            f"Left out the rows from {table.line(int(skipped[codes].argmax()))} whose time the clocks of {zone} "
            "skip. If the logger never changes its clock, give its offset instead, as in ",
            Option("timezone", "+01:00"),
            ".",
        )
    # Three sets of labels: the first pass of the clock, the second, and no time.
    choices = np.concatenate([np.where(is_local, earlier, ms), later, [np.nan]])
    if (repeated := later > earlier).any():
        codes = codes.astype(np.uint32)
        rows = np.flatnonzero(repeated[codes])[:: -1 if is_newest_first else 1]
        nights = wall[codes[rows]] // DAY_MS
        for own in (rows[nights == night] for night in np.unique(nights)):
            is_second, is_unclear = second_pass(wall[codes[own]], _series_of(series, own))
            codes[own[is_second]] += len(wall)
            codes[own[is_unclear]] = 2 * len(wall)
            if is_unclear.any():
                table.warn("Left out the hour that the clocks repeat: its rows are not in the order of time.")
    return Times(choices, codes, is_newest_first, is_wall_clock=False)


def find_zone(tables: Sequence[tuple[Table, Column, Written]]) -> str | None:
    """The time zone of several tables together: the one given, the one stored, or one that fits the offsets."""
    table, column, _ = tables[0]
    if table.hints.timezone is not None:
        return table.hints.timezone
    local = [t for t, _, written in tables if np.isnan(written.stamps.offset_min).all()]
    if len(local) == len(tables):
        return None
    if local:
        fault = "its times have no offset from UTC, but those of another file have one."
        raise ask_for_zone(local[0], fault)
    if column.timezone not in (None, "UTC"):
        return column.timezone
    offsets = np.concatenate([written.stamps.offset_min for _, _, written in tables])
    minutes = np.concatenate([written.stamps.wall_ms for _, _, written in tables]) // MINUTE_MS - offsets
    order = np.argsort(minutes)[: np.count_nonzero(~np.isnan(minutes))]
    zone = zone_with(minutes[order].astype(np.int64), offsets[order].astype(np.int64))
    cure = Message("Name the building's own with ", Option("timezone"), ".")
    if zone is None:
        zone = offset_name(int(offsets[order][np.flatnonzero(offsets[order])[-1]]))
        table.warn(f"The offsets from UTC fit no time zone, so hours of the day are taken at {zone}. ", cure)
    elif zone == "UTC":
        table.note("The times are in UTC, so opening hours are too, unless another zone is set. ", cure)
    elif zone[0] in "+-":
        table.note(f"Took {zone} for the time zone, with no daylight saving. ", cure)
    else:
        table.note(f"Took {zone} for the time zone, since its clock changes fit the offsets. ", cure)
    return zone


def _series_of(series: Sequence[Column], rows: IntArray) -> IntArray:
    keys = np.zeros(len(rows), np.int64)
    for column in series:
        keys = keys * len(column.labels) + column.codes[rows]
    return keys


def _refuse_clock_change(table: Table, wall: FloatArray, codes: IntArray, is_newest_first: bool) -> None:
    """Sorting would mix the two passes of a repeated hour, so a file that shows them needs its zone."""
    days = (wall // DAY_MS).astype("datetime64[D]")
    months = days.astype("datetime64[M]").astype(np.int64) % 12 + 1
    is_night = (
        (wall % DAY_MS < 4 * 60 * MINUTE_MS) & ((wall // DAY_MS) % 7 == 3) & np.isin(months, (4, 10, 11))
    )
    rows = np.flatnonzero(is_night[codes])
    rows = rows[::-1] if is_newest_first else rows
    steps = np.diff(wall[codes[rows]])
    back = np.flatnonzero((steps < 0) & (abs(np.diff(rows)) == 1))
    if len(back) == 1 and -60 * MINUTE_MS <= steps[back[0]] < -5 * MINUTE_MS and back[0] + 2 < len(rows):
        night = to_datetime(int(wall[codes[rows[back[0]]]] // MINUTE_MS))
        line = table.line(int(rows[back[0] + 1]))
        fault = f"at {line} the clock goes back, as summer time ends on {night:%Y-%m-%d}."
        raise ask_for_zone(table, fault)
