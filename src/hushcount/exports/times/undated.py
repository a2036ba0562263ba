"""Days that have a number and a weekday but no date, laid on dates that fit them."""

import itertools
from collections import Counter
from collections.abc import Sequence
from datetime import date

import numpy as np

from hushcount.exports.questions import Choice
from hushcount.exports.tables.numbers import parse_numbers
from hushcount.exports.tables.table import Table
from hushcount.exports.times.roles import Roles
from hushcount.occupancy.clock import Calendar
from hushcount.occupancy.counts import Counts
from hushcount.occupancy.traces import Traces
from hushcount.wording import Message, Option

FIRST_MONDAY = (date(2001, 1, 1) - date(1970, 1, 1)).days
_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_SATURDAY, _SUNDAY = 5, 6
Day = tuple[int | None, bool]  # its weekday, from Monday, and whether it is a day off


def lay_days(tables: Sequence[tuple[Table, Roles]]) -> dict[float, int]:
    """A date, in days since 1970, for each day number of these tables."""
    days: dict[float, Day] = {}
    for table, roles in tables:
        for number, day in _read_days(table, roles):
            if days.setdefault(number, day) != day:
                raise table.error(
                    f"day {number:g} has two weekdays, or is a holiday only in part. Correct it."
                )
    if not days:
        return {}
    numbers = sorted(days)
    weekdays = [days[number][0] for number in numbers]
    is_guess = None in weekdays and not all({"workday", "weekend"} & set(roles) for _, roles in tables)
    if is_guess:
        offsets = [int(number - numbers[0]) for number in numbers]
        text = (
            "No dates and no weekdays: took the first day for a Monday. If it was not, add a weekday column."
        )
    elif None in weekdays:
        offsets = _next_of_kind([days[number][1] for number in numbers])
        text = "No dates: laid the days in their order on workdays and weekends of 2001, as they are flagged."
    else:
        offsets = _fit(numbers, [days[number] for number in numbers])
        text = "No dates: laid the days on dates of 2001 that have their weekdays, and holidays on weekends."
    for table, _ in tables:
        (table.warn if is_guess else table.note)(text)
    return {number: FIRST_MONDAY + offset for number, offset in zip(numbers, offsets, strict=True)}


def check_week(table: Table, data: Counts | Traces) -> None:
    """Where Monday's number was assumed, refuse a week whose Monday is quiet and whose Saturday is busy."""
    if (monday := table.facts.pop("monday", None)) is None:
        return
    counts = data.counts() if isinstance(data, Traces) else data
    weekdays = (counts.days(Calendar()) - FIRST_MONDAY) % 7
    on_monday, on_saturday = (
        counts.values[(weekdays == day)[:, None] & counts.known] for day in (0, _SATURDAY)
    )
    if len(on_monday) and len(on_saturday) and on_monday.mean() < on_saturday.mean() / 2:
        raise table.question(
            f"weekday {monday} is much quieter than weekday {monday + _SATURDAY}, so it may be Sunday.",
            [Choice("it is", "monday", monday + 1), Choice("it is Monday", "monday", monday)],
        )


def _next_of_kind(are_off: list[bool]) -> list[int]:
    """Days after the first Monday: each on the next workday, or on the next day of a weekend."""
    offsets = itertools.count()
    return [next(day for day in offsets if (day % 7 >= _SATURDAY) == is_off) for is_off in are_off]


def _fit(numbers: list[float], days: list[Day]) -> list[int]:
    """Days after the first Monday: in their order if the weekdays follow it, else in the fewest weeks."""
    weekdays = [weekday or 0 for weekday, _ in days]
    for i, (_, is_holiday) in enumerate(days):
        if is_holiday and weekdays[i] < _SATURDAY:
            weekdays[i] = min((_SUNDAY, _SATURDAY), key=weekdays.count)
    in_order = [weekdays[0] + int(number - numbers[0]) for number in numbers]
    if [offset % 7 for offset in in_order] == weekdays:
        return in_order

    def from_weekday(first: int) -> list[int]:
        weeks = {weekday: itertools.count() for weekday in Counter(weekdays)}
        return [first + (weekday - first) % 7 + 7 * next(weeks[weekday]) for weekday in weekdays]

    return min(map(from_weekday, range(7)), key=lambda offsets: max(offsets) - min(offsets))


def _read_days(table: Table, roles: Roles) -> list[tuple[float, Day]]:
    def values(role: str) -> np.ndarray:
        if role not in roles:
            return np.zeros(len(table))
        column = table.columns[roles[role]]
        return (_weekdays(table, roles) if role == "weekday" else parse_numbers(column).values)[column.codes]

    is_off = (
        (values("holiday") > 0) | (values("weekend") > 0) | ((values("workday") == 0) & ("workday" in roles))
    )
    rows = np.column_stack([values("day"), values("weekday"), is_off])
    rows = rows[(abs(rows[:, 0]) < 10**5) & (rows[:, 0] == np.floor(rows[:, 0])) & ~np.isnan(rows[:, 1])]
    rows = np.unique(rows[np.diff(rows, axis=0, prepend=np.nan).any(axis=1)], axis=0)
    return [
        (day, (int(weekday) if "weekday" in roles else None, bool(off)))
        for day, weekday, off in rows.tolist()
    ]


def _weekdays(table: Table, roles: Roles) -> np.ndarray:
    """Each label's weekday, from Monday."""
    column = table.columns[roles["weekday"]]
    numbers = parse_numbers(column).values
    numbers = np.where(np.isin(numbers, range(8)), numbers, np.nan)
    if np.isnan(numbers).all():
        short = [label[:3].lower() for label in column.labels]
        return np.array([_WEEKDAYS.index(name) if name in _WEEKDAYS else np.nan for name in short])
    monday = table.hints.monday
    if monday is None:
        monday = int(0 not in numbers)
        table.facts["monday"] = monday
        cure = Message(" If the week begins on Sunday, pass ", Option("monday", monday + 1), ".")
        table.note(f"Took weekday {monday} for Monday.", cure)
    return (numbers - monday) % 7
