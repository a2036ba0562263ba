"""The MPC of a lone zone, solved by its structure. docs/model.md gives the argument.

The cheapest way to any end temperature lies on one path from most cooling to most heating, with six corners:

    corner   0      1       2       3       4       5
    flow     most   mixed   least   least   mixed   most
    supply   T_a    T_a     T_a     T_h     T_h     T_h

Each leg adds heat at a higher price than the one before. So a move goes along leg j only while the zone would
end below that leg's target: the temperature at which one more kelvin saves later just what it costs now.
The targets do not depend on the start. They follow from the slope of the cost to go, which is carried back
through the horizon as a polyline, because a corner's move maps temperatures linearly. There is no grid.
"""

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.hvac.conditions import Condition, Conditions
from hushcount.hvac.parts import CONTROL_MIN, MOVES, STEP_S
from hushcount.hvac.plant import Room, Rooms, end_c, least_air, move_response, packed
from hushcount.tasks.kernels import helper, kernel

LEGS = 5
MOVE_S = CONTROL_MIN * STEP_S
ROUNDING_K = 1e-5  # a zone this close to its band is in it
_REHEAT = 2  # the leg on which the supply temperature changes
_WALL = 1e30  # the slope of the cost to go where the band ends
_POINTS = MOVES * (2 * LEGS + 4) + 4
_TOLERANCE_K = 1e-8


class Plans:
    """One zone's targets, for each condition and count that has been met.

    Row `(condition * counts + count) * moves + move` of `targets_c` holds the target of each leg.
    """

    def __init__(self, room: Room, conditions: Conditions, counts: int, moves: int = 1) -> None:
        self._room, self._conditions = packed(room), conditions
        self._planned = np.zeros(len(conditions) * counts, np.int8)
        self.targets_c = np.empty((len(self._planned) * moves, LEGS))

    def extend(self, which: IntArray, seen: IntArray) -> FloatArray:
        """Plan for the conditions [interval] with the counts [run, interval], and return `targets_c`."""
        curves = np.empty((2, _POINTS, 2))  # [(ends, starts), point, (temperature, slope)]
        _plan(self._room, self._conditions, which, seen, self._planned, self.targets_c, *curves)
        return self.targets_c


@helper()
def corner_flows(room: Room, now: Condition, outdoor_kg_s: float, least: float) -> tuple[float, ...]:
    """At the `mixed` flow, return air warms the outdoor air due to T_a, and the preheat coil goes off."""
    mixed, most = least, room.max_flow_kg_s
    if now.heat_per_flow < 0:
        mixed = min(max(-now.heat_per_due * outdoor_kg_s / now.heat_per_flow, least), most)
    return most, mixed, least, least, mixed, most


@helper()
def end_widening_k(now: Condition, reported: int, move: int) -> float:
    """A move's end is the next move's start, so it must lie in the bands of both."""
    widening_k = now.widening_k
    return min(widening_k[move], widening_k[move + 1 if move + 1 < MOVES else move]) if reported == 0 else 0.0


@helper()
def _leg_price(room: Room, now: Condition, move: int, leg: int) -> float:
    """Cost a second of a unit along the leg: 1 kg/s less or more, or 1 kW of reheat."""
    heat_price = now.heating_per_kj[move] / room.heating_efficiency
    if leg == _REHEAT:
        return heat_price
    preheat = now.heat_per_flow if abs(leg - _REHEAT) == 1 else max(now.heat_per_flow, 0.0)
    flow_price = now.electricity_per_kj[move] * now.electric_per_flow + heat_price * preheat
    return -flow_price if leg < _REHEAT else flow_price + heat_price * (room.hot_c - room.cold_c)


@helper()
def _flow_effect(room: Room, load_kw: float, flow_kg_s: float, supply_c: float, ending_c: float) -> float:
    """Kelvins by which one more kg/s moves the end of a move towards the supply temperature."""
    k_per_kw = MOVE_S / room.capacity_kj_k
    decay = (flow_kg_s + room.envelope_kw_k) * k_per_kw
    drift_k = (load_kw - room.envelope_kw_k * supply_c) * k_per_kw / (2 + 0.75 * decay)
    lift_k = supply_c - ending_c + drift_k
    return k_per_kw * max(lift_k if supply_c > room.cold_c else -lift_k, 0.1)


