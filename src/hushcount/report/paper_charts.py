"""The paper's figures, drawn from our runs."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from hushcount.arrays import FloatArray
from hushcount.report import charts
from hushcount.report.charts import BLUE, GREEN, GREY, INK, ORANGE, PALE, VERMILION, chart, new_figure
from hushcount.studies.paper import schemes
from hushcount.studies.paper.reproduce import Reproduction
from hushcount.studies.paper.schemes import Comparison, SchemeOutcome

_LEAKAGE = "Mutual information [bit a minute, summed over zones]"
_LOOKS = {  # colour and format
    schemes.DESIGNED: (BLUE, "o-"),
    schemes.MULTINOMIAL: (VERMILION, "^-"),
    schemes.UNIFORM: (GREEN, "D"),
    schemes.SCHEDULE: (ORANGE, "P"),
    schemes.TRUE: (INK, "s"),
}


def dollars(value: float) -> str:
    """`$0.00003`: never an exponent."""
    sign = "−" if value < 0 else ""
    return f"{sign}${np.format_float_positional(abs(value), precision=9, trim='-')}"


@chart
def accuracy_chart(found: Reproduction) -> Figure:
    """The insiders' accuracy against the leakage."""
    figure = _titled("The insider's accuracy against mutual information", found.synthetic)
    axes, true_bits = figure.subplots(), found.comparison.true.leakage_bits
    bits = [trial.leakage_bits for trial in found.comparison.designs]
    for insider, name, colour, marker in (
        (found.paper_insider, "The paper's model", BLUE, "o"),
        (found.our_insider, "With the clock", VERMILION, "^"),
    ):
        mean, spread = insider.on_designs.mean(axis=1), insider.on_designs.std(axis=1)
        axes.plot(bits, mean, color=colour, marker=marker, label=name)
        axes.fill_between(bits, mean - spread, mean + spread, color=colour, alpha=0.2, linewidth=0)
        axes.plot(true_bits, insider.on_true_counts, "s", color=colour, label="on true counts")
        axes.axhline(insider.blind, color=colour, linestyle=":", label="with no counts")
    axes.set(xlabel=_LEAKAGE, ylabel="Person-minutes placed right")
    charts.as_percent(axes.yaxis)
    figure.legend(loc="outside right center")
    return figure


@chart
def budget_chart(found: Reproduction) -> Figure:
    """Leakage and the realised cost gap against Δ."""
    figure = _titled("Mutual information and realised cost gap against Δ", found.synthetic)
    (left, right), designs, costs = figure.subplots(1, 2), found.comparison.designs, schemes.STEP_COSTS
    left.plot(costs, [trial.leakage_bits for trial in designs], "o-", label="Δ_T grows with Δ")
    left.plot(costs, found.fixed_gap_bits, "^--", label=f"Δ_T held at {schemes.FIXED_TEMPERATURE_GAP_K:g} K")
    left.set(ylabel="Mutual information [bit]")
    for comparison, style, colour in ((found.comparison, "o-", BLUE), (found.low_flow, "D-", GREEN)):
        gaps = np.array([trial.step_cost_gap for trial in comparison.designs])
        label = f"Realised at {comparison.min_flow_kg_s:g} kg/s"
        right.errorbar(costs, gaps.mean(axis=1), gaps.std(axis=1), fmt=style, color=colour, label=label)
    smooth = np.geomspace(costs[0], costs[-1])
    right.plot(smooth, smooth, "--", color=GREY, label="Δ, the promise")
    right.set(ylabel="Cost gap of a zone in 15 min")
    right.yaxis.set_major_formatter(FuncFormatter(lambda value, _: dollars(value)))
    for axes in (left, right):
        axes.set(xscale="log", xlabel="Δ")
        charts.as_plain(axes.xaxis)
        axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: dollars(value)))
        axes.legend()
    return figure


@chart
def example_chart(found: Reproduction) -> Figure:
    """Three matrices, each above the temperature that it leads to."""
    example = found.example
    figure = _titled("Matrices, and the temperature on one day", found.synthetic, height=5.4)
    top, bottom = figure.subplots(2, len(example.designs))
    for column, trial in enumerate(example.designs):
        image = charts.heat_map(top[column], trial.mechanism.rules[example.zone].matrix())
        top[column].set_title(f"Δ = {dollars(trial.setting or 0)}")
        axes = bottom[column]
        axes.sharey(bottom[0])
        axes.plot(example.hours, example.true_c, color=INK, linewidth=1, label="True counts")
        axes.plot(example.hours, example.designed_c[column], linewidth=1, label="Distorted counts")
        axes.set(xlabel="Hour of the day", xlim=(0, 24), xticks=range(0, 25, 6))
    low_c, high_c = bottom[0].get_ylim()
    for axes in bottom:
        axes.axhspan(*example.band_c, color=PALE, alpha=0.6, linewidth=0, label="Comfort band")
    bottom[0].set(ylabel="Temperature [°C]", ylim=(low_c, high_c))
    figure.colorbar(image, ax=top, label="P(reported | true)", ticks=[0, 0.1, 0.5, 1])
    figure.legend(*bottom[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


@chart
def comparison_chart(comparison: Comparison, synthetic: bool) -> Figure:
    """Every scheme's cost and discomfort against its leakage."""
    figure = _titled(
        f"{comparison.people} people, least air flow {comparison.min_flow_kg_s:g} kg/s", synthetic, height=3.8
    )
    left, right = figure.subplots(1, 2)
    _draw_schemes(left, comparison, lambda trial: trial.extra_cost)
    _draw_schemes(right, comparison, lambda trial: trial.discomfort_kh)
    left.set(ylabel="Cost over that with true counts")
    right.set(ylabel="Discomfort [K·h]")
    charts.as_percent(left.yaxis)
    figure.legend(*left.get_legend_handles_labels(), loc="outside lower center", ncols=len(_LOOKS))
    return figure


def _draw_schemes(axes: Axes, comparison: Comparison, runs: Callable[[SchemeOutcome], FloatArray]) -> None:
    for scheme, (colour, style) in _LOOKS.items():
        trials = [trial for trial in (*comparison.designs, *comparison.others) if trial.scheme == scheme]
        values, bits = np.array([runs(trial) for trial in trials]), [trial.leakage_bits for trial in trials]
        axes.errorbar(bits, values.mean(axis=1), values.std(axis=1), fmt=style, color=colour, label=scheme)
    axes.set(xlabel=_LEAKAGE)


def _titled(title: str, synthetic: bool, height: float = 3.4) -> Figure:
    """The title says what is synthetic, so that a figure still says so when it is copied out."""
    title += " (synthetic data)" * synthetic
    figure = new_figure(title, height)
    figure.suptitle(title, x=0.005, ha="left", fontsize=10, fontweight="bold")
    return figure
