"""One person's step of the Viterbi algorithm, and the places that it can then drop without loss."""

import numpy as np
from numba import njit

from hushcount.arrays import FloatArray, IntArray

_BLOCK = 256  # columns that stay in the first-level cache


@njit(cache=True, fastmath=True)
def best_step(vector: FloatArray, matrix: FloatArray) -> FloatArray:
    """Move the first axis: [to, column]. A row's least likely moves, often most moves, are taken at once."""
    origins, goals = matrix.shape
    rest = len(vector) // origins
    result, least = np.empty((goals, rest)), np.ones(origins)
    for here in range(origins):
        for there in range(goals):
            least[here] = min(least[here], matrix[here, there])
    for first in range(0, rest, _BLOCK):
        stop = min(first + _BLOCK, rest)
        floor = np.zeros(stop - first)
        for here in range(origins):
            _raise_to(floor, vector[here * rest + first : here * rest + stop], least[here])
        for there in range(goals):
            top = result[there, first:stop]
            for column in range(len(top)):
                top[column] = floor[column]
            for here in range(origins):
                if matrix[here, there] > least[here]:
                    _raise_to(top, vector[here * rest + first : here * rest + stop], matrix[here, there])
    return result


@njit(cache=True, fastmath=True)
def drop_beaten(
    moved: FloatArray,  # [rank, column]: a column is one state of everybody else
    places: IntArray,  # [rank]: those kept are moved to the front
    pulls: FloatArray,  # [row, count]
    rows: IntArray,  # [place]: its row of `pulls`
    onward: FloatArray,  # the person's next transition
) -> FloatArray:
    """The vector with this person's axis last, without the places that no likeliest path passes.

    A place goes if in each column the leading place beats it, whatever the counts and wherever the person goes
    next. A path through it could then be improved by changing that one minute. Outside always stays.
    """
    size, rest = moved.shape
    weakest, strongest = np.full(size, 1e300), np.zeros(size)
    leaders, leads = np.zeros(rest, np.int64), np.zeros(rest)
    for rank in range(size):
        for pull in pulls[rows[places[rank]]]:
            weakest[rank], strongest[rank] = min(weakest[rank], pull), max(strongest[rank], pull)
        for column in range(rest):
            lead = moved[rank, column] * weakest[rank]
            leaders[column] = rank if lead > leads[column] else leaders[column]
            leads[column] = max(lead, leads[column])
    kept, count = np.zeros(size, np.int64), 1
    for rank in range(1, size):
        regained = np.zeros(size)  # [leader]: the most that this place can win back from it; 0 until needed
        for column in range(rest):
            leader = leaders[column]
            if regained[leader] == 0:
                for goal in range(len(onward)):
                    odds = onward[places[rank], goal] / onward[places[leader], goal]
                    regained[leader] = max(regained[leader], odds * strongest[rank] * (1 + 1e-9))
            if moved[rank, column] * regained[leader] >= leads[column]:
                kept[count] = rank
                count += 1
                break
    vector = np.empty(rest * count)
    for column in range(rest):
        for rank in range(count):
            vector[column * count + rank] = moved[kept[rank], column]
    for rank in range(count):
        places[rank] = places[kept[rank]]
    return vector


@njit(cache=True, fastmath=True)
def _raise_to(top: FloatArray, values: FloatArray, factor: float) -> None:
    for column in range(len(values)):
        top[column] = max(top[column], values[column] * factor)
