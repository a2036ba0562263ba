"""The inner problem: the row within its limits that lies nearest to a given law of reports.

It is P(v) ∝ q(v) exp(−cost(v) − Σ λ_k excess_k(v)). Newton's method finds the multipliers λ ≥ 0, working
only on the few limits that bind, so a redundant limit costs a dot product at the first step and at the last.
"""

import math

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.tasks.kernels import REORDER, helper, kernel, plain

_ACCURACY = 2e-11  # of a limit; below the room that each is given
_SLACK_NATS = 1e-8  # a limit's error times its multiplier, which is what the error adds to the gap
_LEAST_VARIANCE = 1e-26  # a limit that depends on the others gets a long step, which ends at another's λ = 0
_NEGLIGIBLE = -120.0  # a log-probability; lower ones would bring in subnormal numbers, which are slow
_MAX_STEPS = 2000
_LOG_2 = math.log(2)


class Projection:
    """Projects every row, again and again. `excess` is [true, k, reported], and `costs` [true, reported]."""

    def __init__(self, prior: FloatArray, excess: FloatArray, costs: FloatArray) -> None:
        true_counts, limit_count, size = excess.shape
        most = min(limit_count, size + 1)  # limits that can bind at once
        self._problem = plain(prior, float), plain(excess, float), plain(costs, float)
        self._factors = np.empty((3 * true_counts + most, size))
        self._spare = np.empty((4, max(limit_count, size))), np.empty((most, size)), np.empty((most, most))
        self._active = np.empty(most, np.int64)

    def onto(self, law: FloatArray, multipliers: FloatArray, matrix: FloatArray) -> tuple[float, FloatArray]:
        """F(law), which is infinite if some row cannot meet its limits, and its curvature relative to the law.

        `multipliers` holds a guess, and then the answer. `matrix` receives the rows.
        """
        answers = np.log(law), multipliers, matrix, self._factors
        total, done, hessian = 0.0, 0, None
        while hessian is None or done < len(matrix):
            value, done, used = _project_rows(*self._problem, *answers, *self._spare, self._active, done)
            factors, total = self._factors[:used], total + value
            hessian = factors.T @ factors if hessian is None else hessian + factors.T @ factors
        return total, hessian


@kernel(REORDER)
def _project_rows(
    prior: FloatArray,
    excess: FloatArray,
    costs: FloatArray,
    log_law: FloatArray,
    multipliers: FloatArray,
    matrix: FloatArray,
    factors: FloatArray,  # the Hessian sums factorsᵀ factors
    spare: FloatArray,
    basis: FloatArray,
    triangle: FloatArray,
    active: IntArray,
    first: int,
) -> tuple[float, int, int]:
    """From row `first` until `factors` is full: their part of F, the next row, and the factors filled."""
    total, used, logits = 0.0, 0, spare[0]
    for y in range(first, len(matrix)):
        if used + 1 + len(basis) > len(factors):
            return total, y, used
        for v in range(len(log_law)):
            logits[v] = log_law[v] - costs[y, v]
        value, binding = _project_row(excess[y], multipliers[y], matrix[y], spare, basis, triangle, active)
        if value == np.inf:
            return np.inf, len(matrix), 0
        total += prior[y] * value
        root = np.sqrt(prior[y])
        for i in range(binding + 1):
            for v in range(len(log_law)):
                factors[used + i, v] = root * matrix[y, v] * (basis[i - 1, v] if i else 1.0)
        used += 1 + binding
    return total, len(matrix), used


