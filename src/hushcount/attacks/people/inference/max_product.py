"""The Viterbi algorithm on the joint state, and the places that it can drop without loss."""

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.attacks.people.inference.joint import Trellis, Workspace, fill_matrix, states_at, weigh
from hushcount.tasks.kernels import helper, kernel

_BLOCK = 256  # columns that stay in the first-level cache


@kernel(fastmath=True)
def run_best(
    trellis: Trellis, space: Workspace, first: int, before: FloatArray, store: FloatArray, ends: IntArray
) -> tuple[int, float]:
    """As `run_forward`, but an entry is the likeliest path to its state, and beaten places are closed."""
    shed = 0.0
    for row in range(len(ends) - 1):
        minute, vector = first + row, before
        if ends[row] + states_at(trellis, minute) > len(store):
            return row, shed
        for person in range(len(trellis.start)):
            (origins, goals), moved = fill_matrix(trellis, space, person, minute), space.vectors[0]
            rest, places = len(vector) // origins, trellis.places[minute, person]
            _best_step(vector, origins, goals, space, moved)
            count = _unbeaten(trellis, space, person, minute, moved, rest)
            vector, trellis.sizes[minute, person] = space.vectors[1][: rest * count], count
            _put_last(moved, rest, space.counts[:count], vector)
            for rank in range(count):
                places[rank] = places[space.counts[rank]]
        ends[row + 1] = ends[row] + len(vector)
        before = store[ends[row] : ends[row + 1]]
        shed += weigh(trellis, space, minute, vector, before)
    return len(ends) - 1, shed


@kernel(fastmath=True)
def trace_back(
    trellis: Trellis, space: Workspace, first: int, store: FloatArray, ends: IntArray, paths: IntArray
) -> None:
    """Fill these minutes of `paths` [minute, person] with the best way to the minute after them."""
    people, onward, column = len(trellis.start), space.logs, space.matrix
    for row in range(len(ends) - 2, -1, -1):
        minute = first + row
        sizes, places = trellis.sizes[minute], trellis.places[minute]
        onward[0], heads, state, top = 1.0, 1, 0, -1.0
        for person in range(people):
            size, is_end = sizes[person], minute + 1 == len(paths)
            goal, kind = 0 if is_end else paths[minute + 1, person], trellis.kinds[minute]
            for rank in range(size):
                column[rank] = 1.0 if is_end else trellis.matrices[person, kind, places[person, rank], goal]
            if person + 1 < people:
                for head in range(heads - 1, -1, -1):
                    weight = onward[head]
                    for rank in range(size):
                        onward[head * size + rank] = weight * column[rank]
                heads *= size
                continue
            for head in range(heads):
                for rank in range(size if onward[head] > top else 0):  # the other factors are at most 1
                    weight = onward[head] * column[rank] * store[ends[row] + head * size + rank]
                    if weight > top:
                        state, top = head * size + rank, weight
        for person in range(people - 1, -1, -1):
            paths[minute, person] = places[person, state % sizes[person]]
            state //= sizes[person]


@helper(fastmath=True)
def _best_step(vector: FloatArray, origins: int, goals: int, space: Workspace, moved: FloatArray) -> None:
    """Move the first axis: [to, column]. A row's least likely moves, often most moves, are taken at once."""
    rest, matrix, least = len(vector) // origins, space.matrix, space.pairs
    for here in range(origins):
        least[here] = 1.0
        for there in range(goals):
            least[here] = min(least[here], matrix[here * goals + there])
    for first in range(0, rest, _BLOCK):
        width = min(_BLOCK, rest - first)
        floor = space.logs[:width]
        for column in range(width):
            floor[column] = 0.0
        for here in range(origins):
            _raise_to(floor, vector[here * rest + first :], least[here])
        for there in range(goals):
            top = moved[there * rest + first :][:width]
            for column in range(width):
                top[column] = floor[column]
            for here in range(origins):
                if matrix[here * goals + there] > least[here]:
                    _raise_to(top, vector[here * rest + first :], matrix[here * goals + there])


@helper(fastmath=True)
def _unbeaten(
    trellis: Trellis, space: Workspace, person: int, minute: int, moved: FloatArray, rest: int
) -> int:
    """How many of the person's places a likeliest path may pass. `space.counts` receives their ranks.

    `moved` is [rank, column], where a column is one state of everybody else. A place goes if in each column the
    leading place beats it, whatever the counts and wherever the person goes next. A path through it could then be
    improved by changing that one minute. Outside always stays.
    """
    size, places, pulls = trellis.sizes[minute, person], trellis.places[minute, person], trellis.pulls
    onward, kept = trellis.matrices[person, trellis.kinds[minute]], space.counts
    leads, leaders, strongest, regained = space.logs, space.sums, space.matrix, space.pairs
    for column in range(rest):
        leads[column] = leaders[column] = 0.0
    for rank in range(size):
        weakest, strongest[rank], values, number = 1e300, 0.0, moved[rank * rest :], float(rank)
        for pull in pulls[trellis.rows[minute, places[rank]]]:
            weakest, strongest[rank] = min(weakest, pull), max(strongest[rank], pull)
        for column in range(rest):
            lead, old = values[column] * weakest, leads[column]
            leaders[column] = _larger(leaders[column], number if lead > old else 0.0)
            leads[column] = _larger(old, lead)
    kept[0], count = 0, 1
    for rank in range(1, size):
        for other in range(size):
            regained[other] = 0.0  # the most that this place can win back from that leader; 0 until needed
        values = moved[rank * rest :]
        for column in range(rest):
            leader = np.uint32(leaders[column])
            if regained[leader] == 0:
                for goal in range(len(onward)):
                    odds = onward[places[rank], goal] / onward[places[leader], goal]
                    regained[leader] = max(regained[leader], odds * strongest[rank] * (1 + 1e-9))
            if values[column] * regained[leader] >= leads[column]:
                kept[count] = rank
                count += 1
                break
    return count


@helper(fastmath=True)
def _put_last(moved: FloatArray, rest: int, ranks: IntArray, vector: FloatArray) -> None:
    """Fill `vector` [column, rank] with these ranks of `moved` [rank, column]."""
    for first in range(0, rest, _BLOCK):
        for rank in range(len(ranks)):
            at = np.uint64(first * len(ranks) + rank)  # an unsigned index is not checked for its sign
            values = moved[ranks[rank] * rest + first :]
            for column in range(min(_BLOCK, rest - first)):
                vector[at] = values[column]
                at += np.uint64(len(ranks))


@helper(fastmath=True)
def _raise_to(top: FloatArray, values: FloatArray, factor: float) -> None:
    for column in range(len(top)):
        top[column] = _larger(top[column], values[column] * factor)


@helper(fastmath=True)
def _larger(stored: float, new: float) -> float:
    """Of two numbers of 0 or more. Of a plain `max`, LLVM makes a masked store, which AMD's processors do slowly."""
    return max(max(stored, 0.0), new)
