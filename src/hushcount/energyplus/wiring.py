"""Hands a model's boxes, intakes and thermostats over to the commands, and checks that they obeyed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from hushcount.arrays import FloatArray
from hushcount.energyplus.engine import Actuator, Document
from hushcount.energyplus.model import BOX, Model, ModelZone, find
from hushcount.energyplus.sequence import Commands
from hushcount.errors import InputError
from hushcount.hvac.parts import System

_ELECTRIC_METERS = [
    f"{use}:Electricity" for use in ("Fans", "Cooling", "Pumps", "HeatRejection", "HeatRecovery")
]
_ELECTRIC_METERS += ["Humidifier:Electricity", "Cooling:DistrictCooling"]
_FUELS = ("Electricity", "NaturalGas", "Propane", "FuelOilNo1", "FuelOilNo2", "DistrictHeatingWater")
_HEATING_METERS = [f"Heating:{fuel}" for fuel in (*_FUELS, "DistrictHeatingSteam")]
_FLOW = "System Node Standard Density Volume Flow Rate"
_OLD_INTAKE_RULES = (
    "minimum_fraction_of_outdoor_air_schedule_name",
    "maximum_fraction_of_outdoor_air_schedule_name",
)
_SIZING_FRACTION = 0.3  # a box's least flow on the design days, unless the model has its own
_MOST_DISOBEYED = 0.05  # share of the time steps


@dataclass(frozen=True, eq=False)
class Readings:
    """One zone's outputs, by time step."""

    people: FloatArray
    heating_c: FloatArray
    cooling_c: FloatArray
    temperature_c: FloatArray
    co2_ppm: FloatArray
    supply_m3_s: FloatArray
    supply_c: FloatArray
    intake_m3_s: FloatArray  # of its air handler


def wire(document: Document, model: Model, system: System, zones: Sequence[ModelZone]) -> None:
    """Edit `document`, so that actuators can command these zones. No size of equipment depends on the counts."""

    def schedule(actuator: Actuator, on_design_days: float) -> str:
        document.setdefault("Schedule:Constant", {})[actuator[-1]] = {"hourly_value": on_design_days}
        return actuator[-1]

    always, never = schedule(_schedule_value("on"), 1), schedule(_schedule_value("off"), 0)
    for zone in zones:
        box = document[BOX][zone.box]
        own = box.get("constant_minimum_air_flow_fraction")
        fraction = own if isinstance(own, float) else _SIZING_FRACTION
        least = schedule(least_flow_actuator(zone), fraction)
        box.pop("design_specification_outdoor_air_object_name", None)
        box["availability_schedule_name"], box["constant_minimum_air_flow_fraction"] = always, fraction
        box["zone_minimum_air_flow_input_method"], box["minimum_air_flow_fraction_schedule_name"] = (
            "Scheduled",
            least,
        )
        # With no least flow in standby, a box must open to heat.
        box["damper_heating_action"], box["maximum_reheat_air_temperature"] = "Reverse", system.max_supply_c
    for name in dict.fromkeys(zone.air_loop for zone in zones):
        most = model.air_loops[name].flow_m3_s
        intake = find(document, "Controller:OutdoorAir", model.air_loops[name].controller)
        for field in _OLD_INTAKE_RULES:
            intake.pop(field, None)
        intake["minimum_outdoor_air_flow_rate"] = intake["maximum_outdoor_air_flow_rate"] = most
        # The model's own demand control is switched off, not removed: its programs may read it.
        own_control = intake.get("mechanical_ventilation_controller_name", "")
        find(document, "Controller:MechanicalVentilation", own_control)["availability_schedule_name"] = never
        intake["minimum_limit_type"] = "FixedMinimum"
        intake["minimum_outdoor_air_schedule_name"] = schedule(intake_actuator(name), 0.1)
        # The fans run whenever a box calls for air.
        document["AirLoopHVAC"][name].pop("availability_manager_list_name", None)
        for fan in model.air_loops[name].fans:
            find(document, *fan)["availability_schedule_name"] = always
    outdoors = schedule(_schedule_value("CO2"), system.outdoor_co2_ppm)
    balance = {"carbon_dioxide_concentration": "Yes", "outdoor_carbon_dioxide_schedule_name": outdoors}
    document["ZoneAirContaminantBalance"] = {"hushcount": balance}
    _ask_for_outputs(document, model, zones)


