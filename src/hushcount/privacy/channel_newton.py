"""The outer problem: the law of reports q that all rows lie nearest to.

It minimises F(q) + Σ q − μ Σ log q, where F sums the rows' values, by Newton steps while μ falls.
Every iterate meets the limits. docs/solver.md derives the gradient and the Hessian.
"""

import numpy as np

from hushcount.arrays import FloatArray
from hushcount.privacy.channel_rows import kernel, project_row

_MAX_SWEEPS = 1000  # about 10 are usual
_MAX_TRIES = 30  # of one line search
_LARGEST_FALL = 0.1  # of one report's probability in one step, so that it does not hold the others back


@kernel
def descend(
    prior: FloatArray,
    excess: FloatArray,
    costs: FloatArray,
    law: FloatArray,
    multipliers: FloatArray,
    matrix: FloatArray,
    tolerance: float,
) -> bool:
    """Improve `law`, `multipliers` and `matrix` in place, until the gap is below `tolerance` [nats].

    Returns False if some row cannot meet its limits.
    """
    size = len(law)
    origin, step, hessian = law.copy(), np.zeros(size), np.empty((size, size))
    guess = multipliers.copy()  # those at the origin, for after a projection that failed
    value, barrier, slope, floor = np.inf, 0.01 / size, 0.0, 0.0
    length, too_short, too_long, tries = 1.0, 0.0, np.inf, 0
    for sweep in range(_MAX_SWEEPS + 1):
        for v in range(size):
            law[v] = origin[v] * max(1 + length * step[v], floor) if sweep < _MAX_SWEEPS else origin[v]
        trial_value = _sweep(prior, excess, costs, law, multipliers, matrix, hessian)
        if trial_value == np.inf:
            if sweep == 0:
                return False
            _copy(guess, multipliers)
            too_short, too_long, length = 0.0, length, 0.1 * length
            continue
        output = np.dot(prior, matrix)
        change, end_slope, largest_ratio, divergence = trial_value - value, 0.0, 0.0, 0.0
        for v in range(size):
            change += law[v] - origin[v] - barrier * np.log(law[v] / origin[v])
            if 1 + length * step[v] > floor:
                end_slope += (law[v] - output[v] - barrier) * step[v] * origin[v] / law[v]
            largest_ratio = max(largest_ratio, output[v] / law[v])
            divergence += output[v] * np.log(max(output[v], 1e-300) / law[v])
        gap = np.log(largest_ratio) - divergence
        if gap <= tolerance:
            break

        # Wolfe's conditions. A step that overshot must end beyond the point where a limit starts to bind,
        # or the next Hessian would not know of that limit, and the search would zigzag short of it.
        overshot = change > 1e-4 * length * slope + 1e-12
        tries += 1
        if tries < _MAX_TRIES and (overshot or (too_long < np.inf and end_slope < 0.9 * slope)):
            too_short, too_long = (too_short, length) if overshot else (length, too_long)
            length = too_short + 0.4 * (too_long - too_short)
            continue

        _copy(multipliers, guess)
        value, barrier = trial_value, max(min(barrier, 0.1 * gap / size), 0.3 * tolerance / size)
        # Steps are relative to the law. One of Blahut-Arimoto sets every magnitude at once, and always gains.
        newton = sweep > 0 and tries < _MAX_TRIES
        for v in range(size):
            origin[v] = law[v]
            step[v] = (output[v] + barrier - law[v]) / (1.0 if newton else law[v])
            hessian[v, v] += max(law[v] - output[v], barrier)
        if newton:
            _solve_positive(hessian, step)
        slope, floor = 0.0, _LARGEST_FALL if newton else 0.0
        for v in range(size):
            slope += (law[v] - output[v] - barrier) * step[v]
        length, too_short, too_long, tries = 1.0, 0.0, np.inf, 0
    return True


@kernel
def _sweep(
    prior: FloatArray,
    excess: FloatArray,
    costs: FloatArray,
    law: FloatArray,
    multipliers: FloatArray,
    matrix: FloatArray,
    hessian: FloatArray,
) -> float:
    """F(law), by projecting every row. `hessian` receives its curvature, relative to the law."""
    true_counts, limit_count, size = excess.shape
    basis = np.empty((min(limit_count, size + 1), size))
    factors = np.empty((3 * true_counts + len(basis), size))  # the Hessian sums factorsᵀ factors
    log_law, logits = np.empty(size), np.empty(size)
    for v in range(size):
        log_law[v] = np.log(law[v])
        for w in range(size):
            hessian[v, w] = 0.0
    total, used = 0.0, 0
    for y in range(true_counts):
        for v in range(size):
            logits[v] = log_law[v] - costs[y, v]
        value, binding = project_row(excess[y], logits, multipliers[y], matrix[y], basis)
        if value == np.inf:
            return np.inf
        total += prior[y] * value
        root = np.sqrt(prior[y])
        for v in range(size):
            factors[used, v] = root * matrix[y, v]
        for i in range(binding):
            for v in range(size):
                factors[used + 1 + i, v] = factors[used, v] * basis[i, v]
        used += 1 + binding
        if y == true_counts - 1 or used + 1 + len(basis) > len(factors):
            product = np.dot(factors[:used].T, factors[:used])
            for v in range(size):
                for w in range(size):
                    hessian[v, w] += product[v, w]
            used = 0
    return total


@kernel
def _solve_positive(matrix: FloatArray, vector: FloatArray) -> None:
    """Overwrite `vector` with matrix⁻¹ vector, and `matrix` with its Cholesky factor."""
    for i in range(len(vector)):
        for j in range(i + 1):
            overlap = 0.0
            for k in range(j):
                overlap += matrix[i, k] * matrix[j, k]
            rest = matrix[i, j] - overlap
            matrix[i, j] = rest / matrix[j, j] if j < i else np.sqrt(max(rest, 1e-15 * matrix[i, i]))
        for k in range(i):
            vector[i] -= matrix[i, k] * vector[k]
        vector[i] /= matrix[i, i]
    for i in range(len(vector) - 1, -1, -1):
        vector[i] /= matrix[i, i]
        for k in range(i):
            vector[k] -= matrix[i, k] * vector[i]


@kernel
def _copy(source: FloatArray, target: FloatArray) -> None:
    # Slice assignment takes Numba seconds to compile.
    for i in range(source.shape[0]):
        for j in range(source.shape[1]):
            target[i, j] = source[i, j]
