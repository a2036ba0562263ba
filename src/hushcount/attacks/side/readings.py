"""Attacks on a building's own readings of one quantity: by themselves, and beside the reports, raw and masked."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hushcount.arrays import BoolArray, FloatArray, IntArray
from hushcount.attacks.side.attack import InsiderScore, SignalAttack, ZoneReports
from hushcount.attacks.side.balances import reported_offset_k
from hushcount.attacks.side.day_course import DayCourseAttack
from hushcount.attacks.side.features import Signals, above_floor, without_gaps
from hushcount.attacks.zones.metrics import Tally, ZoneScore
from hushcount.attacks.zones.windows import window_means
from hushcount.hvac.building import Building
from hushcount.hvac.masking import zone_air
from hushcount.masks.readings import aligned, supply_air_l_s
from hushcount.masks.recorded import mask_co2, mask_temperature
from hushcount.masks.zone import ZoneMasks
from hushcount.occupancy.clock import hold, period_starts
from hushcount.occupancy.counts import UNKNOWN, Counts, Minutes
from hushcount.privacy.sampling import sample

_REACH_MIN = 60  # a minute further from any reading is not scored
_TRAINING_RUNS = 6


@dataclass(frozen=True, eq=False)
class MaskTrial:
    """The Brier score on presence, outside the spells of the CO2 guard. Trials of zones pool with `+`."""

    reports: Tally  # without any reading
    raw: Tally
    masked: Tally
    masked_throughout: Tally  # in the guard's spells too

    def __add__(self, other: "MaskTrial") -> "MaskTrial":
        return MaskTrial(*(tally + getattr(other, name) for name, tally in vars(self).items()))

    @property
    def guard_share(self) -> float:
        """Of the scored minutes."""
        return 1 - self.masked.minutes / self.masked_throughout.minutes


@dataclass(frozen=True, eq=False)
class ReadingsScore:
    """The attacks on every question by somebody who has the reports. The guard's spells count."""

    reports: InsiderScore  # without any reading
    raw: InsiderScore
    masked: InsiderScore | None = None  # None without a mask
    trial: MaskTrial | None = None


