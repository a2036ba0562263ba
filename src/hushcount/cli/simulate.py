"""`hushcount simulate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from hushcount.cli.inputs import BuildingOptions, DataPaths, ReadOptions, load
from hushcount.cli.output import JsonFlag, emit
from hushcount.errors import InputError

if TYPE_CHECKING:
    from hushcount.hvac.outcome import Outcome, Totals

_HEADINGS = ("Cost", "Energy kWh", "Peak kW", "Discomfort K·h", "CO2 excess ppm·h", "Air shortfall")
_FORMATS = (",.2f", ",.1f", ",.2f", ",.1f", ",.0f", ".1%")


def simulate(
    data: DataPaths,
    reading: ReadOptions,
    options: BuildingOptions,
    reported: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="What the controller sees, as `apply` writes it. Default: DATA."),
    ] = None,
    mechanism: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="A mechanism whose masks run, and which reports unless --reported does."
        ),
    ] = None,
    seed: Annotated[
        int | None, typer.Option(min=0, help="Seeds the mechanism's draws. Default: a secure generator.")
    ] = None,
    logs: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write the rooms' real trend logs there, as `fit` reads them."),
    ] = None,
    plant: Annotated[
        Literal["hushcount", "energyplus"], typer.Option(help="What simulates the building.")
    ] = "hushcount",
    idf: Annotated[
        Path | None, typer.Option(metavar="FILE", help="An EnergyPlus model. Default: the DOE medium office.")
    ] = None,
    zone_map: Annotated[
        Path | None, typer.Option(metavar="FILE", help='TOML lines of "zone of DATA" = "zone of the model".')
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Run the HVAC in closed loop: the rooms hold DATA, and the controller sees the reports."""
    if plant != "energyplus" and (idf or zone_map):
        raise InputError("--idf and --zone-map are for EnergyPlus. Add --plant energyplus.")
    true, building = load(data, reading, options)
    timezone = building.calendar.timezone or true.timezone
    reports = None if reported is None else ReadOptions().counts(reported, timezone)
    masked: dict[str, Any] = {}
    if mechanism:
        from hushcount.formats.mechanism_file import read_mechanism

        scheme = read_mechanism(mechanism).select(true.zones)
        reports = scheme.apply(true, seed=seed) if reports is None else reports
        masked = {"masks": scheme.masks, "seed": seed} if scheme.masks else {}
    outcome: Outcome
    more: dict[str, Any] = {}
    if plant == "energyplus":
        from hushcount.energyplus.loop import simulate_energyplus
        from hushcount.formats.toml import load_toml

        names = load_toml(zone_map) if zone_map else None
        outcome = simulate_energyplus(building, true, reports, model=idf, zone_map=names, **masked)
        more = {"outdoor_air_m3": outcome.outdoor_air_m3, "model_zones": outcome.model_zones}
    else:
        from hushcount.hvac import loop

        outcome = loop.simulate(building, true, reports, series=logs is not None, **masked)
    lines = _table(outcome)
    if logs:
        from hushcount.convert import as_counts
        from hushcount.formats.trend_logs import write_trend_logs

        more["logs"] = [str(path) for path in write_trend_logs(logs, as_counts(true), building, outcome)]
        lines.append(f"Wrote {len(more['logs'])} trend logs to {logs}.")
    zones = {name: _figures(zone) for name, zone in outcome.zones.items()}
    emit({**_figures(outcome), "plant": plant, **more, "zones": zones}, lines, as_json)


def _figures(totals: "Totals") -> dict[str, float]:
    return totals.figures() | {
        "co2_peak_ppm": totals.co2_peak_ppm,
        "longest_wait_min": totals.longest_wait_min,
    }


def _table(outcome: "Outcome") -> list[str]:
    rows = [["Zone", *_HEADINGS]]
    for name, totals in [*outcome.zones.items(), ("Building", outcome)]:
        rows.append([name, *map(format, totals.figures().values(), _FORMATS)])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows]
