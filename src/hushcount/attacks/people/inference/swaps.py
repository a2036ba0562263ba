"""The Gibbs move that keeps counts: two people exchange any stretches of their paths.

Between two cuts the pair either keeps its places or has them swapped, which makes a hidden chain of two
states that is sampled exactly. The cuts are the steps at which either moves, and a random few of the others.
A step at which the two would trade places is always a cut, so at the random cuts not trading is weighted by
the chance of that cut. With this weight the move leaves the posterior as it is.
"""

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.tasks.dice import throw
from hushcount.tasks.kernels import kernel


@kernel(fastmath=True)
def swap_stretches(
    paths: IntArray,  # [person, step]
    pairs: IntArray,  # [pair, 2]
    start: FloatArray,
    matrices: FloatArray,
    kinds: IntArray,
    log_stays: FloatArray,  # [person, kind, place]: the logarithm of the diagonal
    kind_ends: IntArray,  # [step]: the next step of another kind
    cut_chance: float,
    seed: int,  # from `dice_seed`
    cuts: IntArray,  # [step + 1]: working space, as is the next
    swapped_before: FloatArray,  # [cut, swapped after it]: the chance of swapped before it
) -> None:
    """Draw anew, for each pair in turn, which of the two walks which stretch."""
    steps = paths.shape[1]
    cuts[0] = 0
    spacing = -1 / np.log(1 - cut_chance + 1e-300)
    for pair in range(len(pairs)):
        a, b = np.uint64(pairs[pair, 0]), np.uint64(pairs[pair, 1])
        x, y = np.uint64(paths[a, 0]), np.uint64(paths[b, 0])
        kept, swapped = start[a, x] * start[b, y], start[a, y] * start[b, x]
        count, step, next_cut = 1, 0, 0
        while True:
            first = step
            if next_cut <= step:
                seed, ticket = throw(seed)
                next_cut = step + 1 + int(-np.log(1 - ticket) * spacing)
            stop = steps if x == y or steps < next_cut else next_cut
            step += 1
            while step < stop and np.uint64(paths[a, step]) == x and np.uint64(paths[b, step]) == y:
                step += 1
            if x != y and first < step - 1:
                gain = 0.0
                while first < step - 1:
                    kind, end = (
                        np.uint64(kinds[first]),
                        kind_ends[first] if kind_ends[first] < step else step - 1,
                    )
                    stays = log_stays[a, kind, y] + log_stays[b, kind, x]
                    gain += (end - first) * (stays - log_stays[a, kind, x] - log_stays[b, kind, y])
                    first = end
                swapped *= np.exp(-200.0 if gain < -200 else gain if gain < 200 else 200.0)
            if step == steps:
                break
            kind, u, v = np.uint64(kinds[step - 1]), np.uint64(paths[a, step]), np.uint64(paths[b, step])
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
            seed, ticket = throw(seed)
            swap = ticket < chance
            if swap and paths[a, cuts[cut]] != paths[b, cuts[cut]]:
                for step in range(cuts[cut], cuts[cut + 1]):
                    paths[a, step], paths[b, step] = paths[b, step], paths[a, step]
            chance = swapped_before[cut, 1 if swap else 0]
