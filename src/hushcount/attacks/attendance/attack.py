"""Runs every attacker on one zone's attendance, and keeps the strongest."""

from collections.abc import Sequence
from math import gcd, lcm

import numpy as np

from hushcount.arrays import BoolArray, FloatArray, IntArray
from hushcount.attacks.attendance.day_chain import DayChain
from hushcount.attacks.attendance.days import YES_OR_NO, Days, answers
from hushcount.attacks.attendance.learned import STEP_MIN, Learner, day_features, habit_guesses, signal_levels
from hushcount.attacks.attendance.metrics import AttendanceScore
from hushcount.attacks.estimated_rule import estimate_rule
from hushcount.errors import InputError
from hushcount.occupancy.clock import Calendar, hold, period_starts
from hushcount.occupancy.counts import UNKNOWN, Counts
from hushcount.occupancy.resolution import period_of
from hushcount.privacy.levels import choose_levels
from hushcount.privacy.observation import likelihoods_of, outcomes_of
from hushcount.privacy.rule import Rule
from hushcount.privacy.sampling import sample
from hushcount.privacy.trace_bound import ignores_counts

_CLASSES = 4  # of counts, with the empty zone: enough to tell a lone early riser from a full room
_TRAINING_DAYS = 1000  # the learner's days are reported again and again until it has about this many
_MOST_TRAINING_RUNS = 8
_SHARP_TRAINING_RUNS = (
    2  # where a quarter of an hour holds several draws, its means vary little from run to run
)
_MOST_DRAWS = 200_000  # in the runs of one side: frequent draws leave little to chance, so few runs will do
_SETTLED = 0.005  # of the blind error: with no more left, a learner cannot move a figure that is printed
_SURPRISE = 1e-6  # the least likelihood of a step's reports, as a share of the greatest


