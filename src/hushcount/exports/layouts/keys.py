"""Columns that tell apart rows which would otherwise be read as one series: a site, a floor, a device.

The rows show it. Two series that were logged side by side take turns, at the same times or each at its own
even pace, while the weather or a remark on one series stays for a while.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hushcount.arrays import BoolArray, FloatArray, IntArray
from hushcount.exports.hints import listed
from hushcount.exports.layouts.cadence import on_step
from hushcount.exports.layouts.columns import column_kind, recurs
from hushcount.exports.layouts.layout import SERIES_ROLES, Layout
from hushcount.exports.limits import MAX_COLUMNS
from hushcount.exports.names import Kind, fold, is_identity, is_site, mentions_calendar
from hushcount.exports.questions import Choice, Question
from hushcount.exports.tables.numbers import parse_numbers
from hushcount.exports.tables.table import Column, Table
from hushcount.exports.times.rows import Written
from hushcount.exports.times.stamps import MINUTE_MS
from hushcount.exports.unsure import unsure

_MOST_CODES = 20  # distinct numbers in a column whose name does not say that they are labels
_EVEN = 0.8  # share of intervals that are one step long
_FEWEST_INTERVALS = 3


@dataclass(frozen=True)
class Search:
    """Where to look for keys."""

    candidates: Sequence[int]
    zones: Sequence[int]  # the columns that would otherwise be read as zones
    is_flow: bool


def find_keys(table: Table, written: Written, layout: Layout, search: Search) -> list[int]:
    """The columns that are part of the zones' names. One that may be is asked about."""
    keys, series = table.given("site"), [layout.roles[r] for r in SERIES_ROLES if r in layout.roles]
    rows = _Rows(table, written, [*series, *keys], layout, search)
    is_one_zone = len(search.zones) == 1 and table.name(*search.zones) in table.hints.zones
    doubts: dict[int, bool] = {}  # by position: whether its labels are surely different series
    for i in sorted(search.candidates, key=lambda i: _rank(table.columns[i], i in layout.text)):
        column, is_text = table.columns[i], i in layout.text
        is_named = is_identity(column.name) and i not in search.zones
        is_label = is_named or is_text
        if not is_text and (column_kind(column) is Kind.PRESENCE or table.name(i) in table.hints.zones):
            continue
        if not recurs(column) or len(column.labels) > (MAX_COLUMNS if is_label else _MOST_CODES):
            continue
        # A column of readings or remarks needs more evidence, which an even series never gives.
        is_suspect = is_named or (i not in search.zones and column_kind(column) is Kind.PLAIN)
        # Nor does a part of the hour, or a label that some rows lack, such as a booking's.
        is_lacking = "" in column.labels and not is_site(column.name)
        is_suspect &= not (mentions_calendar(column.name) or is_lacking or not (column.name or is_text))
        if (not is_suspect and rows.is_even) or not rows.vary(codes := _folded(column)):
            continue
        turns = _Turns(rows, codes)
        coincide = turns.alternate and turns.coincide and (is_label or turns.part_all)
        is_side_by_side = coincide or (turns.alternate and turns.keep_pace)
        is_apart = coincide or (is_side_by_side and turns.are_smoother)
        if is_one_zone and not is_apart:
            continue
        if (is_label and coincide and not search.is_flow) or (
            is_site(column.name) and (is_named or is_side_by_side)
        ):
            keys.append(i)
            rows = _Rows(table, written, [*series, *keys], layout, search)
        elif is_side_by_side or is_named or (is_suspect and turns.hint(column, is_text=is_text)):
            doubts[i] = is_apart
            if is_apart:
                break
    if doubts:
        raise _ask(table, doubts, search, is_first=not (series or keys))
    return sorted(keys)


def _rank(column: Column, is_text: bool) -> tuple[bool, bool, int]:
    """The likeliest key first, for another column may follow it by chance."""
    return not is_site(column.name), not (is_text or is_identity(column.name)), len(column.labels)


def varies_within(groups: IntArray, codes: IntArray) -> bool:
    """Whether any group of rows has more than one code."""
    some = np.zeros(int(groups.max(initial=0)) + 1, codes.dtype)
    some[groups] = codes
    return bool((some[groups] != codes).any())


def _ask(table: Table, doubts: dict[int, bool], search: Search, is_first: bool) -> Question:
    role = "zone" if is_first and len(search.zones) <= 1 + search.is_flow else "site"
    apart = [table.name(i) for i in doubts if doubts[i] and not search.is_flow]
    return unsure(
        table,
        f"{listed(map(table.name, doubts))} tells apart rows that would be read as one zone.",
        doubts,
        [role, *["door"] * search.is_flow, *["ignore", *["zones"] * is_first] * (not all(doubts.values()))],
        [Choice(f'each "{name}" is a zone of its own', "column", {role: name}) for name in apart],
    )


def _folded(column: Column) -> IntArray:
    """Each row's label, whatever its letter case."""
    first: dict[str, int] = {}
    same = np.array([first.setdefault(fold(label), i) for i, label in enumerate(column.labels)])
    return column.codes if len(first) == len(same) else same[column.codes]


