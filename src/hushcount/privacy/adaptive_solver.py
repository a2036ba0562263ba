"""The least I(Y; V | previous V, slot) plus a priced loss, within limits on every row.

The leakage is the minimum over q of E[log P(V | Y, previous, slot) / q(V | previous, slot)]. With P fixed, the
best q is the law of V, found by pushing the law of (Y, previous V) forward through a day. With q fixed, the
best P solves a Markov decision problem, found by passing values backward: a report is charged for what it
makes the later ones leak and cost. Leaving out those values is what makes plain alternation oscillate.

The problem is not convex, so the result is a local optimum and has no certificate. Each solve starts afresh,
since one that starts from a neighbouring price stays in that price's optimum, which can be half as bad again.

The limits do not depend on how well the search went: a last step puts each row within them.
"""

import math
from dataclasses import dataclass

import numpy as np

from hushcount.arrays import BoolArray, FloatArray
from hushcount.tasks.kernels import helper, kernel, plain

_PASSES = 30  # at most; a pass over few levels is cheap, and small rooms get twice as many
_MOMENTUM = 0.85  # on log q: without it a pass moves q by only exp(-penalty), which is slow at low prices
_FLOOR = 1e-9  # keeps every state reachable, so that it has a sound row too
_LOG_FLOOR = math.log(_FLOOR)
_RARE = 1e-4  # a row that is reached less often in its slot is solved on every fifth pass, and the last two
_SETTLED = 0.05  # draws: once a pass moves no more chance than this in both kinds of day, the last two follow
_NEAR = 0.2  # of the limit on shortfall: how far off a row may be before the last pass
_TRIES = 60  # of a row's multiplier, at most
_CUT = 30.0  # log-odds beyond which a chance is 0, since arithmetic on denormal numbers is slow
_HUGE = 1e30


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


def solve_adaptive(problem: AdaptiveProblem, penalty_bits: FloatArray) -> FloatArray:
    """P(V | Y, previous V, slot). Like the penalty, it has the axes [slot, previous level, row, level].

    The penalty's last previous level also stands for any that it leaves out.
    """
    (slots, priced, rows, levels), draws = penalty_bits.shape, problem.draws_per_slot
    allowed = _allowed(problem)
    penalty = penalty_bits.take(np.minimum(np.arange(levels), priced - 1), axis=1) * math.log(2)
    penalty = plain(np.where(allowed, penalty, _HUGE), float)
    choices = allowed.sum(axis=-1)
    table = np.tile(allowed / choices[..., None], (slots, 1, 1, 1))
    charges = (table * penalty).sum(axis=-1) - np.log(choices)  # a row's mean of log P + penalty
    transitions = plain(np.maximum(problem.transitions, _FLOOR**2), float)
    shares = np.array([problem.workday_share, 1 - problem.workday_share], float)
    max_first = plain(np.broadcast_to(problem.max_first_level, (slots, rows)), float)
    limits = plain(problem.shortfall, float), float(problem.max_shortfall), max_first

    laws, ahead = np.zeros((slots, levels, rows, draws)), np.zeros((slots, rows, levels, draws))
    plain_log_q, log_q = np.zeros((2, slots, levels, levels))
    multipliers = np.zeros((slots, levels, rows))
    midnight_law, midnight_values = np.zeros((2, levels, rows))
    midnight_law[0, 0] = 1
    planes, lines = np.zeros((3, levels, rows)), np.zeros((2, max(rows, levels)))
    left = passes = _PASSES * (2 if levels <= 4 else 1)
    while left:
        left -= 1
        momentum = _MOMENTUM if 2 <= left < passes - 1 else 0.0
        rare = _RARE if momentum and left % 5 != 4 else 0.0
        leeway = (1 - _NEAR, 1 + _NEAR) if left else (0.98, 1.0)
        _push_forward(table, transitions, shares, midnight_law, laws, planes)
        _fit_reports(table, laws, momentum, plain_log_q, log_q, lines)
        _pass_backward(table, transitions, shares, charges, log_q, midnight_values, ahead, planes)
        moved = _improve(
            laws, ahead, log_q, penalty, *limits, leeway, rare, table, charges, multipliers, lines
        )
        if momentum and not rare and moved < _SETTLED:
            left = 2
    return _within_limits(problem, table)


def _allowed(problem: AdaptiveProblem) -> BoolArray:
    """Without the reports that a limit of 0 rules out."""
    allowed = problem.allowed & ((problem.shortfall == 0) | (problem.max_shortfall > 0))
    allowed[:, (np.atleast_2d(problem.max_first_level) == 0).all(axis=0), 0] = False
    return allowed


