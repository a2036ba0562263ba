"""Counts and traces as clean CSV, which reads back as it was and in which a spreadsheet runs nothing."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import polars as pl

from hushcount.arrays import IntArray
from hushcount.errors import InputError
from hushcount.exports.names import (
    IN_WORDS,
    OUT_WORDS,
    OUTSIDE_WORDS,
    TOTAL_WORDS,
    VALUE_NAMES,
    Kind,
    fold,
    is_hazard,
    is_telling,
    kind,
    place_words,
    role_name,
    words,
)
from hushcount.exports.times.offsets import offset_name
from hushcount.formats.atomic import atomic_writer
from hushcount.occupancy.clock import to_local
from hushcount.occupancy.counts import UNKNOWN, Counts, Minutes
from hushcount.occupancy.traces import OUTSIDE, Traces

_BATCH_CELLS = 4_000_000
_OTHER_FORMATS = (".xlsx", ".xls", ".ods", ".parquet", ".json", ".jsonl", ".gz", ".tsv")


def write_counts(counts: Counts, path: str | Path) -> None:
    """Write `time` and a column a zone, a row a minute, with an empty cell for unknown."""
    _write_wide(counts, path, lambda column: column.replace(UNKNOWN, None))


def write_readings(readings: Minutes, path: str | Path) -> None:
    """Write readings such as CO2 as CSV that `read_readings` reads back.

    Args:
        readings: Floats [minute, zone], with NaN for unknown. Every digit is written, so round them first.
        path: The file, which is replaced whole or not at all.
    """
    _write_wide(readings, path, lambda column: column.cast(pl.Float64).fill_nan(None))


def write_traces(traces: Traces, path: str | Path) -> None:
    """Write `time,person,zone`: a row for each move, and one for everybody at the first and the last minute."""
    _check_name(path)
    is_written = np.ones(traces.values.shape, bool)
    is_written[1:-1] = traces.values[1:-1] != traces.values[:-2]
    rows, people = np.nonzero(is_written)
    zones = [_marked(zone, is_hazard(zone) or fold(zone) in OUTSIDE_WORDS) for zone in traces.zones]
    columns = {
        "time": _times(traces.start_minute + rows, traces.timezone),
        "person": pl.Series([_quoted(_marked(name, is_hazard(name))) for name in traces.people]).gather(
            people
        ),
        "zone": pl.Series(["unknown", OUTSIDE, *map(_quoted, zones)]).gather(traces.values[rows, people] + 1),
    }
    with atomic_writer(path) as file:
        pl.DataFrame(columns).write_csv(file, quote_style="never")


def _write_wide(table: Minutes, path: str | Path, blanked: Callable[[pl.Expr], pl.Expr]) -> None:
    _check_name(path)
    size = _BATCH_CELLS // max(len(table.zones), 1)
    with atomic_writer(path) as file:
        file.write((",".join(["time", *map(_quoted, _column_names(table.zones))]) + "\n").encode())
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


def _column_names(zones: Sequence[str]) -> list[str]:
    """Marked where the reader would take one for more than a zone. Names that all say "count" need no mark."""
    flows = IN_WORDS | OUT_WORDS | TOTAL_WORDS
    are_counts = all(
        (kind(zone) is Kind.COUNT or role_name(zone) in VALUE_NAMES)
        and flows.isdisjoint(words(zone))
        and (len(zones) == 1 or place_words(zone))
        and role_name(zone) not in ("person", "occupant")
        for zone in zones
    )
    return [_marked(zone, is_hazard(zone) or (is_telling(zone) and not are_counts)) for zone in zones]


def _marked(name: str, needs_mark: bool) -> str:
    return "'" + name if needs_mark else name


def _quoted(cell: str) -> str:
    return '"' + cell.replace('"', '""') + '"' if re.search('[,;\t"\r\n]', cell) else cell


def _check_name(path: str | Path) -> None:
    if Path(path).suffix.lower() in _OTHER_FORMATS:
        raise InputError(f"{path}: counts and traces are written as CSV. Give a name that ends in .csv.")
