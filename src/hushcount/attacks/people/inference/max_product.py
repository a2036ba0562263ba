"""The Viterbi algorithm on the joint state, and the places that it can drop without loss."""

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.attacks.people.inference.joint import Space, Trellis, open_matrix, states_at, weigh
from hushcount.tasks.kernels import helper, kernel

_BLOCK = 256  # columns that stay in the first-level cache


@kernel(fastmath=True, allocates=True)
def run_best(
    trellis: Trellis, space: Space, first: int, before: FloatArray, store: FloatArray, ends: IntArray
) -> tuple[int, float]:
    """As `run_forward`, but an entry is the likeliest path to its state, and beaten places are closed."""
    shed = 0.0
    for row in range(len(ends) - 1):
        minute, vector = first + row, before
        if ends[row] + states_at(trellis, minute) > len(store):
            return row, shed
        for person in range(len(trellis.start)):
            moved = _best_step(vector, open_matrix(trellis, space, person, minute))
            places, onward = trellis.places[minute, person], trellis.matrices[person, trellis.kinds[minute]]
            vector = _drop_beaten(moved, places, trellis.pulls, trellis.rows[minute], onward)
            trellis.sizes[minute, person] = len(vector) // moved.shape[1]
        ends[row + 1] = ends[row] + len(vector)
        before = store[ends[row] : ends[row + 1]]
        shed += weigh(trellis, space, minute, vector, before)
    return len(ends) - 1, shed


@kernel(fastmath=True, allocates=True)
def trace_back(trellis: Trellis, first: int, store: FloatArray, ends: IntArray, paths: IntArray) -> None:
    """Fill these minutes of `paths` [minute, person] with the best way to the minute after them."""
    people = len(trellis.start)
    for row in range(len(ends) - 2, -1, -1):
        minute = first + row
        sizes, places = trellis.sizes[minute], trellis.places[minute]
        onward, heads = np.ones(ends[row + 1] - ends[row]), 1
        for person in range(people if minute + 1 < len(paths) else 0):
            column = trellis.matrices[person, trellis.kinds[minute], :, paths[minute + 1, person]]
            for head in range(heads - 1, -1, -1):
                weight = onward[head]
                for rank in range(sizes[person]):
                    onward[head * sizes[person] + rank] = weight * column[places[person, rank]]
            heads *= sizes[person]
        state, top = 0, -1.0
        for other in range(len(onward)):
            if onward[other] * store[ends[row] + other] > top:
                state, top = other, onward[other] * store[ends[row] + other]
        for person in range(people - 1, -1, -1):
            paths[minute, person] = places[person, state % sizes[person]]
            state //= sizes[person]


@helper(fastmath=True)
def _best_step(vector: FloatArray, matrix: FloatArray) -> FloatArray:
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


@helper(fastmath=True)
def _drop_beaten(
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


@helper(fastmath=True)
def _raise_to(top: FloatArray, values: FloatArray, factor: float) -> None:
    for column in range(len(values)):
        top[column] = max(top[column], values[column] * factor)
