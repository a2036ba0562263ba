"""From emissions to a guess of where everybody was, by the method asked for."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.attacks.people.chains import Chains
from hushcount.attacks.people.emissions import Emissions
from hushcount.attacks.people.fhmm import FactorialHMM
from hushcount.attacks.people.inference.approximate import approximate_marginals
from hushcount.attacks.people.inference.exact import exact_posterior, exact_work, viterbi
from hushcount.attacks.people.timetable import best_guesses
from hushcount.occupancy.counts import Minutes

Method = Literal["auto", "exact", "viterbi", "mip", "approximate"]
Effort = Literal["quick", "full"]

# In operations, each about a nanosecond. The clock is never asked, so one seed gives one result.
WORK = {"quick": 1e9, "full": 1e10}
PIECE_CELLS = 2**25  # of the marginals that are held at once
FEW_PEOPLE = 20  # more are a crowd
_HELD_MIN = 15  # a control interval, for which schemes are commonly held
_SETTLED_SHARE = 0.4  # of the quick work: on held reports of a few people, more rounds move no accuracy
_MARGIN_MIN = 240  # seen on either side of a piece

_Marginals = Callable[[Chains, Emissions, float], Iterable[tuple[str, FloatArray]]]


@dataclass(frozen=True, eq=False)
class InferredPlaces:
    """Places as [minute, person]."""

    method: str
    blind: IntArray
    places: IntArray
    gap: float | None = None


def infer(
    habits: FactorialHMM,
    span: Minutes,
    emissions: Emissions,
    method: Method,
    effort: Effort,
    time_limit_s: float,
    seed: int,
    rivals: bool = False,
) -> list[InferredPlaces]:
    """Each person's likeliest place at each minute, or with `viterbi` and `mip` the likeliest whole paths.

    With `rivals`, a crowd that is reported on each minute gets further guesses after the first.
    """
    rivals = (
        rivals and len(habits.people) > FEW_PEOPLE and len(emissions.draws) >= emissions.minutes > _HELD_MIN
    )
    sampled = partial(approximate_marginals, rng=np.random.default_rng(seed), rivals=rivals)
    if method == "auto":
        method = "exact" if exact_work(emissions, len(habits.people)) <= WORK[effort] else "approximate"
    if method in ("exact", "approximate"):
        is_held = len(emissions.draws) <= emissions.minutes // _HELD_MIN + 2
        settles = effort == "quick" and is_held and len(habits.people) <= FEW_PEOPLE
        work = WORK[effort] * (_SETTLED_SHARE if settles else 1)
        guesses = _by_marginals(habits, span, emissions, sampled if method != "exact" else None, work)
        if rivals and method != "exact":
            # Few draws allow many rounds of sampling, which in a crowd can be worth more than the other draws.
            thinned = emissions.thinned(_HELD_MIN, -span.start_minute % _HELD_MIN)
            (held,) = infer(habits, span, thinned, method, effort, time_limit_s, seed)
            guesses.append(replace(held, method=f"{method}, on a report each {_HELD_MIN} min"))
        return sorted(guesses, key=lambda guess: guess.method != method)
    chains = Chains.over(habits, span)
    if method == "viterbi":
        paths, prior = viterbi(chains, emissions), chains.prior
        return [InferredPlaces(method, best_guesses(habits, span, prior, prior)[0], paths)]
    from hushcount.attacks.people.inference.mip import solve_mip  # loads HiGHS

    (start,) = _by_marginals(habits, span, emissions, sampled, WORK["quick"])
    solution = solve_mip(chains, emissions, start.places, time_limit_s)
    return [InferredPlaces(method, start.blind, solution.paths, solution.gap)]


def _by_marginals(
    habits: FactorialHMM, span: Minutes, emissions: Emissions, marginals: _Marginals | None, work: float
) -> list[InferredPlaces]:
    """A guess from each set of marginals. With no way to approximate the `marginals`, they are exact."""
    cells = len(span) * len(habits.people) * len(habits.places)
    pieces = 1 if marginals is None else -(-cells // PIECE_CELLS)
    guesses: dict[str, list[IntArray]] = {}  # by method: the blind and the informed guess of each piece
    for rows in np.array_split(np.arange(len(span)), pieces):
        first, stop = max(int(rows[0]) - _MARGIN_MIN, 0), min(int(rows[-1]) + 1 + _MARGIN_MIN, len(span))
        piece, seen = span.between(first, stop), emissions.between(first, stop)
        chains = Chains.over(habits, piece)
        found = (
            marginals(chains, seen, work / pieces)
            if marginals
            else [("exact", exact_posterior(chains, seen).laws)]
        )
        for method, laws in found:
            pair = np.array(best_guesses(habits, piece, chains.prior, laws), np.int16)
            guesses.setdefault(method, []).append(pair[:, rows - first])
    return [InferredPlaces(method, *np.concatenate(parts, axis=1)) for method, parts in guesses.items()]
