"""ASHRAE Guideline 36's sequence for a VAV box with reheat, a presence sensor and a CO2 sensor, by the minute.

It has no input for a head count. docs/model.md lists what is simplified.
"""

from dataclasses import dataclass

from hushcount.hvac.conditions import Condition
from hushcount.hvac.plant import Room
from hushcount.masks.compiled import co2_loop
from hushcount.tasks.kernels import helper

_STANDBY_AFTER_MIN, _POPULATED_AFTER_MIN = 5, 1
_GAIN_PER_K, _INTEGRAL_MIN = 0.3, 30.0  # slow enough for a reading that changes once in 15 minutes
_WARM_UP_MOVES = 4  # the setback ends an hour before opening


@dataclass(slots=True)
class Loops:
    """What the sequence remembers."""

    heating: float = 0.0  # each loop's integral
    cooling: float = 0.0
    is_populated: float = 0.0  # 1 or 0
    changed_min: float = 0.0  # for how long the presence sensor has said otherwise


@helper()
def sequence(
    room: Room, now: Condition, loops: Loops, seats: int, presence: bool, co2_ppm: float, zone_c: float
) -> tuple[float, float, float]:
    """The next minute's flow [kg/s], supply temperature [°C] and outdoor air [kg/s]."""
    loops.changed_min = loops.changed_min + 1 if presence != (loops.is_populated > 0) else 0.0
    if loops.changed_min > (_POPULATED_AFTER_MIN if presence else _STANDBY_AFTER_MIN):
        loops.is_populated, loops.changed_min = 1.0 if presence else 0.0, 0.0
    if loops.is_populated:
        widening_k, demand = 0.0, co2_loop(co2_ppm, room.co2_limit_ppm)
        # Out of hours, presence overrides the schedule, with the air of a full zone.
        outdoor = room.area_air_kg_s + room.person_air_kg_s * seats * (demand if now.is_open else 1.0)
        least = room.min_flow_kg_s
    else:
        widening_k, demand = min(now.widening_k[0], now.widening_k[_WARM_UP_MOVES]), 0.0
        outdoor = room.idle_air_kg_s * now.is_open
        least = 0.0 if room.standby and outdoor == 0 else room.min_flow_kg_s
    heating, loops.heating = _pi(room.low_c - widening_k - zone_c, loops.heating)
    cooling, loops.cooling = _pi(zone_c - room.high_c - widening_k, loops.cooling)
    # The first half of the heating loop raises the supply temperature, and the second half the flow.
    heating, cooling = max(heating - cooling, 0.0), max(cooling - heating, 0.0)
    supply_c = room.cold_c + min(2 * heating, 1.0) * (room.hot_c - room.cold_c)
    outdoor = min(outdoor / (room.heating_effectiveness if supply_c > zone_c else 1.0), room.max_flow_kg_s)
    least = max(least, outdoor)
    least += demand * (room.max_flow_kg_s - least)
    flow = least + max(cooling, 2 * heating - 1) * (room.max_flow_kg_s - least)
    return flow, supply_c if flow > 0 else room.cold_c, outdoor


@helper()
def _pi(error_k: float, integral: float) -> tuple[float, float]:
    """A loop's output and its next integral, both from 0 to 1."""
    integral = min(max(integral + _GAIN_PER_K * error_k / _INTEGRAL_MIN, 0.0), 1.0)
    return min(max(integral + _GAIN_PER_K * error_k, 0.0), 1.0), integral
