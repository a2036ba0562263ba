"""A simulated building's trend logs, as the files that `hushcount fit` reads."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from hushcount.arrays import FloatArray
from hushcount.attacks.side.logs import Logging
from hushcount.formats.counts_file import write_readings
from hushcount.hvac.building import Building
from hushcount.hvac.outcome import Outcome
from hushcount.hvac.parts import AIR_KG_L
from hushcount.hvac.weather import hour_of_year
from hushcount.occupancy.counts import Counts, Minutes


def trend_logs(counts: Counts, building: Building, outcome: Outcome, seed: int = 0) -> dict[str, Minutes]:
    """The real rooms' series, with a sensor's noise, by the names of the arguments of `fit`."""
    rng, usual = np.random.default_rng(seed), Logging()
    blank = Minutes(counts.start_minute, counts.zones, counts.values, counts.timezone)

    def series(name: str) -> FloatArray:
        return np.column_stack([getattr(outcome.zones[zone], name) for zone in counts.zones])

    columns = {
        "temperature": rng.normal(series("temperature_c"), usual.temperature_noise_k).round(2),
        "co2": rng.normal(series("co2_ppm"), usual.co2_noise_ppm).round(),
        "airflow": (series("flow_kg_s") / AIR_KG_L).round(2),
        "supply_temperature": rng.normal(series("supply_c"), usual.temperature_noise_k).round(2),
    }
    logs = {name: replace(blank, values=values) for name, values in columns.items()}  # type: ignore[arg-type]
    if (weather := building.weather) is not None:
        hours = hour_of_year(counts.local_minutes(building.calendar))
        outdoors = np.column_stack([weather.outdoor_c[hours], weather.sun_w_m2[hours]]).round(2)
        logs["outdoor"] = replace(blank, zones=("outdoor_c", "sun_w_m2"), values=outdoors)  # type: ignore[arg-type]
    return logs


def write_trend_logs(folder: Path, counts: Counts, building: Building, outcome: Outcome) -> list[Path]:
    """A file for each log, named as the option that reads it. `outcome` must have its series."""
    logs = trend_logs(counts, building, outcome)
    paths = [folder / f"{name.replace('_', '-')}.csv" for name in logs]
    for path, readings in zip(paths, logs.values(), strict=True):
        write_readings(readings, path)
    return paths
