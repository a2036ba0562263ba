"""`hushcount study`."""

import os
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hushcount.cli.budgets import DesignOptions
from hushcount.cli.inputs import BuildingOptions, DataPaths, ReadOptions, load
from hushcount.cli.output import JsonFlag, emit, refuse_overwrite
from hushcount.cli.progress import WorkOptions, running_option
from hushcount.errors import InputError

if TYPE_CHECKING:
    from hushcount.studies.results import Results

OutFolder = Annotated[Path, typer.Option(metavar="DIR", help="The folder for the report and the mechanism.")]
Seed = Annotated[int, running_option(min=0, help="One seed gives one result, on any number of workers.")]
CHECKPOINTS = ".unfinished"
_logs = partial(typer.Option, rich_help_panel="Your rooms' own logs")


def study(
    data: DataPaths,
    out: OutFolder,
    wanted: DesignOptions,
    settings: BuildingOptions,
    reading: ReadOptions,
    work: WorkOptions,
    co2: Annotated[
        Path | None, _logs(metavar="FILE", help="Real CO2 readings to attack, a column a zone.")
    ] = None,
    temperature: Annotated[
        Path | None, _logs(metavar="FILE", help="Real temperatures to attack, a column a zone.")
    ] = None,
    airflow: Annotated[
        Path | None,
        _logs(metavar="FILE", help="Measured supply air in L/s, for the masks on those readings."),
    ] = None,
    runs: Annotated[int, running_option(min=1, help="Most runs of a scheme.")] = 10,
    seed: Seed = 0,
    as_json: JsonFlag = False,
) -> None:
    """Design on earlier days, simulate and attack on later ones, and write a report.

    Start with: hushcount study counts.csv --protect person --out study
    """
    with work.runner(out / CHECKPOINTS) as runner:
        runner.start_workers("hushcount.studies.study")
        from hushcount.report.study_page import write_study
        from hushcount.studies import study as studies

        check_folder(out, [*data, co2, temperature, airflow, settings.building])
        budget, period_min, sensor, masks = (
            wanted.budget(),
            wanted.period_min(),
            wanted.sensor(),
            wanted.masks(),
        )
        counts, building = load(data, reading, settings)
        logs, timezone = {"CO2": co2, "temperature": temperature}, building.calendar.timezone
        readings = {quantity: reading.readings(path, timezone) for quantity, path in logs.items() if path}
        found = studies.study(
            counts,
            building,
            budget,
            kind=wanted.kind,
            period_min=period_min,
            sensor=sensor,
            readings=readings,
            runs=runs,
            seed=seed,
            runner=runner,
            masks=masks,
            airflow=reading.readings(airflow, timezone) if airflow else None,
        )
        runner.stop_workers()
        write_study(found, out)
    tell(found.results, out, as_json)


def check_folder(out: Path, inputs: list[Path | None]) -> None:
    """Find out before the work, and not after it, that its results cannot be written."""
    from hushcount.report.study_page import FILES

    nearest = next(folder for folder in (out.absolute(), *out.absolute().parents) if os.path.lexists(folder))
    if not (nearest.is_dir() and os.access(nearest, os.W_OK | os.X_OK)):
        raise InputError(f"--out {out}: {nearest} is not a folder that you can write to. Name another.")
    for name in FILES:
        refuse_overwrite(out / name, inputs)
        if (out / name).is_dir():
            raise InputError(f"--out {out}: its {name} is a folder. Move that, or name another.")


def tell(results: "Results", out: Path, as_json: bool) -> None:
    """Print the results, or their gist."""
    from hushcount.report.gist import gist

    emit({"out": str(out), **results.model_dump(mode="json")}, gist(results, out), as_json)
