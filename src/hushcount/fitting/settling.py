"""Fitted values put into a zone, as a building file that holds them would give it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from hushcount.errors import InputError
from hushcount.fitting.heat import HeatFit
from hushcount.fitting.logs import ZoneLogs
from hushcount.fitting.results import ZoneFit, fitted, kept
from hushcount.hvac.building import Building
from hushcount.hvac.parts import AIR_KG_L, Zone
from hushcount.hvac.presets import check_zone, make_zone
from hushcount.hvac.settings import ZoneSettings, parse

_BOX = "max_flow_kg_s"
_SIZED = (
    _BOX,
    "max_heating_flow_kg_s",
)  # each follows from the zone and from those before it, unless it is set
_BOX_SLACK = 1.05  # a flow sensor's noise


def settle(
    building: Building, zone: Zone, found: ZoneFit, logs: ZoneLogs, is_flow_sure: bool
) -> tuple[Zone, ZoneFit]:
    """The zone with what was fitted, and a box that gives at least what it was seen to give."""
    try:
        made = _with(building, zone, found.fitted)
        box = kept(made, (_BOX,), "there is no log of air flow")
        if logs.airflow_l_s is not None and (logs.airflow_l_s > 0).any():
            most_kg_s = AIR_KG_L * float(np.nanpercentile(logs.airflow_l_s, 99.9))
            box = kept(made, (_BOX,), "the logged flow stays within it")
            if most_kg_s > _BOX_SLACK * made.max_flow_kg_s:
                box = {_BOX: fitted(most_kg_s, note="the most that was logged")}
                if not is_flow_sure:
                    box = kept(made, (_BOX,), "the log reaches more, but nothing bears out that it is in L/s")
        found = replace(found, settings={**found.settings, **box})
        return _with(building, zone, found.fitted), found
    except InputError:
        reason = "the fit gave a room that cannot be simulated. Check the counts, the logs and area_m2"
        checks = {name: replace(check, used=False) for name, check in found.checks.items()}
        settings = kept(zone, (*found.settings, _BOX), reason)
        return zone, ZoneFit(settings, checks, HeatFit.kept_rise(zone, reason))


def _with(building: Building, zone: Zone, values: Mapping[str, Any]) -> Zone:
    """A box that was not set is sized anew."""
    parse(ZoneSettings, values, f'Zone "{zone.name}"')
    keys = {key: getattr(zone, key) for key in ZoneSettings.model_fields if key not in _SIZED}
    for key in _SIZED:
        if getattr(zone, key) != getattr(
            make_zone(building.preset, building.system, zone.name, keys, 0), key
        ):
            keys[key] = getattr(zone, key)  # so it was set
    sized = make_zone(building.preset, building.system, zone.name, keys | dict(values), 0)
    settled = replace(zone, **{key: getattr(sized, key) for key in (*_SIZED, *values)})
    check_zone(settled)
    return settled
