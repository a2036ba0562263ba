"""Paths drawn from the posterior, by blocked Gibbs sampling."""

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.attacks.people.chains import Chains
from hushcount.attacks.people.emissions import RULED_OUT, Emissions
from hushcount.attacks.people.inference.resample import resample_people
from hushcount.attacks.people.inference.swaps import swap_stretches
from hushcount.tasks.dice import dice_seed

PARTNERS = 8  # with whom each person swaps in a round
WARM_UP = (0.1, 0.25, 0.6, 1.5, 4.0, RULED_OUT)  # how far one report may move the log-odds, round by round
_NO_LAWS = np.empty((0, 0, 0), np.float32)


class Sampler:
    """Everybody's path over the draws, and the moves that redraw it. `chains` steps by draws."""

    def __init__(self, chains: Chains, emissions: Emissions, rng: np.random.Generator) -> None:
        self._chains, self._rng = (chains.start, chains.matrices, chains.kinds), rng
        self._index = np.pad(emissions.index, ((0, 0), (1, 0)))
        self._gains = np.pad(np.diff(emissions.log_likelihood(), axis=1), ((0, 0), (0, 1)))
        self._pinned = bool((emissions.pins() >= 0).all())
        ends = np.append(np.flatnonzero(np.diff(chains.kinds)) + 1, len(chains.kinds))
        log_stays = np.log(np.diagonal(chains.matrices, axis1=2, axis2=3).copy())
        self._stays = (log_stays, np.repeat(ends, np.diff(ends, prepend=0)))
        self._cut_chance = min(1.0, max(0.01 * emissions.minutes, 20) / len(chains.kinds))
        steps, size = self._index.shape
        laws, vectors = np.empty((2, steps, size), np.float32), np.empty((2, size), np.float32)
        self._path_space = laws[0], laws[1], vectors[0], vectors[1]
        self._swap_space = np.empty(steps + 1, np.int64), np.empty((steps, 2))
        self.resume(np.zeros((len(chains.start), steps), np.int16))

    def resume(self, paths: IntArray) -> None:
        """Go on from these paths [person, draw]."""
        self.paths, (steps, size) = paths, self._index.shape
        cells = (np.arange(steps) * size + paths).ravel()
        self._counts = np.bincount(cells, minlength=steps * size).reshape(steps, size).astype(np.int32)
        self._strongest: float | None = None  # for which the pulls were last worked out

    def warm_up(self) -> None:
        """Start afresh from the habits alone, and let the reports weigh more each round."""
        self._resample(0.0)
        for strongest in WARM_UP:
            self._resample(strongest)
            self._swap()

    def advance(self, laws: FloatArray = _NO_LAWS) -> None:
        """One round. Each person's law given the others is added to `laws` [person, draw, place]."""
        self._swap()
        if not self._pinned:
            self._resample(RULED_OUT, laws)
        elif len(laws):  # no count can change, so given the others a person's path is certain
            laws.reshape(-1)[np.arange(self.paths.size) * laws.shape[2] + self.paths.ravel()] += 1

    def _resample(self, strongest: float, laws: FloatArray = _NO_LAWS) -> None:
        if strongest != self._strongest:
            self._strongest = strongest
            self._pulls = np.exp(np.clip(self._gains, -strongest, strongest), dtype=np.float32)
            self._pull = self._pulls[self._index, self._counts]
        reports = self._index, self._pulls, self._counts, self._pull
        tickets = self._rng.random(self.paths.shape)
        arguments = *self._chains, *reports, laws, tickets, *self._path_space
        resample_people(self.paths, *arguments)

    def _swap(self) -> None:
        people = len(self.paths)
        shifts = self._rng.permutation(np.arange(1, people))[: min(PARTNERS, (people + 1) // 2)]
        order = self._rng.permutation(people)
        firsts = np.repeat(np.arange(people), len(shifts))
        pairs = order[np.column_stack([firsts, (firsts + np.tile(shifts, people)) % people])]
        model = *self._chains, *self._stays, self._cut_chance
        swap_stretches(self.paths, pairs, *model, dice_seed(self._rng), *self._swap_space)
