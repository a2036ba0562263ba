"""The compiled loops over control intervals. While the true count is unknown, the plant stands still, unscored."""

from hushcount.arrays import FloatArray, IntArray
from hushcount.hvac.conditions import Conditions
from hushcount.hvac.parts import STEP_S
from hushcount.hvac.plant import (
    Rooms,
    co2_response,
    due_kg_s,
    least_air,
    power_kw,
    step_response,
    with_effectiveness,
)
from hushcount.hvac.policy import ROUNDING_K, corner_flows, decide
from hushcount.tasks.kernels import kernel


@kernel()
def drive(
    rooms: Rooms,
    conditions: Conditions,
    which: IntArray,  # [interval]: its row of `conditions`
    edges: IntArray,  # [interval + 1]: its first minute
    true: IntArray,  # [minute]
    seen: IntArray,  # [run, interval]: from 0 to the capacity
    targets_c: FloatArray,  # [condition * counts + count, leg]: the first move's
    costs: FloatArray,  # [run, interval]
    moves: FloatArray,  # [(flow, supply, outdoor air), interval]
    temperature_c: FloatArray,  # [minute]
) -> None:
    """Closed loops of a lone zone under the MPC. Fills in the costs, and the last run's moves and temperatures."""
    room, counts = rooms[0], len(targets_c) // len(conditions)
    for run in range(len(seen)):
        zone_c = (room.low_c + room.high_c) / 2
        for interval in range(len(which)):
            now, reported = conditions[which[interval]], seen[run, interval]
            (outdoor, least), load_kw = (
                least_air(room, now, reported),
                now.load_kw + room.person_kw * reported,
            )
            flows, row = corner_flows(room, now, outdoor, least), which[interval] * counts + reported
            flow, supply_c = decide(room, flows, load_kw, zone_c, targets_c, row)
            flow, supply_c, outdoor = with_effectiveness(room, load_kw, zone_c, flow, supply_c, outdoor)
            keep, gain = step_response(room, flow)
            rise_k, person_k, scored = gain * (now.load_kw + flow * supply_c), gain * room.person_kw, 0
            for minute in range(edges[interval], edges[interval + 1]):
                temperature_c[minute] = zone_c
                if true[minute] >= 0:
                    zone_c = keep * zone_c + (rise_k + person_k * true[minute])
                    scored += 1
            electric_kw, fuel_kw = power_kw(room, now, flow, supply_c, outdoor)
            rate = now.electricity_per_kj[0] * electric_kw + now.heating_per_kj[0] * fuel_kw
            costs[run, interval] = rate * STEP_S * scored
            moves[0, interval], moves[1, interval], moves[2, interval] = flow, supply_c, outdoor


@kernel()
def score(
    rooms: Rooms,
    conditions: Conditions,
    which: IntArray,  # [move]. A move lasts a control interval, or a minute
    edges: IntArray,
    true: IntArray,
    seen: IntArray,  # [move]: the people for whom the controller gives air
    moves: FloatArray,
    temperature_c: FloatArray,  # [minute], at its start
    co2_ppm: FloatArray,  # the same
    has_co2: bool,  # if not, `co2_ppm` is filled in
    power: FloatArray,  # [move]: filled in
) -> tuple[float, ...]:
    """The sums of cost, kWh, K·h, ppm·h and kg of air due and missed, then the CO2 peak and the longest wait."""
    cost = energy_kj = outside_k = excess_ppm = due = missed = above_ppm = peak_ppm = wait = longest = 0.0
    room = rooms[0]
    for move in range(len(which)):
        now, reported = conditions[which[move]], seen[move]
        flow, supply_c, outdoor = moves[0, move], moves[1, move], moves[2, move]
        keep, person_ppm = co2_response(room, now, flow, outdoor, supply_c > temperature_c[edges[move]])
        (requested, _), scored = least_air(room, now, reported), 0
        for minute in range(edges[move], edges[move + 1]):
            people = true[minute]
            if not has_co2:
                co2_ppm[minute] = room.outdoor_co2_ppm + above_ppm
            wait = wait + 1 if people > 0 and reported == 0 else 0.0
            if people < 0:
                continue
            scored += 1
            gap_k = max(room.low_c - temperature_c[minute], temperature_c[minute] - room.high_c)
            gap_k -= now.widening_k[0] if people == 0 else 0.0
            outside_k += gap_k if gap_k > ROUNDING_K else 0.0
            if people > 0:
                needed = due_kg_s(room, people)
                excess_ppm += max(co2_ppm[minute] - room.co2_limit_ppm, 0.0)
                due, missed = due + needed, missed + max(needed - requested, 0.0)
                peak_ppm, longest = max(peak_ppm, co2_ppm[minute]), max(longest, wait)
            above_ppm = keep * above_ppm + person_ppm * people
        electric_kw, fuel_kw = power_kw(room, now, flow, supply_c, outdoor)
        cost += (now.electricity_per_kj[0] * electric_kw + now.heating_per_kj[0] * fuel_kw) * STEP_S * scored
        energy_kj += (electric_kw + fuel_kw) * STEP_S * scored
        power[move] = electric_kw + fuel_kw if scored else 0.0
    hours = STEP_S / 3600
    outside_kh, excess_ppmh, due_kg, missed_kg = (
        outside_k * hours,
        excess_ppm * hours,
        due * STEP_S,
        missed * STEP_S,
    )
    return cost, energy_kj / 3600, outside_kh, excess_ppmh, due_kg, missed_kg, peak_ppm, longest
