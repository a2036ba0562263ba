"""Steps on the joint state of all people, one person at a time.

A joint vector has an axis a person, over the places that are open to them at that minute. Moving the first axis
and putting it last, once for each person, moves everybody: M S^(M+1) operations, where the joint matrix has S^2M.
"""

from typing import NamedTuple

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.tasks.kernels import helper, kernel


class Trellis(NamedTuple):
    """The problem as plain arrays."""

    start: FloatArray  # [person, place]
    matrices: FloatArray  # [person, kind, from, to]
    kinds: IntArray  # [minute]
    places: IntArray  # [minute, person, rank]: outside, then the other open places
    sizes: IntArray  # [minute, person]: how many are open
    rows: IntArray  # [minute, place]: its row of the two tables
    gains: FloatArray  # [row, count]: the log-likelihood that one more person adds
    pulls: FloatArray  # its exponential


class Workspace(NamedTuple):
    """Working space. A vector has room for the most states of any minute."""

    vectors: FloatArray  # [people + 1, state]: two take turns, and the others serve to count moves
    logs: FloatArray  # [state]
    sums: FloatArray  # [state]
    matrix: FloatArray  # [place * place]
    pairs: FloatArray  # [place * place]
    digits: IntArray  # [person]
    counts: IntArray  # [place]

    @classmethod
    def of(cls, trellis: Trellis) -> "Workspace":
        """Pages that are never written to take no memory."""
        (people, size), states = trellis.start.shape, trellis.sizes.prod(axis=1).max()
        vectors, (matrix, pairs) = np.empty((people + 1, states)), np.empty((2, size * size))
        logs, sums = np.empty((2, states))
        return cls(vectors, logs, sums, matrix, pairs, np.empty(people, np.int64), np.empty(size, np.int64))


@kernel(fastmath=True)
def run_forward(
    trellis: Trellis, space: Workspace, first: int, before: FloatArray, store: FloatArray, ends: IntArray
) -> tuple[int, float]:
    """Fill `store` with the filtered vectors from minute `first`, and `ends` with where each ends.

    Returns how many fitted into both, and the log of the scale that they shed.
    """
    shed = 0.0
    for row in range(len(ends) - 1):
        minute, vector = first + row, before
        ends[row + 1] = ends[row] + states_at(trellis, minute)
        if ends[row + 1] > len(store):
            return row, shed
        for person in range(len(trellis.start)):
            vector = _move(vector, _open_matrix(trellis, space, person, minute), space.vectors[person % 2])
        before = store[ends[row] : ends[row + 1]]
        shed += weigh(trellis, space, minute, vector, before)
    return len(ends) - 1, shed


@kernel(fastmath=True)
def run_backward(
    trellis: Trellis, space: Workspace, first: int, store: FloatArray, ends: IntArray, after: FloatArray,
    laws: FloatArray,
) -> None:  # fmt: skip
    """Fill `laws` [minute, place, person].

    `after` begins with the message from the future to the last minute, and is left with that to the minute
    before `first`.
    """
    for row in range(len(ends) - 2, -1, -1):
        minute, filtered = first + row, store[ends[row] : ends[row + 1]]
        _add_marginals(trellis, minute, filtered, after, space.logs, laws)
        later = space.vectors[0][: len(filtered)]
        weigh(trellis, space, minute, after[: len(filtered)], later)
        for turn in range(len(trellis.start)):
            person = len(trellis.start) - 1 - turn
            out = space.vectors[1 - turn % 2] if person else after
            later = _move_back(later, _open_matrix(trellis, space, person, minute), out)


@kernel(fastmath=True)
def count_moves(
    trellis: Trellis, space: Workspace, first: int, before: FloatArray, store: FloatArray, ends: IntArray,
    after: FloatArray, steps: FloatArray,
) -> None:  # fmt: skip
    """As `run_backward`, but add the expected moves to `steps` [person, kind, from, to]."""
    people = len(trellis.start)
    for row in range(len(ends) - 2, -1, -1):
        minute = first + row
        earlier = moved = store[ends[row - 1] : ends[row]] if row else before
        for person in range(people - 1):
            moved = _move(moved, _open_matrix(trellis, space, person, minute), space.vectors[2 + person])
        later = space.vectors[0][: ends[row + 1] - ends[row]]
        weigh(trellis, space, minute, after[: len(later)], later)
        for turn in range(people):
            person = people - 1 - turn
            matrix = _open_matrix(trellis, space, person, minute)
            if minute:
                moved = space.vectors[1 + person] if person else earlier
                _add_moves(trellis, space, person, minute, moved, matrix, later, steps)
            later = _move_back(later, matrix, space.vectors[1 - turn % 2] if person else after)


@helper(fastmath=True)
def states_at(trellis: Trellis, minute: int) -> int:
    """The length of that minute's vector."""
    states = 1
    for person in range(len(trellis.start)):
        states *= trellis.sizes[minute, person]
    return states


