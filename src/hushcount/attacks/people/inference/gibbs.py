"""Paths drawn from the posterior, by blocked Gibbs sampling."""

import numpy as np

from hushcount.arrays import FloatArray
from hushcount.attacks.people.chains import Chains
from hushcount.attacks.people.emissions import RULED_OUT, Emissions
from hushcount.attacks.people.inference.resample import resample_people
from hushcount.attacks.people.inference.swaps import swap_stretches

PARTNERS = 8  # with whom each person swaps in a round
WARM_UP = (0.1, 0.25, 0.6, 1.5, 4.0, RULED_OUT)  # how far one report may move the log-odds, round by round
_NO_LAWS = np.empty((0, 0, 0), np.float32)


class Sampler:
    """Everybody's path over the draws, and the moves that redraw it. `chains` steps by draws."""

    def __init__(self, chains: Chains, emissions: Emissions, rng: np.random.Generator) -> None:
        self.paths = np.zeros((len(chains.start), len(chains.kinds)), np.int16)  # [person, draw]
        self._chains, self._rng = (chains.start, chains.matrices, chains.kinds), rng
        self._index = np.pad(emissions.index, ((0, 0), (1, 0)))
        self._gains = np.pad(np.diff(emissions.log_likelihood(), axis=1), ((0, 0), (0, 1)))
        self._pinned = bool((emissions.pins() >= 0).all())
        ends = np.append(np.flatnonzero(np.diff(chains.kinds)) + 1, len(chains.kinds))
        log_stays = np.log(np.diagonal(chains.matrices, axis1=2, axis2=3).copy())
        self._stays = (log_stays, np.repeat(ends, np.diff(ends, prepend=0)))
        self._cut_chance = min(1.0, max(0.01 * emissions.minutes, 20) / len(chains.kinds))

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
        pulls = np.exp(np.clip(self._gains, -strongest, strongest), dtype=np.float32)
        resample_people(self.paths, *self._chains, self._index, pulls, laws, self._rng)

    def _swap(self) -> None:
        people = len(self.paths)
        shifts = self._rng.permutation(np.arange(1, people))[: min(PARTNERS, (people + 1) // 2)]
        order = self._rng.permutation(people)
        firsts = np.repeat(np.arange(people), len(shifts))
        pairs = order[np.column_stack([firsts, (firsts + np.tile(shifts, people)) % people])]
        swap_stretches(self.paths, pairs, *self._chains, *self._stays, self._cut_chance, self._rng)
