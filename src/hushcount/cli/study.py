"""`hushcount study`."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hushcount.cli.budgets import DesignOptions
from hushcount.cli.inputs import BuildingOptions, DataPaths, ReadOptions, load
from hushcount.cli.output import JsonFlag, emit, refuse_overwrite
from hushcount.cli.progress import WorkOptions
from hushcount.errors import InputError

if TYPE_CHECKING:
    from hushcount.studies.results import Results

OutFolder = Annotated[Path, typer.Option(metavar="DIR", help="The folder for the report and the mechanism.")]
Seed = Annotated[int, typer.Option(min=0, help="One seed gives one result, on any number of workers.")]
CHECKPOINTS = ".unfinished"


def study(
    data: DataPaths,
    out: OutFolder,
    wanted: DesignOptions,
    settings: BuildingOptions,
    reading: ReadOptions,
    work: WorkOptions,
    co2: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Real CO2 readings to attack, a column a zone.")
    ] = None,
    temperature: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Real temperatures to attack, a column a zone.")
    ] = None,
    runs: Annotated[int, typer.Option(min=1, help="Runs of each scheme.")] = 10,
    seed: Seed = 0,
    as_json: JsonFlag = False,
) -> None:
    """Design on earlier days, simulate and attack on later ones, and write a report."""
    from hushcount.report.study_page import write_study
    from hushcount.studies import study as studies

    check_folder(out, [*data, co2, temperature, settings.building])
    budget, period_min, sensor, masks = wanted.budget(), wanted.period_min(), wanted.sensor(), wanted.masks()
    counts, building = load(data, reading, settings)
    logs, timezone = {"CO2": co2, "temperature": temperature}, building.calendar.timezone
    readings = {quantity: reading.readings(path, timezone) for quantity, path in logs.items() if path}
    with work.runner(out / CHECKPOINTS) as runner:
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
    emit({"out": str(out), **results.model_dump(mode="json")}, _gist(results, out), as_json)


def _gist(results: "Results", out: Path) -> Iterator[str]:
    from hushcount.report.page import percent

    ours, side = results.scheme(results.recommended), results.side_channels
    yield f"Recommended:    {ours.name}, in {out / 'mechanism.json'}"
    yield (
        f"On unseen days: {percent(ours.extra_cost.mean if ours.extra_cost else None, 1, signed=True)} cost, "
        f"{percent(ours.extra_air_shortfall.mean, 1, signed=True)} air shortfall"
        f"{'' if ours.within_budget else ': over budget'}"
    )
    located = ours.people_attack.advantage if ours.people_attack else None
    kept = zip(("presence", "size", "count", "people"), [*ours.zone_attack.advantages, located], strict=True)
    if shares := [f"{percent(advantage.mean)} on {question}" for question, advantage in kept if advantage]:
        yield f"Attacker keeps: {', '.join(shares)} (100% with true counts)"
    if side and (worst := side.usual.attack.worst):
        yield f"Not protected:  logs of CO2, temperature and air flow leave it up to {percent(worst.mean)}"
    if results.better:
        yield f"Did better:     {'; '.join(results.better)}"
    yield f"Report:         {out / 'report.html'}"
