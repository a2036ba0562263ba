"""Head counts from door flows. Counters miss people, so the plain running sum drifts without bound."""

from collections.abc import Sequence

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.exports.flow_names import are_plain_flows
from hushcount.exports.layouts.cadence import Hold, Rhythm, find_holds
from hushcount.exports.layouts.grid import Strip, settle_repeats, spread, to_minutes
from hushcount.exports.layouts.series import checked
from hushcount.exports.layouts.tracks import Track
from hushcount.exports.limits import MAX_COUNT, check_grid
from hushcount.exports.tables.table import Table
from hushcount.exports.times.instants import Times
from hushcount.exports.times.stamps import DAY_MS
from hushcount.exports.unsure import unsure
from hushcount.occupancy.clock import DAY_MIN, to_datetime, to_local
from hushcount.occupancy.counts import UNKNOWN

EMPTY_AT_MIN = 4 * 60  # the time of night at which a zone is taken to be empty
_EVENING_MIN = 22 * 60  # a last day that runs as late as this is whole
_EARLY_EXITS = 0.1  # share of all exits; a counter that misses people makes a few
_FEWEST_REPEATS = 20
Counter = tuple[Table, Times, Track]  # one way through one door
Flow = tuple[IntArray, FloatArray]  # milliseconds, and the people who passed


def read_flows(counters: Sequence[Counter], timezone: str | None) -> list[Strip]:
    """A strip of counts a zone. What is assumed is noted on the first table."""
    table, tracks = counters[0][0], [track for _, _, track in counters]
    flows = [_people(*counter) for counter in counters]
    # A logger that writes only when somebody passes has no row of zeros, and its silence is no gap.
    every = np.unique(np.concatenate([ms for ms, _ in flows]))
    busy = np.concatenate([ms[people != 0] for ms, people in flows])
    rhythm = Rhythm.of(every, ~np.isin(every[1:], busy))
    (hold,) = find_holds(table, [rhythm])
    first, stop = int(to_minutes(every)[0]), int(to_minutes(every)[-1]) + hold.last_min
    zones = list(dict.fromkeys(track.name for track in tracks))
    check_grid(table.source, first, stop, len(zones))
    local = to_local(np.arange(first, stop), timezone)
    strips, drift, early, passed = [], 0.0, 0.0, 0.0
    for zone in zones:
        own = [(track.sign, flow) for track, flow in zip(tracks, flows, strict=True) if track.name == zone]
        entering, leaving = (
            sum((_by_minute(flow, first, stop) for sign, flow in own if sign == way), np.zeros(stop - first))
            for way in (1, -1)
        )
        entering[_silent(np.unique(np.concatenate([ms for _, (ms, _) in own])), hold, first, stop)] = np.nan
        counts = balance(entering, leaving, local)
        if hold.length_min is None:  # a row a passing, so a visit within one minute shows
            counts[(counts == 0) & (entering > 0) & (leaving > 0)] = 1
        if counts.max() > MAX_COUNT:
            raise table.error(
                f'the flows of "{zone}" add up to more than the limit of {MAX_COUNT:,} people at '
                f"{to_datetime(first + int(counts.argmax()), timezone):%Y-%m-%d %H:%M}. Correct them."
            )
        strips.append(Strip(zone, first, counts.astype(np.int16)))
        drift += abs(np.nansum(entering - leaving))
        early, passed = early + _early_exits(entering, leaving, local), passed + np.nansum(leaving)
    _check_values(counters, flows, early / max(passed, 1))
    table.note(
        f"Summed door flows, which drift by {drift:,.0f} people in all. Took each zone to be empty at the start "
        "and at 04:00, and scaled each day's entries and exits to their mean."
    )
    return strips


def _early_exits(entering: FloatArray, leaving: FloatArray, local_minutes: IntArray) -> float:
    """How many people leave before they came, with all days taken as one and with as many entries as exits."""
    ins, outs = (
        np.bincount((local_minutes - EMPTY_AT_MIN) % DAY_MIN, np.nan_to_num(flow)).cumsum()
        for flow in (entering, leaving)
    )
    scale = outs[-1] / max(ins[-1], 1)
    return float((outs - ins * (scale if len(entering) >= DAY_MIN else max(scale, 1))).max())


