"""Two observers who know the rule and the earlier days, and a plain one. Each weighs a day's reports for each change.

Their evidence is [change, version, run, day]: the log of how much likelier the reports of that version of the day
are if it is ABSENT, LATER or EARLIER than if it is USUAL.
"""

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.attacks.attendance.day_chain import GONE, NOT_YET, DayChain
from hushcount.attacks.patient.workdays import ABSENT, SHIFT_MIN, USUAL, Workdays
from hushcount.occupancy.clock import DAY_MIN
from hushcount.occupancy.counts import UNKNOWN
from hushcount.occupancy.slot_laws import slot_prior
from hushcount.privacy.observation import likelihoods_of
from hushcount.privacy.rule import Rule

_STEP_MIN = 15  # more frequent draws are taken together
_SURPRISE = 1e-5  # the least likelihood of a step's reports, as a share of the greatest
_LEAST_CHANCE = 1e-4  # of a time of arrival or leaving: rarer ones tell little either way
_PRIOR_DAYS = 100.0  # what the assumed covariance weighs, in days seen
_ALIKE_MIN = 120.0  # in that covariance, the time over which a count forgets itself
_DRIFT_SHARE = 0.7  # and the share of its variance that drifts so; the rest is new at each step


class ChainObserver:
    """Infers each day's first arrival and last leaving with a hidden Markov model. It is strong in a small room."""

    def __init__(self, train: Workdays) -> None:
        self._each = _draws_a_step(train)
        watched = train.watched[USUAL]
        self._chain = DayChain.fit(np.minimum(watched[:, :: self._each], 1), train.kinds, 2)
        there = np.where(watched > 0, train.counts[USUAL], UNKNOWN)
        self._count_laws = np.stack(
            [_hourly_law(train, one) for one in (train.counts[ABSENT], there)], axis=-1
        )

    def evidence(self, rule: Rule, outcomes: IntArray, kinds: IntArray) -> FloatArray:
        """From `Workdays.outcomes` and the kinds of those days."""
        table = _hourly_likelihoods(rule, self._count_laws)  # [outcome, (away, there)]
        log_odds = np.log(table[:, 1] + 1e-30) - np.log(table[:, 0] + 1e-30)
        by_step = _by_step(log_odds.take(outcomes), self._each).clip(np.log(_SURPRISE), -np.log(_SURPRISE))
        evidence = np.empty((3, *outcomes.shape[:-1]))
        for kind in np.unique(kinds):
            odds = np.exp(by_step[:, :, kinds == kind])
            weighed = self._weigh(odds.reshape(-1, odds.shape[-1]).T, int(kind))
            evidence[..., kinds == kind] = weighed.reshape(3, *odds.shape[:-1])
        return evidence

    def _weigh(self, odds: FloatArray, kind: int) -> FloatArray:
        """[change, day] from the odds of presence that each step's reports give, as [step, day].

        A change only makes some kinds of day more likely. So its likelihood ratio is the mean, under the
        posterior, of how much more likely it makes the day.
        """
        likelihoods = np.ones((len(odds), 2, 1 + odds.shape[1]), np.float32)  # the first day is the prior
        likelihoods[:, 1, 1:] = odds
        laws = self._chain.posterior(likelihoods, kind)
        never = laws[-1, NOT_YET]
        arrival = -np.diff(laws[:, NOT_YET], axis=0, prepend=np.float32(1))
        leaving = np.diff(laws[:, GONE], axis=0, append=1 - never[None])[::-1]  # from midnight backwards
        shift = max(round(SHIFT_MIN * len(odds) / DAY_MIN), 1)
        ratios = [never / never[0]]
        for times in (arrival, leaving):
            usual = times[:, 0]
            shifted = np.pad(usual, (shift, 0))[: len(usual)]
            ratios.append(never + (shifted + _LEAST_CHANCE) / (usual + _LEAST_CHANCE) @ times)
        return np.log(np.maximum(ratios, _SURPRISE))[:, 1:]