@helper(REORDER)
def _project_row(
    excess: FloatArray,
    multipliers: FloatArray,
    row: FloatArray,
    spare: FloatArray,  # its first row holds the logits
    basis: FloatArray,
    triangle: FloatArray,
    active: IntArray,
) -> tuple[float, int]:
    """The least Σ P (log P − logits) within the limits [nats], or infinity; and the number that bind.

    `multipliers` holds a guess, and then the answer. `row` receives P, and `basis` the binding limits,
    centred and orthonormal under P.
    """
    limit_count, size = excess.shape
    logits, means, step, shift = spare[0], spare[1], spare[2], spare[3]
    ceiling = -np.inf  # no row has a higher value, so a dual value above it proves that there is none
    for v in range(size):
        if ceiling < -logits[v] < np.inf:
            ceiling = -logits[v]
    if ceiling == -np.inf:
        return np.inf, 0
    count = 0
    for k in range(limit_count):
        if multipliers[k] > 0:
            active[count] = k
            count += 1
            for v in range(size):
                logits[v] -= multipliers[k] * excess[k, v]
    top = -np.inf
    for v in range(size):
        top = logits[v] if logits[v] > top else top
    value, violation, newcomer = 0.0, np.inf, 0
    for _ in range(_MAX_STEPS):
        value -= _normalise(logits, top, row)
        top = 0.0  # a step leaves no logit above 1, and their exponentials sum to 1 or more
        if not value <= ceiling + 1:
            break
        residual, wanted = 0.0, _ACCURACY
        for i in range(count):
            k, mean = active[i], 0.0
            for v in range(size):
                mean += excess[k, v] * row[v]
            means[k], residual = mean, max(residual, abs(mean))
            wanted = min(wanted, max(_SLACK_NATS / multipliers[k], 1e-14))
        if residual < max(10 * _ACCURACY, violation / 2):  # it is nearly done, or a limit is about to join
            violation, newcomer = _most_violated(excess, row, multipliers, means)
        joins = violation > max(_ACCURACY, 2 * residual) and count < len(basis)
        if joins:
            active[count] = newcomer
        count = _newton_step(excess, row, means, active, count, count + joins, basis, triangle, step)
        if not joins and residual <= wanted and violation <= 2 * _ACCURACY:
            return value, count

        slope, longest, leaver = 0.0, 1.0, -1
        for v in range(size):
            shift[v] = 0.0
        for i in range(count):
            k = active[i]
            slope += step[i] * means[k]
            for v in range(size):
                shift[v] -= step[i] * (excess[k, v] - means[k])
            if multipliers[k] + longest * step[i] < 0:
                longest, leaver = -multipliers[k] / step[i], k
        length = _step_length(logits, row, shift, slope, longest)
        value += length * slope
        # Updating the logits, not rebuilding them, keeps the limits exact when large multipliers cancel.
        for v in range(size):
            logits[v] += length * shift[v]
        kept = 0
        for i in range(count):
            k = active[i]
            multipliers[k] += length * step[i]
            if multipliers[k] <= 0 or (k == leaver and length == longest):
                multipliers[k] = 0.0
            else:
                active[kept] = k
                kept += 1
        count = kept
    return np.inf, 0


@helper(REORDER)
def _most_violated(
    excess: FloatArray, row: FloatArray, multipliers: FloatArray, means: FloatArray
) -> tuple[float, int]:
    """The largest excess of a limit that does not bind, and which it is. `means` receives those of all."""
    limit_count, size = excess.shape
    for k in range(0, limit_count, 3):  # rows are short, so starting a loop costs as much as running it
        second, third = np.uint64(k + (k + 1 < limit_count)), np.uint64(k + 2 * (k + 2 < limit_count))
        mean = second_mean = third_mean = 0.0
        for v in range(size):
            mean += excess[np.uint64(k), v] * row[v]
            second_mean += excess[second, v] * row[v]
            third_mean += excess[third, v] * row[v]
        means[k], means[second], means[third] = mean, second_mean, third_mean
    violation, newcomer = 0.0, 0
    for k in range(limit_count):
        if means[k] > violation and multipliers[k] == 0:
            violation, newcomer = means[k], k
    return violation, newcomer


