"""How long a reading holds: for one step in a regular series, or until the next row in a log of changes.

The two look alike but for one thing. A regular series repeats its value, and a log of changes never does.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hushcount.arrays import BoolArray, FloatArray, IntArray
from hushcount.exports.hints import UNTIL_NEXT
from hushcount.exports.questions import Choice, Question
from hushcount.exports.tables.table import Table
from hushcount.exports.times.stamps import MINUTE_MS
from hushcount.wording import Message, Option

_LONGEST_STEP_MIN = 60
_LATE = 1.5  # steps after which the next row counts as missing
_REGULAR = 0.8  # share of intervals that are one step long
_MOST_GAPS = 0.25  # share of intervals
_STRAY_REPEATS = 0.01  # share of rows that may repeat in a log of changes, as after a restart


def on_step(intervals: IntArray | FloatArray, step_ms: float) -> BoolArray:
    """Which intervals are one step long, give or take a tenth and the jitter of two clocks."""
    return abs(intervals - step_ms) <= step_ms / 10 + 2000


@dataclass(frozen=True)
class Rhythm:
    """The intervals between the rows of one series."""

    step_ms: int
    intervals: int
    on_step: int
    gaps: int
    gap_lengths: int  # how many different ones
    repeats: int

    @classmethod
    def of(cls, ms: IntArray, repeats: BoolArray) -> "Rhythm":
        """From rising times, and whether each row after the first repeats the one before."""
        intervals = np.diff(ms)
        if not len(intervals):
            return cls(MINUTE_MS, 0, 0, 0, 0, 0)
        step = int(np.quantile(intervals, 0.5, method="lower"))
        gaps = intervals[intervals > _LATE * max(step, MINUTE_MS)]
        # A last row often repeats, to mark the end.
        repeated = int(repeats[:-1].sum())
        lengths = len(np.unique(np.round(gaps / max(step, MINUTE_MS))))
        return cls(step, len(intervals), int(on_step(intervals, step).sum()), len(gaps), lengths, repeated)

    @property
    def step_min(self) -> int:
        """The step on the grid of minutes."""
        return max(1, round(self.step_ms / MINUTE_MS))


@dataclass(frozen=True)
class Hold:
    """How the rows of one series fill the minutes."""

    reach_ms: float  # a reading holds until a next row that comes within this time
    length_min: int | None  # and otherwise for this long; None: for good
    last_min: int = 1  # what the last row adds to the span


def find_holds(
    table: Table, rhythms: Sequence[Rhythm], *, logs_changes: bool = False, people: bool = True
) -> list[Hold]:
    """The hold of each series of a table. `logs_changes` if its kind does so unless it is plainly regular.

    Readings that are not of `people` seldom repeat however they are logged, so there even rows are regular.
    """
    total = {
        key: sum(getattr(r, key) for r in rhythms) for key in ("intervals", "on_step", "gaps", "repeats")
    }
    usual = max(rhythms, key=lambda rhythm: rhythm.on_step)
    steps = [rhythm if rhythm.intervals > 2 else usual for rhythm in rhythms]
    is_even = total["on_step"] >= _REGULAR * total["intervals"]
    never_repeats = total["repeats"] <= _STRAY_REPEATS * total["intervals"]
    table.facts["step_s"] = usual.step_ms / 1000 if is_even and total["intervals"] else None
    if table.hints.hold is not None:
        return [
            _given(table.hints.hold, step.step_min if is_even and not never_repeats else 1) for step in steps
        ]
    if logs_changes:
        is_log = (
            not is_even or 2 * total["repeats"] <= total["intervals"] or usual.step_min > _LONGEST_STEP_MIN
        )
    else:
        is_ragged = total["gaps"] > 2 or total["on_step"] <= max(len(rhythms), total["intervals"] / 2)
        is_log = never_repeats and not is_even and is_ragged
    if is_log:
        table.facts["step_s"] = None
        if not logs_changes:
            step = Option("hold", minutes := min(usual.step_min, 15), f"{minutes}min")
            cure = Message(" If the time between them is unknown, give the logger's step, as in ", step, ".")
            table.note("Rows come only when a value changes, so each holds until the next.", cure)
        return [_given(UNTIL_NEXT, 1)] * len(rhythms)
    for rhythm in rhythms:
        is_broken = rhythm.gaps > max(2, _MOST_GAPS * rhythm.intervals)
        is_slow = rhythm.step_min > _LONGEST_STEP_MIN and (rhythm.intervals > 2 or rhythm is usual)
        if is_broken or is_slow or (people and never_repeats and rhythm.gap_lengths > 4):
            cause = f"are mostly {rhythm.step_min} min apart" if is_slow else "come at uneven times"
            fault = f"its rows {cause}, which leaves open what happened between them."
            raise ask_for_hold(table, fault, "a row is written whenever a value changes", rhythm.step_min)
    if total["intervals"]:
        table.facts["step_s"] = usual.step_ms / 1000
    if total["gaps"]:
        cure = Message(
            " If they are left out because nothing changed, pass ", Option("hold", UNTIL_NEXT), "."
        )
        table.note(
            f"Rows come every {usual.step_min} min, and where they are missing the value is unknown.",
            cure if people else "",
        )
    return [Hold(_LATE * max(step.step_ms, MINUTE_MS), step.step_min, step.step_min) for step in steps]


def ask_for_hold(table: Table, fault: str, when_logged: str, step_min: int) -> Question:
    """Whether a reading holds until the next, or for one step."""
    stepped = Choice(f"a reading holds for {step_min} min at most", "hold", step_min, f"{step_min}min")
    return table.question(fault, [Choice(when_logged, "hold", UNTIL_NEXT), stepped])


def _given(hold: int | str, step_min: int) -> Hold:
    if isinstance(hold, str):
        return Hold(np.inf, None, step_min)
    return Hold((hold + 0.5) * MINUTE_MS, hold, min(hold, step_min))
