"""Attacks on the side channels: of the simulated plant, and of a building's own readings."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import minimum_filter1d, uniform_filter1d

from hushcount.arrays import FloatArray, IntArray
from hushcount.attacks.side.learner import GUESS_MIN, SHARP, SMOOTH, learned_guess, signal_features
from hushcount.attacks.side.logs import Logging
from hushcount.attacks.side.plant import CHANNELS, LoggedPlant
from hushcount.attacks.zones.attack import ZoneAttack
from hushcount.attacks.zones.classifier import clock_features, report_features
from hushcount.attacks.zones.evidence import CountGuess
from hushcount.attacks.zones.forest import ForestSize
from hushcount.attacks.zones.metrics import ZoneScore
from hushcount.attacks.zones.windows import filled, window_means
from hushcount.hvac.building import Building
from hushcount.occupancy.clock import DAY_MIN, Calendar
from hushcount.occupancy.counts import UNKNOWN, Counts, Minutes
from hushcount.privacy.rule import Rule

QUIET = 0.05  # in advantage: side channels that add no more than this are at the level of the reports
_EXAMPLES = 7000
_INVERSION_WINDOWS = ((0, 0), (-2, 2), (-5, 5), (-12, 12), (-30, 30))
_READING_REACH_MIN = 60  # a minute further from any reading is not scored


@dataclass(frozen=True, eq=False)
class SideSurvey:
    """What an insider with the reports and the logs achieves. Surveys of zones pool with `+`."""

    reports: ZoneScore  # without any log
    together: ZoneScore
    channels: Mapping[str, ZoneScore]  # each of CHANNELS, without the other two
    sweep: Mapping[Logging, ZoneScore]  # all channels, in the order of `Logging.sweep`

    def __add__(self, other: "SideSurvey") -> "SideSurvey":
        return SideSurvey(
            self.reports + other.reports,
            self.together + other.together,
            {name: score + other.channels[name] for name, score in self.channels.items()},
            {logging: score + other.sweep[logging] for logging, score in self.sweep.items()},
        )

    def quiet_logging(self) -> Logging | None:
        """The most frequent setting, and then the finest, that adds little to the reports, if any does."""
        for logging, score in self.sweep.items():
            pairs = zip(score.tallies, self.reports.tallies, strict=True)
            if all((side.advantage or 0) <= (alone.advantage or 0) + QUIET for side, alone in pairs):
                return logging
        return None


class SideAttack:
    """The insider who also reads one zone's logs, and knows its model and the true counts of `train`."""

    def __init__(
        self,
        building: Building,
        train: Counts,
        test: Counts,
        zone: str,
        train_reports: IntArray,
        test_reports: IntArray,
        *,
        rule: Rule | None = None,
        period_min: int = 1,
        logging: Logging | None = None,
        seed: int = 0,
    ) -> None:
        """The reports are by minute: one run of the scheme, on which the controller acts."""
        self._logging, self._seed = logging or Logging(), seed
        self._zone = attack = ZoneAttack(
            train, test, zone, building.zones[zone].max_occupants, building.calendar
        )
        known = None if rule else train_reports
        self._reports = attack.score(
            test_reports, rule=rule, period_min=period_min, train_reports=known, seed=seed
        )
        rng = np.random.default_rng(seed)
        self._rows = _rows(attack, rng)
        days = (train, train_reports, attack.train_clock), (test, test_reports, attack.clock)
        error = self._logging.model_error
        self._plants = [
            LoggedPlant(building, counts, zone, reports, error, rng) for counts, reports, _ in days
        ]
        self._known = [
            report_features(reports, clock, period_min, rows)
            for (_, reports, clock), rows in zip(days, self._rows, strict=True)
        ]
        # The learner gets its turn without logs too, or its own skill would be laid to them.
        self._reports = self.score(channels=())

    def score(self, logging: Logging | None = None, channels: tuple[str, ...] = CHANNELS) -> ZoneScore:
        """The strongest attack with the reports and these channels. The model error stays as it was given."""
        signals = [plant.signals(logging or self._logging, channels) for plant in self._plants]
        score, minutes = self._reports, np.arange(len(self._zone.clock))
        for people in signals[1].people.values():
            for mean in window_means(people, minutes, _INVERSION_WINDOWS):
                counts = np.clip(mean, 0, self._zone.capacity).round().astype(np.int16)
                score = self._zone.judge.improve(score, "inversion", CountGuess.of_counts(counts[None]))
        features = [
            np.hstack([known, signal_features(signal.levels, list(signal.people.values()), rows)])
            for known, signal, rows in zip(self._known, signals, self._rows, strict=True)
        ]
        return _learn(self._zone, score, features, self._rows[0], SHARP, np.random.default_rng(self._seed))

    def survey(self) -> SideSurvey:
        """Each channel alone, and all together under coarser and coarser logging."""
        channels = {name: self.score(channels=(name,)) for name in CHANNELS}
        scores = {logging: self.score(logging) for logging in self._logging.sweep()}
        # An insider can always look at less than it has, so no score is below that of a poorer log.
        sweep = {}
        for logging, score in scores.items():
            poorer = [scores[other] for other in scores if logging.covers(other)]
            for other in [*poorer, *(channels.values() if logging == self._logging else ())]:
                score = score.or_better(other)
            sweep[logging] = score
        return SideSurvey(self._reports, sweep[self._logging], channels, sweep)


