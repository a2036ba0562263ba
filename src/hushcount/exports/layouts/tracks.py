"""A table's series of numbers, whether each has a column or a set of rows."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.exports.flow_names import NO_ZONE
from hushcount.exports.layouts.columns import FEW_PEOPLE, column_kind
from hushcount.exports.layouts.count_roles import counts_people
from hushcount.exports.layouts.groups import group_rows, joined_names
from hushcount.exports.layouts.layout import Layout
from hushcount.exports.names import Kind, is_general, is_marked, kind
from hushcount.exports.tables.numbers import Numbers, parse_numbers
from hushcount.exports.tables.table import Column, Table
from hushcount.wording import Option


@dataclass(frozen=True, eq=False)
class Track:
    """One series of readings."""

    name: str
    position: int  # of its column
    column: Column
    numbers: Numbers
    rows: IntArray | None = None  # None: all
    is_vouched: bool = False  # its column or its mark says that it counts people
    sign: int = 0  # of a door's flow: 1 in, -1 out
    is_column: bool = True  # its column's name says what it holds; otherwise its own name does

    @property
    def heading(self) -> str:
        """The name that says what it holds."""
        return self.column.name if self.is_column else self.name

    @cached_property
    def values(self) -> FloatArray:
        """Its distinct numbers."""
        values = self.numbers.values[self.labels()]
        return values[np.isfinite(values)]

    @property
    def cells(self) -> FloatArray:
        """The number in each of its rows."""
        return self.numbers.values[self.column.codes if self.rows is None else self.column.codes[self.rows]]

    @cached_property
    def kind(self) -> Kind:
        """What its name and its unit promise."""
        if self.is_column:
            return column_kind(self.column)
        is_words = self.numbers.is_text[self.labels()].any() and not len(self.values)
        return Kind.MEASURE if is_words or self.numbers.has_unit[self.labels()].any() else kind(self.name)

    @property
    def is_low(self) -> bool:
        """Whether it is low at some time, as a zone's count is, or has no values."""
        return not len(self.values) or bool(self.values.min() < FEW_PEOPLE)

    @property
    def is_whole(self) -> bool:
        """Whether it has no fractions."""
        return bool((self.values % 1 == 0).all())

    @property
    def is_like_a_room(self) -> bool:
        """Whether it holds whole numbers that fall to 0."""
        return self.is_whole and len(self.values) > 0 and self.values.min() == 0

    def labels(self) -> IntArray:
        """The labels of its column that it uses."""
        if self.rows is None:
            return np.arange(len(self.column.labels))
        return np.flatnonzero(np.bincount(self.column.codes[self.rows]))


def find_tracks(table: Table, layout: Layout) -> list[Track]:
    """Every series that the table holds, whatever it measures."""
    roles = layout.roles
    if ("in" in roles) != ("out" in roles):
        raise table.error("door flows need both ", Option("column", {"in": "NAME", "out": "NAME"}), ".")
    if "in" in roles:
        sides = (("in", 1), ("out", -1))
        wholes = [replace(_track(table, roles[role]), sign=sign, is_vouched=True) for role, sign in sides]
    elif layout.form == "wide":
        wholes = [_track(table, i) for i in layout.values]
        return [replace(whole, is_vouched=True) for whole in wholes] if "count" in roles else wholes
    elif "count" in roles:
        whole = _track(table, roles["count"])
        wholes = [replace(whole, is_vouched=counts_people(whole.column))]
    else:
        wholes = [_track(table, i) for i in layout.values]
    groups = _groups(table, layout)
    if {"count", "in"} & set(roles):
        return [
            replace(
                whole, name=name, rows=rows, is_vouched=whole.is_vouched or is_marked(name), is_column=False
            )
            for whole in wholes
            for name, rows in groups
        ]
    is_named = bool(layout.keys or {"zone", "sensor"} & set(roles))
    if len(layout.keys) == 1:
        groups = [
            (f"{table.name(layout.keys[0])} {name}" if name.isdigit() else name, rows)
            for name, rows in groups
        ]
    return [
        replace(whole, name=f"{name} {whole.name}" if is_named else whole.name, rows=rows)
        for name, rows in groups
        for whole in wholes
    ]


def _track(table: Table, position: int) -> Track:
    column = table.columns[position]
    if table.hints.blank == "empty":
        column = replace(column, labels=column.labels.replace("", "0"))
    name = column.name or table.name(position)
    if column.unit.lower().endswith(("/h", "³/s", "3/s", "kg/s", "cfm")):  # or it would be taken for L/s
        name = f"{name} ({column.unit})"
    numbers = parse_numbers(column, table.hints.decimal)
    return Track(name, position, column, numbers, is_vouched=is_marked(column.name))


def _groups(table: Table, layout: Layout) -> list[tuple[str, IntArray]]:
    """The rows of each zone. Door flows add up, so they have a group a door."""
    own = [table.columns[layout.roles[role]] for role in ("zone", "sensor") if role in layout.roles]
    keys = [table.columns[i] for i in layout.keys]
    if keys and own and len(own[0].labels) == 1 and is_general(own[0].labels[0]):
        own = []  # "people" in every row names nothing
    zones = (
        group_rows(table, joined_names(keys + own), "zone")
        if keys or own
        else {NO_ZONE: np.arange(len(table))}
    )
    groups = [
        (name, rows if layout.rows is None else rows[layout.rows[rows]]) for name, rows in zones.items()
    ]
    if "door" in layout.roles:
        doors = table.columns[layout.roles["door"]].codes
        groups = [
            (name, rows[doors[rows] == door]) for name, rows in groups for door in np.unique(doors[rows])
        ]
    return [(name, rows) for name, rows in groups if len(rows)]
