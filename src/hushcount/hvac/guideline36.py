"""ASHRAE Guideline 36's sequence for a VAV box with reheat, a presence sensor and a CO2 sensor, by the minute.

It has no input for a head count. docs/model.md lists what is simplified.
"""

from dataclasses import dataclass
from typing import NamedTuple

from hushcount.hvac.conditions import Condition
from hushcount.hvac.parts import Zone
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


class BoxSetup(NamedTuple):
    """What the sequence is set up with, beyond the room's constants."""

    seats: int
    max_heating_flow_kg_s: float

    @classmethod
    def of(cls, zone: Zone) -> "BoxSetup":
        """From a zone's settings."""
        return cls(int(zone.max_occupants), float(min(zone.max_heating_flow_kg_s, zone.max_flow_kg_s)))


@helper()
def ventilation(
    room: Room, people: int, has_co2_loop: bool, co2_ppm: float, is_open: bool, is_heating: bool
) -> tuple[float, float]:
    """The outdoor air and the least flow [kg/s] of a box that serves these people. Under a CO2 loop, a full zone."""
    demand = co2_loop(co2_ppm, room.co2_limit_ppm) if has_co2_loop and people > 0 else 0.0
    # Out of hours, presence overrides the schedule, with all the people's air.
    share = demand if has_co2_loop and is_open else 1.0
    outdoor = (
        room.area_air_kg_s + room.person_air_kg_s * people * share
        if people > 0
        else room.idle_air_kg_s * is_open
    )
    is_shut = room.standby and people == 0 and outdoor == 0
    outdoor = min(outdoor / (room.heating_effectiveness if is_heating else 1.0), room.max_flow_kg_s)
    least = 0.0 if is_shut else min(max(room.min_flow_kg_s, outdoor), room.max_flow_kg_s)
    return outdoor, least + demand * (room.max_flow_kg_s - least)


@helper()
def sequence(
    room: Room, box: BoxSetup, now: Condition, loops: Loops, presence: bool, co2_ppm: float, zone_c: float
) -> tuple[float, float, float]:
    """The next minute's flow [kg/s], supply temperature [°C] and outdoor air [kg/s]."""
    loops.changed_min = loops.changed_min + 1 if presence != (loops.is_populated > 0) else 0.0
    if loops.changed_min > (_POPULATED_AFTER_MIN if presence else _STANDBY_AFTER_MIN):
        loops.is_populated, loops.changed_min = 1.0 if presence else 0.0, 0.0
    people, is_open = box.seats if loops.is_populated else 0, now.is_open > 0
    widening_k = 0.0 if people else min(now.widening_k[0], now.widening_k[_WARM_UP_MOVES])
    heating, loops.heating = _pi(room.low_c - widening_k - zone_c, loops.heating)
    cooling, loops.cooling = _pi(zone_c - room.high_c - widening_k, loops.cooling)
    # The first half of the heating loop raises the supply temperature, and the second half the flow (5.6.5.3).
    heating, cooling = max(heating - cooling, 0.0), max(cooling - heating, 0.0)
    supply_c = room.cold_c + min(2 * heating, 1.0) * (room.hot_c - room.cold_c)
    outdoor, least = ventilation(room, people, True, co2_ppm, is_open, supply_c > zone_c)
    # Only setback and warm-up may heat with the cooling maximum (5.6.4).
    most_heating = max(box.max_heating_flow_kg_s, least) if people or is_open else room.max_flow_kg_s
    flow = least + cooling * (room.max_flow_kg_s - least) + max(2 * heating - 1, 0.0) * (most_heating - least)
    return flow, supply_c if flow > 0 else room.cold_c, outdoor


@helper()
def _pi(error_k: float, integral: float) -> tuple[float, float]:
    """A loop's output and its next integral, both from 0 to 1."""
    integral = min(max(integral + _GAIN_PER_K * error_k / _INTEGRAL_MIN, 0.0), 1.0)
    return min(max(integral + _GAIN_PER_K * error_k, 0.0), 1.0), integral
