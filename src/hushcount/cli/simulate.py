"""`hushcount simulate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from hushcount.cli.inputs import BuildingOptions, DataPaths, ReadOptions, load
from hushcount.cli.output import JsonFlag, emit
from hushcount.errors import InputError

if TYPE_CHECKING:
    from hushcount.hvac.outcome import Outcome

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
    outcome: Outcome
    more: dict[str, Any] = {}
    if plant == "energyplus":
        from hushcount.energyplus.loop import simulate_energyplus
        from hushcount.formats.toml import load_toml

        names = load_toml(zone_map) if zone_map else None
        outcome = simulate_energyplus(building, true, reports, model=idf, zone_map=names)
        more = {"outdoor_air_m3": outcome.outdoor_air_m3, "model_zones": outcome.model_zones}
    else:
        from hushcount.hvac import loop

        outcome = loop.simulate(building, true, reports)
    zones = {name: zone.figures() for name, zone in outcome.zones.items()}
    emit({**outcome.figures(), "plant": plant, **more, "zones": zones}, _table(outcome), as_json)


def _table(outcome: "Outcome") -> list[str]:
    rows = [["Zone", *_HEADINGS]]
    for name, totals in [*outcome.zones.items(), ("Building", outcome)]:
        rows.append([name, *map(format, totals.figures().values(), _FORMATS)])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows]
