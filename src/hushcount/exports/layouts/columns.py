"""What a single column holds, by its name and by its cells."""

import re

import numpy as np

from hushcount.exports.names import OUTSIDE_WORDS, Kind, fold, is_marked, kind
from hushcount.exports.tables.numbers import UNIT, parse_numbers
from hushcount.exports.tables.table import Column

FEW_PEOPLE = 5  # a room is nearly empty at some time, and its temperature is never so low
ENOUGH_ROWS = 6  # below this, any pattern in a column may be chance
_RISING = 0.85  # share of rows; row numbers may start again with each zone or day
_SAMPLE_ROWS = 5000


def is_text(column: Column) -> bool:
    """Whether most cells that hold anything hold words."""
    sample = column if len(column.labels) < 1000 else column.take(np.arange(0, len(column.codes), 7)[:5000])
    numbers = parse_numbers(sample)
    if not numbers.is_text.any():
        return False
    if not OUTSIDE_WORDS.isdisjoint(map(fold, sample.labels.filter(numbers.is_text))):
        return True
    codes = sample.codes[:: max(1, len(sample.codes) // 9973)]
    return bool(numbers.is_text[codes].sum() > (~np.isnan(numbers.values))[codes].sum())


def column_kind(column: Column) -> Kind:
    """What a column's name and unit promise."""
    if re.fullmatch(UNIT, column.unit, re.IGNORECASE) or kind(column.unit) is Kind.MEASURE:
        return Kind.MEASURE
    found = kind(column.name)
    return kind(f"{column.name} {column.unit}") if column.unit and found is not Kind.ASIDE else found


def is_aside(column: Column) -> bool:
    """Whether a column only numbers, dates or remarks on its row."""
    return kind(column.name) is Kind.ASIDE


def is_serial(column: Column) -> bool:
    """Whether a column rises from row to row, as row numbers and meters do and no head count does."""
    codes = column.codes[:_SAMPLE_ROWS]
    if len(codes) < ENOUGH_ROWS or is_marked(column.name) or (codes[1:] != codes[:-1]).mean() < _RISING:
        return False
    head = column.take(np.arange(len(codes)))
    steps = np.diff(parse_numbers(head).values[head.codes])
    return bool((steps > 0).mean() >= _RISING or (steps < 0).all())


def recurs(column: Column) -> bool:
    """Whether a column has several values that come again, as the names of zones and people do."""
    return 1 < len(column.labels) <= 0.75 * len(column.codes)
