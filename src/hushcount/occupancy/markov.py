"""A Markov chain of a zone's count from one draw to the next, with a matrix for each slot.

Few days show few of a room's moves, so the estimate goes from coarse to fine: moves shared between like
counts, then each count's own, then how much each slot speeds or slows each kind of move.
"""

from dataclasses import dataclass

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.occupancy.clock import SLOTS
from hushcount.occupancy.counts import UNKNOWN

# A coffee, a lunch and a night all count 0, but end very differently, as do a visit and a stay. Spells of a
# count that are shorter than these many minutes have states of their own.
_SHORT_SPELLS = ((0, 180), (0, 20), (1, 15))
_LIKE_COUNTS_MIN = 60  # how many minutes of its own a count needs to weigh as much as its neighbours
_PRIOR_MOVES = 2.0  # that a slot is taken to have made at the usual speed
_LEAST_CHANCE = 1e-8  # no move is impossible, so that the reports can always overrule the habits


@dataclass(frozen=True, eq=False)
class Chain:
    """The hidden states are the counts from 0 to the capacity, and then the short spells."""

    counts: IntArray  # [state]: its count
    moves: FloatArray  # [slot, state, next state]
    first: FloatArray  # [state]


def fit_chain(counts: IntArray, slots: IntArray, capacity: int, period_min: int, still_min: int = 1) -> Chain:
    """From counts and slots by minute. Every pair of known minutes a period apart is an example.

    Counts that change only each `still_min`, a divisor of the period, show each example that many times.
    """
    alike = (period_min * still_min) ** 0.5  # overlapping examples that are worth one
    state_counts = np.array([*range(capacity + 1), *(count for count, _ in _SHORT_SPELLS)])
    size = len(state_counts)
    states = _states(counts, capacity)
    now, then = states[:-period_min], states[period_min:]
    known = (now != UNKNOWN) & (then != UNKNOWN)
    now, then, slots = now[known], then[known], slots[:-period_min][known]
    first = np.bincount(now, minlength=size) + 1 / size
    pairs = np.bincount(now * size + then, minlength=size**2).reshape(size, size)
    pooled = _pooled_moves(pairs, state_counts, first, period_min, alike)
    kinds = _kinds_of_move(state_counts, capacity)
    shape = (SLOTS, size, int(kinds.max()) + 1)
    seen = np.bincount(np.ravel_multi_index((slots, now, kinds[now, then]), shape), minlength=np.prod(shape))
    usual = np.stack([(pooled * (kinds == kind)).sum(axis=1) for kind in range(shape[2])], axis=1)
    speeds = _speeds(seen.reshape(shape) / alike, usual, state_counts, capacity)
    moves = speeds.astype(np.float32)[:, np.arange(size)[:, None], kinds] * pooled.astype(np.float32)
    moves = np.ascontiguousarray(moves + np.float32(_LEAST_CHANCE))
    moves /= moves.sum(axis=-1, keepdims=True)
    return Chain(state_counts, moves, (first / first.sum()).astype(np.float32))


def _states(counts: IntArray, capacity: int) -> IntArray:
    starts = np.flatnonzero(np.diff(counts, prepend=UNKNOWN - 1))
    lengths = np.diff(starts, append=len(counts))
    spells = counts[starts].astype(np.int64)
    states = spells.copy()
    for state, (count, minutes) in enumerate(_SHORT_SPELLS, capacity + 1):
        states[(spells == count) & (lengths < minutes)] = state
    return np.repeat(states, lengths)


def _pooled_moves(
    pairs: IntArray, state_counts: IntArray, shares: FloatArray, period_min: int, alike: float
) -> FloatArray:
    """[state, next state] over all slots: a state's own moves, filled in with those of like counts."""
    member = np.eye(state_counts.max() + 1)[state_counts]
    counts = np.arange(member.shape[1])
    changes = counts - counts[:, None] + len(counts)
    by_change = np.zeros((len(counts), 2 * len(counts)))
    by_change[counts[:, None], changes] = member.T @ pairs @ member
    logs = np.log(np.maximum(counts, 1e-9))
    like = np.take_along_axis(np.exp(-3 * np.abs(logs - logs[:, None])) @ by_change, changes, axis=1)
    # With no example at all, a count changes about once an hour, and mostly by little.
    away = np.abs(counts - counts[:, None])
    like += np.where(away == 0, 60, period_min / (1 + away**2.0))
    prior = like[state_counts][:, state_counts] * shares / (shares @ member)[state_counts]
    moves = pairs + _LIKE_COUNTS_MIN * alike * prior / prior.sum(axis=1, keepdims=True)
    return moves / moves.sum(axis=1, keepdims=True)


def _kinds_of_move(state_counts: IntArray, capacity: int) -> IntArray:
    """[state, next state]: 0 stays, 1 falls, 2 rises, 3 empties for long, and 4 empties for a while."""
    kinds = np.where(state_counts > state_counts[:, None], 2, 1)
    kinds[:, state_counts == 0] = 4
    kinds[:, 0] = 3
    np.fill_diagonal(kinds, 0)
    return kinds


def _speeds(seen: FloatArray, usual: FloatArray, state_counts: IntArray, capacity: int) -> FloatArray:
    """[slot, state, kind of move]: moves seen over moves expected, shrunk to 1 where both are few."""
    states = np.arange(len(state_counts))
    coarse = np.where(states > capacity, states, states > 0)
    fine = np.where(states > capacity, states + 64, np.ceil(2 * np.log2(states + 0.5)))
    apart = np.abs(np.arange(24) - np.arange(24)[:, None])
    apart = np.minimum(apart, 24 - apart)
    any_day, same_day = np.tile(0.5**apart, (2, 2)), np.kron(np.eye(2), 0.2**apart)
    speeds = np.ones(seen.shape)
    for near, groups in ((any_day, coarse), (same_day, coarse), (same_day, fine)):
        member = (np.unique(groups)[:, None] == groups).astype(float)
        expected = usual * speeds
        expected *= seen.sum(axis=-1, keepdims=True) / expected.sum(axis=-1, keepdims=True)
        had, due = (np.tensordot(near, member @ moves, 1) + _PRIOR_MOVES for moves in (seen, expected))
        speeds *= member.T @ (had / due)
    return speeds