@helper(fastmath=True)
def fill_matrix(trellis: Trellis, space: Workspace, person: int, minute: int) -> tuple[int, int]:
    """The moves into `minute` between open places, and their shape. Minute 0 is entered from a single state."""
    origins, goals = trellis.sizes[minute - 1, person] if minute else 1, trellis.sizes[minute, person]
    kind = trellis.kinds[minute - 1]
    for here in range(origins):
        for there in range(goals):
            origin, goal = trellis.places[minute - 1, person, here], trellis.places[minute, person, there]
            space.matrix[here * goals + there] = (
                trellis.matrices[person, kind, origin, goal] if minute else trellis.start[person, goal]
            )
    return origins, goals


@helper(fastmath=True)
def _open_matrix(trellis: Trellis, space: Workspace, person: int, minute: int) -> FloatArray:
    origins, goals = fill_matrix(trellis, space, person, minute)
    return space.matrix[: origins * goals].reshape((origins, goals))


@helper(fastmath=True)
def _move(vector: FloatArray, matrix: FloatArray, out: FloatArray) -> FloatArray:
    origins, goals = matrix.shape
    rest = len(vector) // origins
    moved = out[: rest * goals]
    np.dot(vector.reshape((origins, rest)).T, matrix, moved.reshape((rest, goals)))
    return moved


@helper(fastmath=True)
def _move_back(vector: FloatArray, matrix: FloatArray, out: FloatArray) -> FloatArray:
    origins, goals = matrix.shape
    rest = len(vector) // goals
    moved = out[: origins * rest]
    np.dot(matrix, vector.reshape((rest, goals)).T, moved.reshape((origins, rest)))
    return moved


@helper(fastmath=True)
def weigh(trellis: Trellis, space: Workspace, minute: int, vector: FloatArray, out: FloatArray) -> float:
    """Times the likelihood over that of an empty building, scaled to sum to 1. Returns the log of the scale."""
    sizes, places, rows = trellis.sizes[minute], trellis.places[minute], trellis.rows[minute]
    gains, pulls, last = trellis.gains, trellis.pulls, len(sizes) - 1
    size = sizes[last]
    heads = len(vector) // size  # the states of all but the last person, counted through like an odometer
    digits, counts, logs, log, top = space.digits, space.counts, space.logs, 0.0, 0.0
    for wheel in range(last):
        digits[wheel] = 0
    for place in range(len(rows)):
        counts[place] = 0 if place else last
    for head in range(heads):
        logs[head], top = log, log if log > top else top
        total = 0.0
        for rank in range(size):  # an unsigned index is not checked for its sign
            state, there = np.uint64(head * size + rank), np.uint64(places[last, rank])
            out[state] = vector[state] * pulls[np.uint64(rows[there]), np.uint64(counts[there])]
            total += out[state]
        space.sums[head] = total
        for wheel in range(last - 1, -1, -1):
            old = places[wheel, digits[wheel]]
            digits[wheel] = digits[wheel] + 1 if digits[wheel] + 1 < sizes[wheel] else 0
            new = places[wheel, digits[wheel]]
            counts[old] -= 1
            log += gains[rows[new], counts[new]] - gains[rows[old], counts[old]]
            counts[new] += 1
            if digits[wheel]:
                break
    total = 0.0
    for head in range(heads):
        logs[head] = np.exp(logs[head] - top)
        total += space.sums[head] * logs[head]
    for head in range(heads):
        scale = logs[head] / total
        for rank in range(size):
            out[np.uint64(head * size + rank)] *= scale
    return top + np.log(total)


@helper(fastmath=True)
def _add_marginals(
    trellis: Trellis,
    minute: int,
    filtered: FloatArray,
    after: FloatArray,
    joint: FloatArray,
    laws: FloatArray,
) -> None:
    total, rest = 0.0, len(filtered)
    for state in range(rest):
        joint[state] = filtered[state] * after[state]
        total += joint[state]
    for person in range(laws.shape[2]):
        rest //= trellis.sizes[minute, person]
        for rank in range(trellis.sizes[minute, person]):
            part, share = joint[rank * rest :], 0.0
            for column in range(rest):
                share += part[column]
            for column in range(rest if rank else 0):  # the first part becomes the sum of all
                joint[column] += part[column]
            laws[minute, trellis.places[minute, person, rank], person] = share / total


@helper(fastmath=True)
def _add_moves(
    trellis: Trellis, space: Workspace, person: int, minute: int, moved: FloatArray, matrix: FloatArray,
    later: FloatArray, steps: FloatArray,
) -> None:  # fmt: skip
    origins, goals = matrix.shape
    rest = len(later) // goals
    pairs, total = space.pairs[: origins * goals].reshape((origins, goals)), 0.0
    np.dot(moved[: origins * rest].reshape((origins, rest)), later.reshape((rest, goals)), pairs)
    for here in range(origins):
        for there in range(goals):
            pairs[here, there] *= matrix[here, there]
            total += pairs[here, there]
    for here in range(origins):
        for there in range(goals):
            origin, goal = trellis.places[minute - 1, person, here], trellis.places[minute, person, there]
            steps[person, trellis.kinds[minute - 1], origin, goal] += pairs[here, there] / total
