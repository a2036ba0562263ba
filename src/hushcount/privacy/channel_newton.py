"""The outer problem: the law of reports q that all rows lie nearest to.

It minimises F(q) + Σ q − μ Σ log q, where F sums the rows' values, by Newton steps while μ falls.
Every iterate meets the limits. docs/solver.md derives the gradient and the Hessian.
"""

import numpy as np

from hushcount.arrays import FloatArray
from hushcount.privacy.channel_rows import kernel, project_row

_MAX_SWEEPS = 1000  # about 10 are usual
_SHORTEST_STEP = 1e-4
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
    trial_law, trial_multipliers, trial_matrix = law.copy(), multipliers.copy(), matrix.copy()
    hessian, step, gradient = np.empty((size, size)), np.empty(size), np.empty(size)
    value, barrier, slope, length, floor = np.inf, 0.01 / size, 0.0, 1.0, 0.0
    for _ in range(_MAX_SWEEPS):
        trial_value = _sweep(prior, excess, costs, trial_law, trial_multipliers, trial_matrix, hessian)
        first = value == np.inf
        if first and trial_value == np.inf:
            return False
        change = trial_value - value
        for v in range(size):
            change += trial_law[v] - law[v] - barrier * np.log(trial_law[v] / law[v])
        if change <= 1e-4 * length * slope + 1e-12 or (length < _SHORTEST_STEP and change < np.inf):
            value = trial_value
            _copy(trial_multipliers, multipliers)
            _copy(trial_matrix, matrix)
            output, largest_ratio, divergence = np.dot(prior, matrix), 0.0, 0.0
            for v in range(size):
                law[v] = trial_law[v]
                largest_ratio = max(largest_ratio, output[v] / law[v])
                divergence += output[v] * np.log(max(output[v], 1e-300) / law[v])
            gap = np.log(largest_ratio) - divergence
            if gap <= tolerance:
                break
            barrier = max(min(barrier, 0.1 * gap / size), 0.3 * tolerance / size)
            for v in range(size):
                gradient[v] = law[v] - output[v] - barrier  # like the step, relative to the law
                hessian[v, v] += max(law[v] - output[v], barrier)
                step[v] = -gradient[v]
            if first or length < _SHORTEST_STEP:  # a Blahut-Arimoto step, which sets every magnitude at once
                for v in range(size):
                    step[v] /= law[v]
            else:
                _solve_positive(hessian, step)
            slope, length = np.dot(gradient, step), 1.0
            floor = 0.0 if first else _LARGEST_FALL
        else:
            length *= 0.4
            _copy(multipliers, trial_multipliers)
        for v in range(size):
            trial_law[v] = law[v] * max(1 + length * step[v], floor)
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
