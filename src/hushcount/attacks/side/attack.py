"""The insider who reads a zone's reports and its other signals, wherever those come from."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import gcd
from typing import Any

import numpy as np
from scipy.special import expit, logit

from hushcount.arrays import BoolArray, FloatArray, IntArray
from hushcount.attacks.attendance.attack import AttendanceAttack
from hushcount.attacks.attendance.metrics import AttendanceScore
from hushcount.attacks.side import learner
from hushcount.attacks.side.features import Signals
from hushcount.attacks.zones.attack import ZoneAttack
from hushcount.attacks.zones.classifier import clock_features, report_features
from hushcount.attacks.zones.evidence import Clock, CountGuess
from hushcount.attacks.zones.forest import ForestSize
from hushcount.attacks.zones.metrics import ZoneScore
from hushcount.attacks.zones.windows import filled
from hushcount.hvac.building import Building
from hushcount.hvac.parts import CONTROL_MIN
from hushcount.occupancy.clock import DAY_MIN
from hushcount.occupancy.counts import UNKNOWN, Counts
from hushcount.occupancy.markov import fit_chain
from hushcount.occupancy.resolution import period_of
from hushcount.privacy.filtering import Filter
from hushcount.privacy.rule import Rule

_GUESS_MIN = 3  # between guesses, unless the counts have a longer step
_EXAMPLES = 7000
_SHARP = ForestSize(trees=20, rows=4000, tries=20, leaf=8)
_SMOOTH = ForestSize(trees=60, rows=4000, tries=6, leaf=30)  # for faint signals, and days that differ more
_INVERSION_WINDOWS = ((0, 0), (-2, 2), (-5, 5), (-12, 12), (-30, 30))
_HABIT_WIDTH_MIN = 90  # a smooth habit: a sharp one knows the training days by heart
_FAINT = 0.25  # a chance of presence. The brief visit that begins or ends a day seldom reaches a half
_SUREST = 0.99  # of the clock, or of the reports, before the signals are weighed


@dataclass(frozen=True, eq=False)
class ZoneReports:
    """One run of a scheme in one zone, by minute. Without its `rule`, the insider learns it from `train`."""

    train: IntArray
    test: IntArray
    rule: Rule | None = None
    period_min: int = 1


@dataclass(frozen=True, eq=False)
class InsiderScore:
    """An attack on every question. Scores of zones pool with `+`."""

    zone: ZoneScore
    attendance: AttendanceScore

    def __add__(self, other: "InsiderScore") -> "InsiderScore":
        return InsiderScore(self.zone + other.zone, self.attendance + other.attendance)

    @property
    def advantages(self) -> dict[str, float | None]:
        """By question; None where it cannot be told. Presence, size and count are within opening hours."""
        inside = self.zone.opening_hours or self.zone
        tallies = {"presence": inside.presence, "size": inside.size, "count": inside.count}
        by_day = {name: one.advantage for name, one in self.attendance.questions.items()}
        return by_day | {name: tally.advantage for name, tally in tallies.items()}


class SignalAttack:
    """Prepared for one zone and one run of reports, if any. It knows the true counts of `train`.

    The minutes of `test` in `apart` are scored by themselves too, as a score's `opening_hours`. By default they
    are the building's opening hours. Each attack takes the same signals twice: of `train`, and of `test`.
    """

    def __init__(
        self,
        building: Building,
        train: Counts,
        test: Counts,
        zone: str,
        reports: ZoneReports | None = None,
        *,
        apart: BoolArray | None = None,
        seed: int = 0,
    ) -> None:
        calendar, self._reports, self._seed = building.calendar, reports, seed
        apart = building.is_open(test.slots(calendar)) if apart is None else apart
        self._zone = attack = ZoneAttack(
            train, test, zone, building.zones[zone].max_occupants, calendar, apart
        )
        self._days = train, test, zone, calendar, building.system.opening_hours
        steps = (period_of(side.column(zone)[None], side.start_minute) for side in (train, test))
        self.data_step_min = gcd(*steps, CONTROL_MIN)
        self._step_min = max(self.data_step_min, _GUESS_MIN)
        known = _middles(attack.train_clock, self.data_step_min)
        known = known[attack.train_counts[known] != UNKNOWN]
        examples = np.sort(np.random.default_rng(seed).permutation(known)[:_EXAMPLES])
        self._counts = attack.train_counts[examples]
        # Three sides: the minutes to learn from, those to guess at, and as many of the training days.
        self._rows = [examples, *(_middles(c, self._step_min) for c in (attack.clock, attack.train_clock))]
        self._clocks = attack.train_clock, attack.clock, attack.train_clock

    @property
    def alone(self) -> ZoneScore:
        """Without any signal. The learners get their turn too, or their own skill would be laid to the signals."""
        return self._alone[0]

    @cached_property
    def alone_on_all(self) -> InsiderScore:
        """The same, on every question."""
        by_day = self._attendance.blind
        if self._reports is not None:
            by_day = self._attendance.score(self._reports.test, seed=self._seed, **self._scheme)
            if len(self._counts):
                by_day = by_day.or_better(
                    self._attendance.score_signals([], [], self._sightings(self._alone[1]))
                )
        return InsiderScore(self.alone, by_day)

    def quick(self, signals: Sequence[Signals]) -> ZoneScore:
        """By the balances and one forest, which do well on signals that are not masked, or else `alone`."""
        return self.alone.or_better(self.quick_guesses(signals))

    def quick_guesses(self, signals: Sequence[Signals]) -> ZoneScore:
        """By the balances and that forest only."""
        score = self._inverted(self._zone.blind, signals[1], self._step_min)
        if not len(self._counts):
            return score
        (train, test, _), rng = self._cases(signals), np.random.default_rng(self._seed)
        (guess,) = learner.forest_guesses(train, self._counts, test, [_SHARP], rng)
        return self._zone.judge.improve(score, "learned", guess, self._step_min)

    def thorough(self, signals: Sequence[Signals]) -> ZoneScore:
        """By the balances and all learners."""
        return self._thorough(self._inverted(self.alone, signals[1], self.data_step_min), signals)[0]

    def on_all(self, signals: Sequence[Signals]) -> InsiderScore:
        """The thorough attack, and the one on attendance that starts from its estimates."""
        score = self._inverted(self.alone, signals[1], self.data_step_min)
        score, chances, learned = self._thorough(score, signals, sides=3)
        if not chances:
            return self.alone_on_all
        series = []
        for side, own in ((2, signals[0]), (1, signals[1])):
            estimates = [own.means(people, self._rows[side], ((-7, 7),))[0] for people in own.people.values()]
            series.append([self._by_minute(one, side) for one in (chances[side - 1], *estimates)])
        by_day = self._attendance.score_signals(series[0], series[1], self._sightings(learned), self._seed)
        return InsiderScore(score, self.alone_on_all.attendance.or_better(by_day))

    @cached_property
    def _alone(self) -> tuple[ZoneScore, FloatArray]:
        """With the learners' chance of presence at each guess."""
        if (reports := self._reports) is None:
            return self._zone.blind, expit(self._odds[1][0])
        score = self._zone.score(reports.test, seed=self._seed, **self._scheme)
        score, _, learned = self._thorough(score, (Signals(), Signals()))
        return score, learned

    def _inverted(self, score: ZoneScore, signals: Signals, step_min: int) -> ZoneScore:
        minutes = _middles(self._zone.clock, step_min)
        for people in signals.people.values():
            for mean in signals.means(people, minutes, _INVERSION_WINDOWS):
                counts = np.clip(mean, 0, self._zone.capacity).round().astype(np.int16)
                score = self._zone.judge.improve(
                    score, "inversion", CountGuess.of_counts(counts[None]), step_min
                )
        return score

    def _thorough(
        self, score: ZoneScore, signals: Sequence[Signals], sides: int = 2
    ) -> tuple[ZoneScore, list[FloatArray], FloatArray]:
        """With the chances of presence: by the regressions, on sides 1 and up, and by all learners on side 1."""
        if not len(self._counts):
            return score, [], np.empty(0)
        cases, rng = self._cases(signals), np.random.default_rng(self._seed)
        guesses = learner.forest_guesses(cases[0], self._counts, cases[1], [_SHARP, _SMOOTH], rng)
        regressions = learner.regression_chances(cases[0], self._counts, cases[1:sides])
        chances = [models.mean(axis=0) for models in regressions]
        # Learners that err in different ways do better together.
        learned = (2 * chances[0] + guesses[0].presence[0] + guesses[1].presence[0]) / 4
        rivals = [("learned", guess) for guess in (*guesses, learner.with_presence(guesses[0], learned))]
        rivals += [("logistic", learner.with_presence(guesses[0], one)) for one in regressions[0]]
        if signals[0].levels or signals[0].people:
            rivals += [
                ("learned", learner.with_presence(guesses[0], one)) for one in self._corrected(learned)
            ]
        for method, guess in rivals:
            score = self._zone.judge.improve(score, method, guess, self._step_min)
        return score, chances, learned

    def _corrected(self, learned: FloatArray) -> list[FloatArray]:
        """The smoother's odds, moved as the signals moved the learners', in full and by half.

        The learners make less of the reports than the smoother does, which would hide what a faint signal adds.
        """
        start = alone = self._alone[1]
        if (reports := self._reports) is not None and reports.rule is not None:
            start = self._zone.smoothed_presence(reports.test, reports.rule, reports.period_min)[
                self._rows[1]
            ]
        before, after = (logit(np.clip(one, 1 - _SUREST, _SUREST)) for one in (alone, learned))
        return [expit(logit(np.clip(start, 1e-3, 1 - 1e-3)) + trust * (after - before)) for trust in (1, 0.5)]

    def _cases(self, signals: Sequence[Signals]) -> list[learner.Cases]:
        """The examples, the scored days, and the training days."""
        sides = zip(self._rows, self._odds, self._known, (*signals, signals[0]), strict=True)
        return [learner.Cases(*side) for side in sides]

    @cached_property
    def _odds(self) -> list[FloatArray]:
        """[feature, row] of each side: the log-odds of presence by the clock, and what the reports add."""
        attack, reports = self._zone, self._reports
        habit = _habit(attack.train_counts, attack.train_clock)
        sides = [[habit[_times(clock, rows)]] for clock, rows in zip(self._clocks, self._rows, strict=True)]
        if reports is not None:
            chances = [
                self._presence(run, clock)
                for run, clock in zip((reports.train, reports.test), self._clocks, strict=False)
            ]
            for own, by_minute, rows in zip(sides, (*chances, chances[0]), self._rows, strict=True):
                own.append(by_minute[rows])
        return [logit(np.clip(own, 1 - _SUREST, _SUREST)).astype(np.float32) for own in sides]

    @cached_property
    def _known(self) -> list[FloatArray]:
        """[feature, row] for the forests: the clock, the reports, and the odds that the reports give."""
        sides = zip(self._clocks, self._rows, strict=True)
        if (reports := self._reports) is None:
            return [clock_features(clock, rows).T for clock, rows in sides]
        runs = reports.train, reports.test, reports.train
        return [
            np.vstack([report_features(run, clock, reports.period_min, rows).T, odds[1:]])
            for (clock, rows), run, odds in zip(sides, runs, self._odds, strict=True)
        ]

    def _presence(self, run: IntArray, clock: Clock) -> FloatArray:
        """The chance of presence at each minute by the reports: at face value, unless their rule is known."""
        attack, reports = self._zone, self._reports
        if reports is None or reports.rule is None:
            return filled(run > 0, run != UNKNOWN)
        chain = fit_chain(attack.train_counts, attack.train_clock.slots, attack.capacity, reports.period_min)
        draws = clock.starts(reports.period_min)
        laws = Filter.of(chain, reports.rule, clock.slots[draws], run[None, draws]).posterior(0)
        still_min = min(self.data_step_min, reports.period_min)
        return np.interp(np.arange(len(clock)), draws + (still_min - 1) / 2, laws @ (chain.counts > 0))

    @cached_property
    def _attendance(self) -> AttendanceAttack:
        return AttendanceAttack(*self._days)

    @property
    def _scheme(self) -> dict[str, Any]:
        reports = self._reports
        assert reports is not None
        known = None if reports.rule else reports.train
        return {"rule": reports.rule, "period_min": reports.period_min, "train_reports": known}

    def _sightings(self, chances: FloatArray) -> list[FloatArray]:
        """By test minute: the chance of presence, and where it is at least faint."""
        return [self._by_minute(one, 1) for one in (chances, (chances > _FAINT).astype(np.float32))]

    def _by_minute(self, guesses: FloatArray, side: int) -> FloatArray:
        clock = self._clocks[side]
        return np.repeat(guesses, np.diff(clock.starts(self._step_min), append=len(clock)))


def _middles(clock: Clock, step_min: int) -> IntArray:
    starts = clock.starts(step_min)
    return starts + np.diff(starts, append=len(clock)) // 2


def _times(clock: Clock, minutes: IntArray) -> IntArray:
    return clock.local_minutes[minutes] % DAY_MIN + DAY_MIN * (clock.slots[minutes] >= 24)


def _habit(counts: IntArray, clock: Clock) -> FloatArray:
    """The chance of presence at each minute of a workday, and then of any other day."""
    known = np.flatnonzero(counts != UNKNOWN)
    times = _times(clock, known)
    tallies = np.array(
        [np.bincount(times, weights, 2 * DAY_MIN) for weights in (counts[known] > 0, None)], float
    )
    gaussian = np.exp(-2 * (np.pi * _HABIT_WIDTH_MIN * np.fft.rfftfreq(DAY_MIN)) ** 2)  # by frequency
    there, days = np.fft.irfft(gaussian * np.fft.rfft(tallies.reshape(2, 2, DAY_MIN)))
    any_day = there.sum(axis=0) / (days.sum(axis=0) + 1e-6)
    return ((there + 0.3 * any_day) / (days + 0.3)).ravel()
