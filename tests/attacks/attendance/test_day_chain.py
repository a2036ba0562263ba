from itertools import product

import numpy as np

from hushcount.attacks.attendance.day_chain import NOT_YET, DayChain
from hushcount.attacks.attendance.days import DAY_OFF, answers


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


def test_a_day_gets_the_same_answers_alone_as_among_days_of_other_kinds():
    rng, kinds = np.random.default_rng(0), np.repeat([0, DAY_OFF, 3], [16, 8, 3])
    chain = DayChain.fit(rng.integers(3, size=(80, 24)), np.arange(80) % 8, 3)
    likelihoods = rng.random((24, 3, len(kinds))) ** 4
    together = chain.guesses(chain.posterior(likelihoods, kinds), kinds, (7, 19))
    for day, kind in enumerate(kinds):
        alone = chain.guesses(chain.posterior(likelihoods[..., [day]], kind), kind, (7, 19))
        np.testing.assert_allclose(alone[0], together[day], rtol=1e-5)


def test_reports_that_leave_no_doubt_give_the_true_answers():
    rng, kinds = np.random.default_rng(0), np.zeros(30, int)
    classes = rng.integers(3, size=(30, 24)) * (rng.random((30, 24)) < 0.3)
    classes[:, 12], classes[::5] = 1, 0
    chain = DayChain.fit(classes, kinds, 3)
    found = chain.guesses(chain.posterior(np.eye(3)[classes].transpose(1, 2, 0) + 1e-9, 0), 0, (7, 19))
    truth = answers(classes, kinds, (7, 19))
    np.testing.assert_allclose(found[np.isfinite(truth)], truth[np.isfinite(truth)], rtol=0.01, atol=1e-3)