@helper()
def _slope_between(curve: FloatArray, point: int, at_c: float) -> float:
    """Before `point`. A flow's price a kelvin goes as 1 / (T - supply), so interpolate the inverse."""
    left, right = curve[point - 1, 1], curve[point, 1]
    share = (at_c - curve[point - 1, 0]) / (curve[point, 0] - curve[point - 1, 0])
    if left * right > 0:
        return left * right / (right + share * (left - right))
    return left + share * (right - left)


@helper()
def _put(curve: FloatArray, size: int, at_c: float, slope: float) -> int:
    curve[size, 0], curve[size, 1] = at_c, slope
    return size + 1


@helper()
def _clip(curve: FloatArray, size: int, low_c: float, high_c: float, clipped: FloatArray) -> int:
    """The part of `curve` within the band, between two walls. If there is none, the band's nearest edge."""
    first_c, last_c = min(max(curve[0, 0], low_c), high_c), max(min(curve[size - 1, 0], high_c), low_c)
    kept = _put(clipped, 0, first_c, -_WALL)
    for point in range(1, size):
        before_c, at_c = curve[point - 1, 0], curve[point, 0]
        if before_c <= first_c < at_c:
            kept = _put(clipped, kept, first_c, _slope_between(curve, point, first_c))
        if first_c < at_c < last_c:
            kept = _put(clipped, kept, at_c, curve[point, 1])
        if before_c < last_c <= at_c:
            kept = _put(clipped, kept, last_c, _slope_between(curve, point, last_c))
    return _put(clipped, kept, last_c, _WALL)


@helper()
def _step_back(
    room: Room,
    now: Condition,
    flows: tuple[float, ...],
    load_kw: float,
    move: int,
    ends: FloatArray,
    size: int,
    starts: FloatArray,
    targets_c: FloatArray,
    row: int,
) -> int:
    """From the slope at the move's end temperatures, fill in its targets and the slope at its starts."""
    # Going up in temperature, the best corner goes from 5 down to 0; it changes at each leg's target.
    point, made, at_c, slope = 1, 0, ends[0, 0], ends[0, 1]
    for corner in range(LEGS, -1, -1):
        leg = corner - 1
        if corner and flows[leg] == flows[corner] and (leg != _REHEAT or flows[leg] == 0):
            targets_c[row, leg] = at_c  # a leg of no length
            continue
        keep, gain = move_response(room, flows[corner])
        rise_k = gain * (load_kw + flows[corner] * (room.hot_c if corner > _REHEAT else room.cold_c))
        supply_c, slower = room.hot_c if leg > _REHEAT else room.cold_c, min(flows[leg], flows[corner])
        price = _leg_price(room, now, move, leg)
        effect = gain if leg == _REHEAT else _flow_effect(room, load_kw, slower, supply_c, at_c)
        while True:
            made = _put(starts, made, (at_c - rise_k) / keep, slope * keep)
            loss = price + slope * effect  # of one more unit along the leg
            if point == size or (corner and loss >= 0):
                break
            next_c, next_slope = ends[point, 0], ends[point, 1]
            next_effect = gain if leg == _REHEAT else _flow_effect(room, load_kw, slower, supply_c, next_c)
            if corner and price + next_slope * next_effect >= 0:
                if next_c > at_c:
                    before, after = loss, price + next_slope * next_effect
                    if slope * next_slope > 0:
                        before, after = before / slope, after / next_slope
                    share = before / (before - after)
                    at_c, effect = at_c + share * (next_c - at_c), effect + share * (next_effect - effect)
                slope = -price / effect
                made = _put(starts, made, (at_c - rise_k) / keep, slope * keep)
                break
            point, at_c, slope, effect = point + 1, next_c, next_slope, next_effect
        if corner:
            targets_c[row, leg] = at_c
    return made


