"""The least I(Y; V | previous V, slot) plus a priced loss, within limits on every row.

The leakage is the minimum over q of E[log P(V | Y, previous, slot) / q(V | previous, slot)]. With P fixed, the
best q is the law of V, found by pushing the law of (Y, previous V) forward through a day. With q fixed, the
best P solves a Markov decision problem, found by passing values backward: a report is charged for what it
makes the later ones leak and cost. Leaving out those values is what makes plain alternation oscillate.

The problem is not convex, so the result is a local optimum and has no certificate. Each solve starts afresh,
since one that starts from a neighbouring price stays in that price's optimum, which can be half as bad again.

Problems are solved sixteen at a time in float32, one to a lane, and none depends on those beside it. The limits
depend on neither the search nor its precision: a last step in float64 puts each row within them.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from hushcount.arrays import BoolArray, FloatArray
from hushcount.tasks.kernels import kernel
from hushcount.tasks.lanes import LANES, anywhere, dot, exp, in_lanes, log, maximum, spread, total, where

_PASSES = 30  # a pass over few levels is cheap, and small rooms get twice as many
_MOMENTUM = 0.85  # on log q: without it a pass moves q by only exp(-penalty), which is slow at low prices
_FLOOR = 1e-9  # keeps every state reachable, so that it has a sound row too
_LOG_FLOOR = float(np.log(_FLOOR))
_RARE = 1e-4  # a row that is reached less often in its slot is solved on every fifth pass, and the last two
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


def least_adaptive_leakage(
    tasks: Sequence[tuple[AdaptiveProblem, FloatArray]],
) -> Callable[[int], FloatArray]:
    """Solve problems of one shape and `draws_per_slot`, each with a penalty [bits].

    Returns what gives P(V | Y, previous V, slot) for the index of a task. P and the penalty have the axes
    [slot, previous level, row, level]. The penalty's last previous level also stands for any that it leaves out.
    """
    batches = [_alternate(tasks[first : first + LANES]) for first in range(0, len(tasks), LANES)]
    return lambda index: _within_limits(tasks[index][0], batches[index // LANES][..., index % LANES])


def _alternate(tasks: Sequence[tuple[AdaptiveProblem, FloatArray]]) -> FloatArray:
    """The tables, with a last axis of lanes."""
    problems, penalty = [one for one, _ in tasks], _side_by_side([bits * np.log(2) for _, bits in tasks])
    (slots, _, rows, levels, _), draws = penalty.shape, problems[0].draws_per_slot
    barred = _side_by_side([_HUGE * ~_allowed(one) for one in problems])
    choices = (barred == 0).sum(axis=2, dtype=np.float32)
    table, own = _zeros(slots, levels, rows, levels), _zeros(slots, levels, rows)
    table[:] = (barred == 0) / choices[:, :, None]
    for previous in range(levels):
        paid = penalty[:, min(previous, penalty.shape[1] - 1)]
        own[:, previous] = np.einsum("yvl,syvl->syl", table[0, previous], paid) - np.log(choices[previous])
    days = (
        _side_by_side([np.maximum(one.transitions, _FLOOR**2) for one in problems]),
        _side_by_side([np.array([one.workday_share, 1 - one.workday_share]) for one in problems]),
        _zeros(slots, draws, levels, rows),  # the law of (previous, row), at each draw
    )
    limits = (
        _side_by_side([one.shortfall for one in problems]),
        _side_by_side([np.array([one.max_shortfall]) for one in problems]),
        _side_by_side([np.broadcast_to(one.max_first_level, (slots, rows)) for one in problems]),
    )
    forward, backward, multipliers = (
        _zeros(4, levels, rows),
        _zeros(4, levels, rows),
        _zeros(slots, levels, rows),
    )
    forward[_MIDNIGHT, 0, 0] = 1
    plain_logs, logs = _zeros(slots, levels, levels), _zeros(slots, levels, levels)
    spare = _zeros(rows, draws, levels), _zeros(2, levels)
    passes = _PASSES * (2 if levels <= 4 else 1)
    for left in reversed(range(passes)):
        _push_forward(table, *days, forward, plain_logs, logs, _MOMENTUM * (2 <= left < passes - 1))
        rare = _RARE if left >= 2 and left % 5 != 4 else 0.0
        _improve(
            table, own, multipliers, logs, penalty, barred, *days, backward, *limits, rare, left == 0, *spare
        )
    return table


def _allowed(problem: AdaptiveProblem) -> BoolArray:
    """Without the reports that a limit of 0 rules out."""
    allowed = problem.allowed & ((problem.shortfall == 0) | (problem.max_shortfall > 0))
    allowed[:, (np.atleast_2d(problem.max_first_level) == 0).all(axis=0), 0] = False
    return allowed


def _zeros(*shape: int) -> FloatArray:
    """With a last axis of lanes, which never straddles two lines of the cache."""
    size = int(np.prod(shape)) * LANES
    memory = np.zeros(size + LANES, np.float32)
    first = -memory.ctypes.data // memory.itemsize % LANES
    return memory[first : first + size].reshape(*shape, LANES)


def _side_by_side(arrays: Sequence[FloatArray | BoolArray]) -> FloatArray:
    """One to a lane. The last fills the lanes that are left."""
    stacked = _zeros(*arrays[0].shape)
    filled = np.array([*arrays, *[arrays[-1]] * (LANES - len(arrays))], np.float32)
    stacked[:] = np.moveaxis(filled, 0, -1)
    return stacked


def _within_limits(problem: AdaptiveProblem, rough: FloatArray) -> FloatArray:
    """Whatever a row has too much of goes to the last level, which has no shortfall."""
    table = rough.astype(float)
    table /= np.einsum("spyv->spy", table)[..., None]
    shortfall = np.einsum("spyv,yv->spy", table, problem.shortfall)
    over = shortfall > problem.max_shortfall
    kept = problem.max_shortfall / shortfall[over]
    table[over] *= kept[:, None]
    table[over, -1] += 1 - kept
    first = np.minimum(table[..., 0], np.atleast_2d(problem.max_first_level)[:, None])
    table[..., -1] += table[..., 0] - first
    table[..., 0] = first
    return table


# The planes [previous, row] of a pass's working space. The first is carried from one pass to the next.
_MIDNIGHT, _DAY_EDGE, _NOW, _DRAW = range(4)


@kernel()
def _push_forward(
    tables: FloatArray,
    all_transitions: FloatArray,
    all_shares: FloatArray,
    laws: FloatArray,
    planes: FloatArray,
    all_plain_logs: FloatArray,  # [slot, previous, level]: log q
    all_logs: FloatArray,  # the same, carried on by the momentum
    momentum: float,
) -> None:
    """Fills the law through both kinds of day, and log q. Moves the law at midnight on."""
    slots, draws, levels, rows, _ = laws.shape
    table, transitions, shares = in_lanes(tables), in_lanes(all_transitions), in_lanes(all_shares)
    law, plane, zero = in_lanes(laws), in_lanes(planes), spread(0)
    plain_logs, logs = in_lanes(all_plain_logs), in_lanes(all_logs)
    for slot in range(slots):
        for previous in range(levels if slot % (slots // 2) == 0 else 0):
            for row in range(rows):
                if slot == 0:
                    plane[_DAY_EDGE, previous, row] = plane[_MIDNIGHT, previous, row]
                    plane[_MIDNIGHT, previous, row] = zero
                plane[_NOW, previous, row] = plane[_DAY_EDGE, previous, row]
        for draw in range(draws):
            for row in range(rows):
                for level in range(levels):
                    law[slot, draw, level, row] = plane[_NOW, level, row] + _FLOOR
                    mass = dot(plane[_NOW, :, row], table[slot, :, row, level])
                    plane[_DRAW, level, row] = where(mass > _FLOOR, mass, 0)
            for level in range(levels):
                for later in range(rows):
                    mass = dot(plane[_DRAW, level, :], transitions[slot, :, later])
                    plane[_NOW, level, later] = where(mass > _FLOOR, mass, 0)
        for previous in range(levels):
            for row in range(rows):
                plane[_DRAW, previous, row] = total(law[slot, :, previous, row])
                if (slot + 1) % (slots // 2) == 0:
                    plane[_MIDNIGHT, previous, row] += shares[2 * slot // slots] * plane[_NOW, previous, row]
            scale, chances = 1 / total(plane[_DRAW, previous, :]), zero
            for level in range(levels):
                now = log(dot(plane[_DRAW, previous, :], table[slot, previous, :, level]) * scale + _FLOOR)
                guess = maximum(now + momentum * (now - plain_logs[slot, previous, level]), _LOG_FLOOR)
                plain_logs[slot, previous, level], logs[slot, previous, level] = now, guess
                chances += exp(guess)
            excess = log(chances)
            for level in range(levels):
                logs[slot, previous, level] -= excess


@kernel()
def _improve(
    tables: FloatArray,
    all_own: FloatArray,  # [slot, previous, row]: its mean of log P + penalty
    all_multipliers: FloatArray,  # likewise: of the limit on shortfall
    all_logs: FloatArray,
    penalties: FloatArray,
    all_barred: FloatArray,  # [previous, row, level]: 0, or a penalty that nothing outweighs
    all_transitions: FloatArray,
    all_shares: FloatArray,
    laws: FloatArray,
    planes: FloatArray,
    shortfalls: FloatArray,
    bounds: FloatArray,
    all_max_first: FloatArray,
    rare: float,
    exact: bool,
    all_ahead: FloatArray,  # [row, draw, level]: the value of the later draws, after reporting a level
    one_rows: FloatArray,  # [(logit, weight), level]
) -> None:
    """Solve each slot's rows again, from midnight backward."""
    slots, draws, levels, rows, _ = laws.shape
    table, own, multipliers = in_lanes(tables), in_lanes(all_own), in_lanes(all_multipliers)
    logs, penalty, transitions = in_lanes(all_logs), in_lanes(penalties), in_lanes(all_transitions)
    shares, law, plane = in_lanes(all_shares), in_lanes(laws), in_lanes(planes)
    shortfall, bound, max_first = in_lanes(shortfalls), in_lanes(bounds)[0], in_lanes(all_max_first)
    barred, ahead, one_row, zero = in_lanes(all_barred), in_lanes(all_ahead), in_lanes(one_rows), spread(0)
    least, most = bound * (0.98 if exact else 1 - _NEAR), bound * (1.0 if exact else 1 + _NEAR)
    for slot in range(slots - 1, -1, -1):
        # The draws of a slot share one table, so it answers to their mean value under the old table.
        for previous in range(levels):
            for row in range(rows):
                if slot == slots - 1:
                    plane[_DAY_EDGE, previous, row] = plane[_MIDNIGHT, previous, row]
                    plane[_MIDNIGHT, previous, row] = zero
                if (slot + 1) % (slots // 2) == 0:
                    plane[_NOW, previous, row] = plane[_DAY_EDGE, previous, row]
                # What a draw itself leaks and costs:
                plane[_DRAW, previous, row] = own[slot, previous, row] - dot(
                    table[slot, previous, row, :], logs[slot, previous, :]
                )
        for draw in range(draws - 1, -1, -1):
            origin = plane[_NOW, 0, 0]  # only differences count, and float32 has few digits
            for row in range(rows):
                for level in range(levels):
                    ahead[row, draw, level] = dot(transitions[slot, row, :], plane[_NOW, level, :]) - origin
            for previous in range(levels):
                for row in range(rows):
                    later = dot(table[slot, previous, row, :], ahead[row, draw, :])
                    plane[_NOW, previous, row] = plane[_DRAW, previous, row] + later
        for row in range(rows):
            for previous in range(levels):
                if slot % (slots // 2) == 0:
                    plane[_MIDNIGHT, previous, row] += shares[2 * slot // slots] * plane[_NOW, previous, row]
                mass = total(law[slot, :, previous, row])
                due = mass >= rare
                if not anywhere(due):
                    continue
                scale, after = 1 / mass, previous if previous < penalties.shape[1] else penalties.shape[1] - 1
                for level in range(levels):
                    later = dot(law[slot, :, previous, row], ahead[row, :, level]) * scale
                    paid = penalty[slot, after, row, level] + barred[previous, row, level]
                    one_row[0, level] = logs[slot, previous, level] - paid - later

                # The row is softmax(logits - multiplier × shortfall), for the least multiplier within the bound.
                multiplier, cap, lost = (
                    multipliers[slot, previous, row],
                    max_first[slot, row],
                    shortfall[row, 0],
                )
                low, high, searching, tries = (
                    spread(-1),
                    spread(_HUGE),
                    due,
                    _TRIES,
                )  # -1: zero has not been tried
                while True:
                    top = spread(-_HUGE)
                    for level in range(1, levels):
                        top = maximum(one_row[0, level] - multiplier * shortfall[row, level], top)
                    rest = entropy = mean = square = zero
                    for level in range(1, levels):
                        missed = shortfall[row, level]
                        exponent = one_row[0, level] - multiplier * missed - top
                        one_row[1, level] = weight = where(exponent > -_CUT, exp(exponent), 0)
                        rest, entropy = rest + weight, entropy + weight * exponent
                        mean, square = mean + weight * missed, square + weight * missed * missed
                    exponent = one_row[0, 0] - multiplier * lost - top
                    odds = where(exponent > -_CUT, exp(where(exponent < _CUT, exponent, _CUT)), 0)
                    share = 1 / (odds + rest)
                    capped = odds * share > cap
                    first, share = where(capped, cap, odds * share), where(capped, (1 - cap) / rest, share)
                    mean, square = first * lost + mean * share, first * lost * lost + square * share
                    variance = square - mean * mean
                    # Newton's step on log(mean), aimed just inside the bound
                    guess = multiplier + log(mean / (0.99 * bound)) * mean / variance
                    guess = where(variance > 1e-14, guess, -1)
                    searching = searching & ((mean > most) | ((multiplier > 0) & (mean < least)))
                    tries -= 1
                    if not tries or not anywhere(searching):
                        break
                    low, high = where(mean > bound, multiplier, low), where(mean > bound, high, multiplier)
                    far = 4 * multiplier + 100
                    step = where(high < _HUGE, (maximum(low, 0) + high) * 0.5, far)
                    step = where((low < guess) & (guess < high) & (guess < far), guess, step)
                    multiplier = where(searching, where((low < 0) & (guess <= 0), 0, step), multiplier)
                # Unless `exact`, near the bound will do, since the next pass goes on.
                useful = due & (guess > 0) & (guess < 2 * multiplier)
                multipliers[slot, previous, row] = where(useful, guess, multiplier)
                table[slot, previous, row, 0] = where(due, first, table[slot, previous, row, 0])
                charge = first * (log(first) + penalty[slot, after, row, 0]) + share * (
                    entropy + rest * log(share)
                )
                for level in range(1, levels):
                    chance = one_row[1, level] * share
                    table[slot, previous, row, level] = where(due, chance, table[slot, previous, row, level])
                    charge += chance * penalty[slot, after, row, level]
                own[slot, previous, row] = where(due, charge, own[slot, previous, row])
