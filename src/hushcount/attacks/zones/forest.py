"""Extremely randomised trees that guess a count.

A study fits a forest for each zone and scheme, thousands in all, so a fit has to take milliseconds.
"""

from dataclasses import dataclass

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.attacks.zones.evidence import CountGuess
from hushcount.tasks.kernels import REORDER, kernel

_TRIAL_ROWS = 128  # a large node tries its splits on this many rows
_DICE = 4099  # random numbers, used in a ring


@dataclass(frozen=True)
class ForestSize:
    """How hard a forest tries."""

    trees: int
    rows: int  # a tree, drawn with replacement
    tries: int  # random splits a node, of which the best is kept
    leaf: int  # fewest rows


@dataclass(frozen=True, eq=False)
class Forest:
    """All trees' nodes, the roots first. A leaf is its own lower child, at an infinite threshold."""

    trees: int
    links: IntArray  # [node, (feature, lower child)]; the higher child follows the lower
    thresholds: FloatArray  # [node]
    leaves: IntArray  # [node]: a leaf's row of `laws`
    laws: FloatArray  # [leaf, count], each summing to 1 / trees

    @classmethod
    def fit(
        cls, features: FloatArray, counts: IntArray, effort: ForestSize, rng: np.random.Generator
    ) -> "Forest":
        """From features [row, feature] and the count of each row."""
        each = min(effort.rows, 2 * len(counts))
        rows = rng.integers(len(counts), size=effort.trees * each)
        # Splits lower the variance of presence plus that of the count, so that both are guessed well.
        targets = np.array([counts > 0, np.sqrt(counts)], np.float32)
        targets /= targets.std(axis=1, keepdims=True) + np.float32(1e-6)
        most = 2 * len(rows) // effort.leaf + effort.trees
        links = np.stack([np.zeros(most), np.arange(most)], axis=1).astype(np.uint32)
        thresholds, spans = np.full(most, np.inf, np.float32), np.empty((most, 2), np.int64)
        spans[: effort.trees] = each * (np.arange(effort.trees)[:, None] + [0, 1])
        data = np.ascontiguousarray(features.T, np.float32), targets, rng.random(_DICE)
        spare = np.empty(each, np.int64), np.empty((3, _TRIAL_ROWS), np.float32)
        nodes = _grow(*data, effort.trees, effort.tries, effort.leaf, rows, links, thresholds, spans, *spare)
        ends = np.flatnonzero(np.isinf(thresholds[:nodes]))
        ends = ends[np.argsort(spans[ends, 0])]
        leaves = np.zeros(nodes, np.uint32)
        leaves[ends] = np.arange(len(ends))
        sizes, width = spans[ends, 1] - spans[ends, 0], int(counts.max()) + 1
        cells = np.repeat(np.arange(len(ends)) * width, sizes) + counts[rows]
        laws = np.bincount(cells, minlength=len(ends) * width).reshape(-1, width) / sizes[:, None]
        return cls(effort.trees, links, thresholds, leaves, (laws / effort.trees).astype(np.float32))

    def guess(self, features: FloatArray) -> CountGuess:
        """For features [run, row, feature]."""
        rows = np.ascontiguousarray(features.reshape(-1, features.shape[-1]), np.float32)
        votes = np.zeros((len(rows), self.laws.shape[1]), np.float32)
        _vote(
            rows, self.links, self.thresholds, self.leaves, self.laws, np.empty(self.trees, np.uint32), votes
        )
        return CountGuess.of_laws(votes.reshape(*features.shape[:2], -1))


@kernel(REORDER)
def _grow(
    features: FloatArray,  # [feature, row]
    targets: FloatArray,  # [2, row]
    dice: FloatArray,
    trees: int,
    tries: int,
    leaf: int,
    rows: IntArray,
    links: IntArray,
    thresholds: FloatArray,
    spans: IntArray,  # [node, (first, stop)]: its part of `rows`
    spare: IntArray,
    trial: FloatArray,  # [(two targets, a feature), row on trial]
) -> int:
    """Splits nodes in the order in which they were made, sorting `rows` to match. Returns their number."""
    node, nodes, throw = -1, trees, 0
    while node + 1 < nodes:
        node += 1
        first, stop = spans[node, 0], spans[node, 1]
        place = first + 1 if stop - first >= 2 * leaf else stop
        while place < stop and targets[1, rows[place]] == targets[1, rows[first]]:
            place += 1
        if place == stop:
            continue
        size = stop - first if stop - first < _TRIAL_ROWS else _TRIAL_ROWS
        all_a = all_b = np.float32(0)
        for place in range(size):
            trial[0, place], trial[1, place] = (
                targets[0, rows[first + place]],
                targets[1, rows[first + place]],
            )
            all_a += trial[0, place]
            all_b += trial[1, place]
        best = np.float32(-1)
        for _ in range(tries):
            throw = (throw + 2) % (_DICE - 1)
            feature = int(dice[throw] * len(features))
            for place in range(size):
                trial[2, place] = features[feature, np.uint64(rows[np.uint64(first + place)])]
            threshold = trial[2, int(dice[throw + 1] * size)]
            low = low_a = low_b = np.float32(0)
            for place in range(size):
                below = np.float32(trial[2, place] <= threshold)
                low += below
                low_a += below * trial[0, place]
                low_b += below * trial[1, place]
            high_a, high_b = all_a - low_a, all_b - low_b
            gain = (low_a * low_a + low_b * low_b) / low + (high_a * high_a + high_b * high_b) / (size - low)
            if leaf <= low <= size - leaf and gain > best:
                best, links[node, 0], thresholds[node] = gain, feature, threshold
        if best >= 0:
            middle, high, feature, threshold = first, 0, int(links[node, 0]), thresholds[node]
            for place in range(first, stop):
                rows[middle] = spare[high] = row = rows[place]
                goes_low = features[feature, row] <= threshold
                middle += goes_low
                high += 1 - goes_low
            for place in range(high):
                rows[middle + place] = spare[place]
            links[node, 1] = nodes
            spans[nodes, 0], spans[nodes, 1] = first, middle
            spans[nodes + 1, 0], spans[nodes + 1, 1] = middle, stop
            nodes += 2
    return nodes


@kernel()
def _vote(
    rows: FloatArray,
    links: IntArray,
    thresholds: FloatArray,
    leaves: IntArray,
    laws: FloatArray,
    nodes: IntArray,  # [tree]: working space
    votes: FloatArray,
) -> None:
    for row in range(len(rows)):
        for tree in range(len(nodes)):
            nodes[tree] = tree
        moving = True
        while moving:  # all trees descend in step, which spares the processor a wrong guess at each branch
            moving = False
            for tree in range(len(nodes)):
                node = nodes[tree]
                nodes[tree] = links[node, 1] + (rows[row, links[node, 0]] > thresholds[node])
                moving |= nodes[tree] != node
        for tree in range(len(nodes)):
            leaf = leaves[nodes[tree]]
            for count in range(laws.shape[1]):
                votes[row, count] += laws[leaf, count]
