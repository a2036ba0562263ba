"""CSV and its kin: text in which one character parts the cells."""

import csv
import io
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import polars as pl

from hushcount.errors import InputError
from hushcount.exports.questions import SKIP, Question
from hushcount.exports.tables.codes import encode
from hushcount.exports.tables.header import HEAD_ROWS, find_header
from hushcount.exports.tables.own_form import recognise_own
from hushcount.exports.tables.table import Table
from hushcount.exports.times.shapes import shape

_SEPARATORS = "\t;|, "  # a decimal comma or a space in a time parts cells too, so those come last
_QUOTED_ROW = re.compile(r'^"((?:[^"\n]|"")*+)"[,;\t]*$', re.MULTILINE)  # a spreadsheet took it for one cell


def read_delimited(table: Table, blocks: Iterator[str]) -> None:
    """Fill `table` from blocks of whole lines."""
    text = next(blocks, "")
    lines = [line + "\n" for line in text.split("\n", HEAD_ROWS)[:-1]]
    if 2 * sum(bool(_QUOTED_ROW.fullmatch(line[:-1])) for line in lines[-20:]) > len(lines[-20:]):
        table.note("Each row stands in quotes as a whole, so took those off.")
        text, blocks, lines = _unquoted(text), map(_unquoted, blocks), list(map(_unquoted, lines))
    separator = find_separator(lines)
    head, ends = split_lines(table, lines, separator)
    header = find_header(table, recognise_own(table, text, head))
    skipped = [0, *ends][header.first_row]
    table.first_line = skipped + 1
    table.facts["separator"] = separator
    body = itertools.chain([text[sum(map(len, lines[:skipped])) :]], blocks)
    columns = encode(header.names, _batches(table, body, separator, len(header.names)))
    table.columns = [replace(column, unit=unit) for column, unit in zip(columns, header.units, strict=True)]


def find_separator(lines: Sequence[str], *, has_times: bool = True) -> str:
    """The character that parts the most lines into cells, one of them a time."""
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?[,;\t]*\n', lines[0], re.IGNORECASE)):
        return declared[1]
    # A comma between digits may be a decimal mark. Any other shows that commas part the cells.
    has_commas = any(re.search(r"\D,|,\D", line) for line in lines)
    is_parted = any(s in line for s in _SEPARATORS[: 3 + has_commas] for line in lines[-2:])

    def score(separator: str) -> tuple[bool, bool]:
        rows = [next(_reader([line[:10_000]], separator), []) for line in lines[-20:] if line.strip()]
        parted = [row for row in rows if len(row) > 1]
        timed = [row for row in parted if has_times and any(shape(cell.strip()) is not None for cell in row)]
        has_timed_rows = (
            bool(timed) and 4 * len(timed) >= len(parted) and not (separator == " " and is_parted)
        )
        return has_timed_rows, 2 * len(parted) > len(rows)

    scores = {separator: score(separator) for separator in _SEPARATORS}
    best = max(_SEPARATORS, key=scores.__getitem__)
    return best if any(scores[best]) else ","


def split_lines(table: Table, lines: Iterable[str], separator: str) -> tuple[list[list[str]], list[int]]:
    """The cells of each row, and the number of its last line."""
    reader = _reader(lines, separator)
    rows, ends = [], [0]
    try:
        for row in reader:
            rows.append(row)
            ends.append(reader.line_num)  # type: ignore[attr-defined]
    except csv.Error as error:
        raise _open_quote(table, table.first_line + ends[-1]) from error
    return rows, ends[1:]


def _unquoted(text: str) -> str:
    return _QUOTED_ROW.sub(lambda row: row[1].replace('""', '"'), text)


def _reader(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _batches(table: Table, blocks: Iterable[str], separator: str, width: int) -> Iterator[list[pl.Series]]:
    """Each line as one row, so that a row's number gives its line."""
    line = table.first_line
    for block in blocks:
        frame = _split_quickly(block, separator, width + 1)
        if frame is None:
            frame = _split_carefully(replace(table, first_line=line), block, separator, width + 1)
        *cells, extra = frame.get_columns()
        if extra.null_count() < len(extra):
            _check_extra(table, cells, extra, line)
        line += len(frame)
        yield cells


def _split_quickly(block: str, separator: str, width: int) -> pl.DataFrame | None:
    """By Polars, unless the text has what only Python's reader takes rightly."""
    if separator == " " or not separator.isascii() or f'{separator} "' in block:
        return None
    schema = {f"c{i}": pl.String for i in range(width)}
    try:
        data = (separator.join(schema) + "\n" + block).encode()
        frame = pl.read_csv(data, separator=separator, schema=schema, truncate_ragged_lines=True)
    except pl.exceptions.PolarsError:
        return None
    return frame if len(frame) == block.count("\n") else None


def _split_carefully(table: Table, block: str, separator: str, width: int) -> pl.DataFrame:
    rows, ends = split_lines(table, io.StringIO(block), separator)
    padded: list[list[str]] = []
    for row, end in zip(rows, ends, strict=True):
        if end > len(padded) + 1 and _swallows_rows(row, separator):
            raise _open_quote(table, table.first_line + len(padded))
        padded.append((row + [""] * width)[:width])
        padded += [[""] * width] * (end - len(padded))
    return pl.DataFrame(padded, schema={f"c{i}": pl.String for i in range(width)}, orient="row")


def _swallows_rows(row: list[str], separator: str) -> bool:
    inner = [line.split(separator) for cell in row for line in cell.split("\n")[1:]]
    return any(len(cells) > 1 and any(shape(cell.strip()) is not None for cell in cells) for cells in inner)


def _check_extra(table: Table, cells: list[pl.Series], extra: pl.Series, first_line: int) -> None:
    """Refuse a row of data with more cells than names: its cells may all have slipped."""
    rows = (extra.fill_null("").str.strip_chars() != "").arg_true()
    if len(rows) and table.hints.on_invalid == "stop":
        raise Question(
            f"{table.source}, line {first_line + rows[0]}: it has more cells than the header's {len(cells)}.",
            [SKIP],
            "Put quotes around cells that hold the separator or a decimal comma, or add the missing name.",
        )
    if len(rows):
        table.lose(len(rows), max(2, len(extra) / 2))
        table.warn(f"Skipped {len(rows):,} row(s) with too many cells, from line {first_line + rows[0]}.")
        cells[:] = [column.scatter(rows, None) for column in cells]


def _open_quote(table: Table, line: int) -> InputError:
    return InputError(f'{table.source}, line {line}: a quote (") is opened and not closed. Remove it.')
