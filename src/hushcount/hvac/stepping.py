"""The compiled loops over time. While the true count is unknown, the plant stands still, unscored."""

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.hvac.compiled import as_int, kernel
from hushcount.hvac.conditions import Conditions
from hushcount.hvac.parts import STEP_S
from hushcount.hvac.plant import Room, due_kg_s, power_kw, step_response
from hushcount.hvac.policy import LEGS, ROUNDING_K, decide, plan


@kernel
def drive(
    room: Room,
    conditions: Conditions,
    which: IntArray,  # [interval]: its row of `conditions`
    edges: IntArray,  # [interval + 1]: its first minute
    true: IntArray,  # [minute]
    seen: IntArray,  # [run, interval]: from 0 to the capacity
    targets_c: FloatArray,  # [condition * counts + count, leg]: the first move's, filled in as they are met
    planned: IntArray,  # by the same rows: 1 where they are filled in
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Closed loops of a lone zone: cost [run, interval], and the last run's moves and temperatures."""
    costs, moves, temperature_c = np.zeros(seen.shape), np.zeros((2, len(which))), np.empty(len(true))
    counts = len(planned) // len(conditions)
    for run in range(len(seen)):
        zone_c = (room.low_c + room.high_c) / 2
        for interval in range(len(which)):
            now, reported = conditions[which[interval]], as_int(seen[run, interval])
            row = which[interval] * counts + reported
            if not planned[row]:
                planned_c = plan(room, now, reported)
                for leg in range(LEGS):
                    targets_c[row, leg] = planned_c[0, leg]
                planned[row] = 1
            flow, supply_c = decide(room, now, reported, zone_c, targets_c, row)
            keep, gain = step_response(room, flow)
            rise_k, person_k, scored = gain * (now.load_kw + flow * supply_c), gain * room.person_kw, 0
            for minute in range(edges[interval], edges[interval + 1]):
                temperature_c[minute] = zone_c
                if true[minute] >= 0:
                    zone_c = keep * zone_c + (rise_k + person_k * true[minute])
                    scored += 1
            electric_kw, fuel_kw = power_kw(room, now, reported, flow, supply_c)
            rate = now.electricity_per_kj[0] * electric_kw + now.heating_per_kj[0] * fuel_kw
            costs[run, interval] = rate * STEP_S * scored
            moves[0, interval], moves[1, interval] = flow, supply_c
    return costs, moves, temperature_c


@kernel
def score(
    room: Room,
    conditions: Conditions,
    which: IntArray,
    edges: IntArray,
    true: IntArray,
    seen: IntArray,  # [interval]
    moves: FloatArray,  # [(flow, supply), interval]
    temperature_c: FloatArray,  # [minute], at its start
) -> tuple[FloatArray, FloatArray, tuple[float, ...]]:
    """Power [interval], CO2 [minute], and the sums of: cost, kWh, K·h, ppm·h, kg of air due and missed."""
    power, co2_ppm = np.zeros(len(which)), np.empty(len(true))
    cost = energy_kj = outside_k = excess_ppm = due = missed = above_ppm = 0.0
    for interval in range(len(which)):
        now, reported, flow = conditions[which[interval]], as_int(seen[interval]), moves[0, interval]
        requested = due_kg_s(room, reported)
        fresh_kg_s = max(requested, now.outdoor_share * flow) + room.leak_kg_s
        # The exact solution of the CO2 balance over one step.
        flushed = -np.expm1(-fresh_kg_s * STEP_S / room.air_kg)
        person_ppm = room.person_co2 * (flushed / fresh_kg_s if fresh_kg_s > 0 else STEP_S / room.air_kg)
        scored = 0
        for minute in range(edges[interval], edges[interval + 1]):
            people, co2_ppm[minute] = as_int(true[minute]), room.outdoor_co2_ppm + above_ppm
            if people < 0:
                continue
            scored += 1
            gap_k = max(room.low_c - temperature_c[minute], temperature_c[minute] - room.high_c)
            gap_k -= now.widening_k[0] if people == 0 else 0.0
            outside_k += gap_k if gap_k > ROUNDING_K else 0.0
            if people > 0:
                excess_ppm += max(co2_ppm[minute] - room.co2_limit_ppm, 0.0)
                due += due_kg_s(room, people)
                missed += max(due_kg_s(room, people) - requested, 0.0)
            above_ppm = (1 - flushed) * above_ppm + person_ppm * people
        electric_kw, fuel_kw = power_kw(room, now, reported, flow, moves[1, interval])
        cost += (now.electricity_per_kj[0] * electric_kw + now.heating_per_kj[0] * fuel_kw) * STEP_S * scored
        energy_kj += (electric_kw + fuel_kw) * STEP_S * scored
        power[interval] = electric_kw + fuel_kw if scored else 0.0
    hours = STEP_S / 3600
    sums = cost, energy_kj / 3600, outside_k * hours, excess_ppm * hours, due * STEP_S, missed * STEP_S
    return power, co2_ppm, sums