def _within_limits(problem: AdaptiveProblem, table: FloatArray) -> FloatArray:
    """Whatever a row has too much of goes to the last level, which has no shortfall."""
    shortfall = np.einsum("spyv,yv->spy", table, problem.shortfall)
    over = shortfall > problem.max_shortfall
    kept = problem.max_shortfall / shortfall[over]
    table[over] *= kept[:, None]
    table[over, -1] += 1 - kept
    first = np.minimum(table[..., 0], np.atleast_2d(problem.max_first_level)[:, None])
    table[..., -1] += table[..., 0] - first
    table[..., 0] = first
    return table


@kernel({"contract"})
def _push_forward(
    table: FloatArray,
    transitions: FloatArray,
    shares: FloatArray,  # of workdays and of days off, which have the first and the second half of the slots
    midnight: FloatArray,  # [previous, row]
    laws: FloatArray,  # [slot, previous, row, draw]
    planes: FloatArray,  # working space
) -> None:
    """Fills the law of (previous, row) through both kinds of day, and moves the law at `midnight` on by a day."""
    slots, levels, rows, draws = laws.shape
    now, reported, dawn = planes[0], planes[1], planes[2]
    for previous in range(levels):
        for row in range(rows):
            dawn[previous, row], midnight[previous, row] = midnight[previous, row], 0.0
    for kind in range(2):
        for previous in range(levels):
            for row in range(rows):
                now[previous, row] = dawn[previous, row]
        for hour in range(slots // 2):
            slot = np.uint32(kind * (slots // 2) + hour)
            for draw in range(draws):
                for previous in range(levels):
                    for row in range(rows):
                        laws[slot, previous, row, draw] = now[previous, row] + _FLOOR
                        reported[previous, row] = 0.0
                for previous in range(levels):
                    for row in range(rows):
                        mass, now[previous, row] = now[previous, row], 0.0
                        if mass > _FLOOR:
                            for level in range(levels):
                                reported[level, row] += mass * table[slot, previous, row, level]
                for level in range(levels):
                    for row in range(rows):
                        mass = reported[level, row]
                        if mass > _FLOOR:
                            for later in range(rows):
                                now[level, later] += mass * transitions[slot, row, later]
        for previous in range(levels):
            for row in range(rows):
                midnight[previous, row] += shares[kind] * now[previous, row]


@kernel({"contract"})
def _fit_reports(
    table: FloatArray,
    laws: FloatArray,
    momentum: float,
    plain_log_q: FloatArray,  # [slot, previous, level]
    log_q: FloatArray,  # the same, carried on by the momentum
    lines: FloatArray,  # working space
) -> None:
    """Makes q the law of the reports."""
    slots, levels, rows, draws = laws.shape
    masses = lines[0]
    for slot in range(slots):
        for previous in range(levels):
            total = chances = 0.0
            for row in range(rows):
                mass = 0.0
                for draw in range(draws):
                    mass += laws[slot, previous, row, draw]
                masses[row] = mass
                total += mass
            for level in range(levels):
                mass = 0.0
                for row in range(rows):
                    mass += masses[row] * table[slot, previous, row, level]
                now = math.log(mass / total + _FLOOR)
                guess = max(now + momentum * (now - plain_log_q[slot, previous, level]), _LOG_FLOOR)
                plain_log_q[slot, previous, level], log_q[slot, previous, level] = now, guess
                chances += math.exp(guess)
            excess = math.log(chances)
            for level in range(levels):
                log_q[slot, previous, level] -= excess


@kernel({"contract"})
def _pass_backward(
    table: FloatArray,
    transitions: FloatArray,
    shares: FloatArray,
    charges: FloatArray,
    log_q: FloatArray,
    midnight: FloatArray,  # [previous, row]
    ahead: FloatArray,  # [slot, row, level, draw]
    planes: FloatArray,  # working space
) -> None:
    """Fills `ahead` with what all draws after a report leak and cost, and moves that at `midnight` back a day."""
    slots, rows, levels, draws = ahead.shape
    now, one_draw, dusk = planes[0], planes[1], planes[2]
    origin = midnight[0, 0]  # only differences count
    for previous in range(levels):
        for row in range(rows):
            dusk[previous, row], midnight[previous, row] = midnight[previous, row] - origin, 0.0
    for kind in range(2):
        for previous in range(levels):
            for row in range(rows):
                now[previous, row] = dusk[previous, row]
        for hour in range(slots // 2):
            slot = np.uint32((kind + 1) * (slots // 2) - 1 - hour)
            for previous in range(levels):
                for row in range(rows):
                    value = charges[slot, previous, row]
                    for level in range(levels):
                        value -= table[slot, previous, row, level] * log_q[slot, previous, level]
                    one_draw[previous, row] = value
            for turn in range(draws):
                draw = np.uint32(draws - 1 - turn)
                for row in range(rows):
                    for level in range(levels):
                        value = 0.0
                        for later in range(rows):
                            value += transitions[slot, row, later] * now[level, later]
                        ahead[slot, row, level, draw] = value
                for previous in range(levels):
                    for row in range(rows):
                        value = one_draw[previous, row]
                        for level in range(levels):
                            value += table[slot, previous, row, level] * ahead[slot, row, level, draw]
                        now[previous, row] = value
        for previous in range(levels):
            for row in range(rows):
                midnight[previous, row] += shares[kind] * now[previous, row]


@kernel({"contract"})
def _improve(
    laws: FloatArray,
    ahead: FloatArray,
    log_q: FloatArray,
    penalty: FloatArray,
    shortfall: FloatArray,
    bound: float,
    max_first: FloatArray,
    leeway: tuple[float, float],  # the shares of the bound between which a row counts as meeting it
    rare: float,
    table: FloatArray,
    charges: FloatArray,
    multipliers: FloatArray,  # [slot, previous, row]: of the limit on shortfall
    lines: FloatArray,  # working space
) -> float:
    """Solves each row again, and returns the chance that moved, summed over all draws.

    A row is softmax(logits − multiplier × shortfall), for the least multiplier that keeps it within the bound.
    """
    slots, levels, rows, draws = laws.shape
    logits, chances, moved = lines[0], lines[1], 0.0
    for slot in range(slots):
        for previous in range(levels):
            for row in range(rows):
                mass = 0.0
                for draw in range(draws):
                    mass += laws[slot, previous, row, draw]
                if mass < rare:
                    continue
                scale = 1 / mass
                for level in range(levels):
                    later = 0.0  # the draws of a slot share one table, so it answers to their mean
                    for draw in range(draws):
                        later += laws[slot, previous, row, draw] * ahead[slot, row, level, draw]
                    paid = penalty[slot, previous, row, level] + later * scale
                    logits[level] = log_q[slot, previous, level] - paid

                multiplier, low, high = multipliers[slot, previous, row], -1.0, _HUGE
                for _ in range(_TRIES):
                    charge, mean, variance = _softmax(
                        logits, multiplier, shortfall, row, max_first[slot, row], chances
                    )
                    if multiplier == 0 and mean <= bound * leeway[1]:
                        break
                    guess = -1.0
                    if variance > 1e-14:  # Newton's step on log(mean), aimed just inside the bound
                        guess = multiplier + math.log(mean / (0.99 * bound)) * mean / variance
                    if bound * leeway[0] <= mean <= bound * leeway[1]:
                        multiplier = guess if 0 < guess < 2 * multiplier else multiplier  # for the next pass
                        break
                    low, high = (multiplier, high) if mean > bound else (low, multiplier)
                    multiplier = _safe_step(multiplier, guess, low, high)

                for level in range(levels):
                    moved += mass * abs(chances[level] - table[slot, previous, row, level])
                    table[slot, previous, row, level] = chances[level]
                    charge += chances[level] * penalty[slot, previous, row, level]
                charges[slot, previous, row], multipliers[slot, previous, row] = charge, multiplier
    return moved


@helper({"contract"})
def _softmax(
    logits: FloatArray,
    multiplier: float,
    shortfall: FloatArray,
    row: int,
    max_first: float,
    chances: FloatArray,
) -> tuple[float, float, float]:
    """Fills `chances`, with level 0 capped. Returns Σ P log P, and the shortfall's mean and variance."""
    levels, top = shortfall.shape[1], -_HUGE
    for level in range(1, levels):
        top = max(logits[level] - multiplier * shortfall[row, level], top)
    rest = log_sum = 0.0
    for level in range(1, levels):
        exponent = logits[level] - multiplier * shortfall[row, level] - top
        chances[level] = weight = math.exp(exponent) if exponent > -_CUT else 0.0
        rest, log_sum = rest + weight, log_sum + weight * exponent
    exponent = logits[0] - multiplier * shortfall[row, 0] - top
    odds = math.exp(min(exponent, _CUT)) if exponent > -_CUT else 0.0
    chances[0] = first = min(odds / (odds + rest), max_first)
    share = (1 - first) / rest
    mean, square = first * shortfall[row, 0], first * shortfall[row, 0] * shortfall[row, 0]
    for level in range(1, levels):
        chances[level] *= share
        missed = chances[level] * shortfall[row, level]
        mean, square = mean + missed, square + missed * shortfall[row, level]
    log_mean = share * (log_sum + rest * math.log(share)) + (first * math.log(first) if first > 0 else 0.0)
    return log_mean, mean, square - mean * mean


@helper()
def _safe_step(multiplier: float, guess: float, low: float, high: float) -> float:
    """Newton's `guess` if it lies in the bracket, and else a bisection. A negative `low` means that 0 is untried."""
    far = 4 * multiplier + 100
    if low < 0 and guess <= 0:
        return 0.0
    if low < guess < min(high, far):
        return guess
    return (max(low, 0.0) + high) / 2 if high < _HUGE else far
