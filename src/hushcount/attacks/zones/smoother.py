"""The attacker that knows the rule: it weighs all reports, earlier and later, against the zone's chain."""

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.attacks.estimated_rule import estimate_rule
from hushcount.attacks.zones.daily_profile import DailyProfile
from hushcount.attacks.zones.evidence import Clock, CountGuess, Evidence, best_answers
from hushcount.attacks.zones.steps import Steps
from hushcount.occupancy.markov import Chain
from hushcount.privacy.filtering import Filter
from hushcount.tasks.kernels import kernel, plain

_SLACK = 0.02  # of probability, spread over the counts, so that no habit rules a count out


class Smoother:
    """Prepared for one zone, its `steps` and a run of days; serves any rule. `times` are `times_of(clock)`."""

    def __init__(
        self, chain: Chain, clock: Clock, steps: Steps, habits: DailyProfile, times: IntArray
    ) -> None:
        self._chain = chain
        moves, guesses = clock.starts(steps.chain_min), steps.middles(clock)
        # A count tells as much of the whole step of the data as of its first minute.
        seen = np.minimum(moves + (steps.still_min - 1) / 2, np.append(moves[1:], len(clock)) - 1)
        edges = np.append(clock.starts(steps.guess_min), len(clock))
        self._places = np.interp((edges[:-1] + edges[1:] - 1) / 2, seen, np.arange(len(moves)))
        # The habits know the weekday and the time to the minute, and the chain does not. Their full ratio
        # gives the blind guess where the reports say nothing; its root does better where they say much.
        usual = habits.at(times[guesses])
        size = usual.shape[1]
        member = np.eye(size, dtype=np.float32)[chain.counts]
        unseen = Filter.blind(chain, clock.slots[moves]).forecasts(0) @ member
        unseen = unseen.take(self._places.round().astype(int), axis=0)
        ratio = plain((usual + _SLACK / size) / (unseen + _SLACK / size), np.float32)
        self._weights = [np.sqrt(ratio), ratio] if steps.chain_min > 1 else [np.sqrt(ratio)]
        self._state_counts = plain(chain.counts, np.uint32)
        self._moves = moves

    def guesses(self, evidence: Evidence) -> list[CountGuess]:
        """The likeliest presence and count at each step of guesses, with more and less trust in the habits."""
        rule, draws = evidence.rule, evidence.clock.starts(evidence.period_min)
        if rule is None:
            starts = evidence.train_clock.starts(evidence.period_min)
            slots = evidence.train_clock.slots[starts]
            rule = estimate_rule(
                evidence.train_counts, evidence.train_reports, starts, slots, evidence.capacity
            )
        firsts = None if len(draws) == len(self._moves) else np.searchsorted(draws, self._moves)
        reports = evidence.reports.take(draws, axis=1)
        observer = Filter.of(self._chain, rule, evidence.clock.slots[draws], reports, firsts)
        guesses = [CountGuess.empty((len(reports), len(self._places))) for _ in self._weights]
        spare = np.empty_like(self._weights[0][:1])
        for run in range(len(reports)):
            laws = observer.posterior(run), self._state_counts, self._places
            for weights, guess in zip(self._weights, guesses, strict=True):
                _decide(*laws, weights, spare, *(part[run] for part in guess))
        return guesses


@kernel()
def _decide(
    laws: FloatArray,  # [step, state]
    state_counts: IntArray,
    places: FloatArray,
    weights: FloatArray,  # [guess, count]
    law: FloatArray,  # [1, count]: working space
    modes: IntArray,
    medians: IntArray,
    presence: FloatArray,
) -> None:
    """Fills the last three, [guess]. Between two steps the law is a blend of theirs."""
    for guess in range(len(places)):
        step = np.uint32(places[guess])
        after, share = np.uint32(step + (step + 1 < len(laws))), np.float32(places[guess] - step)
        rest, total = np.float32(1) - share, np.float32(0)
        for state in range(laws.shape[1]):
            count = state_counts[state]
            weight = (rest * laws[step, state] + share * laws[after, state]) * weights[guess, count]
            law[0, count] = weight if state == count else law[0, count] + weight  # the short spells come last
            total += weight
        modes[guess], medians[guess], presence[guess] = best_answers(law, 0, total)