def attack_readings(
    train: Counts,
    test: Counts,
    zone: str,
    capacity: int,
    calendar: Calendar,
    readings: Minutes,
    *,
    seed: int = 0,
) -> ZoneScore | None:
    """What real readings of one quantity (NaN where unknown) tell with the clock, and without any report.

    None unless the zone has readings and counts together, both in `train` and in `test`.
    """
    if zone not in readings.zones or not len(readings):
        return None
    series, covered = [], []
    for counts in (train.select([zone]), test.select([zone])):
        values = _aligned(readings, zone, counts, calendar)
        if not np.isfinite(values).any():
            return None
        reach = ((-_READING_REACH_MIN, _READING_REACH_MIN),)
        near = window_means(np.isfinite(values), np.arange(len(values)), reach)[0] > 0
        series.append(filled(values, np.isfinite(values)))
        covered.append(replace(counts, values=np.where(near[:, None], counts.values, UNKNOWN)))
        if not covered[-1].known.any():
            return None
    attack, rng = ZoneAttack(covered[0], covered[1], zone, capacity, calendar), np.random.default_rng(seed)
    rows = _rows(attack, rng)
    features = [
        np.hstack(
            [clock_features(clock, minutes), signal_features([values, _above_floor(values)], [], minutes)]
        )
        for values, clock, minutes in zip(series, (attack.train_clock, attack.clock), rows, strict=True)
    ]
    score = _learn(attack, attack.blind, features, rows[0], SHARP, rng)
    return _learn(attack, score, features, rows[0], SMOOTH, rng)


def _rows(attack: ZoneAttack, rng: np.random.Generator) -> tuple[IntArray, IntArray]:
    """The training minutes to learn from, and the test minutes to guess at."""
    known = np.flatnonzero(attack.train_counts != UNKNOWN)
    middles = np.minimum(attack.clock.starts(GUESS_MIN) + GUESS_MIN // 2, len(attack.clock) - 1)
    return np.sort(rng.permutation(known)[:_EXAMPLES]), middles


def _learn(
    attack: ZoneAttack,
    score: ZoneScore,
    features: list[FloatArray],
    examples: IntArray,
    effort: ForestSize,
    rng: np.random.Generator,
) -> ZoneScore:
    if not len(examples):
        return score
    guess = learned_guess(features[0], attack.train_counts[examples], features[1], effort, rng)
    return attack.judge.improve(
        score, "learned", guess.held(attack.clock.starts(GUESS_MIN), len(attack.clock))
    )


def _aligned(readings: Minutes, zone: str, counts: Counts, calendar: Calendar) -> FloatArray:
    """The zone's reading at each minute of the counts: by the wall clock, unless both have a time zone."""
    zoned = readings.timezone and counts.timezone
    have, wanted = (
        data.start_minute + np.arange(len(data)) if zoned else data.local_minutes(calendar)
        for data in (readings, counts)
    )
    rows = np.minimum(np.searchsorted(np.maximum.accumulate(have), wanted), len(have) - 1)
    return np.where(have[rows] == wanted, readings.values[rows, readings.zones.index(zone)], np.nan)


def _above_floor(values: FloatArray) -> FloatArray:
    """Above the lowest value within half a day: a sensor's zero drifts."""
    return values - minimum_filter1d(uniform_filter1d(values, 31), DAY_MIN)
