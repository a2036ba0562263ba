import itertools

import numpy as np
import pytest

from hushcount.designs.budget import Budget
from hushcount.designs.step_limits import start_temperatures_c, step_limits
from hushcount.hvac.building import Building
from hushcount.hvac.mpc import one_iteration
from hushcount.occupancy.counts import Counts
from hushcount.privacy.channel import InfeasibleLimit, least_leakage
from hushcount.privacy.information import floored

SMALL, LARGER = [750, 200, 35, 12, 3], [300, 100, 150, 180, 120, 80, 40, 20, 10]


def room(seats, preset="paper", **settings):
    return Building.for_counts(Counts(0, ("lab",), np.array([[seats]])), preset, settings)


def design(minutes, min_flow_kg_s, cost, temperature_gap, start_gap):
    building = room(len(minutes) - 1, min_flow_kg_s=min_flow_kg_s)
    budget = Budget(max_step_cost=cost, max_temperature_gap=temperature_gap, start_gap=start_gap)
    return least_leakage(np.array(minutes) / sum(minutes), step_limits(building, "lab", budget), zone="lab")


# From IPOPT for the MPC, and two conic solvers that agree for the design.
@pytest.mark.parametrize(
    ("case", "leakage_bits"),
    [
        ((SMALL, 0.084, 1e-5, 0.1, 0), 0.14229),
        ((SMALL, 0.084, 1e-4, 0.05, 0), 0.167),
        ((SMALL, 0.084, 1e-3, 0.1, 0.1), 0.02571),
        ((SMALL, 0.0084, 3e-4, 0.1, 0.1), 0.04433),
        ((LARGER, 0.084, 3e-4, 0.1, 0), 0.49695),
    ],
)
def test_the_least_leakage_of_the_papers_model(case, leakage_bits):
    channel = design(*case)
    assert channel.leakage_bits == pytest.approx(leakage_bits, abs=0.002)
    assert channel.gap_bits <= 1e-4


def test_a_start_gap_makes_a_small_step_cost_infeasible():
    with pytest.raises(InfeasibleLimit, match=r'Zone "lab": .* smallest feasible `max_step_cost`') as caught:
        design(SMALL, 0.084, 1e-4, 0.1, 0.1)
    smallest = caught.value.smallest
    assert design(SMALL, 0.084, smallest, 0.1, 0.1).gap_bits <= 1e-4
    with pytest.raises(InfeasibleLimit):
        design(SMALL, 0.084, 0.97 * smallest, 0.1, 0.1)


@pytest.mark.parametrize("preset", ["paper", "office"])
@pytest.mark.parametrize("start_gap", [0, 0.1, 0.35, 5])
def test_the_limits_that_are_kept_imply_those_of_every_pair(preset, start_gap):
    building = room(6, preset)
    starts_c = start_temperatures_c(building.zones["lab"])
    iteration = one_iteration(building, "lab", starts_c)
    matrix = np.random.default_rng(0).dirichlet(np.full(7, 0.3), 7)
    worst = np.full((2, 7), -np.inf)
    for first, second, true in itertools.product(range(len(starts_c)), range(len(starts_c)), range(7)):
        if abs(first - second) <= round(10 * start_gap, 6):
            cost = iteration.cost[first] - iteration.cost[second, true]
            gap_k = np.abs(iteration.end_c[first, :, true] - iteration.end_c[second, true, true])
            worst[:, true] = np.maximum(worst[:, true], [matrix[true] @ cost, matrix[true] @ gap_k])
    limits = step_limits(building, "lab", Budget(max_step_cost=1, max_temperature_gap=1, start_gap=start_gap))
    assert np.array([limit.worst(matrix) for limit in limits]) == pytest.approx(worst)


@pytest.mark.parametrize(
    ("high_c", "grid_c"), [(24.0, [24]), (24.2, [24, 24.1, 24.2]), (24.15, [24, 24.1, 24.15])]
)
def test_the_grid_holds_both_edges_of_the_band(high_c, grid_c):
    assert start_temperatures_c(room(1, comfort_high_c=high_c).zones["lab"]) == pytest.approx(grid_c)


@pytest.mark.parametrize("min_flow_kg_s", [0.084, 0.0084])
@pytest.mark.parametrize("cost", [1e-6, 1e-5, 3e-5, 1e-4, 2e-4, 3e-4, 1e-3])
def test_a_room_that_is_always_empty_is_certified(min_flow_kg_s, cost):
    """Its objective is nearly flat until a limit on the empty room binds, where a lax line search stalls."""
    limits = step_limits(
        room(15, min_flow_kg_s=min_flow_kg_s),
        "lab",
        Budget(max_step_cost=cost, max_temperature_gap=200 * cost),
    )
    assert least_leakage(floored(np.eye(16)[0]), limits, tolerance_bits=2.5e-6).gap_bits <= 2.5e-6
