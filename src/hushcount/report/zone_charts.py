"""Figures of one zone's rule, and of single days."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hushcount.arrays import FloatArray, IntArray
from hushcount.occupancy.clock import DAY_MIN
from hushcount.privacy.rule import Rule
from hushcount.report import charts
from hushcount.report.charts import as_percent, as_whole, chart, heat_map, new_figure, short
from hushcount.studies.examples import PersonDay, ZoneDay

_MOST_TICKS = 9
_NIGHT, _MORNING = 3, 10  # slots of a workday


@chart
def rule_maps(rule: Rule) -> Figure:
    """P(reported | true): one map, or three of the many that an adaptive rule has."""
    figure = new_figure("The chance of each report for each true count", 2.8)
    if rule.weights.shape[:2] == (1, 1):
        figure.set_size_inches(9.6, 3.4)
        image = heat_map(figure.subplots(), rule.matrix())
    else:
        middle = int(rule.levels[len(rule.levels) // 2])
        cases = [(_NIGHT, 0), (_MORNING, 0), (_MORNING, middle)]
        tops = [int(np.flatnonzero(rule.rows == row).max()) for row in np.unique(rule.rows)]
        bottoms = [0, *(top + 1 for top in tops[:-1])]
        rows = [f"{low}" if low == top else f"{low}–{top}" for low, top in zip(bottoms, tops, strict=True)]
        step = -(-len(rows) // _MOST_TICKS)
        for axes, (slot, previous) in zip(figure.subplots(1, 3), cases, strict=True):
            image = heat_map(axes, rule.matrix(slot, previous)[tops][:, rule.levels])
            axes.set_xticks(range(0, len(rule.levels), step), map(str, rule.levels[::step]))
            axes.set_yticks(range(0, len(rows), step), rows[::step])
            axes.set_title(f"Workday {slot}:00, last report {previous}", fontsize=8.5)
    bar = figure.colorbar(image, ax=figure.axes, ticks=[0, 0.05, 0.25, 0.5, 1], label="Chance", pad=0.02)
    as_percent(bar.ax.yaxis)
    return figure


@chart
def zone_day(day: ZoneDay) -> Figure:
    """True and reported counts, and the room under each."""
    figure = new_figure("One day of true and reported counts, with temperature and CO2", 5.0)
    people, temperature, co2 = figure.subplots(3, sharex=True, height_ratios=[1.7, 1, 1])
    hours = _hours(day.local_minutes)
    true, reported = (np.where(counts < 0, np.nan, counts) for counts in day.counts)
    people.fill_between(hours, true, step="post", color=charts.GREY, alpha=0.4, lw=0, label="True")
    people.step(hours, reported, where="post", color=charts.BLUE, lw=1.3, label="Reported")
    people.set_ylabel("People")
    as_whole(people.yaxis)
    for axes, pair, label in [(temperature, day.temperature_c, "Room [°C]"), (co2, day.co2_ppm, "CO₂ [ppm]")]:
        axes.plot(hours, pair[0], color=charts.GREY, ls="--", lw=1.2, label="Run on true counts")
        axes.plot(hours, pair[1], color=charts.BLUE, lw=1.3, label="Run on the reports")
        axes.set_ylabel(label)
    for axes in (people, temperature):
        axes.legend(loc="lower right", bbox_to_anchor=(1, 0.98), ncols=2, borderaxespad=0)
    _clock(co2, hours)
    figure.align_ylabels()
    return figure


@chart
def person_day(day: PersonDay) -> Figure:
    """Where one person was, and where the attacker put them."""
    visits = np.bincount(day.truth[day.truth >= 0], minlength=len(day.places))
    shown = [0, *(place for place in np.argsort(-visits, kind="stable") if place and visits[place])][:8]
    height = np.full(len(day.places) + 1, float(len(shown)))
    height[shown], height[-1] = range(len(shown)), np.nan  # the last is for unknown, which is -1
    labels = [short(day.places[place], 18) for place in shown]
    if (height[np.concatenate([day.truth, day.before, day.after])] == len(shown)).any():
        labels.append("(another zone)")

    figure = new_figure("One person's day, as it was and as inferred", 1.7 + 0.38 * len(labels))
    hours = _hours(day.local_minutes)
    guesses = [
        ("Inferred from true counts", day.before, charts.VERMILION),
        ("Inferred from the reports", day.after, charts.BLUE),
    ]
    for axes, (title, guess, colour) in zip(figure.subplots(2, sharex=True), guesses, strict=True):
        true = height[day.truth]
        axes.fill_between(hours, true - 0.36, true + 0.36, step="post", color=charts.GREY, alpha=0.4, lw=0)
        axes.step(hours, height[guess], where="post", color=colour, lw=1.2)
        axes.set_yticks(range(len(labels)), labels)
        axes.set(title=title, ylim=(-0.6, len(labels) - 0.4))
    _clock(axes, hours)
    return figure


def _hours(local_minutes: IntArray) -> FloatArray:
    return local_minutes % DAY_MIN / 60


def _clock(axes: Axes, hours: FloatArray) -> None:
    ticks = range(0, 25, 3 if np.ptp(hours) > 12 else 1)
    axes.set_xticks(ticks, [f"{hour}:00" for hour in ticks])
    axes.set_xlim(hours.min(), hours.max() + 1 / 60)
