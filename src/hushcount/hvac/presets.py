"""What the two presets take where a key is not set. docs/settings.md gives the source of each value."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from hushcount.errors import InputError
from hushcount.hvac.air import RATES_L_S, outdoor_air_l_s
from hushcount.hvac.parts import AIR_KG_L, STEP_S, System, Zone
from hushcount.masks.readings import FROZEN_CO2_H, FROZEN_TEMPERATURE_H

_SUPPLY_RISE_K = 11.0  # above the heating setpoint: Guideline 36's limit for air from the ceiling
_PAPER = System(
    opening_hours=(7, 19),
    controller="mpc",
    outdoor_c=30.0,
    electricity_per_kwh=(0.54,),  # 1.5e-4 $/kJ
    heating_per_kwh=(0.018,),  # 5e-6 $/kJ
    air_handler_c=12.8,
    max_supply_c=40.0,
    recirculation=False,
    return_gain_kj_kg=2.0,
    fan_kj_kg=0.5,
    cooling_cop=4.0,
    heating_efficiency=0.9,
    co2_per_person_l_s=0.0048,
    outdoor_co2_ppm=400.0,
    co2_limit_ppm=1000.0,
)
SYSTEMS = {
    "office": replace(
        _PAPER,
        outdoor_c=10.0,
        electricity_per_kwh=(0.13,),
        heating_per_kwh=(0.04,),
        max_supply_c=21.0 + _SUPPLY_RISE_K,
        recirculation=True,
        fan_kj_kg=1.0,
        cooling_cop=3.5,
    ),
    "paper": _PAPER,
}
_ANY_ZONE = {
    "presence_only": False,
    "height_m": 2.7,
    "privacy_weight": 1.0,
    "standby_k": 0.5,
    "setback_k": 5.0,
    "coupling_w_k": {},
    "infiltration_per_h": 0.2,
    "mask_bound_k": 3.0,
    "frozen_co2_h": FROZEN_CO2_H,
    "frozen_temperature_h": FROZEN_TEMPERATURE_H,
}
_PAPER_ZONE = {
    "air_per_person_l_s": 0.0,
    "air_per_m2_l_s": 0.0,
    "heating_effectiveness": 1.0,
    "min_flow_kg_s": 0.084,
    "max_flow_kg_s": 1.5,
    "comfort_low_c": 24.0,
    "comfort_high_c": 26.0,
    "standby": False,
    "air_in_standby": False,
    "heat_capacity_kj_k": 1000.0,
    "envelope_w_k": 0.0,
    "solar_aperture_m2": 0.0,
    "heat_per_person_w": 100.0,
    "open_gains_w_m2": 0.0,
    "closed_gains_w_m2": 0.0,
}
_DESIGN_SUMMER_C, _DESIGN_WINTER_C, _DESIGN_SUN_W_M2 = 35.0, -20.0, 900.0
_USUAL_FLOW_L_S_M2 = 5.0
_HEATING_SHARE = 0.5  # of the cooling maximum


def make_system(preset: str, given: dict[str, Any], zones: Iterable[Mapping[str, Any]]) -> System:
    """The system from the keys that are set for the building and for each zone, and the preset."""
    system = SYSTEMS[preset]
    if preset == "office":
        usual_c = system.max_supply_c - _SUPPLY_RISE_K
        heating_c = max((keys.get("comfort_low_c", usual_c) for keys in zones), default=usual_c)
        system = replace(system, max_supply_c=heating_c + _SUPPLY_RISE_K)
    return replace(system, **given)


def usual_area_m2(seats: int) -> float:
    """Small rooms are offices, at 10 m² a desk; seats after the fourth are a meeting room's, at 2 m²."""
    return 10.0 * min(seats, 4) + 2.0 * max(seats - 4, 0)


def _office_zone(area_m2: float, use: str) -> dict[str, Any]:
    return {
        "air_per_person_l_s": RATES_L_S[use][0],
        "air_per_m2_l_s": RATES_L_S[use][1],
        "heating_effectiveness": 0.8,
        "min_flow_kg_s": 0.0,
        "comfort_low_c": 21.0,
        "comfort_high_c": 24.0,
        "standby": True,
        "air_in_standby": use == "classroom",
        "heat_capacity_kj_k": 40.0 * area_m2,
        "envelope_w_k": 0.85 * area_m2,
        "solar_aperture_m2": 0.025 * area_m2,
        "heat_per_person_w": 73.0,
        "open_gains_w_m2": 10.0,
        "closed_gains_w_m2": 2.0,
    }


def _two_nodes(capacity_kj_k: float) -> dict[str, float]:
    """Air and mass that, three hours after a step in heat, have warmed as far as one node of this capacity."""
    return {
        "air_capacity_kj_k": 0.5 * capacity_kj_k,
        "mass_capacity_kj_k": 2.0 * capacity_kj_k,
        "mass_coupling_w_k": 0.1 * capacity_kj_k,
    }


