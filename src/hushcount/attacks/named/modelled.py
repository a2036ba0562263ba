"""The people behind a zone's counts, where only the counts are known. The model errs toward more leakage.

Each day a modelled person takes a place in the order of arrival and one in the order of leaving. Whoever is third to
arrive comes when the count first reaches three. So the counts tell as much as they can of that place, and only the
doubt about whose place it is hides anybody. Habits lessen that doubt, and the people here have strong ones.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from hushcount.arrays import BoolArray, FloatArray, IntArray
from hushcount.occupancy.counts import UNKNOWN

MARKED = slice(1, 4)  # the people whose habits are stronger than those of most rooms' earliest and latest
_ATTENDANCE = 0.9  # of an ordinary person on a usual day, at most
_OWN_ABSENCE = 0.02  # the share of days that anybody misses, however full the room is
# Habits, in standard deviations of a person's luck from day to day:
_DILIGENCE = 1.8  # of somebody who hardly misses a day on which others come
_LONELINESS, _HABIT = (
    (-0.05, 0.25),
    (1.2, 2.4),
)  # of being first or last, by how much the counts point to one person


@dataclass(frozen=True)
class _Order:
    """The order of arrival, or that of leaving from the last."""

    reached: IntArray  # [day, step]: the most people that there have been so far
    habit: float  # of the person who is most often first in it
    lone_days: BoolArray | None  # on which one person was first, if the counts show such a person

    @classmethod
    def of(cls, days: IntArray) -> "_Order":
        """If many people could be first, a second would sometimes have come too.

        Where one has come on a share p of the days, chance brings two on about p² / 2 of them. Loneliness is the
        share of days with one that the days with two do not explain. It points to one person's habit.
        """
        reached = np.maximum.accumulate(days, axis=1)
        used = reached[reached[:, -1] > 0]
        ones, twos = ((used >= people).sum(axis=0) / max(len(used), 1) for people in (1, 2))
        loneliness = np.where(ones > 0, ones - np.sqrt(2 * twos), -1)
        most, lone_days = loneliness.max(), None
        if most >= _LONELINESS[1]:  # the last step at which it shows leaves the person's late days in
            lone_days = reached[:, np.flatnonzero(loneliness >= 0.8 * most)[-1]] >= 1
        return cls(reached, float(np.interp(most, _LONELINESS, _HABIT)), lone_days)


def modelled_people(days: IntArray, regulars: int, rng: np.random.Generator) -> IntArray:
    """The presence [person, day, step] of a few people who stand for the regulars behind the counts [day, step]."""
    if regulars == 1:
        return np.minimum(days, 1)[None]
    seated = days.clip(0, regulars)  # any more are visitors
    arrivals, leavings = orders = _Order.of(seated), _Order.of(seated[:, ::-1])
    loners = [(index, order.lone_days) for index, order in enumerate(orders) if order.lone_days is not None]
    habits = np.array(
        [  # of coming, of coming first, and of leaving last
            [0, 0, 0],  # an ordinary person
            [0.5, arrivals.habit, -0.5],  # an early one
            [0.5, -0.5, leavings.habit],  # a late one
            [_DILIGENCE, 0.5, 0.5],  # one who is always there
            *[[0, 0, 0]] * len(loners),
        ]
    )
    absence, *places = ndtr(rng.standard_normal((3, len(habits), len(days))) - habits.T[..., None])
    came = (absence < _chance_to_come(days, regulars)) & (rng.random(absence.shape) >= _OWN_ABSENCE)
    peak = seated.max(axis=1)
    for person, (index, lone_days) in enumerate(loners, len(habits) - len(loners)):
        places[index][person, lone_days] = 0
        # Somebody who is usually there alone is taken to be absent on the other days.
        came[person] = lone_days if lone_days[peak > 0].mean() >= 0.5 else came[person] | lone_days

    come, to_leave = arrivals.reached, leavings.reached[:, ::-1]
    arrival, leaving = ((place * peak).astype(np.int16)[..., None] for place in places)
    # A dip in the count sends some of those who have come on a break, and all day the same ones first.
    on_break = (rng.random((*came.shape, 1)) * np.minimum(come, to_leave)).astype(np.int16) >= days
    present = came[..., None] & (come > arrival) & (to_leave > leaving) & ~on_break
    return np.where(days == UNKNOWN, UNKNOWN, present).astype(np.int16)


def _chance_to_come(days: IntArray, regulars: int) -> FloatArray:
    """[day]: of an ordinary person. It rises with how busy the day was, and is 0 if nobody came."""
    busy, peaks = days.clip(0).sum(axis=1), days.max(axis=1)
    if not busy.any():
        return np.zeros(len(days))
    usual = min(np.median(peaks[busy > 0]) / regulars, _ATTENDANCE)
    return usual * busy / np.median(busy[busy > 0])
