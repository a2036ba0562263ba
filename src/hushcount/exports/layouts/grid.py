"""Rows at any times as a value for each minute."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hushcount.arrays import BoolArray, IntArray
from hushcount.exports.layouts.cadence import Hold
from hushcount.exports.questions import SKIP
from hushcount.exports.tables.table import Column, Table
from hushcount.exports.times.instants import Times
from hushcount.exports.times.offsets import GIVE_ZONE
from hushcount.exports.times.stamps import DAY_MS, MINUTE_MS
from hushcount.occupancy.counts import UNKNOWN
from hushcount.wording import Message, Option

FEW_CLASHES = 0.02  # share of the times with people; two series that differ more are two zones
NO_ROW = -2  # in a person's strip: the file says nothing yet


@dataclass(frozen=True, eq=False)
class Strip:
    """What one table says of one zone or person."""

    name: str
    first_minute: int
    values: NDArray[Any]  # [minute]

    @property
    def stop_minute(self) -> int:
        """The minute after the last."""
        return self.first_minute + len(self.values)


def to_minutes(ms: IntArray) -> IntArray:
    """The minute of each time. A spreadsheet's 08:00:59.99 is 08:01."""
    return (ms + 500) // MINUTE_MS


def blank_of(values: NDArray[Any]) -> float:
    """What stands for unknown among these values."""
    return np.nan if values.dtype.kind == "f" else UNKNOWN


def differs(a: NDArray[Any], b: NDArray[Any]) -> BoolArray:
    """Where two arrays differ, NaN being equal to NaN."""
    return (a != b) & ((a == a) | (b == b))


def spread(ms: IntArray, values: NDArray[Any], hold: Hold, stop_minute: int) -> tuple[int, NDArray[Any]]:
    """The first minute, and a value for each from there to `stop_minute`. A minute takes its last row."""
    minutes = to_minutes(ms)
    is_last = np.diff(minutes, append=stop_minute + 1) > 0
    waits = np.diff(ms)  # until the next row, which may not be the last of its minute
    if not is_last.all():
        waits, minutes, values = waits[is_last[:-1]], minutes[is_last], values[is_last]
    if len(minutes) == stop_minute - minutes[0]:
        return int(minutes[0]), values
    room = np.diff(minutes, append=stop_minute)
    held = room
    if hold.length_min is not None:
        is_late = np.append(waits > hold.reach_ms, True)
        held = np.where(is_late, np.minimum(room, hold.length_min), room)
    pairs = np.column_stack([values, np.full_like(values, blank_of(values))])
    return int(minutes[0]), np.repeat(pairs.ravel(), np.column_stack([held, room - held]).ravel())


def settle_repeats(
    table: Table, times: Times, column: Column, rows: IntArray, ms: IntArray, values: NDArray[Any]
) -> tuple[IntArray, NDArray[Any]]:
    """One value an instant. Rows that disagree are refused; one that says nothing yields to one that does."""
    is_first = np.diff(ms, prepend=ms[0] - 1) > 0
    if is_first.all():
        return ms, values
    starts = np.flatnonzero(is_first)
    numbers = np.where(differs(values, np.array(blank_of(values))), values, np.nan)
    low, high = np.fmin.reduceat(numbers, starts), np.fmax.reduceat(numbers, starts)
    if len(clashes := np.flatnonzero(low < high)):
        group = np.flatnonzero(np.cumsum(is_first) - 1 == clashes[0])
        one, other = sorted(int(rows[group[pick(numbers[group])]]) for pick in (np.nanargmin, np.nanargmax))
        _refuse_clash(table, times, column, one, other, len(clashes))
        table.lose(len(clashes), max(1, FEW_CLASHES * (high > 0).sum()))
    return ms[starts], np.where(low == high, low, blank_of(values)).astype(values.dtype)


def _refuse_clash(table: Table, times: Times, column: Column, one: int, other: int, count: int) -> None:
    fault = (
        f'{table.line(one)} and {table.line(other)} have one time but "{column.cell(one)[:60]}" and '
        f'"{column.cell(other)[:60]}" in column "{column.name}".'
    )
    if table.hints.on_invalid == "skip":
        table.warn(f"{fault} Such times are unknown: {count:,} in all.")
        return
    at_night = times.is_wall_clock and times.ms[times.codes[one]] % DAY_MS < 4 * 60 * MINUTE_MS
    clocks = Message(" If the clocks went back there, ", GIVE_ZONE) if at_night else ""
    raise table.question(
        fault,
        [SKIP],
        Message(
            "Remove one. If a column tells zones apart, pass ",
            Option("column", {"site": "NAME"}),
            ".",
            clocks,
        ),
    )
