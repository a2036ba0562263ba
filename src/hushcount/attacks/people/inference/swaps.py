"""The Gibbs move that keeps counts: two people exchange any stretches of their paths.

Between two cuts the pair either keeps its places or has them swapped, which makes a hidden chain of two
states that is sampled exactly. The cuts are the steps at which either moves, and a random few of the others.
A step at which the two would trade places is always a cut, so at the random cuts not trading is weighted by
the chance of that cut. With this weight the move leaves the posterior as it is.
"""

import numpy as np
from numba import njit

from hushcount.arrays import FloatArray, IntArray


@njit(cache=True, fastmath=True, error_model="numpy")
def swap_stretches(
    paths: IntArray,  # [person, step]
    pairs: IntArray,  # [pair, 2]
    start: FloatArray,
    matrices: FloatArray,
    kinds: IntArray,
    log_stays: FloatArray,  # [person, kind, place]: the logarithm of the diagonal
    kind_ends: IntArray,  # [step]: the next step of another kind
    cut_chance: float,
    rng: np.random.Generator,
) -> None:
    """Draw anew, for each pair in turn, which of the two walks which stretch."""
    steps = paths.shape[1]
    cuts = np.zeros(steps + 1, np.int64)
    swapped_before = np.empty((steps, 2))  # [cut, swapped after it]: the chance of swapped before it
    spacing = -1 / np.log(max(1 - cut_chance, 1e-300))
    for pair in range(len(pairs)):
        a, b = pairs[pair, 0], pairs[pair, 1]
        x, y = paths[a, 0], paths[b, 0]
        kept, swapped = start[a, x] * start[b, y], start[a, y] * start[b, x]
        count, step, next_cut = 1, 0, 0
        while True:
            first = step
            if next_cut <= step:
                next_cut = step + 1 + int(rng.standard_exponential() * spacing)
            stop = steps if x == y else min(steps, next_cut)
            step += 1
            while step < stop and paths[a, step] == x and paths[b, step] == y:
                step += 1
            if x != y and first < step - 1:
                gain = 0.0
                while first < step - 1:
                    kind, end = kinds[first], min(kind_ends[first], step - 1)
                    stays = log_stays[a, kind, y] + log_stays[b, kind, x]
                    gain += (end - first) * (stays - log_stays[a, kind, x] - log_stays[b, kind, y])
                    first = end
                swapped *= np.exp(min(max(gain, -200.0), 200.0))
            if step == steps:
                break
            kind, u, v = kinds[step - 1], paths[a, step], paths[b, step]
            same = cut_chance if u == x and v == y else 1.0
            other = cut_chance if u == y and v == x else 1.0
            to_kept = swapped * other * matrices[a, kind, y, u] * matrices[b, kind, x, v]
            to_swapped = swapped * same * matrices[a, kind, y, v] * matrices[b, kind, x, u]
            swapped = to_swapped + kept * other * matrices[a, kind, x, v] * matrices[b, kind, y, u]
            kept = to_kept + kept * same * matrices[a, kind, x, u] * matrices[b, kind, y, v]
            swapped_before[count, 0], swapped_before[count, 1] = to_kept / kept, to_swapped / swapped
            total = kept + swapped
            kept, swapped = kept / total, swapped / total
            cuts[count], x, y = step, u, v
            count += 1
        cuts[count] = steps
        chance = swapped / (kept + swapped)
        for cut in range(count - 1, -1, -1):
            swap = rng.random() < chance
            if swap and paths[a, cuts[cut]] != paths[b, cuts[cut]]:
                for step in range(cuts[cut], cuts[cut + 1]):
                    paths[a, step], paths[b, step] = paths[b, step], paths[a, step]
            chance = swapped_before[cut, int(swap)]
