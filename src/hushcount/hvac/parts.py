"""A zone and the system that serves it, with every value filled in. Fields are keys of settings.py."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

STEP_S = 60.0  # Δt
CONTROL_MIN = 15  # a move: how long flow and supply temperature are held
MOVES = 8  # in the controller's horizon
AIR_KG_L = 1.2e-3
# The heat capacity of air, c_p, is 1 kJ/(kg K), so a flow in kg/s is a conductance in kW/K.


@dataclass(frozen=True, kw_only=True)
class Zone:
    """One room, or one group of rooms, with its own counter and VAV box. Its fields are keys of docs/settings.md."""

    name: str
    max_occupants: int  # M
    presence_only: bool
    area_m2: float
    height_m: float
    use: str
    privacy_weight: float
    air_per_person_l_s: float
    air_per_m2_l_s: float
    heating_effectiveness: float  # E_z
    min_flow_kg_s: float
    max_flow_kg_s: float
    comfort_low_c: float
    comfort_high_c: float
    standby: bool
    air_in_standby: bool
    standby_k: float
    setback_k: float
    heat_capacity_kj_k: float  # C
    air_capacity_kj_k: float  # C_a: the node that the thermostat, the supply, the envelope and all gains meet
    mass_capacity_kj_k: float  # C_m: the node that meets only the air
    mass_coupling_w_k: float  # H
    envelope_w_k: float
    coupling_w_k: Mapping[str, float]  # R; both zones of a pair list each other
    solar_aperture_m2: float
    heat_per_person_w: float  # c_o
    open_gains_w_m2: float
    closed_gains_w_m2: float
    infiltration_per_h: float
    mask_bound_k: float
    frozen_co2_h: float
    frozen_temperature_h: float
    max_heating_flow_kg_s: float = math.inf  # of Guideline 36
    mask_wander_k: float = 0.0
    regulars: int | None = None  # None is estimated from the counts
    seal: str | None = None  # None, here and in the next, takes the budget's
    group_size: int | None = None
    assumed: tuple[str, ...] = ()  # which of max_occupants and area_m2 were taken from the data


@dataclass(frozen=True, kw_only=True)
class System:
    """What all zones share: opening hours, prices and the air handler. Its fields are keys of docs/settings.md."""

    opening_hours: tuple[int, int]
    controller: str
    outdoor_c: float  # T_o, where there is no weather file
    electricity_per_kwh: tuple[float, ...]  # r_e: 1, 24 or 48 values
    heating_per_kwh: tuple[float, ...]  # r_h
    air_handler_c: float  # T_a
    max_supply_c: float  # T_h
    recirculation: bool
    return_gain_kj_kg: float
    fan_kj_kg: float  # β
    cooling_cop: float  # η_c
    heating_efficiency: float  # η_h
    co2_per_person_l_s: float
    outdoor_co2_ppm: float
    co2_limit_ppm: float
