"""The rows of each zone or person in a table that has a column of names."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from hushcount.arrays import IntArray
from hushcount.exports.limits import check_columns
from hushcount.exports.names import fold, natural_order, unmark
from hushcount.exports.tables.table import Column, Table


def group_rows(table: Table, column: Column, what: str) -> dict[str, IntArray]:
    """The rows of each name in a column, in natural order. Names that differ only in case are one."""
    check_columns(table.source, len(column.labels), f'names in column "{column.name}"')
    is_missing = np.asarray(column.labels == "")
    table.reject(column, np.flatnonzero(is_missing[column.codes]), f"names no {what}", "Fill it in")
    names, of_label = spellings(table, column.labels.to_list())
    codes = of_label.astype(np.uint16)[column.codes]
    pieces: list[list[IntArray]] = [[] for _ in names]
    for first in range(0, len(codes), 2**22):  # in steps, for a sort takes eight bytes a row
        step = codes[first : first + 2**22]
        order = (first + np.argsort(step, kind="stable")).astype(np.int32)
        for own, rows in zip(pieces, np.split(order, np.cumsum(np.bincount(step))[:-1]), strict=False):
            own.append(rows.copy())
    groups = {name: np.concatenate(pieces.pop(0)) for name in names}
    return {name: rows for name, rows in groups.items() if name}


def joined_names(columns: Sequence[Column], whole: Sequence[bool] = ()) -> Column:
    """One column of names such as `East Lab`, or `floor 2 Lab`. The last column's labels that are `whole` stay."""
    *sites, last = columns
    if not sites:
        return last
    codes = np.zeros(len(last.codes), np.int64)
    for column in columns:
        _, firsts, codes = np.unique(
            codes * len(column.labels) + column.codes, return_index=True, return_inverse=True
        )

    def name(row: int) -> str:
        if not last.cell(row) or (len(whole) and whole[last.codes[row]]):
            return last.cell(row)
        parts = [f"{c.name} {c.cell(row)}" if c.cell(row).isdigit() else c.cell(row) for c in sites]
        return " ".join(filter(None, [*parts, unmark(last.cell(row))]))

    return Column(last.name, pl.Series([name(row) for row in firsts.tolist()]), codes)


def spellings(table: Table, labels: list[str]) -> tuple[list[str], IntArray]:
    """The names among these labels in natural order, each as first spelled, and each label's name."""
    first: dict[str, str] = {}
    for label in labels:
        if first.setdefault(fold(label), label) != label and len(table.notes) < 20:
            table.note(f'Took "{label}" and "{first[fold(label)]}" for one name.')
    names = sorted(first.values(), key=natural_order)
    places = {fold(name): i for i, name in enumerate(names)}
    return names, np.array([places[fold(label)] for label in labels], np.int64)
