"""`hushcount init`."""

from pathlib import Path
from typing import Annotated

import typer

from hushcount.cli.inputs import BuildingOptions, ReadOptions
from hushcount.cli.output import JsonFlag, emit, refuse_overwrite
from hushcount.errors import InputError


def init(
    reading: ReadOptions,
    options: BuildingOptions,
    data: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[DATA...]", help="Files of counts or of traces.", show_default=False),
    ] = None,
    brick: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A Brick model (.ttl) with zones, areas and capacities."),
    ] = None,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The building file.")] = Path("building.toml"),
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it is there.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Write a building file to edit, from the data, a Brick model or both."""
    from hushcount.exports.brick import read_brick
    from hushcount.formats.building_draft import write_draft

    paths = [*(data or ()), *([brick] if brick else ())]
    if not paths:
        raise InputError("There is nothing to describe. Give DATA, or --brick FILE, or both.")
    refuse_overwrite(out, paths)
    if out.exists() and not force:
        raise InputError(f"{out}: it is already there. Name another file with --out, or pass --force.")
    models = [path for path in paths if path is brick or path.suffix.lower() == ".ttl"]
    tables = [path for path in paths if path not in models]
    given = options.given(reading.timezone)
    counts = reading.counts(tables, given.settings.get("timezone")) if tables else None
    building = write_draft(out, given, counts, [space for model in models for space in read_brick(model)])
    line = f"Wrote {out}, with {len(building.zones)} zone(s). Check their sizes, and pass it with --building."
    emit({"file": str(out), "zones": list(building.zones)}, [line], as_json)
