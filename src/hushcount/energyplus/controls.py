"""The zones' controllers, joined to the engine's sensors and actuators."""

from collections.abc import Sequence

from hushcount.energyplus.engine import Actuator
from hushcount.energyplus.model import Model
from hushcount.energyplus.sequence import Commands, ZoneSequence
from hushcount.energyplus.wiring import intake_actuator, least_flow_actuator, variables

_READINGS = ("temperature_c", "co2_ppm", "supply_m3_s", "supply_c")  # in the order of `ZoneSequence.step`
_HEAT_WANTED = "Zone Predicted Sensible Load to Heating Setpoint Heat Transfer Rate"
_CRACK_M3_S = 0.002  # the engine takes under 1 g/s for no flow


class BuildingControls:
    """An `engine.Controls` for the boxes, thermostats, people and intakes of these zones."""

    def __init__(self, model: Model, sequences: Sequence[ZoneSequence]) -> None:
        self._sequences, zones = sequences, [sequence.zone for sequence in sequences]
        self._intakes_m3_s = {zone.air_loop: model.air_loops[zone.air_loop].flow_m3_s for zone in zones}
        self._values: list[float] = []
        self.sensors = [variables(model, zone)[name] for zone in zones for name in _READINGS]
        self.load_sensors = [(zone.name, _HEAT_WANTED) for zone in zones]
        self.actuators: list[Actuator] = [least_flow_actuator(zone) for zone in zones]
        for zone in zones:
            self.actuators += [("People", "Number of People", group) for group in zone.people]
            self.actuators += [
                ("Zone Temperature Control", f"{e} Setpoint", zone.name) for e in ("Heating", "Cooling")
            ]
        self.actuators += map(intake_actuator, self._intakes_m3_s)

    def command(self, step: int, readings: Sequence[float], is_warm_up: bool) -> list[float]:
        """Every actuator's value. An air handler's least intake is the sum of its zones' outdoor air."""
        boxes, rooms, requested = [], [], dict.fromkeys(self._intakes_m3_s, 0.0)
        for k, sequence in enumerate(self._sequences):
            zone, own = sequence.zone, readings[len(_READINGS) * k : len(_READINGS) * (k + 1)]
            people, outdoor, least, *setpoints_c = sequence.step(step, *own, is_warm_up=is_warm_up)
            boxes.append(least / max(zone.box_m3_s, 1e-9))
            rooms += [people * (group == 0) for group in range(len(zone.people))] + setpoints_c
            requested[zone.air_loop] += outdoor
        self._values = (
            boxes + rooms + [min(requested[name] / most, 1) for name, most in self._intakes_m3_s.items()]
        )
        return self._values

    def adjust(self, loads_w: Sequence[float]) -> list[float]:
        """The engine never heats through a box that is shut, so open it a crack while its zone wants heat."""
        return [
            max(least, _CRACK_M3_S / max(sequence.zone.box_m3_s, _CRACK_M3_S)) if load_w > 0 else least
            for sequence, least, load_w in zip(self._sequences, self._values, loads_w, strict=False)
        ]

    def record(self) -> list[Commands]:
        """Of each zone."""
        return [sequence.commands() for sequence in self._sequences]
