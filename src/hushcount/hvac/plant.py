"""The zone's heat balance and the power that its air takes, for kernels and for Python alike."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hushcount.hvac.conditions import Condition
from hushcount.hvac.parts import AIR_KG_L, STEP_S, System, Zone
from hushcount.tasks.kernels import helper


class Room(NamedTuple):
    """The constants of one zone and its system, in kW, kJ, kg/s and °C."""

    capacity_kj_k: float
    envelope_kw_k: float
    person_kw: float
    min_flow_kg_s: float
    max_flow_kg_s: float
    person_air_kg_s: float
    area_air_kg_s: float
    idle_air_kg_s: float  # while it is empty in opening hours
    heating_effectiveness: float  # E_z
    low_c: float
    high_c: float
    standby: bool
    cold_c: float  # T_a
    hot_c: float  # T_h
    heating_efficiency: float
    air_kg: float
    leak_kg_s: float
    person_co2: float  # ppm kg/s
    outdoor_co2_ppm: float
    co2_limit_ppm: float


Rooms = NDArray[Any]  # one record with the fields of a `Room`
_RECORD = np.dtype(list(Room.__annotations__.items()), align=True)


def packed(room: Room) -> Rooms:
    """For a kernel. It passes a record on by its address, which compiles much faster than so many numbers do."""
    return np.array([room], _RECORD)


def make_room(zone: Zone, system: System) -> Room:
    """A zone's settings in the units of the equations."""
    air_kg = zone.area_m2 * zone.height_m * 1000 * AIR_KG_L
    return Room(
        capacity_kj_k=zone.heat_capacity_kj_k,
        envelope_kw_k=zone.envelope_w_k / 1000,
        person_kw=zone.heat_per_person_w / 1000,
        min_flow_kg_s=zone.min_flow_kg_s,
        max_flow_kg_s=zone.max_flow_kg_s,
        person_air_kg_s=zone.air_per_person_l_s * AIR_KG_L,
        area_air_kg_s=zone.air_per_m2_l_s * zone.area_m2 * AIR_KG_L,
        idle_air_kg_s=zone.air_per_m2_l_s * zone.area_m2 * AIR_KG_L * zone.air_in_standby,
        heating_effectiveness=zone.heating_effectiveness,
        low_c=zone.comfort_low_c,
        high_c=zone.comfort_high_c,
        standby=zone.standby,
        cold_c=system.air_handler_c,
        hot_c=system.max_supply_c,
        heating_efficiency=system.heating_efficiency,
        air_kg=air_kg,
        leak_kg_s=air_kg * zone.infiltration_per_h / 3600,
        person_co2=system.co2_per_person_l_s * AIR_KG_L * 1e6,
        outdoor_co2_ppm=system.outdoor_co2_ppm,
        co2_limit_ppm=system.co2_limit_ppm,
    )


@helper()
def due_kg_s(room: Room, people: int) -> float:
    """`outdoor_air_l_s`, as a mass flow."""
    return room.person_air_kg_s * people + room.area_air_kg_s if people > 0 else 0.0


@helper()
def least_air(room: Room, now: Condition, reported: int) -> tuple[float, float]:
    """The outdoor air that a report requests, and the lower limit of C2 [kg/s]."""
    outdoor = due_kg_s(room, reported) if reported > 0 else room.idle_air_kg_s * now.is_open
    in_standby = room.standby and reported == 0 and outdoor == 0
    return outdoor, outdoor if in_standby or outdoor > room.min_flow_kg_s else room.min_flow_kg_s


@helper()
def step_response(room: Room, flow_kg_s: float) -> tuple[float, float]:
    """(keep, gain) of one trapezoidal step: T' = keep T + gain (load + flow supply)."""
    storage_kw_k = room.capacity_kj_k / STEP_S
    gain = 1 / (storage_kw_k + flow_kg_s / 2)
    return (storage_kw_k - flow_kg_s / 2 - room.envelope_kw_k) * gain, gain


@helper()
def move_response(room: Room, flow_kg_s: float) -> tuple[float, float]:
    """The same for the 15 steps of a move, with the geometric series factored as 3 terms by 5."""
    keep, gain = step_response(room, flow_kg_s)
    keep_3 = keep * keep * keep
    keep_6 = keep_3 * keep_3
    keep_12 = keep_6 * keep_6
    return keep_12 * keep_3, gain * (1 + keep + keep * keep) * ((1 + keep_3) * (1 + keep_6) + keep_12)


@helper()
def end_c(room: Room, load_kw: float, start_c: float, flow_kg_s: float, supply_c: float) -> float:
    """The temperature after one move. `load_kw` is the heat that the zone would gain at 0 °C without air."""
    keep, gain = move_response(room, flow_kg_s)
    return keep * start_c + gain * (load_kw + flow_kg_s * supply_c)


@helper()
def with_effectiveness(
    room: Room, load_kw: float, start_c: float, flow_kg_s: float, supply_c: float, outdoor_kg_s: float
) -> tuple[float, float, float]:
    """A move's flow, supply and outdoor air, with that air divided by E_z if the supply is the warmer.

    Where the flow has to rise for it, the supply is cooler, so that the move ends where it would have.
    """
    if supply_c <= start_c or room.heating_effectiveness == 1:
        return flow_kg_s, supply_c, outdoor_kg_s
    outdoor_kg_s = min(outdoor_kg_s / room.heating_effectiveness, room.max_flow_kg_s)
    if outdoor_kg_s <= flow_kg_s:
        return flow_kg_s, supply_c, outdoor_kg_s
    keep, gain = move_response(room, flow_kg_s)
    ending_c = keep * start_c + gain * (load_kw + flow_kg_s * supply_c)
    keep, gain = move_response(room, outdoor_kg_s)
    return outdoor_kg_s, ((ending_c - keep * start_c) / gain - load_kw) / outdoor_kg_s, outdoor_kg_s


@helper()
def power_kw(
    room: Room, now: Condition, flow_kg_s: float, supply_c: float, outdoor_kg_s: float
) -> tuple[float, float]:
    """Electricity (P_f + P_c) and heating fuel (P_h, and preheat)."""
    preheat_kw = max(0.0, now.heat_per_flow * flow_kg_s + now.heat_per_due * outdoor_kg_s)
    return (
        now.electric_per_flow * flow_kg_s + now.electric_per_due * outdoor_kg_s,
        (preheat_kw + flow_kg_s * (supply_c - room.cold_c)) / room.heating_efficiency,
    )


@helper()
def co2_response(
    room: Room, now: Condition, flow_kg_s: float, outdoor_kg_s: float, is_heating: bool
) -> tuple[float, float]:
    """(keep, ppm a person) of the CO2 above outdoors: the exact solution of its balance over one step."""
    fresh_kg_s = max(outdoor_kg_s, now.outdoor_share * flow_kg_s)
    fresh_kg_s = fresh_kg_s * (room.heating_effectiveness if is_heating else 1.0) + room.leak_kg_s
    flushed = -math.expm1(-fresh_kg_s * STEP_S / room.air_kg)
    return 1 - flushed, room.person_co2 * (flushed / fresh_kg_s if fresh_kg_s > 0 else STEP_S / room.air_kg)
