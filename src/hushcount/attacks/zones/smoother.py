"""The attacker that knows the rule: forward-backward over the draws, with the zone's chain as its prior."""

import numpy as np
from numba import njit

from hushcount.arrays import FloatArray, IntArray
from hushcount.attacks.zones.chain import Chain
from hushcount.attacks.zones.evidence import Clock, Evidence, Guess, guess_step
from hushcount.occupancy.counts import UNKNOWN
from hushcount.privacy.rule import Rule

_LEAST_LIKELIHOOD = 1e-20  # a report that the rule cannot make tells nothing, and gives no NaN
_MOST_CELLS = 2**24  # of the posterior that is held at once
TEMPER = 1.0


class Smoother:
    """Prepared for one zone, period and run of days; serves any rule."""

    def __init__(
        self, chain: Chain, clock: Clock, period_min: int, habits: FloatArray, times: IntArray
    ) -> None:
        """`habits` is the blind guess's law of the count, [time, count], and `times` each minute's row of it."""
        self._chain, self._length = chain, len(clock)
        self._draws, self._guesses = clock.starts(period_min), clock.starts(guess_step(period_min))
        self._slots = clock.slots[self._draws]
        middles = self._guesses + (np.diff(self._guesses, append=len(clock)) - 1) / 2
        self._places = np.interp(middles, self._draws, np.arange(len(self._draws)))
        # The habits know the weekday and the time to the minute, and the chain does not. Weighing by their
        # ratio makes the guess blind's own where the reports say nothing.
        nothing = np.zeros((len(self._draws), 1), np.int64)
        unseen = posterior(chain, self._slots, np.ones((1, len(chain.counts))), nothing)[0][:, 0]
        expected = (unseen @ np.eye(habits.shape[1], dtype=np.float32)[chain.counts])[
            self._places.round().astype(int)
        ]
        slack = 0.02 / habits.shape[1]
        self._weights = np.ascontiguousarray(
            ((habits[times[self._guesses]] + slack) / (expected + slack)) ** TEMPER, np.float32
        )

    def guess(self, evidence: Evidence) -> Guess:
        """The likeliest presence and count at each minute, given all reports before and after it."""
        rule = evidence.rule or learned_rule(evidence)
        likelihoods, seen = self._likelihoods(rule, evidence.reports[:, self._draws])
        batches = min(seen.shape[1], -(-seen.size * len(self._chain.counts) // _MOST_CELLS))
        parts = []
        for batch in np.array_split(seen, batches, axis=1):
            laws, self.logl = posterior(self._chain, self._slots, likelihoods, batch)
            self.own = (
                np.log2(likelihoods[batch, self.truth[self._draws][:, None]]).sum(0)
                if hasattr(self, "truth")
                else 0
            )
            parts.append(_decide(laws, self._chain.counts, self._places, self._weights))
        presence, count = (np.concatenate(part) for part in zip(*parts, strict=True))
        return Guess(presence, count).held(self._guesses, self._length)

    def _likelihoods(self, rule: Rule, reports: IntArray) -> tuple[FloatArray, IntArray]:
        """P(outcome | state) as [outcome, state], and each [draw, run]'s outcome. The last is no report."""
        slots, memory, _, level_count = rule.weights.shape
        made = reports != UNKNOWN
        level_of = np.searchsorted(rule.levels, np.arange(rule.capacity + 1))
        seen = levels = level_of[np.clip(reports, 0, rule.capacity)]
        if memory > 1:
            latest = np.maximum.accumulate(np.where(made, np.arange(made.shape[1]), 0), axis=1)
            previous = np.pad(np.take_along_axis(levels, latest, axis=1)[:, :-1], ((0, 0), (1, 0)))
            seen = previous * level_count + levels
        seen = seen + self._slots % slots * memory * level_count
        rows = rule.rows[np.minimum(self._chain.counts, rule.capacity)]
        table = rule.table.swapaxes(2, 3).reshape(-1, rule.weights.shape[2])[:, rows]
        return np.vstack([table, np.ones(len(rows))]), np.where(made, seen, len(table)).T


def learned_rule(evidence: Evidence) -> Rule:
    """The memoryless rule nearest to what an opaque scheme did on the training days."""
    starts, size = evidence.train_clock.starts(evidence.period_min), evidence.capacity + 1
    true, reported = np.broadcast_arrays(evidence.train_counts[starts], evidence.train_reports[:, starts])
    known = (true != UNKNOWN) & (reported != UNKNOWN)
    true, reported = true[known].astype(int), np.minimum(reported[known], size - 1)
    changes = np.arange(size) - np.arange(size)[:, None] + size
    alike = np.bincount((reported - true)[true > 0] + size, minlength=2 * size)[changes] + 0.1
    seen = np.bincount(true * size + reported, minlength=size**2).reshape(size, size)
    matrix = seen + 5 * alike / alike.sum(axis=1, keepdims=True)
    return Rule.from_matrix(matrix / matrix.sum(axis=1, keepdims=True))


def posterior(
    chain: Chain, slots: IntArray, likelihoods: FloatArray, seen: IntArray
) -> tuple[FloatArray, FloatArray]:
    """P(state | all outcomes) as [draw, run, state], and log2 P(outcomes) by run."""
    laws = np.empty((*seen.shape, len(chain.counts)), np.float32)
    floored = np.ascontiguousarray(np.maximum(likelihoods, _LEAST_LIKELIHOOD), np.float32)
    scales = _forward_backward(
        chain.moves, chain.first, slots.astype(np.int64), floored, np.ascontiguousarray(seen, np.int64), laws
    )
    return laws, np.log2(scales).sum(axis=0, dtype=float)


@njit(cache=True, fastmath=True, error_model="numpy")
def _forward_backward(
    moves: FloatArray,
    first: FloatArray,
    slots: IntArray,
    likelihoods: FloatArray,
    seen: IntArray,
    laws: FloatArray,
) -> FloatArray:
    steps, runs, states = laws.shape
    scales = np.empty((steps, runs), np.float32)
    for step in range(steps):
        if step:
            np.dot(laws[step - 1], moves[slots[step - 1]], laws[step])
        for run in range(runs):
            outcome, total = seen[step, run], np.float32(0)
            for state in range(states):
                before = laws[step, run, state] if step else first[state]
                laws[step, run, state] = before * likelihoods[outcome, state]
                total += laws[step, run, state]
            scales[step, run] = total
            for state in range(states):
                laws[step, run, state] /= total
    later, weighed = np.ones((runs, states), np.float32), np.empty((runs, states), np.float32)
    for step in range(steps - 1, 0, -1):
        for run in range(runs):
            outcome = seen[step, run]
            for state in range(states):
                weighed[run, state] = later[run, state] * likelihoods[outcome, state] / scales[step, run]
        np.dot(weighed, moves[slots[step - 1]].T, later)
        for run in range(runs):
            for state in range(states):
                laws[step - 1, run, state] *= later[run, state]
    return scales


@njit(cache=True, fastmath=True)
def _decide(
    laws: FloatArray, counts: IntArray, places: FloatArray, weights: FloatArray
) -> tuple[IntArray, IntArray]:
    """Presence and count as [run, guess]. Between two draws the law is a blend of theirs."""
    steps, runs, states = laws.shape
    size = weights.shape[1]
    presence, count = np.empty((runs, len(places)), np.bool_), np.empty((runs, len(places)), np.int16)
    law = np.empty(size, np.float32)
    for guess in range(len(places)):
        step = int(places[guess])
        after, share = min(step + 1, steps - 1), np.float32(places[guess] - step)
        rest = np.float32(1) - share
        for run in range(runs):
            for state in range(size):
                law[state] = rest * laws[step, run, state] + share * laws[after, run, state]
            for state in range(size, states):
                law[counts[state]] += rest * laws[step, run, state] + share * laws[after, run, state]
            best, most, total = 0, np.float32(0), np.float32(0)
            for state in range(size):
                chance = law[state] * weights[guess, state]
                total += chance
                if chance > most:
                    best, most = state, chance
            presence[run, guess] = 2 * law[0] * weights[guess, 0] < total
            count[run, guess] = best
    return presence, count
