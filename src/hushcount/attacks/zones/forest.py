"""Extremely randomised trees that guess a count.

A study fits a forest for each zone and scheme, thousands in all, so a fit has to take milliseconds.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.attacks.zones.evidence import CountGuess
from hushcount.tasks.dice import dice_seed, throw
from hushcount.tasks.kernels import REORDER, helper, kernel, plain

_TRIAL_ROWS = 128  # a large node tries its splits on this many rows
_STRIDE = 4  # levels that they descend between two looks at which have reached a leaf
_BATCH = 512  # rows that go down the trees together, and stay in the cache meanwhile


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
    links: IntArray  # [node, (feature, lower child, row of `laws`)]; the higher child follows the lower
    thresholds: FloatArray  # [node]
    laws: FloatArray  # [leaf, count]; each sums to 1 / trees

    @classmethod
    def fit(
        cls, features: FloatArray, counts: IntArray, effort: ForestSize, rng: np.random.Generator
    ) -> "Forest":
        """From features [row, feature] and the count of each row."""
        each = min(effort.rows, 2 * len(counts))
        # Splits lower the variance of presence plus that of the count, so that both are guessed well.
        shares = np.bincount(counts) / len(counts)
        values = np.arange(len(shares))
        targets = np.array([values > 0, np.sqrt(values)])
        targets /= np.sqrt(np.maximum(targets**2 @ shares - (targets @ shares) ** 2, 0))[:, None] + 1e-6
        data = plain(features.T, np.float32), plain(counts, np.uint16), targets.astype(np.float32)
        leaves = effort.trees * (each // effort.leaf + 1)
        links, thresholds = np.empty((2 * leaves, 3), np.uint32), np.empty(2 * leaves, np.float32)
        laws = np.empty((leaves, len(shares)), np.float32)
        spare: tuple[Any, ...] = (
            np.empty((2, each), np.uint32),
            np.empty((each + 1, 3), np.int64),
            np.empty((3, _TRIAL_ROWS), np.float32),
            rng.permutation(features.shape[1]),
        )
        _grow(*data, effort.trees, effort.tries, effort.leaf, dice_seed(rng), links, thresholds, laws, *spare)
        return cls(effort.trees, links, thresholds, laws)

    def guess(self, features: FloatArray) -> CountGuess:
        """For features [run, row, feature]."""
        columns = plain(features.reshape(-1, features.shape[-1]).T, np.float32)
        votes = np.zeros((columns.shape[1], self.laws.shape[1]), np.float32)
        moving, nodes, ends = np.empty((3, _BATCH), np.uint32)
        _vote(columns, self.trees, self.links, self.thresholds, self.laws, moving, nodes, ends, votes)
        return CountGuess.of_laws(votes.reshape(*features.shape[:2], -1))


@kernel()
def _grow(
    columns: FloatArray,  # [feature, row]
    counts: IntArray,
    targets: FloatArray,  # [2, count]
    trees: int,
    tries: int,
    leaf: int,
    seed: int,
    links: IntArray,
    thresholds: FloatArray,
    laws: FloatArray,
    spare: IntArray,  # working space, as are the next two
    waiting: IntArray,  # [depth, (node, first, stop)]: nodes to split, each with its part of the rows
    trial: FloatArray,  # [(feature, first target, second target), row on trial]
    order: IntArray,  # of the features; a node tries a stretch of it, so none twice
) -> None:
    """Splits each tree's nodes depth first, and sorts its rows to match."""
    rows, higher = spare[0], spare[1]
    nodes, leaves = trees, 0
    for tree in range(trees):
        for place in range(len(rows)):
            seed, chance = throw(seed)
            rows[place] = int(chance * len(counts))
        for place in range(len(order)):
            seed, chance = throw(seed)
            other = int(chance * (place + 1))
            order[place], order[other] = order[other], order[place]
        depth, waiting[0, 0], waiting[0, 1], waiting[0, 2] = 1, tree, 0, len(rows)
        while depth:
            depth -= 1
            node, first, stop = waiting[depth, 0], waiting[depth, 1], waiting[depth, 2]
            members = rows[first:stop]
            alike = 1 if len(members) >= 2 * leaf else len(members)
            while alike < len(members) and counts[members[alike]] == counts[members[0]]:
                alike += 1

            feature, threshold, most = np.uint32(0), np.float32(np.inf), np.float32(-1)
            if alike < len(members):
                size = min(len(members), _TRIAL_ROWS)
                for place in range(size):
                    count = counts[members[place]]
                    trial[1, place], trial[2, place] = targets[0, count], targets[1, count]
                seed, chance = throw(seed)
                at = int(chance * len(order))
                for _ in range(tries):
                    at = at + 1 if at + 1 < len(order) else 0
                    tried = np.uint32(order[at])
                    for place in range(size):
                        trial[0, place] = columns[tried, members[place]]
                    seed, chance = throw(seed)
                    limit = trial[0, int(chance * size)]
                    gain = _gain(trial, size, limit, leaf)
                    if gain > most:
                        feature, threshold, most = tried, limit, gain
            if most < 0:
                for count in range(laws.shape[1]):
                    laws[leaves, count] = 0
                share = np.float32(1 / (len(members) * trees))
                for place in range(len(members)):
                    laws[leaves, counts[members[place]]] += share
                links[node, 0], links[node, 1], links[node, 2], thresholds[node] = 0, node, leaves, np.inf
                leaves += 1
                continue

            lower = upper = np.uint64(0)
            for place in range(len(members)):  # without a branch, which chance would make slow
                members[lower] = higher[upper] = row = members[place]
                goes_low = columns[feature, row] <= threshold
                lower, upper = lower + np.uint64(goes_low), upper + np.uint64(not goes_low)
            for moved in range(upper):
                members[lower + np.uint64(moved)] = higher[moved]
            links[node, 0], links[node, 1], thresholds[node] = feature, nodes, threshold
            middle = first + np.int64(lower)
            waiting[depth, 0], waiting[depth, 2] = nodes, middle
            waiting[depth + 1, 0], waiting[depth + 1, 1], waiting[depth + 1, 2] = nodes + 1, middle, stop
            depth, nodes = depth + 2, nodes + 2


