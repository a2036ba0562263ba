"""Extremely randomised trees that guess a count.

A study fits a forest for each zone and scheme, thousands in all, so a fit has to take milliseconds.
"""

from dataclasses import dataclass

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.attacks.zones.evidence import CountGuess
from hushcount.tasks.kernels import helper, kernel, plain
from hushcount.tasks.lanes import BLOCK, block_of, in_blocks, padded_size, where

_TRIAL_ROWS = 128  # a large node tries its splits on this many rows
# More shuffles of the features make the trees less alike. Each is a copy, which pays if a row is drawn this often.
_DRAWS_A_SHUFFLE, _MOST_SHUFFLES = 8, 4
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
    laws: FloatArray  # [leaf, count], padded; each sums to 1 / trees

    @classmethod
    def fit(
        cls, features: FloatArray, counts: IntArray, effort: ForestSize, rng: np.random.Generator
    ) -> "Forest":
        """From features [row, feature] and the count of each row."""
        each, tried = min(effort.rows, 2 * len(counts)), padded_size(effort.tries)
        # Splits lower the variance of presence plus that of the count, so that both are guessed well.
        shares = np.bincount(counts) / len(counts)
        values = np.arange(len(shares))
        targets = np.array([values > 0, np.sqrt(values)])
        targets /= np.sqrt(np.maximum(targets**2 @ shares - (targets @ shares) ** 2, 0))[:, None] + 1e-6
        # A node tries features that lie side by side, so they are shuffled, and go on in a ring.
        shuffles = min(max(effort.trees * each // (_DRAWS_A_SHUFFLE * len(counts)), 1), _MOST_SHUFFLES)
        ring = rng.random((shuffles, features.shape[1])).argsort().ravel()
        order = ring.take(np.arange(padded_size(len(ring) + tried - 1)), mode="wrap")
        shuffled = np.empty(len(counts) * len(order), np.float32)
        data = plain(features.T, np.float32), shuffled, order, plain(counts, np.uint16)
        leaves = effort.trees * (each // effort.leaf + 1)
        links, thresholds = np.empty((2 * leaves, 3), np.uint32), np.empty(2 * leaves, np.float32)
        laws = np.empty((leaves, padded_size(len(shares))), np.float32)
        spare = (
            np.empty((2, each), np.uint32),
            np.empty((each + 1, 3), np.int64),
            np.empty((2, tried), np.float32),
        )
        sizes = len(ring), effort.trees, effort.tries, effort.leaf, int(rng.integers(2**62))
        _grow(*data, targets.astype(np.float32), *sizes, links, thresholds, laws, *spare)
        return cls(effort.trees, links, thresholds, laws)

    def guess(self, features: FloatArray) -> CountGuess:
        """For features [run, row, feature]."""
        columns = plain(features.reshape(-1, features.shape[-1]).T, np.float32)
        votes = np.zeros((columns.shape[1], self.laws.shape[1]), np.float32)
        moving, nodes, ends = np.empty((3, _BATCH), np.uint32)
        _vote(columns, self.trees, self.links, self.thresholds, self.laws, moving, nodes, ends, votes)
        return CountGuess.of_laws(votes.reshape(*features.shape[:2], -1))


@helper()
def _throw(seed: int, sides: int) -> tuple[int, np.uint32]:
    """The next seed and a number below `sides`, from a linear congruential generator with Knuth's constants."""
    seed = seed * 6364136223846793005 + 1442695040888963407
    return seed, np.uint32((seed >> 33 & 0x7FFFFFFF) * sides >> 31)


@kernel()
def _grow(
    columns: FloatArray,  # [feature, row]
    shuffled: FloatArray,  # [row and place]: filled with the features again, in `order`
    order: IntArray,
    counts: IntArray,
    targets: FloatArray,  # [2, count]
    ring: int,  # the places in `order` before it repeats
    trees: int,
    tries: int,
    leaf: int,
    seed: int,
    links: IntArray,
    thresholds: FloatArray,
    laws: FloatArray,
    spare: IntArray,  # working space, as are the next two
    waiting: IntArray,  # [depth, (node, first, stop)]: nodes to split, each with its part of the rows
    trial: FloatArray,  # [(threshold, gain), try]
) -> None:
    """Splits each tree's nodes depth first, and sorts its rows to match."""
    rows, higher, tried = spare[0], spare[1], in_blocks(trial)
    nodes, leaves, width = trees, 0, len(order)
    for example in range(len(counts)):
        for place in range(width):
            shuffled[np.uint64(example * width + place)] = columns[np.uint64(order[place]), example]
    for tree in range(trees):
        for place in range(len(rows)):
            seed, rows[place] = _throw(seed, len(counts))
        depth, waiting[0, 0], waiting[0, 1], waiting[0, 2] = 1, tree, 0, len(rows)
        while depth:
            depth -= 1
            node, first, stop = waiting[depth, 0], waiting[depth, 1], waiting[depth, 2]
            own = rows[first:stop]
            alike = 1 if len(own) >= 2 * leaf else len(own)
            while alike < len(own) and counts[own[alike]] == counts[own[0]]:
                alike += 1
            best, size = -1, len(own) if len(own) < _TRIAL_ROWS else _TRIAL_ROWS
            seed, start = _throw(seed, ring)
            if alike < len(own):
                table = in_blocks(shuffled[start:])
                for attempt in range(tries):
                    seed, chosen = _throw(seed, size)
                    trial[0, attempt] = shuffled[np.uint64(own[chosen] * width + start + attempt)]
                for block in range(trial.shape[1] // BLOCK):
                    limit, low, low_a, low_b = tried[0, block], block_of(0), block_of(0), block_of(0)
                    all_a = all_b = np.float32(0)
                    for place in range(size):
                        row = own[place]
                        below = where(table[row * (width // BLOCK) + block] <= limit, 1, 0)
                        a, b = targets[0, counts[row]], targets[1, counts[row]]
                        low, low_a, low_b = low + below, low_a + below * a, low_b + below * b
                        all_a, all_b = all_a + a, all_b + b
                    high, high_a, high_b = size - low, all_a - low_a, all_b - low_b
                    gain = (low_a * low_a + low_b * low_b) / low + (high_a * high_a + high_b * high_b) / high
                    tried[1, block] = where((low >= leaf) & (high >= leaf), gain, -1)
                most = np.float32(-1)
                for attempt in range(tries):
                    best, most = (attempt, trial[1, attempt]) if trial[1, attempt] > most else (best, most)
            if best < 0:
                for block in range(laws.shape[1] // BLOCK):
                    in_blocks(laws)[leaves, block] = block_of(0)
                share = np.float32(1 / (len(own) * trees))
                for place in range(len(own)):
                    laws[leaves, counts[own[place]]] += share
                links[node, 0], links[node, 1], links[node, 2], thresholds[node] = 0, node, leaves, np.inf
                leaves += 1
                continue
            feature, threshold = np.uint32(order[start + best]), trial[0, best]
            lower = upper = np.uint64(0)
            for place in range(len(own)):
                own[lower] = higher[upper] = row = own[place]
                goes_low = columns[feature, row] <= threshold
                lower, upper = lower + np.uint64(goes_low), upper + np.uint64(not goes_low)
            for moved in range(upper):
                own[lower + moved] = higher[moved]
            links[node, 0], links[node, 1], thresholds[node] = feature, nodes, threshold
            middle = first + np.int64(lower)
            waiting[depth, 0], waiting[depth, 2] = nodes, middle
            waiting[depth + 1, 0], waiting[depth + 1, 1], waiting[depth + 1, 2] = nodes + 1, middle, stop
            depth, nodes = depth + 2, nodes + 2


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
                    node, own = nodes[place], moving[place]
                    if links[node, 1] == node:
                        ends[np.uint64(own - first)] = links[node, 2]
                    else:
                        moving[np.uint64(left)], nodes[np.uint64(left)], left = own, node, left + 1
            for row in range(size):
                for block in range(laws.shape[1] // BLOCK):
                    in_blocks(votes)[first + row, block] += in_blocks(laws)[ends[row], block]