class _Side:
    """One zone's days on one side of the cut."""

    def __init__(self, counts: Counts, zone: str, calendar: Calendar, opening_hours: tuple[int, int]) -> None:
        self.counts, self.slots, self.start_minute = (
            counts.column(zone),
            counts.slots(calendar),
            counts.start_minute,
        )
        self.days = Days.of(counts, calendar, opening_hours)
        self.truth = answers(self.days.lay(self.counts), self.days.kinds, opening_hours)
        self._draws: dict[int, IntArray] = {}

    def starts(self, period_min: int) -> IntArray:
        return period_starts(self.start_minute, len(self.counts), period_min)

    def draws(self, period_min: int) -> IntArray:
        """[day, step]: the draw that is made at the step's first minute, or -1. A step divides both periods."""
        if period_min not in self._draws:
            starts, numbers = self.starts(period_min), np.full(len(self.counts), -1)
            numbers[starts] = np.arange(len(starts))
            self._draws[period_min] = self.days.lay(numbers, gcd(period_min, STEP_MIN))
        return self._draws[period_min]

    def means(self, series: FloatArray | IntArray | BoolArray, step_min: int = 1) -> FloatArray:
        """[run, day, quarter of an hour] from [run, minute], which changes only each `step_min`."""
        laid = self.days.lay(series, step_min, 0).astype(np.float32)
        if series.dtype.kind == "f":
            laid = np.nan_to_num(laid)
        if (each := STEP_MIN // step_min) == 1:
            return laid
        return (laid.reshape(-1, each) @ np.full(each, 1 / each, np.float32)).reshape(*laid.shape[:2], -1)


class AttendanceAttack:
    """The manager who reads one zone. It knows the true counts of `train`, and is scored on those of `test`."""

    def __init__(
        self, train: Counts, test: Counts, zone: str, calendar: Calendar, opening_hours: tuple[int, int]
    ) -> None:
        self._train, self._test = (_Side(counts, zone, calendar, opening_hours) for counts in (train, test))
        self._opening_hours, counts = opening_hours, self._train.counts
        self._data_step_min = gcd(period_of(counts[None], train.start_minute), STEP_MIN)
        seen = np.bincount(counts[counts != UNKNOWN], minlength=2) + 0.1
        self._class_of = np.searchsorted(choose_levels(seen / seen.sum(), _CLASSES), np.arange(len(seen)))
        member = np.eye(self._class_of[-1] + 1)[self._class_of] * seen[:, None]
        self._mixture = member / member.sum(axis=0)  # P(count | class)
        self._chains: dict[int, tuple[DayChain, FloatArray]] = {}
        self._learner = Learner(self._train.truth)
        self._habits = habit_guesses(self._train.truth, self._train.days.kinds)
        # The chain's own habits count as blind too, or they would be laid to the reports.
        kinds = self._test.days.kinds
        silent = np.ones((24 * 60 // STEP_MIN, self._mixture.shape[1], len(kinds)), np.float32)
        unseen = np.concatenate([self._habits[:, kinds], self._inferred(silent, self._test, 1)])
        # So does a flat yes or no, which is what a zone that is always shown occupied says at face value.
        unseen = np.concatenate([unseen, *(np.where(YES_OR_NO, flat, unseen[:1]) for flat in (0, 1))])
        self.blind = AttendanceScore.blind(unseen, self._test.truth)

    def score(
        self,
        reports: IntArray,
        *,
        rule: Rule | None = None,
        period_min: int = 1,
        train_reports: IntArray | None = None,
        seed: int = 0,
    ) -> AttendanceScore:
        """The strongest attack on `reports`, [run, minute] over the test days.

        Give the scheme's `rule` and `period_min`, or else what it reports on the training days.
        """
        rng, train, test = np.random.default_rng(seed), self._train, self._test
        reports = np.atleast_2d(reports)
        if rule is None and train_reports is None:
            raise InputError("To attack a scheme, give its rule or its reports on the training days.")
        if rule is not None and ignores_counts(rule) and test.counts.max() <= rule.capacity:
            return self.blind
        if rule is None:
            period_min = period_of(reports, test.start_minute)
        step_min, starts = gcd(period_min, STEP_MIN), train.starts(period_min)
        reports = reports[: max(_MOST_DRAWS * period_min // reports.shape[1], 1)]
        laid = test.days.lay(reports, step_min)
        face_value = np.nan_to_num(answers(np.maximum(laid, 0), test.days.kinds, self._opening_hours))
        score = self.blind.improved("face value", face_value, test.truth)
        if score.is_exact:
            return score
        if train_reports is not None:
            train_reports = np.atleast_2d(train_reports)
            rule = rule or estimate_rule(train.counts, train_reports, starts, train.slots[starts])
        assert rule is not None
        table = likelihoods_of(rule, np.arange(len(self._mixture))) @ self._mixture  # [outcome, class]
        inferred = self._smoothed(reports, rule, table, period_min, test)
        score = score.improved("smoother", inferred, test.truth)
        if score.is_exact:
            return score
        if train_reports is None:
            most = _MOST_TRAINING_RUNS if period_min >= STEP_MIN else _SHARP_TRAINING_RUNS
            runs = min(most, _TRAINING_DAYS // len(train.days.kinds) + 1, _MOST_DRAWS // len(starts))
            drawn = sample(
                rule,
                train.counts.take(starts),
                train.slots.take(starts),
                rng,
                1 if rule.is_certain else max(runs, 1),
            )
            train_reports = hold(drawn, starts, len(train.counts))
        sides = (train, train_reports), (test, reports)
        signals = [[side.means(shown > 0, step_min)] for side, shown in sides]
        if rule.capacity > 1:
            for own, (side, shown) in zip(signals, sides, strict=True):
                own.append(side.means(np.maximum(shown, 0), step_min))
        trained = self._smoothed(train_reports, rule, table, period_min, train)
        return self._learn(score, signals, [trained, inferred], rng)

    def score_signals(
        self,
        train: Sequence[FloatArray],
        test: Sequence[FloatArray],
        presence: Sequence[FloatArray] = (),
        seed: int = 0,
    ) -> AttendanceScore:
        """The strongest attack with any series by the minute, each [minute] or [run, minute].

        `train` and `test` hold the same signals on the two sides. Each of `presence` is somebody's estimate of
        the chance of presence at each minute of the test days.
        """
        score, days = self.blind, self._test.days
        for chances in map(np.atleast_2d, presence):
            for means in (self._test.means(chances), days.lay(np.nan_to_num(chances), 1, 0)):
                found = answers((means > 0.5).astype(np.int16), days.kinds, self._opening_hours)
                usual = np.where(np.isnan(found), self._habits[1, days.kinds], found)
                score = score.improved("face value", usual, self._test.truth)
        signals = [
            [side.means(np.atleast_2d(s)) for s in own]
            for side, own in ((self._train, train), (self._test, test))
        ]
        return self._learn(score, signals, None, np.random.default_rng(seed)) if len(train) else score

    def _learn(
        self,
        score: AttendanceScore,
        signals: list[list[FloatArray]],  # [side][signal]
        inferred: list[FloatArray] | None,
        rng: np.random.Generator,
    ) -> AttendanceScore:
        levels = signal_levels(np.array([signal[0] for signal in signals[0]]))
        features = []
        for index, (side, own) in enumerate(zip((self._train, self._test), signals, strict=True)):
            parts = [day_features(np.array(np.broadcast_arrays(*own)), levels, side.days.kinds)]
            usual = np.column_stack([side.days.kinds, self._habits[1, side.days.kinds]])
            parts += [
                np.broadcast_to(usual, (len(parts[0]), *usual.shape)),
                *([inferred[index]] if inferred else []),
            ]
            features.append(np.concatenate(parts, axis=-1, dtype=np.float32))
        wanted = [question.error > _SETTLED * question.blind_error for question in score.questions.values()]
        guesses = self._learner.guesses(features[0], features[1], rng, wanted)
        score = score.improved("learned", guesses, self._test.truth)
        # Two attackers that err in different ways do better together.
        return score.improved("learned", (guesses + inferred[1]) / 2, self._test.truth) if inferred else score

    def _smoothed(
        self, reports: IntArray, rule: Rule, table: FloatArray, period_min: int, side: _Side
    ) -> FloatArray:
        """The chain's guesses from these reports, at a step as long as they and the counts allow."""
        draw_min, starts = gcd(period_min, STEP_MIN), side.starts(period_min)
        outcomes = np.full(
            (len(reports), len(starts) + 1), len(table) - 1
        )  # between draws there is no report
        outcomes[:, :-1] = outcomes_of(rule, reports.take(starts, axis=1), side.slots.take(starts))
        laid = (
            outcomes.take(rows := side.draws(period_min), axis=1).reshape(-1, rows.shape[1]).T
        )  # [draw, day]
        if (each := lcm(draw_min, self._data_step_min) // draw_min) == 1:
            scaled = np.maximum(table / (table.max(axis=1, keepdims=True) + 1e-30), _SURPRISE)
            likelihoods = scaled.T.astype(np.float32).take(laid, axis=1)
        else:
            logs = np.log(table.T + 1e-30).astype(np.float32)
            sums = sum(logs.take(laid[draw::each], axis=1) for draw in range(each))
            likelihoods = np.exp(np.maximum(sums - np.max(sums, axis=0), np.float32(np.log(_SURPRISE))))
        return self._inferred(likelihoods.swapaxes(0, 1), side, len(reports))

    def _inferred(self, likelihoods: FloatArray, side: _Side, runs: int) -> FloatArray:
        """[run, day, question], from P(a step's reports | class) as [step, class, run and day]."""
        (chain, offsets), kinds = self._chain(24 * 60 // len(likelihoods)), np.tile(side.days.kinds, runs)
        guesses = chain.guesses(chain.posterior(likelihoods, kinds), kinds, self._opening_hours)
        return guesses.reshape(runs, len(side.days.kinds), -1) + offsets

    def _chain(self, step_min: int) -> tuple[DayChain, FloatArray]:
        """With what to add to its times: somebody first seen at a step came in the minutes before it."""
        if step_min not in self._chains:
            train = self._train
            counts = train.days.lay(train.counts, step_min)
            classes = np.where(counts == UNKNOWN, UNKNOWN, self._class_of[counts])
            gaps = train.truth - answers(counts, train.days.kinds, self._opening_hours)
            offsets = [np.median(gap[np.isfinite(gap)]) if np.isfinite(gap).any() else 0.0 for gap in gaps.T]
            chain = DayChain.fit(classes, train.days.kinds, self._mixture.shape[1])
            self._chains[step_min] = chain, np.where(YES_OR_NO, 0, offsets)
        return self._chains[step_min]
