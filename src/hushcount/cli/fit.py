"""`hushcount fit`."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from hushcount.cli.inputs import BuildingOptions, DataPaths, ReadOptions
from hushcount.cli.output import JsonFlag, emit, refuse_overwrite
from hushcount.errors import InputError

if TYPE_CHECKING:
    from hushcount.fitting.results import BuildingFit, ZoneFit
    from hushcount.formats.building_edit import ZoneEdit
    from hushcount.hvac.parts import Zone

_PLOT_FORMATS = ("png", "svg", "pdf")
_PER_AREA = {"open_gains_w_m2", "closed_gains_w_m2", "height_m"}


def _log(description: str) -> Any:
    return typer.Option(metavar="FILE", help=description)


def fit(
    data: DataPaths,
    temperature: Annotated[Path | None, _log("Each zone's temperature, in °C, °F or kelvin.")] = None,
    co2: Annotated[Path | None, _log("Each zone's CO2, in ppm.")] = None,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The building file.")] = Path("building.toml"),
    *,
    options: BuildingOptions,
    airflow: Annotated[Path | None, _log("Each zone's supply air, in L/s.")] = None,
    supply_temperature: Annotated[Path | None, _log("The temperature of each zone's supply air.")] = None,
    outdoor: Annotated[Path | None, _log("The outdoor temperature, and perhaps a column sun_w_m2.")] = None,
    airflow_unit: Annotated[
        Literal["L/s", "m3/h", "m3/s", "cfm", "kg/s"] | None,
        typer.Option(
            case_sensitive=False, help="The unit of --airflow. Default: L/s, if the logs bear it out."
        ),
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The plot: .png, .svg or .pdf. Default: beside --out.")
    ] = None,
    force: Annotated[
        bool, typer.Option("--force", help="Replace --out, though it is not --building.")
    ] = False,
    as_json: JsonFlag = False,
    reading: ReadOptions,
) -> None:
    """Fit each zone's heat and air to its trend logs. DATA holds the true counts of the same days."""
    from hushcount.fitting.fit import fit as fit_building
    from hushcount.formats.atomic import atomic_writer
    from hushcount.formats.building_edit import edited_building
    from hushcount.report.fit_chart import fit_image

    named = {"temperature": temperature, "co2": co2, "airflow": airflow, "outdoor": outdoor}
    paths = {
        name: path for name, path in (named | {"supply_temperature": supply_temperature}).items() if path
    }
    plot = plot or out.parent / f"{out.stem}-fit.png"
    _check_outputs(out, plot, [*data, *paths.values(), options.weather], options.building, force)
    given = options.given(reading.timezone)
    counts = reading.counts(data, given.settings.get("timezone"))
    building = given.for_counts(counts)
    timezone = building.calendar.timezone or counts.timezone
    logs = {name: reading.readings(path, timezone) for name, path in paths.items()}
    result = fit_building(counts, building, airflow_unit=airflow_unit, **logs)

    edits = {name: _edit(building.zones[name], zone) for name, zone in result.zones.items()}
    is_plotted = any(zone.checks for zone in result.zones.values())
    with atomic_writer(out) as file:
        file.write(edited_building(out, given, edits).encode())
        if is_plotted:
            with atomic_writer(plot) as image:
                image.write(fit_image(result, plot.suffix[1:].lower()))
    ending = f"Wrote {out}; pass it with --building." + f" {plot} shows the held-out days." * is_plotted
    summary = {"file": str(out), "plot": str(plot) if is_plotted else None, "zones": result.to_dict()}
    emit(summary, [*_lines(result), ending], as_json)


def _check_outputs(out: Path, plot: Path, inputs: list[Path | None], start: Path | None, force: bool) -> None:
    refuse_overwrite(out, inputs)
    if plot.suffix[1:].lower() not in _PLOT_FORMATS:
        raise InputError(f"{plot}: --plot takes a name that ends in .png, .svg or .pdf. Give one.")
    if plot.resolve() in {path.resolve() for path in (out, start, *inputs) if path}:
        raise InputError(
            f"{plot}: the plot would replace another file of this run. Name another with --plot."
        )
    if out.exists() and not force and not (start and start.exists() and start.samefile(out)):
        raise InputError(
            f"{out}: it is already there. Pass it with --building to add the fit to it, name another file with "
            "--out, or pass --force."
        )


def _edit(before: "Zone", zone: "ZoneFit") -> "ZoneEdit":
    from hushcount.formats.building_edit import ZoneEdit

    values = {
        key: (value, f"{zone.settings[key].remark}; it was {getattr(before, key):.4g}")
        for key, value in zone.fitted.items()
    }
    if "area_m2" in before.assumed and _PER_AREA & values.keys():
        values = {
            "area_m2": (before.area_m2, "assumed. Gains and height rest on it: correct it and fit again"),
            **values,
        }
    return ZoneEdit(values, list(_findings(zone)))


def _findings(zone: "ZoneFit") -> Iterator[str]:
    """What was kept and why, and how the fit did."""
    from hushcount.fitting.heat import HEAT_KEYS

    by_reason: dict[str, list[str]] = {}
    for key, setting in zone.settings.items():
        if not setting.fitted:
            by_reason.setdefault(setting.note, []).append(key)
    for reason, keys in by_reason.items():
        is_all = tuple(keys[: len(HEAT_KEYS)]) == HEAT_KEYS
        names = ["all thermal settings", *keys[len(HEAT_KEYS) :]] if is_all else keys
        yield f"Kept {', '.join(names)}: {reason}."
    if "temperature" in zone.checks and not zone.rise_k.fitted:
        yield "A temperature mask on these settings may add to the leak. Test it with `study`."
    if zone.rise_k.fitted:
        margin = "or so" if zone.rise_k.margin is None else f"±{zone.rise_k.margin:.1g}"
        yield f"One person warms the air in an hour by {zone.rise_k.value:.2g} K {margin}."
    if zone.rise_k.fitted and "heat_capacity_kj_k" not in zone.fitted:
        yield "A thermostat that no log shows damps this response, so `study` may understate what its box leaks."
    for log, check in zone.checks.items():
        days = f"{len(check.days)} held-out day(s), after fitting on {check.fit_days}"
        yield f"Checked {log.replace('_', ' ')} on {days}: {check.summary}."


def _lines(result: "BuildingFit") -> Iterator[str]:
    """What holds for every zone is said once, at the end."""
    findings = {name: list(_findings(zone)) for name, zone in result.zones.items()}
    first, *others = findings.values()
    shared = [finding for finding in first if others and all(finding in other for other in others)]
    for name, zone in result.zones.items():
        yield f'Zone "{name}"'
        for key, value in zone.fitted.items():
            yield f"  {key:<19}{value:>12,.10g}  {zone.settings[key].remark}"
        yield from (f"  {finding}" for finding in findings[name] if finding not in shared)
        yield ""
    if shared:
        yield from ("Every zone", *(f"  {finding}" for finding in shared), "")
