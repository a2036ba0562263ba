"""A table of text. A column holds each distinct cell once, so it is small, and each is parsed once."""

import logging
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import polars as pl

from hushcount.arrays import BoolArray, IntArray
from hushcount.errors import InputError
from hushcount.exports.hints import FILE, Hints, listed
from hushcount.exports.names import fold, unmark
from hushcount.exports.questions import SKIP, Choice, Question
from hushcount.wording import Message, Option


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
    notes: list[tuple[int, Message]] = field(default_factory=list)  # with a level of `logging`
    roles: dict[str, int] = field(default_factory=dict)  # the position of each role's column
    uses: dict[int, str] = field(default_factory=dict)  # by position: what else a column is used for
    left_out: dict[int, str] = field(default_factory=dict)  # by position: why a column has none
    has_file_column: bool = False  # its last column is not the file's own
    is_own: bool = False  # in the very form that hushcount writes
    holds_zones: bool = False  # its own header says that every column is a zone
    is_plausible: bool = True  # false once an option has cost much of the data, or made nonsense of it
    _kept: IntArray | None = None  # [row]: its place among the rows as they were read

    def __len__(self) -> int:
        return len(self.columns[0].codes) if self.columns else 0

    def line(self, row: int) -> str:
        """Where a row stands in the file."""
        return f"{self.line_word} {self.first_line + int(row if self._kept is None else self._kept[row])}"

    def cells(self, row: int) -> list[str]:
        """One row's text."""
        return [column.cell(row) for column in self.own_columns]

    @property
    def own_columns(self) -> list[Column]:
        """The columns that the file has."""
        return self.columns[: len(self.columns) - self.has_file_column]

    def keep(self, rows: BoolArray) -> None:
        """Drop all other rows."""
        if not rows.all():
            self._kept = (np.arange(len(self), dtype=np.int32) if self._kept is None else self._kept)[rows]
            self.columns = [column.take(rows) for column in self.columns]

    def position(self, name: str) -> int | None:
        """The position of the column of this name, if there is one."""
        names = list(map(self.name, range(len(self.columns))))
        for same in (str, fold):
            if same(name) in (keys := [same(other) for other in names]):
                return keys.index(same(name))
        return None

    def find(self, name: str) -> int:
        """The position of the column that `--column` names."""
        if (found := self.position(name)) is None:
            names = listed((unmark(column.name) for column in self.columns), 40)
            raise self.error(
                Option("column"), f' names "{name}", but the columns are {names}. Name one of them.'
            )
        return found

    def given(self, *roles: str) -> list[int]:
        """The positions of those columns that `--column` gives these roles."""
        return [i for name in self.hints.named(*roles) if (i := self.position(name)) is not None]

    def add_file_column(self) -> int:
        """Add a column that holds the file's name in every row, and give its position."""
        self.has_file_column = True
        self.columns.append(Column(FILE, pl.Series([self.stem]), np.zeros(len(self), np.uint8)))
        return len(self.columns) - 1

    def name(self, position: int) -> str:
        """A column's name, as an option gives it."""
        return unmark(self.columns[position].name) or f"column {position + 1}"

    def note(self, *parts: object) -> None:
        """Tell the user of a rule that was applied."""
        self.notes.append((logging.INFO, Message(*parts)))

    def warn(self, *parts: object) -> None:
        """Tell the user of a guess, or of data that was lost."""
        self.notes.append((logging.WARNING, Message(*parts)))

    def error(self, *parts: object) -> InputError:
        """An error in the table as a whole."""
        return InputError(f"{self.source}: ", *parts)

    def question(self, fault: str, choices: Iterable[Choice], cure: object = "") -> Question:
        """An error in the table as a whole that options may settle."""
        return Question(f"{self.source}: {fault}", choices, cure)

    def lose(self, lost: int, most: float) -> None:
        """Record that rows were skipped. To skip more than `most` mends nothing."""
        if lost > most:
            self.is_plausible = False

    def reject(self, column: Column, rows: IntArray, cause: str, cure: str = "Correct it") -> None:
        """Stop at the first of these cells, or say that they are skipped if that was asked for."""
        if not len(rows):
            return
        row = int(rows.min())
        fault = f'{self.line(row)}, column "{column.name}": "{column.cell(row)[:60]}" {cause}.'
        if self.hints.on_invalid == "stop":
            raise Question(f"{self.source}, {fault}", [SKIP], f"{cure}.")
        self.lose(len(rows), max(2, len(self) / 2))
        self.warn(f"{fault} Skipped" + (f", with {len(rows) - 1:,} more like it." if len(rows) > 1 else "."))
