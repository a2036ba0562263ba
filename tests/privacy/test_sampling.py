import numpy as np
import pytest

from hushcount.privacy.rule import COARSE_BITS, FINE_BITS, Rule, to_weights
from hushcount.privacy.sampling import sample


@pytest.mark.parametrize("bits", [2, COARSE_BITS, FINE_BITS])
@pytest.mark.parametrize("context", [(1, 1), (48, 1), (1, 3), (48, 3)])
def test_it_reports_what_the_rule_itself_draws(context, bits):
    rng = np.random.default_rng(0)
    table = rng.dirichlet(np.full(3, 0.5), (*context, 3))
    rule = Rule(np.array([0, 2, 5]), np.array([0, 1, 1, 2, 2, 2]), to_weights(table, bits))
    counts, slots = rng.integers(-1, 8, 2000), rng.integers(48, size=2000)  # with gaps and overfull rooms
    own = rule.draw(np.tile(counts, 3), np.tile(slots, 3), rng=np.random.default_rng(1))
    assert np.array_equal(sample(rule, counts, slots, np.random.default_rng(1), runs=3).ravel(), own)
