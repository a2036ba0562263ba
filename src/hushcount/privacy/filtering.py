"""What a rule's reports tell about the count, under a chain of counts: forward-backward over the draws."""

from dataclasses import dataclass

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.occupancy.markov import Chain
from hushcount.privacy.observation import likelihoods_of, outcomes_of
from hushcount.privacy.rule import Rule
from hushcount.tasks.kernels import helper, kernel

_LEAST_LIKELIHOOD = 1e-20  # a report that the rule cannot make tells nothing, and gives no NaN
_LEAST_WEIGHT = np.float32(1e-17)  # times any likelihood, it is still no denormal number, which would be slow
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
        likelihoods = np.maximum(likelihoods_of(rule, chain.counts), _LEAST_LIKELIHOOD, order="C")
        edges = np.append(np.arange(len(slots)) if firsts is None else firsts, len(slots)).astype(np.int64)
        outcomes = np.require(outcomes_of(rule, reports, slots), np.int64, "C")
        return cls(chain, slots[edges[:-1]].astype(np.int64), edges, likelihoods, outcomes)

    @classmethod
    def blind(cls, chain: Chain, slots: IntArray) -> "Filter":
        """One run, with no report at any step."""
        edges, nothing = np.arange(len(slots) + 1, dtype=np.int64), np.zeros((1, len(slots)), np.int64)
        return cls(chain, slots.astype(np.int64), edges, np.ones((1, len(chain.counts)), np.float32), nothing)

    def forecasts(self, run: int) -> FloatArray:
        """P(state | the reports of all earlier steps), as [step, state]."""
        laws = np.empty((len(self.slots), len(self.chain.counts)), np.float32)
        self._sweep(run, self.chain.moves, self.chain.first.astype(np.float32), laws, backward=False)
        return laws

    def posterior(self, run: int) -> FloatArray:
        """P(state | all reports), as [step, state]."""
        laws = self.forecasts(run)
        self._sweep(run, self.chain.moves_back, np.ones_like(laws[0]), laws, backward=True)
        laws /= (laws @ np.ones_like(laws[0]))[:, None]
        return laws

    def _sweep(self, run: int, moves: FloatArray, law: FloatArray, laws: FloatArray, backward: bool) -> None:
        model = moves, self.slots, self.edges, self.likelihoods, self.outcomes[run]
        _sweep(*model, law, np.empty_like(law), laws, backward)


@helper(fastmath=True)
def weigh(law: FloatArray, likelihoods: FloatArray, outcome: np.uint64) -> None:
    """Bayes' rule, in place."""
    total = np.float32(0)
    for state in range(len(law)):
        law[state] *= likelihoods[outcome, state]
        total += law[state]
    scale = np.float32(1) / total
    for state in range(len(law)):
        law[state] = law[state] * scale + _LEAST_WEIGHT


@kernel(fastmath=True)
def _sweep(
    moves: FloatArray,  # [slot, state, the state that the sweep goes on to]
    slots: IntArray,
    edges: IntArray,
    likelihoods: FloatArray,
    outcomes: IntArray,
    law: FloatArray,  # [state]: at the sweep's start
    weighed: FloatArray,  # [state]: working space
    laws: FloatArray,
    backward: bool,
) -> None:
    """Forward, fills `laws` with the forecasts. Backward, multiplies them by P(reports from then on | state)."""
    steps, states = laws.shape
    for turn in range(steps):
        step = np.uint64(steps - 1 - turn if backward else turn)
        for state in range(states):
            weighed[state] = law[state]
        for draw in range(edges[step], edges[step + np.uint64(1)]):
            weigh(weighed, likelihoods, np.uint64(outcomes[np.uint64(draw)]))
        for state in range(states):
            laws[step, state] = laws[step, state] * weighed[state] if backward else law[state]
            law[state] = 0
        slot = np.uint64(slots[steps - 2 - turn] if backward else slots[step])
        for state in range(states):
            weight = weighed[state]
            if weight > _NEGLIGIBLE:  # reports rule out most counts of a large room
                for other in range(states):
                    law[other] += weight * moves[slot, state, other]
