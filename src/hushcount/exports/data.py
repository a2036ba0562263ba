"""The one reader of counts, traces and other readings. docs/files.md says what it takes."""

import logging
import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, cast

from hushcount.errors import InputError
from hushcount.exports.directory import read_directory
from hushcount.exports.hints import Hints, listed
from hushcount.exports.layouts.merge import merge, merge_traces, name_by_file
from hushcount.exports.layouts.parts import Part, read_parts
from hushcount.exports.tables.sources import open_tables
from hushcount.exports.tables.table import Table
from hushcount.exports.times.undated import check_week
from hushcount.occupancy.counts import UNKNOWN, Counts, Minutes
from hushcount.occupancy.traces import Traces, as_counts

__all__ = ["read_counts", "read_data", "read_directory", "read_readings", "read_traces"]

log = logging.getLogger(__name__)

Source = Any  # a path or a data frame, or a sequence of them


@dataclass(frozen=True)
class Reading:
    """Data, with what was found and assumed on the way to it."""

    data: Counts | Traces
    files: list[dict[str, Any]]
    notes: list[tuple[int, str]]  # with a level of `logging`


def read_data(source: Source, **options: Any) -> Counts | Traces:
    """Counts or traces, whichever the files hold. What was assumed is logged.

    `source` is a path or a data frame, or a list of them. The options are those of the command line:
    `timezone`, `columns`, `zones`, `header`, `sheet`, `encoding`, `decimal`, `date_order`, `monday`, `hold`,
    `inward` and `on_invalid`.
    """
    reading = read_with_notes(source, Hints(**options))
    for level, text in reading.notes:
        log.log(level, "%s", text)
    return reading.data


def read_counts(source: Source, **options: Any) -> Counts:
    """Head counts, as `read_data` reads them. Traces are summed."""
    return as_counts(read_data(source, **options))


def read_traces(source: Source, **options: Any) -> Traces:
    """Traces, as `read_data` reads them."""
    data = read_data(source, **options)
    if not isinstance(data, Traces):
        first = _each(source)[0]
        raise InputError(
            f"{first if isinstance(first, str | os.PathLike) else 'The data frame'}: it holds counts, but traces "
            "are needed here. Give a table with the columns time, person and zone."
        )
    return data


def read_readings(source: Source, **options: Any) -> Minutes:
    """Other readings of each zone, such as CO2: floats, with NaN for unknown."""
    parts, timezone = _read_parts(source, Hints(**options), people=False)
    if parts[0].zones is not None:
        raise parts[0].table.error("it holds traces, but readings are needed here. Give a column a zone.")
    first, zones, values = merge(name_by_file(parts), timezone)
    for level, text in _notes([part.table for part in parts]):
        log.log(level, "%s", text)
    return Minutes(first, zones, cast(Any, values), timezone)


def read_with_notes(source: Source, hints: Hints) -> Reading:
    """As `read_data`, but the notes are returned."""
    parts, timezone = _read_parts(source, hints, people=True)
    data: Counts | Traces
    if parts[0].zones is None:
        data = Counts(*merge(name_by_file(parts), timezone), timezone)
        if unknown := [
            zone for zone, most in zip(data.zones, data.values.max(axis=0), strict=True) if most == UNKNOWN
        ]:
            parts[0].table.warn(f"There is no reading at all of {listed(unknown)}.")
    else:
        if hints.zones:
            raise parts[0].table.error("it holds traces, and --zone chooses among counts. Leave it out.")
        data = merge_traces(parts, timezone)
    tables = [part.table for part in parts]
    for table in tables:
        check_week(table, data)
    return Reading(data, [{"source": table.source, **table.facts} for table in tables], _notes(tables))


def _each(source: Source) -> Sequence[Any]:
    is_rows = isinstance(source, list | tuple) and source and isinstance(source[0], dict)
    return source if isinstance(source, list | tuple) and not is_rows else [source]


def _read_parts(source: Source, hints: Hints, *, people: bool) -> tuple[list[Part], str | None]:
    if not (tables := [table for one in _each(source) for table in open_tables(one, hints)]):
        raise InputError("No file was given. Name one or more files of counts or traces.")
    parts, timezone = read_parts(tables, people=people)
    for part in parts:
        if (part.zones is None) != (parts[0].zones is None):
            raise part.table.error(
                f"of it and {tables[0].source}, one holds counts and one traces. Give one kind."
            )
    matched = {name for table in tables for name in table.facts.pop("matched", hints.zones)}
    offered = [name for table in tables for name in table.facts.pop("offered", ())]
    for wanted in hints.zones:
        if wanted not in matched:
            raise tables[0].error(
                f'--zone names "{wanted}", but there are only {listed(offered, 40)}. Name one.'
            )
    if not any(part.strips for part in parts):
        raise tables[0].error("no row of counts has a time that exists. Check --timezone.")
    return [part for part in parts if part.strips], timezone


def _notes(tables: Sequence[Table]) -> list[tuple[int, str]]:
    """Each note once, however many files it is true of."""
    sources: dict[tuple[int, str], dict[str, None]] = {}
    for table in tables:
        for note in table.notes:
            sources.setdefault(note, {})[table.source] = None
    return [
        (level, f"{next(iter(own))}{f' and {len(own) - 1} more' if len(own) > 1 else ''}: {text}")
        for (level, text), own in sources.items()
    ]
