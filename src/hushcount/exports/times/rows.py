"""The time of each row. Rows that are no data, such as totals, leave the table here."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from hushcount.arrays import BoolArray, FloatArray, IntArray
from hushcount.exports.limits import STRAY_DAYS, check_grid
from hushcount.exports.names import TOTAL_WORDS, fold, words
from hushcount.exports.tables.numbers import parse_numbers
from hushcount.exports.tables.table import Column, Table
from hushcount.exports.times.offsets import offset_in_name
from hushcount.exports.times.roles import Roles, find_named
from hushcount.exports.times.stamps import DAY_MS, MINUTE_MS, Stamps, parse_clocks, parse_stamps

_FOOTER_ROWS = 10
_NAMING = ("zone", "sensor", "person")
_MOST_OFFSET_MIN = 15 * 60


@dataclass(frozen=True)
class Written:
    """A column of times as they were written."""

    stamps: Stamps
    codes: IntArray  # [row]: its stamp


def read_written(table: Table, roles: Roles, role: str, days: Mapping[float, int]) -> Written:
    """The times in the column of `role`, joined with their dates if those stand apart."""
    column = table.columns[roles[role]]
    if "date" in roles:
        dates = table.columns[roles["date"]]
        midnights = parse_stamps(table, dates).wall_ms // DAY_MS * DAY_MS
        written = _join(midnights, dates, parse_clocks(table, column), column)
    elif "day" in roles:
        dates = table.columns[roles["day"]]
        midnights = np.array([days.get(n, np.nan) for n in parse_numbers(dates).values.tolist()]) * DAY_MS
        written = _join(midnights, dates, parse_clocks(table, column), column)
    else:
        written = Written(parse_stamps(table, column), column.codes)
    wall, offsets = written.stamps.wall_ms, written.stamps.offset_min
    if (named := offset_in_name(f"{column.name} {column.unit}")) is not None:
        offsets = np.where(np.isnan(offsets), named, offsets)
    return replace(written, stamps=Stamps(np.where(abs(offsets) > _MOST_OFFSET_MIN, np.nan, wall), offsets))


def drop_untimed(table: Table, roles: Roles, written: Written) -> Written:
    """Keep the rows that have a time. Others are passed over if they are no data, and refused if they are."""
    timed = ~np.isnan(written.stamps.wall_ms)[written.codes]
    if len(table) > 1 and _is_cut_short(table, roles):
        timed[-1] = False
    rows = np.flatnonzero(~timed)
    is_blank = np.logical_and.reduce([np.asarray(c.labels == "")[c.codes[rows]] for c in table.own_columns])
    column = table.columns[roles["time"]]
    last = len(timed) - 1 - int(timed[::-1].argmax()) if timed.any() else len(timed)
    faults, rows = [], rows[~is_blank]
    for at, row in enumerate(rows.tolist()):
        if not _is_no_data(table, roles, row, is_footer=row > last and len(rows) - at <= _FOOTER_ROWS):
            faults.append(row)
        if len(faults) > 100:
            faults += rows[at + 1 :].tolist()
            break
    _refuse_blocks(table, written, timed, rows[:100].tolist(), faults)
    dated = table.columns[roles.get("date", roles.get("day", roles["time"]))]
    on = f' on "{dated.cell(faults[0])[:60]}"' if faults and dated is not column else ""
    table.reject(column, np.array(faults), f"is not a time{on}", "Write it as in 2024-01-31 08:15")
    if not timed.any():
        raise table.error("it has no rows of data. Export it again.")
    written = _keep(table, written, timed)
    written = _keep(table, written, ~_strays(table, table.columns[roles["time"]], written))
    first, last = (
        int(ms // MINUTE_MS) for ms in (np.nanmin(written.stamps.wall_ms), np.nanmax(written.stamps.wall_ms))
    )
    check_grid(table.source, first, last + 1, 1)
    return written


def _refuse_blocks(
    table: Table, written: Written, timed: BoolArray, others: list[int], faults: list[int]
) -> None:
    """A row of words alone may be the title of another zone's rows. To skip it would merge the two."""
    time = fold(table.name(table.roles["time"]))  # a repeated header is no title
    titles = [row for row in others if not any(c[:1].isdigit() or fold(c) == time for c in table.cells(row))]
    if not titles or any(r in table.roles or find_named(table, r, set()) is not None for r in _NAMING):
        return
    rows = np.flatnonzero(timed)
    steps = np.sign(np.diff(written.stamps.wall_ms[written.codes[rows]]))
    for row, after in zip(titles, np.searchsorted(rows, titles), strict=True):
        starts_again = 0 < after < len(rows) and steps[after - 1] * steps.sum() < 0
        if starts_again or (row in faults and table.hints.on_invalid == "stop"):
            raise table.error(
                f'{table.line(row)} holds only "{" ".join(table.cells(row)).strip()[:60]}". If it is the title of '
                "another zone's rows, give each zone a file of its own, or add a column zone. If not, remove it."
            )


