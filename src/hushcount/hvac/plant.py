"""The zone's heat balance and the power that its air takes: the paper's equations, compiled."""

from typing import NamedTuple

from hushcount.hvac.compiled import kernel
from hushcount.hvac.conditions import Condition
from hushcount.hvac.parts import AIR_KG_L, STEP_S, System, Zone


class Room(NamedTuple):
    """The constants of one zone and its system, in kW, kJ, kg/s and °C."""

    capacity_kj_k: float
    envelope_kw_k: float
    person_kw: float
    min_flow_kg_s: float
    max_flow_kg_s: float
    person_air_kg_s: float
    area_air_kg_s: float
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


@kernel
def due_kg_s(room: Room, people: int) -> float:
    """`outdoor_air_l_s`, as a mass flow."""
    return room.person_air_kg_s * people + room.area_air_kg_s if people > 0 else 0.0


@kernel
def least_flow_kg_s(room: Room, reported: int) -> float:
    """The lower limit of C2."""
    return 0.0 if room.standby and reported == 0 else max(room.min_flow_kg_s, due_kg_s(room, reported))


@kernel
def step_response(room: Room, flow_kg_s: float) -> tuple[float, float]:
    """(keep, gain) of one trapezoidal step: T' = keep T + gain (load + flow supply)."""
    storage_kw_k = room.capacity_kj_k / STEP_S
    gain = 1 / (storage_kw_k + flow_kg_s / 2)
    return (storage_kw_k - flow_kg_s / 2 - room.envelope_kw_k) * gain, gain


@kernel
def move_response(room: Room, flow_kg_s: float) -> tuple[float, float]:
    """The same for the 15 steps of a move, with the geometric series factored as 3 terms by 5."""
    keep, gain = step_response(room, flow_kg_s)
    keep_3 = keep * keep * keep
    keep_6 = keep_3 * keep_3
    keep_12 = keep_6 * keep_6
    return keep_12 * keep_3, gain * (1 + keep + keep * keep) * ((1 + keep_3) * (1 + keep_6) + keep_12)


@kernel
def end_c(room: Room, load_kw: float, start_c: float, flow_kg_s: float, supply_c: float) -> float:
    """The temperature after one move. `load_kw` is the heat that the zone would gain at 0 °C without air."""
    keep, gain = move_response(room, flow_kg_s)
    return keep * start_c + gain * (load_kw + flow_kg_s * supply_c)


@kernel
def power_kw(
    room: Room, now: Condition, reported: int, flow_kg_s: float, supply_c: float
) -> tuple[float, float]:
    """Electricity (P_f + P_c) and heating fuel (P_h, and preheat)."""
    due = due_kg_s(room, reported)
    preheat_kw = max(0.0, now.heat_per_flow * flow_kg_s + now.heat_per_due * due)
    return (
        now.electric_per_flow * flow_kg_s + now.electric_per_due * due,
        (preheat_kw + flow_kg_s * (supply_c - room.cold_c)) / room.heating_efficiency,
    )
