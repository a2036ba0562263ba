"""The least I(Y; V | previous V, slot) plus a priced loss, within limits on every row.

The leakage is the minimum over q of E[log P(V | Y, previous, slot) / q(V | previous, slot)]. With P fixed, the
best q is the law of V, found by pushing the law of (Y, previous V) forward through a day. With q fixed, the
best P solves a Markov decision problem, found by passing values backward: a report is charged for what it
makes the later ones leak and cost. Leaving out those values is what makes plain alternation oscillate.

The problem is not convex, so the result is a local optimum and has no certificate. The limits do not depend
on that: each row is solved within them at the last pass. Each solve starts afresh, since one that starts
from a neighbouring price stays in that price's optimum, which can be half as bad again.
"""

from dataclasses import dataclass

import numpy as np

from hushcount.arrays import BoolArray, FloatArray
from hushcount.tasks.kernels import REORDER, helper, kernel, plain

_PASSES = 30  # at most; a pass over few levels is cheap, and small rooms get twice as many
_MOMENTUM = 0.85  # on log q: without it a pass moves q by only exp(-penalty), which is slow at low prices
_FLOOR = 1e-9  # keeps every state reachable, so that it has a sound row too
_RARE = 1e-4  # a row that is reached less often in its slot is solved on every fifth pass, and the last two
_SETTLED = 3e-3  # a move in the law of reports below which more passes gain under 0.1% of the objective
_NEAR = 0.2  # of the limit on shortfall: how far off a row may be before the last pass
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
    slots, levels, rows, _ = penalty_bits.shape
    max_first = np.array(np.broadcast_to(problem.max_first_level, (slots, rows)), float)
    allowed[:, (max_first == 0).all(axis=0), 0] = False
    penalty = np.where(allowed, penalty_bits * np.log(2), -_BARRED)
    table = np.broadcast_to(allowed / allowed.sum(axis=-1, keepdims=True), penalty.shape).copy()
    own = np.where(allowed, table * (np.log(table + ~allowed) + penalty), 0).sum(axis=-1)
    law = np.empty((slots, problem.draws_per_slot, levels, rows))  # of (previous, row), at each draw
    midnight_law, midnight_value = np.zeros((levels, rows)), np.zeros((levels, rows))
    midnight_law[0, 0] = 1
    multipliers, joint = np.zeros((slots, levels, rows)), np.empty((slots, levels, levels))
    days = (
        plain(problem.transitions, float),
        np.array([problem.workday_share, 1 - problem.workday_share]),
        law,
    )
    limits = plain(problem.shortfall, float), float(problem.max_shortfall), max_first
    spare = (
        np.empty((3, levels, rows)),
        np.empty((problem.draws_per_slot, rows, levels)),
        np.empty((2, levels)),
    )
    left, before, last = _PASSES * (2 if levels <= 4 else 1), None, np.zeros_like(joint)
    while (left := left - 1) >= 0:
        _push_forward(table, *days, midnight_law, joint, spare[0])
        if left > 1 and np.abs(joint - last).max() < _SETTLED * problem.draws_per_slot:
            left = 1
        guess = now = np.log(joint / joint.sum(axis=-1, keepdims=True))
        if before is not None and left >= 2:
            guess = np.maximum(now + _MOMENTUM * (now - before), np.log(_FLOOR))
            guess -= np.log(np.exp(guess).sum(axis=-1, keepdims=True))
        rare = _RARE if left >= 2 and left % 5 != 4 else 0.0
        rules = table, own, multipliers
        _improve(*rules, guess, penalty, *days, midnight_value, *limits, rare, left == 0, *spare)
        before, joint, last = now, last, joint
    return table


