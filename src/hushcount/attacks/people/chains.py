"""Everybody's Markov chain over the minutes under attack."""

from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.attacks.people.fhmm import FactorialHMM, minutes_apart, normalised
from hushcount.occupancy.clock import DAY_MIN
from hushcount.occupancy.counts import Minutes
from hushcount.tasks.kernels import helper, kernel

_RUN_UP_MIN = 2 * DAY_MIN  # long enough for a chain to forget where it began


@dataclass(frozen=True, eq=False)
class Chains:
    """The prior over paths: one step a minute, or one a draw."""

    start: FloatArray  # [person, place]
    matrices: FloatArray  # [person, kind, from, to], in single precision
    kinds: IntArray  # [step]: the matrix that leads on from it

    @classmethod
    def over(cls, habits: FactorialHMM, span: Minutes) -> "Chains":
        """The chains over the rows of `span`, run up from where the training last saw each person."""
        people, _, size, _ = habits.transitions.shape
        places, lead, last = np.zeros(people, int), _RUN_UP_MIN, habits.last_seen
        if (
            last is not None
            and last.known.all()
            and 0 < (gap := minutes_apart(last, span, habits.calendar)) <= lead
        ):
            lead = gap
            places[: len(last.people)] = last.values[0]
        law: FloatArray = np.eye(size, dtype=np.float32)[places, None]
        before = Minutes(span.start_minute - lead, (), np.empty((lead, 0), int), span.timezone)
        for index in habits.bins(before):
            law = law @ habits.transitions[:, index]
        used, kinds = np.unique(habits.bins(span), return_inverse=True)
        return cls(normalised(law[:, 0].astype(float)), habits.transitions.take(used, axis=1), kinds)

    @cached_property
    def side_by_side(self) -> FloatArray:
        """The matrices as [kind, from, to, person], so that one vector instruction serves many people."""
        return np.ascontiguousarray(self.matrices.transpose(1, 2, 3, 0))

    @cached_property
    def prior(self) -> FloatArray:
        """Where people are likely to be, knowing no count: [step, place, person]."""
        return self.fill_in(np.array([0]), self.start.T[None])

    def at(self, steps: IntArray) -> "Chains":
        """The same chains, seen only at these steps, the first of which is 0."""
        if len(steps) == len(self.kinds):
            return self
        known: dict[bytes, int] = {}
        products: list[FloatArray] = []
        kinds = []
        for stretch in np.split(self.kinds, steps[1:]):
            kinds.append(known.setdefault(stretch.tobytes(), len(known)))
            if len(products) < len(known):
                product = np.eye(self.start.shape[1], dtype=np.float32)
                for kind, run in groupby(stretch):
                    product = product @ np.linalg.matrix_power(self.matrices[:, kind], len(list(run)))
                products.append(product)
        return Chains(self.start, np.stack(products, axis=1), np.array(kinds))

    def fill_in(self, steps: IntArray, laws: FloatArray) -> FloatArray:
        """The laws [step, place, person] at all steps from those at some: the chains bridge each stretch."""
        if len(steps) == len(self.kinds):
            return np.array(laws, np.float32, order="C", copy=None)
        filled = np.empty((len(self.kinds), *laws.shape[1:]), np.float32)
        filled[steps] = laws
        spare = np.empty((2, *laws.shape[1:]), np.float32)
        _bridge(filled, np.append(steps, len(filled)), self.side_by_side, self.kinds, *spare)
        return filled


@helper(fastmath=True)
def carry(laws: FloatArray, matrices: FloatArray, forward: bool, out: FloatArray) -> None:
    """Take everybody's vector [place, person] one step on, or one step back."""
    size, people = laws.shape
    for there in range(size):
        for person in range(people):
            out[there, person] = 0
        for here in range(size):
            first, second = (here, there) if forward else (there, here)
            for person in range(people):
                out[there, person] += laws[here, person] * matrices[first, second, person]


@kernel(fastmath=True)
def _bridge(
    laws: FloatArray,
    ends: IntArray,
    matrices: FloatArray,
    kinds: IntArray,
    ahead: FloatArray,
    now: FloatArray,
) -> None:
    steps, size, people = laws.shape
    for stretch in range(len(ends) - 1):
        first, last = ends[stretch], ends[stretch + 1]
        for step in range(first, last - 1):
            carry(laws[step], matrices[kinds[step]], True, laws[step + 1])
        if last == steps:
            return
        carry(laws[last - 1], matrices[kinds[last - 1]], True, now)
        for place in range(size):
            for person in range(people):
                ahead[place, person] = laws[last, place, person] / now[place, person]
        for step in range(last - 1, first, -1):
            carry(ahead, matrices[kinds[step]], False, now)
            ahead, now = now, ahead
            for place in range(size):
                for person in range(people):
                    laws[step, place, person] *= ahead[place, person]
