"""What a rule's reports tell about the count, under a chain of counts: forward-backward over the draws."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.occupancy.markov import Chain
from hushcount.privacy.observation import likelihoods_of, outcomes_of
from hushcount.privacy.rule import Rule
from hushcount.tasks.kernels import REORDER, helper, kernel, plain

_LEAST_LIKELIHOOD = 1e-20  # a report that the rule cannot make tells nothing, and gives no NaN
_LEAST_WEIGHT = np.float32(1e-17)  # times any likelihood, it is still no denormal number, which would be slow
_LEAST_TOTAL = np.float32(1e-4)  # of the weights; scaling them at each draw would keep the processor waiting
_NEGLIGIBLE = np.float32(1e-11)  # a thousandth of what the likeliest state passes on by the rarest move


@dataclass(frozen=True, eq=False)
class Filter:
    """A hidden Markov model of the draws. The state moves once a step, which holds one draw or several."""

    chain: Chain
    slots: IntArray  # [step]
    edges: IntArray  # [step + 1]: its first draw
    likelihoods: FloatArray  # [outcome, state]; the last outcome is no report at all
    outcomes: IntArray  # [run, draw]

    @classmethod
    def of(
        cls, chain: Chain, rule: Rule, slots: IntArray, reports: IntArray, firsts: IntArray | None = None
    ) -> "Filter":
        """For reports [run, draw], made in turn after a report of 0. `firsts` are the draws that begin a step."""
        likelihoods = np.maximum(likelihoods_of(rule, chain.counts), _LEAST_LIKELIHOOD)
        edges = np.append(np.arange(len(slots)) if firsts is None else firsts, len(slots)).astype(np.int64)
        return cls(
            chain, slots[edges[:-1]].astype(np.int64), edges, likelihoods, outcomes_of(rule, reports, slots)
        )

    @classmethod
    def blind(cls, chain: Chain, slots: IntArray) -> "Filter":
        """One run, with no report at any step."""
        edges, nothing = np.arange(len(slots) + 1, dtype=np.int64), np.zeros((1, len(slots)), np.int64)
        return cls(chain, slots.astype(np.int64), edges, np.ones((1, len(chain.counts)), np.float32), nothing)

    def forecasts(self, run: int) -> FloatArray:
        """P(state | the reports of all earlier steps), as [step, state]."""
        laws = np.empty((len(self.slots), self.likelihoods.shape[1]), np.float32)
        self._sweep(run, self.chain.first.astype(np.float32), laws, backward=False)
        return laws

    def posterior(self, run: int) -> FloatArray:
        """P(state | all reports), likewise."""
        laws = self.forecasts(run)
        self._sweep(run, self.likelihoods[-1].copy(), laws, backward=True)
        return laws

    def _sweep(self, run: int, law: FloatArray, laws: FloatArray, backward: bool) -> None:
        model = _moves(self.chain, backward), self.slots, self.edges, self.likelihoods, self.outcomes[run]
        _sweep(*model, law, np.empty_like(law), laws, backward)


@lru_cache(maxsize=8)
def _moves(chain: Chain, backward: bool) -> FloatArray:
    """[slot, the state that a sweep goes on to, the state that it comes from]."""
    return plain(chain.moves if backward else chain.moves.swapaxes(1, 2), np.float32)


@helper(REORDER)
def weigh(law: FloatArray, likelihoods: FloatArray, outcome: int) -> np.float32:
    """Bayes' rule, in place. Returns what the weights then sum to."""
    total = np.float32(0)
    for state in range(len(law)):
        law[state] = joint = (law[state] + _LEAST_WEIGHT) * likelihoods[np.uint64(outcome), state]
        total += joint
    if total < _LEAST_TOTAL:
        for state in range(len(law)):
            law[state] /= total
        total = np.float32(1)
    return total


@kernel(REORDER)
def _sweep(
    moves: FloatArray,
    slots: IntArray,
    edges: IntArray,
    likelihoods: FloatArray,
    outcomes: IntArray,
    law: FloatArray,  # [state]: at the start; like the next, it is working space
    weights: FloatArray,
    laws: FloatArray,
    backward: bool,
) -> None:
    """Forward, fills `laws` with the forecasts. Backward, weighs them by P(reports from then on | state)."""
    steps, states = laws.shape
    zero, one = np.float32(0), np.float32(1)
    for turn in range(steps):
        step, total = steps - 1 - turn if backward else turn, one
        if not backward:
            for state in range(states):
                laws[step, state] = law[state]
        for draw in range(edges[step], edges[step + 1]):
            total = weigh(law, likelihoods, outcomes[draw])
        if backward:
            evidence = zero
            for state in range(states):
                evidence += laws[step, state] * law[state]
            for state in range(states):
                laws[step, state] *= law[state] * (one / evidence)
        for state in range(states):
            weights[state] = law[state] if law[state] > _NEGLIGIBLE * total else zero
        slot, scale = np.uint64(slots[step - 1] if backward else slots[step]), one / total
        for onward in range(states):
            moved = zero
            for state in range(states):
                moved += weights[state] * moves[slot, onward, state]
            law[onward] = moved * scale
