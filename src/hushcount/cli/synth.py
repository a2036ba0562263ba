"""`hushcount synth`."""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from hushcount.cli.output import JsonFlag, emit


def synth(
    out: Annotated[Path, typer.Option(help="Where to write the table.")],
    people: Annotated[int, typer.Option(help="How many work there.")] = 12,
    days: Annotated[int, typer.Option(help="How many days.")] = 28,
    start: Annotated[
        datetime | None,
        typer.Option(
            formats=["%Y-%m-%d"], metavar="DATE", help="The first day. Default: 2025-06-02, a Monday."
        ),
    ] = None,
    counts: Annotated[bool, typer.Option("--counts", help="Write head counts, not traces.")] = False,
    seed: Annotated[int, typer.Option(help="The same seed gives the same office.")] = 0,
    as_json: JsonFlag = False,
) -> None:
    """Generate an office's traces: desks, arrivals, lunches, meetings, absences and weekends."""
    from hushcount.formats.counts_file import write_counts, write_traces
    from hushcount.occupancy.synth import START, synthetic_office

    traces = synthetic_office(people, days, seed, start=start.date() if start else START)
    if counts:
        write_counts(traces.counts(), out)
    else:
        write_traces(traces, out)
    kind = "counts" if counts else "traces"
    emit(
        {"out": str(out), "people": list(traces.people), "zones": list(traces.zones), "days": days},
        [f"Wrote synthetic {kind} to {out} (people: {people}, zones: {len(traces.zones)}, days: {days})."],
        as_json,
    )
