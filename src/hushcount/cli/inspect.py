"""`hushcount inspect`."""

from pathlib import Path
from typing import Annotated

import typer

from hushcount.cli.inputs import DataPaths, ReadOptions
from hushcount.cli.output import JsonFlag, emit, refuse_overwrite


def inspect(
    data: DataPaths,
    reading: ReadOptions,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the clean counts, as CSV.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Say what was read and assumed, and which sensors look wrong."""
    from hushcount.exports.data import read_with_notes
    from hushcount.exports.hints import Hints
    from hushcount.exports.summary import summarise, summary_lines
    from hushcount.formats.counts_file import write_counts
    from hushcount.occupancy.traces import as_counts

    if out is not None:
        refuse_overwrite(out, data)
    found = read_with_notes(data, Hints(**reading.options()))
    summary = summarise(found)
    if out is not None:
        write_counts(as_counts(found.data), out)
    emit(summary, summary_lines(summary), as_json)
