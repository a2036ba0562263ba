"""The closed loop by the minute: for Guideline 36, for masks, and for a room that strays from its model."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.hvac.conditions import Conditions
from hushcount.hvac.guideline36 import BoxSetup, Loops, sequence
from hushcount.hvac.parts import AIR_KG_L, STEP_S
from hushcount.hvac.plant import (
    Room,
    Rooms,
    co2_response,
    least_air,
    move_response,
    packed,
    power_kw,
    with_effectiveness,
)
from hushcount.hvac.policy import corner_flows, decide
from hushcount.hvac.two_node import Nodes, step_nodes
from hushcount.masks.air import ZoneAir
from hushcount.masks.co2 import Co2Mask
from hushcount.masks.compiled import advance_co2, advance_temperature, publish_co2, publish_temperature
from hushcount.masks.state import MaskState, as_records
from hushcount.masks.temperature import TemperatureMask
from hushcount.masks.zone import ZoneMasks
from hushcount.tasks.kernels import kernel

# What befalls the room in each minute, beyond its model. All zeros is the model itself.
DISTURBANCE = np.dtype(
    [(name, "f8") for name in ("heat_kw", "breathing_people", "sensor_k", "sensor_ppm", "mask_noise")]
)
# The rows of a trace [row, minute]. The first three are a move, and `SERVED` the people who are given air.
FLOW, SUPPLY, OUTDOOR, SERVED, TEMPERATURE, CO2, SEEN_TEMPERATURE, SEEN_CO2, GUARD = range(_ROWS := 9)
# The MPC's observer: the shares of a surprise that go to the temperature and to the heat that it does not know.
_TEMPERATURE_GAIN, _HEAT_GAIN = 0.5, 0.15


class Hardware(NamedTuple):
    """The real room and its instruments."""

    nodes: Nodes
    sensor_share: float = 1.0  # of the gap to the air, by which the thermometer closes in each minute
    flow_meter: float = 1.0  # the measured flow over the real one
    fan: float = 1.0  # the real flow over the commanded one


class _Wiring(NamedTuple):
    """The masks in the one type that the kernel is compiled for."""

    air: ZoneAir
    has_co2: bool
    co2: Co2Mask
    has_temperature: bool
    temperature: TemperatureMask


@dataclass(frozen=True, eq=False)
class Timeline:
    """What a run by the minute needs of a zone's days."""

    conditions: Conditions
    which: IntArray  # [interval]
    edges: IntArray  # [interval + 1]
    slots: IntArray  # [interval]
    start_minute: int


def run_minutes(
    room: Room,
    box: BoxSetup,
    hardware: Hardware,
    masks: ZoneMasks,
    timeline: Timeline,
    true: IntArray,
    seen: IntArray,
    disturbances: Any,
    targets_c: FloatArray | None,
    *,
    traced: bool,
) -> tuple[FloatArray, FloatArray]:
    """Run the MPC, given its targets, or else Guideline 36, under the reports [run, interval].

    Returns the costs [run, interval] and, if `traced`, the last run's trace.
    """
    wiring = _Wiring(
        _typed(ZoneAir, masks.air),
        masks.co2 is not None,
        _typed(Co2Mask, masks.co2),
        masks.temperature is not None,
        _typed(TemperatureMask, masks.temperature),
    )
    costs, trace = np.zeros(seen.shape), np.zeros((_ROWS * traced, len(true)))
    targets_c = np.empty((0, 0)) if targets_c is None else targets_c
    days = timeline.conditions, timeline.which, timeline.edges, timeline.slots, timeline.start_minute
    for reports, cost in zip(seen, costs, strict=True):
        memory = as_records(MaskState()), as_records(Loops())
        _run(
            packed(room),
            box,
            hardware,
            wiring,
            *days,
            true,
            reports,
            disturbances,
            targets_c,
            *memory,
            cost,
            trace,
        )
    return costs, trace


def _typed(model: Any, values: tuple[Any, ...] | None) -> Any:
    kinds = model.__annotations__.values()
    return model(*(kind(value) for kind, value in zip(kinds, values or [0] * len(kinds), strict=True)))


