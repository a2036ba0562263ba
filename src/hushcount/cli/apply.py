"""`hushcount apply`."""

from pathlib import Path
from typing import Annotated

import typer

from hushcount.cli.inputs import DataPaths, ReadOptions
from hushcount.cli.output import JsonFlag, emit, refuse_overwrite


def apply(
    mechanism: Annotated[Path, typer.Argument(help="A mechanism file, from `design` or `study`.")],
    data: DataPaths,
    out: Annotated[Path, typer.Option(help="The file of reported counts to write.")],
    reading: ReadOptions,
    seed: Annotated[
        int | None,
        typer.Option(min=0, help="For experiments only: it can undo the noise. Default: a secure generator."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Turn true counts into reported ones."""
    from hushcount.formats.counts_file import write_counts
    from hushcount.formats.mechanism_file import read_mechanism

    refuse_overwrite(out, [mechanism, *data])
    scheme = read_mechanism(mechanism)
    reported = scheme.apply(reading.counts(data, timezone=scheme.calendar.timezone), seed=seed)
    write_counts(reported, out)
    result = {"out": str(out), "zones": list(reported.zones), "minutes": len(reported)}
    emit(result, [f"Wrote {out}: {len(reported)} minutes of {len(reported.zones)} zone(s)."], as_json)
