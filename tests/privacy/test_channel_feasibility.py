import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from hushcount.privacy.channel import InfeasibleLimit, RowLimit, least_leakage

PRIOR = np.full(6, 1 / 6)


def refusal(limits, **options):
    with pytest.raises(InfeasibleLimit) as caught:
        least_leakage(PRIOR, limits, **options)
    return caught.value


def least_bound_by_highs(limit, other, true):
    rows = np.concatenate([limit.losses[true], other.losses[true]])
    is_free = np.arange(len(rows)) < limit.losses.shape[1]
    return linprog(
        [0] * 6 + [1],
        np.column_stack([rows, -1.0 * is_free]),
        np.where(is_free, 0, other.bound),
        [[1] * 6 + [0]],
        [1],
        [(0, None)] * 6 + [(None, None)],
    ).fun


@pytest.mark.parametrize("seed", range(10))
def test_the_smallest_bound_is_the_linear_programs_rounded_up_and_works(seed):
    rng = np.random.default_rng(seed)
    cost = RowLimit("--cost", rng.random((6, 4, 6)) * 10.0 ** (seed - 7), 0)
    air = RowLimit("--air", rng.random((6, 2, 6)) * (1 - np.eye(6))[:, None], 0.2)
    error = refusal([cost, air])
    needed = [least_bound_by_highs(replace(cost, losses=cost.losses / cost.scale), air, y) for y in range(6)]
    needed = cost.scale * np.array(needed)
    last_figure = 10 ** np.floor(np.log10(needed.max()) - 1)
    assert error.cure.keys() == {"--cost"}
    assert error.smallest - last_figure < needed[error.count] <= needed.max() <= error.smallest
    printed = float(str(error).split()[-1].rstrip("."))
    assert least_leakage(PRIOR, [replace(cost, bound=printed), air]).gap_bits <= 1e-5


def floor_at(count, name, least, bound):
    losses = np.zeros((6, 1, 6))
    losses[count] = least
    return RowLimit(name, losses, bound)


def test_the_message_gives_the_place_the_cause_and_the_cure():
    error = refusal([floor_at(2, "--air", 1, 1), floor_at(4, "--max-step-cost", 0.000532, 1e-4)], zone="lab")
    assert str(pickle.loads(pickle.dumps(error))) == (
        'Zone "lab": with 4 people no report keeps within --max-step-cost 0.0001. '
        "The smallest feasible --max-step-cost is 0.00054."
    )
    assert error.exit_status == 3


def test_two_limits_that_each_fail_are_both_cured():
    error = refusal([floor_at(1, "--cost", 0.25, 0.1), floor_at(3, "--air", 31.2, 2)])
    assert "1 person" in str(error)
    assert str(error).endswith("--cost is 0.25, with --air 32.")


def test_barred_reports_cannot_rescue_a_limit():
    honest_only = RowLimit("--wrong", (1 - np.eye(6))[:, None], 0.5)
    assert refusal([honest_only], allowed=~np.eye(6, dtype=bool)).smallest == 1
