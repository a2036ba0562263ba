"""The process in which EnergyPlus runs, so that a crash of the engine is only an error.

Its arguments are the engine's. If its folder holds `controls.pickle`, from `engine.drive`, those controls act
throughout the run period, and their record is left in `record.pickle`.
"""

import json
import pickle
import sys
from pathlib import Path
from typing import Any

from pyenergyplus.api import EnergyPlusAPI

_RUN_PERIOD = 3  # as opposed to the design days, on which the equipment is sized


class Driver:
    """Sets every actuator at the start of each time step."""

    def __init__(self, api: EnergyPlusAPI, state: Any, controls: Any) -> None:
        self.api, self.controls, self.step = api, controls, 0
        self.handles: list[int] = []
        self.sensors: list[int] = []
        self.load_sensors: list[int] = []
        for key, variable in (*controls.sensors, *controls.load_sensors):
            api.exchange.request_variable(state, variable, key)
        api.runtime.callback_begin_zone_timestep_before_set_current_weather(state, self.command)
        api.runtime.callback_after_predictor_before_hvac_managers(state, self.adjust)

    def command(self, state: Any) -> None:
        """Warm-up repeats the first day."""
        exchange = self.api.exchange
        if not exchange.api_data_fully_ready(state) or exchange.kind_of_sim(state) != _RUN_PERIOD:
            return
        if not self.handles and not self._connect(state):
            return
        if is_warm_up := bool(exchange.warmup_flag(state)):
            step = exchange.hour(state) * exchange.num_time_steps_in_hour(state)
            step += exchange.zone_time_step_number(state) - 1
        else:
            step, self.step = self.step, self.step + 1
        self._set(state, self.controls.command(step, self._read(state, self.sensors), is_warm_up))

    def adjust(self, state: Any) -> None:
        """Once the engine knows each zone's load."""
        if self.handles:
            self._set(state, self.controls.adjust(self._read(state, self.load_sensors)))

    def _connect(self, state: Any) -> bool:
        exchange, controls = self.api.exchange, self.controls
        handles = [exchange.get_actuator_handle(state, *name) for name in controls.actuators]
        if -1 in handles:  # the engine would ignore its values without a word
            Path("missing.json").write_text(
                json.dumps(controls.actuators[handles.index(-1)]), encoding="utf-8"
            )
            self.api.runtime.stop_simulation(state)
            return False
        self.handles = handles
        self.sensors, self.load_sensors = (
            [exchange.get_variable_handle(state, variable, key) for key, variable in names]
            for names in (controls.sensors, controls.load_sensors)
        )
        return True

    def _read(self, state: Any, sensors: list[int]) -> list[float]:
        return [self.api.exchange.get_variable_value(state, sensor) for sensor in sensors]

    def _set(self, state: Any, values: list[float]) -> None:
        for handle, value in zip(self.handles, values, strict=False):
            self.api.exchange.set_actuator_value(state, handle, value)


def main() -> int:
    """Run the engine, and return its exit status."""
    api = EnergyPlusAPI()
    state = api.state_manager.new_state()
    if not Path("controls.pickle").exists():
        return api.runtime.run_energyplus(state, sys.argv[1:])
    sys.path.insert(0, str(Path(__file__).parents[2]))  # the same hushcount as the caller's
    controls = pickle.loads(Path("controls.pickle").read_bytes())
    Driver(api, state, controls)
    failures: list[Any] = []
    sys.unraisablehook = failures.append  # the engine goes on after an error in a callback
    status = api.runtime.run_energyplus(state, sys.argv[1:])
    if failures:
        raise failures[0].exc_value
    Path("record.pickle").write_bytes(pickle.dumps(controls.record()))
    return status


if __name__ == "__main__":
    sys.exit(main())