@kernel()
def _run(
    rooms: Rooms,
    box: BoxSetup,
    hardware: Hardware,
    wiring: _Wiring,
    conditions: Conditions,
    which: IntArray,
    edges: IntArray,
    slots: IntArray,
    start_minute: int,
    true: IntArray,
    seen: IntArray,
    disturbances: Any,
    targets_c: FloatArray,  # none for Guideline 36
    mask_states: Any,
    all_loops: Any,
    costs: FloatArray,
    trace: FloatArray,
) -> None:
    room, state, loops, seats = rooms[0], mask_states[0], all_loops[0], box.seats
    air_c = mass_c = sensor_c = seen_c = expected_c = (room.low_c + room.high_c) / 2
    above_ppm = unknown_kw = flow = supply_c = outdoor = 0.0
    served = 0
    for interval in range(len(which)):
        now, reported, is_due = conditions[which[interval]], float(seen[interval]), True
        for minute in range(edges[interval], edges[interval + 1]):
            people, chance, clock = float(true[minute]), disturbances[minute], start_minute + minute
            if people < 0:
                state.last_ppm_minute += 1  # the plant stands still, which is not a frozen sensor
                state.last_c_minute += 1
                continue
            reading_c, seen_ppm = (
                sensor_c + chance.sensor_k,
                room.outdoor_co2_ppm + above_ppm + chance.sensor_ppm,
            )
            if wiring.has_co2:
                seen_ppm = publish_co2(wiring.co2, state, clock, slots[interval], seen_ppm)
            if wiring.has_temperature:
                reading_c = publish_temperature(
                    wiring.temperature, state, clock, reading_c, chance.mask_noise
                )
            seen_c = seen_c if math.isnan(reading_c) else reading_c
            if len(targets_c) == 0:
                presence = reported > 0 or state.guard > 0
                flow, supply_c, outdoor = sequence(room, box, now, loops, presence, seen_ppm, seen_c)
                served = seats if loops.is_populated else 0
            elif is_due:
                is_due, served = False, seats if state.guard else seen[interval]
                outdoor, least = least_air(room, now, served)
                keep, gain = move_response(room, flow)
                unknown_kw += _HEAT_GAIN * (seen_c - expected_c) / gain
                start_c = expected_c + _TEMPERATURE_GAIN * (seen_c - expected_c)
                load_kw = now.load_kw + room.person_kw * reported + unknown_kw
                flows, row = corner_flows(room, now, outdoor, least), which[interval] * (seats + 1) + served
                flow, supply_c = decide(room, flows, load_kw, start_c, targets_c, row)
                flow, supply_c, outdoor = with_effectiveness(room, load_kw, start_c, flow, supply_c, outdoor)
                keep, gain = move_response(room, flow)
                expected_c = keep * start_c + gain * (load_kw + flow * supply_c)
            given, fresh = flow * hardware.fan, outdoor * hardware.fan
            electric_kw, fuel_kw = power_kw(room, now, given, supply_c, fresh)
            rate = now.electricity_per_kj[0] * electric_kw + now.heating_per_kj[0] * fuel_kw
            co2_ppm = room.outdoor_co2_ppm + above_ppm
            found = given, supply_c, fresh, float(served), air_c, co2_ppm, reading_c, seen_ppm, state.guard
            for field in range(len(trace)):
                trace[field, minute] = found[field]
            costs[interval] += rate * STEP_S
            keep, person_ppm = co2_response(room, now, given, fresh, supply_c > air_c)
            above_ppm = keep * above_ppm + person_ppm * (people + chance.breathing_people)
            heat_kw = now.load_kw + room.person_kw * people + chance.heat_kw
            air_c, mass_c = step_nodes(hardware.nodes, air_c, mass_c, heat_kw, given, supply_c)
            sensor_c += hardware.sensor_share * (air_c - sensor_c)
            flow_l_s = given * hardware.flow_meter / AIR_KG_L
            if wiring.has_co2:
                advance_co2(wiring.co2, wiring.air, state, 1.0, reported, flow_l_s)
            if wiring.has_temperature:
                advance_temperature(wiring.temperature, wiring.air, state, 1.0, reported, people, flow_l_s)