def least_flow_actuator(zone: ModelZone) -> Actuator:
    """It takes a share of the box's most flow."""
    return _schedule_value(f"{zone.name} air")


def intake_actuator(air_loop: str) -> Actuator:
    """It takes a share of the air handler's design flow."""
    return _schedule_value(f"{air_loop} intake")


def _schedule_value(purpose: str) -> Actuator:
    return "Schedule:Constant", "Schedule Value", f"hushcount {purpose}"


def requested_m3_s(zones: Sequence[Commands]) -> dict[str, FloatArray]:
    """The least intake of each air handler: the sum of its zones' outdoor air."""
    names = dict.fromkeys(commands.zone.air_loop for commands in zones)
    return {
        name: np.sum([c.outdoor_m3_s for c in zones if c.zone.air_loop == name], axis=0) for name in names
    }


def read_zone(outputs: Mapping[str, FloatArray], model: Model, zone: ModelZone) -> Readings:
    """One zone's part of the engine's outputs."""
    wanted = variables(model, zone).items()
    return Readings(**{field: outputs[f"{key}:{variable}".upper()] for field, (key, variable) in wanted})


def read_meters(outputs: Mapping[str, FloatArray]) -> tuple[FloatArray, FloatArray]:
    """Energy by time step [J]: for fans, pumps and cooling, and for heating by any fuel."""
    nothing = np.zeros(len(next(iter(outputs.values()))))
    electric, heating = (
        sum((outputs.get(name.upper(), nothing) for name in names), nothing)
        for names in (_ELECTRIC_METERS, _HEATING_METERS)
    )
    return electric, heating


def check_obeyed(source: str, commands: Commands, readings: Readings, intake_m3_s: FloatArray) -> None:
    """Stop if the engine took the commands but something in the model overrode them."""
    disobeyed = {
        "number of people": np.abs(readings.people - commands.people) > 0.01,
        "heating setpoint": np.abs(readings.heating_c - commands.heating_c) > 0.01,
        "cooling setpoint": np.abs(readings.cooling_c - commands.cooling_c) > 0.01,
        "least flow": readings.supply_m3_s < 0.9 * commands.least_m3_s - 1e-3,
        "outdoor air intake": readings.intake_m3_s < 0.9 * intake_m3_s - 1e-3,
    }
    for what, steps in disobeyed.items():
        if steps.mean() > _MOST_DISOBEYED:
            raise InputError(
                f'{source}: the {what} of zone "{commands.zone.name}" did not follow the counts in '
                f"{steps.mean():.0%} of the time steps. Remove the EMS program or limit that overrides it."
            )


def variables(model: Model, zone: ModelZone) -> dict[str, tuple[str, str]]:
    """The key and the name of the output for each field of `Readings`."""
    outlet = model.document[BOX][zone.box]["air_outlet_node_name"]
    intake = find(model.document, "Controller:OutdoorAir", model.air_loops[zone.air_loop].controller)
    return {
        "people": (zone.name, "Zone People Occupant Count"),
        "heating_c": (zone.name, "Zone Thermostat Heating Setpoint Temperature"),
        "cooling_c": (zone.name, "Zone Thermostat Cooling Setpoint Temperature"),
        "temperature_c": (zone.name, "Zone Air Temperature"),
        "co2_ppm": (zone.name, "Zone Air CO2 Concentration"),
        "supply_m3_s": (outlet, _FLOW),
        "supply_c": (outlet, "System Node Temperature"),
        "intake_m3_s": (intake["actuator_node_name"], _FLOW),
    }


def _ask_for_outputs(document: Document, model: Model, zones: Sequence[ModelZone]) -> None:
    each_step = {"reporting_frequency": "Timestep"}
    wanted = dict.fromkeys(pair for zone in zones for pair in variables(model, zone).values())
    document["Output:Variable"] = {
        f"{key} {name}": {"key_value": key, "variable_name": name, **each_step} for key, name in wanted
    }
    document["Output:Meter"] = {
        name: {"key_name": name, **each_step} for name in _ELECTRIC_METERS + _HEATING_METERS
    }