@kernel()
def _plan(
    rooms: Rooms,
    conditions: Conditions,
    which: IntArray,
    seen: IntArray,
    planned: IntArray,
    targets_c: FloatArray,
    ends: FloatArray,
    starts: FloatArray,
) -> None:
    """Fill in the targets that are still missing, with the count and the weather held over the horizon."""
    room, counts, moves = rooms[0], len(planned) // len(conditions), len(targets_c) // len(planned)
    for run in range(len(seen)):
        for interval in range(len(which)):
            now, reported = conditions[which[interval]], seen[run, interval]
            case = which[interval] * counts + reported
            if planned[case]:
                continue
            planned[case], load_kw = 1, now.load_kw + room.person_kw * reported
            outdoor_kg_s, least = least_air(room, now, reported)
            flows = corner_flows(room, now, outdoor_kg_s, least)
            size = _put(starts, _put(starts, 0, room.cold_c, 0.0), room.hot_c, 0.0)
            for move in range(MOVES - 1, -1, -1):
                widening_k, row = end_widening_k(now, reported, move), case * moves + move % moves
                size = _clip(starts, size, room.low_c - widening_k, room.high_c + widening_k, ends)
                size = _step_back(room, now, flows, load_kw, move, ends, size, starts, targets_c, row)


@helper()
def _flow_to(room: Room, load_kw: float, start_c: float, target_c: float, supply_c: float) -> float:
    """The flow that ends a move at `target_c`: secant steps from the heat balance at the mean temperature."""
    mean_c = (start_c + target_c) / 2
    heat_kw = room.capacity_kj_k * (target_c - start_c) / MOVE_S - load_kw + room.envelope_kw_k * mean_c
    flow = min(max(heat_kw / (supply_c - mean_c), 0.0), room.max_flow_kg_s)
    miss_k = end_c(room, load_kw, start_c, flow, supply_c) - target_c
    effect = _flow_effect(room, load_kw, flow, supply_c, target_c) * (1 if supply_c > room.cold_c else -1)
    for _ in range(30):
        if abs(miss_k) < _TOLERANCE_K:
            break
        better = min(max(flow - miss_k / effect, 0.0), room.max_flow_kg_s)
        better_miss_k = end_c(room, load_kw, start_c, better, supply_c) - target_c
        if better_miss_k == miss_k:
            break
        flow, miss_k, effect = better, better_miss_k, (better_miss_k - miss_k) / (better - flow)
    return flow


@helper()
def decide(
    room: Room, flows: tuple[float, ...], load_kw: float, start_c: float, targets_c: FloatArray, row: int
) -> tuple[float, float]:
    """The flow and the supply temperature of a move whose targets are `targets_c[row]`."""
    most, mixed, least, _, _, _ = flows
    keep, gain = move_response(room, least)
    idle_c = keep * start_c + gain * (load_kw + least * room.cold_c)
    # Leave the idle corner downwards or upwards, for as long as a leg's target lies further on.
    direction = -1 if most > least and idle_c > targets_c[row, 0 if mixed == least else 1] else 1
    corner, reached_c = _REHEAT, idle_c
    supply_c = room.cold_c if direction < 0 else room.hot_c
    while 0 < corner < LEGS:
        leg, flow, next_flow = min(corner, corner + direction), flows[corner], flows[corner + direction]
        if next_flow != flow or (leg == _REHEAT and flow > 0):
            target_c = targets_c[row, leg]
            if direction * (target_c - reached_c) <= 0:
                break
            next_c = end_c(room, load_kw, start_c, next_flow, supply_c)
            if direction * (next_c - target_c) > 0:
                if leg == _REHEAT:
                    return flow, room.cold_c + (target_c - reached_c) / (gain * flow)
                return min(
                    max(_flow_to(room, load_kw, start_c, target_c, supply_c), flow), next_flow
                ), supply_c
            reached_c = next_c
        corner += direction
    return flows[corner], room.hot_c if corner > _REHEAT and flows[corner] > 0 else room.cold_c
