"""From evidence to a guess of where everybody was, by the method asked for."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.attacks.people.approximate import approximate_marginals, matched_marginals
from hushcount.attacks.people.chains import Chains
from hushcount.attacks.people.evidence import Evidence
from hushcount.attacks.people.exact import exact_posterior, exact_work, viterbi
from hushcount.attacks.people.habits import Habits
from hushcount.attacks.people.timetable import best_guesses
from hushcount.occupancy.counts import Minutes

Method = Literal["auto", "exact", "viterbi", "mip", "approximate"]
Effort = Literal["quick", "full"]

# In operations, each about a nanosecond. The clock is never asked, so one seed gives one result.
WORK = {"quick": 1e9, "full": 1e10}
PIECE_CELLS = 2**25  # of the marginals that are held at once
FEW_PEOPLE = 20  # more are a crowd
_MARGIN_MIN = 240  # seen on either side of a piece
_STRIDES = {"matching alone": 1, "matching on thinned reports": 5}

_Marginals = Callable[[Chains, Evidence, float], FloatArray]


@dataclass(frozen=True, eq=False)
class Guess:
    """Places as [minute, person]."""

    method: str
    blind: IntArray
    places: IntArray
    gap: float | None = None


def infer(
    habits: Habits,
    span: Minutes,
    evidence: Evidence,
    method: Method,
    effort: Effort,
    time_limit_s: float,
    seed: int,
) -> Guess:
    """Each person's likeliest place at each minute, or with `viterbi` and `mip` the likeliest whole paths."""
    work, sampled = WORK[effort], partial(approximate_marginals, rng=np.random.default_rng(seed))
    if method == "auto":
        method = "exact" if exact_work(evidence, len(habits.people)) <= work else "approximate"
    if method in ("exact", "approximate"):
        marginals = sampled if method == "approximate" else None
        return Guess(method, *_by_marginals(habits, span, evidence, marginals, work))
    chains = Chains.over(habits, span)
    if method == "viterbi":
        paths, prior = viterbi(chains, evidence), chains.prior()
        return Guess(method, best_guesses(habits, span, prior, prior)[0], paths)
    from hushcount.attacks.people.mip import solve_mip  # loads HiGHS

    blind, start = _by_marginals(habits, span, evidence, sampled, WORK["quick"])
    solution = solve_mip(chains, evidence, start, time_limit_s)
    return Guess(method, blind, solution.paths, solution.gap)


def crowd_guesses(habits: Habits, span: Minutes, evidence: Evidence, effort: Effort) -> list[Guess]:
    """Two more guesses for a crowd that is reported on each minute, and none otherwise.

    So many reports can hold the sampler in one explanation and keep matching from settling. Then matching alone
    does better, or matching on a part of the reports at a time.
    """
    if len(habits.people) <= FEW_PEOPLE or len(evidence.draws) < evidence.minutes:
        return []
    ways = {name: partial(matched_marginals, stride=stride) for name, stride in _STRIDES.items()}
    return [
        Guess(name, *_by_marginals(habits, span, evidence, way, WORK[effort])) for name, way in ways.items()
    ]


def _by_marginals(
    habits: Habits, span: Minutes, evidence: Evidence, marginals: _Marginals | None, work: float
) -> tuple[IntArray, IntArray]:
    """The blind and the informed guess. With no way to approximate the `marginals`, they are exact."""
    cells = len(span) * len(habits.people) * len(habits.places)
    pieces = 1 if marginals is None else -(-cells // PIECE_CELLS)
    guesses = np.empty((2, len(span), len(habits.people)), np.int16)
    for rows in np.array_split(np.arange(len(span)), pieces):
        first, stop = max(int(rows[0]) - _MARGIN_MIN, 0), min(int(rows[-1]) + 1 + _MARGIN_MIN, len(span))
        piece, seen = span.between(first, stop), evidence.between(first, stop)
        chains = Chains.over(habits, piece)
        laws = marginals(chains, seen, work / pieces) if marginals else exact_posterior(chains, seen).laws
        guesses[:, rows] = np.array(best_guesses(habits, piece, chains.prior(), laws))[:, rows - first]
    return guesses[0], guesses[1]
