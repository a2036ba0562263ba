"""A sensor's confusion matrix: P(measured | true), a row a true count and a column a measured one, from 0."""

import math
import unicodedata
from pathlib import Path

import numpy as np

from hushcount.arrays import FloatArray
from hushcount.errors import InputError
from hushcount.exports.names import TOTAL_WORDS, fold
from hushcount.exports.tables.plain import read_rows

_ROUNDING = 0.02  # how far from 1 a row of rounded shares may sum


def read_confusion(path: str | Path) -> FloatArray:
    """The matrix [true, measured]. A header, and a first column that numbers the rows from 0, may be there."""
    rows = {line: row for line, row in read_rows(path).items() if fold(row[0]) not in TOTAL_WORDS}
    width = len(rows[max(rows)]) if rows else 0
    # A header holds words, or the counts, which do not sum to 1 as a row does but in the smallest matrix.
    while rows and _is_caption(first := rows[min(rows)], width, is_spare=len(rows) > width):
        del rows[min(rows)]
        _check_order(path, first)
    if not rows:
        raise InputError(
            f"{path}: it has no rows of numbers. Give a row of probabilities for each true count."
        )
    if [_number(row[0]) for row in rows.values()] == list(range(len(rows))) and width == len(rows) + 1:
        rows = {line: row[1:] for line, row in rows.items()}
    matrix = np.array([_probabilities(f"{path}, line {line}", row, len(rows)) for line, row in rows.items()])
    return matrix / matrix.sum(axis=1, keepdims=True)


def _number(cell: str) -> float:
    text = unicodedata.normalize("NFKC", cell).replace(",", ".")
    try:
        return float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        return math.nan


def _is_caption(row: list[str], width: int, is_spare: bool) -> bool:
    numbers = [_number(cell) for cell in row]
    if len(row) < width or all(map(math.isnan, numbers)):
        return math.isnan(numbers[0])
    counts = numbers[1:] if math.isnan(numbers[0]) else numbers
    return sorted(counts) == list(range(len(counts))) and (
        is_spare or len(counts) != 2 or counts is not numbers
    )


def _check_order(path: str | Path, header: list[str]) -> None:
    counts = [int(digits) for cell in header if 0 < len(digits := "".join(filter(str.isdecimal, cell))) < 4]
    if len(counts) > 1 and sorted(counts) == list(range(len(counts))) != counts:
        raise InputError(f"{path}: its columns are not in the order of their counts. Sort them from 0.")


def _probabilities(place: str, row: list[str], size: int) -> list[float]:
    numbers = [_number(cell) for cell in row]
    if len(row) != size:
        raise InputError(
            f"{place}: it has {len(row)} cells, but the matrix has {size} rows. "
            "Give a row for each true count from 0, and a column for each measured one."
        )
    for cell, number in zip(row, numbers, strict=True):
        if not 0 <= number <= 1:
            raise InputError(
                f'{place}: "{cell[:60]}" is not a probability. Give a share, such as 0.9 or 90%.'
            )
    if abs(sum(numbers) - 1) > _ROUNDING:
        raise InputError(
            f"{place}: it sums to {sum(numbers):g}, not to 1. A row is a true count, and a column a measured one."
        )
    return numbers
