"""Runs every attacker on one zone's reports, and keeps the strongest."""

from collections.abc import Mapping
from dataclasses import replace
from math import gcd

import numpy as np

from hushcount.arrays import BoolArray, FloatArray, IntArray
from hushcount.attacks.zones.classifier import Classifier
from hushcount.attacks.zones.daily_profile import PROFILE_MIN, daily_profiles, times_of
from hushcount.attacks.zones.delay import without_delay
from hushcount.attacks.zones.evidence import Clock, CountGuess, Evidence, ZoneAttacker
from hushcount.attacks.zones.metrics import Judge, ZoneScore, for_runs
from hushcount.attacks.zones.smoother import Smoother
from hushcount.attacks.zones.steps import Steps
from hushcount.errors import InputError
from hushcount.occupancy.clock import Calendar, hold
from hushcount.occupancy.counts import UNKNOWN, Counts
from hushcount.occupancy.markov import fit_chain
from hushcount.occupancy.resolution import period_of
from hushcount.privacy.rule import Rule
from hushcount.privacy.sampling import sample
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
        self.train_counts = train.column(zone)
        self.judge = Judge(truth := test.column(zone), is_open, test.start_minute)
        self._most = int(max(self.train_counts.max(initial=0), truth.max()))
        capacity = max(capacity, 1, int(self.train_counts.max(initial=0)))
        self.capacity = capacity + (self._most > capacity)  # one more count stands for an overfull room
        self.train_clock, self.clock = Clock.of(train, calendar), Clock.of(test, calendar)
        self._data_step_min = gcd(
            period_of(self.train_counts[None], train.start_minute), period_of(truth[None], test.start_minute)
        )
        self._times = times_of(self.clock).astype(np.int16)
        profiles = daily_profiles(self.train_counts, self.train_clock, self.capacity)
        # The best profile on the very days that are scored, so that habits are not laid to the reports.
        grids = {
            step: Steps(1, step).middles(self.clock)
            for step in {PROFILE_MIN, max(PROFILE_MIN, self._data_step_min)}
        }
        right = np.array(
            [
                [self.judge.right(habits.guess(self._times[middles]), step)[:, 0] for habits in profiles]
                for step, middles in grids.items()
            ]
        ).max(axis=0)  # [profile, figure]
        self.blind = self.judge.blind(right.max(axis=0))
        self._habits = profiles[int(right[:, :2].sum(axis=1).argmax())]
        self._smoothers: dict[tuple[int, int], Smoother] = {}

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
        elif rule is None:
            raise InputError("To attack a scheme, give its rule or its reports on the training days.")
        elif learned or attackers:
            train_reports = self._drawn(rule, period_min, rng)
        else:
            train_reports = np.empty((0, len(self.train_clock)), np.int16)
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
        if rule is not None:
            score = self._built_in(evidence, self._data_step_min, rng, learned)
        else:  # an unknown scheme may tell more in some minutes of the data's step than in others
            score = self.blind
            for version in filter(None, (evidence, without_delay(evidence))):
                for step_min in sorted({1, self._data_step_min}):
                    score = score.or_better(self._built_in(version, step_min, rng, learned))
        for name, attacker in (attackers or {}).items():
            score = self.judge.improve(score, name, _own_guess(name, attacker, evidence))
        return ZoneScore.of(
            [t if len(t.right) == runs else replace(t, right=for_runs(t.right, runs)) for t in score.figures]
        )

    def smoothed_presence(self, reports: IntArray, rule: Rule, period_min: int) -> FloatArray:
        """The chance of presence at each test minute under one run of reports, by the smoother's best guess."""
        steps, nothing = (
            Steps(period_min, self._data_step_min),
            np.empty((0, len(self.train_clock)), np.int16),
        )
        runs, train = self._checked(reports, self.clock), (self.train_counts, nothing, self.train_clock)
        evidence = Evidence(self.zone, self.capacity, runs, self.clock, *train, rule, period_min)
        best = min(
            self._smoother(steps).guesses(evidence),
            key=lambda guess: self.judge.blind(self.judge.right(guess, steps.guess_min)[:, 0]).brier.error,
        )
        return np.repeat(
            best.presence[0], np.diff(self.clock.starts(steps.guess_min), append=len(self.clock))
        )

    def _smoother(self, steps: Steps) -> Smoother:
        key = steps.chain_min, steps.still_min
        if key not in self._smoothers:
            chain = fit_chain(self.train_counts, self.train_clock.slots, self.capacity, *key)
            self._smoothers[key] = Smoother(chain, self.clock, steps, self._habits, self._times)
        return self._smoothers[key]

    def _built_in(
        self, evidence: Evidence, data_step_min: int, rng: np.random.Generator, learned: bool
    ) -> ZoneScore:
        rule, steps = evidence.rule, Steps(evidence.period_min, data_step_min)
        if rule is not None and ignores_counts(rule) and self._most <= rule.capacity:
            return self.blind
        held_min = 1 if rule is None else evidence.period_min
        shown = np.maximum(evidence.reports.take(self.clock.starts(held_min), axis=1), 0)
        score = self.judge.improve(self.blind, "face value", CountGuess.of_counts(shown), held_min)
        if score.count.accuracy == 1:
            return score
        smoothed = self._smoother(steps).guesses(evidence)
        for guess in smoothed:
            score = self.judge.improve(score, "smoother", guess, steps.guess_min)
        if not learned or (self.train_counts == UNKNOWN).all():
            return score
        classifier = Classifier(evidence, steps, rng)
        if self._outdone(classifier, evidence, steps, smoothed, rng):
            return score
        guess = classifier.guess(evidence, steps.middles(self.clock))
        return self.judge.improve(score, "classifier", guess, steps.guess_min)

    def _outdone(
        self,
        classifier: Classifier,
        evidence: Evidence,
        steps: Steps,
        smoothed: list[CountGuess],
        rng: np.random.Generator,
    ) -> bool:
        """Whether it fails to lead on a sample of minutes. It seldom leads, and all minutes take long."""
        runs, is_open = min(len(evidence.reports), _TRIAL_RUNS), self.judge.is_open
        minutes = np.sort(rng.integers(len(self.clock), size=_TRIAL_GUESSES // runs))
        judge = Judge(self.judge.truth[minutes], None if is_open is None else is_open[minutes])
        places = (minutes + self.clock.start_minute % steps.guess_min) // steps.guess_min
        rivals = [self._habits.guess(self._times[minutes]), *(guess.at(places) for guess in smoothed)]
        own = judge.right(classifier.guess(evidence.runs(slice(runs)), minutes)).mean(axis=1)
        others = [judge.right(rival)[:, :runs].mean(axis=1) for rival in rivals]
        return bool((own <= np.max(others, axis=0)).all())

    def _drawn(self, rule: Rule, period_min: int, rng: np.random.Generator) -> IntArray:
        starts = self.train_clock.starts(period_min)
        runs = 1 if rule.is_certain else min(_MOST_TRAINING_RUNS, -(-_TRAINING_DRAWS // max(len(starts), 1)))
        drawn = sample(rule, self.train_counts.take(starts), self.train_clock.slots.take(starts), rng, runs)
        return hold(drawn, starts, len(self.train_clock))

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
