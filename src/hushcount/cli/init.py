"""`hushcount init`."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from hushcount.cli.inputs import BuildingOptions, ReadOptions
from hushcount.cli.output import JsonFlag, emit, refuse_overwrite
from hushcount.errors import InputError


def init(
    data: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[DATA...]", help="Files of counts or of traces.", show_default=False),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Default: building.toml, or gateway.toml.")
    ] = None,
    brick: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A Brick model (.ttl) with zones, areas and capacities."),
    ] = None,
    mechanism: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draft the gateway's configuration for this mechanism instead."),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it is there.")] = False,
    as_json: JsonFlag = False,
    *,
    options: BuildingOptions,
    reading: ReadOptions,
) -> None:
    """Write a building file to edit, from the data or a Brick model; or gateway.toml, from a mechanism."""
    paths = [*(data or ()), *([brick] if brick else ())]
    if mechanism is None and len(paths) == 1 and _is_mechanism(paths[0]):
        mechanism = paths.pop()
    if mechanism is not None:
        if paths or reading != ReadOptions(timezone=reading.timezone) or options != BuildingOptions():
            raise InputError(
                "--mechanism drafts gateway.toml from that file alone. Drop the data and its options."
            )
        _draft_gateway(mechanism, out or Path("gateway.toml"), reading.timezone, force, as_json)
        return

    from hushcount.exports.brick import read_brick
    from hushcount.formats.building_draft import write_draft

    if not paths:
        raise InputError(
            "There is nothing to describe. Give DATA, or --brick FILE, or both; or --mechanism FILE."
        )
    _check_out(out := out or Path("building.toml"), paths, force)
    models = [path for path in paths if path is brick or path.suffix.lower() == ".ttl"]
    tables = [path for path in paths if path not in models]
    given = options.given(reading.timezone)
    counts = reading.counts(tables, given.settings.get("timezone")) if tables else None
    building = write_draft(out, given, counts, [space for model in models for space in read_brick(model)])
    line = f"Wrote {out}, with {len(building.zones)} zone(s). Check their sizes, and pass it with --building."
    emit({"file": str(out), "zones": list(building.zones)}, [line], as_json)


def _draft_gateway(mechanism: Path, out: Path, timezone: str | None, force: bool, as_json: bool) -> None:
    from hushcount.gateway.draft import write_gateway_draft

    _check_out(out, [mechanism], force)
    zones = write_gateway_draft(out, mechanism, timezone)
    line = (
        f"Wrote {out}, with {len(zones)} zone(s). Set their topics, and run: hushcount gateway {out} --check"
    )
    emit({"file": str(out), "zones": zones}, [line], as_json)


def _check_out(out: Path, inputs: list[Path], force: bool) -> None:
    refuse_overwrite(out, inputs)
    if out.exists() and not force:
        raise InputError(f"{out}: it is already there. Name another file with --out, or pass --force.")


def _is_mechanism(path: Path) -> bool:
    """By the format's name, with which such a file begins."""
    if not path.is_file():  # a pipe can be read only once
        return False
    with suppress(OSError), path.open("rb") as file:
        return b'"hushcount mechanism"' in file.read(100)
    return False
