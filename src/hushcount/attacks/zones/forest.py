"""Extremely randomised trees (Geurts, Ernst and Wehenkel, 2006) that guess a count.

A study fits one for each zone and scheme, thousands in all, so a fit has to take milliseconds.
"""

from dataclasses import dataclass

import numpy as np
from numba import njit

from hushcount.arrays import FloatArray, IntArray
from hushcount.attacks.zones.evidence import Guess

_TRIAL_ROWS = 192  # a large node tries its splits on this many rows


@dataclass(frozen=True)
class Effort:
    """How hard a forest tries."""

    trees: int = 16
    rows: int = 3000  # a tree, drawn with replacement
    tries: int = 12  # random splits a node, of which the best is kept
    leaf: int = 6  # fewest rows


@dataclass(frozen=True, eq=False)
class Forest:
    """All trees' nodes in one list, the roots first."""

    trees: int
    features: IntArray  # [node]: which it splits on, or -1 for a leaf
    thresholds: FloatArray  # [node]
    children: IntArray  # [node]: the lower child, with the higher after it; for a leaf, its row of `laws`
    laws: FloatArray  # [leaf, count]

    @classmethod
    def fit(
        cls, features: FloatArray, counts: IntArray, effort: Effort, rng: np.random.Generator
    ) -> "Forest":
        """From features [row, feature] and the count of each row."""
        sample = min(effort.rows, 2 * len(counts))
        rows = rng.integers(len(counts), size=effort.trees * sample)
        # Splits lower the variance of presence plus that of the count, so that both are guessed well.
        targets = np.stack([counts > 0, np.sqrt(counts)], axis=1).astype(np.float32)
        targets /= targets.std(axis=0) + np.float32(1e-6)
        split, thresholds, children, spans = _grow(
            np.ascontiguousarray(features, np.float32),
            targets,
            rows,
            rng.random(4099),
            effort.trees,
            effort.tries,
            effort.leaf,
        )
        leaves = np.flatnonzero(split < 0)
        leaves = leaves[np.argsort(spans[leaves, 0])]
        children[leaves] = np.arange(len(leaves))
        sizes, size = spans[leaves, 1] - spans[leaves, 0], int(counts.max()) + 1
        cells = np.repeat(np.arange(len(leaves)) * size, sizes) + counts[rows]
        laws = np.bincount(cells, minlength=len(leaves) * size).reshape(-1, size) / sizes[:, None]
        return cls(effort.trees, split, thresholds, children, laws.astype(np.float32))

    def guess(self, features: FloatArray) -> Guess:
        """For features [run, row, feature]."""
        rows = np.ascontiguousarray(features.reshape(-1, features.shape[-1]), np.float32)
        votes = np.zeros((len(rows), self.laws.shape[1]), np.float32)
        _vote(rows, self.trees, self.features, self.thresholds, self.children, self.laws, votes)
        votes = votes.reshape(*features.shape[:2], -1)
        return Guess(2 * votes[..., 0] < self.trees, votes.argmax(axis=-1).astype(np.int16))


@njit(cache=True, fastmath=True)
def _grow(
    features: FloatArray,
    targets: FloatArray,
    rows: IntArray,
    dice: FloatArray,
    trees: int,
    tries: int,
    leaf: int,
) -> tuple[IntArray, FloatArray, IntArray, IntArray]:
    """Splits nodes in the order in which they were made, and sorts `rows` so that each has a span of them."""
    most = 2 * len(rows) // leaf + trees
    split, children = np.empty(most, np.int32), np.empty(most, np.int32)
    thresholds, spans = np.empty(most, np.float32), np.empty((most, 2), np.int64)
    spare = np.empty(len(rows) // trees, np.int64)
    for tree in range(trees):
        spans[tree, 0], spans[tree, 1] = tree * len(spare), (tree + 1) * len(spare)
    node, nodes, throw = 0, trees, 0
    while node < nodes:
        first, stop = spans[node, 0], spans[node, 1]
        split[node] = -1
        mixed = False
        for place in range(first + 1, stop if stop - first >= 2 * leaf else 0):
            if targets[rows[place], 1] != targets[rows[first], 1]:
                mixed = True
                break
        trial, best = min(stop - first, _TRIAL_ROWS), -1.0
        for _ in range(tries if mixed else 0):
            throw = (throw + 2) % (len(dice) - 1)
            feature = int(dice[throw] * features.shape[1])
            threshold = features[rows[first + int(dice[throw + 1] * trial)], feature]
            low = low_a = low_b = all_a = all_b = np.float32(0)
            for place in range(first, first + trial):
                row = rows[place]
                below = np.float32(features[row, feature] <= threshold)
                low += below
                low_a += below * targets[row, 0]
                low_b += below * targets[row, 1]
                all_a += targets[row, 0]
                all_b += targets[row, 1]
            if leaf <= low <= trial - leaf:
                gain = (low_a**2 + low_b**2) / low + ((all_a - low_a) ** 2 + (all_b - low_b) ** 2) / (
                    trial - low
                )
                if gain > best:
                    best, split[node], thresholds[node] = gain, feature, threshold
        if split[node] >= 0:
            middle, high = first, 0
            for place in range(first, stop):
                rows[middle] = spare[high] = row = rows[place]
                goes_low = features[row, split[node]] <= thresholds[node]
                middle += goes_low
                high += 1 - goes_low
            for place in range(high):
                rows[middle + place] = spare[place]
            children[node] = nodes
            spans[nodes, 0], spans[nodes, 1] = first, middle
            spans[nodes + 1, 0], spans[nodes + 1, 1] = middle, stop
            nodes += 2
        node += 1
    return split[:nodes], thresholds[:nodes], children[:nodes], spans[:nodes]


@njit(cache=True, fastmath=True)
def _vote(
    rows: FloatArray,
    trees: int,
    split: IntArray,
    thresholds: FloatArray,
    children: IntArray,
    laws: FloatArray,
    votes: FloatArray,
) -> None:
    nodes = np.empty(trees, np.int32)
    for row in range(len(rows)):
        for tree in range(trees):
            nodes[tree] = tree
        moving = True
        while moving:  # all trees descend in step, which spares the processor a wrong guess at each branch
            moving = False
            for tree in range(trees):
                node = nodes[tree]
                inner = split[node] >= 0
                child = children[node] + (rows[row, max(split[node], 0)] > thresholds[node])
                nodes[tree] = node + inner * (child - node)
                moving |= inner
        for tree in range(trees):
            leaf = children[nodes[tree]]
            for count in range(laws.shape[1]):
                votes[row, count] += laws[leaf, count]
