"""What a building management system does with a report and with a zone's sensors: least air, and setpoints."""

import math
from dataclasses import dataclass

import numpy as np

from hushcount.arrays import FloatArray
from hushcount.energyplus.model import ModelZone
from hushcount.energyplus.period import STEP_MIN
from hushcount.hvac.guideline36 import ventilation
from hushcount.hvac.parts import AIR_KG_L, CONTROL_MIN, System, Zone
from hushcount.hvac.plant import make_room
from hushcount.masks.live import LiveMasks

_WARM_UP_STEPS = 60 // STEP_MIN  # the setback ends an hour before opening


@dataclass(frozen=True, eq=False)
class Commands:
    """What one zone's controller saw and did, by time step. Flows are for all copies of the zone."""

    zone: ModelZone
    people: FloatArray
    outdoor_m3_s: FloatArray  # requested
    least_m3_s: FloatArray
    heating_c: FloatArray  # the real temperature at which the thermostat sees its setpoint
    cooling_c: FloatArray
    served: FloatArray  # the people for whom it gave air
    due_m3_s: FloatArray  # the outdoor air due to those, as far as the box can pass it
    seen_c: FloatArray
    seen_ppm: FloatArray
    guard: FloatArray


@dataclass(frozen=True, eq=False)
class ZoneInputs:
    """By time step."""

    first_minute: int
    slots: list[int]
    is_open: list[bool]
    people: list[float]  # the mean of the step
    reported: list[int]  # from 0 to the zone's capacity


class ZoneSequence:
    """One zone's controller. It runs in the engine's process, and keeps a record."""

    def __init__(
        self,
        settings: Zone,
        system: System,
        zone: ModelZone,
        inputs: ZoneInputs,
        masks: LiveMasks | None = None,
    ) -> None:
        self.settings, self.system, self.zone, self.inputs, self.masks = settings, system, zone, inputs, masks
        self._kg_s_per_m3_s = 1000 * AIR_KG_L / zone.copies  # from the flow of all copies to that of one
        self._room = make_room(settings, system)._replace(max_flow_kg_s=zone.box_m3_s * self._kg_s_per_m3_s)
        self._record = np.zeros((len(inputs.people), len(Commands.__annotations__) - 1))
        self._shown_c, self._error_k = math.nan, 0.0

    def step(
        self,
        step: int,
        zone_c: float,
        co2_ppm: float,
        flow_m3_s: float,
        supply_c: float,
        *,
        is_warm_up: bool = False,
    ) -> tuple[float, float, float, float, float]:
        """People, outdoor air, least flow and the two setpoints, given the readings at the step's start."""
        settings, inputs = self.settings, self.inputs
        seen_c, seen_ppm, guard = zone_c, co2_ppm, False
        if self.masks is not None and not is_warm_up:
            seen_c, seen_ppm, guard = self._masked(self.masks, step, zone_c, co2_ppm, flow_m3_s)
        served, is_open = settings.max_occupants if guard else inputs.reported[step], inputs.is_open[step]
        has_co2_loop = self.system.controller == "guideline36"
        if served and has_co2_loop:  # it has no input for a head count
            served = settings.max_occupants
        room, is_heating = self._room, supply_c > zone_c + self._error_k
        due_kg_s, _ = ventilation(room, served, False, seen_ppm, is_open, False)
        flows_kg_s = due_kg_s, *ventilation(room, served, has_co2_loop, seen_ppm, is_open, is_heating)
        due, outdoor, least = (kg_s / self._kg_s_per_m3_s for kg_s in flows_kg_s)
        in_standby = settings.standby and not served
        is_soon_open = is_open or inputs.is_open[min(step + _WARM_UP_STEPS, len(inputs.is_open) - 1)]
        widening_k = in_standby * (settings.standby_k if is_soon_open else settings.setback_k)
        low_c, high_c = settings.comfort_low_c - widening_k, settings.comfort_high_c + widening_k
        commands = inputs.people[step], outdoor, least, low_c - self._error_k, high_c - self._error_k
        self._record[step] = *commands, served, due, seen_c, seen_ppm, guard
        return commands

    def commands(self) -> Commands:
        """The record of the steps that it ran."""
        return Commands(self.zone, *self._record.T)

    def _masked(
        self, masks: LiveMasks, step: int, zone_c: float, co2_ppm: float, flow_m3_s: float
    ) -> tuple[float, float, bool]:
        """The engine's thermostat reads the real air, so its setpoints move by what the mask adds, the other way."""
        inputs, minute = self.inputs, self.inputs.first_minute + step * STEP_MIN
        jitter = 1e-9 * (step % 2)  # the engine's air can stand exactly still, which is no frozen sensor
        shown = masks.step(
            minute,
            inputs.slots[step],
            inputs.reported[step],
            inputs.people[step],
            co2_ppm=co2_ppm + jitter,
            temperature_c=zone_c + jitter,
            flow_l_s=1000 * flow_m3_s / self.zone.copies,
        )
        is_new = minute % CONTROL_MIN == 0 or shown.temperature_c != self._shown_c
        if is_new and not math.isnan(shown.temperature_c):
            self._shown_c, self._error_k = shown.temperature_c, shown.temperature_c - zone_c
        seen_c = zone_c if masks.masks.temperature is None else shown.temperature_c
        return seen_c, co2_ppm if masks.masks.co2 is None else shown.co2_ppm, shown.guard
