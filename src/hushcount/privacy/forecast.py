"""A forecast of the next report from the previous one and the slot: the q of the trace bound.

It forecasts the count and sends that through the rule, so a rule that ignores the count is forecast exactly.
Views of the training days, fine to coarse, are mixed by how well each foretells days that it has not seen.
"""

import numpy as np

from hushcount.arrays import FloatArray, IntArray

_SEEN_EDGES = (1e-6, 0.5, 4, 32, 256)  # contexts that were seen about as often share their mixing weights
_VIEWS = 5
_EM_STEPS = 12
_RARE = 1e-2  # expected draws below which an outcome is left out of the fit, though never of the bound


def fit_forecast(folds: FloatArray, table: FloatArray, levels: IntArray) -> FloatArray:
    """q as [slot, previous level, level], above 0 wherever the rule is.

    `folds` holds draws by [2 folds, slot, previous level, count]; `table` is [slot, previous, count, level].
    """
    joint = folds.sum(axis=0)
    weights = _mixing_weights(folds, table, levels)[:, _kinds(joint)]
    law = sum(weight[..., None] * view for weight, view in zip(weights, _views(joint, levels), strict=True))
    return through(np.asarray(law), table)


def through(counts: FloatArray, table: FloatArray) -> FloatArray:
    """Weights by [slot, previous level, count] as weights by [slot, previous level, reported level]."""
    if table.shape[1] == 1:
        return counts @ table[:, 0]
    return (counts[:, :, None] @ table)[:, :, 0]


def _views(joint: FloatArray, levels: IntArray) -> list[FloatArray]:
    """Laws of the count, each of which broadcasts to [slot, previous level, count]."""
    size = joint.shape[-1]
    possible = np.append(np.ones(size - 1), 1e-9)  # a count above the capacity is a fault
    flat = possible[None, None] / possible.sum()
    pooled = joint.sum(axis=0, keepdims=True)
    # Large rooms show few of their counts in training, but change in the same way at each.
    changes = np.arange(size) - levels[:, None] + size
    seen = np.bincount(changes[1:].ravel(), pooled[0, 1:].ravel(), 2 * size)
    by_change = _law((seen + 1 / (1 + (np.arange(2 * size) - size) ** 2.0))[changes][None] * possible, flat)
    by_previous = _law(pooled, by_change)
    hours = joint.sum(axis=1).reshape(2, 24, size)
    near = hours + (np.roll(hours, 1, axis=1) + np.roll(hours, -1, axis=1)) / 4
    by_slot = _law(near.reshape(-1, 1, size), _law(pooled.sum(axis=1, keepdims=True), flat))
    return [_law(joint, by_previous), by_previous, by_change, by_slot, flat]


def _law(seen: FloatArray, otherwise: FloatArray) -> FloatArray:
    weights = seen + 1e-9 * otherwise
    return weights / weights.sum(axis=-1, keepdims=True)


def _kinds(joint: FloatArray) -> IntArray:
    """[slot, previous level]: which mixing weights each context takes."""
    return 2 * np.digitize(joint.sum(axis=-1), _SEEN_EDGES) + (np.arange(joint.shape[1]) == 0)


def _mixing_weights(folds: FloatArray, table: FloatArray, levels: IntArray) -> FloatArray:
    """[view, kind of context], by expectation-maximisation on each fold as foretold by the other."""
    chances, draws, kinds = [], [], []
    for fitted, held in (folds, folds[::-1]):
        outcomes = through(held, table)
        slot, previous, level = common = np.nonzero(outcomes > _RARE)
        views = [through(view, table) for view in _views(fitted, levels)]
        chances.append([view[slot % len(view), previous % view.shape[1], level] for view in views])
        draws.append(outcomes[common])
        kinds.append(_kinds(fitted)[slot, previous])
    chance, draw, kind = np.hstack(chances), np.hstack(draws), np.hstack(kinds)
    weights = np.full((_VIEWS, 2 * len(_SEEN_EDGES) + 2), 1 / _VIEWS)
    member = np.eye(weights.shape[1])[kind] * draw[:, None]
    for _ in range(_EM_STEPS):
        shares = weights[:, kind] * chance
        weights = (shares / shares.sum(axis=0)) @ member + 0.1  # no view is ever ruled out
        weights /= weights.sum(axis=0)
    return weights
