"""The outer problem: the law of reports q that all rows lie nearest to.

It minimises F(q) + Σ q − μ Σ log q, where F sums the rows' values, by Newton steps while μ falls.
Every iterate meets the limits. docs/solver.md derives the gradient and the Hessian.
"""

import numpy as np

from hushcount.arrays import FloatArray
from hushcount.privacy.channel_rows import Projection
from hushcount.tasks.kernels import REORDER, kernel

_MAX_SWEEPS = 1000  # about 10 are usual
_MAX_TRIES = 30  # of one line search
_LARGEST_FALL = 0.1  # of one report's probability in one step, so that it does not hold the others back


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
    size, rows = len(law), Projection(prior, excess, costs)
    origin, step = law.copy(), np.zeros(size)
    guess = multipliers.copy()  # those at the origin, for after a projection that failed
    value, barrier, slope, floor = np.inf, 0.01 / size, 0.0, 0.0
    length, too_short, too_long, tries = 1.0, 0.0, np.inf, 0
    for sweep in range(_MAX_SWEEPS + 1):
        _take_step(origin, step, length if sweep < _MAX_SWEEPS else 0.0, floor, law)
        trial_value, hessian = rows.onto(law, multipliers, matrix)
        if trial_value == np.inf:
            if sweep == 0:
                return False
            multipliers[:] = guess
            too_short, too_long, length = 0.0, length, 0.1 * length
            continue
        output = prior.dot(matrix)
        change, end_slope, gap = _measure(law, output, origin, step, length, floor, barrier)
        change += trial_value - value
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

        guess[:] = multipliers
        value, barrier = trial_value, max(min(barrier, 0.1 * gap / size), 0.3 * tolerance / size)
        # Steps are relative to the law. One of Blahut-Arimoto sets every magnitude at once, and always gains.
        newton = sweep > 0 and tries < _MAX_TRIES
        slope = _choose_step(law, output, hessian, barrier, newton, origin, step)
        floor = _LARGEST_FALL if newton else 0.0
        length, too_short, too_long, tries = 1.0, 0.0, np.inf, 0
    return True


@kernel(REORDER)
def _take_step(origin: FloatArray, step: FloatArray, length: float, floor: float, law: FloatArray) -> None:
    for v in range(len(law)):
        law[v] = origin[v] * max(1 + length * step[v], floor)


@kernel(REORDER)
def _measure(
    law: FloatArray,
    output: FloatArray,
    origin: FloatArray,
    step: FloatArray,
    length: float,
    floor: float,
    barrier: float,
) -> tuple[float, float, float]:
    """At the end of a step: the change in all terms but F, the slope, and the gap to the optimum."""
    change = end_slope = largest_ratio = divergence = 0.0
    for v in range(len(law)):
        change += law[v] - origin[v] - barrier * np.log(law[v] / origin[v])
        if 1 + length * step[v] > floor:
            end_slope += (law[v] - output[v] - barrier) * step[v] * origin[v] / law[v]
        largest_ratio = max(largest_ratio, output[v] / law[v])
        divergence += output[v] * np.log(max(output[v], 1e-300) / law[v])
    return change, end_slope, np.log(largest_ratio) - divergence


@kernel(REORDER)
def _choose_step(
    law: FloatArray,
    output: FloatArray,
    hessian: FloatArray,
    barrier: float,
    newton: bool,
    origin: FloatArray,
    step: FloatArray,
) -> float:
    """Fills `origin` and `step`, and returns the slope. `hessian` is overwritten by its Cholesky factor."""
    for i in range(len(law)):
        origin[i] = law[i]
        step[i] = (output[i] + barrier - law[i]) / (1.0 if newton else law[i])
        hessian[i, i] += max(law[i] - output[i], barrier)
        for j in range(i + 1 if newton else 0):
            rest = hessian[i, j]
            for k in range(j):
                rest -= hessian[i, k] * hessian[j, k]
            hessian[i, j] = rest / hessian[j, j] if j < i else np.sqrt(max(rest, 1e-15 * hessian[i, i]))
            step[i] = step[i] - hessian[i, j] * step[j] if j < i else step[i] / hessian[i, i]
    slope = 0.0
    for i in range(len(law) - 1, -1, -1):
        if newton:
            step[i] /= hessian[i, i]
            for k in range(i):
                step[k] -= hessian[i, k] * step[i]
        slope += (law[i] - output[i] - barrier) * step[i]
    return slope
