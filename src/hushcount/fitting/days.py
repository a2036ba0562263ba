"""A zone's logs, cut into days: some to fit on, and the rest to check on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.stats import t as student

from hushcount.arrays import BoolArray, FloatArray, IntArray
from hushcount.fitting.logs import STEP_MIN, ZoneLogs
from hushcount.fitting.results import HeldOutCheck, rounded
from hushcount.occupancy.clock import DAY_MIN, to_datetime

LEAST_DAYS = 5  # with people: a working week leaves four to fit on and one to check on
VAGUE = 0.5  # a margin over this share of its value: a mask off by half still removes most of a leak
_LEAST_STEPS = 12 * 60 // STEP_MIN
_MOST_DAYS = 366
_HOLD_OUT_EVERY = 4  # shares no factor with a week of five or of seven days
# Heat and air that no log shows wander over hours, so this share of a step's error is the last step's again.
# Left in, it makes a room under a thermostat look heavier than it is. Chosen on simulated rooms.
_CARRIED_OVER = 0.85


class CannotTell(Exception):
    """The logs do not tell a group of settings. The message says why."""


class TooFewDays(CannotTell):
    """The logs are too short, or too broken."""


@dataclass(frozen=True, eq=False)
class LoggedDays:
    """The longest unbroken stretch of each day, where that is half a day or more."""

    logs: ZoneLogs
    steps: IntArray  # [day, step]: into the logs; a short day repeats its last
    valid: BoolArray  # [day, step]
    held_out: BoolArray  # [day]

    @classmethod
    def of(cls, logs: ZoneLogs, needed: Sequence[FloatArray]) -> "LoggedDays":
        """The days on which the count and all these series are known."""
        day = np.where(np.isfinite([logs.people, *needed]).all(axis=0), logs.local_minutes // DAY_MIN, -1)
        starts = np.flatnonzero(np.diff(day, prepend=-2))
        lengths = np.diff(starts, append=len(day))
        long = np.flatnonzero((day[starts] != -1) & (lengths > _LEAST_STEPS))[-_MOST_DAYS:]
        starts, lengths = starts[long, None], lengths[long, None]
        offsets = np.arange(lengths.max(initial=1))
        steps = starts + np.minimum(offsets, lengths - 1)
        occupied = logs.people[steps].any(axis=1)
        if occupied.sum() < LEAST_DAYS:
            raise TooFewDays(
                f"{occupied.sum()} day(s) have both people and over 12 hours of sound logs on end, and a fit "
                f"needs {LEAST_DAYS}"
            )
        rank = np.where(occupied, np.cumsum(occupied), np.cumsum(~occupied))
        return cls(logs, steps, offsets < lengths, rank % _HOLD_OUT_EVERY == 0)

    def where(self, days: BoolArray) -> "LoggedDays":
        """These days only."""
        return replace(self, steps=self.steps[days], valid=self.valid[days], held_out=self.held_out[days])

    def having(self, *series: FloatArray | None) -> "LoggedDays":
        """The days on which these series, as far as they are logged at all, are known too."""
        known = np.isfinite([s[self.steps] for s in series if s is not None]).all(axis=(0, 2))
        if known.sum() < LEAST_DAYS or not (known & self.held_out).any():
            raise CannotTell(f"the outdoor log covers {known.sum()} of the days, which is too few")
        return self.where(np.asarray(known))

    def innovations(self, errors: FloatArray) -> FloatArray:
        """What is new in each step of the errors [day, step, ...]."""
        valid = self.valid[:, 1:].reshape(*self.valid[:, 1:].shape, *[1] * (errors.ndim - 2))
        return (errors[:, 1:] - _CARRIED_OVER * errors[:, :-1]) * valid

    def check(
        self, unit: str, measured: FloatArray, modelled: FloatArray, before: FloatArray
    ) -> HeldOutCheck:
        """Compare two models with a log, each [day, step], on the held-out days."""
        held = self.where(self.held_out)
        local = self.logs.local_minutes[held.steps]
        series = [
            (local % DAY_MIN + STEP_MIN / 2) / 60,
            *(s[self.held_out] for s in (measured, modelled, before)),
        ]
        series = [np.where(held.valid, s, np.nan) for s in (*series, self.logs.people[held.steps])]
        error, error_before = (rounded(np.sqrt(np.nanmean((s - series[1]) ** 2))) for s in series[2:4])
        days = tuple(to_datetime(minute).date() for minute in local[:, 0])
        return HeldOutCheck(unit, error, error_before, False, int((~self.held_out).sum()), days, *series)


def require_no_worse(check: HeldOutCheck, by_chance: float = 0.0) -> None:
    """Refuse a fit that the held-out days speak against. `by_chance` is the share that one day is forgiven."""
    if not check.error <= (1 + by_chance / np.sqrt(len(check.days))) * check.error_before:
        raise CannotTell("the fit did worse on the held-out days than the values that it started from")


def margins(slopes: FloatArray, errors: FloatArray, penalty: FloatArray, of: FloatArray) -> FloatArray:
    """Half of the 95% interval of each row of `of` times the parameters, by leaving out one day at a time.

    `slopes` [day, step, parameter] are those of the `errors` [day, step] at their least squares, and `penalty`
    [parameter] is the curvature that a prior adds. Errors within a day may be correlated in any way.
    """
    grams, pulls = slopes.mT @ slopes, np.einsum("dsp,ds->dp", slopes, errors)
    whole = grams.sum(axis=0)
    whole += np.diag(penalty + 1e-9 * np.diag(whole) + 1e-30)
    shifts = np.linalg.solve(whole - grams, pulls[..., None])[..., 0] @ of.T
    return student.ppf(0.975, len(slopes) - 1) * np.sqrt(len(slopes) - 1) * shifts.std(axis=0)
