"""The least I(Y; V | previous V, slot) plus a priced loss, within limits on every row.

The leakage is the minimum over q of E[log P(V | Y, previous, slot) / q(V | previous, slot)]. With P fixed, the
best q is the law of V, found by pushing the law of (Y, previous V) forward through a day. With q fixed, the
best P solves a Markov decision problem, found by passing values backward: a report is charged for what it
makes the later ones leak and cost. Leaving out those values is what makes plain alternation oscillate.

The problem is not convex, so the result is a local optimum and has no certificate. The limits do not depend
on that: each row is solved within them at every pass.
"""

from dataclasses import dataclass

import numpy as np
from numba import njit

from hushcount.arrays import BoolArray, FloatArray

_PASSES = 30  # at least; a pass over few levels is cheap, and small rooms get twice as many
_MOMENTUM = 0.85  # on log q: without it a pass moves q by only exp(-penalty), which is slow at low prices
_FLOOR = 1e-9  # keeps every state reachable, so that it has a sound row too
_RARE = (
    1e-5  # a row that is reached less often in its slot is solved on every fifth pass, and on the last two
)
_BARRED = -1e30


@dataclass(frozen=True)
class AdaptiveProblem:
    """One zone. A row is a class of true counts."""

    transitions: FloatArray  # [slot, row, next row]: from one draw to the next
    draws_per_slot: int
    workday_share: float
    shortfall: FloatArray  # [row, level]: at most `max_shortfall` on average, in every row of P
    max_shortfall: float
    allowed: BoolArray  # [previous level, row, level]; the last level must be allowed and have no shortfall
    max_first_level: FloatArray  # [slot, row]: the largest chance of level 0


def least_adaptive_leakage(problem: AdaptiveProblem, penalty_bits: FloatArray) -> FloatArray:
    """P(V | Y, previous V, slot). It and the penalty have the axes [slot, previous level, row, level]."""
    allowed = problem.allowed & ((problem.shortfall == 0) | (problem.max_shortfall > 0))
    allowed[:, (problem.max_first_level == 0).all(axis=0), 0] = False
    penalty = np.ascontiguousarray(penalty_bits * np.log(2))
    table = np.broadcast_to(allowed / allowed.sum(axis=-1, keepdims=True), penalty.shape).copy()
    slots, levels, rows, _ = table.shape
    law = np.empty((slots, problem.draws_per_slot, levels, rows))  # of (previous, row), at each draw
    midnight_law, midnight_value = np.zeros((levels, rows)), np.zeros((levels, rows))
    midnight_law[0, 0] = 1
    multipliers = np.zeros((slots, levels, rows))
    shares = np.array([problem.workday_share, 1 - problem.workday_share])
    limits = (problem.shortfall, float(problem.max_shortfall), allowed, problem.max_first_level)
    before = None
    for left in reversed(range(_PASSES * (2 if levels <= 4 else 1))):
        now = np.log(_push_forward(table, problem.transitions, shares, midnight_law, law))
        guess = now
        if before is not None and left >= 2:
            guess = np.maximum(now + _MOMENTUM * (now - before), np.log(_FLOOR))
            guess -= np.log(np.exp(guess).sum(axis=-1, keepdims=True))
        skip_below = _RARE if left >= 2 and left % 5 != 4 else 0.0
        _improve(
            table,
            guess,
            penalty,
            problem.transitions,
            shares,
            law,
            skip_below,
            midnight_value,
            multipliers,
            *limits,
        )
        before = now
    return table


