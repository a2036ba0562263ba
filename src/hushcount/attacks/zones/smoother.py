"""The attacker that knows the rule: it weighs all reports, earlier and later, against the zone's chain."""

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.attacks.estimated_rule import estimate_rule
from hushcount.attacks.zones.daily_profile import DailyProfile, times_of
from hushcount.attacks.zones.evidence import Clock, CountGuess, Evidence, guess_step
from hushcount.occupancy.markov import Chain
from hushcount.privacy.filtering import Filter
from hushcount.tasks.kernels import kernel

_MOST_CELLS = 2**24  # of the posterior that is held at once
_SLACK = 0.02  # of probability, spread over the counts, so that no habit rules a count out


class Smoother:
    """Prepared for one zone, period and run of days; serves any rule."""

    def __init__(self, chain: Chain, clock: Clock, period_min: int, habits: DailyProfile) -> None:
        self._chain = chain
        self._draws, self._guesses = clock.starts(period_min), clock.starts(guess_step(period_min))
        self._slots = clock.slots[self._draws]
        middles = self._guesses + (np.diff(self._guesses, append=len(clock)) - 1) / 2
        self._places = np.interp(middles, self._draws, np.arange(len(self._draws)))
        # The habits know the weekday and the time to the minute, and the chain does not. Their full ratio
        # gives the blind guess where the reports say nothing; its root does better where they say much.
        usual = habits.at(times_of(clock)[self._guesses])
        size = usual.shape[1]
        member = np.eye(size, dtype=np.float32)[chain.counts]
        unseen = Filter.blind(chain, self._slots).forecasts()[:, 0] @ member
        ratio = (usual + _SLACK / size) / (unseen[self._places.round().astype(int)] + _SLACK / size)
        self._weights = [np.sqrt(ratio), ratio] if period_min > 1 else [np.sqrt(ratio)]

    def guesses(self, evidence: Evidence) -> list[CountGuess]:
        """The likeliest presence and count at each `guess_step`, with more and less trust in the habits."""
        rule, reports = evidence.rule, evidence.reports[:, self._draws]
        if rule is None:
            starts = evidence.train_clock.starts(evidence.period_min)
            slots = evidence.train_clock.slots[starts]
            rule = estimate_rule(
                evidence.train_counts, evidence.train_reports, starts, slots, evidence.capacity
            )
        batch = max(1, _MOST_CELLS // (len(self._draws) * len(self._chain.counts)))
        answers = np.empty((len(self._weights), len(reports), 2, len(self._guesses)), np.int16)
        chances = np.empty(answers[:, :, 0].shape, np.float32)
        spare = np.empty(self._weights[0].shape[1], np.float32)
        for first in range(0, len(reports), batch):
            runs = slice(first, first + batch)
            laws = Filter.of(self._chain, rule, self._slots, reports[runs]).posterior()
            for weights, own, chance in zip(self._weights, answers, chances, strict=True):
                _decide(laws, self._chain.counts, self._places, weights, spare, own[runs], chance[runs])
        return [
            CountGuess(own[:, 0], own[:, 1], chance) for own, chance in zip(answers, chances, strict=True)
        ]


@kernel(fastmath=True)
def _decide(
    laws: FloatArray,
    counts: IntArray,
    places: FloatArray,
    weights: FloatArray,
    law: FloatArray,
    answers: IntArray,
    chances: FloatArray,
) -> None:
    """Fills answers [run, (mode, median), guess]. Between two draws the law is a blend of theirs."""
    steps, runs, states = laws.shape
    for guess in range(len(places)):
        step = int(places[guess])
        after, share = step + (step + 1 < steps), np.float32(places[guess] - step)
        rest = np.float32(1) - share
        for run in range(runs):
            for state in range(len(law)):
                law[state] = rest * laws[step, run, state] + share * laws[after, run, state]
            for state in range(len(law), states):
                law[counts[state]] += rest * laws[step, run, state] + share * laws[after, run, state]
            total = np.float32(0)
            for count in range(len(law)):
                law[count] *= weights[guess, count]
                total += law[count]
            chances[run, guess] = 1 - law[0] / total
            mode, median, most, below = 0, 0, np.float32(0), np.float32(0)
            for count in range(len(law)):
                if law[count] > most:
                    mode, most = count, law[count]
                below += law[count]
                median += below + below < total
                if most + below >= total and below + below >= total:  # no later count can change either
                    break
            answers[run, 0, guess], answers[run, 1, guess] = mode, median
