"""Figures that set the schemes of a study side by side."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import cycle
from textwrap import fill
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from hushcount.report import charts
from hushcount.report.charts import as_percent, as_plain, chart, new_figure, short
from hushcount.report.findings import TOPICS
from hushcount.studies.guesses import Attendance, Spread
from hushcount.studies.results import Results, SchemeResult
from hushcount.studies.schemes import family_name

Measure = Callable[[SchemeResult], Spread | float | None]

_LINEAR_COST = 0.6  # where some scheme costs more than this, the axis is compressed
_COST_TICKS = (-1, -0.3, -0.1, 0, 0.1, 0.3, 1, 3, 10, 100, 1000)
_LINEAR_BITS = 100
_HELD = "#98a2b3"  # a baseline that is held has its marker, in this grey


@chart
def attendance(results: Results) -> Figure:
    """What each scheme tells of attendance, against what it costs."""
    figure = new_figure("The attacker's advantage on attendance against extra cost, for every scheme", 6.4)
    measures: dict[str, Measure] = {
        **{TOPICS[key].capitalize(): partial(_by_day, key) for key in Attendance.model_fields},
        "The largest that a protection covers": lambda scheme: scheme.worst_covered,
    }
    panels = figure.subplots(2, 3, sharey=True)
    for axes, (title, measure) in zip(panels.flat, measures.items(), strict=True):
        axes.set(title=title, ylim=(-0.05, 1.06))
        as_percent(axes.yaxis)
        _cost_axis(axes, results)
        _plot_schemes(axes, results, lambda scheme: scheme.extra_cost, measure)
        if not any(map(measure, results.schemes)):
            axes.text(0.5, 0.5, "Too few days to tell", ha="center", transform=axes.transAxes)
    if results.protection:
        target = results.protection.max_advantage
        panels[-1, -1].axhline(target, color=charts.GREY, ls="--", lw=1, label="The target")
    for axes in panels[:, 0]:
        axes.set_ylabel("Attacker’s advantage")
    _legend(figure)
    return figure


def tells_attendance(results: Results) -> bool:
    """Whether the days sufficed for any question on attendance."""
    return any(guess.advantage for _, guess in results.schemes[0].attendance or ())


def _by_day(question: str, scheme: SchemeResult) -> Spread | None:
    return getattr(scheme.attendance, question).advantage if scheme.attendance else None


@chart
def tradeoff(results: Results) -> Figure:
    """What each scheme gives away, to the attacker and in bits, against what it costs."""
    figure = new_figure(
        "The attacker's advantage and the leakage in bits against extra cost, for every scheme", 6.6
    )
    panels = figure.subplot_mosaic("aabbcc;dddeee", gridspec_kw={"hspace": 0.07})
    measures: dict[str, Measure] = {
        "Is anybody there?": lambda s: s.zone_attack.presence.advantage,
        "About how many?": lambda s: s.zone_attack.size.advantage,
        "Exactly how many?": lambda s: s.zone_attack.count.advantage,
        "Bound on the whole trace": lambda s: s.trace_bits_per_day,
        "I(Y;V) of one draw, as in the paper": lambda s: s.leakage_bits,
    }
    for axes, (title, measure) in zip(panels.values(), measures.items(), strict=True):
        axes.set_title(title)
        _cost_axis(axes, results)
        _plot_schemes(axes, results, lambda scheme: scheme.extra_cost, measure)
    for name in "abc":
        as_percent(panels[name].yaxis)
        panels[name].set_ylim(-0.05, 1.06)
        panels[name].tick_params(labelleft=name == "a")
    if (most := max(scheme.trace_bits_per_day or 0 for scheme in results.schemes)) > _LINEAR_BITS:
        panels["d"].set_yscale("symlog", linthresh=10, linscale=0.5)
        panels["d"].set_ylim(-2, 1.6 * most)
        as_plain(panels["d"].yaxis)
    for name, label in zip("ade", ("Attacker’s advantage", "Bits a day", "Bits"), strict=True):
        panels[name].set_ylabel(label)
    _legend(figure)
    return figure


@chart
def people_accuracy(results: Results) -> Figure:
    """The attack on individuals against leakage."""
    figure = new_figure("How often people are located, against the leakage of each scheme", 3.9)
    measures: dict[str, Measure] = {
        "I(Y;V) of one draw [bits]": lambda s: s.leakage_bits,
        "Bound on the whole trace [bits a day]": lambda s: s.trace_bits_per_day,
    }
    honest = results.schemes[0].people_attack
    for axes, (label, measure) in zip(figure.subplots(1, 2, sharey=True), measures.items(), strict=True):
        if honest:
            axes.axhline(honest.blind_accuracy, color=charts.GREY, ls=":", lw=1, label="Habits alone")
        _plot_schemes(axes, results, measure, lambda s: s.people_attack.accuracy if s.people_attack else None)
        axes.set_xlabel(label)
        as_percent(axes.yaxis)
    figure.axes[0].set_ylabel("Minutes placed right")
    _legend(figure)
    return figure


@chart
def promises(results: Results) -> Figure:
    """For each kind and budget: what the design promised, and what unseen days cost."""
    figure = new_figure("Promised and realised extra cost at each budget", 3.3)
    families = _families(promised(results))
    widths = [len(schemes) for schemes in families.values()]
    panels = figure.subplots(1, len(families), sharey=True, squeeze=False, width_ratios=widths)
    for axes, (name, schemes) in zip(panels.flat, families.items(), strict=True):
        places = np.arange(len(schemes))
        budgets = np.array([scheme.budget for scheme in schemes], float)
        means = np.array([scheme.promised_extra_cost for scheme in schemes])
        ends = np.array([scheme.promised_interval or (np.nan, np.nan) for scheme in schemes]).T
        realised = _values(schemes, lambda scheme: scheme.extra_cost)
        axes.hlines(budgets, places - 0.36, places + 0.36, color=charts.INK, lw=1, label="Budget")
        axes.errorbar(
            places - 0.13, means, np.abs(ends - means), fmt="s", color=charts.GREY, mfc="white", capsize=2, lw=1,
            label="Promised, with its 90% prediction interval",
        )  # fmt: skip
        axes.errorbar(places + 0.13, *realised, fmt="o", color=charts.BLUE, label="Realised on unseen days")
        axes.set_xticks(
            places, [fill(scheme.name.partition(", ")[2], 10) for scheme in schemes], fontsize=7.5
        )
        axes.set(title=name, xlabel="Budget")
        axes.grid(False, axis="x")
        as_percent(axes.yaxis)
    figure.axes[0].set_ylabel("Extra energy cost")
    _legend(figure)
    return figure


def promised(results: Results) -> list[SchemeResult]:
    """The designs that have a promised extra cost and a realised one."""
    return [s for s in results.schemes if s.promised_extra_cost is not None and s.extra_cost]


def _cost_axis(axes: Axes, results: Results) -> None:
    costs = [scheme.extra_cost.mean for scheme in results.schemes if scheme.extra_cost] or [0.0]
    if max(costs) > _LINEAR_COST:
        axes.set_xscale("asinh", linear_width=0.08)
        axes.set_xticks([tick for tick in _COST_TICKS if min(costs) <= tick <= 1.1 * max(costs)])
        axes.minorticks_off()
    axes.set_xlabel("Extra energy cost")
    as_percent(axes.xaxis)
    if "extra_cost" in results.budget:
        axes.axvline(results.budget["extra_cost"], color=charts.GREY, ls=":", lw=1, label="Your budget")


def _families(schemes: list[SchemeResult]) -> dict[str, list[SchemeResult]]:
    families: dict[str, list[SchemeResult]] = {}
    for scheme in schemes:
        if scheme.origin == "design":
            families.setdefault(family_name(scheme.kind, scheme.period_min), []).append(scheme)
    return families


def _series(results: Results) -> Iterator[tuple[str, list[SchemeResult], dict[str, Any]]]:
    """A line through each family's cost budgets, and a point for each other scheme; hollow if it breaks a limit."""
    looks = cycle([(charts.VERMILION, "s"), (charts.ORANGE, "D"), (charts.GREEN, "^"), (charts.SKY, "v")])
    ours = results.scheme(results.recommended)
    apart = [s for s in results.schemes if s.max_advantage is not None or (s is ours and results.deniability)]
    for name, schemes in _families(results.schemes).items():
        colour, marker = (charts.BLUE, "o") if ours in schemes else next(looks)
        style = {"color": colour, "marker": marker, "ms": 4.5, "zorder": 3 + (ours in schemes)}
        yield name, [scheme for scheme in schemes if scheme not in apart], style
    for scheme, marker in zip(apart, cycle("PXd")):
        yield scheme.name.partition(", ")[2].capitalize(), [scheme], _point(scheme, charts.GREEN, marker, 8)
    markers: dict[str, str] = {}
    unused = cycle("*osh^v<>pD8")
    for scheme in (scheme for scheme in results.schemes if scheme.origin != "design"):
        plain = scheme.name.removesuffix(f" held {scheme.period_min} min")
        if scheme.origin == "baseline" and plain in markers:
            yield "Grey: a baseline, held", [scheme], _point(scheme, _HELD, markers[plain], 5)
        else:
            markers[scheme.name] = next(unused)
            colour = charts.PURPLE if scheme.origin == "user" else charts.INK
            yield (
                short(scheme.name, 28).lstrip("_"),
                [scheme],
                _point(scheme, colour, markers[scheme.name], 6.5),
            )
    yield "Recommended", [ours], {"color": charts.BLUE, "marker": "o", "mfc": "none", "ms": 13, "ls": "none"}


