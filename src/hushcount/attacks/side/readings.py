"""Attacks on a building's own readings of one quantity: by themselves, and beside the reports, raw and masked."""

from dataclasses import dataclass, replace

import numpy as np

from hushcount.arrays import BoolArray, FloatArray, IntArray
from hushcount.attacks.side.attack import SignalAttack, ZoneReports
from hushcount.attacks.side.balances import reported_offset_k
from hushcount.attacks.side.features import Signals, above_floor
from hushcount.attacks.side.recorded import without_gaps
from hushcount.attacks.zones.metrics import Tally, ZoneScore
from hushcount.attacks.zones.windows import window_means
from hushcount.hvac.building import Building
from hushcount.masks.readings import aligned
from hushcount.masks.recorded import mask_co2, mask_temperature
from hushcount.masks.zone import ZoneMasks
from hushcount.occupancy.counts import UNKNOWN, Counts, Minutes

_REACH_MIN = 60  # a minute further from any reading is not scored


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
class ZoneReadings:
    """One zone's readings on the minutes of its counts, on the training days and on the scored ones."""

    building: Building
    zone: str
    counts: tuple[Counts, Counts]
    values: tuple[FloatArray, FloatArray]  # NaN where there is no reading

    @classmethod
    def of(
        cls, building: Building, train: Counts, test: Counts, zone: str, readings: Minutes
    ) -> "ZoneReadings | None":
        """None unless the zone has readings and counts together, both in `train` and in `test`."""
        if zone not in readings.zones or not len(readings):
            return None
        counts = train.select([zone]), test.select([zone])
        earlier, later = (aligned(readings, zone, side, building.calendar) for side in counts)
        found = cls(building.only(zone), zone, counts, (earlier, later))
        return found if all(side.known.any() for side in found._covered()) else None

    def attack(self, seed: int = 0) -> ZoneScore:
        """What they tell with the clock, and without any report."""
        attack = SignalAttack(self.building, *self._covered(), self.zone, seed=seed)
        return attack.thorough([_raw(values) for values in self.values])

    def try_mask(self, reports: ZoneReports, masks: ZoneMasks, kind: str, seed: int = 0) -> MaskTrial:
        """Mask them, as the gateway would have, and attack both versions. The room itself stays as it was."""
        rng, runs = np.random.default_rng(seed), (reports.train, reports.test)
        masked = [self._masked(side, runs[side], masks, kind, rng) for side in (0, 1)]
        attack = SignalAttack(
            self.building, *self._covered(), self.zone, reports, apart=~masked[1][1], seed=seed
        )
        raw = attack.thorough([_raw(values) for values in self.values])
        hidden = attack.thorough([signals for signals, _ in masked])
        outside = [(score.opening_hours or score).brier for score in (attack.alone, raw, hidden)]
        return MaskTrial(outside[0], outside[1], outside[2], hidden.brier)

    def _masked(
        self, side: int, reported: IntArray, masks: ZoneMasks, kind: str, rng: np.random.Generator
    ) -> tuple[Signals, BoolArray]:
        """What an insider who knows the mask makes of the published values, and the guard's spells."""
        counts, values = self.counts[side], _held(self.values[side])
        if kind == "co2":
            co2 = mask_co2(masks, counts.slots(self.building.calendar), reported, values)
            published = without_gaps(co2.published_ppm)
            return Signals(
                [published, published - co2.implied_ppm], {"guard": co2.guard.astype(float)}
            ), co2.guard
        shown = mask_temperature(
            masks, counts.start_minute, reported, counts.column(self.zone), values, rng=rng
        )
        published = without_gaps(shown.published_c)
        stripped = published - reported_offset_k(masks, reported)
        return Signals([published, stripped, above_floor(stripped)]), np.zeros(len(counts), bool)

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
