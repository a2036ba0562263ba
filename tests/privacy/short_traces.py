"""Random rules and chains, with the chance of every short trace worked out by brute force."""

from itertools import product

import numpy as np

from hushcount.occupancy.markov import Chain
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
