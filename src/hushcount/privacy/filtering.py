"""What a rule's reports tell about the count, under a chain of counts: forward-backward over the draws."""

from dataclasses import dataclass

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.occupancy.counts import UNKNOWN
from hushcount.occupancy.markov import Chain
from hushcount.privacy.rule import Rule
from hushcount.tasks.kernels import kernel

_LEAST_LIKELIHOOD = 1e-20  # a report that the rule cannot make tells nothing, and gives no NaN


@dataclass(frozen=True, eq=False)
class Filter:
    """A hidden Markov model whose steps are the draws. An outcome is a slot, a previous level and a level."""

    chain: Chain
    slots: IntArray  # [draw]
    likelihoods: FloatArray  # [outcome, state]; the last outcome is no report at all
    outcomes: IntArray  # [draw, run]

    @classmethod
    def of(cls, chain: Chain, rule: Rule, slots: IntArray, reports: IntArray) -> "Filter":
        """For reports [run, draw], made in turn after a report of 0."""
        slot_count, memory, row_count, level_count = rule.weights.shape
        made = reports != UNKNOWN
        level_of = np.searchsorted(rule.levels, np.arange(rule.capacity + 1))
        outcomes = level_of[np.clip(reports, 0, rule.capacity)]
        if memory > 1:
            latest = np.maximum.accumulate(np.where(made, np.arange(made.shape[1]), 0), axis=1)
            outcomes[:, 1:] += np.take_along_axis(outcomes, latest, axis=1)[:, :-1] * level_count
        outcomes += slots % slot_count * (memory * level_count)
        table = rule.table.swapaxes(2, 3).reshape(-1, row_count).astype(np.float32)
        likelihoods = np.ones((len(table) + 1, len(chain.counts)), np.float32)
        likelihoods[:-1] = table[:, rule.rows[np.minimum(chain.counts, rule.capacity)]]
        likelihoods[:-1, chain.counts > rule.capacity] = np.resize(rule.levels == rule.capacity, len(table))[
            :, None
        ]
        np.maximum(likelihoods, _LEAST_LIKELIHOOD, out=likelihoods)
        outcomes[~made] = len(table)
        return cls(chain, slots.astype(np.int64), likelihoods, np.ascontiguousarray(outcomes.T, np.int64))

    @classmethod
    def blind(cls, chain: Chain, slots: IntArray) -> "Filter":
        """With no report at any draw."""
        nothing = np.zeros((len(slots), 1), np.int64)
        return cls(chain, slots.astype(np.int64), np.ones((1, len(chain.counts)), np.float32), nothing)

    def forecasts(self) -> FloatArray:
        """P(state | all earlier reports), as [draw, run, state]."""
        return self._laws(smooth=False)

    def posterior(self) -> FloatArray:
        """P(state | all reports), as [draw, run, state]."""
        return self._laws(smooth=True)

    def _laws(self, smooth: bool) -> FloatArray:
        laws = np.empty((*self.outcomes.shape, len(self.chain.counts)), np.float32)
        laws[0] = self.chain.first
        weighed = np.empty_like(laws[0])
        scales = np.empty(self.outcomes.shape, np.float32)
        model = self.chain.moves, self.slots, self.likelihoods, self.outcomes
        _sweep(*model, laws, scales, weighed, np.ones_like(weighed), smooth)
        return laws


@kernel(fastmath=True)
def _sweep(
    moves: FloatArray,
    slots: IntArray,
    likelihoods: FloatArray,
    outcomes: IntArray,
    laws: FloatArray,
    scales: FloatArray,  # [draw, run]: 1 / P(report | earlier reports)
    weighed: FloatArray,  # [run, state]: working space
    later: FloatArray,  # [run, state]: P(later reports | state), scaled; 1 at first
    smooth: bool,
) -> None:
    """Fills `laws` with the forecasts, and then, if `smooth`, turns them into the posterior."""
    steps, runs, states = laws.shape
    for step in range(steps):
        for run in range(runs):
            outcome, total = outcomes[step, run], np.float32(0)
            for state in range(states):
                weighed[run, state] = laws[step, run, state] * likelihoods[outcome, state]
                total += weighed[run, state]
            scales[step, run] = scale = np.float32(1) / total
            for state in range(states):
                weighed[run, state] *= scale
        if step + 1 < steps:
            np.dot(weighed, moves[slots[step]], laws[step + 1])
    for step in range(steps - 1 if smooth else -1, -1, -1):
        for run in range(runs):
            outcome, scale = outcomes[step, run], scales[step, run]
            for state in range(states):
                weighed[run, state] = later[run, state] * (likelihoods[outcome, state] * scale)
                laws[step, run, state] *= weighed[run, state]
        if step:
            np.dot(weighed, moves[slots[step - 1]].T, later)