def _point(scheme: SchemeResult, colour: str, marker: str, size: float) -> dict[str, Any]:
    face = colour if scheme.meets_limits else "white"
    return {"color": colour, "marker": marker, "mfc": face, "mew": 0.8, "ls": "none", "ms": size}


def _plot_schemes(axes: Axes, results: Results, across: Measure, up: Measure) -> None:
    bars, colours = [], []  # one artist for all: `errorbar` makes three for each series, which takes seconds
    for label, schemes, style in _series(results):
        if not schemes:
            continue
        (x, x_sd), (y, y_sd) = _values(schemes, across), _values(schemes, up)
        if (shown := np.isfinite(x + y)).any():
            axes.plot(x[shown], y[shown], label=label, in_layout=False, **style)
        for at, sd in zip(np.c_[x, y][shown], np.c_[x_sd, y_sd][shown], strict=True):
            bars += [(at - step, at + step) for step in np.diag(sd)]
            colours += [style["color"]] * 2
    if bars:
        axes.add_collection(LineCollection(bars, colors=colours, linewidths=0.8, zorder=1.9), autolim=False)


def _values(schemes: list[SchemeResult], measure: Measure) -> Any:
    """[(mean, sd), scheme], with NaN where a scheme lacks the figure."""
    figures = [measure(scheme) for scheme in schemes]
    return np.array([(f.mean, f.sd) if isinstance(f, Spread) else (f, 0) for f in figures], float).T


def _legend(figure: Figure) -> None:
    entries = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if entries:
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=4, fontsize=8.5)