@njit(cache=True, error_model="numpy", fastmath={"reassoc", "contract"})
def _push_forward(
    table: FloatArray, transitions: FloatArray, shares: FloatArray, midnight: FloatArray, law: FloatArray
) -> FloatArray:
    """Fill `law` through both kinds of day, move `midnight` on, and return q [slot, previous, level]."""
    slots, draws, levels, rows = law.shape
    reports = np.zeros((slots, levels, levels))
    start = midnight.copy()
    midnight.fill(0.0)
    drawn = np.empty((levels, rows))
    for day in range(2):
        now = start.copy()
        for slot in range(day * slots // 2, (day + 1) * slots // 2):
            for draw in range(draws):
                drawn.fill(0.0)
                for previous in range(levels):
                    for row in range(rows):
                        mass = now[previous, row] + _FLOOR
                        law[slot, draw, previous, row] = mass
                        for level in range(levels):
                            joint = mass * table[slot, previous, row, level]
                            drawn[level, row] += joint
                            reports[slot, previous, level] += joint + _FLOOR * mass
                now.fill(0.0)
                for level in range(levels):
                    for row in range(rows):
                        for later in range(rows):
                            now[level, later] += drawn[level, row] * transitions[slot, row, later]
        for level in range(levels):
            for row in range(rows):
                midnight[level, row] += shares[day] * now[level, row]
    for slot in range(slots):
        for previous in range(levels):
            total = reports[slot, previous].sum()
            for level in range(levels):
                reports[slot, previous, level] /= total
    return reports


@njit(cache=True, error_model="numpy", fastmath={"reassoc", "contract"})
def _improve(
    table: FloatArray,
    log_reports: FloatArray,
    penalty: FloatArray,
    transitions: FloatArray,
    shares: FloatArray,
    law: FloatArray,
    skip_below: float,
    midnight: FloatArray,
    multipliers: FloatArray,
    shortfall: FloatArray,
    max_shortfall: float,
    allowed: BoolArray,
    max_first_level: FloatArray,
) -> None:
    """Solve each slot's rows again, from midnight backward."""
    slots, draws, levels, rows = law.shape
    end = midnight.copy()
    midnight.fill(0.0)
    ahead = np.empty((draws, rows, levels))  # the value of the later draws, after reporting a level
    own = np.empty((levels, rows))  # what a draw itself leaks and costs
    logits, chances = np.empty(levels), np.empty(levels)
    for day in range(2):
        value = end.copy()
        for slot in range((day + 1) * slots // 2 - 1, day * slots // 2 - 1, -1):
            # The draws of a slot share one table, so it answers to their mean value under the old table.
            for previous in range(levels):
                for row in range(rows):
                    own[previous, row] = 0.0
                    for level in range(levels):
                        chance = table[slot, previous, row, level]
                        if chance > _FLOOR:
                            leak = np.log(chance) - log_reports[slot, previous, level]
                            own[previous, row] += chance * (leak + penalty[slot, previous, row, level])
            for draw in range(draws - 1, -1, -1):
                for row in range(rows):
                    for level in range(levels):
                        total = 0.0
                        for later in range(rows):
                            total += transitions[slot, row, later] * value[level, later]
                        ahead[draw, row, level] = total
                for previous in range(levels):
                    for row in range(rows):
                        total = own[previous, row]
                        for level in range(levels):
                            total += table[slot, previous, row, level] * ahead[draw, row, level]
                        value[previous, row] = total
            for previous in range(levels):
                for row in range(rows):
                    mass = 0.0
                    for draw in range(draws):
                        mass += law[slot, draw, previous, row]
                    if mass < skip_below:
                        continue
                    for level in range(levels):
                        total = 0.0
                        for draw in range(draws):
                            total += law[slot, draw, previous, row] * ahead[draw, row, level]
                        gain = log_reports[slot, previous, level] - penalty[slot, previous, row, level]
                        logits[level] = gain - total / mass if allowed[previous, row, level] else _BARRED
                    multipliers[slot, previous, row] = _solve_row(
                        logits,
                        shortfall,
                        row,
                        max_shortfall,
                        max_first_level[slot, row],
                        multipliers[slot, previous, row],
                        chances,
                    )
                    for level in range(levels):
                        table[slot, previous, row, level] = chances[level]
        for level in range(levels):
            for row in range(rows):
                midnight[level, row] += shares[day] * (value[level, row] - value[0, 0])


@njit(inline="always")
def _solve_row(
    logits: FloatArray,
    shortfall: FloatArray,
    row: int,
    bound: float,
    max_first: float,
    multiplier: float,
    chances: FloatArray,
) -> float:
    """Fill `chances` with softmax(logits - multiplier × shortfall), for the least multiplier within `bound`."""
    levels = len(logits)
    low, high = -1.0, np.inf  # the multiplier's bracket; -1: zero has not been tried
    mean = 0.0
    for _ in range(60):
        top = -np.inf
        for level in range(1, levels):
            top = max(top, logits[level] - multiplier * shortfall[row, level])
        rest = 0.0
        for level in range(1, levels):
            exponent = logits[level] - multiplier * shortfall[row, level] - top
            chances[level] = np.exp(exponent) if exponent > -30.0 else 0.0
            rest += chances[level]
        exponent = logits[0] - multiplier * shortfall[row, 0] - top
        first = np.exp(min(exponent, 30.0)) if exponent > -30.0 else 0.0
        chances[0] = min(first / (first + rest), max_first)
        mean, square = chances[0] * shortfall[row, 0], chances[0] * shortfall[row, 0] ** 2
        for level in range(1, levels):
            chances[level] *= (1 - chances[0]) / rest
            mean += chances[level] * shortfall[row, level]
            square += chances[level] * shortfall[row, level] ** 2
        if mean <= bound and (multiplier == 0 or mean >= 0.98 * bound):
            break
        if mean > bound:
            low = multiplier
        else:
            high = multiplier
        guess = np.nan
        if square - mean**2 > 1e-14:  # Newton's step on log(mean), aimed just inside the bound
            guess = multiplier + np.log(mean / (0.99 * bound)) * mean / (square - mean**2)
        if low < 0 and not guess > 0:
            multiplier = 0.0
        elif low < guess < min(high, 4 * multiplier + 100):
            multiplier = guess
        else:
            multiplier = (max(low, 0.0) + high) / 2 if high < np.inf else 4 * multiplier + 100
    if mean > bound:  # the limit holds whatever the search did: the last level has no shortfall
        for level in range(levels):
            chances[level] *= bound / mean
        chances[levels - 1] += 1 - bound / mean
    return multiplier
