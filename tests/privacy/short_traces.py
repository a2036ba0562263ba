"""Random rules and chains, with the chance of every short trace worked out by brute force."""

from itertools import product

import numpy as np

from hushcount.occupancy.markov import Chain
from hushcount.privacy.baselines import geometric
from hushcount.privacy.rule import Rule, to_weights

SLOTS = np.array([7, 8, 8, 30])


def random_rule(rng, memory=True):
    """For the counts 0 to 2, with the levels 0 and 2, and no false empty in some contexts."""
    table = rng.dirichlet([0.7, 0.7], (48, 2 if memory else 1, 3))
    table[8, -1, 1:] = [0, 1]
    return Rule(np.array([0, 2]), np.arange(3), to_weights(table))


def random_chain(rng):
    moves = rng.dirichlet([0.5] * 3, (48, 3)) + 1e-3
    moves /= moves.sum(axis=-1, keepdims=True)
    return Chain(np.arange(3), moves.astype(np.float32), rng.dirichlet([2] * 3).astype(np.float32))


def all_traces(rule, chain):
    """Every trace of counts, every trace of reports, P(counts), and P(reports | counts)."""
    counts, reports = (np.array(list(product(v, repeat=len(SLOTS)))) for v in (range(3), rule.levels))
    prior = chain.first[counts[:, 0]] * chain.moves[SLOTS[:-1], counts[:, :-1], counts[:, 1:]].prod(axis=1)
    given = np.ones((len(counts), len(reports)))
    for column, trace in enumerate(reports):
        for step, (slot, previous) in enumerate(zip(SLOTS, [0, *trace], strict=False)):
            given[:, column] *= rule.matrix(slot, previous)[counts[:, step], trace[step]]
    return counts, reports, prior.astype(float), given


def large_room(states, draws=300):
    """A chain, a rule, slots, counts and reports, with the forecasts and the posterior by the textbook's recursion."""
    rng = np.random.default_rng(states)
    moves = rng.dirichlet([0.2] * states, (48, states)) + 1e-6
    moves /= moves.sum(axis=-1, keepdims=True)
    chain = Chain(np.arange(states), moves.astype(np.float32), np.full(states, 1 / states, np.float32))
    rule, slots, counts = (
        geometric(states - 1, 2.0),
        rng.integers(48, size=draws),
        rng.integers(states, size=draws),
    )
    reports = rule.draw(counts, slots, rng=rng)
    given, forecasts, later = rule.matrix()[:, reports].T, [chain.first], [np.ones(states)]
    for draw in range(draws - 1):
        forecasts.append((joint := forecasts[-1] * given[draw]) @ moves[slots[draw]] / joint.sum())
        later.append(moves[slots[-2 - draw]] @ (joint := later[-1] * given[-1 - draw]) / joint.sum())
    posterior = np.array(forecasts) * given * later[::-1]
    return (
        (chain, rule, slots, counts, reports),
        np.array(forecasts),
        posterior / posterior.sum(axis=1)[:, None],
    )
