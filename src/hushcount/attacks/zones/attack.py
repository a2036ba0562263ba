"""Runs every attacker on one zone's reports, and keeps the strongest."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from hushcount.arrays import BoolArray, IntArray
from hushcount.attacks.estimated_rule import period_of
from hushcount.attacks.zones.classifier import Classifier
from hushcount.attacks.zones.daily_profile import daily_profiles, times_of
from hushcount.attacks.zones.delay import without_delay
from hushcount.attacks.zones.evidence import Clock, CountGuess, Evidence, ZoneAttacker, guess_step
from hushcount.attacks.zones.metrics import Judge, ZoneScore
from hushcount.attacks.zones.smoother import Smoother
from hushcount.errors import InputError
from hushcount.occupancy.clock import Calendar, hold
from hushcount.occupancy.counts import UNKNOWN, Counts
from hushcount.occupancy.markov import fit_chain
from hushcount.privacy.rule import Rule
from hushcount.privacy.trace_bound import ignores_counts

_TRAINING_DRAWS = 4000  # the classifier's days are reported again and again until it has about this many
_MOST_TRAINING_RUNS = 8
_TRIAL_RUNS = 3
_TRIAL_GUESSES = 3000


class ZoneAttack:
    """The insider on one zone. It knows the true counts of `train`, and is scored on those of `test`.

    With `is_open`, for each minute of `test`, every score has its `opening_hours`. Make one for a zone and
    call `score` for each scheme: what they share is worked out once.
    """

    def __init__(
        self,
        train: Counts,
        test: Counts,
        zone: str,
        capacity: int,
        calendar: Calendar,
        is_open: BoolArray | None = None,
    ) -> None:
        if not len(test):
            raise InputError(f'Zone "{zone}" has no minute to attack. Give more data.')
        self.zone = zone
        self.capacity = max(capacity, 1, int(train.column(zone).max(initial=0)))
        self.train_counts, self.judge = (
            train.column(zone),
            Judge(test.column(zone), is_open, test.start_minute),
        )
        self.train_clock, self.clock = Clock.of(train, calendar), Clock.of(test, calendar)
        times = times_of(self.clock)
        readings = daily_profiles(self.train_counts, self.train_clock, self.capacity)
        # The best reading on the very days that are scored, so that habits are not laid to the reports.
        right = np.hstack([self.judge.right(habits.guess(times)) for habits in readings])
        self.blind = self.judge.blind(right.max(axis=1))
        self._habits = readings[int(right[:2].sum(axis=0).argmax())]
        self._blind_guess = self._habits.guess(times)
        self._smoothers: dict[int, Smoother] = {}

    def score(
        self,
        reports: IntArray,
        *,
        rule: Rule | None = None,
        period_min: int = 1,
        train_reports: IntArray | None = None,
        attackers: Mapping[str, ZoneAttacker] | None = None,
        seed: int = 0,
        learned: bool = True,
    ) -> ZoneScore:
        """The strongest attack on `reports`, [run, minute] over the test days.

        Give the scheme's `rule` and `period_min`, or else what it reports on the training days. Without
        `learned` the classifier is left out, which is for a search: it seldom leads where the rule is known.
        """
        rng = np.random.default_rng(seed)
        reports = self._checked(reports, self.clock)
        runs = len(reports)
        if (reports == reports[0]).all():
            reports = reports[:1]
        if train_reports is not None:
            train_reports = self._checked(train_reports, self.train_clock)
        elif rule is not None:
            train_reports = self._drawn(rule, period_min, rng)
        else:
            raise InputError("To attack a scheme, give its rule or its reports on the training days.")
        if rule is None:
            period_min = period_of(reports, self.clock.start_minute)
        evidence = Evidence(
            self.zone,
            self.capacity,
            reports,
            self.clock,
            self.train_counts,
            train_reports,
            self.train_clock,
            rule,
            period_min,
        )
        score = self._built_in(evidence, rng, learned)
        if rule is None and (undelayed := without_delay(evidence)):
            score = score.or_better(self._built_in(undelayed, rng, learned))
        for name, attacker in (attackers or {}).items():
            score = self.judge.improve(score, name, _own_guess(name, attacker, evidence))
        return ZoneScore.of([replace(t, right=np.resize(t.right, runs)) for t in score.figures])

    def _smoother(self, period_min: int) -> Smoother:
        if period_min not in self._smoothers:
            chain = fit_chain(self.train_counts, self.train_clock.slots, self.capacity, period_min)
            self._smoothers[period_min] = Smoother(chain, self.clock, period_min, self._habits)
        return self._smoothers[period_min]

    def _built_in(self, evidence: Evidence, rng: np.random.Generator, learned: bool) -> ZoneScore:
        if evidence.rule is not None and ignores_counts(evidence.rule):
            return self.blind
        score = self.judge.improve(
            self.blind, "face value", CountGuess.of_counts(np.maximum(evidence.reports, 0))
        )
        if score.count.accuracy == 1:
            return score
        smoothed = self._smoother(evidence.period_min).guesses(evidence)
        step = guess_step(evidence.period_min)
        for guess in smoothed:
            score = self.judge.improve(score, "smoother", guess, step)
        if not learned or (self.train_counts == UNKNOWN).all():
            return score
        classifier = Classifier(evidence, rng)
        if self._outdone(classifier, evidence, smoothed, rng):
            return score
        return self.judge.improve(score, "classifier", classifier.guess(evidence), step)

    def _outdone(
        self, classifier: Classifier, evidence: Evidence, smoothed: list[CountGuess], rng: np.random.Generator
    ) -> bool:
        """Whether it fails to lead on a sample of minutes. It seldom leads, and all minutes take long."""
        runs = min(len(evidence.reports), _TRIAL_RUNS)
        minutes = np.sort(rng.integers(len(self.clock), size=_TRIAL_GUESSES // runs))
        is_open = self.judge.is_open
        judge = Judge(self.judge.truth[minutes], None if is_open is None else is_open[minutes])
        steps = np.searchsorted(self.clock.starts(guess_step(evidence.period_min)), minutes, "right") - 1
        rivals = [self._blind_guess.at(minutes), *(guess.at(steps) for guess in smoothed)]
        own = judge.right(classifier.guess_at(evidence.runs(slice(runs)), minutes)).mean(axis=1)
        others = [judge.right(rival)[:, :runs].mean(axis=1) for rival in rivals]
        return bool((own <= np.max(others, axis=0)).all())

    def _drawn(self, rule: Rule, period_min: int, rng: np.random.Generator) -> IntArray:
        starts = self.train_clock.starts(period_min)
        runs = min(_MOST_TRAINING_RUNS, -(-_TRAINING_DRAWS // max(len(starts), 1)))
        again = np.tile(starts, runs)
        drawn = rule.draw(self.train_counts[again], self.train_clock.slots[again], rng=rng)
        return hold(drawn.reshape(runs, len(starts)), starts, len(self.train_clock))

    def _checked(self, reports: IntArray, clock: Clock) -> IntArray:
        runs = np.atleast_2d(reports)
        if runs.shape[1:] != (len(clock),) or not len(runs) or runs.dtype.kind not in "iu":
            raise InputError(
                f'Zone "{self.zone}": reports must be whole numbers of shape [runs, {len(clock)} minutes], '
                f"but are {runs.dtype} of shape {list(runs.shape)}. Report each minute of the counts."
            )
        return _as_counts(runs, UNKNOWN)


def _own_guess(name: str, attacker: ZoneAttacker, evidence: Evidence) -> CountGuess:
    counts = np.asarray(attacker.guess(evidence))
    if counts.shape != evidence.reports.shape or counts.dtype.kind not in "iub":
        raise InputError(
            f'Zone "{evidence.zone}": attacker "{name}" gave {counts.dtype} of shape {list(counts.shape)}. '
            f"Return whole numbers in the shape of evidence.reports, {list(evidence.reports.shape)}."
        )
    return CountGuess.of_counts(_as_counts(counts, 0))


def _as_counts(values: IntArray, least: int) -> IntArray:
    """In the type of the truth, so that no difference of counts wraps around."""
    signed = values if values.dtype == np.int16 else values.astype(np.int64)
    return np.clip(signed, least, np.iinfo(np.int16).max).astype(np.int16, copy=False)
