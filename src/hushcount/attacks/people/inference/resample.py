"""The Gibbs move that changes counts: one person's whole path, given everybody else's."""

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.tasks.kernels import kernel

_NEGLIGIBLE = 1e-7  # a place this unlikely at a step is dropped, which is most places at most steps


@kernel(fastmath=True)
def resample_people(
    paths: IntArray,  # [person, step]
    start: FloatArray,
    matrices: FloatArray,
    kinds: IntArray,
    index: IntArray,  # [step, place]: its row of `pulls`
    pulls: FloatArray,  # [row, count]: the likelihood with one more person, over that without
    counts: IntArray,  # [step, place]: of `paths`, and kept so
    pull: FloatArray,  # [step, place]: `pulls` at those counts, and kept so
    laws: FloatArray,  # [person, step, place]: gains each person's law given the others, unless empty
    tickets: FloatArray,  # [person, step]: random, from 0 to 1
    predicted: FloatArray,  # [step, place]: working space, as are the rest
    filtered: FloatArray,
    ahead: FloatArray,  # [place]
    now: FloatArray,
) -> None:
    """Draw each person in turn, by forward filtering and backward sampling."""
    steps, size = index.shape
    for person in range(len(paths)):
        own, path = matrices[person], paths[person]
        for step in range(steps):
            left = np.uint64(path[step])
            counts[step, left] -= 1
            pull[step, left] = pulls[np.uint64(index[step, left]), np.uint64(counts[step, left])]
        for place in range(size):
            predicted[0, place] = start[person, place]
        for step in range(steps):
            total = np.float32(0)
            for place in range(size):
                now[place] = weight = predicted[step, place] * pull[step, place]
                total += weight
            least, scale = total * np.float32(_NEGLIGIBLE), np.float32(1) / total
            kind, onward, begun = np.uint64(kinds[step]), np.uint64(step + 1), False
            for here in range(size):
                weight = now[here] * scale if now[here] > least else np.float32(0)
                filtered[step, here] = weight
                if weight > 0 and step + 1 < steps:
                    if begun:
                        for there in range(size):
                            predicted[onward, there] += weight * own[kind, here, there]
                    else:
                        for there in range(size):
                            predicted[onward, there] = weight * own[kind, here, there]
                    begun = True
        goal = np.uint64(0)
        for turn in range(steps):
            at, last = np.uint64(steps - 1 - turn), turn == 0
            kind = np.uint64(kinds[at])
            ticket = tickets[person, at] * (1.0 if last else predicted[steps - turn, goal])
            tried = drawn = goal  # staying is by far the likeliest, so it is tried first
            for _ in range(size):
                weight = filtered[at, tried] * (np.float32(1) if last else own[kind, tried, goal])
                if weight > 0:
                    drawn = tried
                    ticket -= weight
                    if ticket <= 0:
                        break
                tried = tried + np.uint64(1) if tried < np.uint64(size - 1) else np.uint64(0)
            path[at] = goal = drawn
            counts[at, goal] += 1
            pull[at, goal] = pulls[np.uint64(index[at, goal]), np.uint64(counts[at, goal])]
            if len(laws):
                for here in range(size):
                    weight = filtered[at, here]
                    if weight > 0 and not last:
                        total = np.float32(0)
                        for there in range(size):
                            total += own[kind, here, there] * ahead[there]
                        weight *= total
                    now[here] = weight
                for here in range(size):
                    laws[person, at, here] += now[here]
                    ahead[here] = now[here] / predicted[at, here]
