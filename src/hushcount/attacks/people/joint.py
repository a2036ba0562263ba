"""Steps on the joint state of all people, one person at a time.

A joint vector has an axis a person, over the places that are open at that minute. Moving the first axis and
putting it last, once for each person, moves everybody: M S^(M+1) operations, where the joint matrix has S^2M.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from hushcount.arrays import FloatArray, IntArray

_BLOCK = 256  # columns that stay in the first-level cache


class Trellis(NamedTuple):
    """The problem as plain arrays."""

    start: FloatArray  # [person, place]
    matrices: FloatArray  # [person, kind, from, to]
    kinds: IntArray  # [minute]
    places: IntArray  # [minute, rank]: the open places first
    sizes: IntArray  # [minute]: how many are open
    rows: IntArray  # [minute, place]: its row of the two tables
    gains: FloatArray  # [row, count]: the log-likelihood that one more person adds
    pulls: FloatArray  # its exponential


@njit(cache=True, fastmath=True)
def run_forward(
    trellis: Trellis, first: int, before: FloatArray, store: FloatArray, ends: IntArray, best: bool
) -> float:
    """Fill `store` with the filtered vectors from minute `first`, and return the log of what they shed.

    With `best`, each entry is the likeliest path to its state (Viterbi) and not the sum of all.
    """
    shed = 0.0
    for row in range(len(ends) - 1):
        vector = before
        for person in range(len(trellis.start)):
            matrix = _matrix(trellis, person, first + row)
            vector = _best_step(vector, matrix) if best else _sum_step(vector, matrix)
        before = store[ends[row] : ends[row + 1]]
        shed += _weigh(trellis, first + row, vector, before)
    return shed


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
        minute, filtered = first + row, store[ends[row] : ends[row + 1]]
        earlier = store[ends[row - 1] : ends[row]] if row else before
        partial = [earlier]  # with the first 0, 1, ... people moved
        for person in range(people - 1 if len(steps) else 0):
            partial.append(_sum_step(partial[-1], _matrix(trellis, person, minute)))
        _add_marginals(filtered, after, trellis.places[minute, : trellis.sizes[minute]], laws[minute])
        _weigh(trellis, minute, after, after)
        for person in range(people - 1, -1, -1):
            matrix = _matrix(trellis, person, minute)
            later = after.reshape(-1, matrix.shape[1])
            if len(steps) and minute:
                pairs = np.dot(partial[person].reshape(len(matrix), -1), later) * matrix
                total = pairs.sum()
                for here in range(len(matrix)):
                    for there in range(matrix.shape[1]):
                        origin, goal = trellis.places[minute - 1, here], trellis.places[minute, there]
                        steps[person, trellis.kinds[minute - 1], origin, goal] += pairs[here, there] / total
            after = np.dot(matrix, later.T).reshape(-1)
    return after


@njit(cache=True, fastmath=True)
def trace_back(trellis: Trellis, first: int, store: FloatArray, ends: IntArray, paths: IntArray) -> None:
    """Fill these minutes of `paths` [minute, person] with the best way to the minute after them."""
    people = len(trellis.start)
    for row in range(len(ends) - 2, -1, -1):
        minute = first + row
        size, onward = trellis.sizes[minute], np.ones(ends[row + 1] - ends[row])
        for person in range(people if minute + 1 < len(paths) else 0):
            column = trellis.matrices[person, trellis.kinds[minute], :, paths[minute + 1, person]]
            for head in range(size**person - 1, -1, -1):
                weight = onward[head]
                for rank in range(size):
                    onward[head * size + rank] = weight * column[trellis.places[minute, rank]]
        state, top = 0, -1.0
        for other in range(len(onward)):
            if onward[other] * store[ends[row] + other] > top:
                state, top = other, onward[other] * store[ends[row] + other]
        for person in range(people - 1, -1, -1):
            paths[minute, person] = trellis.places[minute, state % size]
            state //= size


@njit(cache=True)
def _matrix(trellis: Trellis, person: int, minute: int) -> FloatArray:
    """Into `minute`, between open places. Minute 0 is entered from a single state."""
    matrix = np.empty((trellis.sizes[minute - 1] if minute else 1, trellis.sizes[minute]))
    whole = trellis.matrices[person, trellis.kinds[minute - 1]]
    for here in range(len(matrix)):
        for there in range(matrix.shape[1]):
            origin, goal = trellis.places[minute - 1, here], trellis.places[minute, there]
            matrix[here, there] = whole[origin, goal] if minute else trellis.start[person, goal]
    return matrix


@njit(cache=True)
def _sum_step(vector: FloatArray, matrix: FloatArray) -> FloatArray:
    return np.dot(vector.reshape(len(matrix), -1).T, matrix).reshape(-1)


@njit(cache=True, fastmath=True)
def _best_step(vector: FloatArray, matrix: FloatArray) -> FloatArray:
    """The max-product step. A row's least likely moves, which are most moves, are all taken at once."""
    origins, goals = matrix.shape
    rest = len(vector) // origins
    result, least = np.empty(rest * goals), np.empty(origins)
    for here in range(origins):
        least[here] = 1.0
        for there in range(goals):
            least[here] = min(least[here], matrix[here, there])
    floor, top = np.empty(min(rest, _BLOCK)), np.empty(min(rest, _BLOCK))
    for first in range(0, rest, _BLOCK):
        width = min(_BLOCK, rest - first)
        floor[:] = 0
        for here in range(origins):
            _raise_to(floor, vector[here * rest + first : here * rest + first + width], least[here])
        for there in range(goals):
            for column in range(width):
                top[column] = floor[column]
            for here in range(origins):
                if matrix[here, there] > least[here]:
                    _raise_to(
                        top, vector[here * rest + first : here * rest + first + width], matrix[here, there]
                    )
            for column in range(width):
                result[(first + column) * goals + there] = top[column]
    return result