@helper(REORDER)
def _gain(trial: FloatArray, size: int, limit: np.float32, leaf: int) -> np.float32:
    """The targets' variance that a split explains, up to a constant. It is -1 if a side would have too few rows."""
    low = low_a = low_b = all_a = all_b = np.float32(0)
    for place in range(size):
        below, a, b = np.float32(trial[0, place] <= limit), trial[1, place], trial[2, place]
        low, low_a, low_b = low + below, low_a + below * a, low_b + below * b
        all_a, all_b = all_a + a, all_b + b
    high, high_a, high_b = np.float32(size) - low, all_a - low_a, all_b - low_b
    if low < leaf or high < leaf:
        return np.float32(-1)
    return (low_a * low_a + low_b * low_b) / low + (high_a * high_a + high_b * high_b) / high


@kernel()
def _vote(
    columns: FloatArray,
    trees: int,
    links: IntArray,
    thresholds: FloatArray,
    laws: FloatArray,
    moving: IntArray,  # working space: the rows of a batch that are not at a leaf yet
    nodes: IntArray,  # the node of each of those
    ends: IntArray,  # and that of each row of the batch
    votes: FloatArray,
) -> None:
    """A batch descends one level at a time, which spares the processor a wrong guess at each branch."""
    for first in range(0, len(votes), _BATCH):
        size = len(votes) - first if len(votes) - first < _BATCH else _BATCH
        for tree in range(trees):
            for row in range(size):
                moving[row], nodes[row] = first + row, tree
            left = size
            while left:
                for _ in range(_STRIDE):
                    for place in range(left):
                        node = nodes[place]
                        nodes[place] = links[node, 1] + (
                            columns[links[node, 0], moving[place]] > thresholds[node]
                        )
                before, left = left, 0
                for place in range(before):
                    node, example = nodes[place], moving[place]
                    if links[node, 1] == node:
                        ends[np.uint64(example - first)] = links[node, 2]
                    else:
                        moving[np.uint64(left)], nodes[np.uint64(left)], left = example, node, left + 1
            for row in range(size):
                for count in range(laws.shape[1]):
                    votes[first + row, count] += laws[ends[row], count]