@kernel(REORDER)
def _push_forward(
    table: FloatArray,
    transitions: FloatArray,
    shares: FloatArray,
    law: FloatArray,
    midnight: FloatArray,
    joint: FloatArray,
    spare: FloatArray,
) -> None:
    """Fills `law` through both kinds of day, and `joint` [slot, previous, level]. Moves `midnight` on."""
    slots, draws, levels, rows = law.shape
    start, now, drawn = spare[0], spare[1], spare[2]
    for slot in range(slots):
        for previous in range(levels):
            for row in range(rows):
                if slot == 0:
                    start[previous, row], midnight[previous, row] = midnight[previous, row], 0.0
                if slot % (slots // 2) == 0:
                    now[previous, row] = start[previous, row]
            for level in range(levels):
                joint[slot, previous, level] = 0.0
        for draw in range(draws):
            for level in range(levels):
                for row in range(rows):
                    law[slot, draw, level, row], drawn[level, row] = now[level, row] + _FLOOR, 0.0
            for previous in range(levels):
                for row in range(rows):
                    mass, now[previous, row] = now[previous, row], 0.0
                    for level in range(levels if mass > _FLOOR else 0):
                        drawn[level, row] += mass * table[slot, previous, row, level]
            for level in range(levels):
                for row in range(rows):
                    mass = drawn[level, row]
                    for later in range(rows if mass > _FLOOR else 0):
                        now[level, later] += mass * transitions[slot, row, later]
        for previous in range(levels):
            for row in range(rows):
                mass = 0.0
                for draw in range(draws):
                    mass += law[slot, draw, previous, row]
                for level in range(levels):
                    joint[slot, previous, level] += mass * (table[slot, previous, row, level] + _FLOOR)
                if (slot + 1) % (slots // 2) == 0:
                    midnight[previous, row] += shares[2 * slot // slots] * now[previous, row]


@kernel(REORDER)
def _improve(
    table: FloatArray,
    own: FloatArray,  # [slot, previous, row]: its mean of log P + penalty
    multipliers: FloatArray,
    log_reports: FloatArray,
    penalty: FloatArray,
    transitions: FloatArray,
    shares: FloatArray,
    law: FloatArray,
    midnight: FloatArray,
    shortfall: FloatArray,
    max_shortfall: float,
    max_first_level: FloatArray,
    rare: float,
    exact: bool,
    spare: FloatArray,
    ahead: FloatArray,  # [draw, row, level]: the value of the later draws, after reporting a level
    one_row: FloatArray,  # [(logit, chance), level]
) -> None:
    """Solve each slot's rows again, from midnight backward."""
    slots, draws, levels, rows = law.shape
    end, value, charge = spare[0], spare[1], spare[2]
    for slot in range(slots - 1, -1, -1):
        # The draws of a slot share one table, so it answers to their mean value under the old table.
        for previous in range(levels):
            for row in range(rows):
                if slot == slots - 1:
                    end[previous, row], midnight[previous, row] = midnight[previous, row], 0.0
                if (slot + 1) % (slots // 2) == 0:
                    value[previous, row] = end[previous, row]
                total = own[slot, previous, row]
                for level in range(levels):
                    total -= table[slot, previous, row, level] * log_reports[slot, previous, level]
                charge[previous, row] = total  # what a draw itself leaks and costs
        for draw in range(draws - 1, -1, -1):
            for row in range(rows):
                for level in range(levels):
                    total = 0.0
                    for later in range(rows):
                        total += transitions[slot, row, later] * value[level, later]
                    ahead[draw, row, level] = total
            for previous in range(levels):
                for row in range(rows):
                    total = charge[previous, row]
                    for level in range(levels):
                        total += table[slot, previous, row, level] * ahead[draw, row, level]
                    value[previous, row] = total
        for previous in range(levels):
            for row in range(rows):
                if slot % (slots // 2) == 0:
                    midnight[previous, row] += shares[2 * slot // slots] * (
                        value[previous, row] - value[0, 0]
                    )
                mass = 0.0
                for draw in range(draws):
                    mass += law[slot, draw, previous, row]
                if mass < rare:
                    continue
                for level in range(levels):
                    total = 0.0
                    for draw in range(draws):
                        total += law[slot, draw, previous, row] * ahead[draw, row, level]
                    gain = log_reports[slot, previous, level] - penalty[slot, previous, row, level]
                    one_row[0, level] = gain - total / mass
                limits = max_shortfall, max_first_level[slot, row], exact
                multipliers[slot, previous, row], total = _solve_row(
                    one_row, shortfall, row, *limits, multipliers[slot, previous, row]
                )
                for level in range(levels):
                    table[slot, previous, row, level] = one_row[1, level]
                    total += one_row[1, level] * penalty[slot, previous, row, level]
                own[slot, previous, row] = total


@helper(REORDER)
def _solve_row(
    one_row: FloatArray,
    shortfall: FloatArray,
    row: int,
    bound: float,
    max_first: float,
    exact: bool,
    multiplier: float,
) -> tuple[float, float]:
    """Fills the chances with softmax(logits - multiplier × shortfall), for the least multiplier within `bound`.

    Returns the multiplier and Σ P log P. Unless `exact`, near the bound will do, since the next pass goes on.
    """
    levels = one_row.shape[1]
    least, most = (0.98 * bound, bound) if exact else ((1 - _NEAR) * bound, (1 + _NEAR) * bound)
    low, high = -1.0, np.inf  # the multiplier's bracket; -1: zero has not been tried
    mean = first = rest = logs = 0.0
    for _ in range(60):
        top = -np.inf
        for level in range(1, levels):
            one_row[1, level] = exponent = one_row[0, level] - multiplier * shortfall[row, level]
            top = exponent if exponent > top else top
        rest = logs = mean = square = 0.0
        for level in range(1, levels):
            exponent = one_row[1, level] - top
            one_row[1, level] = weight = np.exp(exponent) if exponent > -30.0 else 0.0
            rest, logs = rest + weight, logs + weight * exponent
            mean += weight * shortfall[row, level]
            square += weight * shortfall[row, level] * shortfall[row, level]
        exponent = one_row[0, 0] - multiplier * shortfall[row, 0] - top
        first = np.exp(exponent if exponent < 30.0 else 30.0) if exponent > -30.0 else 0.0
        first = first / (first + rest) if first < max_first * (first + rest) else max_first
        mean = first * shortfall[row, 0] + mean * (1 - first) / rest
        square = first * shortfall[row, 0] * shortfall[row, 0] + square * (1 - first) / rest
        fits = mean <= most and (multiplier == 0 or mean >= least)
        if fits and (exact or multiplier == 0):
            break
        guess, variance = np.nan, square - mean * mean
        if variance > 1e-14:  # Newton's step on log(mean), aimed just inside the bound
            guess = multiplier + np.log(mean / (0.99 * bound)) * mean / variance
        if fits:
            multiplier = guess if 0 < guess < 2 * multiplier else multiplier
            break
        low, high = (multiplier, high) if mean > bound else (low, multiplier)
        if low < 0 and not guess > 0:
            multiplier = 0.0
        elif low < guess < high and guess < 4 * multiplier + 100:
            multiplier = guess
        else:
            multiplier = ((low if low > 0 else 0.0) + high) / 2 if high < np.inf else 4 * multiplier + 100
    kept = bound / mean if mean > most else 1.0  # the limit holds whatever the search did...
    one_row[1, 0], share = kept * first, (1 - first) / rest
    for level in range(1, levels):
        one_row[1, level] *= kept * share
    one_row[1, levels - 1] += 1 - kept  # ...since the last level has no shortfall
    return multiplier, (first * np.log(first) if first else 0.0) + share * (
        logs + rest * np.log(share + 1e-300)
    )
