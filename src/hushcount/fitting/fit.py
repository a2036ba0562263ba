"""`fit`: a building's settings from its own trend logs."""

import logging
from dataclasses import replace

from hushcount.convert import Data, as_counts, as_readings
from hushcount.errors import InputError
from hushcount.fitting.co2 import Co2Fit
from hushcount.fitting.days import TooFewDays
from hushcount.fitting.heat import HeatFit
from hushcount.fitting.logs import ZoneLogs
from hushcount.fitting.readings import prepare
from hushcount.fitting.results import BuildingFit, ZoneFit
from hushcount.fitting.settling import settle
from hushcount.fitting.units import FLOW_UNITS_L_S, check_flow_by_people, is_heated_in_the_heat
from hushcount.hvac.building import Building
from hushcount.hvac.parts import Zone
from hushcount.occupancy.counts import Minutes
from hushcount.wording import Option

log = logging.getLogger(__name__)


def fit(
    data: Data,
    building: Building | None = None,
    *,
    temperature: "Minutes | Data | None" = None,
    co2: "Minutes | Data | None" = None,
    airflow: "Minutes | Data | None" = None,
    supply_temperature: "Minutes | Data | None" = None,
    outdoor: "Minutes | Data | None" = None,
    airflow_unit: str | None = None,
) -> BuildingFit:
    """Fit what the logs can tell of each zone, check it on held-out days, and keep all else as it is.

    Each log is a path, a data frame or what `read_readings` returns, with a column for each zone.

    Args:
        data: The true counts of the logged days, or traces.
        building: Where the fit starts, with the zones' areas if they are known. By default, the `office` preset.
        temperature: The zones' air [°C]. °F and kelvin are converted.
        co2: The zones' CO2 [ppm].
        airflow: The supply air of each zone's box [L/s].
        supply_temperature: The air that leaves each zone's box [°C].
        outdoor: The outdoor air [°C], and perhaps a column `sun_w_m2` of global horizontal irradiance [W/m²].
            By default, the building's weather.
        airflow_unit: `L/s`, `m3/h`, `m3/s`, `cfm` or `kg/s`. By default L/s, unless the logs speak against it.

    Returns:
        The fitted building, and for each zone what was fitted, what was kept and why, and the checks.

    Raises:
        InputError: A log is in a unit that cannot be told, or no zone has five days of logs with people.
    """
    if temperature is None and co2 is None:
        raise InputError(
            "There is nothing to fit to. Give ", Option("temperature"), " or ", Option("co2"), ", or both."
        )
    if airflow_unit not in (None, *FLOW_UNITS_L_S):
        raise InputError(
            Option("airflow-unit"), f': "{airflow_unit}" is not one of {", ".join(FLOW_UNITS_L_S)}.'
        )
    if supply_temperature is not None and (airflow is None or temperature is None):
        log.warning(
            "%s is of no use without both %s and %s.",
            *map(Option, ("supply-temperature", "airflow", "temperature")),
        )
    counts = as_counts(data)
    building = building or Building.for_counts(counts)
    building.check_counts(counts)
    if not counts.known.any():
        raise InputError("No count is known, so there is nothing to fit to. Check the data with `inspect`.")
    counts = building.people(counts)
    given = {"temperature": temperature, "co2": co2, "airflow": airflow, "outdoor": outdoor}
    given["supply_temperature"] = supply_temperature
    readings = {name: as_readings(one, name, counts.zones) for name, one in given.items() if one is not None}
    trends = prepare(building, counts, readings, airflow_unit)

    zones, fits, shortfalls, people = dict(building.zones), {}, [], []
    for name in counts.zones:
        zone, logs = zones[name], ZoneLogs.of(building, counts, name, trends.zones[name])
        _check_outdoors(zone, logs)
        heat, air = HeatFit(zone, logs), Co2Fit(zone, building.system, logs)
        found = ZoneFit(heat.settings | air.settings, heat.checks | air.checks, heat.rise_k)
        is_unsure = name in trends.unsure_flows
        is_borne_out = not is_unsure or "heat_per_person_w" in found.fitted
        zones[name], fits[name] = settle(building, zone, found, logs, is_borne_out)
        shortfalls += [(name, one.refusal) for one in (heat, air) if isinstance(one.refusal, TooFewDays)]
        if is_unsure and heat.person is not None:
            people.append((heat.person.person_w, heat.person.person_margin_w, zone.heat_per_person_w))
    if shortfalls and not any(found.checks for found in fits.values()):
        name, reason = shortfalls[0]
        raise InputError(f'The logs are too short to fit: in zone "{name}", {reason}. Two weeks do well.')
    if people:
        check_flow_by_people(*zip(*people, strict=True))
        if not any("heat_per_person_w" in found.fitted for found in fits.values()):
            log.warning(
                "The air flow is taken for L/s, which nothing bears out. If it is not, pass %s.",
                Option("airflow-unit"),
            )
    return BuildingFit(replace(building, zones=zones), fits)


def _check_outdoors(zone: Zone, logs: ZoneLogs) -> None:
    if logs.outdoor_c is None or logs.temperature_c is None or logs.box_w is None:
        return
    if is_heated_in_the_heat(logs.outdoor_c, logs.temperature_c, logs.box_w):
        raise InputError(
            f'The box of zone "{zone.name}" heats while it is hotter outdoors than inside. If the outdoor log is in '
            '°F, name its column "outdoor_f". Else check the weather and the supply temperature.'
        )
