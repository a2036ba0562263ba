import numpy as np
import pytest
from scipy.stats import entropy

from benchmarks.solver_peer import solve_with_clarabel
from benchmarks.solver_problems import random_problem
from hushcount.errors import HushcountError, InputError
from hushcount.privacy.channel import RowLimit, check_limits, least_leakage, lower_bound_nats
from hushcount.privacy.channel_limits import tabulate
from hushcount.privacy.channel_rows import Projection
from hushcount.privacy.information import mutual_information_bits
from hushcount.privacy.rule import Rule


def wrong_reports(size, share):
    return RowLimit("--wrong", (1 - np.eye(size))[:, None], share)


@pytest.mark.parametrize("size", [2, 5, 301])
@pytest.mark.parametrize("share", [0, 1e-6, 0.1, 0.45])
def test_a_uniform_count_meets_the_rate_distortion_function(size, share):
    channel = least_leakage(np.full(size, 1 / size), [wrong_reports(size, share)])
    best = np.log2(size) - entropy([share, 1 - share], base=2) - share * np.log2(size - 1)
    assert channel.leakage_bits - channel.gap_bits - 1e-8 <= best <= channel.leakage_bits + 1e-8
    assert channel.gap_bits <= 1e-5


def test_a_penalty_gives_the_point_of_that_slope_on_the_rate_distortion_curve():
    channel = least_leakage(np.array([0.7, 0.3]), penalty=3 * (1 - np.eye(2)), tolerance_bits=1e-9)
    wrong = 1 / (1 + 2**3)
    best = entropy([0.7, 0.3], base=2) - entropy([wrong, 1 - wrong], base=2)
    assert channel.leakage_bits == pytest.approx(best, abs=1e-4)


def test_random_problems_agree_with_clarabel():
    compared = 0
    for seed in range(48):
        problem = random_problem(seed, seats=1 + seed // 4)
        channel, peer = problem.solve(), solve_with_clarabel(problem, tolerance_bits=1e-7)
        if peer.outcome == "solved":
            compared += 1
            assert problem.objective_bits(channel) == pytest.approx(peer.objective_bits, abs=3e-5), seed
    assert compared >= 40


@pytest.mark.parametrize("seats", [1, 15, 84, 300])
@pytest.mark.parametrize("seed", range(4))
def test_the_saved_matrix_meets_its_limits_and_is_certified(seed, seats):
    problem = random_problem(seed + 4 * seats, seats)
    channel = problem.solve()
    saved = Rule.from_matrix(channel.matrix).matrix()
    for limit in problem.limits:
        assert np.einsum("ykv,yv->yk", limit.losses, saved).max() <= limit.bound + 1e-9 * limit.scale
    assert problem.allowed is None or not saved[~problem.allowed].any()
    assert channel.gap_bits <= 1e-5
    assert channel.leakage_bits == pytest.approx(mutual_information_bits(problem.prior, saved), abs=1e-8)


@pytest.mark.parametrize("seed", range(8))
def test_an_early_stop_owns_up_to_its_distance_from_the_optimum(seed):
    problem = random_problem(seed, seats=12)
    rough, fine = problem.solve(tolerance_bits=0.3), problem.solve(tolerance_bits=1e-8)
    assert problem.objective_bits(rough) - problem.objective_bits(fine) <= rough.gap_bits + 1e-8


def test_the_lower_bound_holds_for_any_law_and_multipliers():
    rng, size = np.random.default_rng(0), 3
    excess, costs = tabulate([wrong_reports(size, 0.1)], np.zeros((size, size)))
    best = np.log(size) - entropy([0.1, 0.9]) - 0.1 * np.log(size - 1)
    bounds = [
        lower_bound_nats(np.full(size, 1 / size), excess, costs, law, multipliers)
        for law, multipliers in zip(
            rng.uniform(1, 2, (500, size)), rng.uniform(2, 4, (500, size, 1)), strict=True
        )
    ]
    assert best - 0.05 < max(bounds) <= best


@pytest.mark.parametrize("seed", range(40))
def test_limits_that_are_all_tight_repeated_and_opposed(seed):
    rng = np.random.default_rng(seed)
    size = rng.integers(2, 15)
    witness = rng.dirichlet(np.full(size, rng.choice([0.02, 1])), size)
    losses = rng.normal(size=(size, rng.choice([1, 3, 30]), size))
    losses -= losses @ witness[:, :, None]
    limits = [RowLimit("--tight", np.concatenate([losses, losses, -losses[:, :1]], axis=1), 0.0)]
    prior = rng.dirichlet(np.full(size, 0.1))
    channel = least_leakage(prior, limits)
    assert (limits[0].losses @ channel.matrix[:, :, None]).max() <= 1e-9
    assert channel.leakage_bits <= mutual_information_bits(prior, witness) + 1e-5
    assert channel.gap_bits <= 2e-5


def test_a_bound_of_zero_gives_exact_zeros_even_at_a_count_never_seen():
    counts = np.arange(5)
    too_few = RowLimit("--too-few", np.maximum(counts[:, None] - counts, 0)[:, None], 0)
    matrix = least_leakage(np.array([0.5, 0.5, 0, 0, 0]), [too_few], penalty=np.tile(counts, (5, 1))).matrix
    assert not np.tril(matrix, -1).any()
    assert matrix.sum(axis=1) == pytest.approx(1)


def test_a_warm_start_along_a_ladder_of_prices_changes_no_answer():
    problem, channel = random_problem(0, seats=30), None
    penalty = problem.penalty
    for price in (1e-3, 1e4, 1, 0.9, 0):
        problem.penalty = price * penalty
        channel = problem.solve(start=channel)
        assert problem.objective_bits(channel) == pytest.approx(
            problem.objective_bits(problem.solve()), abs=1e-5
        )


def test_a_matrix_over_its_limit_is_refused():
    check_limits(np.array([[1, 0], [0.1, 0.9]]), [wrong_reports(2, 0.1)])
    with pytest.raises(HushcountError, match=r"count of 1 .* --wrong 0\.1000001"):
        check_limits(np.array([[1, 0], [0.1000001, 0.8999999]]), [wrong_reports(2, 0.1)])


@pytest.mark.parametrize(
    "wrong",
    [
        {"prior": np.array([0.5, 0.6])},
        {"prior": np.array([np.nan, 1])},
        {"limits": [wrong_reports(3, 0.1)]},
        {"limits": [wrong_reports(2, np.nan)]},
        {"limits": [RowLimit("--flat", np.eye(2), 1)]},
        {"penalty": np.full((2, 2), np.nan)},
        {"allowed": np.array([[True, True], [False, False]])},
    ],
)
def test_malformed_problems_are_refused(wrong):
    with pytest.raises(InputError):
        least_leakage(**{"prior": np.array([0.5, 0.5]), **wrong})


def test_without_limits_a_row_is_numpys_exponential_of_its_costs():
    costs = np.linspace(0, 119, 501)[None]
    matrix = np.empty_like(costs)
    Projection(np.ones(1), np.empty((1, 0, 501)), costs).onto(np.ones(501), np.empty((1, 0)), matrix)
    np.testing.assert_allclose(matrix, np.exp(-costs) / np.exp(-costs).sum(), rtol=1e-13)
