"""A model from counts alone, by expectation-maximisation.

The odds of each move against staying are those of the starting habits times a few factors, each with a gamma
prior of mean 1. The M-step raises its objective by one minorise-maximise update a factor, so with an exact
E-step no round lowers the likelihood times that prior. Without pooling there is no prior.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from hushcount.arrays import FloatArray
from hushcount.attacks.people.chains import Chains
from hushcount.attacks.people.fhmm import RAREST_MOVE, FactorialHMM, normalised
from hushcount.attacks.people.inference.exact import exact_posterior, exact_work
from hushcount.attacks.people.inference.gibbs import Sampler
from hushcount.attacks.people.move_counts import MoveCounts, count_steps
from hushcount.attacks.people.problem import pose
from hushcount.occupancy.counts import Counts
from hushcount.occupancy.traces import Traces

# Each factor, by the letters of tally.AXES, and the weight of its prior in moves.
_ALL_DAY = {"f": 1.0, "t": 1.0, "ft": 1.0, "pf": 5.0, "pt": 3.0, "pft": 5.0}
_BY_TIME = {"df": 1.0, "dbf": 1.0, "dbt": 5.0, "dbhf": 3.0, "dbht": 5.0, "pdbf": 10.0, "pdbhf": 20.0}
_PLAIN = {"pdbhqft": 1e-9}
_EXACT_WORK = 2e9
_SAMPLES = 4


@dataclass(frozen=True, eq=False)
class Round:
    """One round of EM."""

    objective: float | None  # log-likelihood plus log-prior before it; None where the E-step samples
    habits: FactorialHMM  # after it


def em_rounds(
    start: FactorialHMM, counts: Counts, traces: Traces | None, pooled: bool, seed: int
) -> Iterator[Round]:
    """Ever likelier habits for these true counts, and for the traces if there are any."""
    habits, emissions = pose(start, counts)
    chains = Chains(Chains.over(habits, counts).start, habits.transitions, habits.bins(counts))  # every bin
    rng = np.random.default_rng(seed)
    people, bins = habits.transitions.shape[:2]
    observed = np.zeros(habits.transitions.shape, np.float32)
    if traces is not None:
        places = len(traces.places)
        observed[: len(traces.people), :, :places, :places] = count_steps(traces, habits.calendar, bins)
    factors = _Factors(habits.transitions, (_ALL_DAY | (_BY_TIME if bins > 1 else {})) if pooled else _PLAIN)
    exact = exact_work(emissions, people) <= _EXACT_WORK
    paths = None
    while True:
        objective = None
        if exact:
            posterior = exact_posterior(chains, emissions, count_steps=True)
            fit = np.sum(observed * np.log(normalised(chains.matrices.astype(float))))
            steps, objective = posterior.steps, posterior.log_likelihood + float(fit) + factors.log_prior()
        else:
            sampler, steps = Sampler(chains, emissions, rng), np.zeros_like(observed)
            if paths is None:
                sampler.warm_up()
            else:
                sampler.resume(paths)
            for _ in range(_SAMPLES):
                sampler.advance()
                paths = sampler.paths
                drawn = Traces(
                    counts.start_minute, habits.zones, paths.T, counts.timezone, people=habits.people
                )
                steps += count_steps(drawn, habits.calendar, bins) / _SAMPLES
        chains = replace(chains, matrices=factors.improve(MoveCounts.of(steps + observed)))
        known = replace(start.with_zones(habits.zones), transitions=chains.matrices[: len(start.people)])
        yield Round(objective, known)


class _Factors:
    """The parameters of EM."""

    def __init__(self, transitions: FloatArray, weights: dict[str, float]) -> None:
        self._odds = transitions / np.diagonal(transitions, axis1=2, axis2=3)[..., None]
        self._weights = weights
        self._values: dict[str, FloatArray] = {}

    def log_prior(self) -> float:
        return float(sum(self._weights[name] * np.sum(np.log(v) - v + 1) for name, v in self._values.items()))

    def improve(self, tally: MoveCounts) -> FloatArray:
        """Update each factor in turn, and return the new transitions."""
        size, apart = tally.shape[-1], tally.apart
        odds = self._odds.reshape(-1, size)[tally.rows].astype(float)
        moves, minutes = tally.steps * apart, tally.steps.sum(axis=1, keepdims=True) * apart
        change = np.ones((1,) * len(tally.shape), np.float32)
        for name, weight in self._weights.items():
            groups = tally.grouped(name)
            values = self._values.setdefault(name, np.ones(groups.shape))
            old, expected = values.flat[groups.cells], groups.total(minutes * normalised(odds))
            ratio = np.ones(groups.shape, np.float32)
            ratio.flat[groups.cells] = step = (groups.total(moves) + weight) / (expected + weight * old)
            values *= ratio
            odds *= np.where(apart, step[groups.members], 1)
            change = change * ratio
        self._odds *= np.broadcast_to(change, tally.shape).reshape(self._odds.shape)
        self._odds[..., range(size), range(size)] = 1
        return np.maximum(normalised(self._odds), RAREST_MOVE)
