"""Head counts and other readings, from tracks to strips."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hushcount.arrays import IntArray
from hushcount.exports.layouts.cadence import Rhythm, ask_for_hold, find_holds
from hushcount.exports.layouts.grid import Strip, differs, settle_repeats, spread, to_minutes
from hushcount.exports.layouts.tracks import Track
from hushcount.exports.limits import MAX_COUNT, check_grid
from hushcount.exports.tables.table import Table
from hushcount.exports.times.instants import Times
from hushcount.occupancy.counts import UNKNOWN

_NOISE = 0.005  # a count this near to a whole number is that number
Series = tuple[IntArray, IntArray]  # rows, oldest first, and their milliseconds


def read_series(
    table: Table, times: Times, tracks: list[Track], *, people: bool, logs_changes: bool
) -> list[Strip]:
    """A strip a track: of whole counts, or without `people` of the readings as they are."""
    worths = [
        head_counts(table, track) if people else checked(table, track, "is not a number", None)
        for track in tracks
    ]
    is_wide = tracks[0].rows is None
    whole = times.of(None) if is_wide else None
    if whole is not None:
        rhythms = [_rhythm(tracks, *whole)]
        _check_sparse(table, tracks, rhythms[0], whole[0])
    else:
        rhythms = [_rhythm([track], *times.of(track.rows)) for track in tracks]
    holds = find_holds(table, rhythms, logs_changes=logs_changes, people=people) * (
        len(tracks) if is_wide else 1
    )
    ends = [(whole or times.of(track.rows))[1][[0, -1]] for track in tracks[: 1 if is_wide else None]]
    first = int(to_minutes(np.array(ends)).min())
    stop = max(int(to_minutes(end)[1]) + hold.last_min for end, hold in zip(ends, holds, strict=False))
    check_grid(table.source, first, stop, len(tracks))
    is_sparse = whole is not None and bool(np.diff(to_minutes(whole[1])).all())  # at most a row a minute
    strips = []
    for track, worth, hold in zip(tracks, worths, holds, strict=True):
        rows, ms = whole or times.of(track.rows)
        if is_wide and table.hints.hold is not None:
            rows, ms = _without_blanks(track, rows, ms)
        values = worth[track.column.codes[rows]]
        if table.facts["step_s"] is not None or not _is_in_order(rows, times):
            ms, values = settle_repeats(table, times, track.column, rows, ms, values)
        strips.append(Strip(track.name, *spread(ms, values, hold, stop)))
        if people and not is_sparse:
            _add_short_visits(strips[-1], ms, values)
    return strips


def _add_short_visits(strip: Strip, ms: IntArray, counts: IntArray) -> None:
    """A minute takes its last row, which would lose a visit that begins and ends within it."""
    minutes = to_minutes(ms)
    is_shared = minutes[1:] == minutes[:-1]
    if not is_shared.any():
        return
    firsts = np.flatnonzero(np.append(True, ~is_shared))
    lasts = np.append(firsts[1:], len(ms)) - 1
    arrives = (counts > 0) & np.append(True, counts[:-1] <= 0)
    is_lost = np.logical_or.reduceat(arrives, firsts) & (counts[lasts] == 0)
    strip.values[minutes[lasts[is_lost]] - strip.first_minute] = np.maximum.reduceat(counts, firsts)[is_lost]


def head_counts(table: Table, track: Track) -> IntArray:
    """Each label's count: the nearest whole number, halves up, but never 0 where somebody was seen."""
    values = checked(table, track, "is not a head count", MAX_COUNT)
    own = values[track.labels()]
    if (abs(own - np.round(own)) > _NOISE).any():
        table.note("Rounded fractions to the nearest whole count, halves up, and any above 0 to at least 1.")
    if track.numbers.is_switch[track.labels()].any():
        table.note(
            "Took on for 1 person and off for 0. For a room that holds more, set presence_only in the building file."
        )
    counts = np.maximum(np.floor(values + 0.5), values > _NOISE)
    return np.nan_to_num(counts, nan=UNKNOWN).astype(np.int16)


def checked(table: Table, track: Track, cause: str, most: int | None) -> NDArray[Any]:
    """Each label's number, and NaN for none. Numbers of people are at `most` so large."""
    values = track.numbers.values
    faults = {cause: track.numbers.is_text | np.isinf(values)}
    if most is not None:
        faults[cause] |= (values < -_NOISE) | track.numbers.has_unit
        faults[f"is more than the limit of {most:,} people"] = np.isfinite(values) & (values > most)
    for text, is_faulty in faults.items():
        if is_faulty.any():
            table.reject(track.column, _rows_with(track, is_faulty), text)
            values = np.where(is_faulty, np.nan, values)
    return values


def _rows_with(track: Track, labels: NDArray[Any]) -> IntArray:
    codes = track.column.codes
    return np.flatnonzero(labels[codes]) if track.rows is None else track.rows[labels[codes[track.rows]]]


def _rhythm(tracks: list[Track], rows: IntArray, ms: IntArray) -> Rhythm:
    is_new = np.diff(ms, append=ms[-1] + 1) > 0
    rows, changed = rows[is_new], np.zeros(is_new.sum() - 1, bool)
    for track in tracks:
        values = track.numbers.values[track.column.codes[rows]]
        changed |= differs(values[1:], values[:-1])
    return Rhythm.of(ms[is_new], ~changed)


def _is_in_order(rows: IntArray, times: Times) -> bool:
    """In a log that was written as things happened, the later of two rows with one time is the newer."""
    return bool((np.diff(rows) * (-1 if times.is_newest_first else 1) > 0).all())


def _without_blanks(track: Track, rows: IntArray, ms: IntArray) -> Series:
    is_filled = np.asarray(track.column.labels != "")[track.column.codes[rows]]
    is_filled[0] = True
    return rows[is_filled], ms[is_filled]


def _check_sparse(table: Table, tracks: list[Track], rhythm: Rhythm, rows: IntArray) -> None:
    """Logs that were merged into one table leave a cell empty wherever another column changed."""
    if table.hints.hold is not None or rhythm.on_step == rhythm.intervals or len(tracks) < 2:
        return
    lone, filled = 0, 0
    for track in tracks:
        is_filled = np.asarray(track.column.labels != "")[track.column.codes[rows]]
        lone += int((is_filled[:-1] & ~is_filled[1:]).sum())
        filled += int(is_filled.sum())
    if lone > max(2, filled / 4):
        fault = "its rows come at uneven times, and each fills only some cells."
        raise ask_for_hold(table, fault, "an empty cell means no change", rhythm.step_min * len(tracks))
