from itertools import product

import numpy as np

from hushcount.attacks.attendance.day_chain import NOT_YET, DayChain


def test_the_posterior_is_that_of_summing_over_every_path():
    rng, steps = np.random.default_rng(0), 6
    chain = DayChain.fit(rng.integers(2, size=(50, steps)), np.zeros(50, int), 2)
    likelihoods = rng.random((steps, 2, 1))
    exact = np.zeros((steps, 5))
    for path in product(range(5), repeat=steps):
        chance = chain.last[path[-1]]
        for step, (before, state) in enumerate(zip((NOT_YET, *path), path, strict=False)):
            chance *= (
                chain.moves[0, step * 96 // steps, before, state] * likelihoods[step, int(state == 4), 0]
            )
        exact[np.arange(steps), path] += chance
    np.testing.assert_allclose(chain.posterior(likelihoods, 0)[..., 0], exact / exact[0].sum(), atol=1e-5)
