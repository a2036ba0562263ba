"""Cells as codes into their distinct texts, a batch at a time, so that a table is never held as text."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import polars as pl

from hushcount.arrays import IntArray
from hushcount.exports.tables.table import Column

_FEW = 1000  # labels, up to which an Enum is quicker than a join
_SPARE_LABELS = 10_000  # that batches may hold twice before they are merged
# Of columns, each encoded as one. A wide table has many short batches, and a call to Polars for each column of each
# would take a time that grows with the square of its width.
_GROUPS = 24


def encode(names: Sequence[str], batches: Iterable[Sequence[pl.Series]]) -> list[Column]:
    """Columns from batches of rows."""
    size = max(len(names) // _GROUPS, 1)
    groups = [slice(first, first + size) for first in range(0, len(names), size)]
    encoders = [_Encoder(names[group]) for group in groups]
    for batch in batches:
        for encoder, group in zip(encoders, groups, strict=True):
            encoder.add(batch[group])
    return [column for _ in groups for column in encoders.pop(0).columns()]


def distinct(cells: pl.Series) -> tuple[pl.Series, IntArray]:
    """The distinct texts in the order of their first rows, and each row's place among them."""
    labels = cells.unique(maintain_order=True)
    if len(labels) == len(cells):
        codes = np.arange(len(cells))
    elif len(labels) <= _FEW:
        codes = cells.cast(pl.Enum(labels)).to_physical().to_numpy()
    else:
        numbered = labels.to_frame("text").with_row_index()
        codes = (
            cells.to_frame("text").join(numbered, "text", "left", maintain_order="left")["index"].to_numpy()
        )
    return labels, codes.astype(np.min_scalar_type(len(labels)))


class _Encoder:
    """Merges the labels of its batches whenever they have tripled, which keeps both time and memory linear."""

    def __init__(self, names: Sequence[str]) -> None:
        self._names = names
        self._labels = pl.Series(dtype=pl.String)
        self._codes: list[IntArray] = [np.zeros((len(names), 0), np.uint8)]  # each [column, row]
        self._waiting: list[tuple[pl.Series, IntArray]] = []

    def add(self, columns: Sequence[pl.Series]) -> None:
        labels, codes = distinct(pl.concat(columns).fill_null(""))
        self._waiting.append((_copied(labels), codes.reshape(len(self._names), -1)))
        if sum(len(labels) for labels, _ in self._waiting) > 2 * len(self._labels) + _SPARE_LABELS:
            self._merge()

    def columns(self) -> Iterator[Column]:
        self._merge()
        labels, renumbered = distinct(_tidy(self._labels))
        for place, name in enumerate(self._names):
            codes = np.concatenate([renumbered[batch[place]] for batch in self._codes])
            yield Column(name, labels, codes) if len(self._names) == 1 else _on_its_own(name, labels, codes)

    def _merge(self) -> None:
        first = len(self._labels)  # the known labels come first, so they keep their codes
        labels, renumbered = distinct(pl.concat([self._labels, *(labels for labels, _ in self._waiting)]))
        for own, codes in self._waiting:
            self._codes.append(renumbered[first : first + len(own)][codes])
            first += len(own)
        self._labels, self._waiting = _copied(labels), []


def _on_its_own(name: str, labels: pl.Series, codes: IntArray) -> Column:
    """With only the labels that the codes use, in the order of their first rows."""
    used = pl.Series(codes).unique(maintain_order=True).to_numpy()
    renumbered = np.empty(len(labels), np.min_scalar_type(len(used)))
    renumbered[used] = np.arange(len(used))
    return Column(name, labels.gather(used), renumbered[codes])


def _copied(labels: pl.Series) -> pl.Series:
    """A selection of texts keeps all the memory that it was selected from, and a copy does not."""
    return labels + ""


def _tidy(labels: pl.Series) -> pl.Series:
    """As `names.tidy`, but for what follows an apostrophe."""
    text = tidy = labels.str.strip_chars_start()
    if (text.str.len_bytes() != text.str.len_chars()).any():
        tidy = text.str.normalize("NFC").str.replace_all("\xa0", " ", literal=True)
    return text.zip_with(text.str.starts_with("'"), tidy.str.strip_chars_end())