def _check_values(counters: Sequence[Counter], flows: Sequence[Flow], early_share: float) -> None:
    """Where only their names made columns flows, ask unless people come before they leave, and do not stand."""
    table, tracks = counters[0][0], [track for _, _, track in counters]
    if "direction" in table.roles or table.hints.named("in") or table.hints.inward:
        table.is_plausible &= early_share <= _EARLY_EXITS  # or the two ways are swapped
        return
    people = np.concatenate([people for _, people in flows])
    net = sum(track.sign * np.nansum(people) for track, (_, people) in zip(tracks, flows, strict=True))
    repeats = (people[1:] == people[:-1])[people[1:] > 0]  # a room keeps its count from row to row
    is_plain = are_plain_flows([t.column.name for t in tracks]) or len(tracks) > 3
    if early_share > _EARLY_EXITS * (4 if is_plain else 1):
        cause = "people leave before they have come, counting from 04:00"
    elif not is_plain and abs(net) > np.nansum(people) / 3:
        cause = "one adds up to more than twice the other"
    elif not is_plain and len(repeats) > _FEWEST_REPEATS and repeats.mean() > 2 / 3:
        cause = "the values stay from row to row, as head counts do"
    elif any(not (track.is_whole or track.is_low) for track in tracks):
        cause = "the values are those of some measure"
    else:
        return
    doubted = [track.position for own, _, track in counters if own is table]
    ways = ["in", "out"] if len(set(doubted)) == 2 else ["inward"]
    raise unsure(table, f"by their names these are ways in and out, but {cause}.", doubted, [*ways, "zones"])


def balance(entering: FloatArray, leaving: FloatArray, local_minutes: IntArray) -> IntArray:
    """The count at each minute. After an unknown flow it is unknown until the zone is next empty."""
    days = (local_minutes - EMPTY_AT_MIN) // DAY_MIN
    starts = np.flatnonzero(np.diff(days, prepend=days[0] - 1) > 0)
    counts = np.empty(len(days), np.int64)
    for first, stop in zip(starts, [*starts[1:], len(days)], strict=True):
        ins, outs = entering[first:stop], leaving[first:stop]
        total_in, total_out = ins.sum(), outs.sum()
        is_whole = (
            stop < len(days) or (local_minutes[-1] - EMPTY_AT_MIN) % DAY_MIN >= _EVENING_MIN - EMPTY_AT_MIN
        )
        if is_whole and total_in > 0 and total_out > 0:
            mean = (total_in + total_out) / 2
            ins, outs = ins * mean / total_in, outs * mean / total_out
        level = np.cumsum(ins - outs)
        level -= np.minimum(np.minimum.accumulate(level), 0) if not is_whole else 0
        counts[first:stop] = np.nan_to_num(np.floor(np.maximum(level, 0) + 0.5), nan=UNKNOWN)
    return counts


def _people(table: Table, times: Times, track: Track) -> Flow:
    """People a row. Running totals never fall but when they start again from zero."""
    rows, ms = times.of(track.rows)
    sizes = checked(table, track, "is not a number of people", 2**53)  # a running total can be large
    ms, people = settle_repeats(table, times, track.column, rows, ms, sizes[track.column.codes[rows]])
    known = np.flatnonzero(~np.isnan(people))
    totals = people[known]
    steps = np.diff(totals)
    falls = np.flatnonzero(steps < 0)
    # A plain flow falls about as often as it rises.
    are_resets = (
        len(falls) <= (ms[-1] - ms[0]) // DAY_MS + 1 and (totals[falls + 1] <= totals[falls] / 2).all()
    )
    if not are_resets or (steps > 0).sum() < 4 * (len(falls) + 1):
        return ms, people
    table.note("The flows never fall but to start again, so took them for running totals.")
    people = people.copy()
    people[known] = np.append(0, np.where(steps < 0, totals[1:], steps))
    return ms, people


def _by_minute(flow: Flow, first: int, stop: int) -> FloatArray:
    return np.bincount(to_minutes(flow[0]) - first, flow[1], minlength=stop - first).astype(float)


def _silent(ms: IntArray, hold: Hold, first: int, stop: int) -> IntArray:
    """The minutes that no row of a zone covers."""
    own_first, covered = spread(ms, np.ones(len(ms)), hold, stop)
    before = np.arange(own_first - first if hold.length_min else 0)
    return np.concatenate([before, own_first - first + np.flatnonzero(np.isnan(covered))])
