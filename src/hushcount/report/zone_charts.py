"""Charts of one zone's rule, and of a week and single days."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.occupancy.clock import DAY_MIN, Calendar, to_datetime
from hushcount.privacy.rule import Rule
from hushcount.report.drawing.chart import (
    BLUE,
    GREEN,
    GREY,
    VERMILION,
    Axis,
    Band,
    Chart,
    Panel,
    Series,
    short,
)
from hushcount.studies.examples import PersonDay, ZoneDay

_MOST_TICKS = 9
_NIGHT, _MORNING = 3, 10  # slots of a workday


def rule_maps(rule: Rule) -> Chart:
    """P(reported | true): one map, or three of the many that an adaptive rule has."""
    description = "The chance of each report for each true count"
    if rule.weights.shape[:2] == (1, 1):
        return Chart(description, [[replace(heat_map(rule.matrix()), height=200)]])
    middle = int(rule.levels[len(rule.levels) // 2])
    tops = [int(np.flatnonzero(rule.rows == row).max()) for row in np.unique(rule.rows)]
    bottoms = [0, *(top + 1 for top in tops[:-1])]
    rows = [f"{low}" if low == top else f"{low}–{top}" for low, top in zip(bottoms, tops, strict=True)]
    step, panels = -(-len(rows) // _MOST_TICKS), []
    for slot, previous in [(_NIGHT, 0), (_MORNING, 0), (_MORNING, middle)]:
        panel = heat_map(rule.matrix(slot, previous)[tops][:, rule.levels])
        x = replace(
            panel.x, ticks=range(0, len(rule.levels), step), names=list(map(str, rule.levels[::step]))
        )
        y = replace(panel.y, ticks=range(0, len(rows), step), names=rows[::step])
        panels.append(replace(panel, x=x, y=y, title=f"Workday {slot}:00, last report {previous}"))
    return Chart(description, [panels])


def heat_map(matrix: FloatArray) -> Panel:
    """P(reported | true), with a row a true count."""
    true, reported = (
        Axis(label, limits=(-0.5, size - 0.5), whole=True, grid=False)
        for label, size in zip(("True count", "Reported count"), matrix.shape, strict=True)
    )
    return Panel(reported, true, chances=matrix)


def zone_week(week: ZoneDay, sealed_hours: Sequence[int], calendar: Calendar) -> Chart:
    """True counts above reported ones, with the sealed hours of workdays marked."""
    days = week.local_minutes / DAY_MIN
    whole_days = range(int(days.min()), int(days.max()) + 1)
    dates = [to_datetime(day * DAY_MIN) for day in whole_days]
    clock = Axis(
        limits=(whole_days.start, whole_days.stop),
        ticks=[day + 0.5 for day in whole_days],
        names=[f"{date:%a} {date.day} {date:%b}" for date in dates],
        grid=False,
    )
    true, reported = (np.where(counts < 0, np.nan, counts) for counts in week.counts)
    top = 1.15 * max(1, *(int(counts.max()) for counts in week.counts))
    people = Axis("People", limits=(0, top), whole=True)
    is_sealed = calendar.is_workday(week.local_minutes // DAY_MIN) & np.isin(
        week.local_minutes % DAY_MIN // 60, sealed_hours
    )
    seal = (
        [Band(days, 0, np.where(is_sealed, top, np.nan), GREEN, "Sealed hours", 0.16)]
        if is_sealed.any()
        else []
    )
    rows = [
        [
            Panel(
                clock,
                people,
                [*seal, Band(days, 0, counts, colour, opacity=0.8, steps=True)],
                title,
                height=55,
            )
        ]
        for counts, colour, title in [(true, GREY, "Who was there"), (reported, BLUE, "What was reported")]
    ]
    return Chart("One week of true and reported counts", rows)


def zone_day(day: ZoneDay) -> Chart:
    """True and reported counts, and the room under each."""
    hours, clock = _clock(day.local_minutes)
    true, reported = (np.where(counts < 0, np.nan, counts) for counts in day.counts)
    counts = (
        Band(hours, 0, true, label="True", steps=True),
        Series(hours, reported, BLUE, "Reported", width=1.3, steps=True),
    )
    temperature, co2 = (
        [
            Series(hours, honest, GREY, before, dashes="--", width=1.2),
            Series(hours, ours, BLUE, after, width=1.3),
        ]
        for (honest, ours), before, after in [
            (day.temperature_c, "Run on true counts", "Run on the reports"),
            (day.co2_ppm, "", ""),
        ]
    )
    rows = [
        [Panel(clock, Axis("People", whole=True), counts, height=130, has_legend=True)],
        [Panel(clock, Axis("Room [°C]"), temperature, height=80, has_legend=True)],
        [Panel(clock, Axis("CO₂ [ppm]"), co2, height=80)],
    ]
    return Chart("One day of true and reported counts, with temperature and CO2", rows)


def person_day(day: PersonDay) -> Chart:
    """Where one person was, and where the attacker put them."""
    visits = np.bincount(day.truth[day.truth >= 0], minlength=len(day.places))
    shown = [0, *(place for place in np.argsort(-visits, kind="stable") if place and visits[place])][:8]
    height = np.full(len(day.places) + 1, float(len(shown)))
    height[shown], height[-1] = range(len(shown)), np.nan  # the last is for unknown, which is -1
    labels = [short(day.places[place], 18) for place in shown]
    if (height[np.concatenate([day.truth, day.before, day.after])] == len(shown)).any():
        labels.append("(another zone)")

    hours, clock = _clock(day.local_minutes)
    places = Axis(limits=(-0.6, len(labels) - 0.4), ticks=range(len(labels)), names=labels)
    true = Band(hours, height[day.truth] - 0.36, height[day.truth] + 0.36, steps=True)
    guesses = {
        "Inferred from true counts": Series(hours, height[day.before], VERMILION, width=1.2, steps=True),
        "Inferred from the reports": Series(hours, height[day.after], BLUE, width=1.2, steps=True),
    }
    rows = [
        [Panel(clock, places, (true, guess), title, height=25 + 14 * len(labels))]
        for title, guess in guesses.items()
    ]
    return Chart("One person's day, as it was and as inferred", rows)


def _clock(local_minutes: IntArray) -> tuple[FloatArray, Axis]:
    """The hour of the day at each minute, and an axis for them."""
    hours = local_minutes % DAY_MIN / 60
    ticks = range(0, 25, 3 if np.ptp(hours) > 12 else 1)
    return hours, Axis(format="{:g}:00".format, limits=(hours.min(), hours.max() + 1 / 60), ticks=ticks)
