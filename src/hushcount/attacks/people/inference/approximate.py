"""Approximate marginals for any number of people: matched counts, corrected by as much sampling as fits."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.attacks.people.chains import Chains
from hushcount.attacks.people.emissions import Emissions
from hushcount.attacks.people.inference.gibbs import PARTNERS, WARM_UP, Sampler
from hushcount.attacks.people.inference.matching import match_counts

_STRIDE = 5
_MOST_ROUNDS = 20_000
_SHORTEST_RUN = 1500  # rounds between fresh starts, which find the modes that one run would miss


def approximate_marginals(
    chains: Chains, emissions: Emissions, work: float, rng: np.random.Generator, rivals: bool = False
) -> Iterator[tuple[str, FloatArray]]:
    """P(place | reports) as [minute, place, person] under its method's name, for about `work` operations.

    Sampling is right in the limit, but a crowd needs many rounds before it beats matching. So the two are
    averaged, and matching counts for as many rounds as a tenth of the square of the number of people.
    A report each minute can hold the sampler in one explanation and keep matching from settling, so `rivals`
    adds matching alone, and matching on a part of the reports at a time.
    """
    (people, size), draws = chains.start.shape, len(emissions.draws)
    passes, matching = _passes(chains, emissions, work)
    resampling = draws * people * (60 + size * (6 + size / 3))  # fitted to the kernel's running times
    kept, coarse = _in_doubt(emissions), chains.at(emissions.draws)
    coarse = replace(coarse, kinds=coarse.kinds[kept])
    seen = replace(emissions, draws=emissions.draws[kept], index=emissions.index[kept])

    def by_minute(laws: FloatArray) -> FloatArray:
        if len(kept) < draws:  # a draw that was left out is like the one before it
            laws = laws[np.searchsorted(kept, np.arange(draws), "right") - 1]
        return chains.fill_in(emissions.draws, laws)

    laws = match_counts(coarse, seen, passes)
    if rivals:
        yield "matching alone", by_minute(laws.copy())
        yield "matching on thinned reports", thinned_marginals(chains, emissions, passes, _STRIDE)

    cuts = min(2 * _moves(coarse, laws) + 0.01 * emissions.minutes + 20, draws)
    swapping = people * min(PARTNERS, people / 2) * (draws + 100 * cuts)
    worth = people**2 / 10
    one_round = swapping + (8 * draws * people if (emissions.pins() >= 0).all() else resampling) + 1e5
    warming = (len(WARM_UP) + 1) * (resampling + swapping)
    work -= passes * matching
    runs = int(np.clip(work // (warming + one_round * max(_SHORTEST_RUN, 4 * worth)), 1, 4))
    rounds = int(min((work / runs - warming) / one_round, _MOST_ROUNDS / runs))
    if rounds > worth / 10:
        sampler, sums = Sampler(coarse, seen, rng), np.zeros((people, len(kept), size), np.float32)
        settling = rounds // 8
        for _ in range(runs):
            sampler.warm_up()
            for _ in range(settling):
                sampler.advance()
            for _ in range(settling, rounds):
                sampler.advance(sums)
        laws *= worth
        laws += sums.transpose(1, 2, 0)
        laws /= worth + runs * (rounds - settling)
    yield "approximate", by_minute(laws)


def thinned_marginals(chains: Chains, emissions: Emissions, passes: int, stride: int) -> FloatArray:
    """By matching alone: the mean of `stride` answers, each from every `stride`-th draw."""
    laws = np.zeros((len(chains.kinds), *chains.start.T.shape), np.float32)
    for offset in range(stride):
        seen = emissions.thinned(stride, offset)
        laws += chains.fill_in(seen.draws, match_counts(chains.at(seen.draws), seen, passes))
    laws /= stride
    return laws


def _in_doubt(emissions: Emissions) -> IntArray:
    """The draws, but for the middle of each spell in which the whole building is known to be empty."""
    is_empty = np.pad((emissions.pins() == 0).all(axis=1), 1)
    return np.flatnonzero(~(is_empty[:-2] & is_empty[1:-1] & is_empty[2:]))


def _passes(chains: Chains, emissions: Emissions, work: float) -> tuple[int, float]:
    """How many passes of matching to make, and what one costs, as fitted to the kernel's running times."""
    people, size = chains.start.shape
    one = len(emissions.draws) * size * (200 + size * (8 + people / 4) + 4 * people)
    return int(np.clip(0.2 * work / one, 2, 8)), one


def _moves(chains: Chains, laws: FloatArray) -> float:
    """About how often a person moves in all, judged from every seventh step."""
    leaving = 1 - np.diagonal(chains.matrices, axis1=2, axis2=3)[:, chains.kinds[::7]]
    return 7 * float(np.einsum("ptz,tzp->", leaving, laws[::7])) / len(leaving)
