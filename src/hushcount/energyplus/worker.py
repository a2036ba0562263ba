"""The process in which EnergyPlus runs, so that a crash of the engine is only an error.

Its arguments are the engine's. If its folder holds `job.json`, with the `actuators` and `dampers` of
`engine.drive`, then `commands.npy` [time step, actuator] gives their values throughout the run period.
"""

import json
import sys
from pathlib import Path
from typing import Any

import numpy as np
from pyenergyplus.api import EnergyPlusAPI

_RUN_PERIOD = 3  # as opposed to the design days, on which the equipment is sized
_HEAT_WANTED = "Zone Predicted Sensible Load to Heating Setpoint Heat Transfer Rate"


class Driver:
    """Sets every actuator at the start of each time step."""

    def __init__(self, api: EnergyPlusAPI, state: Any) -> None:
        job = json.loads(Path("job.json").read_text(encoding="utf-8"))
        self.api, self.step, self.actuators, self.dampers = api, 0, job["actuators"], job["dampers"]
        self.commands = np.load("commands.npy")
        self.handles: list[int] = []
        self.sensors: list[int] = []
        self.values: list[float] = []
        for _, zone, _ in self.dampers:
            api.exchange.request_variable(state, _HEAT_WANTED, zone)
        api.runtime.callback_begin_zone_timestep_before_set_current_weather(state, self.command)
        api.runtime.callback_after_predictor_before_hvac_managers(state, self.open_for_heat)

    def command(self, state: Any) -> None:
        """Warm-up repeats the first day."""
        exchange = self.api.exchange
        if not exchange.api_data_fully_ready(state) or exchange.kind_of_sim(state) != _RUN_PERIOD:
            return
        self.handles = self.handles or [exchange.get_actuator_handle(state, *name) for name in self.actuators]
        if -1 in self.handles:  # the engine would ignore its values without a word
            Path("missing.json").write_text(
                json.dumps(self.actuators[self.handles.index(-1)]), encoding="utf-8"
            )
            self.api.runtime.stop_simulation(state)
            return
        if exchange.warmup_flag(state):
            row = exchange.hour(state) * exchange.num_time_steps_in_hour(state)
            row += exchange.zone_time_step_number(state) - 1
        else:
            row, self.step = self.step, self.step + 1
        self.values = self.commands[row].tolist()
        for handle, value in zip(self.handles, self.values, strict=True):
            exchange.set_actuator_value(state, handle, value)

    def open_for_heat(self, state: Any) -> None:
        """The engine never heats through a box that is shut, so open it a crack while its zone wants heat."""
        exchange = self.api.exchange
        if not self.values:
            return
        if not self.sensors:
            self.sensors = [exchange.get_variable_handle(state, _HEAT_WANTED, z) for _, z, _ in self.dampers]
        for (column, _, crack), sensor in zip(self.dampers, self.sensors, strict=True):
            if self.values[column] < crack:
                wants_heat = exchange.get_variable_value(state, sensor) > 0
                exchange.set_actuator_value(
                    state, self.handles[column], crack if wants_heat else self.values[column]
                )


def main() -> int:
    """Run the engine, and return its exit status."""
    api = EnergyPlusAPI()
    state = api.state_manager.new_state()
    if Path("job.json").exists():
        Driver(api, state)
    return api.runtime.run_energyplus(state, sys.argv[1:])


if __name__ == "__main__":
    sys.exit(main())
