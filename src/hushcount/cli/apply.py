"""`hushcount apply`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from hushcount.cli.inputs import DataPaths, ReadOptions
from hushcount.cli.output import JsonFlag, emit
from hushcount.errors import InputError


def _file(text: str) -> Any:
    return typer.Option(metavar="FILE", help=text, rich_help_panel="Masks")


def apply(
    mechanism: Annotated[Path, typer.Argument(help="A mechanism file, from `design` or `study`.")],
    data: DataPaths,
    out: Annotated[Path, typer.Option(help="The file of reported counts to write.")],
    reading: ReadOptions,
    co2: Annotated[Path | None, _file("Real CO2 in ppm, a column a zone.")] = None,
    co2_out: Annotated[Path | None, _file("The file of masked CO2 to write.")] = None,
    temperature: Annotated[Path | None, _file("Real temperatures, a column a zone.")] = None,
    temperature_out: Annotated[Path | None, _file("The file of masked temperatures to write, in °C.")] = None,
    airflow: Annotated[
        Path | None, _file("Measured supply air in L/s. Default: the air that is due.")
    ] = None,
    seed: Annotated[
        int | None,
        typer.Option(min=0, help="For experiments only: it can undo the noise. Default: a secure generator."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Turn true counts into reported ones, and mask CO2 and temperatures to match."""
    from hushcount.formats.counts_file import write_counts, write_readings
    from hushcount.formats.mechanism_file import read_mechanism

    sources = {"co2": co2, "temperature": temperature, "airflow": airflow}
    outs = {"co2": co2_out, "temperature": temperature_out}
    _check_files(out, outs, sources, [mechanism, *data])
    scheme = read_mechanism(mechanism)
    counts = reading.counts(data, timezone=scheme.calendar.timezone)
    timezone = scheme.calendar.timezone or counts.timezone
    readings = {name: reading.readings(path, timezone) for name, path in sources.items() if path}
    reported = scheme.apply(counts, seed=seed)
    masked = scheme.mask(counts, reported, **readings, seed=seed)
    write_counts(reported, out)
    result: dict[str, Any] = {"out": str(out), "zones": list(reported.zones), "minutes": len(reported)}
    lines = [f"Wrote {out}: {len(reported)} minutes of {len(reported.zones)} zone(s)."]
    for kind, path in outs.items():
        if path:
            write_readings(table := getattr(masked, kind), path)
            result[f"{kind}_out"] = str(path)
            lines.append(f"Wrote {path}: {kind} of {len(table.zones)} zone(s), derived and not measured.")
    if masked.guard is not None:
        result["guard_share"] = float(masked.guard.values.mean())
        lines.append(f"The guard published the real CO2 in {result['guard_share']:.1%} of the minutes.")
    emit(result, lines, as_json)


def _check_files(
    out: Path, outs: dict[str, Path | None], sources: dict[str, Path | None], inputs: list[Path]
) -> None:
    """Each signal needs both of its files, and no result may take the place of an input or of another result."""
    for kind, path in outs.items():
        if (path is None) != (sources[kind] is None):
            raise InputError(f"--{kind} and --{kind}-out go together. Give both, or neither.")
        if path and path.suffix.lower() != ".csv":
            raise InputError(f"{path}: masked readings are written as CSV. Give a name that ends in .csv.")
    if sources["airflow"] and not any(outs.values()):
        raise InputError("--airflow is for the masks. Add --co2 or --temperature.")
    taken = [(path, "an input") for path in (*inputs, *sources.values()) if path]
    for option, path in {"--out": out, **{f"--{kind}-out": path for kind, path in outs.items()}}.items():
        if path is None:
            continue
        for other, role in taken:
            if path.resolve() == other.resolve() or (
                path.exists() and other.exists() and path.samefile(other)
            ):
                raise InputError(f"{option} {path} is also {role}, which would be lost. Name another file.")
        taken.append((path, f"the file of {option}"))