class ProfileObserver:
    """Compares each day's course of the count with the usual one, by Fisher's discriminant. It is strong in a crowd."""

    def __init__(self, train: Workdays) -> None:
        self._each, self._days = _draws_a_step(train), len(train.kinds)
        law = _hourly_law(train, train.counts[USUAL])
        counts = np.arange(law.shape[1], dtype=np.float32)
        self._moments = np.stack([law, law * (counts - (law @ counts)[:, None])], axis=-1)

    def evidence(self, rule: Rule, train_outcomes: IntArray, outcomes: IntArray) -> FloatArray:
        """From `Workdays.outcomes` of the earlier days and of those to weigh."""
        chance, moment = _hourly_likelihoods(rule, self._moments).T
        surplus = moment / (chance + 1e-12)  # [outcome]: how far it lifts the expected count
        examples = _by_step(surplus.take(train_outcomes), self._each).astype(float)
        examples = examples.reshape(len(examples), -1, examples.shape[-1])  # [version, day of a run, step]
        means = examples.mean(axis=1)
        centred = (examples - means[:, None]).reshape(-1, means.shape[-1])
        covariance = self._steadied(centred.T @ centred / len(centred))
        weights = np.linalg.solve(covariance, (means[1:] - means[USUAL]).T)  # [step, change]
        middles = ((means[1:] + means[USUAL]) / 2 * weights.T).sum(axis=1)
        return np.moveaxis(_by_step(surplus.take(outcomes), self._each) @ weights - middles, -1, 0)

    def _steadied(self, covariance: FloatArray) -> FloatArray:
        """A few days leave a covariance full of chance, so it is drawn toward that of a count that drifts."""
        variances = covariance.diagonal()
        spread = np.sqrt(variances + variances.mean() / 2 + 1e-9)
        minutes = np.arange(len(spread)) * DAY_MIN / len(spread)
        drifting = np.exp(-np.abs(minutes - minutes[:, None]) / _ALIKE_MIN)
        assumed = np.outer(spread, spread) * (
            _DRIFT_SHARE * drifting + (1 - _DRIFT_SHARE) * np.eye(len(spread))
        )
        return (self._days * covariance + _PRIOR_DAYS * assumed) / (self._days + _PRIOR_DAYS)


def face_value_evidence(rule: Rule, outcomes: IntArray) -> FloatArray:
    """How little a day's reports show, how late they begin and how early they end.

    These are no likelihoods, but they still see a change at hours in which the earlier days had nobody.
    """
    pairs = rule.weights.shape[1] * len(rule.levels)
    counts = np.append(np.resize(rule.levels, pairs), 0).take(outcomes % (pairs + 1))
    shown = counts > 0
    return np.array([-counts.sum(axis=-1), shown.argmax(axis=-1), shown[..., ::-1].argmax(axis=-1)], float)


def _draws_a_step(days: Workdays) -> int:
    draws = len(days.hours)
    return max(each for each in range(1, max(draws * _STEP_MIN // DAY_MIN, 1) + 1) if draws % each == 0)


def _by_step(by_draw: FloatArray, each: int) -> FloatArray:
    return by_draw if each == 1 else by_draw.reshape(*by_draw.shape[:-1], -1, each).sum(axis=-1)


def _hourly_law(train: Workdays, counts: IntArray) -> FloatArray:
    """[hour, count] from the counts [day, draw]. There is room for one more than were ever seen."""
    hours = np.broadcast_to(train.hours, counts.shape)
    return slot_prior(counts, hours, max(int(train.counts.max()), 0) + 2)[:24].astype(np.float32)


def _hourly_likelihoods(rule: Rule, laws: FloatArray) -> FloatArray:
    """[outcome, law]: the chance of each of `Workdays.outcomes`, under laws of the count as [hour, count, law]."""
    by_count = likelihoods_of(rule, np.arange(laws.shape[1]))
    reported = by_count[:-1].reshape(len(rule.weights), -1, laws.shape[1])[:24] @ laws
    return np.concatenate([reported, laws.sum(axis=1, keepdims=True)], axis=1).reshape(-1, laws.shape[2])
