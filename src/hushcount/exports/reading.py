"""One reading of files under given options, from their tables to a grid of minutes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from hushcount.errors import InputError
from hushcount.exports.hints import Hints, listed
from hushcount.exports.layouts.merge import merge, merge_traces, name_by_file
from hushcount.exports.layouts.parts import Part, read_parts
from hushcount.exports.tables.sources import Sources
from hushcount.exports.tables.table import Table
from hushcount.exports.times.undated import check_week
from hushcount.occupancy.counts import UNKNOWN, Counts, Minutes
from hushcount.occupancy.traces import Traces
from hushcount.wording import Message, Option

Wanted = Literal["people", "traces", "readings"]  # people: counts or traces


@dataclass(frozen=True)
class Reading:
    """Data, with what was found and assumed on the way to it."""

    data: Minutes  # counts, traces or other readings
    files: list[dict[str, Any]]
    notes: list[tuple[int, Message]]  # with a level of `logging`
    is_plausible: bool  # enough so to advise the options that gave it


def read_once(sources: Sources, wanted: Wanted, hints: Hints) -> Reading:
    """The files' data. Where an option could settle a refusal, that is a `Question`."""
    if not (tables := sources.tables(hints)):
        raise InputError("No file was given. Name one or more files of counts or traces.")
    parts, timezone = read_parts(tables, people=wanted != "readings")
    _check_kind(parts, wanted)
    _check_zones(tables, hints)
    if not (used := [part for part in parts if part.strips]):
        raise tables[0].error("no row of counts has a time that exists. Check ", Option("timezone"), ".")
    data: Minutes
    if used[0].zones is not None:
        data = merge_traces(used, timezone)
        is_known = bool(data.known.any())
    elif wanted == "readings":
        data = Minutes(*merge(name_by_file(used), timezone), timezone)
        is_known = not np.isnan(data.values).all()
    else:
        data = Counts(*merge(name_by_file(used), timezone), timezone)
        unknown = [data.zones[i] for i in np.flatnonzero(data.values.max(axis=0) == UNKNOWN)]
        if unknown:
            tables[0].warn(f"There is no reading at all of {listed(unknown)}.")
        # To skip rows is no cure if nobody is left in the others.
        is_known = int(data.values.max()) >= (hints.on_invalid == "skip")
    if isinstance(data, Counts | Traces):
        for table in tables:
            check_week(table, data)
    is_plausible = is_known and len(used) == len(parts) and all(table.is_plausible for table in tables)
    return Reading(data, [{"source": t.source, **t.facts} for t in tables], _notes(tables), is_plausible)


def _check_kind(parts: Sequence[Part], wanted: Wanted) -> None:
    first, has_traces = parts[0].table, parts[0].zones is not None
    for part in parts:
        if (part.zones is not None) != has_traces:
            raise part.table.error(
                f"of it and {first.source}, one holds counts and one traces. Give one kind."
            )
    if wanted == "traces" and not has_traces:
        raise first.error(
            "it holds counts, but traces are needed here. Give a table with the columns time, person and zone."
        )
    if wanted == "readings" and has_traces:
        raise first.error("it holds traces, but readings are needed here. Give a column a zone.")
    if has_traces and first.hints.zones:
        raise first.error("it holds traces, and ", Option("zone"), " chooses among counts. Leave it out.")


def _check_zones(tables: Sequence[Table], hints: Hints) -> None:
    matched = {name for table in tables for name in table.facts.pop("matched", hints.zones)}
    offered = [name for table in tables for name in table.facts.pop("offered", ())]
    for name in hints.zones:
        if name not in matched:
            raise tables[0].error(
                Option("zone"), f' names "{name}", but there are only {listed(offered, 40)}. Name one.'
            )


def _notes(tables: Sequence[Table]) -> list[tuple[int, Message]]:
    """Each note once, however many files it is true of."""
    notes: dict[str, tuple[int, Message, dict[str, None]]] = {}
    for table in tables:
        for level, text in table.notes:
            notes.setdefault(str(text), (level, text, {}))[2][table.source] = None
    return [
        (level, Message(first, f" and {len(others)} more" * bool(others), ": ", text))
        for level, text, (first, *others) in notes.values()
    ]
