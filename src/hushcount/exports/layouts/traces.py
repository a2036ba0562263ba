"""Where each person is: from moves, from stays, or from a column a person."""

import numpy as np

from hushcount.arrays import IntArray
from hushcount.exports.layouts.cadence import Rhythm, find_holds
from hushcount.exports.layouts.grid import NO_ROW, Strip, spread, to_minutes
from hushcount.exports.layouts.groups import group_rows, joined_names, spellings
from hushcount.exports.layouts.layout import Layout
from hushcount.exports.limits import check_columns, check_grid
from hushcount.exports.names import IN_WORDS, OUT_WORDS, OUTSIDE_WORDS, fold, unmark
from hushcount.exports.questions import Choice
from hushcount.exports.tables.numbers import is_unknown
from hushcount.exports.tables.table import Column, Table
from hushcount.exports.times.instants import Times
from hushcount.exports.times.stamps import DAY_MS
from hushcount.occupancy.counts import UNKNOWN

Series = tuple[str, IntArray, IntArray, IntArray]  # a person, and the rows, times and places, oldest first


def read_places(
    table: Table, layout: Layout, times: Times, ends: Times | None
) -> tuple[list[str], list[Strip]]:
    """The zones, and a strip a person in which 0 is outside and n is the nth zone."""
    roles = layout.roles
    columns = [table.columns[i] for i in (layout.spare if layout.form == "places" else [roles["zone"]])]
    if layout.keys:
        is_nowhere = is_unknown(columns[0].labels) | [
            fold(text) in OUTSIDE_WORDS for text in columns[0].labels
        ]
        columns = [joined_names([*(table.columns[i] for i in layout.keys), columns[0]], is_nowhere.tolist())]
    zones, places = _number_places(table, columns)
    if layout.form == "moves" and "direction" in roles:
        _leave(table, table.columns[roles["direction"]], places[0])
    people: list[tuple[str, IntArray | None, IntArray]]  # a name, its rows, and the place of every row
    if layout.form == "places":
        people = [(column.name, None, own) for column, own in zip(columns, places, strict=True)]
    else:
        groups = group_rows(table, table.columns[roles["person"]], "person")
        people = [(name, rows, places[0]) for name, rows in groups.items()]
    series = [(unmark(name), *times.of(rows), own) for name, rows, own in people]
    series = [(name, rows, ms, own[rows]) for name, rows, ms, own in series if len(rows)]
    if not series:
        raise table.error("no row names a person. Fill them in.")
    if any((own == UNKNOWN).any() for own in places):
        table.note("While somebody's place is unknown, so is the count of every zone.")
    if ends is not None:
        return zones, _stays(table, layout, series, ends)
    return zones, _moves(table, series)


def _number_places(table: Table, columns: list[Column]) -> tuple[list[str], list[IntArray]]:
    """The zones of these columns, and each row's place."""
    labels = [label for column in columns for label in column.labels]
    check_columns(table.source, len(set(labels)), "places")
    unknown = np.concatenate([is_unknown(column.labels) for column in columns])
    is_zone = ~unknown & np.array([fold(label) not in OUTSIDE_WORDS for label in labels])
    zones, numbers = spellings(table, [label for label, own in zip(labels, is_zone, strict=True) if own])
    places = np.where(unknown, UNKNOWN, 0).astype(np.int16)
    places[is_zone] = numbers + 1
    pieces = np.split(places, np.cumsum([len(column.labels) for column in columns])[:-1])
    return list(map(unmark, zones)), [piece[c.codes] for piece, c in zip(pieces, columns, strict=True)]


def _leave(table: Table, direction: Column, places: IntArray) -> None:
    """In a badge reader's log, a row names a zone also when somebody leaves it."""
    ways = [fold(label) for label in direction.labels]
    inward = {fold(table.hints.inward)} if table.hints.inward else IN_WORDS
    if inward.isdisjoint(ways) and OUT_WORDS.isdisjoint(ways):
        raise table.question(
            f'column "{direction.name}" does not say which is the way in.',
            [Choice(f'"{way}" is', "inward", way) for way in ways if len(ways) == 2]
            + [Choice("every row is an arrival", "column", {"ignore": direction.name})],
        )
    places[np.array([way not in inward for way in ways])[direction.codes]] = 0
    table.note(f'Whoever leaves a zone, by column "{direction.name}", is outside until their next row.')


def _moves(table: Table, series: list[Series]) -> list[Strip]:
    rhythms = []
    for _, _, ms, places in series:
        is_new = np.diff(ms, append=ms[-1] + 1) > 0
        rhythms.append(Rhythm.of(ms[is_new], np.diff(places[is_new]) == 0))
    holds = find_holds(table, rhythms, logs_changes=True)
    first = min(int(to_minutes(ms)[0]) for _, _, ms, _ in series)
    stop = max(int(to_minutes(s[2])[-1]) + hold.last_min for s, hold in zip(series, holds, strict=True))
    check_grid(table.source, first, stop, len(series))
    strips = []
    for (name, _, ms, places), hold in zip(series, holds, strict=True):
        own_first, values = spread(ms, places, hold, stop)
        strips.append(Strip(name, first, np.append(np.full(own_first - first, NO_ROW, np.int16), values)))
    if any(((np.diff(to_minutes(ms)) == 0) & (np.diff(places) != 0)).any() for _, _, ms, places in series):
        table.note("Of several moves within one minute, the last counts.")
    for name, rows, ms, places in series:
        ties = np.flatnonzero((np.diff(ms) == 0) & (np.diff(places) != 0))
        if len(ties) and len(np.unique(np.sign(np.diff(rows)))) > 1:
            pair = f"{table.line(rows[ties[0]])} and {table.line(rows[ties[0] + 1])}"
            table.warn(
                f'{pair} put "{name}" in two places at once, in rows that are out of order. Took the second.'
            )
            break
    return strips


def _stays(table: Table, layout: Layout, series: list[Series], ends: Times) -> list[Strip]:
    """Outside between stays. Where two overlap the later one wins, and the earlier one then goes on."""
    column = table.columns[layout.roles["end"]]
    end_ms = ends.ms[ends.codes]
    is_open = is_unknown(column.labels)[column.codes]
    start_ms = np.full(len(table), np.nan)
    for _, rows, ms, _ in series:
        start_ms[rows] = ms
    if "date" in layout.roles:  # a time of day before the start is on the next day
        end_ms = end_ms + DAY_MS * (end_ms < start_ms)
    is_wrong = ~is_open & ~(end_ms >= start_ms) & ~np.isnan(start_ms)
    table.reject(column, np.flatnonzero(is_wrong), "is not a time after the start of its stay")
    first, last = (int(to_minutes(np.array(int(ms)))) for ms in (np.nanmin(start_ms), np.nanmax(start_ms)))
    stops = to_minutes(np.where(is_open | is_wrong, 0, np.nan_to_num(end_ms)).astype(np.int64))
    stop = max(last + 1, int(stops.max()))
    check_grid(table.source, first, stop, len(series))
    if is_open.any():
        table.note("A stay without an end lasts until that person's next stay.")
    strips = []
    for name, rows, ms, places in series:
        strip = Strip(name, first, np.zeros(stop - first, np.int16))
        starts = to_minutes(ms)
        own_stops = np.where((is_open | is_wrong)[rows], np.append(starts[1:], stop), stops[rows])
        for start, end, place in zip(
            starts, own_stops, np.where(is_wrong[rows], UNKNOWN, places), strict=True
        ):
            strip.values[start - first : end - first] = place
        strips.append(strip)
    return strips
