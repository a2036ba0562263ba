"""A table of text. A column holds each distinct cell once, so it is small, and each is parsed once."""

import logging
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import polars as pl

from hushcount.arrays import BoolArray, IntArray
from hushcount.errors import InputError
from hushcount.exports.hints import Hints, listed
from hushcount.exports.names import fold, unmark


@dataclass(frozen=True, eq=False)
class Column:
    """One column's cells."""

    name: str
    labels: pl.Series  # [label]: trimmed text, empty for an empty cell
    codes: IntArray  # [row]: its label
    unit: str = ""  # from a row of units below the header
    timezone: str | None = None  # where the format stores one

    def cell(self, row: int) -> str:
        """The text in one row."""
        return self.labels[int(self.codes[row])]

    def sample(self) -> list[str]:
        """Some cells that are not empty, from all over the column."""
        cells = self.labels.gather(self.codes[:: max(1, len(self.codes) // 200)]).to_list()
        return [cell for cell in cells if cell] or [cell for cell in self.labels.head(200) if cell]

    def take(self, rows: IntArray | BoolArray) -> Self:
        """These rows, and only the labels that they use."""
        codes = self.codes[rows]
        used = np.zeros(len(self.labels), bool)
        used[codes] = True
        renumbered = (np.cumsum(used) - 1).astype(codes.dtype)
        return replace(self, labels=self.labels.filter(used), codes=renumbered[codes])


@dataclass(eq=False)
class Table:
    """The rows below a header, and what was found and assumed while they were read."""

    source: str  # for messages
    stem: str  # the file's or the sheet's name, which may be that of a room
    hints: Hints
    columns: list[Column] = field(default_factory=list)
    first_line: int = 1
    line_word: str = "line"
    facts: dict[str, Any] = field(default_factory=dict)
    notes: list[tuple[int, str]] = field(default_factory=list)  # with a level of `logging`
    _kept: IntArray | None = None  # [row]: its place among the rows as they were read

    def __len__(self) -> int:
        return len(self.columns[0].codes) if self.columns else 0

    def line(self, row: int) -> str:
        """Where a row stands in the file."""
        return f"{self.line_word} {self.first_line + int(row if self._kept is None else self._kept[row])}"

    def cells(self, row: int) -> list[str]:
        """One row's text."""
        return [column.cell(row) for column in self.columns]

    def keep(self, rows: BoolArray) -> None:
        """Drop all other rows."""
        if not rows.all():
            self._kept = (np.arange(len(self), dtype=np.int32) if self._kept is None else self._kept)[rows]
            self.columns = [column.take(rows) for column in self.columns]

    def find(self, name: str, option: str) -> int:
        """The position of the column that an option names."""
        names = [unmark(column.name) for column in self.columns]
        for same in (str, fold):
            if same(name) in (keys := [same(other) for other in names]):
                return keys.index(same(name))
        raise self.error(
            f'{option} names "{name}", but the columns are {listed(names, 40)}. Name one of them.'
        )

    def note(self, text: str) -> None:
        """Tell the user of a rule that was applied."""
        self.notes.append((logging.INFO, text))

    def warn(self, text: str) -> None:
        """Tell the user of a guess, or of data that was lost."""
        self.notes.append((logging.WARNING, text))

    def error(self, text: str) -> InputError:
        """An error in the table as a whole."""
        return InputError(f"{self.source}: {text}")

    def reject(self, column: Column, rows: IntArray, cause: str, cure: str = "Correct it") -> None:
        """Stop at the first of these cells, or say that they are skipped if that was asked for."""
        if not len(rows):
            return
        row = int(rows.min())
        fault = f'{self.line(row)}, column "{column.name}": "{column.cell(row)[:60]}" {cause}.'
        if self.hints.on_invalid == "stop":
            raise InputError(f"{self.source}, {fault} {cure}, or pass --on-invalid skip.")
        self.warn(f"{fault} Skipped" + (f", with {len(rows) - 1:,} more like it." if len(rows) > 1 else "."))
