"""A room and its Guideline 36 controller as two objects, for a caller that puts something between them."""

from typing import NamedTuple

import numpy as np

from hushcount.hvac.building import Building
from hushcount.hvac.conditions import Condition, conditions_at
from hushcount.hvac.guideline36 import BoxSetup, Loops, sequence
from hushcount.hvac.parts import CONTROL_MIN, MOVES
from hushcount.hvac.plant import co2_response, make_room
from hushcount.hvac.two_node import step_nodes, two_nodes
from hushcount.hvac.weather import hour_of_year


class Command(NamedTuple):
    """What a box does for a minute."""

    flow_kg_s: float
    supply_c: float
    outdoor_kg_s: float


class _Clocked:
    """A zone's conditions by the wall clock."""

    def __init__(self, building: Building, zone: str) -> None:
        self._building, self._zone = building, building.zones[zone]
        self._room, self._interval = make_room(self._zone, building.system), -1

    def _condition(self, local_minute: int) -> Condition:
        if local_minute // CONTROL_MIN != self._interval:
            self._interval = local_minute // CONTROL_MIN
            minutes = (self._interval + np.arange(MOVES)) * CONTROL_MIN
            slots = self._building.calendar.slots(minutes)[None]
            self._now = conditions_at(self._building, self._zone, slots, hour_of_year(minutes[:1])).view(
                np.recarray
            )[0]
        return self._now


class Guideline36Controller(_Clocked):
    """A zone's controller. Call `step` each minute."""

    def __init__(self, building: Building, zone: str) -> None:
        super().__init__(building, zone)
        self._loops = Loops()

    def step(self, local_minute: int, occupied: bool, co2_ppm: float, temperature_c: float) -> Command:
        """The command for this minute of the wall clock. NaN is a fault: full air, or a room in its band."""
        room, now = self._room, self._condition(local_minute)
        zone_c = (room.low_c + room.high_c) / 2 if np.isnan(temperature_c) else temperature_c
        found = sequence(room, BoxSetup.of(self._zone), now, self._loops, bool(occupied), co2_ppm, zone_c)
        return Command(*map(float, found))


class TwoNodeRoom(_Clocked):
    """A zone's room, exactly as its settings say. Read `temperature_c` and `co2_ppm`, and call `step` each minute."""

    def __init__(self, building: Building, zone: str) -> None:
        super().__init__(building, zone)
        self._nodes, self.co2_ppm = two_nodes(self._zone), self._room.outdoor_co2_ppm
        self.temperature_c = self._mass_c = (self._room.low_c + self._room.high_c) / 2

    def step(self, local_minute: int, people: float, command: Command, heat_kw: float = 0.0) -> None:
        """Pass this minute with these people, and with any heat beyond the settings' gains."""
        room, now, (flow, supply_c, outdoor) = self._room, self._condition(local_minute), command
        keep, person_ppm = co2_response(room, now, flow, outdoor, supply_c > self.temperature_c)
        self.co2_ppm = float(keep * self.co2_ppm + (1 - keep) * room.outdoor_co2_ppm + person_ppm * people)
        load_kw = float(now.load_kw) + room.person_kw * people + heat_kw
        temperatures = step_nodes(self._nodes, self.temperature_c, self._mass_c, load_kw, flow, supply_c)
        self.temperature_c, self._mass_c = temperatures