class _Rows:
    """The rows of each series in the order of time, sorted only if a column calls for it."""

    def __init__(
        self, table: Table, written: Written, columns: list[int], layout: Layout, search: Search
    ) -> None:
        self._table, self._written, self._columns, self._search = table, written, columns, search
        self._kept = slice(None) if layout.rows is None else np.flatnonzero(layout.rows)

    def vary(self, codes: IntArray) -> bool:
        return varies_within(self._groups[self._kept], codes[self._kept])

    @cached_property
    def _groups(self) -> IntArray:
        groups: IntArray = np.zeros(len(self._table), np.uint8)
        for n, column in enumerate(self._table.columns[i] for i in self._columns):
            codes = _folded(column) if len(column.labels) <= MAX_COLUMNS else column.codes
            groups = _numbered(groups, codes) if n else codes
        return groups

    @cached_property
    def _times(self) -> FloatArray:
        stamps = self._written.stamps
        return (stamps.wall_ms - np.nan_to_num(stamps.offset_min) * MINUTE_MS)[self._written.codes]

    @cached_property
    def order(self) -> IntArray:
        rows = np.arange(len(self._table))[self._kept]
        rows = rows[np.argsort(self._groups[rows], kind="stable")]
        if (_within(self._groups[rows], self._times[rows]) < 0).any():
            rows = rows[np.lexsort((self._times[rows], self._groups[rows]))]
        return rows

    @cached_property
    def series(self) -> IntArray:
        return self._groups[self.order]

    @cached_property
    def ms(self) -> FloatArray:
        return self._times[self.order]

    @cached_property
    def is_even(self) -> bool:
        return _is_even(_within(self.series, self.ms))

    @cached_property
    def values(self) -> FloatArray:
        if not self._search.zones:
            return np.zeros(len(self.order))
        column = self._table.columns[self._search.zones[0]]
        return np.nan_to_num(parse_numbers(column).values, posinf=0, neginf=0)[column.codes[self.order]]


class _Turns:
    """How the labels of one column follow each other within each series."""

    def __init__(self, rows: _Rows, codes: IntArray) -> None:
        self._rows, self._codes = rows, codes[rows.order]
        self._parts = _numbered(rows.series, self._codes)
        sizes = np.bincount(self._parts)
        series = np.zeros(len(sizes), np.int64)
        series[self._parts] = rows.series
        by_size = np.lexsort((-sizes, series))
        self._is_minor = np.ones(len(sizes), bool)  # [part]: not the largest of its series
        self._is_minor[by_size[np.diff(series[by_size], prepend=-1) > 0]] = False
        self._minor_rows = int(sizes[self._is_minor].sum())
        self._is_switch = (np.diff(self._parts) != 0) & (rows.series[1:] == rows.series[:-1])
        # Where they take turns, a row that is not of the usual label mostly has another label beside it.
        self.alternate = bool(self._is_switch.sum() > max(self._minor_rows / 2, self._is_minor.sum()))

    def hint(self, column: Column, *, is_text: bool) -> bool:
        """Weaker evidence: labels that take turns or hand over for good. Numbers must look like labels too."""
        hand_over = self._is_switch.sum() == self._is_minor.sum() and self._minor_rows > self._is_minor.sum()
        if is_text:
            return bool(self.alternate or hand_over)
        are_codes = column.labels.str.contains("^[1-9][0-9]*$").all()
        return bool(
            (self.alternate and not self._rows.is_even and self.are_smoother) or (hand_over and are_codes)
        )

    @cached_property
    def _order(self) -> IntArray:
        return np.argsort(self._parts, kind="stable")

    @cached_property
    def _intervals(self) -> FloatArray:
        return _within(self._parts[self._order], self._rows.ms[self._order])

    @cached_property
    def _is_at_once(self) -> BoolArray:
        """Whether each row and the next have one time, give or take a tenth of their step."""
        step = np.median(self._intervals) if len(self._intervals) else 0
        return (np.diff(self._rows.ms) <= step / 10) & (self._rows.series[1:] == self._rows.series[:-1])

    @property
    def coincide(self) -> bool:
        """Whether the labels have rows at the same times."""
        return bool(2 * (self._is_at_once & self._is_switch).sum() > self._minor_rows)

    @property
    def part_all(self) -> bool:
        """Whether no two rows of one time have one label."""
        return bool(self._is_switch[self._is_at_once].all())

    @cached_property
    def keep_pace(self) -> bool:
        """Whether the less usual labels come at even steps of their own."""
        rows = self._order[self._is_minor[self._parts[self._order]]]
        intervals = _within(self._parts[rows], self._rows.ms[rows])
        together = np.median(_within(self._rows.series, self._rows.ms))
        return (
            len(intervals) >= _FEWEST_INTERVALS
            and _is_even(intervals)
            and bool(np.median(intervals) > together)
        )

    @cached_property
    def are_smoother(self) -> bool:
        """Whether the readings change less than half as much from row to row when the labels are apart."""
        apart = abs(_within(self._parts[self._order], self._rows.values[self._order]))
        together = abs(_within(self._rows.series, self._rows.values))
        return len(apart) >= _FEWEST_INTERVALS and bool(2 * apart.mean() < together.mean())


def _numbered(first: IntArray, second: IntArray) -> IntArray:
    """A number from 0 for each pair of codes."""
    pairs = first.astype(np.int64) * (int(second.max(initial=0)) + 1) + second
    return np.unique(pairs, return_inverse=True)[1]


def _within(groups: IntArray, values: FloatArray) -> FloatArray:
    """The differences between neighbours of one group."""
    return np.diff(values)[groups[1:] == groups[:-1]]


def _is_even(intervals: FloatArray) -> bool:
    if not len(intervals):
        return True
    step = float(np.quantile(intervals, 0.5, method="lower"))
    return step > 0 and bool((on_step(intervals, step) & (intervals > 0)).mean() >= _EVEN)