@helper({"contract"})
def _exp(x: float) -> float:
    """exp(x), or 0 if that is negligible. Unlike the C library's, it is computed for several x at once."""
    kept = x if x > _NEGLIGIBLE else _NEGLIGIBLE
    twos = np.floor(kept * (1 / _LOG_2) + 0.5)
    rest = kept - twos * _LOG_2
    # The Padé approximant of order 6 is exact to rounding while |rest| ≤ log(2) / 2.
    square = rest * rest
    even = 1 + square * (5 / 44 + square * (1 / 792 + square * (1 / 665280)))
    odd = rest * (1 / 2 + square * (1 / 66 + square * (1 / 15840)))
    power = np.int64((np.int64(np.int32(twos)) + 1023) << 52).view(
        np.float64
    )  # 2 to that power, from its bits
    return power * (even + odd) / (even - odd) if x > _NEGLIGIBLE else 0.0


@helper(REORDER)
def _normalise(logits: FloatArray, top: float, row: FloatArray) -> float:
    """Turn logits of about `top` at most into log-probabilities, and fill `row`. Returns the log of their sum."""
    total = 0.0
    for v in range(len(row)):
        logits[v] -= top
        row[v] = _exp(logits[v])
        total += row[v]
    log_total, share = np.log(total), 1 / total
    for v in range(len(row)):
        logits[v] -= log_total
        row[v] *= share
    return top + log_total


@helper(REORDER)
def _newton_step(
    excess: FloatArray,
    row: FloatArray,
    means: FloatArray,
    active: IntArray,
    old_count: int,
    count: int,
    basis: FloatArray,
    factor: FloatArray,
    step: FloatArray,
) -> int:
    """Solve covariance @ step = means over the active limits, by Gram-Schmidt under `row`.

    Returns how many take part: a newcomer whose multiplier would turn negative is left out again.
    """
    for i in range(count):
        step[i] = mean = means[active[i]]
        for v in range(len(row)):
            basis[i, v] = excess[active[i], v] - mean
        for j in range(i):
            overlap = 0.0
            for v in range(len(row)):
                overlap += row[v] * basis[i, v] * basis[j, v]
            for v in range(len(row)):
                basis[i, v] -= overlap * basis[j, v]
            factor[i, j] = overlap
            step[i] -= overlap * step[j]
        variance = _LEAST_VARIANCE
        for v in range(len(row)):
            variance += row[v] * basis[i, v] * basis[i, v]
        factor[i, i] = inverse = 1 / np.sqrt(variance)
        step[i] *= inverse
        for v in range(len(row)):
            basis[i, v] *= inverse
    if count > old_count and step[count - 1] <= 0:
        count = old_count
    for i in range(count - 1, -1, -1):
        for j in range(i + 1, count):
            step[i] -= factor[j, i] * step[j]
        step[i] *= factor[i, i]
    return count


@helper(REORDER)
def _step_length(
    logits: FloatArray, row: FloatArray, shift: FloatArray, slope: float, length: float
) -> float:
    """A length, at most the one given, that is sure to raise the dual value.

    The gain is length × slope − log Σ P exp(x), where x = length × shift has mean 0. Bounding the sum, by
    exp(x) ≤ 1 + x + 0.72 x² for x ≤ 1, still works when the gain is below the value's rounding error.
    """
    growth, large = 0.0, 0
    for v in range(len(row)):  # most steps are short, and this loop has no branch
        x = length * shift[v]
        growth, large = growth + row[v] * x * x, large + (x > 1)
    if not large and 0.72 * growth <= 0.9 * length * slope:
        return length
    for v in range(len(row)):
        if logits[v] + length * shift[v] > 1:
            length = (1 - logits[v]) / shift[v]
    for _ in range(200):
        growth = 0.0
        for v in range(len(row)):
            x = length * shift[v]
            growth += 0.72 * row[v] * x * x if x <= 1 else np.exp(logits[v] + x)
        if np.log1p(growth) <= 0.9 * length * slope:
            break
        length *= 0.7
    return length
