"""The Gibbs move that changes counts: one person's whole path, given everybody else's."""

import numpy as np
from numba import njit

from hushcount.arrays import FloatArray, IntArray

_NEGLIGIBLE = 1e-7  # a place this unlikely at a step is dropped, which is most places at most steps


@njit(cache=True, fastmath=True, error_model="numpy")
def resample_people(
    paths: IntArray,  # [person, step]
    start: FloatArray,
    matrices: FloatArray,
    kinds: IntArray,
    index: IntArray,  # [step, place]: its row of `pulls`
    pulls: FloatArray,  # [row, count]: the likelihood with one more person, over that without
    laws: FloatArray,  # [person, step, place]: gains each person's law given the others, unless empty
    rng: np.random.Generator,
) -> None:
    """Draw each person in turn, by forward filtering and backward sampling."""
    steps, size = index.shape
    counts = np.zeros((steps, size), np.int32)
    for person in range(len(paths)):
        for step in range(steps):
            counts[step, paths[person, step]] += 1
    predicted = np.empty((steps, size), np.float32)
    filtered = np.empty((steps, size), np.float32)
    pull = np.empty((steps, size), np.float32)
    for step in range(steps):
        for place in range(size):
            pull[step, place] = pulls[index[step, place], counts[step, place]]
    ahead, now = np.empty(size, np.float32), np.empty(size, np.float32)
    for person in range(len(paths)):
        own = matrices[person]
        for place in range(size):
            predicted[0, place] = start[person, place]
        for step in range(steps):
            place = paths[person, step]
            counts[step, place] -= 1
            pull[step, place] = pulls[index[step, place], counts[step, place]]
            total = np.float32(0)
            for place in range(size):
                total += predicted[step, place] * pull[step, place]
            least, scale = total * np.float32(_NEGLIGIBLE), np.float32(1) / total
            for place in range(size):
                weight = predicted[step, place] * pull[step, place]
                filtered[step, place] = (weight if weight > least else np.float32(0)) * scale
            if step + 1 < steps:
                kind = kinds[step]
                for there in range(size):
                    predicted[step + 1, there] = 0
                for here in range(size):
                    weight = filtered[step, here]
                    if weight > 0:
                        for there in range(size):
                            predicted[step + 1, there] += weight * own[kind, here, there]
        there = 0
        for step in range(steps - 1, -1, -1):
            kind, last = kinds[step], step == steps - 1
            ticket = rng.random() * (1.0 if last else predicted[step + 1, there])
            here = there  # staying is by far the likeliest, so it is tried first
            for _ in range(size):
                weight = filtered[step, here] * (np.float32(1) if last else own[kind, here, there])
                if weight > 0:
                    paths[person, step] = here
                    ticket -= weight
                    if ticket <= 0:
                        break
                here = here + 1 if here + 1 < size else 0
            there = paths[person, step]
            counts[step, there] += 1
            pull[step, there] = pulls[index[step, there], counts[step, there]]
        if len(laws):
            for step in range(steps - 1, -1, -1):
                kind = kinds[step]
                for here in range(size):
                    weight = filtered[step, here]
                    if weight > 0 and step < steps - 1:
                        total = np.float32(0)
                        for there in range(size):
                            total += own[kind, here, there] * ahead[there]
                        weight *= total
                    now[here] = weight
                for here in range(size):
                    laws[person, step, here] += now[here]
                    ahead[here] = now[here] / predicted[step, here]