def has_fitted_response(zone: Zone) -> bool:
    """Whether its two nodes were set, as `fit` sets them, and do not merely follow from its heat capacity."""
    return any(getattr(zone, key) != value for key, value in _two_nodes(zone.heat_capacity_kj_k).items())


def make_zone(preset: str, system: System, name: str, given: dict[str, Any], most_seen: int) -> Zone:
    """A zone from the keys that are set, the preset and, for its size, the data."""
    seats = given.get("max_occupants", max(most_seen, 1))
    area_m2, use = given.get("area_m2", usual_area_m2(seats)), given.get("use", "office")
    values: dict[str, Any] = (
        _ANY_ZONE | (_PAPER_ZONE if preset == "paper" else _office_zone(area_m2, use)) | given
    )
    values = _two_nodes(values["heat_capacity_kj_k"]) | values
    values |= {"name": name, "max_occupants": seats, "area_m2": area_m2, "use": use}
    values["assumed"] = tuple(key for key in ("max_occupants", "area_m2") if key not in given)
    zone = Zone(**values | {"max_flow_kg_s": values.get("max_flow_kg_s", 0.0)})
    _check_band(zone, system)
    if "max_flow_kg_s" not in values:
        zone = replace(zone, max_flow_kg_s=_box_size_kg_s(zone, system))
    if "max_heating_flow_kg_s" not in values:
        needed_kg_s = max(_HEATING_SHARE * zone.max_flow_kg_s, _heating_kg_s(zone, system))
        zone = replace(zone, max_heating_flow_kg_s=min(needed_kg_s, zone.max_flow_kg_s))
    return zone


def _heating_kg_s(zone: Zone, system: System) -> float:
    """The flow that heats an empty zone on a cold day."""
    heating_w = zone.envelope_w_k * (zone.comfort_low_c - _DESIGN_WINTER_C)
    return heating_w / 1000 / (system.max_supply_c - zone.comfort_low_c)


def _box_size_kg_s(zone: Zone, system: System) -> float:
    """The flow that serves a full zone on a hot day and an empty one on a cold day."""
    cooling_w = (
        zone.heat_per_person_w * zone.max_occupants
        + zone.open_gains_w_m2 * zone.area_m2
        + zone.solar_aperture_m2 * _DESIGN_SUN_W_M2
        + zone.envelope_w_k * (_DESIGN_SUMMER_C - zone.comfort_high_c)
    )
    return max(
        cooling_w / 1000 / (zone.comfort_high_c - system.air_handler_c),
        _heating_kg_s(zone, system),
        _USUAL_FLOW_L_S_M2 * zone.area_m2 * AIR_KG_L,
        float(outdoor_air_l_s(zone, zone.max_occupants)) * AIR_KG_L / zone.heating_effectiveness,
        zone.min_flow_kg_s,
    )


def _check_band(zone: Zone, system: System) -> None:
    if zone.comfort_low_c > zone.comfort_high_c:
        raise InputError(
            f'Zone "{zone.name}": comfort_low_c ({zone.comfort_low_c:g}) is above comfort_high_c '
            f"({zone.comfort_high_c:g}). Set both, in order."
        )
    widening_k = max(zone.standby_k, zone.setback_k) if zone.standby else 0.0
    low_c, high_c = zone.comfort_low_c - widening_k, zone.comfort_low_c
    if not system.air_handler_c < low_c <= high_c < system.max_supply_c:
        raise InputError(
            f'Zone "{zone.name}": the lower edge of its band, {low_c:g} to {high_c:g} °C, must lie between '
            f"air_handler_c ({system.air_handler_c:g}) and max_supply_c ({system.max_supply_c:g}). "
            "Change those, the comfort band or setback_k."
        )


def check_zone(zone: Zone) -> None:
    """Refuse a box that cannot give the zone its air, and a zone too light for one-minute steps."""
    needed_kg_s = max(zone.min_flow_kg_s, float(outdoor_air_l_s(zone, zone.max_occupants)) * AIR_KG_L)
    if needed_kg_s > zone.max_flow_kg_s:
        raise InputError(
            f'Zone "{zone.name}": max_flow_kg_s is {zone.max_flow_kg_s:g}, but min_flow_kg_s and the outdoor '
            f"air of {zone.max_occupants} people need {needed_kg_s:.4g}. Raise max_flow_kg_s."
        )
    loss_kw_k = zone.max_flow_kg_s + (zone.envelope_w_k + sum(zone.coupling_w_k.values())) / 1000
    if zone.heat_capacity_kj_k < (least := 2 * STEP_S * loss_kw_k):
        raise InputError(
            f'Zone "{zone.name}": heat_capacity_kj_k is {zone.heat_capacity_kj_k:g}, so its air and walls '
            f"would settle it in under two minutes. Check area_m2, or set it above {least:.0f}."
        )