def _keep(table: Table, written: Written, rows: BoolArray) -> Written:
    """Drop all other rows from the table, and from its times."""
    if rows.all():
        return written
    table.keep(rows)
    codes = written.codes[rows]
    used = np.zeros(len(written.stamps.wall_ms), bool)
    used[codes] = True
    renumbered = (np.cumsum(used) - 1).astype(codes.dtype)
    return Written(Stamps(written.stamps.wall_ms[used], written.stamps.offset_min[used]), renumbered[codes])


def _join(midnights: FloatArray, dates: Column, clocks: Stamps, column: Column) -> Written:
    pairs, codes = np.unique(
        dates.codes.astype(np.int64) * len(column.labels) + column.codes, return_inverse=True
    )
    day, clock = np.divmod(pairs, max(len(column.labels), 1))
    return Written(
        Stamps(midnights[day] + clocks.wall_ms[clock], clocks.offset_min[clock]), codes.astype(np.uint32)
    )


def _is_cut_short(table: Table, roles: Roles) -> bool:
    """Whether the file ends in the middle of a time, of which the first part could pass for another."""
    column, last = table.columns[roles["time"]], len(table) - 1
    is_shorter = len(column.cell(last)) < len(column.cell(last - 1)) - 2
    return is_shorter and sum(map(bool, table.cells(last))) == 1


def _is_no_data(table: Table, roles: Roles, row: int, is_footer: bool) -> bool:
    cells = table.cells(row)
    time, name = cells[roles["time"]], table.columns[roles["time"]].name
    if time and fold(time) == fold(name):  # files that were pasted together
        if list(map(fold, cells)) != [fold(column.name) for column in table.own_columns]:
            raise table.error(
                f"{table.line(row)} begins a table with other columns. Give each a file of its own."
            )
        return True
    filled = [cell for cell in cells if cell]
    times = "".join(cells[roles[role]] for role in ("time", "date", "day") if role in roles)
    has_digits = any(map(str.isdigit, times))
    is_total = not has_digits and any(TOTAL_WORDS.intersection(words(cell)) for cell in filled)
    is_remark = filled[0].startswith(("#", "```")) and not any(cell[0].isdigit() for cell in filled[1:])
    if is_total or is_remark or (is_footer and (len(filled) == 1 or not has_digits)):
        if len(table.notes) < 20:
            table.note(f'Passed over {table.line(row)}, which has no time: "{", ".join(filled)[:60]}".')
        return True
    return False


def _strays(table: Table, column: Column, written: Written) -> BoolArray:
    """The few rows that lie more than a year from all others, as after a logger lost its clock."""
    wall = written.stamps.wall_ms
    times = np.sort(wall)
    breaks = times[1:][np.diff(times) > STRAY_DAYS * DAY_MS]
    if not len(breaks):
        return np.zeros(len(written.codes), bool)
    groups = np.searchsorted(breaks, wall, side="right")
    sizes = np.bincount(groups)
    is_stray = ((sizes <= max(2, len(wall) // 20)) & (sizes < sizes.max()))[groups][written.codes]
    table.reject(column, np.flatnonzero(is_stray), "lies more than a year from the other times")
    return is_stray
