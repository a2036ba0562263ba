import numpy as np
import pytest

from benchmarks.mpc_peer import IpoptMpc
from hushcount.errors import InputError
from hushcount.hvac.building import Building
from hushcount.hvac.mpc import first_moves, one_iteration, solve_table
from tests.hvac.cases import counts_of, precooling_decision, random_decision

# From IPOPT on the paper's program: least flow, start, count, horizon cost, first flow, first supply.
PAPER_OPTIMA = [
    (0.084, 24, 0, 0.473088, 0.084, 24.0),
    (0.084, 24, 4, 0.457088, 0.084, 19.238),
    (0.084, 24.5, 2, 0.4624139, 0.084, 15.252),
    (0.084, 25, 15, 0.5399208, 0.084, 12.8),
    (0.084, 26, 1, 0.4589966, 0.084, 12.8),
    (0.084, 26, 15, 0.5890909, 0.11364, 12.8),
    (0.0084, 24, 0, 0.0473088, 0.0084, 24.0),
    (0.0084, 24, 4, 0.0511002, 0.0084, 12.8),
    (0.0084, 24.5, 2, 0.0435456, 0.0084, 12.8),
    (0.0084, 25, 15, 0.5352935, 0.03062, 12.8),
    (0.0084, 26, 1, 0.0435456, 0.0084, 12.8),
    (0.0084, 26, 15, 0.5890909, 0.11364, 12.8),
]


def paper(seats=15, **settings):
    return Building.for_counts(counts_of([seats]), "paper", settings)


@pytest.mark.parametrize(("least", "start_c", "count", "cost", "flow", "supply_c"), PAPER_OPTIMA)
def test_meets_the_optima_of_the_papers_program(least, start_c, count, cost, flow, supply_c):
    moves = first_moves(paper(min_flow_kg_s=least), "a", start_c, count)
    assert moves.horizon_cost.item() == pytest.approx(cost, rel=1e-5)
    assert moves.flow_kg_s.item() == pytest.approx(flow, rel=1e-3)
    assert moves.supply_c.item() == pytest.approx(supply_c, abs=1e-3)
    assert moves.violation_k.item() == 0


@pytest.mark.parametrize(("case", "seeds"), [(random_decision, 40), (precooling_decision, 12)])
def test_matches_the_best_of_three_ipopt_starts(case, seeds):
    for seed in range(seeds):
        room, conditions, count, start_c = case(seed)
        *_, cost, violation_k = solve_table(room, conditions, np.array([start_c]), np.array([count])).ravel()
        peer, rng = IpoptMpc(room, tolerance=1e-9), np.random.default_rng(seed)
        answers = [peer.solve(conditions[0], count, start_c, rng) for _ in range(3)]
        best = min(answers, key=lambda answer: (round(answer.violation_k, 5), answer.cost))
        assert violation_k == pytest.approx(best.violation_k, abs=1e-4), seed
        assert cost == pytest.approx(best.cost, rel=1e-3, abs=1e-6), seed


def test_a_load_beyond_the_box_takes_all_its_air_and_is_counted():
    moves = first_moves(paper(300), "a", 26, 300)
    assert (moves.flow_kg_s.item(), moves.supply_c.item()) == (1.5, 12.8)
    settled_c = 12.8 + 30 / 1.5
    ends_c = settled_c + (26 - settled_c) * np.exp(-1.5 * 900 / 1000 * np.arange(1, 9))
    assert moves.violation_k.item() == pytest.approx(np.sum(ends_c - 26), rel=1e-3)


def test_a_start_outside_the_band_goes_to_its_edge_and_no_further():
    moves = first_moves(paper(), "a", [20, 30], [15])
    assert moves.end_c.ravel() == pytest.approx([24, 26])


def test_one_iteration_is_the_papers_equation_stepped_15_times():
    starts_c = np.array([24, 24.3, 26])
    moves, iteration = first_moves(paper(), "a", starts_c, range(16)), one_iteration(paper(), "a", starts_c)
    flow, supply_c = moves.flow_kg_s[..., None], moves.supply_c[..., None]
    zone_c = starts_c[:, None, None]
    for _ in range(15):
        zone_c = (1000 / 60 * zone_c + 0.1 * np.arange(16) + flow * (supply_c - zone_c / 2)) / (
            1000 / 60 + flow / 2
        )
    cost = 900 * flow * (1.5e-4 * (0.5 + (30 - 12.8) / 4) + 5e-6 * (supply_c - 12.8) / 0.9)
    np.testing.assert_allclose(iteration.end_c, zone_c, atol=1e-9)
    np.testing.assert_allclose(iteration.cost, cost[..., 0], rtol=1e-9)


def test_refuses_a_count_beyond_the_zone():
    with pytest.raises(InputError, match="holds 0 to 15"):
        first_moves(paper(), "a", 25, 16)