@dataclass(frozen=True, eq=False)
class ZoneReadings:
    """One zone's readings on the minutes of its counts, on the training days and on the scored ones."""

    building: Building
    zone: str
    counts: tuple[Counts, Counts]
    values: tuple[FloatArray, FloatArray]  # NaN where there is no reading
    flows_l_s: tuple[FloatArray | float, FloatArray | float] = (np.nan, np.nan)  # measured, for the masks

    @classmethod
    def of(
        cls,
        building: Building,
        train: Counts,
        test: Counts,
        zone: str,
        readings: Minutes,
        airflow: Minutes | None = None,
    ) -> "ZoneReadings | None":
        """None unless the zone has readings and counts together, both in `train` and in `test`."""
        if zone not in readings.zones or not len(readings):
            return None
        counts = building.people(train.select([zone])), building.people(test.select([zone]))
        earlier, later = (aligned(readings, zone, side, building.calendar) for side in counts)
        lined_up = cls(building.only(zone), zone, counts, (earlier, later))
        if airflow is not None:
            box_l_s = zone_air(building.zones[zone]).box_l_s
            earlier, later = (
                supply_air_l_s(airflow, zone, side, building.calendar, box_l_s) for side in counts
            )
            lined_up = replace(lined_up, flows_l_s=(earlier, later))
        return lined_up if all(side.known.any() for side in lined_up._covered()) else None

    def attack(self, seed: int = 0) -> ZoneScore:
        """What they tell with the clock, and without any report."""
        attack = SignalAttack(self.building, *self._covered(), self.zone, seed=seed)
        return attack.thorough([_raw(values) for values in self.values])

    def attack_with_reports(
        self, reports: ZoneReports, masks: ZoneMasks | None, kind: str, seed: int = 0
    ) -> ReadingsScore:
        """Attack them raw, and as the gateway would have masked them. The room itself stays as it was."""
        place, rng = (self.building, *self._covered(), self.zone), np.random.default_rng(seed)
        runs = self._training_runs(reports, rng)
        attack, by_day = SignalAttack(*place, reports, seed=seed), DayCourseAttack(*place, runs, reports.test)
        alone = InsiderScore(attack.alone, by_day.with_reports(attack.alone_on_all.attendance, seed))

        def with_readings(train: Sequence[Signals], test: Signals) -> InsiderScore:
            score = attack.on_all([train[0], test])
            attendance = score.attendance.or_better(alone.attendance)
            courses = [signals.levels[0] for signals in train]
            return InsiderScore(score.zone, by_day.with_readings(attendance, courses, test.levels[0], seed))

        raw_signals = [_raw(values) for values in self.values]
        raw = with_readings([raw_signals[0]] * len(runs), raw_signals[1])
        if masks is None or kind not in masks.kinds:
            return ReadingsScore(alone, raw)
        train = [self._masked(0, run, masks, kind, rng)[0] for run in runs]
        test, guard = self._masked(1, reports.test, masks, kind, rng)
        masked = with_readings(train, test)
        outside = [score.zone for score in (alone, raw, masked)]
        if guard.any():
            attack = SignalAttack(*place, reports, apart=~guard, seed=seed)
            scores = attack.alone, attack.thorough(raw_signals), attack.thorough([train[0], test])
            outside = [score.opening_hours or score for score in scores]
        trial = MaskTrial(outside[0].brier, outside[1].brier, outside[2].brier, masked.zone.brier)
        return ReadingsScore(alone, raw, masked, trial)

    def _training_runs(self, reports: ZoneReports, rng: np.random.Generator) -> list[IntArray]:
        """An insider who knows the rule and the training days' counts can report those days again."""
        if reports.rule is None:
            return [reports.train]
        counts = self.counts[0]
        starts = period_starts(counts.start_minute, len(counts), reports.period_min)
        slots = counts.slots(self.building.calendar)[starts]
        drawn = sample(reports.rule, counts.column(self.zone)[starts], slots, rng, _TRAINING_RUNS - 1)
        return [reports.train, *hold(drawn, starts, len(counts))]

    def _masked(
        self, side: int, reported: IntArray, masks: ZoneMasks, kind: str, rng: np.random.Generator
    ) -> tuple[Signals, BoolArray]:
        """What an insider who knows the mask makes of the published values, and the guard's spells.

        The first level is what the reports do not explain.
        """
        counts, values, flow_l_s = self.counts[side], _held(self.values[side]), self.flows_l_s[side]
        if kind == "co2":
            co2 = mask_co2(masks, counts.slots(self.building.calendar), reported, values, flow_l_s)
            published = co2.published_ppm
            signals = Signals([published - co2.implied_ppm, published], {"guard": co2.guard.astype(float)})
            return signals, co2.guard
        shown = mask_temperature(
            masks, counts.start_minute, reported, counts.column(self.zone), values, flow_l_s, rng
        )
        published = without_gaps(shown.published_c)
        stripped = published - reported_offset_k(masks, reported, flow_l_s)
        return Signals([stripped, published, above_floor(stripped)]), np.zeros(len(counts), bool)

    def _covered(self) -> tuple[Counts, Counts]:
        """The counts, as unknown wherever no reading is near."""
        reach, sides = ((-_REACH_MIN, _REACH_MIN),), []
        for counts, values in zip(self.counts, self.values, strict=True):
            near = window_means(np.isfinite(values), np.arange(len(values)), reach)[0] > 0
            sides.append(replace(counts, values=np.where(near[:, None], counts.values, UNKNOWN)))
        return sides[0], sides[1]


def _raw(values: FloatArray) -> Signals:
    series = without_gaps(values)
    return Signals([series, above_floor(series)])


def _held(values: FloatArray) -> FloatArray:
    """Each reading stands until the next, while it is fresh."""
    minutes = np.arange(len(values))
    latest = np.maximum.accumulate(np.where(np.isfinite(values), minutes, 0))
    return np.where(minutes - latest <= _REACH_MIN, values[latest], np.nan)
