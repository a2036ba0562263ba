"""Tables whose columns come with names: Parquet, data frames and JSON."""

import itertools
import json
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np
import polars as pl

from hushcount.errors import InputError
from hushcount.exports.limits import MAX_CELLS, check_columns
from hushcount.exports.names import tidy
from hushcount.exports.questions import SKIP, Question
from hushcount.exports.tables.codes import encode
from hushcount.exports.tables.table import Column, Table
from hushcount.wording import Option

_BATCH_CELLS = 2_000_000


def read_parquet(table: Table, stream: BinaryIO) -> None:
    """Fill `table` from a Parquet file."""
    try:
        frame = pl.scan_parquet(stream.read())
        if frame.select(pl.len()).collect().item() * len(frame.collect_schema()) > MAX_CELLS:
            raise table.error(f"it has more than the limit of {MAX_CELLS:,} cells. Export a part of it.")
        _read_lazily(table, frame)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise table.error("the Parquet file is damaged or cut short. Copy it again.") from error


def read_frame(table: Table, frame: Any) -> None:
    """Fill `table` from a data frame of Polars or pandas, or anything else that Polars makes one of."""
    try:
        if hasattr(frame, "reset_index"):
            frame = _from_pandas(frame)
        lazy = frame if isinstance(frame, pl.LazyFrame) else pl.DataFrame(frame).lazy()
    except (TypeError, ValueError, pl.exceptions.PolarsError) as error:
        raise InputError(f"Cannot read a {type(frame).__name__}. Give paths, or a data frame.") from error
    _read_lazily(table, lazy)


def read_json(table: Table, blocks: Iterator[str]) -> None:
    """Fill `table` from an object a line, or from one list of objects. Nested keys are joined with dots."""
    first = next(blocks)
    batches: Iterable[list[Any]]
    if first.lstrip().startswith("["):
        table.line_word = "record"
        records = _parse(table, first + "".join(blocks), 1)
        batches = [[inner for outer in records for inner in (outer if isinstance(outer, list) else [outer])]]
    else:
        numbers = itertools.count(1)
        batches = (
            [_parse(table, line, next(numbers)) for line in block.split("\n")[:-1]]
            for block in itertools.chain([first], blocks)
        )
    parts: list[dict[str, Column]] = []
    lengths = []
    for batch in batches:
        rows = [dict(_flatten(record)) for record in batch]
        names = list({name: None for row in rows for name in row})
        check_columns(table.source, len(names), "keys")
        cells = [pl.Series([row.get(name) for row in rows], dtype=pl.String) for name in names]
        parts.append(dict(zip(names, encode(names, [cells]), strict=True)))
        lengths.append(len(rows))
    names = list({name: None for part in parts for name in part})
    whole = ([_cells(part.get(n), size) for n in names] for part, size in zip(parts, lengths, strict=True))
    table.columns = encode(_named(table, names), whole)


def _read_lazily(table: Table, frame: pl.LazyFrame) -> None:
    schema = {name: kind for name, kind in frame.collect_schema().items() if not kind.is_nested()}
    check_columns(table.source, len(schema), "columns")
    table.line_word = "row"
    text = frame.select(_as_text(pl.nth(i), kind) for i, kind in enumerate(frame.collect_schema().dtypes()))
    keep = [i for i, name in enumerate(frame.collect_schema()) if name in schema]
    length, size = frame.select(pl.len()).collect().item(), _BATCH_CELLS // max(len(schema), 1)
    batches = (text.slice(first, size).collect() for first in range(0, length, size))
    columns = encode(_named(table, list(schema)), ([batch.to_series(i) for i in keep] for batch in batches))
    zones = [getattr(kind, "time_zone", None) for kind in schema.values()]
    table.columns = [replace(column, timezone=zone) for column, zone in zip(columns, zones, strict=True)]


def _as_text(column: pl.Expr, kind: pl.DataType) -> pl.Expr:
    if kind.is_nested() or kind in (pl.Binary, pl.Object):
        return column.is_null().replace_strict({}, default=None, return_dtype=pl.String)
    if kind == pl.Duration:  # since midnight, as pandas holds a time of day
        return column.dt.total_nanoseconds().cast(pl.Time).cast(pl.String)
    return column.cast(pl.String)


def _from_pandas(frame: Any) -> pl.DataFrame:
    """Without PyArrow, which pandas does not need. An index that holds more than row numbers is a column."""
    plain = frame.reset_index(drop=frame.index.names == [None] and frame.index.dtype.kind in "iu")
    columns = []
    for name, cells in plain.items():
        if zone := getattr(cells.dtype, "tz", None):
            utc = pl.Series(str(name), cells.dt.tz_convert(None).to_numpy().astype("datetime64[ms]"))
            if "/" in str(zone) and "(" not in str(zone):
                columns.append(utc.dt.replace_time_zone("UTC").dt.convert_time_zone(str(zone)))
                continue
        text = np.where(cells.isna(), "", cells.astype(str)).tolist()
        columns.append(pl.Series(str(name), text, dtype=pl.String))
    return pl.DataFrame(columns)


def _named(table: Table, names: list[str]) -> list[str]:
    given = table.hints.header or names
    if len(given) != len(names):
        raise table.error(
            Option("header"), f" names {len(given)} columns, but there are {len(names)}. Name each."
        )
    return [name if name.startswith("'") else tidy(name) for name in given]


def _parse(table: Table, text: str, line: int) -> Any:
    try:
        return json.loads(text, parse_float=str, parse_int=str, parse_constant=str) if text.strip() else {}
    except (ValueError, RecursionError) as error:
        place = f"line {line + getattr(error, 'lineno', 1) - 1}"
        if table.hints.on_invalid == "stop" or table.line_word != "line":
            fault = f"{table.source}, {place}: this is not a whole JSON object."
            raise Question(fault, [SKIP], "Write one object a line.") from error
        table.warn("Skipped lines that are not JSON.")
        return {}


def _flatten(record: Any, prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in record.items() if isinstance(record, dict) else [("value", record)]:
        if isinstance(value, dict) and prefix.count(".") < 8:
            yield from _flatten(value, f"{prefix}{key}.")
        else:
            text = "" if value is None else str(value)
            yield _encodable(prefix + key), _encodable(text)


def _encodable(text: str) -> str:
    """JSON can spell half of a surrogate pair, which is no character."""
    return text if text.isascii() else text.encode(errors="replace").decode()


def _cells(column: Column | None, length: int) -> pl.Series:
    return pl.repeat("", length, eager=True) if column is None else column.labels.gather(column.codes)
