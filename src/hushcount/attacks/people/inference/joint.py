"""Steps on the joint state of all people, one person at a time.

A joint vector has an axis a person, over the places that are open to them at that minute. Moving the first axis
and putting it last, once for each person, moves everybody: M S^(M+1) operations, where the joint matrix has S^2M.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from hushcount.arrays import FloatArray, IntArray
from hushcount.attacks.people.inference.max_product import best_step, drop_beaten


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


@njit(cache=True, fastmath=True)
def run_forward(
    trellis: Trellis, first: int, before: FloatArray, store: FloatArray, ends: IntArray, best: bool
) -> tuple[int, float]:
    """Fill `store` with the filtered vectors from minute `first`, and `ends` with where each ends.

    Returns how many fitted into both, and the log of the scale that they shed. With `best`, an entry is the
    likeliest path to its state (Viterbi) and not the sum of all, and beaten places are closed in the trellis.
    """
    shed = 0.0
    for row in range(len(ends) - 1):
        minute, vector = first + row, before
        if ends[row] + trellis.sizes[minute].prod() > len(store):
            return row, shed
        for person in range(len(trellis.start)):
            matrix = _matrix(trellis, person, minute)
            if best:
                moved, onward = best_step(vector, matrix), trellis.matrices[person, trellis.kinds[minute]]
                places = trellis.places[minute, person]
                vector = drop_beaten(moved, places, trellis.pulls, trellis.rows[minute], onward)
                trellis.sizes[minute, person] = len(vector) // moved.shape[1]
            else:
                vector = _sum_step(vector, matrix)
        ends[row + 1] = ends[row] + len(vector)
        before = store[ends[row] : ends[row + 1]]
        shed += _weigh(trellis, minute, vector, before)
    return len(ends) - 1, shed


@njit(cache=True, fastmath=True)
def run_backward(
    trellis: Trellis, first: int, before: FloatArray, store: FloatArray, ends: IntArray, after: FloatArray,
    laws: FloatArray, steps: FloatArray,
) -> FloatArray:  # fmt: skip
    """Fill `laws` [minute, place, person], and add the expected moves to `steps` unless it is empty.

    `after` is the message from the future to the last minute; that to the minute before `first` is returned.
    """
    people = len(trellis.start)
    for row in range(len(ends) - 2, -1, -1):
        minute = first + row
        partial = [store[ends[row - 1] : ends[row]] if row else before]  # with 0, 1, ... people moved
        for person in range(people - 1 if len(steps) else 0):
            partial.append(_sum_step(partial[-1], _matrix(trellis, person, minute)))
        _add_marginals(trellis, minute, store[ends[row] : ends[row + 1]], after, laws[minute])
        _weigh(trellis, minute, after, after)
        for person in range(people - 1, -1, -1):
            matrix = _matrix(trellis, person, minute)
            later = after.reshape(-1, matrix.shape[1])
            if len(steps) and minute:
                pairs = np.dot(partial[person].reshape(len(matrix), -1), later) * matrix
                total, own = pairs.sum(), steps[person, trellis.kinds[minute - 1]]
                origins, goals = trellis.places[minute - 1, person], trellis.places[minute, person]
                for here in range(len(matrix)):
                    for there in range(matrix.shape[1]):
                        own[origins[here], goals[there]] += pairs[here, there] / total
            after = np.dot(matrix, later.T).reshape(-1)
    return after


@njit(cache=True, fastmath=True)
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


@njit(cache=True)
def _matrix(trellis: Trellis, person: int, minute: int) -> FloatArray:
    """Into `minute`, between open places. Minute 0 is entered from a single state."""
    matrix = np.empty((trellis.sizes[minute - 1, person] if minute else 1, trellis.sizes[minute, person]))
    whole = trellis.matrices[person, trellis.kinds[minute - 1]]
    for here in range(len(matrix)):
        for there in range(matrix.shape[1]):
            origin, goal = trellis.places[minute - 1, person, here], trellis.places[minute, person, there]
            matrix[here, there] = whole[origin, goal] if minute else trellis.start[person, goal]
    return matrix


@njit(cache=True)
def _sum_step(vector: FloatArray, matrix: FloatArray) -> FloatArray:
    return np.dot(vector.reshape(len(matrix), -1).T, matrix).reshape(-1)


@njit(cache=True, fastmath=True, error_model="numpy")
def _weigh(trellis: Trellis, minute: int, vector: FloatArray, out: FloatArray) -> float:
    """Times the likelihood over that of an empty building, scaled to sum to 1. Returns the log of the scale."""
    sizes, places, rows = trellis.sizes[minute], trellis.places[minute], trellis.rows[minute]
    gains, pulls, last = trellis.gains, trellis.pulls, len(sizes) - 1
    size = sizes[last]
    heads = len(vector) // size  # the states of all but the last person, counted through like an odometer
    digits, counts = np.zeros(last + 1, np.int64), np.zeros(len(rows), np.int64)
    counts[0] = last
    logs, log, top = np.empty(heads), 0.0, 0.0
    for head in range(heads):
        logs[head], top = log, max(top, log)
        for rank in range(size):
            place = places[last, rank]
            out[head * size + rank] = vector[head * size + rank] * pulls[rows[place], counts[place]]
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
        for rank in range(size):
            total += out[head * size + rank] * logs[head]
    for head in range(heads):
        scale = logs[head] / total
        for rank in range(size):
            out[head * size + rank] *= scale
    return top + np.log(total)


@njit(cache=True, fastmath=True, error_model="numpy")
def _add_marginals(
    trellis: Trellis, minute: int, filtered: FloatArray, after: FloatArray, laws: FloatArray
) -> None:
    joint = filtered * after
    total = joint.sum()
    for person in range(laws.shape[1]):
        table = joint.reshape(trellis.sizes[minute, person], -1)
        joint = np.zeros(table.shape[1])
        for rank in range(len(table)):
            share = 0.0
            for column in range(len(joint)):
                share += table[rank, column]
                joint[column] += table[rank, column]
            laws[trellis.places[minute, person, rank], person] = share / total
