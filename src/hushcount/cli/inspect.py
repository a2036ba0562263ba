"""`hushcount inspect`."""

from pathlib import Path
from typing import Annotated

import typer

from hushcount.cli.inputs import DataPaths, ReadOptions
from hushcount.cli.output import JsonFlag, emit, refuse_overwrite


def inspect(
    data: DataPaths,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the clean counts, as CSV.")] = None,
    readings: Annotated[
        bool, typer.Option("--readings", help="The files hold readings such as CO2.")
    ] = False,
    as_json: JsonFlag = False,
    *,
    reading: ReadOptions,
) -> None:
    """Say what was read and assumed, and which sensors look wrong."""
    from hushcount.exports.data import read_with_notes
    from hushcount.exports.hints import Hints
    from hushcount.exports.summary import summarise, summary_lines
    from hushcount.formats.counts_file import write_counts, write_readings
    from hushcount.hvac.settings import MAX_OCCUPANTS
    from hushcount.occupancy.counts import Counts
    from hushcount.occupancy.traces import Traces

    if out is not None:
        refuse_overwrite(out, data)
    found = read_with_notes(data, Hints(**reading.options()), "readings" if readings else "people")
    summary = summarise(found, MAX_OCCUPANTS)
    if out is not None and isinstance(found.data, Counts | Traces):
        write_counts(found.data, out)
    elif out is not None:
        write_readings(found.data, out)
    emit(summary, summary_lines(summary), as_json)
