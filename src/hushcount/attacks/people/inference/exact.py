"""Exact marginals and the exact likeliest paths, in bounded memory.

Only one stretch of minutes is held at a time. The forward pass keeps the vector before each stretch, and the
backward pass computes the stretch again from it.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.attacks.people.chains import Chains
from hushcount.attacks.people.emissions import Emissions
from hushcount.attacks.people.fhmm import normalised
from hushcount.attacks.people.inference.joint import (
    Trellis,
    Workspace,
    count_moves,
    run_backward,
    run_forward,
)
from hushcount.attacks.people.inference.max_product import run_best, trace_back
from hushcount.errors import InputError, Option

HELD_STATES = 2**25  # of one stretch: 256 MB
_MOST_STATES = 2**22  # of one minute
_MOST_KEPT = 2**27  # of all the vectors between stretches: 1 GB


@dataclass(frozen=True, eq=False)
class Posterior:
    """What the reports imply, exactly."""

    laws: FloatArray  # [minute, place, person]
    log_likelihood: float  # of the reports
    steps: FloatArray  # the expected moves [person, kind, from, to], if asked for


def exact_work(emissions: Emissions, people: int) -> float:
    """About how many operations the exact marginals take; infinite where they would not fit in memory."""
    sizes = emissions.open_places().sum(axis=1)
    if people * np.log(sizes.max()) > np.log(_MOST_STATES):
        return np.inf
    states = sizes.astype(float) ** people
    if states.sum() / HELD_STATES * states.max() > _MOST_KEPT:
        return np.inf
    return float(np.sum(states * (10 + people * sizes / 4) + 1500 * people))


def exact_posterior(chains: Chains, emissions: Emissions, *, count_steps: bool = False) -> Posterior:
    """Forward-backward on the joint state."""
    passes = _Passes(chains, emissions, best=False)
    laws = np.zeros((emissions.minutes, *chains.start.T.shape), np.float32)
    steps = np.zeros(chains.matrices.shape if count_steps else (0, 0, 0, 0))
    after = np.ones(len(passes.space.logs))
    for first, before, ends in passes.backward():
        if count_steps:
            count_moves(passes.trellis, passes.space, first, before, passes.store, ends, after.copy(), steps)
        run_backward(passes.trellis, passes.space, first, passes.store, ends, after, laws)
    empty = emissions.log_likelihood()[emissions.index, 0].sum()
    return Posterior(laws, passes.shed + float(empty), steps)


def viterbi(chains: Chains, emissions: Emissions) -> IntArray:
    """The likeliest paths of all people together: [minute, person]."""
    passes = _Passes(chains, emissions, best=True)
    paths = np.zeros((emissions.minutes, len(chains.start)), np.int16)
    for first, _, ends in passes.backward():
        trace_back(passes.trellis, passes.space, first, passes.store, ends, paths)
    return paths


class _Passes:
    """The forward pass, and its stretches again from the last to the first."""

    def __init__(self, chains: Chains, emissions: Emissions, best: bool) -> None:
        people, size = chains.start.shape
        if exact_work(emissions, people) == np.inf:
            raise InputError(
                f"{people} people in {size - 1} zones over {emissions.minutes} minutes have too many joint "
                "states for an exact method. Use ",
                Option("method", "approximate"),
                ".",
            )
        is_open, gains = emissions.open_places(), np.diff(emissions.log_likelihood(), axis=1)
        places = np.repeat(
            np.argsort(~is_open, axis=1, kind="stable").astype(np.int16)[:, None], people, axis=1
        )
        sizes = np.repeat(is_open.sum(axis=1)[:, None], people, axis=1)
        rows, matrices = (
            np.pad(emissions.by_minute(), ((0, 0), (1, 0))),
            normalised(chains.matrices.astype(float)),
        )
        self.trellis = Trellis(
            chains.start, matrices, chains.kinds, places, sizes, rows, gains, np.exp(gains)
        )
        self.store, self.space = (
            np.empty(min(sizes.prod(axis=1).sum(), HELD_STATES)),
            Workspace.of(self.trellis),
        )
        self._forward = partial(run_best if best else run_forward, self.trellis, self.space)
        self._stretches: list[tuple[int, FloatArray, IntArray]] = []
        self.shed, first, before = 0.0, 0, np.ones(1)
        while first < emissions.minutes:
            ends = np.zeros(emissions.minutes - first + 1, np.int64)
            filled, shed = self._forward(first, before, self.store, ends)
            self._stretches.append((first, before, ends[: filled + 1].copy()))
            self.shed, first = self.shed + shed, first + filled
            before = self.store[ends[filled - 1] : ends[filled]].copy()

    def backward(self) -> Iterator[tuple[int, FloatArray, IntArray]]:
        """Each stretch's first minute, the vector before it, and where its vectors now lie in `store`."""
        yield self._stretches[-1]
        for first, before, ends in self._stretches[-2::-1]:
            self._forward(first, before, self.store, ends)
            yield first, before, ends
