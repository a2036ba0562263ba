"""What a rule's reports tell about the count, under a chain of counts: forward-backward over the draws."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.occupancy.markov import Chain
from hushcount.privacy.observation import likelihoods_of, outcomes_of
from hushcount.privacy.rule import Rule
from hushcount.tasks.kernels import helper, kernel
from hushcount.tasks.lanes import BLOCK, across, block_of, in_blocks, padded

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
    likelihoods: FloatArray  # [outcome, state], padded; the last outcome is no report at all
    outcomes: IntArray  # [run, draw]

    @classmethod
    def of(
        cls, chain: Chain, rule: Rule, slots: IntArray, reports: IntArray, firsts: IntArray | None = None
    ) -> "Filter":
        """For reports [run, draw], made in turn after a report of 0. `firsts` are the draws that begin a step."""
        likelihoods = padded(np.maximum(likelihoods_of(rule, chain.counts), _LEAST_LIKELIHOOD))
        edges = np.append(np.arange(len(slots)) if firsts is None else firsts, len(slots)).astype(np.int64)
        return cls(
            chain, slots[edges[:-1]].astype(np.int64), edges, likelihoods, outcomes_of(rule, reports, slots)
        )

    @classmethod
    def blind(cls, chain: Chain, slots: IntArray) -> "Filter":
        """One run, with no report at any step."""
        edges, nothing = np.arange(len(slots) + 1, dtype=np.int64), np.zeros((1, len(slots)), np.int64)
        return cls(chain, slots.astype(np.int64), edges, padded(np.ones((1, len(chain.counts)))), nothing)

    def forecasts(self, run: int) -> FloatArray:
        """P(state | the reports of all earlier steps), as [step, state], padded."""
        laws = np.empty((len(self.slots), self.likelihoods.shape[1]), np.float32)
        self._sweep(run, padded(self.chain.first), laws, backward=False)
        return laws

    def smoothed(self, run: int) -> FloatArray:
        """P(state | all reports), likewise."""
        laws = self.forecasts(run)
        self._sweep(run, self.likelihoods[-1].copy(), laws, backward=True)
        return laws

    def posterior(self, run: int) -> FloatArray:
        """The same without the padding."""
        return self.smoothed(run)[:, : len(self.chain.counts)]

    def _sweep(self, run: int, law: FloatArray, laws: FloatArray, backward: bool) -> None:
        model = _moves(self.chain, backward), self.slots, self.edges, self.likelihoods, self.outcomes[run]
        _sweep(*model, law, np.empty(len(law), np.uint32), np.empty_like(law), laws, backward)


@lru_cache(maxsize=8)
def _moves(chain: Chain, backward: bool) -> FloatArray:
    """[slot, state, the state that a sweep goes on to], padded."""
    return padded(chain.moves.swapaxes(1, 2) if backward else chain.moves)


@helper()
def weigh(law: Any, likelihoods: Any, outcome: int, blocks: int) -> np.float32:
    """Bayes' rule, in place, for arrays `in_blocks`. Returns what the weights then sum to."""
    sums = block_of(0)
    for block in range(blocks):
        law[block] = joint = (law[block] + _LEAST_WEIGHT) * likelihoods[outcome, block]
        sums += joint
    total = across(sums)
    if total > _LEAST_TOTAL:
        return total
    for block in range(blocks):
        law[block] /= total
    return np.float32(1)


@kernel()
def _sweep(
    moves: FloatArray,
    slots: IntArray,
    edges: IntArray,
    likelihoods: FloatArray,
    outcomes: IntArray,
    start: FloatArray,  # [state]; like the next two, it is working space
    likely: IntArray,
    weights: FloatArray,
    laws: FloatArray,
    backward: bool,
) -> None:
    """Forward, fills `laws` with the forecasts. Backward, weighs them by P(reports from then on | state)."""
    steps, blocks = len(laws), len(start) // BLOCK
    law, found, moving = in_blocks(start), in_blocks(laws), in_blocks(moves)
    for turn in range(steps):
        step, total, sums = np.uint64(steps - 1 - turn if backward else turn), np.float32(1), block_of(0)
        for block in range(0 if backward else blocks):
            found[step, block] = law[block]
        for draw in range(edges[step], edges[step + np.uint64(1)]):
            total = weigh(law, in_blocks(likelihoods), outcomes[np.uint64(draw)], blocks)
        if backward:
            for block in range(blocks):
                sums += found[step, block] * law[block]
            for block in range(blocks):
                found[step, block] *= law[block] * (np.float32(1) / across(sums))
        count, slot = np.uint64(0), slots[steps - 2 - turn] if backward else slots[step]
        for state in range(moves.shape[1]):
            if start[state] > _NEGLIGIBLE * total:  # reports rule out most counts of a large room
                likely[count], weights[count] = state, start[state]
                count += np.uint64(1)
        for block in range(blocks):
            moved = block_of(0)
            for place in range(count):
                moved += weights[place] * moving[slot, likely[place], block]
            law[block] = moved * (np.float32(1) / total)
