"""`fit`: a building's settings from its own trend logs."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from hushcount.errors import InputError
from hushcount.fitting.co2 import CO2_KEYS, fit_co2
from hushcount.fitting.days import CannotTell, TooFewDays
from hushcount.fitting.heat import HEAT_KEYS, HeatFit
from hushcount.fitting.logs import ZoneLogs
from hushcount.fitting.readings import prepare
from hushcount.fitting.results import BuildingFit, HeldOutCheck, ZoneFit, fitted, kept
from hushcount.fitting.units import FLOW_UNITS_L_S, check_flow_by_people, is_heated_in_the_heat
from hushcount.hvac.building import Building
from hushcount.hvac.parts import AIR_KG_L, Zone
from hushcount.hvac.presets import check_zone, make_zone
from hushcount.hvac.settings import ZoneSettings, parse
from hushcount.occupancy.convert import Data, as_counts, as_readings
from hushcount.occupancy.counts import Minutes

log = logging.getLogger(__name__)

_BOX = "max_flow_kg_s"
_USUAL_PERSON_W = 73.0  # at a desk. What is set counts only if it is more, so that a fit can start from a fit
_BOX_SLACK = 1.05  # a flow sensor's noise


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
        raise InputError("There is nothing to fit to. Give --temperature or --co2, or both.")
    if airflow_unit not in (None, *FLOW_UNITS_L_S):
        raise InputError(f'--airflow-unit: "{airflow_unit}" is not one of {", ".join(FLOW_UNITS_L_S)}.')
    if supply_temperature is not None and (airflow is None or temperature is None):
        log.warning("--supply-temperature is of no use without both --airflow and --temperature.")
    counts = as_counts(data)
    building = building or Building.for_counts(counts)
    building.check_counts(counts)
    if not counts.known.any():
        raise InputError("No count is known, so there is nothing to fit to. Check the data with `inspect`.")
    counts = building.people(counts)
    given = {"temperature": temperature, "co2": co2, "airflow": airflow, "outdoor": outdoor}
    given["supply_temperature"] = supply_temperature
    readings = {name: as_readings(one, name) for name, one in given.items() if one is not None}
    trends = prepare(building, counts, readings, airflow_unit)

    zones, fits, people, too_short = dict(building.zones), {}, [], []
    for name in counts.zones:
        zone, logs = zones[name], ZoneLogs.of(building, counts, name, trends.zones[name])
        _check_outdoors(zone, logs)
        heat = HeatFit(zone, logs)
        if heat.person is not None and name in trends.unsure_flows:
            people.append((heat.person.person_w, heat.person.person_margin_w, zone.heat_per_person_w))
        checks: dict[str, HeldOutCheck] = {}
        reasons = [heat.refusal] if logs.temperature_c is not None else []
        try:
            air = fit_co2(zone, building.system, logs, checks)
            reasons.append(None)
        except CannotTell as reason:
            air = kept(zone, CO2_KEYS, str(reason))
            reasons += [reason] if logs.co2_ppm is not None else []
        if all(isinstance(reason, TooFewDays) for reason in reasons):
            too_short.append(f'in zone "{name}", {reasons[0]}' if reasons else "")
        found = ZoneFit({**heat.result.settings, **air}, {**heat.result.checks, **checks}, heat.result.rise_k)
        zones[name], fits[name] = _settle(building, zone, found, logs)
    if len(too_short) == len(fits):
        raise InputError(
            f"The logs are too short to fit: {max(too_short)}. Give longer logs; two weeks do well."
        )
    if people:
        found_w, margins_w, set_w = zip(*people, strict=True)
        check_flow_by_people(found_w, margins_w, max(_USUAL_PERSON_W, float(np.median(set_w))))
    return BuildingFit(replace(building, zones=zones), fits)


def _check_outdoors(zone: Zone, logs: ZoneLogs) -> None:
    if logs.outdoor_c is None or logs.temperature_c is None or logs.box_w is None:
        return
    if is_heated_in_the_heat(logs.outdoor_c, logs.temperature_c, logs.box_w):
        raise InputError(
            f'The box of zone "{zone.name}" heats while it is hotter outdoors than inside. If --outdoor is in °F, '
            'name its column "outdoor_f". Else check the weather and --supply-temperature.'
        )


def _settle(building: Building, zone: Zone, found: ZoneFit, logs: ZoneLogs) -> tuple[Zone, ZoneFit]:
    """The zone with what was fitted, and a box that gives at least what it was seen to give."""
    try:
        made = _with(building, zone, found.fitted)
        box = kept(made, (_BOX,), "there is no log of air flow")
        if logs.airflow_l_s is not None and (logs.airflow_l_s > 0).any():
            most_kg_s = AIR_KG_L * float(np.nanpercentile(logs.airflow_l_s, 99.9))
            box = kept(made, (_BOX,), "the logged flow stays within it")
            if most_kg_s > _BOX_SLACK * made.max_flow_kg_s:
                box = {_BOX: fitted(most_kg_s, note="the most that was logged")}
        found = replace(found, settings={**found.settings, **box})
        return _with(building, zone, found.fitted), found
    except InputError:
        reason = "the fit gave a room that cannot be simulated. Check the counts, the logs and area_m2"
        checks = {name: replace(check, used=False) for name, check in found.checks.items()}
        settings = kept(zone, (*HEAT_KEYS, *CO2_KEYS, _BOX), reason)
        return zone, ZoneFit(settings, checks, HeatFit.kept_rise(zone, reason))


def _with(building: Building, zone: Zone, values: Mapping[str, Any]) -> Zone:
    """As a building file with these values would give it: a box that was not set is sized anew."""
    parse(ZoneSettings, values, f'Zone "{zone.name}"')
    keys = {key: getattr(zone, key) for key in ZoneSettings.model_fields if key != _BOX}

    def sized_kg_s(own: Mapping[str, Any]) -> float:
        return make_zone(building.preset, building.system, zone.name, keys | dict(own), 0).max_flow_kg_s

    was_set = zone.max_flow_kg_s != sized_kg_s({})
    made = replace(zone, **{_BOX: zone.max_flow_kg_s if was_set else sized_kg_s(values), **values})
    check_zone(made)
    return made
