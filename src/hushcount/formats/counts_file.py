"""Counts and traces as clean CSV, which reads back as it was and in which a spreadsheet runs nothing."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import polars as pl

from hushcount.arrays import IntArray
from hushcount.convert import Data, as_counts, as_readings, as_traces
from hushcount.errors import InputError
from hushcount.exports.names import OUTSIDE_WORDS, fold, is_formula, is_hazard
from hushcount.exports.tables.own_form import own_header, quoted
from hushcount.exports.times.offsets import offset_name
from hushcount.formats.atomic import atomic_writer
from hushcount.occupancy.clock import to_local
from hushcount.occupancy.counts import UNKNOWN, Minutes
from hushcount.occupancy.traces import OUTSIDE

_BATCH_CELLS = 4_000_000
_OTHER_FORMATS = (".xlsx", ".xls", ".ods", ".parquet", ".json", ".jsonl", ".gz", ".tsv")


def write_counts(counts: Data, path: str | Path) -> None:
    """Write head counts as CSV: `time` and a column a zone, a row a minute, with an empty cell for unknown.

    Args:
        counts: Counts, or a data frame of them. Traces are summed.
        path: The file, which is replaced whole or not at all.

    Raises:
        InputError: The path cannot be written, or its ending is that of another format.
    """
    _write_wide(as_counts(counts, "counts"), path, lambda column: column.replace(UNKNOWN, None))


def write_readings(readings: Minutes, path: str | Path) -> None:
    """Write readings such as CO2 as CSV that `read_readings` reads back.

    Args:
        readings: Floats [minute, zone], with NaN for unknown. Every digit is written, so round them first.
        path: The file, which is replaced whole or not at all.
    """
    _write_wide(as_readings(readings), path, lambda column: column.cast(pl.Float64).fill_nan(None))


def write_traces(traces: Data, path: str | Path) -> None:
    """Write traces as CSV: `time,person,zone`, a row for each move and for everybody at both ends.

    Args:
        traces: Traces, or a data frame of them.
        path: The file, which is replaced whole or not at all.

    Raises:
        InputError: They are counts, the path cannot be written, or its ending is that of another format.
    """
    traces = as_traces(traces, "traces")
    _check_name(path)
    is_written = np.ones(traces.values.shape, bool)
    is_written[1:-1] = traces.values[1:-1] != traces.values[:-2]
    rows, people = np.nonzero(is_written)
    zones = [_marked(zone, is_hazard(zone) or fold(zone) in OUTSIDE_WORDS) for zone in traces.zones]
    columns = {
        "time": _times(traces.start_minute + rows, traces.timezone),
        "person": pl.Series([quoted(_marked(name, is_formula(name))) for name in traces.people]).gather(
            people
        ),
        "zone": pl.Series(["unknown", OUTSIDE, *map(quoted, zones)]).gather(traces.values[rows, people] + 1),
    }
    with atomic_writer(path) as file:
        pl.DataFrame(columns).write_csv(file, quote_style="never")


def _write_wide(table: Minutes, path: str | Path, blanked: Callable[[pl.Expr], pl.Expr]) -> None:
    _check_name(path)
    size = _BATCH_CELLS // max(len(table.zones), 1)
    with atomic_writer(path) as file:
        file.write(own_header(table.zones).encode())
        for first in range(0, len(table), size):
            values = table.values[first : first + size]
            frame = pl.from_numpy(values, orient="row").select(blanked(pl.all()))
            times = _times(table.start_minute + first + np.arange(len(values)), table.timezone)
            frame.insert_column(0, times).write_csv(file, include_header=False)


def _times(minutes: IntArray, timezone: str | None) -> pl.Series:
    local = to_local(minutes, timezone)
    text = (
        pl.Series("time", local.astype(np.int64) * 60_000)
        .cast(pl.Datetime("ms"))
        .dt.strftime("%Y-%m-%dT%H:%M:%S")
    )
    if timezone is None:
        return text
    offsets, codes = np.unique(local - minutes, return_inverse=True)
    return text + pl.Series([offset_name(offset) for offset in offsets.tolist()]).gather(codes)


def _marked(name: str, needs_mark: bool) -> str:
    return "'" + name if needs_mark else name


def _check_name(path: str | Path) -> None:
    if Path(path).suffix.lower() in _OTHER_FORMATS:
        raise InputError(f"{path}: counts and traces are written as CSV. Give a name that ends in .csv.")