@njit(cache=True, fastmath=True)
def _raise_to(top: FloatArray, values: FloatArray, factor: float) -> None:
    for column in range(len(values)):
        top[column] = max(top[column], values[column] * factor)


@njit(cache=True, fastmath=True, error_model="numpy")
def _weigh(trellis: Trellis, minute: int, vector: FloatArray, out: FloatArray) -> float:
    """Times the likelihood over that of an empty building, scaled to sum to 1. Returns the log of the scale."""
    size, places, index = trellis.sizes[minute], trellis.places[minute], trellis.rows[minute]
    others = len(trellis.start) - 1
    heads = len(vector) // size  # the states of all but the last person, counted through like an odometer
    digits, counts = np.zeros(others + 1, np.int64), np.zeros(size, np.int64)
    counts[0] = others
    logs, log, top = np.empty(heads), 0.0, 0.0
    for head in range(heads):
        logs[head], top = log, max(top, log)
        for rank in range(size):
            pull = trellis.pulls[index[places[rank]], counts[rank]]
            out[head * size + rank] = vector[head * size + rank] * pull
        for wheel in range(others):
            old = digits[wheel]
            new = digits[wheel] = old + 1 if old + 1 < size else 0
            counts[old] -= 1
            log += (
                trellis.gains[index[places[new]], counts[new]]
                - trellis.gains[index[places[old]], counts[old]]
            )
            counts[new] += 1
            if new:
                break
    total = 0.0
    for head in range(heads):
        logs[head] = np.exp(logs[head] - top)
        for rank in range(size):
            total += out[head * size + rank] * logs[head]
    for head in range(heads):
        for rank in range(size):
            out[head * size + rank] *= logs[head] / total
    return top + np.log(total)


@njit(cache=True, fastmath=True, error_model="numpy")
def _add_marginals(filtered: FloatArray, after: FloatArray, places: IntArray, laws: FloatArray) -> None:
    joint = filtered * after
    total = joint.sum()
    for person in range(laws.shape[1]):
        table = joint.reshape(len(places), -1)
        joint = np.zeros(table.shape[1])
        for rank in range(len(places)):
            share = 0.0
            for column in range(len(joint)):
                share += table[rank, column]
                joint[column] += table[rank, column]
            laws[places[rank], person] = share / total
