"""The controller's answers over a table of start temperatures and counts, for the paper's C5 and C6.

They hold at one condition: the middle of opening hours, that hour's prices, and the year's mean weather.
For the preset `paper`, every condition is the same.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hushcount.arrays import FloatArray, IntArray
from hushcount.errors import InputError
from hushcount.hvac.building import Building
from hushcount.hvac.conditions import Condition, Conditions, typical_condition
from hushcount.hvac.parts import MOVES
from hushcount.hvac.plant import (
    Room,
    Rooms,
    end_c,
    least_air,
    make_room,
    move_response,
    packed,
    power_kw,
    with_effectiveness,
)
from hushcount.hvac.policy import MOVE_S, ROUNDING_K, Plans, corner_flows, decide, end_widening_k
from hushcount.tasks.kernels import helper, kernel


@dataclass(frozen=True, eq=False)
class FirstMoves:
    """The optimum of the MPC, as arrays [start, count]."""

    flow_kg_s: FloatArray
    supply_c: FloatArray
    cost: FloatArray  # of the first move
    end_c: FloatArray  # after it, if the count is right
    person_k: FloatArray  # by which one more person raises that
    horizon_cost: FloatArray  # as planned, without the distribution effectiveness
    violation_k: (
        FloatArray  # of the band, summed over the ends of the moves; 0 where the paper's MPC is feasible
    )


@dataclass(frozen=True, eq=False)
class Iteration:
    """One MPC iteration: the first move for a reported count, applied to a zone that holds the true one."""

    cost: FloatArray  # J_MPC [start, reported]; the true count does not change it
    end_c: FloatArray  # T_MPC [start, reported, true]


def first_moves(building: Building, zone: str, starts_c: ArrayLike, counts: ArrayLike) -> FirstMoves:
    """Solve the MPC of a lone zone for each start temperature and each count."""
    lone = building.only(zone).zones[zone]
    people = np.array(counts, np.int64, ndmin=1)
    if np.any((people < 0) | (people > lone.max_occupants)):
        raise InputError(f'Zone "{zone}" holds 0 to {lone.max_occupants} people. Give counts in that range.')
    room, starts = make_room(lone, building.system), np.array(starts_c, np.float64, ndmin=1)
    return FirstMoves(*solve_table(room, typical_condition(building, lone), starts, people))


def one_iteration(building: Building, zone: str, starts_c: ArrayLike) -> Iteration:
    """The terms of C5 and C6, for every reported and true count from 0 to the capacity."""
    counts = np.arange(building.zones[zone].max_occupants + 1)
    moves = first_moves(building, zone, starts_c, counts)
    unreported = counts - counts[:, None]  # [reported, true]
    return Iteration(moves.cost, moves.end_c[..., None] + moves.person_k[..., None] * unreported)


def solve_table(room: Room, conditions: Conditions, starts_c: FloatArray, counts: IntArray) -> FloatArray:
    """The fields of `FirstMoves` at `conditions[0]`, as [field, start, count]."""
    table, seen = np.zeros((7, len(starts_c), len(counts))), np.array(counts[:, None], np.int16)
    plans = Plans(room, conditions[:1], int(counts.max(initial=0)) + 1, MOVES)
    _fill_table(packed(room), conditions, starts_c, counts, plans.extend(np.zeros(1, np.int64), seen), table)
    return table


@kernel()
def _fill_table(
    rooms: Rooms,
    conditions: Conditions,
    starts_c: FloatArray,
    counts: IntArray,
    targets_c: FloatArray,
    table: FloatArray,
) -> None:
    room, now = rooms[0], conditions[0]
    for column, count in enumerate(counts):
        (outdoor, least), load_kw = least_air(room, now, count), now.load_kw + room.person_kw * count
        flows = corner_flows(room, now, outdoor, least)
        for row, zone_c in enumerate(starts_c):
            for move in range(MOVES):
                flow, supply_c = decide(room, flows, load_kw, zone_c, targets_c, count * MOVES + move)
                ending_c = end_c(room, load_kw, zone_c, flow, supply_c)
                table[5, row, column] += _move_cost(room, now, move, flow, supply_c, outdoor)
                if move == 0:
                    flow, supply_c, given = with_effectiveness(room, load_kw, zone_c, flow, supply_c, outdoor)
                    cost = _move_cost(room, now, move, flow, supply_c, given)
                    person_k = move_response(room, flow)[1] * room.person_kw
                    for field, value in enumerate((flow, supply_c, cost, ending_c, person_k)):
                        table[field, row, column] = value
                zone_c = ending_c
                gap_k = max(room.low_c - zone_c, zone_c - room.high_c) - end_widening_k(now, count, move)
                table[6, row, column] += gap_k if gap_k > ROUNDING_K else 0.0


@helper()
def _move_cost(room: Room, now: Condition, move: int, flow: float, supply_c: float, outdoor: float) -> float:
    electric_kw, fuel_kw = power_kw(room, now, flow, supply_c, outdoor)
    return (now.electricity_per_kj[move] * electric_kw + now.heating_per_kj[move] * fuel_kw) * MOVE_S
