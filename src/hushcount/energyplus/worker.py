"""The process in which EnergyPlus runs, so that a crash of the engine is only an error.

Its arguments are the engine's. If its folder holds `actuators.json`, a list of (type, control, key), then
`commands.npy` [time step, actuator] gives their values throughout the run period.
"""

import json
import sys
from pathlib import Path
from typing import Any

import numpy as np
from pyenergyplus.api import EnergyPlusAPI

_RUN_PERIOD = 3  # as opposed to the design days, on which the equipment is sized


class Driver:
    """Sets every actuator at the start of each time step."""

    def __init__(self, api: EnergyPlusAPI) -> None:
        self.api, self.step = api, 0
        self.actuators = json.loads(Path("actuators.json").read_text(encoding="utf-8"))
        self.commands = np.load("commands.npy")
        self.handles: list[int] = []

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
        for handle, value in zip(self.handles, self.commands[row].tolist(), strict=True):
            exchange.set_actuator_value(state, handle, value)


def main() -> int:
    """Run the engine, and return its exit status."""
    api = EnergyPlusAPI()
    state = api.state_manager.new_state()
    if Path("actuators.json").exists():
        api.runtime.callback_begin_zone_timestep_before_set_current_weather(state, Driver(api).command)
    return api.runtime.run_energyplus(state, sys.argv[1:])


if __name__ == "__main__":
    sys.exit(main())
