"""Seeded design problems of every kind that the solver must carry."""

from dataclasses import dataclass

import numpy as np

from hushcount.privacy.channel import RowLimit, least_leakage


@dataclass
class Problem:
    prior: np.ndarray
    limits: list
    allowed: np.ndarray | None = None
    penalty: np.ndarray | None = None

    def solve(self, **options):
        return least_leakage(self.prior, self.limits, allowed=self.allowed, penalty=self.penalty, **options)

    def objective_bits(self, channel):
        penalty = 0 if self.penalty is None else self.prior @ (channel.matrix * self.penalty).sum(axis=1)
        return channel.leakage_bits + penalty


def random_problem(seed, seats):
    """A feasible problem: an honest report always meets its limits, often only just."""
    rng = np.random.default_rng(seed)
    kinds = (_priced_air, _steps, _distances, _unstructured)
    return kinds[seed % len(kinds)](rng, _prior(rng, seats + 1), np.arange(seats + 1))


def _prior(rng, size):
    shapes = (
        rng.dirichlet(np.full(size, 0.3)),
        np.exp(-np.arange(size) * rng.uniform(2, 30) / size),
        rng.dirichlet(np.ones(size)) * (rng.random(size) < 0.5) + (np.arange(size) == 0),
    )
    prior = shapes[rng.integers(len(shapes))]
    prior = np.maximum(prior / prior.sum(), rng.choice([1e-4, 1e-6, 1e-9]))
    return prior / prior.sum()


def _priced_air(rng, prior, counts):
    true = counts[:, None]
    missed = np.maximum(true - counts, 0) / (true + 2)
    air = RowLimit("--air-shortfall", missed[:, None], rng.choice([0, 0.002, 0.02, 0.1]))
    penalty = 10 ** rng.uniform(-1, 2.5) * (counts - true + 3 * (counts > 0)) / len(counts)
    return Problem(prior, [air], (counts > 0) | (true == 0), penalty)


def _steps(rng, prior, counts):
    """Like C5 and C6: a cost and a temperature that bend where the air flow leaves its minimum."""
    beyond = np.maximum(counts - np.linspace(0, 0.3, 21)[:, None] * len(counts), 0)  # [start, reported]
    cost, cooling = beyond**1.2 - 0.02 * counts, beyond + 0.1 * counts
    limits = [
        RowLimit("--cost", cost - cost.T[:, :, None], rng.choice([0, 1e-3, 0.1, 1, 5])),
        RowLimit("--temperature", np.abs(cooling - cooling.T[:, :, None]), 10 ** rng.uniform(-2, 1.3)),
    ]
    return Problem(prior, limits)


def _distances(rng, prior, counts):
    limit_count = rng.choice([1, 3, 10, 100])
    distance = np.abs(counts[:, None, None] - counts) / len(counts)
    losses = distance ** rng.uniform(0.5, 2, (limit_count, 1)) * rng.uniform(
        0.9, 1, (limit_count, len(counts))
    )
    return Problem(prior, [RowLimit("--distance", losses, rng.choice([0, 1e-7, 0.01, 0.1, 0.3]))])


def _unstructured(rng, prior, counts):
    losses = rng.random((len(counts), rng.choice([1, 3, 10, 30]), len(counts)))
    losses[counts, :, counts] *= 0.3
    bound = losses[counts, :, counts].max() + rng.choice([0, 1e-7, 0.01, 0.1])
    return Problem(prior, [RowLimit("--loss", losses, bound)])
